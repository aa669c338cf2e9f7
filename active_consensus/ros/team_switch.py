"""The team-wide enable and stop."""

from collections.abc import Callable

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool

from active_consensus.msg import Permission

from ..common.topics import ENABLE_TOPIC, PERMISSION_TOPIC, in_namespace
from .node import LATCHED

FROM_EVERY_ROBOT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LAST_REVISION = 2**32 - 1


class TeamSwitch:
    """Obeys the operator, and repeats the last command for robots that missed it."""

    def __init__(
        self, node: Node, enabled: bool, on_change: Callable[[], None], namespace: str = ""
    ) -> None:
        self.enabled = enabled
        self._on_change = on_change
        self._revision = 0
        self._told_to_stop = False
        copies = in_namespace(namespace, PERMISSION_TOPIC)
        self._copy = node.create_publisher(Permission, copies, LATCHED)
        node.create_subscription(Bool, in_namespace(namespace, ENABLE_TOPIC), self._obey, 10)
        node.create_subscription(Permission, copies, self._compare, FROM_EVERY_ROBOT)

    def _obey(self, command: Bool) -> None:
        self._told_to_stop = not command.data
        self._adopt(min(self._revision + 1, LAST_REVISION), command.data)

    def _compare(self, copy: Permission) -> None:
        if (copy.revision, not copy.enabled) <= (self._revision, not self.enabled):
            return
        if copy.enabled and self._told_to_stop:
            # A robot that has just booted counts from zero, so this enable may be the older one.
            self._adopt(copy.revision, False)
        else:
            self._adopt(copy.revision, copy.enabled)

    def _adopt(self, revision: int, enabled: bool) -> None:
        changed = enabled != self.enabled
        self._revision, self.enabled = revision, enabled
        self._copy.publish(Permission(revision=revision, enabled=enabled))
        if changed:
            self._on_change()
