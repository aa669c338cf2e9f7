"""sim.launch.py: the team converges, and every process exits cleanly."""

import sys
import unittest
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))
pytest.importorskip("launch_testing", reason="launch_testing is not installed")

from launch_testing import post_shutdown_test
from launch_testing.asserts import assertExitCodes

import launch_support


@pytest.mark.launch_test
def generate_test_description():
    return launch_support.describe("sim.launch.py")


class TestRun(unittest.TestCase):
    def test_the_team_converges(self, proc_output, out):
        launch_support.wait_for_end(proc_output)
        summary = launch_support.summary(out)
        assert summary["inside"] >= 0.99
        assert summary["closest"] >= 0.25
        assert summary["error_rms"] < 0.1


@post_shutdown_test()
class TestExit(unittest.TestCase):
    def test_all_processes_exit_cleanly(self, proc_info):
        assert len(proc_info.processes()) == 5
        assertExitCodes(proc_info)
