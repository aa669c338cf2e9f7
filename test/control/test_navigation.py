"""Followers get round furniture, give way to people, and miss teammates that they cannot see."""

from itertools import pairwise

import numpy as np
import pytest

from active_consensus.common.arrays import planar
from active_consensus.containment.mode import Mode
from active_consensus.control import route
from active_consensus.scenario import load_scenario
from active_consensus.simulation.loop import Simulation
from support import SHARED, hull_depth, needs_shared, team

NOTHING, NO_HULL = np.zeros(0, complex), np.zeros(1, complex)
SEES = {"sensing": {"noise": 0.02}}


def wall(*corners):
    return np.concatenate([np.linspace(a, b, 60) for a, b in pairwise(corners)])


def plan(points, slot, ahead=0j, hull=NO_HULL):
    return route.find_way_round(
        points, np.zeros(len(points)), 0.165, slot, ahead, hull - slot, NOTHING
    )


def play(scenario):
    frames = list(Simulation(scenario).frames())
    return frames, planar(np.array([frame.position for frame in frames]))


def test_the_way_out_of_a_pocket_begins_backward():
    found = plan(wall(-0.3 + 0.4j, 0.4 + 0.4j, 0.4 - 0.4j, -0.3 - 0.4j), 1.5 + 0j)
    assert (found.place, found.direct) == (1.5, False)
    assert found.waypoint.real < -0.2


def test_a_slot_in_a_wall_moves_to_free_floor_inside_the_hull():
    hull = np.array([-1 - 1j, 2 - 1j, 2 + 0.3j, -1 + 0.3j])
    place = plan(wall(0.5 + 0j, 1.5 + 0j), 1 + 0.05j, hull=hull).place
    assert -0.45 < place.imag < -0.2
    assert abs(place.real - 1) < 0.3


def test_a_slot_that_is_about_to_enter_a_dead_end_is_left_early():
    place = plan(wall(0.6 + 0.4j, 1.2 + 0.4j, 1.2 - 0.4j, 0.6 - 0.4j), 0j, ahead=0.8 + 0j).place
    assert abs(place.imag) > 0.55


@needs_shared("cases/trapped.yaml")
def test_the_trapped_follower_is_out_within_15_s():
    frames, position = play(load_scenario(SHARED / "cases/trapped.yaml", ["duration=45"]))
    assert position[270, 5].real > position[270, :5].real.max() + 0.2
    assert hull_depth(frames[-1].position[5:6], frames[-1].position[6:]) > 0.2


def test_where_there_is_no_way_it_waits_and_says_so():
    box = {"walls": [[[-3, -0.5], [-2, -0.5], [-2, 0.5], [-3, 0.5], [-3, -0.5]]]}
    scenario = team(
        followers={"f1": [-2.6, 0]},
        world=box,
        sensing={"schedule": [{"at": 0, "sees": {"f1": ["l1", "l2", "l3", "l4"]}}]},
        duration=12,
    )
    frames, position = play(scenario)
    assert frames[-1].mode[0] == Mode.BLOCKED
    assert scenario.room.clearance(position[:, 0]).min() > 0.105 + 0.03


def test_followers_that_reach_a_gap_together_all_get_through():
    walls = [[[-1.9, side * 0.28], [-1.9, side * 3]] for side in (1, -1)]
    followers = {"a": [-2.6, 0.5], "b": [-2.6, -0.5], "c": [-3.1, 0]}
    sensing = {"schedule": [{"at": 0, "sees": {"a": ["l1", "l2", "l3", "l4"]}}]}
    scenario = team(followers=followers, world={"walls": walls}, sensing=sensing, duration=22)
    _, position = play(scenario)
    assert (position[-1, :3].real > -1.5).all()
    assert scenario.room.clearance(position[:, :3]).min() > 0.105


@pytest.mark.parametrize(
    "path",
    [
        [[0, -1.6, 0]],
        [[0, -1.4, 3], [2, -1.4, 3], [8, -1.7, -3]],
        [[0, 2, 0.1], [1, 2, 0.1], [8, -5, 0]],
        [[0, -5, 0], [2, -5, 0], [9, 2, 0.1]],
    ],
    ids=["stands", "crosses", "head-on", "overtakes"],
)
def test_a_follower_never_drives_toward_a_person_who_is_close(path):
    scenario = team(followers={"f1": [-2.8, 0.02]}, world={"people": [path]}, duration=22, **SEES)
    frames, position = play(scenario)
    toward = scenario.room.people_at(np.array([f.time for f in frames]))[1:, 0] - position[1:, 0]
    closing = (10 * np.diff(position[:, 0]) * toward.conj()).real / np.abs(toward)
    assert closing[np.abs(toward) < 0.42].max(initial=0) < 0.04
    assert abs(position[-1, 0]) < 0.5


@pytest.mark.parametrize("comes_from", [(1.5, -2.8), (1.1, -1.7), (0, -1.3)])
def test_a_person_who_stands_too_near_to_be_seen_is_not_forgotten(comes_from):
    # An LDS-02 measures nothing within 0.16 m, and the nearer leg hides the other.
    path = [[1, *comes_from], [2.2, 0, -2.42], [9, 0, -2.42], [11, 2, -2.42]]
    scenario = team(
        followers={"f1": {"start": [0, -2.8, 1.57]}},
        robot={"like": "turtlebot3_burger", "lidar": "lds02"},
        world={"walls": [[[-3, -4], [3, -4], [3, 3], [-3, 3], [-3, -4]]], "people": [path]},
        duration=18,
        **SEES,
    )
    _, position = play(scenario)
    distance = np.abs(position[24:90, 0] + 2.42j)
    assert distance[0] < 0.25
    assert distance.min() > distance[0] - 0.01
    assert position[-1, 0].imag > -2  # and it drives on when they have gone


@pytest.mark.parametrize("topology", ["line", "complete"])
def test_a_dead_teammate_that_the_lidar_looks_over_is_remembered(topology):
    followers = {
        "tall": [-0.2, -0.9],
        "b": [0.9, -0.9],
        "low": {"start": [0, 0], "robot": "turtlebot3_waffle"},
    }
    leaders = {
        name: [x, y] for name, x, y in (("l1", 2, 2), ("l2", -2, 2), ("l3", -2, -2), ("l4", 2, -2))
    }
    scenario = team(
        followers=followers,
        leaders=leaders,
        network={"topology": topology},
        sensing={"lidar": True, "noise": 0.02},
        events=[{"at": 0.7, "leave": "low"}],
        containment={"slots": False},
        duration=12,
    )
    _, position = play(scenario)
    gaps = np.abs(position[:, :2] - position[:, 2:3]) - 0.105 - 0.22
    assert 0.03 < gaps.min() < 0.3
