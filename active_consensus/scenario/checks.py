"""The mistakes that a schema cannot see: those between one key and another."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..common.errors import suggest
from ..containment.slots import LINK_LENGTH
from ..control.pilot import CONTROL_RATE
from . import limits
from .document import KeyPath
from .model import EVENT_ACTIONS, Scenario
from .topology import link_count, unreachable

Findings = Iterator[tuple[KeyPath, str]]


def mistakes(scenario: Scenario, simulated: bool) -> Findings:
    """Yield each mistake's key and remedy. A check may rely on those before it having passed."""
    yield from _roster(scenario)
    yield from _motion(scenario)
    yield from _sensing(scenario)
    yield from _events(scenario)
    yield from _network(scenario)
    yield from _overlaps(scenario)
    yield from _hardware(scenario)
    if simulated:
        yield from _length(scenario)


def doubts(scenario: Scenario) -> Findings:
    """Yield what is legal but probably not meant."""
    if scenario.has_bodies and scenario.leaders:
        slowest = min(profile.max_speed for profile in scenario.profiles)
        fastest = int(scenario.leader_speeds.argmax())
        if (speed := scenario.leader_speeds[fastest]) > slowest:
            yield (
                ("leaders", scenario.leaders[fastest]),
                f"moves at {speed:.2f} m/s, faster than a follower's {slowest:.2f} m/s, "
                "so the team will fall behind. Slow the leaders down.",
            )
    if not scenario.weights.any():
        yield ("followers",), "every weight is 0, so no sighting counts. Raise one."
    if scenario.network["loss"] > 0.9 and len(scenario.followers) > 1:
        yield (
            ("network", "loss"),
            "leaves too few messages to keep links up, so the team will split.",
        )
    if (
        scenario.slots is not None
        and (scenario.radio_range or np.inf) < LINK_LENGTH * scenario.spacing
    ):
        needed = LINK_LENGTH * scenario.spacing
        yield ("network", "topology"), f"slots may be out of range. Widen it to {needed:.2f} m."
    if scenario.radio_range and (apart := _unreachable(scenario)):
        yield ("network", "topology"), f"at the start {apart} Widen the range or move them closer."


def _roster(scenario: Scenario) -> Findings:
    data = scenario.data
    if not scenario.followers:
        yield ("followers",), "is empty. Add one, as in f1: {start: [0, 0]}."
    for name in scenario.leaders:
        if name in data["followers"]:
            yield ("leaders", name), "is also a follower's name. Rename one of them."
    for name, follower in data["followers"].items():
        if (follower.get("robot", data["robot"]) != "point") != scenario.has_bodies:
            yield ("followers", name, "robot"), "a team cannot mix points and bodies. Choose one."
        if len(follower["start"]) < scenario.dimensions:
            yield ("followers", name, "start"), "needs [x, y, z], as the team has three dimensions."
    if scenario.dimensions == 3 and scenario.has_bodies:
        yield ("dimensions",), "three dimensions need `robot: point`."


def _motion(scenario: Scenario) -> Findings:
    tracks: dict[KeyPath, list[list[float]]] = {("route",): scenario.data.get("route", [])}
    for name, leader in scenario.data.get("leaders", {}).items():
        if len(leader) != 1:
            yield ("leaders", name), "needs either `start` or `path`."
        if "start" in leader and len(leader["start"]) < scenario.dimensions:
            yield ("leaders", name, "start"), "needs [x, y, z], as the team has three dimensions."
        tracks["leaders", name, "path"] = leader.get("path", [])
    for path, points in tracks.items():
        for place, point in enumerate(points):
            if len(point) != 1 + scenario.dimensions:
                yield (*path, place), f"needs a time and {scenario.dimensions} coordinates."
        yield from _in_order(path, [point[0] for point in points])


def _sensing(scenario: Scenario) -> Findings:
    sensing = scenario.sensing
    if "schedule" not in sensing:
        return
    for key in ("range", "field_of_view", "occlusion"):
        if key in sensing:
            yield ("sensing", key), "has no effect beside `schedule`. Remove one of them."
    yield from _in_order(("sensing", "schedule"), [entry["at"] for entry in sensing["schedule"]])
    for place, entry in enumerate(sensing["schedule"]):
        for name, seen in entry.get("sees", {}).items():
            path = ("sensing", "schedule", place, "sees", name)
            yield from _known(path, [name], scenario.data["followers"], "follower")
            yield from _known(path, seen, scenario.data.get("leaders", {}), "leader")
            if len(set(seen)) < len(seen):
                yield path, "names a leader twice. Remove the duplicate."


def _events(scenario: Scenario) -> Findings:
    for place, event in enumerate(scenario.data.get("events", [])):
        if len(event) != 2:
            yield ("events", place), f"needs `at` and exactly one of: {', '.join(EVENT_ACTIONS)}."
        for action in event.keys() - {"at", "radio"}:
            names = [event[action]] if isinstance(event[action], str) else event[action]
            path = ("events", place, action)
            yield from _known(path, names, scenario.data["followers"], "follower")


def _network(scenario: Scenario) -> Findings:
    path, topology = ("network", "topology"), scenario.network["topology"]
    if isinstance(topology, dict):
        if len(topology) != 1:
            yield path, "needs either `edges` or `range`."
        for place, edge in enumerate(topology.get("edges", [])):
            yield from _known((*path, "edges", place), edge, scenario.data["followers"], "follower")
            if edge[0] == edge[1]:
                yield (*path, "edges", place), "links a follower to itself. Name two followers."
    if (links := link_count(topology, scenario.starts)) > limits.LINKS:
        yield path, f"has {links:,} links, over the limit of {limits.LINKS:,}. Use a sparser one."
    if not scenario.radio_range and (apart := _unreachable(scenario)):
        yield path, f"{apart} Add an edge."


def _overlaps(scenario: Scenario) -> Findings:
    if not scenario.has_bodies or len(scenario.index) < 2:
        return
    names, radii = list(scenario.index), scenario.radii
    bodies = np.concatenate([scenario.starts, scenario.leader_positions(0.0)])
    distance, other = cKDTree(bodies).query(scenario.starts, min(len(bodies), 8))
    own = np.arange(len(scenario.starts))[:, None]
    needed = radii[own] + radii[other]
    for robot, place in np.argwhere((distance < needed) & (other != own))[::-1]:
        yield (
            ("followers", names[robot], "start"),
            f"{names[robot]} overlaps {names[other[robot, place]]}: their centres are "
            f"{distance[robot, place]:.2f} m apart. Leave at least {needed[robot, place]:.2f} m.",
        )


def _hardware(scenario: Scenario) -> Findings:
    hardware = scenario.data["hardware"]
    if hardware["detections"] != "topic" and not (hardware.get("leaders") or scenario.leaders):
        yield ("hardware", "detections"), "needs the leaders' names in hardware.leaders."
    if "{name}" not in hardware["mocap_topic"]:
        yield ("hardware", "mocap_topic"), "needs {name} where a robot's name goes."


def _length(scenario: Scenario) -> Findings:
    if "duration" not in scenario.data:
        yield ("duration",), "is needed to simulate. Add it, or pass --duration."
    if not scenario.leaders:
        yield ("leaders",), "are needed to simulate. Add one, as in l1: {start: [0, 0]}."
    rate = scenario.data["consensus"]["rate"]
    fastest = max(rate, scenario.sensing["rate"], CONTROL_RATE * scenario.has_bodies)
    for count, limit, what in (
        (scenario.duration * fastest, limits.TICKS, "ticks"),
        (scenario.duration * rate * len(scenario.index), limits.ROWS, "trajectory rows"),
    ):
        if count > limit:
            yield (
                ("duration",),
                f"gives {count:,.0f} {what}, over the limit of {limit:,}. Shorten it.",
            )


def _unreachable(scenario: Scenario) -> str:
    names = [scenario.followers[i] for i in unreachable(len(scenario.followers), scenario.links)]
    listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
    return listed and f"the graph is disconnected: {listed} cannot reach {scenario.followers[0]}."


def _known(path: KeyPath, names: Iterable[str], roster: dict[str, Any], role: str) -> Findings:
    for name in names:
        if name not in roster:
            yield path, f"unknown {role} '{name}'. {suggest(name, roster)}"


def _in_order(path: KeyPath, times: list[float]) -> Findings:
    for place, (before, after) in enumerate(pairwise(times), start=1):
        if after <= before:
            yield (*path, place), f"time {after:g} is out of order. It must come after {before:g}."
