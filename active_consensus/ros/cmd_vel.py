"""Commands to a robot's base, in the message type that it subscribes to."""

import contextlib
import time

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

from ..common.topics import drives_wheels
from .node import OUTPUT

BY_PARAMETER = {"twist": Twist, "twist_stamped": TwistStamped}
BY_NAME = {"geometry_msgs/msg/Twist": Twist, "geometry_msgs/msg/TwistStamped": TwistStamped}


class Base:
    """Publishes nothing until the type is known, as the wrong one gives no motion and no error."""

    def __init__(self, node: Node, command_type: str = "auto", topic: str = "cmd_vel") -> None:
        self._node = node
        self._topic = node.resolve_topic_name(topic)
        self.kind: type | None = None
        if command_type != "auto":
            self._advertise(BY_PARAMETER[command_type])

    def connect(self) -> bool:
        """Look for the base if it has not been found, and tell whether commands can be sent."""
        if self.kind is None:
            for subscriber in self._node.get_subscriptions_info_by_topic(self._topic):
                if subscriber.topic_type in BY_NAME and drives_wheels(subscriber.node_name):
                    self._advertise(BY_NAME[subscriber.topic_type])
                    break
        return self.kind is not None

    def send(self, speed: float, turn: float) -> None:
        if self.kind is None:
            return
        twist = self._command
        if self.kind is TwistStamped:
            self._command.header.stamp = self._node.get_clock().now().to_msg()
            twist = self._command.twist
        twist.linear.x, twist.angular.z = float(speed), float(turn)
        self._publisher.publish(self._command)

    def stop_for_good(self) -> None:
        """Send a zero, and stay until it has arrived: a TurtleBot3 keeps its last command."""
        if self.kind is None:
            return
        for _ in range(3):  # a best-effort base acknowledges nothing
            self.send(0.0, 0.0)
            time.sleep(0.02)
        with contextlib.suppress(RuntimeError):  # not every middleware can wait
            self._publisher.wait_for_all_acked(Duration(seconds=0.5))

    def _advertise(self, kind: type) -> None:
        self.kind, self._command = kind, kind()
        self._publisher = self._node.create_publisher(kind, self._topic, OUTPUT)
        if kind is TwistStamped:
            self._command.header.frame_id = "base_link"
