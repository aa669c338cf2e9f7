"""All of a scenario's followers, on whatever provides their sensors and takes their cmd_vel."""

from active_consensus.deploy.plans import Plan
from active_consensus.ros.launching import describe
from launch import LaunchDescription


def generate_launch_description() -> LaunchDescription:
    return describe(Plan.followers, "scenario", "use_sim_time", "simulated")
