"""An operator's view of a live team, for `doctor`, `enable` and `stop`."""

import time
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from std_msgs.msg import Bool

from ...common.topics import ENABLE_TOPIC
from ...deploy.doctor import Endpoint, Survey
from ..conversions import seconds
from ..node import BURST, TimedNode, ros_session, spin

DISCOVERY = 3.5  # s for nodes that nobody named to appear. Fast DDS announces them every 3 s.


class _Listener(TimedNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.survey = Survey()
        self._by_node: dict[str, dict[str, dict[str, str]]] = {}
        self.create_subscription(DiagnosticArray, "/diagnostics", self._hear, BURST)

    def _hear(self, message: DiagnosticArray) -> None:
        skew = seconds(message.header.stamp) - time.time()
        for status in message.status:
            if status.name.startswith("active_consensus: "):
                # A robot's two halves may report apart, and each newer report replaces its last.
                halves = self._by_node.setdefault(status.hardware_id, {})
                halves[status.name] = {entry.key: entry.value for entry in status.values}
                merged = {key: value for half in halves.values() for key, value in half.items()}
                self.survey.reports[status.hardware_id] = merged
                self.survey.skew[status.hardware_id] = skew


def survey_team(expected: Sequence[str], timeout: float) -> Survey:
    """Listen until every expected robot has reported, or the time is up."""
    with ros_session([]) as caught:
        node = _Listener("active_consensus_doctor")
        survey, began = node.survey, time.monotonic()

        def check() -> None:
            waited, complete = time.monotonic() - began, survey.reports.keys() >= set(expected)
            node.done = waited > timeout or (complete and waited > DISCOVERY)

        node.every(0.2, check)
        spin(node, lambda: caught)
        for topic, _ in node.get_topic_names_and_types():
            survey.publishers[topic] = _endpoints(node.get_publishers_info_by_topic(topic))
            survey.subscribers[topic] = _endpoints(node.get_subscriptions_info_by_topic(topic))
        if survey.publishers.get("/clock"):
            survey.skew.clear()  # simulated time is not meant to match ours
        node.destroy_node()
    return survey


def command_team(enabled: bool, expected: Sequence[str], timeout: float) -> dict[str, bool]:
    """Repeat the command until every robot confirms it, and return which did."""
    with ros_session([]) as caught:
        node = _Listener("active_consensus_operator")
        publisher = node.create_publisher(Bool, ENABLE_TOPIC, 10)
        node.every(0.2, lambda: publisher.publish(Bool(data=enabled)))
        began = time.monotonic()

        def confirmed() -> dict[str, bool]:
            states = {name: report.get("enabled") for name, report in node.survey.reports.items()}
            heard = {name: state == str(enabled) for name, state in states.items() if state}
            return dict.fromkeys(expected, False) | heard

        def settled() -> bool:
            waited, robots = time.monotonic() - began, confirmed()
            return waited > timeout or (
                waited > DISCOVERY and bool(robots) and all(robots.values())
            )

        spin(node, lambda: caught or settled())
        node.destroy_node()
        return confirmed()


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
