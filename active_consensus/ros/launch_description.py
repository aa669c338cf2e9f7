"""Turns a plan into a launch description."""

import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription

from ..common.errors import InputError
from ..deploy.launch_plans import ARGUMENTS, Plan, Process

REPORT_TIME = "60"  # s that a node may take after Ctrl-C, to write its report


def describe(
    processes: Callable[[Plan], list[Process]], *arguments: str, required: tuple[str, ...] = ()
) -> LaunchDescription:
    """Return a description that declares the arguments, and starts what the plan lists."""

    def start(context: LaunchContext) -> list[Any]:
        given = {name: context.launch_configurations[name] for name in (*required, *arguments)}
        folder = Path(tempfile.mkdtemp(prefix="active_consensus_"))
        try:
            plan = Plan(given, folder, os.environ.get("ROS_DISTRO", ""))
            actions = [_action(process) for process in processes(plan)]
        except InputError:
            shutil.rmtree(folder)
            raise
        for warning in plan.warnings:
            get_logger("active_consensus").warning(warning)
        tidy = OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True))
        return [RegisterEventHandler(tidy), *actions]

    declarations = [
        DeclareLaunchArgument(
            name,
            default_value=None if name in required else ARGUMENTS[name][0],
            description=ARGUMENTS[name][1],
        )
        for name in (*required, *arguments)
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def _action(process: Process) -> ExecuteProcess:
    executable, *arguments = process.command
    # Gazebo multicasts on every interface unless told not to, and all its peers are local.
    loopback = {name: os.environ.get(name, "127.0.0.1") for name in ("GZ_IP", "IGN_IP")}
    options: dict[str, Any] = {"output": "screen", "additional_env": loopback}
    if process.essential:
        options["on_exit"] = lambda _, context: None if context.is_shutdown else Shutdown()
    if process.package is None:
        if not shutil.which(executable):
            raise InputError(
                f"`{executable}` is not installed. Run rosdep install for this package."
            )
        return ExecuteProcess(cmd=list(process.command), **options)
    if executable == "world_node":
        options["sigterm_timeout"] = REPORT_TIME
    return Node(
        package=process.package,
        executable=executable,
        namespace=process.namespace,
        arguments=arguments,
        parameters=[process.parameters] if process.parameters else None,
        **options,
    )
