"""Includes one of our launch files twice. Each team's scenario and run are in its own folder."""

from launch.actions import GroupAction, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import PushRosNamespace

from launch import LaunchDescription


def generate_launch_description():
    def team(name):
        folder = [LaunchConfiguration("folder"), f"/{name}"]
        arguments = {"scenario": [*folder, ".yaml"], "out": folder}
        include = IncludeLaunchDescription(
            LaunchConfiguration("file"), launch_arguments=arguments.items()
        )
        return GroupAction([PushRosNamespace(name), include])

    return LaunchDescription([team("east"), team("north")])
