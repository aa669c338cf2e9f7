"""Stops a base whose controller was killed or hangs. A TurtleBot3 would drive on for ever."""

from typing import Any

from ...common.topics import WATCHDOG
from ..cmd_vel import Base
from ..node import SENSOR, TimedNode
from .robot_node import parameters_of

PATIENCE = 0.35  # s
ZEROS = 5  # sent in a row, as one may be lost


class Watchdog(TimedNode):
    """Listens in on `cmd_vel`, and sends zeros when a moving command is not followed by another."""

    def __init__(self) -> None:
        super().__init__(WATCHDOG)
        self._base = Base(self, parameters_of(self)[1]["cmd_vel_type"])
        self._listening = False
        self._moving_since: float | None = None
        self._zeros_due = 0
        self.every(0.05, self._check)

    def restart(self) -> None:
        self._moving_since = None

    def close(self) -> None:
        if self._moving_since is not None:
            self._base.stop_for_good()

    def _hear(self, command: Any) -> None:
        twist = getattr(command, "twist", command)
        self._moving_since = None
        if twist.linear.x or twist.angular.z:
            self._moving_since, self._zeros_due = self.now(), 0

    def _check(self) -> None:
        if not self._listening and self._base.connect():
            self.create_subscription(self._base.kind, "cmd_vel", self._hear, SENSOR)
            self._listening = True
            self.get_logger().info("guarding cmd_vel")
        now = self.now()
        if self._moving_since is not None and now - self._moving_since > PATIENCE:
            self.get_logger().error("cmd_vel went silent while the robot was moving: stopping it")
            self._moving_since, self._zeros_due = None, ZEROS
        if self._zeros_due:
            self._zeros_due -= 1
            self._base.send(0.0, 0.0)
