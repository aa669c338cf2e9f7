"""The hull's plan and its pace, with robots that are exactly where they are told to be."""

import math

import numpy as np
import pytest

from active_consensus.guidance.execution.guide import PATIENCE, Guide, Journey
from active_consensus.guidance.execution.pace import (
    CLOSING_TIME,
    CREEP,
    EDGE_MARGIN,
    WHILE_OUTSIDE,
    pace_for_followers,
)
from active_consensus.guidance.execution.report import Wait
from active_consensus.guidance.execution.team_state import Robots
from active_consensus.guidance.execution.unmapped import Unmapped
from active_consensus.guidance.hull import distance_outside
from active_consensus.guidance.planning.floor import Floor
from active_consensus.guidance.planning.known_map import known_map
from active_consensus.guidance.planning.plan import (
    Goal,
)
from active_consensus.guidance.planning.refusal import Refusal
from active_consensus.guidance.planning.route import Steering, route_plan
from active_consensus.guidance.team import Team
from active_consensus.robot.stops import Stop
from active_consensus.scenario.occupancy import UNKNOWN
from active_consensus.scenario.room import Room
from support import team

BOX = np.array([0.9 + 0.7j, -0.9 + 0.7j, -0.9 - 0.7j, 0.9 - 0.7j])
OUTER = [[-2, -2], [8, -2], [8, 5], [-2, 5], [-2, -2]]
BEYOND = Goal(6 + 0j, 0.0)
DOOR = 3 + 1j * np.linspace(-0.6, 0.6, 25)


def hall(*doors, leaders=BOX, followers=3, walls=(), **keys):
    """Return a team west of a wall at x = 3, which has doors between the given values of y."""
    ends = np.reshape([-2, *doors, 5], (-1, 2)).tolist()
    return team(
        followers={"count": followers, "pattern": "circle", "spacing": 0.4},
        leaders={f"l{i}": [p.real, p.imag, 0] for i, p in enumerate(leaders.tolist(), 1)},
        world={"walls": [OUTER, *([[3, low], [3, high]] for low, high in ends), *walls]},
        **keys,
    )


class Trip:
    """Leaders keep to their setpoints, and followers to the middle. Leaders see `things`."""

    def __init__(self, scenario, *goals, occupancy=None):
        self.guide, self.map = (
            Guide(Team.of(scenario), scenario.guidance),
            occupancy or known_map(scenario),
        )
        self.guide.take_map(self.map)
        self.guide.take_goals(goals)
        self.leaders, self.now, self.path = Team.of(scenario).leader_starts, 0.0, []
        self.things, self.speaking = np.zeros(0, complex), np.arange(len(scenario.index))
        self.standing, self.velocity, self.followers = {}, 0, len(scenario.followers)
        self.enabled = True

    def run(self, seconds, until=(Journey.ARRIVED, Journey.REFUSED)):
        for _ in range(round(seconds * 5)):
            self.now += 0.2
            places = np.append(np.full(self.followers, self.leaders.mean()), self.leaders)
            places[list(self.standing)] = list(self.standing.values())
            self.guide.robots.hear(self.now, self.speaking, places[self.speaking], self.velocity, 0)
            leader = round(self.now * 5) % len(self.leaders)
            self.guide.take_fixtures(self.now, leader, self.things)
            self.orders = self.guide.step(self.now, self.enabled)
            may_follow = np.array(self.orders.refusals) == ""
            self.leaders = np.where(may_follow, self.orders.places, self.leaders)
            self.path.append(self.leaders)
            if self.guide.journey in until:
                break
        return self.guide.journey

    def crossings(self):
        """Return the y at which each leader last passed x = 3."""
        path = np.array(self.path)
        return np.array([way[way.real < 3][-1].imag for way in path.T])


@pytest.mark.parametrize(
    ("doors", "goal", "reason"),
    [
        ((-0.6, 0.6), Goal(3 + 2j), "the goal (3.00, 2.00) is in a wall"),
        ((-0.6, 0.6), Goal(50 + 0j), "where the map shows no free floor"),
        ((-0.6, 0.6), Goal(7.9 + 0j, 0), "the goal (7.90, 0.00) is too tight for the team"),
        ((), BEYOND, "no way over free floor leads to (6.00, 0.00)"),
        (
            (0.75, 1.25),
            BEYOND,
            "the way is too tight for the team at (2.97, 0.97): it is 0.46 m wide",
        ),
    ],
)
def test_a_refusal_gives_the_place_and_the_reason_and_moves_nobody(doors, goal, reason):
    trip = Trip(hall(*doors), goal)
    assert trip.run(0.2) == Journey.REFUSED
    assert reason in trip.guide.reason
    assert all(trip.orders.refusals)


def test_unknown_floor_is_no_shortcut():
    scenario = hall(-0.6, 0.6, 3, 4.2)
    occupancy = known_map(scenario)
    corner = (2.8 - 0.7j - occupancy.origin) / occupancy.resolution
    occupancy.cells[int(corner.imag) :, int(corner.real) :][:28, :8] = UNKNOWN
    trip = Trip(scenario, BEYOND, occupancy=occupancy)
    assert trip.run(200) == Journey.ARRIVED
    assert (trip.crossings() > 3).all()


def test_a_door_that_is_found_shut_sends_the_team_to_the_other():
    trip = Trip(hall(-0.6, 0.6, 3, 4.2), BEYOND)
    trip.run(8)
    assert abs(trip.leaders.mean().imag) < 0.3  # it made for the near one
    trip.things = DOOR
    assert trip.run(200) == Journey.ARRIVED
    assert (trip.crossings() > 3).all()
    shut = Room({"walls": [[[3, -0.6], [3, 0.6]]]})
    assert shut.clearance(np.array(trip.path)).min() > 0.2


@pytest.mark.parametrize("opens", [True, False])
def test_the_team_waits_while_the_only_door_is_blocked_but_not_for_ever(opens):
    trip = Trip(hall(-0.6, 0.6), BEYOND)
    trip.things = np.append(DOOR, 1 + 1.5j)  # which is nearer, but in nobody's way
    assert trip.run(30, until=[Journey.WAITING]) == Journey.WAITING
    assert "something that is not on the map stands near (3.00" in trip.guide.reason
    if opens:
        trip.things = DOOR[:0]
        assert trip.run(150) == Journey.ARRIVED
    else:
        assert trip.run(PATIENCE + 5) == Journey.REFUSED


@pytest.mark.parametrize("reason", ["f2 is stopped: no scan", "f1 is silent", "the map has gone"])
def test_the_leaders_halt_and_say_why_and_go_on_afterwards(reason):
    trip = Trip(hall(-0.6, 0.6), BEYOND)
    assert trip.run(5) == Journey.DRIVING
    if "stopped" in reason:
        trip.guide.robots.hear_stop(1, Stop.SCAN_STALE, "no scan")
    elif "silent" in reason:
        trip.speaking = trip.speaking[1:]
    else:
        trip.guide.lose_map(reason)
    trip.run(2)
    held = trip.leaders
    assert (trip.run(10), trip.guide.reason) == (Journey.WAITING, reason)
    assert (trip.leaders == held).all()
    assert not trip.orders.velocities.any()

    trip.guide.robots.hear_stop(1, Stop.NONE)
    trip.speaking = np.arange(7)
    trip.guide.take_map(trip.map)
    assert trip.run(100) == Journey.ARRIVED


@pytest.mark.parametrize(
    ("robot", "reason", "furthest"), [(0, "f1 has fallen behind", 0.7), (3, "l1 is behind", 0.45)]
)
def test_a_robot_that_stands_without_a_word_is_not_left_behind(robot, reason, furthest):
    trip = Trip(hall(-0.6, 0.6), BEYOND)
    trip.standing = {robot: BOX[0] if robot else 0j}
    assert trip.run(100, until=[Journey.WAITING]) == Journey.WAITING
    assert trip.guide.reason.startswith(reason)
    assert distance_outside(np.array([trip.standing[robot]]), trip.leaders)[0] < furthest


def test_a_leader_that_stays_out_of_formation_is_planned_for_where_it_stands():
    trip = Trip(hall(-1.99, 4.99), Goal(2 + 0j))
    trip.run(3)
    trip.standing = {3: (aside := trip.leaders[0] + 2j)}
    assert (trip.run(5), trip.guide.reason) == (Journey.WAITING, "l1 is behind its place")
    assert trip.run(2) == Journey.DRIVING
    assert trip.guide.plan.leaders[0, 0] == pytest.approx(aside)


def test_a_leader_that_only_inches_on_is_planned_for_too():
    trip = Trip(hall(-1.99, 4.99), BEYOND)
    trip.run(3)
    first, place = trip.guide.plan, trip.leaders[0]
    for step in range(50):
        trip.standing = {3: place + 0.2 * 0.03 * step}
        trip.run(0.2)
    assert trip.guide.plan is not first


def test_the_leaders_ease_off_before_the_goal():
    trip = Trip(hall(-1.99, 4.99), Goal(2 + 0j))
    assert trip.run(60) == Journey.ARRIVED
    speed = np.abs(np.diff(np.mean(trip.path, axis=1))) / 0.2
    assert speed.max() > 0.15
    assert np.diff(np.append(speed, 0)).min() / 0.2 > -0.2  # m/s²


def test_the_hull_slows_for_a_follower_that_a_dodging_leader_leaves_outside():
    def progress(dodge):
        trip = Trip(hall(-1.99, 4.99), BEYOND)
        trip.run(5)
        before = trip.guide.progress
        for _ in range(5):
            edge = trip.leaders[:2].mean()
            trip.standing = {0: edge - 0.06j, **dict(enumerate(trip.leaders[:2] - dodge, 3))}
            trip.run(0.2)
        return trip.guide.progress - before

    assert progress(dodge=0) == pytest.approx(1, abs=0.05)
    assert progress(dodge=0.08j) == pytest.approx(WHILE_OUTSIDE, abs=0.05)


def test_two_leaders_that_change_sides_leave_no_follower_behind():
    lanes = BOX.real * 2 + 0.17j * np.sign(BOX.imag)
    trip = Trip(hall(-1.99, 4.99, leaders=lanes + 2j), Goal(5 + 2j))
    trip.run(0.4)
    before = trip.guide.progress
    trip.standing = {3: trip.leaders[3], 6: trip.leaders[0]}
    assert trip.run(0.2) == Journey.DRIVING
    assert trip.guide.progress > before


def test_the_team_has_not_arrived_while_a_leader_still_moves():
    trip = Trip(hall(-0.6, 0.6), Goal(1 + 0j))
    trip.velocity = 0.05
    assert trip.run(30) == Journey.DRIVING
    assert trip.guide.progress > trip.guide.plan.duration
    trip.velocity = 0
    assert trip.run(0.2) == Journey.ARRIVED


def test_goals_come_in_turn_and_a_new_one_replaces_them():
    trip = Trip(hall(-0.6, 0.6), Goal(2j), BEYOND)
    trip.run(25)
    assert np.abs(np.mean(trip.path, axis=1) - 2j).min() < 0.01
    assert trip.guide.goals == [BEYOND]
    trip.guide.take_goals([Goal(0j, math.pi / 2)])
    assert trip.run(100) == Journey.ARRIVED
    assert trip.leaders == pytest.approx(BOX * 1j, abs=0.01)


@pytest.mark.parametrize(("depth", "speed"), [(0.2, 0.0), (0.1, 0.08), (0.5, 0.0), (-0.1, 0.0)])
def test_an_edge_closes_on_a_follower_no_faster_than_the_barrier_allows(depth, speed):
    follower = Robots(*np.array([["f1"]]), *np.array([[-0.9 + depth + 0j], [speed]]), np.zeros(1))
    pace = pace_for_followers(follower, BOX, np.full(4, 0.15 + 0j))
    allowed = (depth - EDGE_MARGIN) / CLOSING_TIME + speed
    assert pace.share == pytest.approx(np.clip(allowed, CREEP, 0.15) / 0.15)


def test_mapped_walls_teammates_and_passers_by_are_not_remembered():
    floor, unmapped = Floor.of(known_map(hall())), Unmapped()
    robots, radii = np.array([1 + 0j, 1 + 1j]), np.full(2, 0.105)
    for second in range(6):
        seen = np.array([2.85 + 0j, 1.05 + 1j, 0.4 * second - 0.8j, 2 + 1j])
        unmapped.report(second, floor, robots[0], seen, robots, radii)
    assert unmapped.points.tolist() == [2 + 1j]


def test_a_thing_that_is_no_longer_reported_is_forgotten_from_further_off_than_it_was_seen():
    floor, unmapped = Floor.of(known_map(hall(-1.99, 4.99))), Unmapped()
    thing, radii = np.array([3 + 0j]), np.full(1, 0.105)
    for second in range(9):
        unmapped.report(second, floor, 2 + 0j, thing, np.array([2 + 0j]), radii)
    assert unmapped.points.tolist() == [3]
    for second in range(9, 12):
        unmapped.report(second, floor, 1 + 0j, thing[:0], np.array([1 + 0j]), radii)
    assert not len(unmapped.points)


@pytest.mark.parametrize("goes", [True, False])
def test_the_team_waits_at_a_distance_from_an_occupied_goal(goes):
    trip = Trip(hall(-1.99, 4.99), Goal(5 + 0j, 0.0))
    trip.things = np.array([5.05 + 0j])
    assert trip.run(60, until=[Journey.WAITING]) == Journey.WAITING
    assert trip.guide.pace.wait is Wait.GOAL_OCCUPIED
    trip.run(20)
    assert np.abs(trip.leaders - 5).min() > 1.5
    if goes:
        trip.things = trip.things[:0]
    assert trip.run(PATIENCE) == (Journey.ARRIVED if goes else Journey.REFUSED)
    assert trip.guide.refusal is (None if goes else Refusal.OCCUPIED)


def test_only_the_goal_that_is_in_force_or_was_just_reached_counts_as_the_same():
    trip = Trip(hall(-0.6, 0.6), Goal(1 + 0j))
    again = [Goal(1 + 0j, float("nan"))]
    assert trip.guide.has_goals(again)
    assert not trip.guide.has_goals([Goal(1 + 0j, 0.0)])
    assert trip.run(30) == Journey.ARRIVED
    assert trip.guide.has_goals(again)
    trip.standing = {3: trip.leaders[0] - 2}  # it was carried off
    trip.run(0.2)
    assert not trip.guide.has_goals(again)
    assert "stands 2.0 m from its place" in trip.orders.refusals[0]


def test_a_stretch_in_file_is_announced_and_waits_only_for_a_follower_that_is_far_off():
    trip = Trip(hall(-1.99, 4.99), BEYOND)
    trip.run(0.2)
    plan = trip.guide.plan
    plan.in_file[(plan.times > 5) & (plan.times < 30)] = True
    assert (trip.run(1), trip.guide.reason) == (Journey.DRIVING, plan.notice)
    trip.run(6)
    for behind, state in ((0.8, Journey.DRIVING), (3.0, Journey.WAITING)):
        trip.standing = {0: trip.leaders.mean() - 0.9 - behind}
        assert trip.run(0.2) == state
    trip.standing = {}
    assert (trip.run(25), trip.guide.reason) == (Journey.DRIVING, "")


def fall_silent(trip, *robots):
    for robot in robots:
        trip.standing[robot] = trip.guide.robots.positions(trip.now)[robot]
    trip.speaking = np.setdiff1d(trip.speaking, robots)


def test_the_team_goes_on_without_a_silent_leader_and_round_its_body():
    trip = Trip(hall(-1.99, 4.99, guidance={"leave_behind": 5}), BEYOND)
    trip.run(5)
    fall_silent(trip, 3)
    assert (trip.run(6), trip.guide.left_behind) == (Journey.WAITING, [])
    assert (trip.run(1), trip.guide.left_behind) == (Journey.DRIVING, ["l1"])
    assert [bool(words) for words in trip.orders.refusals] == [True, False, False, False]
    assert np.abs(trip.guide.plan.leaders[:, 1:] - trip.standing[3]).min() > 2 * 0.105
    assert trip.run(100) == Journey.ARRIVED
    assert trip.leaders[1:].mean() == pytest.approx(6, abs=0.05)


@pytest.mark.parametrize("why", ["by default", "while disabled", "in a blackout", "with no goal"])
def test_nobody_is_left_behind(why):
    rules = {} if why == "by default" else {"leave_behind": 2}
    trip = Trip(hall(-0.6, 0.6, guidance=rules), *[BEYOND] * (why != "with no goal"))
    trip.run(1)
    trip.enabled = why != "while disabled"
    fall_silent(trip, *range(7 if why == "in a blackout" else 1))
    trip.run(20)
    assert trip.guide.left_behind == []


def test_a_leader_that_only_obeys_guidances_own_refusal_holds_up_nobody():
    trip = Trip(hall(-0.6, 0.6), BEYOND)
    trip.guide.robots.hear_stop(3, Stop.REFUSED, "the journey is planning")
    assert trip.run(1) == Journey.DRIVING


def test_a_refusal_names_the_dead_robot_in_the_only_door_and_the_next_goal_looks_again():
    trip = Trip(hall(-0.45, 0.45, guidance={"leave_behind": 2}), BEYOND)
    trip.standing = {0: 3 + 0j}
    trip.run(0.2)
    fall_silent(trip, 0)
    assert (trip.run(PATIENCE + 15), trip.guide.refusal) == (Journey.REFUSED, Refusal.BLOCKED)
    assert "closes the way. That is f1, which was left behind" in trip.guide.reason
    trip.guide.take_goals([BEYOND])
    assert trip.run(1) == Journey.DRIVING


def test_too_few_leaders_are_refused_until_one_joins_again():
    trip = Trip(hall(-0.6, 0.6), BEYOND)
    trip.guide.leave(3), trip.guide.leave(5)
    assert (trip.run(1), trip.guide.refusal) == (Journey.REFUSED, Refusal.TOO_FEW_LEADERS)
    assert trip.guide.reason.startswith("too few leaders remain without l1, l3")
    trip.guide.leave(5, left=False)
    trip.guide.take_goals([Goal(3j)])
    assert trip.run(60) == Journey.ARRIVED


def test_the_last_leader_is_never_left():
    trip = Trip(hall(-0.6, 0.6), BEYOND)
    for leader in range(3, 7):
        trip.guide.leave(leader)
    assert trip.guide.left_behind == ["l1", "l2", "l3"]
    assert (trip.run(1), trip.guide.refusal) == (Journey.REFUSED, Refusal.TOO_FEW_LEADERS)


def on_route(wait_for=math.inf, **keys):
    scenario = hall(-1.99, 4.99, route=[[0, 0, 0], [20, 3, 0]], **keys)
    trip = Trip(scenario)
    trip.guide.take_route(route_plan(scenario), wait_for)
    return trip


@pytest.mark.parametrize(
    ("seconds", "robot", "shift", "reason"),
    [
        (2, 3, -0.2, ""),
        (2, 3, -0.4, "l1 is behind its place"),
        (2, 3, 0.5j, ""),  # it goes round a bin
        (2, 3, 0.9j, "l1 is behind its place"),
        (2, 3, -2, "l1 is stopped: it stands 2.0 m from its place"),
        (0, 3, 0.6j, "l1 is stopped: it stands 0.6 m from its start"),
        (2, 0, -1.3, ""),
        (2, 0, -1.5, "f1 has fallen behind"),
    ],
)
def test_a_route_waits_for_a_robot_that_is_out_of_place(seconds, robot, shift, reason):
    trip = on_route(wait_for=0.5)
    trip.run(seconds)
    trip.standing = {robot: shift + (trip.leaders[0] if robot else trip.leaders.mean())}
    trip.run(0.2)
    assert trip.guide.reason.partition(". ")[0] == reason
    assert trip.orders.velocities.any() != bool(reason)
    assert bool(trip.orders.refusals[0]) == ("is stopped" in reason)


@pytest.mark.parametrize("silent", [True, False])
def test_a_route_waits_for_a_stopped_or_silent_follower_until_it_is_left_behind(silent):
    trip = on_route(guidance={"leave_behind": 10})
    trip.run(3)
    fall_silent(trip, 1) if silent else trip.guide.robots.hear_stop(1, Stop.LIFTED, "lifted")
    trip.run(2)
    held = trip.leaders
    trip.run(7)
    assert (trip.leaders == held).all()
    assert trip.guide.reason == ("f2 is silent" if silent else "f2 is stopped: lifted")
    trip.run(25)
    assert trip.guide.left_behind == ["f2"]
    assert trip.leaders == pytest.approx(BOX + 3)


def test_steering_carries_the_formation_along_arcs_at_a_speed_that_it_can_keep():
    steering = Steering(hall(), top_speed=0.25)
    steering.steer(2.0, 0.1, 0.5)  # a circle with a radius of 0.2 m
    assert steering.places(2 + math.pi) == pytest.approx(BOX + 0.2 + 0.2j)
    steering.steer(2 + math.pi, 9.0, 0.0)
    steering.steer(2 + math.pi, math.nan, 0.0)
    assert steering.places(3 + math.pi) == pytest.approx(BOX + 0.2 + 0.4j)
