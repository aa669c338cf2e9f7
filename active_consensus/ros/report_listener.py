"""Keeps the newest report of each robot in a team."""

from collections.abc import Callable

from diagnostic_msgs.msg import DiagnosticArray

from ..common.topics import DIAGNOSTICS_TOPIC, NAME_PREFIX, in_namespace
from ..deploy.reports import Report
from .conversions import seconds
from .node import BURST, TimedNode


class ReportListener:
    def __init__(
        self,
        node: TimedNode,
        namespace: str,
        on_report: Callable[[str, Report], None] | None = None,
    ) -> None:
        self._node = node
        self._on_report = on_report
        # A robot's two halves may report apart, and each newer report replaces its own last.
        self._halves: dict[str, dict[str, tuple[float, Report]]] = {}
        topic = in_namespace(namespace, DIAGNOSTICS_TOPIC)
        node.create_subscription(DiagnosticArray, topic, self._hear, BURST)

    def forget(self) -> None:
        self._halves.clear()

    def reports(self) -> dict[str, Report]:
        now = self._node.now()
        return {robot: self._merged(robot, now) for robot in self._halves}

    def _hear(self, message: DiagnosticArray) -> None:
        now = self._node.now()
        skew = seconds(message.header.stamp) - self._node.get_clock().now().nanoseconds / 1e9
        for status in message.status:
            if status.name.startswith(NAME_PREFIX):
                report = Report({entry.key: entry.value for entry in status.values}, skew=skew)
                self._halves.setdefault(status.hardware_id, {})[status.name] = now, report
                if self._on_report:
                    self._on_report(status.hardware_id, report)

    def _merged(self, robot: str, now: float) -> Report:
        merged = Report()
        for arrived, half in self._halves[robot].values():
            # One half's complaint must not be hidden by the other's empty value.
            merged.values |= {
                key: value
                for key, value in half.values.items()
                if value or key not in merged.values
            }
            merged.age, merged.skew = max(merged.age, now - arrived), half.skew
        return merged
