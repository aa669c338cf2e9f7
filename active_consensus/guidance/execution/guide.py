"""Leads the team along a route or to its goals. `leaders_node` and `simulate` both run this."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Mask, Planar
from ...common.occupancy import OccupancyMap
from ...common.topics import DISABLED
from ...robot.stops import Stop
from ...scenario.sections import Goal, GuidanceRules
from ..planning.plan import Plan
from ..planning.refusal import Refusal, RefusalError
from ..planning.route import Steering
from ..team import Team
from .orders import Orders
from .pace import (
    FALLEN_BEHIND,
    LONGEST_LAG,
    pace_for_followers,
    pace_for_leaders,
    pace_for_stragglers,
)
from .player import Player
from .report import FULL_PACE, GuidanceReport, Journey, Pace, Wait
from .team_state import SILENCE, TeamState
from .wayfinder import Wayfinder

LONGEST_STEP = 0.2  # s. The leaders stop if guidance stalls, so the plan must not leap ahead
REPLAN_PERIOD = 3.0  # s between plans, at least
# For so many seconds a leader may hold the pace under this share. Then the plan is made anew.
STUCK, CRAWLING = 6.0, 0.3
PATIENCE = 45.0  # s for which the only way may be closed, as by a person, before it is refused
AT_REST = 0.02  # m/s
MISPLACED = 0.5  # m from its start, beyond which a leader is not sent there
_MAY_PASS = {Refusal.OCCUPIED: Wait.GOAL_OCCUPIED, Refusal.BLOCKED: Wait.WAY_BLOCKED}


class Guide:
    """Hand over a route, the map, goals and the robots' words as they come, and call `step` often.

    Attributes:
        robots: Takes the beacons, and the reasons for which robots are stopped.
        journey: What the team is doing about its goals. On a route it is IDLE.
        pace: Says whether and why the leaders wait.
        reason: That in words, or why the goal was refused, or where the team will go in file.
        refusal: The code of a refusal, unless the goal could not even be read.
        goals: Those that are left, with the present one first.
        plan: That to the present goal.
    """

    def __init__(self, team: Team, rules: GuidanceRules, in_background: bool = False) -> None:
        """Unless plans are made `in_background`, `step` waits for each, and so is repeatable."""
        self._team, self._rules = team, rules
        self.robots = TeamState(team)
        self._wayfinder = Wayfinder(team, self.robots, rules.strict, in_background)
        self.journey, self.pace, self.reason = Journey.IDLE, FULL_PACE, ""
        self.refusal: Refusal | None = None
        self.refused_at: complex | None = None
        self.goals: list[Goal] = []
        self.plan: Plan | None = None
        self._route_time = 0.0
        self._player: Player | None = None
        self._places: Planar | None = None  # the setpoints, which stand while nothing is played
        self._wait_for = math.inf
        self._no_map = "there is no map"
        self._reached: list[Goal] = []
        self._now = self._planned_at = self._in_step_at = -math.inf
        self._closed_at: float | None = None

    @property
    def progress(self) -> float:
        """Return how many seconds of the present plan or route have been played."""
        return self._player.time if self._player else 0.0

    @property
    def distance_left(self) -> float:
        return self.plan.distance_left(self.progress) if self.plan else math.nan

    @property
    def left_behind(self) -> list[str]:
        return [self._team.names[robot] for robot in np.flatnonzero(self.robots.left)]

    def take_route(self, route: Plan | Steering, wait_for: float = math.inf) -> None:
        """Play it until goals come. Wait for any follower over `wait_for` m outside the hull."""
        self._player, self._wait_for = Player(route), wait_for

    def has_goals(self, goals: Sequence[Goal]) -> bool:
        """Tell whether the team is making for just these, or is standing at the one."""
        is_there = self.journey is Journey.ARRIVED and self._keeps_places()
        present = self._reached if is_there else self.goals
        return bool(goals) and np.array_equal(goals, present, equal_nan=True)

    def take_goals(self, goals: Sequence[Goal]) -> None:
        """Replace the goals or the route."""
        self.goals, self._player, self.refusal = list(goals), None, None
        self._closed_at, self._planned_at, self.refused_at = None, -math.inf, None
        self._set_state(Journey.PLANNING if goals else Journey.IDLE)
        self._wayfinder.begin(self._now)
        self._drop_plan()
        if not self._keeps_places():
            self._places = None

    def refuse(self, reason: str, code: Refusal | None = None) -> None:
        """Give up the goals, and leave the leaders where they are."""
        self.take_goals([])
        self.journey, self.reason, self.refusal = Journey.REFUSED, reason, code

    def take_map(self, occupancy: OccupancyMap) -> None:
        self._wayfinder.take_map(occupancy)
        # A map that SLAM extends every few seconds must not halt the team each time.
        if self.plan and not self._wayfinder.is_on_free_floor(self.plan, self.progress):
            self._drop_plan()

    def lose_map(self, reason: str) -> None:
        """Stop a journey until there is a map again."""
        self._wayfinder.take_map(None)
        self._no_map = reason
        self._drop_plan()

    def take_fixtures(self, now: float, leader: int, points: Planar) -> None:
        """Take all that a leader, counted from 0, sees standing around it."""
        self._wayfinder.take_fixtures(now, leader, points)
        may_replan = self.goals and now - self._planned_at > REPLAN_PERIOD
        if self.plan and may_replan and self._wayfinder.is_obstructed(self.plan, self.progress):
            self._drop_plan()

    def leave(self, robot: int, left: bool = True) -> None:
        """Go on without a robot, or take it in again. The last leader is never left."""
        is_last = np.flatnonzero(self._leading).tolist() == [robot - self._team.followers]
        if self.robots.left[robot] != left and not is_last:
            self.robots.left[robot] = left
            self._drop_plan()
            if not left:
                self._places = None  # it has no place until there is a plan or a route

    def step(self, now: float, enabled: bool = True) -> Orders:
        dt, self._now = min(now - self._now, LONGEST_STEP), now
        if enabled and (self.goals or (self._player and not self._player.finished)):
            for robot in self.robots.overdue(now, dt, self._rules.leave_behind):
                self.leave(robot)
        if self.goals and not self.plan:
            self._make_plan(now)
        velocities = np.zeros(len(self._leading), complex)
        if (player := self._player) and self.journey is not Journey.ARRIVED:
            self._play(player, dt, enabled)
            velocities = player.velocities * player.share
        places = self._team.leader_starts if self._places is None else self._places
        return Orders(places, velocities, self._refusals(places))

    def describe(self, report: GuidanceReport) -> None:
        pace = self.pace
        report.journey, report.wait = self.journey, pace.wait
        report.waits = "" if pace.wait is Wait.TEAM_DISABLED else self.reason
        report.waited_for, report.remedy = pace.robot, pace.remedy
        report.left_behind = tuple(self.left_behind)
        report.goals = tuple(goal.position for goal in self.goals)
        report.distance_left, report.route_time = self.distance_left, self._route_time
        report.places = tuple(self._team.leader_starts if self._places is None else self._places)

    @property
    def _leading(self) -> Mask:
        return ~self.robots.left[self._team.leaders]

    def _make_plan(self, now: float) -> None:
        wayfinder, leaders = self._wayfinder, self.robots.leaders(now).position
        if not wayfinder.has_map:
            self._set_state(Journey.WAITING, Pace(0.0, Wait.NO_MAP, self._no_map))
        elif np.isnan(leaders).any() and (trouble := self.robots.trouble(now)):
            self._set_state(Journey.WAITING, trouble)
        elif not wayfinder.busy and (
            self._closed_at is None or now - self._planned_at > REPLAN_PERIOD
        ):
            # Setpoints are smooth where poses are noisy, so plan on from those that are being kept.
            if not self._keeps_places():
                self._places = None
            if self._places is not None:
                leaders = self._places[self._leading]
            if self._closed_at is None:
                self._set_state(Journey.PLANNING)
            self._planned_at = now
            wayfinder.start(now, leaders, self.goals[0])
        try:
            if plan := wayfinder.result(now):
                self.plan, self._player = plan, Player(plan, eases_off=True)
                self._closed_at, self._in_step_at = None, now
        except RefusalError as error:
            self._wait_or_refuse(now, error)

    def _wait_or_refuse(self, now: float, error: RefusalError) -> None:
        if error.code in _MAY_PASS and self._closed_at is None:
            self._closed_at = now
            self._wayfinder.look_again(now)
        if error.code in _MAY_PASS and now - (self._closed_at or 0) < PATIENCE:
            self._set_state(Journey.WAITING, Pace(0.0, _MAY_PASS[error.code], str(error)))
        else:
            self._wayfinder.forget_body_at(now, error.place)  # whoever reads this will move it
            self.refuse(str(error), error.code)
            self.refused_at = error.place

    def _play(self, player: Player, dt: float, enabled: bool) -> None:
        now, leading, leaders = self._now, self._leading, self.robots.leaders(self._now)
        in_step = pace_for_leaders(leaders, player.places[leading], player.velocities[leading])
        hold = self.robots.trouble(now) or self._misplaced(player.places)
        pace = hold or min(in_step, self._pace_for_followers(player))
        if not enabled:
            pace = Pace(0.0, Wait.TEAM_DISABLED, DISABLED)
        player.advance(dt, pace.share)
        self._places = player.places
        if not self.plan:
            self._route_time = player.time
            self._set_state(Journey.IDLE, pace)
            return

        self._set_state(Journey.WAITING if pace.wait else Journey.DRIVING, pace)
        if not pace.wait and self.plan.in_file[self.plan.times >= player.time].any():
            self.reason = self.plan.notice
        if in_step.share > CRAWLING:
            self._in_step_at = now
        # A leader that was carried off while disabled must not drive back without a plan.
        if now - self._in_step_at > (STUCK if enabled else 0):
            self._places = None  # so that the next plan begins where they stand
            self._drop_plan()
        elif player.finished and not pace.wait and np.abs(leaders.velocity).max() < AT_REST:
            self._arrive()

    def _pace_for_followers(self, player: Player) -> Pace:
        followers = self.robots.followers(self._now)
        # Not their places, as a leader that dodges moves two edges.
        leaders = self.robots.leaders(self._now).position
        if not self.plan:
            return pace_for_stragglers(followers, leaders, self._wait_for)
        if np.interp(player.time, self.plan.times, self.plan.in_file) > 0:
            file_length = self._team.spacing * len(followers.names)
            return pace_for_stragglers(followers, leaders, FALLEN_BEHIND + file_length)
        return pace_for_followers(followers, leaders, player.velocities[self._leading])

    def _arrive(self) -> None:
        if later := self.goals[1:]:
            self.take_goals(later)
        else:
            self._reached, self.goals = self.goals, []
            self._set_state(Journey.ARRIVED)

    def _refusals(self, places: Planar) -> list[str]:
        """Say why each leader must not even drive to its place."""
        gaps = np.abs(self.robots.positions(self._now)[self._team.leaders] - places)
        shared = self._no_map if self.goals and not self._wayfinder.has_map else ""
        if self._places is None:
            shared = self.reason or f"the journey is {self.journey.value}"
        return [
            (shared or self._misplacement(gap)) if leads else Stop.LEFT_BEHIND.cause
            for gap, leads in zip(gaps, self._leading, strict=True)
        ]

    def _misplaced(self, places: Planar) -> Pace | None:
        leaders = self.robots.leaders(self._now)
        gaps = np.abs(leaders.position - places[self._leading])
        for name, gap in zip(leaders.names, gaps, strict=True):
            if words := self._misplacement(gap):
                return Pace.held_by(name, Wait.ROBOT_STOPPED, f"is stopped: {words}")
        return None

    def _misplacement(self, gap: float) -> str:
        """Say why a leader is too far from its place to drive there without a plan."""
        if self.goals:
            return ""
        if math.isnan(gap):
            return "guidance waits to hear where it stands"
        if self.journey is Journey.IDLE and self._route_time == 0 and gap > MISPLACED:
            return f"it stands {gap:.1f} m from its start. Put it there"
        if gap > MISPLACED + 2 * SILENCE * self._team.top_speed:
            # The others would have waited long before, so it was carried off or launched anew.
            return f"it stands {gap:.1f} m from its place. Put it there, or run `reset`"
        return ""

    def _keeps_places(self) -> bool:
        if self._places is None:
            return False
        gaps = self.robots.leaders(self._now).position - self._places[self._leading]
        return bool((np.abs(gaps) < LONGEST_LAG).all())

    def _set_state(self, journey: Journey, pace: Pace = FULL_PACE) -> None:
        self.journey, self.pace, self.reason = journey, pace, pace.words

    def _drop_plan(self) -> None:
        """A route stays, as there is no other to be had."""
        self._wayfinder.cancel()
        if self.plan:
            self.plan = self._player = None
