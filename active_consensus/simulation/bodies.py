"""Unicycles that keep their last command, as a TurtleBot3 does."""

import numpy as np

from ..common.arrays import Array, clamp
from ..control.profiles import Limits


class Unicycles:
    """Differential-drive bases. Positions are complex."""

    def __init__(self, position: Array, yaw: Array, limits: Limits) -> None:
        self.position, self.yaw = position.copy(), yaw.copy()
        self.speed, self.turn = np.zeros(len(yaw)), np.zeros(len(yaw))
        self._limits = limits

    def advance(self, dt: float, speed: Array, turn: Array) -> None:
        """Move for `dt` under a command."""
        limits = self._limits
        speed = clamp(speed, -limits.reverse_speed, limits.speed)
        rim = clamp(turn, -limits.turn_rate, limits.turn_rate) * limits.half_axle
        # Each wheel saturates by itself, which bends the path of a careless command.
        left = clamp(speed - rim, -limits.wheel_speed, limits.wheel_speed)
        right = clamp(speed + rim, -limits.wheel_speed, limits.wheel_speed)
        speed, turn = (left + right) / 2, (right - left) / (2 * limits.half_axle)

        self.speed, distance = _ramp(self.speed, speed, limits.acceleration, dt)
        self.turn, angle = _ramp(self.turn, turn, limits.acceleration / limits.half_axle, dt)
        chord = distance * (1 - angle * angle / 24)
        self.position = self.position + chord * np.exp(1j * (self.yaw + angle / 2))
        self.yaw = self.yaw + angle


def _ramp(rate: Array, wanted: Array, acceleration: Array, dt: float) -> tuple[Array, Array]:
    """Return the rate after `dt`, and its integral."""
    change = clamp(wanted - rate, -acceleration * dt, acceleration * dt)
    rate = rate + change
    return rate, rate * dt - change * np.abs(change) / (2 * acceleration)
