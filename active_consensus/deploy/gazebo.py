"""A scenario's Gazebo world, and the bridge between its topics and ROS."""

from typing import NamedTuple

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from ..common.share import share_directory
from ..scenario import Scenario

WORLD_NAME = "containment"
FOLLOWER_COLOUR, LEADER_COLOUR = "0.08 0.40 0.75 1", "0.85 0.45 0.05 1"


class Release(NamedTuple):
    """The names that differ between Gazebo releases."""

    command: tuple[str, str]
    library: str
    namespace: str
    messages: str


HARMONIC = Release(("gz", "sim"), "gz-sim", "gz::sim", "gz.msgs")
FORTRESS = Release(("ign", "gazebo"), "ignition-gazebo", "ignition::gazebo", "ignition.msgs")


def release_for(distro: str) -> Release:
    return FORTRESS if distro == "humble" else HARMONIC


def world_sdf(scenario: Scenario, distro: str, note: str, speed: float) -> str:
    followers = zip(
        scenario.followers, scenario.starts, scenario.start_yaws, scenario.profiles, strict=True
    )
    leaders = zip(
        scenario.leaders, scenario.leader_positions(0.0), scenario.leader_headings(0.0), strict=True
    )
    templates = Environment(
        loader=FileSystemLoader(share_directory() / "config"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return templates.get_template("world.sdf.jinja").render(
        note=note,
        world=WORLD_NAME,
        speed=speed,
        release=release_for(distro),
        frame=scenario.data["hardware"]["frame"],
        middle=scenario.starts.mean(axis=0),
        robots=[(*follower, FOLLOWER_COLOUR) for follower in followers]
        + [(*leader, scenario.leader_profile, LEADER_COLOUR) for leader in leaders],
    )


def bridge_configuration(scenario: Scenario, distro: str) -> str:
    topics = [("/clock", "rosgraph_msgs", "Clock", "GZ_TO_ROS")]
    for name in scenario.index:
        topics.append((f"/{name}/odom", "nav_msgs", "Odometry", "GZ_TO_ROS"))
        topics.append((f"/{name}/cmd_vel", "geometry_msgs", "Twist", "ROS_TO_GZ"))
    entries = [
        {
            "ros_topic_name": topic,
            "gz_topic_name": topic,
            "ros_type_name": f"{package}/msg/{kind}",
            "gz_type_name": f"{release_for(distro).messages}.{kind}",
            "direction": direction,
        }
        for topic, package, kind, direction in topics
    ]
    return yaml.safe_dump(entries, sort_keys=False)
