"""Decides which robots need a way round fixed things, and turns it into their target."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.arrays import FAR, TINY, Mask, Planar, Scalars, clamp, some, unit
from ..perception.obstacles.bodies import Obstacles
from ..perception.obstacles.surroundings import STILL, Fixtures
from .barrier import SAFETY_MARGIN
from .route import SNUG, find_way_round

PERIOD = 0.8  # s between plans
LOOK_AHEAD, FURTHEST_AHEAD = 9.0, 0.9  # s and m of the slot's motion
REACHED = 0.15  # m from a waypoint or a slot
ONWARD = 0.5  # m
HEADWAY = 0.15  # m
STALLED = 2.5  # s without headway, after which even a teammate that stands is gone round


class Target(NamedTuple):
    position: Planar
    velocity: Planar
    hull: Planar  # (robots, corners) to stay within, from `position`. All 0 if there is none


class Router:
    """`stalled_for` is the time for which each robot has been off its slot with no headway."""

    def __init__(self, robots: int) -> None:
        self.stalled_for, self._stalled_at = np.zeros(robots), np.zeros(robots, complex)
        self._shift = np.zeros(robots, complex)  # from the slot to the place that stands in for it
        self._waypoint = np.full(robots, complex(np.nan))
        self._ways: dict[int, Planar] = {}
        self._has_stalled = np.zeros(robots, bool)
        self._course = np.zeros(robots, complex)  # the way that the slot last moved
        self._plan_age = np.inf

    def target(
        self,
        dt: float,
        here: Planar,
        radius: Scalars,
        slot: Target,
        obstacles: Obstacles,
        fixtures: Callable[[], Fixtures],
    ) -> Target:
        """Return the slot, or the free floor that moves along beside it, or a waypoint to that."""
        free = (np.abs(slot.position - here) < REACHED) | (
            np.abs(here - self._stalled_at) > HEADWAY
        )
        self._stalled_at = np.where(free, here, self._stalled_at)
        self.stalled_for = (self.stalled_for + dt) * ~free
        self._course = np.where(np.abs(slot.velocity) > STILL, unit(slot.velocity), self._course)
        self._plan_age += dt
        arrived = np.abs(self._waypoint - here) < REACHED
        if self._plan_age > (PERIOD / 3 if some(arrived) else PERIOD - 0.01):
            self._has_stalled |= self.stalled_for > STALLED
            self._plan(here, radius, slot, self._with_teammates(fixtures(), obstacles))
        if not self._ways:
            return slot
        direct = np.isnan(self._waypoint)
        # Aiming past a waypoint keeps the robot from slowing down for it.
        onward = ONWARD * unit(np.nan_to_num(self._waypoint - here))
        position = np.where(direct, slot.position + self._shift, self._waypoint + onward)
        # A way may have to leave the hull, and has already paid for that.
        hull = (slot.hull - self._shift[:, None]) * direct[:, None]
        return Target(position, slot.velocity * direct, hull)

    def _with_teammates(self, fixtures: Fixtures, obstacles: Obstacles) -> Fixtures:
        position, velocity, radius, _ = np.broadcast_arrays(*obstacles)
        stands = (np.abs(velocity) < STILL) & (np.abs(position) < FAR / 2)
        stands &= self._has_stalled[:, None]
        more = stands.nonzero()[0], position[stands], radius[stands]
        return Fixtures._make(map(np.append, fixtures, more))

    def _plan(self, here: Planar, radius: Scalars, slot: Target, fixtures: Fixtures) -> None:
        # A leader, which has no hull, follows a plan that turns before it meets a wall.
        pace = np.abs(slot.velocity) * slot.hull.any(1)
        ahead = unit(slot.velocity) * np.minimum(pace * LOOK_AHEAD, FURTHEST_AHEAD)
        # But the plan waits for one that has stalled, so it must step out beside what stops it.
        waited_for = self._has_stalled & ~slot.hull.any(1)
        ahead = np.where(waited_for, self._course * 2 * REACHED, ahead)
        (robot, points, radii), error = fixtures, slot.position - here
        keep_out, points = radius + SAFETY_MARGIN, points - here[robot]
        passing = np.minimum(
            _from_leg(points, error[robot]), _from_leg(points - error[robot], ahead[robot])
        )
        hindered: Mask = np.zeros(len(here), bool)
        hindered[robot[passing - radii < keep_out[robot] + SNUG]] = True
        self._has_stalled &= hindered
        last, self._ways, self._plan_age = self._ways, {}, 0.0
        self._shift[:], self._waypoint[:] = 0, np.nan
        for row in np.flatnonzero(hindered).tolist():
            own, trodden = robot == row, last.get(row, np.zeros(0)) - here[row]
            way = find_way_round(
                points[own],
                radii[own],
                keep_out[row],
                error[row],
                ahead[row],
                slot.hull[row],
                trodden,
            )
            self._ways[row], self._shift[row] = here[row] + way.cells, way.place - error[row]
            self._waypoint[row] = np.nan if way.direct else here[row] + way.waypoint


def _from_leg(points: Planar, leg: Planar) -> Scalars:
    share = clamp((points * leg.conj()).real / (np.abs(leg) ** 2 + TINY), 0, 1)
    return np.abs(points - share * leg)
