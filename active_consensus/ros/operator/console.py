"""An operator's view of a live team, for `doctor`, `enable` and `stop`."""

import os
import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from rclpy.validate_full_topic_name import validate_full_topic_name
from std_msgs.msg import Bool

from ...common.errors import InputError
from ...common.topics import ENABLE_TOPIC, in_namespace
from ...deploy.reports import Report
from ...deploy.survey import Endpoint, Survey
from ..node import TimedNode, ros_session, spin
from ..report_listener import ReportListener

DISCOVERY = 3.5  # s for nodes that nobody named to appear. Fast DDS announces them every 3 s.

# Names the robots that should be there, given those that have reported.
Expected = Callable[[dict[str, Report]], Sequence[str]]


def survey_team(expected: Expected, timeout: float, namespace: str = "") -> Survey:
    """Listen until every expected robot has reported, or the time is up."""
    _check(namespace)
    # A discovery server shows the whole graph only to a super client.
    if os.environ.get("ROS_DISCOVERY_SERVER"):
        os.environ["ROS_SUPER_CLIENT"] = "TRUE"
    with ros_session([]) as caught:
        node = TimedNode("active_consensus_doctor")
        survey = Survey(namespace)

        def remember(name: str, report: Report) -> None:
            if report.obstruction:
                survey.earlier[name] = report.obstruction

        listener, began = ReportListener(node, namespace, remember), time.monotonic()

        def check() -> None:
            waited, reports = time.monotonic() - began, listener.reports()
            complete = reports.keys() >= set(expected(reports))
            node.done = waited > timeout or (complete and waited > DISCOVERY)

        node.every(0.2, check)
        spin(node, lambda: caught)
        survey.reports = listener.reports()
        for topic, _ in node.get_topic_names_and_types():
            survey.publishers[topic] = _endpoints(node.get_publishers_info_by_topic(topic))
            survey.subscribers[topic] = _endpoints(node.get_subscriptions_info_by_topic(topic))
        node.destroy_node()
    return survey


def command_team(
    enabled: bool, expected: Expected, timeout: float, namespace: str = ""
) -> dict[str, bool]:
    """Repeat the command until every robot confirms it, and return which did."""
    _check(namespace)
    with ros_session([]) as caught:
        node = TimedNode("active_consensus_operator")
        listener, began = ReportListener(node, namespace), time.monotonic()
        publisher = node.create_publisher(Bool, in_namespace(namespace, ENABLE_TOPIC), 10)
        node.every(0.2, lambda: publisher.publish(Bool(data=enabled)))

        def confirmed() -> dict[str, bool]:
            reports = listener.reports()
            states = {name: report.text("enabled") for name, report in reports.items()}
            heard = {name: state == str(enabled) for name, state in states.items() if state}
            return dict.fromkeys(expected(reports), False) | heard

        def settled() -> bool:
            waited, robots = time.monotonic() - began, confirmed()
            return waited > timeout or (
                waited > DISCOVERY and bool(robots) and all(robots.values())
            )

        spin(node, lambda: caught or settled())
        robots = confirmed()
        node.destroy_node()
    return robots


def _check(namespace: str) -> None:
    try:
        validate_full_topic_name(in_namespace(namespace, ENABLE_TOPIC))
    except InvalidTopicNameException:
        raise InputError(
            f"ROS does not allow the namespace '{namespace}'. Use letters, digits and underscores."
        ) from None


def _endpoints(infos: list[Any]) -> list[Endpoint]:
    return [
        Endpoint(
            info.node_name,
            info.topic_type,
            info.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT,
            info.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL,
        )
        for info in infos
    ]
