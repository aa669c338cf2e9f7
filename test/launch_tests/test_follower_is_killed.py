"""sim.launch.py: the root of the tree is killed, and the rest carry on."""

import os
import signal
import sys
import unittest
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))
pytest.importorskip("launch_testing", reason="launch_testing is not installed")

from launch_testing import post_shutdown_test

import launch_support
from active_consensus.runs.score.hull import measure_hull
from active_consensus.runs.store.recording import read_trajectory


@pytest.mark.launch_test
def generate_test_description():
    return launch_support.describe("sim.launch.py")


class TestRun(unittest.TestCase):
    def test_the_rest_carry_on(self, proc_info, proc_output, out):
        proc_output.assertWaitFor("[f1.follower]: following", timeout=90)
        (victim,) = (p for p in proc_info.processes() if "__ns:=/f1" in p.process_details["cmd"])
        os.kill(victim.process_details["pid"], signal.SIGKILL)
        launch_support.wait_for_end(proc_output)

        run = read_trajectory(out / "trajectory.csv")
        assert (run.position[100, 0] == run.position[-1, 0]).all()
        depth, _, _ = measure_hull(run.follower_position[-1:, 1:], run.leader_position[-1:], 1)
        assert depth.min() > 0.3
        assert abs(run.estimate[-1, 1:] - [1.1, 0.4]).max() < 0.1
        assert launch_support.summary(out)["closest"] >= 0.25


@post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_only_the_victim_exits_badly(self, proc_info):
        assert sorted(event.returncode for event in proc_info) == [-signal.SIGKILL, 0, 0, 0, 0]
