"""Unicycles that keep their last command, as a TurtleBot3 does."""

import numpy as np

from ..common.arrays import Array, clamp, planar, unit, wrap
from ..control.profiles import Limits
from ..perception.readings import Poses
from ..scenario import Scenario
from .faults import SensorFaults

CARRY_SPEED, CARRY_TURN_RATE = 0.5, 1.0  # m/s and rad/s, of someone who moves a robot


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


class Bodies:
    """A scenario's followers on the floor, where wheels stick or spin and hands interfere."""

    def __init__(self, scenario: Scenario) -> None:
        self.position, self.yaw = true_starts(scenario)
        self._drive = Unicycles(self.position, self.yaw, Limits.of(scenario.profiles))
        self._faults = SensorFaults(scenario)
        self._time = 0.0

    @property
    def wheels(self) -> Poses:
        """Return where they would be if their wheels had always gripped."""
        return Poses(self._drive.position, self._drive.yaw)

    def advance_to(self, now: float, speed: Array, turn: Array) -> None:
        """Move under a command that has held since the last call."""
        drive, then, self._time = self._drive, self._time, now
        if not self._faults:
            drive.advance(now - then, speed, turn)
            self.position, self.yaw = drive.position, drive.yaw
            return
        before, free = self.wheels, ~self._faults.struck(then, "wheels_stuck")
        drive.speed, drive.turn = drive.speed * free, drive.turn * free
        drive.advance(now - then, speed * free, turn * free)
        step = (drive.position - before.position) * np.exp(1j * (self.yaw - before.yaw))
        angle = drive.yaw - before.yaw
        furthest, most_turn = CARRY_SPEED * (now - then), CARRY_TURN_RATE * (now - then)
        for fault in self._faults.on(then):
            robot = fault.robot
            if fault.kind == "wheels_spin":
                step[robot] *= 1 - fault.size
                angle[robot] *= 1 - fault.size
            elif fault.kind == "picked_up":
                way = 0j if fault.place is None else fault.place - self.position[robot]
                twist = 0.0 if fault.yaw is None else wrap(fault.yaw - self.yaw[robot])
                step[robot] = unit(np.array(way)) * min(abs(way), furthest)
                angle[robot] = np.clip(twist, -most_turn, most_turn)
        self.position, self.yaw = self.position + step, self.yaw + angle


def true_starts(scenario: Scenario) -> tuple[Array, Array]:
    """Return the positions and yaws at which the followers were really put down."""
    errors = scenario.data.get("odometry", {})
    random = np.random.default_rng([scenario.data["seed"], 3])
    x, y, aim = random.standard_normal((3, len(scenario.followers)))
    position = planar(scenario.starts) + errors.get("placement", 0.0) * (x + 1j * y)
    return position, scenario.start_yaws + errors.get("aim", 0.0) * aim


def _ramp(rate: Array, wanted: Array, acceleration: Array, dt: float) -> tuple[Array, Array]:
    """Return the rate after `dt`, and its integral."""
    change = clamp(wanted - rate, -acceleration * dt, acceleration * dt)
    rate = rate + change
    return rate, rate * dt - change * np.abs(change) / (2 * acceleration)
