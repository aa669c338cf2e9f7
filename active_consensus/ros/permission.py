"""The team-wide enable and stop."""

from collections.abc import Callable

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool

from active_consensus.msg import Permission

from ..deploy.wiring import ENABLE_TOPIC, PERMISSION_TOPIC
from .process import LATCHED
from .robot import RobotNode

FROM_EVERY_ROBOT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LAST_REVISION = 2**32 - 1


class TeamSwitch:
    """Obeys the operator, and repeats the last command for robots that missed it."""

    def __init__(self, node: RobotNode, on_change: Callable[[], None]) -> None:
        self.enabled: bool = node.values["start_enabled"]
        self._on_change = on_change
        self._revision = 0
        self._told_to_stop = False
        self._copy = node.create_publisher(Permission, PERMISSION_TOPIC, LATCHED)
        node.listen(Bool, ENABLE_TOPIC, self._obey, QoSProfile(depth=10))
        node.listen(Permission, PERMISSION_TOPIC, self._compare, FROM_EVERY_ROBOT)

    def _obey(self, command: Bool, now: float) -> None:
        self._told_to_stop = not command.data
        self._adopt(min(self._revision + 1, LAST_REVISION), command.data)

    def _compare(self, copy: Permission, now: float) -> None:
        if copy.enabled and self._told_to_stop:
            # Hearsay never overrules a stop that came from the operator in person.
            self._revision = max(self._revision, copy.revision)
        elif (copy.revision, not copy.enabled) > (self._revision, not self.enabled):
            self._adopt(copy.revision, copy.enabled)

    def _adopt(self, revision: int, enabled: bool) -> None:
        changed = enabled != self.enabled
        self._revision, self.enabled = revision, enabled
        self._copy.publish(Permission(revision=revision, enabled=enabled))
        if changed:
            self._on_change()
