"""`doctor`'s reasoning: from a survey of a live team to faults and their remedies."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..common.topics import WATCHDOG, drives_wheels
from ..follower.parameters import resolve, shared_settings
from ..scenario import Scenario
from .export import follower_parameters

TOLERATED_SKEW = 1.0  # s


class Endpoint(NamedTuple):
    node: str
    type: str
    best_effort: bool = False
    latched: bool = False


@dataclass
class Survey:
    """What was seen of the ROS graph, by topic, and each robot's diagnostics, by name."""

    publishers: dict[str, list[Endpoint]] = field(default_factory=dict)
    subscribers: dict[str, list[Endpoint]] = field(default_factory=dict)
    reports: dict[str, dict[str, str]] = field(default_factory=dict)
    skew: dict[str, float] = field(default_factory=dict)  # its clock minus ours


class Fault(NamedTuple):
    robot: str
    problem: str
    remedy: str


def diagnose(scenario: Scenario, survey: Survey) -> list[Fault]:
    faults = []
    for name in scenario.followers:
        if name not in survey.reports:
            remedy = (
                f"Start robot.launch.py with name:={name} on it. If it runs, compare "
                "ROS_DOMAIN_ID and the discovery settings with this machine's."
            )
            faults.append(Fault(name, "is missing: it sends no diagnostics.", remedy))
            continue
        for check in (_name, _base, _qos, _inputs, _links, _settings, _clocks):
            faults += [Fault(name, *found) for found in check(scenario, survey, name)]
    return faults


def blind_robots(survey: Survey) -> list[str]:
    """Name those that avoid nothing. That is legal, so it is no fault."""
    return [name for name, own in survey.reports.items() if own.get("obstacle_sources") == "none"]


_Findings = Iterator[tuple[str, str]]


def _name(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    if (copies := len(survey.publishers.get(f"/{name}/consensus/state", []))) > 1:
        yield (
            f"is a duplicate name: {copies} nodes publish its state.",
            "Give each robot its own name:=, or end the process that is left over.",
        )


def _base(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    if not scenario.has_bodies:
        return
    topic = f"/{name}/cmd_vel"
    wanted = {end.type for end in survey.subscribers.get(topic, []) if drives_wheels(end.node)}
    sent = {end.type for end in survey.publishers.get(topic, []) if end.node != WATCHDOG}
    if not wanted:
        yield f"no base subscribes to {topic}.", f"Start the base's driver in namespace /{name}."
    elif wrong := sent - wanted:
        yield (
            f"wrong cmd_vel type: it sends {min(wrong)}, but the base takes {min(wanted)}.",
            "Set hardware.cmd_vel to auto.",
        )


def _qos(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    for topic, readers in survey.subscribers.items():
        if name not in topic.split("/"):
            continue
        for writer in survey.publishers.get(topic, []):
            for reader in readers:
                pair = (
                    f"incompatible QoS on {topic}: {reader.node} gets nothing from {writer.node}."
                )
                if writer.best_effort and not reader.best_effort:
                    yield pair, f"Make {reader.node} subscribe best effort."
                elif reader.latched and not writer.latched:
                    yield pair, f"Make {reader.node} subscribe volatile, not transient local."
                elif reader.type != writer.type and not topic.endswith("/cmd_vel"):
                    yield (
                        f"wrong type on {topic}: {writer.node} sends {writer.type}.",
                        f"Publish {reader.type}.",
                    )


def _inputs(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    report = survey.reports[name]
    errors = [text for key, text in report.items() if key.startswith("error in ")]
    for text in errors:
        problem, _, remedy = text.partition(". ")
        yield f"{problem}.", remedy
    if scenario.has_bodies and float(report.get("pose_age", 0)) > 1:
        yield (
            f"gets no usable pose on {report['pose_topic']}.",
            "Start its source, or correct hardware.pose.",
        )


def _links(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    report = survey.reports[name]
    for other in report.get("one_way", "").split():
        yield (
            f"one-way link: it hears {other}, but {other} does not hear it.",
            f"Check {other}'s firewall, Wi-Fi and `neighbours` parameter.",
        )
    for other in follower_parameters(scenario, name)["neighbours"]:
        deaf = other not in report.get("neighbours", "").split()
        theirs = survey.reports.get(other, {})
        if deaf and theirs and name < other and name not in theirs.get("neighbours", "").split():
            yield f"has no link with {other}.", "Check their settings and their radios."


def _settings(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    expected = shared_settings(resolve(follower_parameters(scenario, name), name))
    for key, value in expected.items():
        if (actual := survey.reports[name].get(key, value)) != value:
            yield (
                f"differing settings: its {key} is {actual}, but the scenario's is {value}.",
                "Copy the scenario file to it, and launch it again.",
            )


def _clocks(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    skews = {
        "this machine's": survey.skew.get(name, 0.0),
        "its pose source's": float(survey.reports[name].get("pose_clock_skew", 0)),
    }
    for whose, seconds in skews.items():
        if abs(seconds) > TOLERATED_SKEW:
            yield (
                f"clock skew: its clock is {abs(seconds):.1f} s from {whose}.",
                "Synchronise them with chrony. Until then, a late detection may be placed with "
                "the newest pose.",
            )
