"""Writes a scenario as ROS parameter files, a Gazebo world and the bridge's configuration."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..common.errors import InputError, suggest
from ..control.profiles import PROFILES, Profile
from ..follower.parameters import LIMIT_NAMES, PARAMETERS, Values
from ..scenario import Scenario
from .gazebo.rehearsal import BRIDGE, Rehearsal

MARK = "Written by active-consensus export, which overwrites it."
_CAMERA = {"range": "sensing_range", "field_of_view": "field_of_view", "occlusion": "occlusion"}
_OPTIONAL_HARDWARE = ("marker", "open_floor", "mocap_up", "mocap_unit")


def follower_parameters(scenario: Scenario, name: str) -> Values:
    if name not in scenario.data["followers"]:
        remedy = suggest(name, scenario.followers)
        raise InputError(f"{scenario.name} has no follower '{name}'. {remedy}")
    robot, settings, hardware = scenario.index[name], scenario.settings, scenario.data["hardware"]
    start = scenario.data["followers"][name]["start"]
    values = {
        "team": scenario.followers,
        "neighbours": _neighbours(scenario, name),
        "frame": hardware["frame"],
        "start": [*start, 0.0][:3],
        "rate": scenario.data["consensus"]["rate"],
        "weight": float(scenario.weights[robot]),
        **{key: value for key, value in vars(settings).items() if key in PARAMETERS},
        "setpoint_timeout": max(PARAMETERS["setpoint_timeout"].default, 1.75 * settings.step),
        "slots": scenario.slots is not None,
        "pose_source": hardware["pose"],
        "detection_source": hardware["detections"],
        "cmd_vel_type": hardware["cmd_vel"],
        "mocap_topic": hardware["mocap_topic"],
    }
    if scenario.slots is not None:
        values |= {"slot": int(scenario.slots[robot]), "spacing": scenario.spacing}
    if scenario.radio_range:
        values["radio_range"] = scenario.radio_range
    if scenario.offsets is not None:
        values["offset"] = scenario.data["followers"][name].get("offset", [0.0, 0.0])
    values |= {_CAMERA[key]: value for key, value in scenario.sensing.items() if key in _CAMERA}
    values |= {key: hardware[key] for key in _OPTIONAL_HARDWARE if key in hardware}
    if hardware["detections"] != "topic" or hardware["pose"] == "mocap":
        values["leaders"] = hardware.get("leaders") or scenario.leaders
    if hardware["detections"] == "scan":
        values["leader_starts"] = scenario.leader_positions(0.0)[:, :2].ravel().tolist()
    if scenario.has_bodies:
        profile = scenario.profiles[robot]
        values |= {"robot": profile.model, "obstacle_radius": float(scenario.radii.max())}
        values |= {key: getattr(profile, key) for key in LIMIT_NAMES}
    return values


def _neighbours(scenario: Scenario, name: str) -> list[str]:
    if scenario.radio_range or len(scenario.followers) == 1:
        return []  # the whole team, as far as the real radio reaches
    speakers, listeners = scenario.directed_links.T
    heard = sorted(speakers[listeners == scenario.index[name]])
    # An empty list would mean everyone, so a robot that listens to nobody names itself.
    return [scenario.followers[speaker] for speaker in heard] or [name]


def leader_parameters(scenario: Scenario, name: str) -> Values:
    """Return those of a real leader's controller_node, which `leaders_node` sends setpoints."""
    leader, hardware = scenario.leaders.index(name), scenario.data["hardware"]
    x, y = scenario.leader_positions(0.0)[leader, :2].tolist()
    profile = real_leader_profile(scenario)
    return {
        "frame": hardware["frame"],
        "start": [x, y, float(scenario.leader_start_yaws[leader])],
        "pose_source": hardware["pose"],
        "cmd_vel_type": hardware["cmd_vel"],
        **(_leader_mocap(scenario, name) if hardware["pose"] == "mocap" else {}),
        **{key: hardware[key] for key in _OPTIONAL_HARDWARE if key in hardware},
        "robot": profile.model,
        **{key: getattr(profile, key) for key in LIMIT_NAMES},
        "obstacle_radius": float(scenario.radii.max()),
        "detours": False,
        "start_enabled": False,
    }


def real_leader_profile(scenario: Scenario) -> Profile:
    """Return the leaders' robot with its true limits. A simulated one is as fast as its path."""
    robot = replace(scenario, data=scenario.data | {"leaders": {}}).leader_profile
    stock = PROFILES[robot.model]
    is_stock = robot.max_speed == stock.max_speed
    return replace(robot, max_wheel_speed=stock.max_wheel_speed) if is_stock else robot


def _leader_mocap(scenario: Scenario, name: str) -> Values:
    """Return where a leader finds its own pose, and the bodies that it halts for."""
    hardware = scenario.data["hardware"]
    bodies = hardware.get("leaders", []) if hardware["detections"] != "tf" else []
    if name not in bodies and len(bodies) == len(scenario.leaders):
        # The file calls the bodies otherwise, in order. One topic pattern cannot serve both.
        own = bodies[scenario.leaders.index(name)]
        return {"mocap_topic": hardware["mocap_topic"].replace("{name}", own)}
    others = [other for other in scenario.index if other != name]
    return {"mocap_topic": hardware["mocap_topic"], "leaders": others}


def simulated_parameters(scenario: Scenario, name: str) -> Values:
    """Return those for a simulator, which has the standard topics whatever the lab uses."""
    values = follower_parameters(scenario, name)
    return values | {
        "pose_source": "odom",
        "detection_source": "scan" if values["detection_source"] == "scan" else "topic",
        "cmd_vel_type": "auto",
        "trust_detections": scenario.exact_sight,
        "simulated": True,
    }


def parameter_file(values: Mapping[str, Any]) -> str:
    """Return a file that serves any node in any namespace.

    JSON values are valid YAML with every string quoted, so ROS cannot take a robot called `y`
    for a boolean. ROS cannot read an empty list, and that is the default anyway.
    """
    lines = [
        f"    {key}: {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in values.items()
        if value != []
    ]
    return f"# {MARK}\n/**:\n  ros__parameters:\n{''.join(lines)}"


def export(scenario: Scenario, folder: Path, distro: str) -> list[Path]:
    """Write the files, and return their paths. A team of points has nothing for Gazebo."""
    distro = distro or scenario.data["hardware"].get("distro", "").lower()
    files = Rehearsal(scenario, distro).files(MARK) if scenario.has_bodies else {}
    for name in scenario.followers:
        if f"{name}.yaml" in files:
            raise InputError(f"a follower called '{name}' would overwrite {BRIDGE}. Rename it.")
        files[f"{name}.yaml"] = parameter_file(follower_parameters(scenario, name))
    for path in (folder / name for name in files):
        if path.exists() and MARK.encode() not in path.read_bytes():
            raise InputError(
                f"{path}: is not from an earlier export, and would be overwritten. "
                "Choose another folder for the output."
            )
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in files]
