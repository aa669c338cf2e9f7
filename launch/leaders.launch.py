"""Drives a scenario's leaders, on whatever provides their odom and takes their cmd_vel."""

from active_consensus.deploy.plans import Plan
from active_consensus.ros.launching import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(Plan.leaders, "scenario", "teleop", "use_sim_time", "simulated")
