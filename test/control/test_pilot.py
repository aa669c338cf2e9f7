"""The controller in closed loop with ideal sensors: tracking, limits, contact and deadlock."""

from dataclasses import dataclass

import numpy as np
import pytest

from active_consensus.common.arrays import FAR
from active_consensus.control.barrier import barrier, closing_on_bodies, safe_speed
from active_consensus.control.pilot import Around, Pilot
from active_consensus.control.router import Target
from active_consensus.guidance.execution.pace import pace_for_leaders
from active_consensus.guidance.execution.team_state import Robots
from active_consensus.perception.obstacles.bodies import BodyTracker, Obstacles, nearest_bodies
from active_consensus.perception.obstacles.surroundings import Fixtures
from active_consensus.robot.profiles import PROFILES, Profile, limits_of
from active_consensus.simulation.bodies import Unicycles

BURGER, WAFFLE, TURTLEBOT4, *_ = PROFILES.values()
DT = 0.1
AT_REST = 0.085  # m beside its goal, for a robot that has made way for another


@dataclass
class Trace:
    position: np.ndarray
    speed: np.ndarray
    turn: np.ndarray
    clearance: float


def no_fixtures():
    return Fixtures(np.zeros(0, int), np.zeros(0, complex), np.zeros(0))


def drive(profiles, start, yaw, goal, seconds, velocity=0j, others=lambda t: [], noise=0.0, seed=0):
    """Drive robots to goals that move at `velocity`, among Burger-sized bodies at `others(t)`."""
    random = np.random.default_rng(seed)
    limits, count = limits_of(profiles), len(profiles)
    bodies = Unicycles(np.array(start, complex), np.array(yaw, float), profiles)
    pilot, tracker = Pilot(limits), BodyTracker(count)
    radii = np.append(limits.radius, [BURGER.radius] * len(others(0)))
    rows, clearance = [], np.inf
    for t in np.arange(0, seconds, DT):
        everyone = np.append(bodies.position, others(t))
        gaps = np.abs(everyone - bodies.position[:, None]) - radii - limits.radius[:, None]
        gaps[range(count), range(count)] = np.inf
        clearance = min(clearance, gaps.min())
        tracker.update(
            t, nearest_bodies(np.tile(everyone, (count, 1)), bodies.position, limits.radius)
        )
        wanted = np.array(goal) + velocity * t + noise * random.standard_normal(count)
        obstacles = Obstacles(tracker.position, tracker.velocity, radii.max(), 0.0)
        # The base acts on each command a tick late, as a real one does.
        command = pilot.speed, pilot.turn
        target = Target(wanted, np.full(count, velocity), np.zeros((count, 1), complex))
        pilot.drive(DT, bodies.position, bodies.yaw, target, Around(obstacles, None, no_fixtures))
        bodies.advance(DT, *command)
        rows.append((bodies.position, pilot.speed, pilot.turn))
    return Trace(*map(np.array, zip(*rows, strict=True)), clearance)


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
def test_reaches_any_goal_within_its_limits(profile):
    for yaw in np.linspace(-np.pi, np.pi, 7):
        trace = drive([profile], [0], [yaw], [1.5], 16)
        assert abs(trace.position[-1, 0] - 1.5) < 0.045
        assert np.abs(trace.speed).max() <= profile.max_speed + 1e-12
        assert np.abs(trace.turn).max() <= profile.max_turn_rate + 1e-12
        rim = np.abs(trace.speed) + np.abs(trace.turn) * profile.wheel_separation / 2
        assert rim.max() <= profile.max_wheel_speed + 1e-12
        change = np.diff(trace.speed[:, 0], prepend=0)
        assert np.abs(change).max() <= profile.max_acceleration * DT + 1e-12
        assert not profile.forward_only or trace.speed.min() >= 0


def test_feed_forward_leaves_no_lag():
    trace = drive([BURGER], [0.3j], [2.0], [0], 30, velocity=0.1 + 0.05j)
    assert abs(trace.position[-1, 0] - (0.1 + 0.05j) * 30) < 0.01  # a step, over the gain


def test_rests_without_chatter_under_a_noisy_goal():
    trace = drive([BURGER], [0], [1.0], [0.5], 40, noise=0.005)
    assert not trace.speed[150:].any()
    assert not trace.turn[150:].any()


@pytest.mark.parametrize("pair", [(BURGER, BURGER), (BURGER, WAFFLE), (TURTLEBOT4, TURTLEBOT4)])
def test_head_on_pair_passes(pair):
    trace = drive(pair, [-1, 1], [0, np.pi], [1, -1], 25)
    assert trace.clearance > 0.04
    assert np.abs(trace.position[-1] - [1, -1]).max() < 0.05


@pytest.mark.parametrize("profiles", [[BURGER] * 12, [TURTLEBOT4] * 12, [BURGER, WAFFLE] * 6])
def test_ring_of_twelve_swaps_sides(profiles):
    ring = 2 * np.exp(2j * np.pi * np.arange(12) / 12)
    trace = drive(profiles, ring, np.angle(-ring), -ring, 70)
    assert trace.clearance > 0.04
    assert np.abs(trace.position[-1] + ring).max() < AT_REST


@pytest.mark.parametrize("profile", [BURGER, TURTLEBOT4])
def test_waits_beside_a_dead_robot_on_its_slot(profile):
    trace = drive([profile], [-1.5], [0], [0], 30, others=lambda t: [0])
    assert trace.clearance > 0.04
    assert abs(trace.position[-1, 0]) < 2 * profile.radius + 0.15
    assert not trace.speed[-50:].any()
    assert not trace.turn[-50:].any()


def test_goes_round_a_row_of_parked_robots():
    trace = drive([BURGER], [-1], [0], [1], 40, others=lambda t: [-0.7j, -0.35j, 0, 0.35j, 0.7j])
    assert trace.clearance > 0.04
    assert abs(trace.position[-1, 0] - 1) < 0.05


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
@pytest.mark.parametrize("yaw", [0, 1.5, 3.1, -1.5])
def test_steps_aside_for_a_leader_that_does_not_yield(profile, yaw):
    trace = drive([profile], [0], [yaw], [0], 35, others=lambda t: [-2 + 0.12 * t])
    assert trace.clearance > 0.04
    assert abs(trace.position[-1, 0]) < 0.05


def test_brakes_when_boxed_in():
    cage = 0.26 * np.exp(2j * np.pi * np.arange(6) / 6)
    trace = drive([BURGER], [0], [0], [2], 10, others=lambda t: cage)
    assert not trace.speed.any()


@pytest.mark.parametrize("seed", range(6))
def test_random_crowds_arrive_without_contact(seed):
    random = np.random.default_rng(seed)
    grid = (0.75 * (np.arange(4)[:, None] + 1j * np.arange(4))).ravel()
    start, goal = random.permutation(grid)[:10], random.permutation(grid)[:10]
    trace = drive([BURGER] * 10, start, random.uniform(-3, 3, 10), goal, 60)
    assert trace.clearance > 0.04
    assert np.abs(trace.position[-1] - goal).max() < AT_REST


def test_fast_robots_with_weak_brakes_do_not_touch():
    heavy = Profile(radius=0.3, max_speed=1.5, max_turn_rate=1.0, max_acceleration=0.3)
    trace = drive([heavy] * 2, [-8, 8], [0, np.pi], [8, -8], 60)
    assert trace.clearance > 0.04
    assert np.abs(trace.position[-1] - [8, -8]).max() < 0.05


def test_barrier_speed_stops_in_half_the_gap():
    gap, reaction = 0.08, 0.25
    one = np.ones((1, 1), complex)
    closing = closing_on_bodies(np.array([[gap]]), reaction, limits_of([BURGER]))
    speed = safe_speed(one.real, one, barrier(one, closing))
    assert speed * reaction + speed**2 / (2 * BURGER.max_acceleration) == pytest.approx(gap / 2)


def test_a_robot_is_not_its_own_obstacle():
    frame = nearest_bodies(np.array([[1.0, 2.0]]), np.array([1.01]), np.array([0.1]))
    assert frame.tolist() == [[FAR, 2]]


def test_waits_near_a_walled_in_goal_and_enters_when_it_opens():
    cage = 0.4 * np.exp(2j * np.pi * np.arange(6) / 6)
    trace = drive([BURGER], [-1.2], [0], [0], 60, others=lambda t: cage + 9 * (t > 45))
    assert trace.clearance > 0.04
    assert not trace.speed[300:450].any()
    assert abs(trace.position[-1, 0]) < 0.05


@pytest.mark.parametrize("speed", [0.08, 0.15])
@pytest.mark.parametrize("aside", [0.0, 0.02, -0.04])
def test_a_leader_gets_round_a_body_on_a_route_that_waits_for_it(speed, aside):
    pilot, base = Pilot(limits_of([BURGER])), Unicycles(np.zeros(1, complex), np.zeros(1), [BURGER])
    body, place = np.array([0.6 + 1j * aside]), np.zeros(1, complex)
    fixed = Fixtures(np.zeros(1, int), body, np.array([BURGER.radius]))
    around = Around(Obstacles(body[None], 0 * body[None], BURGER.radius, DT), None, lambda: fixed)
    for _ in range(300):
        leaders = Robots(np.array(["l1"]), base.position, 0 * place, np.zeros(1))
        velocity = np.full(1, speed + 0j)
        velocity *= pace_for_leaders(leaders, place, velocity).share
        place = place + velocity * DT
        pilot.drive(DT, base.position, base.yaw, Target(place, velocity, 0 * place[None]), around)
        base.advance(DT, pilot.speed, pilot.turn)
        assert abs(base.position[0] - body[0]) > 2 * BURGER.radius
    assert base.position[0].real > 1
