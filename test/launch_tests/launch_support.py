"""What the launch tests share. Importing it moves this process to a private loopback domain."""

import json
import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

import launch_testing.actions
from launch.actions import IncludeLaunchDescription

from active_consensus.common.share import share_directory
from active_consensus.deploy.loopback import private_domain
from launch import LaunchDescription

SCENARIO = """
duration: 24
network: {topology: ring, delay: 0.1, loss: 0.1}
sensing: {range: 3.5, noise: 0.02}
followers: {f1: [-1.6, 0.3], f2: [-1.6, -0.3], f3: [-0.9, -0.3, 2], f4: [-0.9, 0.3, -2]}
leaders: {l1: [1.5, 1.5], l2: [-1.5, 1.5], l3: [-1.5, -1.5], l4: [1.5, -1.5]}
route: [[0, 0, 0], [14, 0.8, 0], [24, 1.1, 0.4]]
"""

_FOR_LIFE = ExitStack()
_FOR_LIFE.enter_context(private_domain())
os.environ.update(GZ_PARTITION=f"test{os.getpid()}", IGN_PARTITION=f"test{os.getpid()}")


def describe(launch_file, **arguments):
    """Return a test description that runs the scenario, and gives the tests its `out` folder."""
    folder = Path(_FOR_LIFE.enter_context(tempfile.TemporaryDirectory()))
    (folder / "team.yaml").write_text(SCENARIO)
    arguments |= {"scenario": str(folder / "team.yaml"), "out": str(folder / "out")}
    source = str(share_directory() / "launch" / launch_file)
    actions = [IncludeLaunchDescription(source, launch_arguments=arguments.items())]
    return LaunchDescription([*actions, launch_testing.actions.ReadyToTest()]), {
        "out": folder / "out"
    }


def wait_for_end(proc_output):
    proc_output.assertWaitFor("The report is in", timeout=200)


def summary(out):
    return json.loads((out / "summary.json").read_text())
