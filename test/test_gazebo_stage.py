"""What world_node accepts from Gazebo."""

import subprocess

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from active_consensus.deploy.export import parameter_file
from lab import Base, node_command

pytestmark = pytest.mark.nodes


def test_wheel_odometry_is_not_taken_for_a_true_pose(lab):
    Base(lab, "f1", frame="odom")
    (lab.folder / "world.yaml").write_text(parameter_file({"gazebo": True}))
    command = node_command("world_node", "", lab.folder / "world.yaml")
    world = lab.spawn(command, stderr=subprocess.PIPE)
    lab.until(lambda: world.poll() is not None)
    assert world.returncode == 2
    assert "f1/odom is in frame 'odom', so it is no true pose" in world.stderr.read()
