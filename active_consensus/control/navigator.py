"""Chooses the planar velocity to drive at: straight to the goal, round a body, or none."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import TINY, Array, clamp
from .detour import HORIZON, detour, free_goal, intrusion
from .profiles import Limits
from .unicycle import approach

# A robot rests once both figures are under the first value, until one exceeds the second.
REST_DISTANCE = 0.02, 0.045  # m
REST_SPEED = 0.015, 0.035  # m/s

# A robot that makes no headway aims ever further right, which turns a jam into a roundabout.
VEER_RATE = 1.0  # rad/s, and a tenth of this to straighten again while bodies are near
WIDEST_VEER = 1.5  # rad
VEER_BEYOND = 1.0  # m from the goal. Nearer, it would only stir up a formation.

# One that circles a walled-in goal waits nearby instead, and tries again later.
NEAR_GOAL = 8.0  # clearances
WAITING_FROM, WAITING_UNTIL = 20.0, 60.0  # s


class Bodies(NamedTuple):
    """Obstacles as seen from each robot, with shape (robots, bodies)."""

    offset: Array
    velocity: Array
    clearance: Array


class Navigator:
    """`error` is the goal's offset from the robot, and `carried` the goal's own velocity."""

    def __init__(self, robots: int) -> None:
        self._resting = np.ones(robots, bool)
        self._last_detour = np.zeros(robots, complex)
        self._veer = np.zeros(robots)
        self._struggle = np.zeros(robots)

    def forget(self, robots: Array | slice) -> None:
        self._veer[robots] = self._struggle[robots] = 0

    def straight(self, error: Array, carried: Array, limits: Limits) -> Array:
        self._resting = (np.abs(error) < np.take(REST_DISTANCE, self._resting)) & (
            np.abs(carried) < np.take(REST_SPEED, self._resting)
        )
        return ~self._resting * (carried + approach(error, carried, limits))

    def around(
        self,
        dt: float,
        error: Array,
        carried: Array,
        limits: Limits,
        bodies: Bodies,
        moving: Array,
        blocked: Array,
    ) -> Array:
        """`moving` is the robot's velocity, and `blocked` that the barrier holds it still."""
        error = self._give_up(error, carried, bodies)
        error = free_goal(
            error, bodies.offset, bodies.velocity - carried[:, None], bodies.clearance
        )
        velocity = self.straight(error, carried, limits)
        toward = velocity - carried * ~self._resting
        # Look no further than the goal: a body beyond it is not in the way.
        share = np.minimum(np.abs(error) / (np.abs(toward) * HORIZON + TINY), 1)
        hindered = blocked | _obstructed(velocity - toward * (1 - share), bodies)

        far = (share == 1) & ~self._resting
        progress = ((moving - carried) * toward.conj()).real
        stalled = (
            hindered & (np.abs(error) > VEER_BEYOND) & far & (progress < np.abs(toward) ** 2 / 4)
        )
        hemmed_in = far & (np.abs(bodies.offset) < 1.5 * bodies.clearance).any(1)
        trend = np.where(stalled, 1.0, np.where(hemmed_in, -0.1, -1.0))
        self._veer = clamp(self._veer + trend * VEER_RATE * dt, 0, WIDEST_VEER)

        astray = hindered | (far & (self._veer > 0.2))
        self._struggle += np.where(astray | (self._struggle > WAITING_FROM), dt, -dt / 4)
        who = astray.nonzero()[0]
        last, self._last_detour = self._last_detour, np.zeros_like(velocity)
        if len(who):
            aim = toward[who] * np.exp(-1j * self._veer[who])
            near = (field[who] for field in bodies)
            velocity[who] = detour(aim, carried[who], last[who], limits.speed[who], *near)
            self._last_detour[who] = velocity[who] - carried[who]
        return velocity

    def _give_up(self, error: Array, carried: Array, bodies: Bodies) -> Array:
        """Return the error, or zero for a robot that waits where it is."""
        near = np.abs(error) < NEAR_GOAL * bodies.clearance[:, 0]
        self._struggle *= near & (self._struggle > 0) & (self._struggle < WAITING_UNTIL)
        waiting = self._struggle > WAITING_FROM
        if waiting.any():
            self._struggle[waiting & ~_obstructed(carried + error / HORIZON, bodies)] = 0
        return error * (self._struggle <= WAITING_FROM)


def _obstructed(velocity: Array, bodies: Bodies) -> Array:
    return intrusion(velocity[:, None], *bodies)[:, 0] > 0.5
