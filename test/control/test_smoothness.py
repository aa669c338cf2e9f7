"""The tracker against Kanayama's law, and whole teams that drive as people expect them to."""

import numpy as np
import pytest

from active_consensus.common.arrays import planar
from active_consensus.containment.mode import Mode
from active_consensus.control.motion import TIMES, Manoeuvres, in_steps
from active_consensus.control.tracker import LOOK_AHEAD, POSITION_GAIN, rests, track
from active_consensus.robot.profiles import PROFILES, limits_of
from active_consensus.scenario.room import PERSON_RADIUS
from active_consensus.simulation.bodies import Unicycles
from active_consensus.simulation.loop import Simulation
from support import team

BURGER = PROFILES["turtlebot3_burger"]
HALL = [[-3, -0.9], [12, -0.9], [12, 0.9], [-3, 0.9], [-3, -0.9]]
ON_A_MAP = {"hardware": {"pose": "amcl", "detections": "radio"}}


def play(scenario):
    frames = list(Simulation(scenario).frames())
    position = planar(np.array([frame.position for frame in frames]))
    return frames, position, np.unwrap([frame.yaw for frame in frames], axis=0)


def gaps_to_people(scenario, frames, position):
    people = scenario.room.people_at(np.array([frame.time for frame in frames]))
    return np.abs(people - position) - scenario.radii - PERSON_RADIUS


@pytest.mark.parametrize("seed", range(5))
def test_near_the_trajectory_the_tracker_is_kanayamas(seed):
    ahead, aside, heading = np.random.default_rng(seed).uniform(-1, 1, 3) * [1e-3, 5e-3, 1e-2]
    pace, limits = 0.12, limits_of([BURGER])
    error, velocity = np.array([ahead + 1j * aside]), np.array([pace * np.exp(1j * heading)])
    speed, turn = track(error, velocity, limits).command(limits)
    expected = pace * (2 / LOOK_AHEAD**2 * aside + 2 / LOOK_AHEAD * np.sin(heading))
    assert turn[0, 0] == pytest.approx(expected, abs=3e-4)
    assert in_steps(speed)[0, 0] == pytest.approx(pace + POSITION_GAIN * ahead, abs=0.005)


@pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)
@pytest.mark.parametrize("swing", [0.0, 0.8, -2.9])
def test_a_rollout_ends_where_the_base_does(profile, swing):
    limits, base = limits_of([profile]), Unicycles(np.zeros(1, complex), np.zeros(1), [profile])
    one = np.ones((1, 1))
    manoeuvre = Manoeuvres(0.15 * one, swing * one, 3 * one)
    for _ in range(round(TIMES[-1] / 0.02)):
        left = manoeuvre._replace(swing=swing - base.yaw[:, None])
        base.advance(0.02, *(part[:, 0] for part in left.command(limits)))
    end = manoeuvre.paths(np.zeros(1), np.inf, limits)[0, 0, -1]
    assert abs(end - base.position[0]) < 0.08


def test_commands_are_in_whole_steps_and_never_larger():
    assert in_steps(np.array([0.079, -0.079, 0.07, 0.004])) == pytest.approx([0.07, -0.07, 0.07, 0])


def test_turtlebot_4s_drive_straight_down_a_bare_corridor_and_then_stand():
    scenario = team(
        robot="turtlebot4",
        followers={"f1": [0.3, 0, 0], "f2": [-0.3, 0, 0]},
        leaders={"a": [1.2, 0.45], "b": [-1.2, 0.45], "c": [-1.2, -0.45], "d": [1.2, -0.45]},
        world={"walls": [HALL]},
        goals=[[5, 0]],
        duration=40,
        **ON_A_MAP,
    )
    _, position, yaw = play(scenario)
    assert abs(position[-1, 2:].mean() - 5) < 0.2
    assert np.degrees(np.abs(np.diff(yaw, axis=0)).sum()) < 40 * np.abs(np.diff(position.T)).sum()
    assert not np.ptp(yaw[-40:], axis=0).any()


def test_a_follower_steps_aside_for_someone_who_walks_straight_at_it():
    scenario = team(
        followers={"f1": [0, 0, 0]},
        leaders={"a": [2, 0.7], "b": [-2, 0.7], "c": [-2, -0.7], "d": [2, -0.7]},
        world={"walls": [HALL], "people": [[[4, 7, 0.02], [17, -2.6, 0]]]},
        duration=22,
    )
    frames, position, _ = play(scenario)
    assert gaps_to_people(scenario, frames, position)[:, 0].min() > 0
    assert np.abs(position[:, 0].imag).max() < 0.7  # within the hull
    assert abs(position[-1, 0]) < 0.1


def test_a_robot_is_warned_of_a_walker_that_the_one_before_it_hides():
    scenario = team(
        followers={"f1": [0, 0, 0]},
        leaders={"a": [1, 0, 0], "b": [-0.9, 0.62, 0], "c": [-0.9, -0.62, 0]},
        world={"walls": [HALL], "people": [[[4, 7, 0], [16, -2.6, 0]]]},
        duration=15,
        **ON_A_MAP,
    )
    frames, position, _ = play(scenario)
    assert gaps_to_people(scenario, frames, position).min() > 0


@pytest.mark.parametrize("side", [0, 1.5, 3.1])
def test_a_follower_keeps_clear_of_someone_who_stands_on_its_slot(side):
    start = [float(1.2 * np.cos(side)), float(1.2 * np.sin(side))]
    walls = [[[-3, -3], [3, -3], [3, 3], [-3, 3], [-3, -3]]]
    scenario = team(followers={"f1": start}, world={"walls": walls, "people": [[[0, 0, 0]]]})
    frames, position, _ = play(scenario)
    assert 0.02 < gaps_to_people(scenario, frames, position)[:, 0].min() < 0.4


def test_a_follower_says_that_it_is_outside_until_it_is_in():
    frames, position, _ = play(team(followers={"f1": [-3, 0, 0]}, duration=14))
    mode, x = np.array([frame.mode[0] for frame in frames])[20:], position[20:, 0].real
    assert (mode[x < -1.55] == Mode.OUTSIDE).all()
    assert (mode[x > -1.45] == Mode.CONTAINED).all()
    assert x[0] < -1.55 < -1.45 < x[-1]


@pytest.mark.parametrize(
    ("error", "velocity", "depth", "stands"),
    [
        (0.06, 0, 0.5, False),
        (0.06j, 0, 0, True),
        (0.12j, 0, 0, False),
        (0.12j, 0, 0.5, True),
        (-0.12, 0, 0.5, True),
        (0, 0.05, 0.5, False),
        (0, 0.05j, 0.5, True),
    ],
)
def test_a_robot_makes_no_pirouette_for_a_miss_that_does_not_matter(error, velocity, depth, stands):
    one = np.ones(1)
    assert rests(error * one + 0j, velocity * one, depth * one, one > 0)[0] == stands


@pytest.mark.parametrize(("turret", "margin"), [(True, (0, 0.03)), (False, (0.15, 0.3))])
def test_a_teammate_that_the_lidar_shows_needs_no_margin_for_doubt(turret, margin):
    far_wall = {"walls": [[[3, -1], [3, 1]]]}
    simulation = Simulation(
        team(followers={"f1": [0.3, 0], "f2": [-0.3, 0]}, world=far_wall, duration=1)
    )
    simulation._sensors._lidars._top[:2] *= turret
    list(simulation.frames())
    senses = simulation.follower.perception
    senses.teammates.heard["doubt"] = 0.15
    discs = senses.surroundings.obstacles(1.0)
    other = np.abs(discs.position[0] - senses.place.to_own(senses.teammates.positions(1.0))[0, 0])
    assert margin[0] <= discs.radius[0, other < 1e-6].max() - BURGER.radius + 1e-6 < margin[1]
