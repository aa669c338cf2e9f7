"""`doctor`'s reasoning: from a survey of a live team to faults and their remedies.

A fault is whatever stops or misleads a robot, now or once the team is enabled.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ..common.topics import WATCHDOG, drives_wheels
from ..follower.parameters import resolve, shared_settings
from ..scenario import Scenario
from .export import follower_parameters
from .reports import ROUTE, Report
from .survey import Survey, driven_leaders

TOLERATED_SKEW = 1.0  # s
LONGEST_SILENCE = 2.5  # s between a robot's reports
OLDEST_POSE = 1.0  # s
FROZEN = 2.0  # s for which a pose has not changed in any digit
# How a robot's reason begins, and the words of the fault that says the same in more detail.
_SAID_AS = {
    "no base subscribes": "/cmd_vel",
    "no pose has come": "no usable pose",
    "the pose is stale": "no usable pose",
}


class Fault(NamedTuple):
    robot: str
    problem: str
    remedy: str


_Findings = Iterator[tuple[str, str]]


def diagnose(scenario: Scenario, survey: Survey) -> list[Fault]:
    leaders = driven_leaders(scenario, survey.reports)
    faults = [
        Fault(name, *found)
        for name in (*scenario.followers, *leaders)
        for found in _examine(scenario, survey, name)
    ]
    if leaders:
        explained = any(fault.robot in leaders for fault in faults)
        faults += [Fault(ROUTE, *found) for found in _route(survey, explained)]
    return faults + list(_untracked_leaders(scenario, survey))


def _examine(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    report = survey.reports.get(name)
    if report is None or report.age > LONGEST_SILENCE:
        yield _absence(survey, name)
        return
    checks = [_name, _base, _qos, _errors, _pose, _clocks]
    if name in scenario.followers:
        checks += [_detections, _sight, _links, _settings]
    findings = [found for check in checks for found in check(scenario, survey, name)]
    yield from findings
    yield from _obstruction(report, " ".join(problem for problem, _ in findings))


def _absence(survey: Survey, name: str) -> tuple[str, str]:
    if survey.shows(name) and survey.subscribers.get("/clock") and not survey.sim_time:
        return (
            "is missing: it sends no diagnostics, and some nodes wait for a /clock that nobody "
            "publishes.",
            "Launch it with use_sim_time false.",
        )
    if name in survey.reports:
        return "has fallen silent.", "Check its Wi-Fi, its battery and its log."
    return (
        "is missing: it sends no diagnostics.",
        f"Start robot.launch.py with name:={name} on it. If it runs, compare ROS_DOMAIN_ID, the "
        "discovery settings and the team's namespace with this machine's.",
    )


def _obstruction(report: Report, said: str) -> _Findings:
    """Give the robot's own reason to stop, whatever it is, unless that has been said."""
    problem, _, remedy = report.obstruction.removesuffix(".").partition(". ")
    if problem in said or any(problem.startswith(a) and b in said for a, b in _SAID_AS.items()):
        return
    tense = "will not drive once enabled" if report.text("enabled") == "False" else "is stopped"
    # A controller cannot know what is meant to send its setpoints.
    own = "" if "setpoint" in problem else report.text("remedy")
    yield f"{tense}: {problem}.", f"{remedy}." if remedy else own or _remedy_for(problem)


def _remedy_for(problem: str) -> str:
    remedies = {
        "no base": "Start the base's driver in its namespace. If it runs, set hardware.cmd_vel.",
        "sight": "Put a leader in some follower's view, and check hardware.detections.",
        "setpoint": "Start route.launch.py for a leader, or consensus_node for a follower.",
        "blocked": "Clear its way.",
        "diverged": "Run `active-consensus analyze`, and launch it again.",
    }
    known = (remedy for word, remedy in remedies.items() if word in problem)
    return next(known, "Mend that, and run doctor again. The robot's log may say more.")


def _name(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    controllers = [end for end in survey.writers(name, "cmd_vel") if end.node == "controller_node"]
    if (copies := max(len(survey.writers(name, "consensus/state")), len(controllers))) > 1:
        yield (
            f"is a duplicate name: {copies} nodes speak for it.",
            "Give each robot its own name:=, or end the process that is left over.",
        )


def _base(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    if not scenario.has_bodies or not survey.shows(name):
        return
    topic, writers = survey.topic(name, "cmd_vel"), survey.writers(name, "cmd_vel")
    wanted = {end.type for end in survey.readers(name, "cmd_vel") if drives_wheels(end.node)}
    sent = {end.type for end in writers if end.node != WATCHDOG}
    if not wanted:
        yield (
            f"no base subscribes to {topic}.",
            f"Start the base's driver in namespace {survey.topic(name, '')}.",
        )
    elif survey.reports[name].text("cmd_vel_type") == "unknown":
        yield (
            f"cannot find its base, though this machine sees it on {topic}.",
            "Give the robot and its base the same discovery settings, or set hardware.cmd_vel.",
        )
    elif wrong := sent - wanted:
        yield (
            f"wrong cmd_vel type: it sends {min(wrong)}, but the base takes {min(wanted)}.",
            "Set hardware.cmd_vel to auto.",
        )
    if any(end.node == ROUTE for end in writers):
        yield (
            f"is driven twice: {ROUTE} also publishes on {topic}.",
            "End leaders.launch.py, and use route.launch.py.",
        )


def _qos(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    own, pose_topic = survey.topic(name, "") + "/", survey.reports[name].text("pose_topic")
    for topic, readers in survey.subscribers.items():
        if not topic.startswith(own) and topic != pose_topic:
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


def _errors(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    for text in dict.fromkeys(survey.reports[name].errors):
        problem, _, remedy = text.partition(". ")
        yield f"{problem.removesuffix('.')}.", remedy or _remedy_for(problem)


def _pose(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    report = survey.reports[name]
    topic = report.text("pose_topic")
    if not scenario.has_bodies:
        return
    if report.number("pose_age") > OLDEST_POSE:
        refused = report.errors and survey.publishers.get(topic)
        remedy = "Mend the above." if refused else "Start its source, or correct hardware.pose."
        yield f"gets no usable pose on {topic}.", remedy
    elif (seconds := report.number("pose_stamp_unchanged")) > FROZEN:
        yield (
            f"frozen pose: the stamp on {topic} has not advanced for {seconds:.0f} s.",
            "Restart its source.",
        )
    # Odometry is constant at rest, but a camera's measurement never is.
    elif not topic.endswith("/odom") and (seconds := report.number("pose_unchanged")) > FROZEN:
        yield (
            f"frozen pose: {topic} has not changed in any digit for {seconds:.0f} s.",
            "Check that motion capture is live, and tracks this body.",
        )


def _clocks(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    report = survey.reports[name]
    skews = {
        "this machine's": 0.0 if survey.sim_time else report.skew,
        "its pose source's": report.number("pose_clock_skew"),
    }
    for whose, seconds in skews.items():
        if abs(seconds) > TOLERATED_SKEW:
            yield (
                f"clock skew: its clock is {abs(seconds):.1f} s from {whose}.",
                "Synchronise them with chrony. Until then, a late detection may be placed with "
                "the newest pose.",
            )


def _detections(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    """Find a detector that is silent. A follower may have none, so long as some teammate has."""
    if scenario.data["hardware"]["detections"] != "topic":
        return
    age, topic = survey.reports[name].number("detection_age"), "leader_detections"
    if not age > 2 * scenario.settings.detection_timeout or survey.reports[name].errors:
        return
    ages = [report.number("detection_age") for report in survey.reports.values()]
    remedy = "Start its detector, which should also publish frames that hold no leader."
    if age < math.inf:
        yield f"has had nothing on {survey.topic(name, topic)} for {age:.0f} s.", remedy
    elif survey.writers(name, topic) and scenario.cameras[scenario.index[name]]:
        yield f"has never had a message on {survey.topic(name, topic)}.", remedy
    elif not any(other < math.inf for other in ages):
        yield (
            f"nothing publishes detections, on {survey.topic(name, topic)} or for any teammate.",
            "Start a detector, or set hardware.detections to scan, mocap or tf.",
        )


def _sight(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    problems = {
        "outvoted": "is outvoted: its teammates agree that the leaders are not where it sees them.",
        "disputed": "disagrees with a teammate on where the leaders are, and no third can decide.",
    }
    if problem := problems.get(survey.reports[name].text("sight")):
        yield problem, "Check its `start`, its sensor's mount, and what it may take for a leader."


def _links(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    def listens(listener: str, speaker: str) -> bool:
        return [scenario.index[speaker], scenario.index[listener]] in arcs

    def hears(listener: str, speaker: str) -> bool:
        return speaker in survey.reports[listener].names("neighbours")

    report = survey.reports[name]
    mine = (scenario.directed_links == scenario.index[name]).any(axis=1)
    arcs = scenario.directed_links[mine].tolist()
    one_way = report.names("one_way")
    for other in scenario.followers:
        declared_one_way = listens(name, other) and not listens(other, name)
        if other in one_way and not declared_one_way:
            yield (
                f"one-way link: it hears {other}, but {other} does not hear it.",
                f"Check {other}'s firewall, Wi-Fi and `neighbours` parameter.",
            )
        if other not in survey.reports or not listens(name, other):
            continue
        if not hears(name, other) and (
            declared_one_way or (name < other and not hears(other, name))
        ):
            yield f"has no link with {other}.", "Check their settings and their radios."


def _settings(scenario: Scenario, survey: Survey, name: str) -> _Findings:
    expected = shared_settings(resolve(follower_parameters(scenario, name), name))
    for key, value in expected.items():
        if (actual := survey.reports[name].values.get(key, value)) != value:
            yield (
                f"differing settings: its {key} is {actual}, but the scenario's is {value}.",
                "Copy the scenario file to it, and launch it again.",
            )


def _route(survey: Survey, explained: bool) -> _Findings:
    report = survey.reports.get(ROUTE)
    if report is None or report.age > LONGEST_SILENCE:
        yield "is missing, so the leaders have no route.", "Start route.launch.py."
    elif report.text("waits") and not explained:
        yield f"the route waits: {report.text('waits')}.", "Look at that robot, and clear its way."


def _untracked_leaders(scenario: Scenario, survey: Survey) -> Iterator[Fault]:
    """Find leaders that followers expect from motion capture, whoever drives them."""
    hardware = scenario.data["hardware"]
    if hardware["detections"] != "mocap":
        return
    for name in hardware.get("leaders") or scenario.leaders:
        topic = hardware["mocap_topic"].replace("{name}", name)
        if survey.subscribers.get(topic) and not survey.publishers.get(topic):
            yield Fault(
                name,
                f"is not tracked: nothing publishes {topic}.",
                "Define that body in motion capture, or correct hardware.leaders.",
            )
