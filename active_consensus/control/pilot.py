"""All that a controller node decides: the command that follows a setpoint safely."""

import numpy as np

from ..arrays import TINY, Array, clamp
from .barrier import LATENCY, SAFETY_MARGIN, safe_speed
from .detour import COMFORT, HORIZON, detour, free_goal, intrusion
from .obstacles import Obstacles
from .profiles import Limits
from .unicycle import approach, reachable, steer

CONTROL_RATE = 10.0  # Hz

# A robot rests once both figures are under the first value, until one exceeds the second.
REST_DISTANCE = 0.02, 0.045  # m
REST_SPEED = 0.015, 0.035  # m/s

# A robot that makes no headway aims ever further right, which turns a jam into a roundabout.
VEER_RATE = 1.0  # rad/s, and a tenth of this to straighten again while bodies are near
WIDEST_VEER = 1.5  # rad


def slot_spacing(radius: float) -> float:
    """Return the least distance between slots at which robots travel without braking."""
    return 2 * radius + SAFETY_MARGIN + 0.13


def sensing_reach(limits: Limits) -> float:
    """Return the distance beyond which no body can affect a command."""
    braking = limits.speed**2 / limits.acceleration
    return float((2 * limits.radius + 2 * limits.speed * HORIZON + braking).max()) + 0.2


class Pilot:
    """Pose, setpoint and obstacles in, a speed and a turn rate out."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        robots = len(limits.radius)
        self.speed, self.turn = np.zeros(robots), np.zeros(robots)
        self.blocked = np.zeros(robots, bool)  # the barrier holds the robot still
        self._resting = np.ones(robots, bool)
        self._last_detour = np.zeros(robots, complex)
        self._veer = np.zeros(robots)

    def halt(self, robots: Array | slice = np.s_[:]) -> None:
        """Command zero at once, and leave the braking to the base."""
        self.speed[robots] = self.turn[robots] = self._veer[robots] = 0
        self.blocked[robots] = False

    def drive(
        self,
        dt: float,
        position: Array,
        yaw: Array,
        goal: Array,
        goal_velocity: Array,
        obstacles: Obstacles | None,
    ) -> None:
        """Update `speed` and `turn`. Points and velocities are complex, in the shared frame."""
        limits, facing, error = self.limits, np.exp(1j * yaw), goal - position
        if obstacles is None:
            speed, turn = steer(self._track(error, goal_velocity), facing, limits)
            self.blocked[:] = False
        else:
            offset = obstacles.position - position[:, None]
            keep_out = limits.radius[:, None] + obstacles.radius + SAFETY_MARGIN
            keep_out = keep_out + np.zeros(offset.shape)
            velocity = self._avoid(
                dt, facing, error, goal_velocity, offset, obstacles.velocity, keep_out + COMFORT
            )
            wanted, turn = steer(velocity, facing, limits)
            reaction = obstacles.age + (dt + LATENCY)
            speed = safe_speed(wanted, facing, offset, np.abs(offset) - keep_out, reaction, limits)
            self.blocked = np.abs(speed) < np.minimum(np.abs(wanted) / 4, 0.01)
        self.speed, self.turn = reachable(speed, turn, self.speed, self.turn, dt, limits)

    def _track(self, error: Array, goal_velocity: Array) -> Array:
        self._resting = (np.abs(error) < np.take(REST_DISTANCE, self._resting)) & (
            np.abs(goal_velocity) < np.take(REST_SPEED, self._resting)
        )
        return ~self._resting * (goal_velocity + approach(error, goal_velocity, self.limits))

    def _avoid(
        self,
        dt: float,
        facing: Array,
        error: Array,
        carried: Array,
        offset: Array,
        body_velocity: Array,
        clearance: Array,
    ) -> Array:
        error = free_goal(error, offset, body_velocity - carried[:, None], clearance)
        velocity = self._track(error, carried)
        toward = velocity - carried * ~self._resting
        # Look no further than the goal: a body beyond it is not in the way.
        share = np.minimum(np.abs(error) / (np.abs(toward) * HORIZON + TINY), 1)
        straight = (velocity - toward * (1 - share))[:, None]
        hindered = intrusion(straight, offset, body_velocity, clearance)[:, 0] > 0.5
        hindered |= self.blocked

        progress = ((self.speed * facing - carried) * toward.conj()).real
        stalled = hindered & (share == 1) & (progress < np.abs(toward) ** 2 / 4)
        hemmed_in = (np.abs(offset) < 1.5 * clearance).any(1) & (share == 1)
        trend = np.where(stalled, 1.0, np.where(hemmed_in, -0.1, -1.0))
        self._veer = clamp(self._veer + trend * VEER_RATE * dt, 0, WIDEST_VEER)

        who = (hindered | ((self._veer > 0.2) & (share == 1))).nonzero()[0]
        last, self._last_detour = self._last_detour, np.zeros_like(velocity)
        if len(who):
            velocity[who] = detour(
                toward[who] * np.exp(-1j * self._veer[who]),
                carried[who],
                last[who],
                self.limits.speed[who],
                offset[who],
                body_velocity[who],
                clearance[who],
            )
            self._last_detour[who] = velocity[who] - carried[who]
        return velocity
