"""Plans the leaders' journey to one goal, or says why there is none."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...common.arrays import Mask, Planar, Scalars
from ...scenario.sections import Goal
from ..team import Team
from .floor import Floor
from .formation import Formation
from .paths import PathFinder
from .refusal import Refusal, RefusalError, place_text

# Shares of the slowest robot's top speed. Followers need the rest to catch up. Leaders need little,
# as only the outermost goes so fast, and the pace drops as soon as one lags.
LEADER_CRUISE, FOLLOWER_CRUISE = 0.95, 0.85
WAYS_TRIED = 3
BRIEF_HOLD = 7  # rows. Followers that are held for fewer, between two stretches, stay in file
DETOUR = 5.0  # s of a longer way that are worth a second less in file


@dataclass(frozen=True, eq=False)
class Plan:
    """Rows of places, and when they are reached at full pace."""

    times: Scalars
    leaders: Planar  # (times, leaders)
    slots: Planar  # (times, points) that mark out the floor which the followers take
    in_file: Mask  # the rows at which no hull holds the followers

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    @property
    def seconds_in_file(self) -> float:
        return float(np.diff(self.times, prepend=0)[self.in_file].sum())

    @property
    def file_starts(self) -> Planar:
        """Return where the followers are when each stretch in file begins."""
        return self.slots[np.diff(self.in_file, prepend=False) & self.in_file].mean(1)

    @property
    def notice(self) -> str:
        """Say where and for how long the team will go in file, if it will."""
        if not self.in_file.any():
            return ""
        places = " and ".join(map(place_text, self.file_starts))
        seconds = max(self.seconds_in_file, 1)
        return f"no hull can hold the followers at {places}, so they go in file for {seconds:.0f} s"

    def places(self, time: float) -> Planar:
        return np.array([np.interp(time, self.times, path) for path in self.leaders.T])

    def distance_left(self, time: float) -> float:
        middles = np.append(self.places(time).mean(), self.leaders[self.times > time].mean(1))
        return float(np.abs(np.diff(middles)).sum())


def plan_journey(
    floor: Floor,
    team: Team,
    leaders: Planar,
    goal: Goal,
    strict: bool = False,
    unmapped: Planar | None = None,
) -> Plan:
    """Return a plan from where the `leaders` stand, or raise RefusalError.

    Args:
        strict: Refuse a way on which the team would have to go in file.
        unmapped: Points of things that stand on floor which the map shows free.
    """
    formation = Formation(team)
    on_map = _Search(floor, team, formation, leaders, strict)
    if unmapped is None or not len(unmapped):
        return on_map.plan_or_offer(goal)

    as_seen = _Search(floor.with_obstacles(unmapped), team, formation, leaders, strict)
    thing = unmapped[np.abs(unmapped - goal.position).argmin()]
    occupied = abs(thing - goal.position) < formation.round_reach
    if not occupied:
        with suppress(RefusalError):
            return as_seen.plan(goal)
    paths = on_map.plan_or_offer(goal).leaders.ravel()  # which refuses if the map alone is why
    if occupied:
        reason = f"the goal is occupied: {_standing_near(thing)}"
        raise RefusalError(Refusal.OCCUPIED, reason, thing, as_seen.nearest(goal, aloof=True))
    thing = unmapped[np.abs(unmapped[:, None] - paths).min(1).argmin()]
    raise RefusalError(Refusal.BLOCKED, f"{_standing_near(thing)}, and closes the way", thing)


def _standing_near(thing: complex) -> str:
    return f"something that is not on the map stands near {place_text(thing)}"


class _Search:
    """Tries ways, and goals, for one team from one place."""

    def __init__(
        self, floor: Floor, team: Team, formation: Formation, leaders: Planar, strict: bool
    ) -> None:
        self._team, self._formation, self._strict = team, formation, strict
        self._finder = PathFinder(floor, team, formation, leaders)

    def plan_or_offer(self, goal: Goal) -> Plan:
        """Return a plan, or raise a refusal that offers the nearest goal that works."""
        try:
            return self.plan(goal)
        except RefusalError as error:
            self._finder.check_start()
            any_way = Goal(goal.position)
            if np.isfinite(goal.yaw) and self._works(any_way):
                reason = (
                    f"the team has no room to turn to a yaw of {goal.yaw:.2f}, "
                    f"at {place_text(goal.position)} or on its way there"
                )
                raise RefusalError(Refusal.HEADING, reason, goal.position, any_way) from None
            beyond = [error.place] if error.code == Refusal.STRICT else []
            nearest = self.nearest(goal, closed=beyond)
            raise RefusalError(error.code, error.reason, error.place, nearest) from None

    def plan(self, goal: Goal) -> Plan:
        """Try the best way, and then others that avoid each place at which it went badly."""
        plans: list[Plan] = []
        errors: list[RefusalError] = []
        closed: list[complex] = []
        while len(closed) < WAYS_TRIED:
            try:
                plan = self._plan_avoiding(goal, closed)
            except RefusalError as error:
                errors.append(error)
                if error.place == goal.position:
                    break
                closed.append(error.place)
            else:
                plans.append(plan)
                if not plan.in_file[1:].any():
                    break
                closed.append(plan.file_starts[-1])
        if not plans:
            raise errors[0]
        return min(plans, key=lambda plan: plan.duration + DETOUR * plan.seconds_in_file)

    def nearest(
        self, goal: Goal, closed: Sequence[complex] = (), aloof: bool = False
    ) -> Goal | None:
        """Return a nearby goal that works. One that is `aloof` keeps well clear of things."""
        formation, needed = self._formation, self._finder.needed
        in_shape = formation.reach + needed
        rooms = [in_shape + formation.berth, in_shape] if aloof else [2 * needed, in_shape]
        for room in rooms:
            place = self._finder.roadmap(closed).nearest(goal.position, room)
            for yaw in [goal.yaw, np.nan] if np.isfinite(goal.yaw) else [np.nan]:
                if place is not None and self._works(offer := Goal(place, yaw)):
                    return offer
        return None

    def _works(self, goal: Goal) -> bool:
        try:
            self.plan(goal)
        except RefusalError:
            return False
        return True

    def _plan_avoiding(self, goal: Goal, closed: Sequence[complex]) -> Plan:
        hulls, critic = self._finder.paths(goal, closed), self._finder.critic
        slots = critic.slots(hulls)
        leading = np.abs(np.diff(hulls, axis=0)).max(1) / LEADER_CRUISE
        following = np.abs(np.diff(slots.mean(1))) / FOLLOWER_CRUISE
        steps = np.maximum(leading, following) / self._team.top_speed + 1e-6  # so that times rise
        in_file = ~critic.holds(hulls)
        in_file |= ndimage.binary_closing(in_file, np.ones(BRIEF_HOLD))
        plan = Plan(np.append(0, steps.cumsum()), hulls, slots, in_file)
        # A team that already stands in file may get out of it.
        if self._strict and len(places := plan.file_starts[int(plan.in_file[0]) :]):
            reason = f"no hull can hold the followers at {place_text(places[0])}"
            raise RefusalError(Refusal.STRICT, f"{reason}, and guidance is strict", places[0])
        return plan
