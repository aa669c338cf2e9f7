"""Plans, judged by their geometry."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist

from active_consensus.common.arrays import as_pairs
from active_consensus.consensus.outline import directions, moments, outermost
from active_consensus.containment.slots import Slots
from active_consensus.guidance.hull import distance_outside, hull_corners
from active_consensus.guidance.planning.band import relax
from active_consensus.guidance.planning.floor import Floor
from active_consensus.guidance.planning.known_map import known_map
from active_consensus.guidance.planning.plan import (
    FOLLOWER_CRUISE,
    LEADER_CRUISE,
    Goal,
    plan_journey,
)
from active_consensus.guidance.planning.refusal import Refusal, RefusalError
from active_consensus.guidance.team import Team
from active_consensus.scenario.occupancy import OCCUPIED, OccupancyMap
from support import team

BOX = np.array([0.9 + 0.7j, -0.9 + 0.7j, -0.9 - 0.7j, 0.9 - 0.7j])
OUTER = [[-2, -2], [8, -2], [8, 5], [-2, 5], [-2, -2]]
BEYOND = Goal(6 + 0j, 0.0)
# A passage of 0.8 m from a door at y = 0, with two right angles and no room to swing a long hull.
DOGLEG = [[[3, -0.4], [4.6, -0.4], [4.6, 2], [5, 2]], [[3, 0.4], [3.8, 0.4], [3.8, 2.8], [5, 2.8]]]


def hall(*doors, leaders=BOX, followers=3, walls=()):
    """Return a team west of a wall at x = 3, which has doors between the given values of y."""
    ends = np.reshape([-2, *doors, 5], (-1, 2)).tolist()
    return team(
        followers={"count": followers, "pattern": "circle", "spacing": 0.4},
        leaders={f"l{i}": [p.real, p.imag, 0] for i, p in enumerate(leaders.tolist(), 1)},
        world={"walls": [OUTER, *([[3, low], [3, high]] for low, high in ends), *walls]},
    )


def polygon(random):
    count = int(random.integers(3, 7))
    turns = (np.arange(count) + random.uniform(-0.1, 0.1, count)) / count + random.random()
    corners = random.uniform(1.2, 1.4) * np.exp(2j * np.pi * turns)
    return corners - corners.mean()


def planned(scenario, goal, leaders=None, crew=None, **options):
    crew = crew or Team.of(scenario)
    leaders = crew.leader_starts if leaders is None else leaders
    return plan_journey(Floor.of(known_map(scenario)), crew, leaders, goal, **options)


def refusal(scenario, goal, **options):
    with pytest.raises(RefusalError) as caught:
        planned(scenario, goal, **options)
    return caught.value


def check_leaders(scenario, plan):
    """They touch nothing and can keep up, by the room's own walls."""
    places = np.array([plan.places(time) for time in np.arange(0, plan.duration, 0.2)])
    assert scenario.room.clearance(places).min() > 0.105 + 0.04
    assert min(pdist(as_pairs(row[:, None])).min() for row in places) > 0.3
    assert np.abs(np.diff(places, axis=0)).max() / 0.2 < 0.2  # a wheel refuses 0.21 m/s


def check_slots(scenario, plan):
    """The slots that the followers choose for themselves are in the hull and on free floor."""
    count = len(scenario.followers)
    slots = Slots(count, np.arange(count), scenario.spacing, np.inf)
    for leaders, dt in zip(plan.leaders, np.diff(plan.times, prepend=-10), strict=True):
        about = leaders[None] - leaders.mean()
        outline = np.tile(outermost(about, directions(moments(about))), (count, 1))
        fit = slots.fit(dt, outline, slots.heading.copy(), np.zeros(count))
        places = leaders.mean() + fit.centre + fit.offset
        hull = Delaunay(as_pairs(leaders[:, None]))
        assert (hull.find_simplex(as_pairs(places[:, None])) >= 0).all()
        assert scenario.room.clearance(places).min() > 0.105


@pytest.mark.parametrize(("resolution", "yaw"), [(0.05, 0), (0.01, 0.7), (0.2, -2)])
def test_clearance_is_the_distance_to_the_wall_whatever_the_maps_cells(resolution, yaw):
    cells = np.zeros((round(6 / resolution),) * 2, np.int8)
    cells[:, round(4 / resolution) :] = OCCUPIED
    floor = Floor.of(OccupancyMap(cells, resolution, 1 - 2j, yaw))
    x = np.array([0.4, 1.0, 3.0, 3.77])
    clearance = floor.clearance(1 - 2j + (x + 3j) * cmath.rect(1, yaw))
    assert clearance == pytest.approx(np.minimum(x, 4 - x), abs=1e-4)


def test_hull_corners_run_anticlockwise_and_a_line_has_two():
    corners = hull_corners(np.append(BOX[::-1], [0.1, 0.9])).tolist()
    assert np.roll(corners, -corners.index(3)).tolist() == [3, 2, 1, 0]
    assert sorted(hull_corners(np.array([1 + 1j, 0, 3 + 3j, 2 + 2j]))) == [1, 2]


def test_a_band_with_nothing_near_it_relaxes_to_even_steps_in_a_line():
    line = np.linspace([0, 1j], [2, 2 + 2j], 15)
    wobble = 0.1j * np.sin(np.linspace(0, 3 * np.pi, 15))[:, None]
    relaxed = relax(line + wobble, lambda band: np.zeros((*band.shape[:-1], 1)), 30)
    assert relaxed == pytest.approx(line, abs=0.01)


def test_distance_outside_a_square_and_a_line():
    points = np.array([0, 1.9, 1.2 + 1.1j])
    assert distance_outside(points, BOX) == pytest.approx([0, 1, 0.5])
    assert distance_outside(points, np.array([-1, 1 + 0j]))[:2] == pytest.approx([0, 0.9])


@pytest.mark.parametrize("seed", range(8))
def test_any_formation_passes_a_door_and_takes_its_own_shape_again(seed):
    random = np.random.default_rng(seed)
    leaders, low, yaw = polygon(random), random.uniform(-1, 2), random.uniform(-3, 3)
    scenario = hall(low, low + random.uniform(0.9, 1.4), leaders=leaders)
    plan = planned(scenario, Goal(6 + 1j, yaw), strict=True)
    assert plan.leaders[0] == pytest.approx(leaders)
    assert plan.leaders[-1] == pytest.approx(6 + 1j + leaders * cmath.rect(1, yaw), abs=0.01)
    assert not plan.notice
    check_leaders(scenario, plan)
    check_slots(scenario, plan)


@pytest.mark.parametrize(("x", "y"), [(4.6, 1.5), (5.1, 3.3)])
def test_no_leader_cuts_a_post_of_two_narrow_doors_across_a_corridor(x, y):
    far_side = [[[x, -2], [x, y]], [[x, y + 0.95], [x, 5]]]
    scenario = hall(-0.5, 0.45, followers=5, leaders=1.2 * BOX, walls=far_side)
    check_leaders(scenario, planned(scenario, Goal(6.6 + 0j)))


def test_a_long_hull_swings_wide_between_two_doors_in_one_corner():
    walls = [
        [[-2, -1.95], [-2, 2.1], [7.3, 2.1], [7.3, -6.4], [2.3, -6.4], [2.3, -1.5]],
        [[-2, -1.95], [3.5, -1.95]],
        [[4.55, -1.95], [7.3, -1.95]],
        [[2.3, -0.5], [2.3, 2.1]],
    ]
    corners, models = (
        0.7 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]),
        ["turtlebot3_burger", "turtlebot4"],
    )
    followers = 0.37 * np.exp(2j * np.pi * np.arange(3) / 3)

    def robots(prefix, places):
        return {
            f"{prefix}{i}": {"start": [p.real, p.imag, 0], "robot": models[i % 2]}
            for i, p in enumerate(places.tolist())
        }

    scenario = team(
        followers=robots("f", followers), leaders=robots("l", corners), world={"walls": walls}
    )
    crew, floor = Team.of(scenario), Floor.of(known_map(scenario))
    plan = plan_journey(floor, crew, corners, Goal(5.5 - 4.5j))
    assert plan.leaders[-1].mean() == pytest.approx(5.5 - 4.5j, abs=0.05)
    assert (scenario.room.clearance(plan.leaders) > scenario.radii[3:] + 0.03).all()


def test_on_open_floor_the_hull_turns_as_it_travels():
    """To turn first and drive then would take the sum of the two times."""
    scenario = hall(-1.99, 4.99)
    plan, speed = planned(scenario, Goal(5 + 2j, math.pi / 2)), Team.of(scenario).top_speed
    driving = abs(5 + 2j) / (FOLLOWER_CRUISE * speed)
    turning = abs(BOX[0]) * math.pi / 2 / (LEADER_CRUISE * speed)
    assert driving < plan.duration < driving + 0.75 * turning


def test_a_goal_with_no_yaw_turns_nothing_on_open_floor():
    plan = planned(hall(-1.99, 4.99), Goal(5 + 2j))
    shapes = plan.leaders - plan.leaders.mean(1, keepdims=True)
    assert np.abs(shapes - BOX).max() < 0.01


def test_a_goal_where_the_team_stands_takes_no_time():
    assert planned(hall(), Goal(0j, 0)).duration < 0.01


def corridor():
    """Return a team in a hall, with a corridor of 1.2 m that leads from its door."""
    return hall(-0.6, 0.6, walls=[[[3, y], [8, y]] for y in (-0.6, 0.6)])


def test_a_team_arrives_narrowed_in_a_corridor_and_comes_back_from_there():
    scenario = corridor()
    there = planned(scenario, Goal(6 + 0j))
    assert there.leaders[-1].mean() == pytest.approx(6, abs=0.01)
    back = planned(scenario, Goal(0j, 0), leaders=there.leaders[-1])
    assert back.leaders[-1] == pytest.approx(BOX, abs=0.01)
    for plan in (there, back):
        check_leaders(scenario, plan)
        check_slots(scenario, plan)


def test_a_heading_is_taken_where_there_is_room_to_turn_and_refused_where_there_is_none():
    scenario = corridor()
    turned = planned(scenario, Goal(6 + 0j, math.pi)).leaders[-1]
    assert abs(np.angle(-(turned - 6) @ BOX.conj())) < 0.05
    error = refusal(scenario, Goal(5 + 0j, 0), leaders=turned)
    assert error.code == Refusal.HEADING
    assert error.nearest.position == 5
    assert math.isnan(error.nearest.yaw)


def test_a_long_shape_that_is_squashed_across_a_corridor_has_not_taken_its_heading():
    long = 1.2 * BOX.real + 0.6j * BOX.imag
    scenario = hall(-0.6, 0.6, leaders=long, walls=[[[3, y], [8, y]] for y in (-0.6, 0.6)])
    assert refusal(scenario, Goal(6 + 0j, math.pi / 2)).code == Refusal.HEADING
    assert np.ptp(planned(scenario, Goal(6 + 0j, math.pi)).leaders[-1].real) > 2


def test_a_team_that_no_hull_can_hold_goes_in_file_and_says_so_unless_it_is_strict():
    wall = [[[5, -2], [5, 2]], [[5, 2.8], [5, 5]]]
    scenario = hall(-0.4, 0.4, followers=7, leaders=1.3 * BOX, walls=DOGLEG + wall)
    plan = planned(scenario, Goal(6.5 + 1j))
    check_leaders(scenario, plan)
    in_file = plan.leaders[plan.in_file].real
    assert len(in_file)
    assert (in_file.max(1) > 3).all()  # only while the hull reaches into the passage
    assert (in_file.min(1) < 5).all()
    assert f"go in file for {plan.seconds_in_file:.0f} s" in plan.notice
    assert abs(plan.file_starts[0] - 3) < 1.2  # half the file, from the door

    error = refusal(scenario, Goal(6.5 + 1j), strict=True)
    assert error.code == Refusal.STRICT
    assert not planned(scenario, error.nearest, strict=True).in_file.any()


@pytest.mark.parametrize(
    ("doors", "goal", "code", "place"),
    [
        ((-0.6, 0.6), 3 + 2j, Refusal.OFF_THE_MAP, 3 + 2j),
        ((-0.6, 0.6), 7.9 + 0j, Refusal.TOO_TIGHT, 7.9),
        ((), 6 + 0j, Refusal.NO_WAY, 6),
        ((0.75, 1.25), 6 + 0j, Refusal.TOO_TIGHT, 3 + 1j),
    ],
)
def test_a_refusal_has_a_code_and_a_place_and_offers_a_goal_that_works(doors, goal, code, place):
    scenario = hall(*doors)
    error = refusal(scenario, Goal(goal))
    assert (error.code, error.place) == (code, pytest.approx(place, abs=0.1))
    assert abs(error.nearest.position - goal) < (1 if doors == (-0.6, 0.6) else 4)
    assert f"The nearest goal that works is ({error.nearest.position.real:.2f}," in str(error)
    check_leaders(scenario, planned(scenario, error.nearest))


def test_an_occupied_goal_is_called_occupied_with_a_place_to_wait_at():
    scenario, person = hall(-1.99, 4.99), np.array([5.2 + 1j])
    error = refusal(scenario, Goal(5 + 1j), unmapped=person)
    assert (error.code, error.place) == (Refusal.OCCUPIED, person[0])
    waiting = planned(scenario, error.nearest, unmapped=person)
    assert np.abs(waiting.leaders - person).min() > 0.7


def test_a_door_that_is_shut_is_blocked():
    shut = 3 + 1j * np.linspace(-0.6, 0.6, 13)
    error = refusal(hall(-0.6, 0.6), BEYOND, unmapped=shut)
    assert (error.code, error.place.real) == (Refusal.BLOCKED, 3)


def test_three_leaders_go_on_round_the_fourth():
    scenario = hall(-0.6, 0.6)
    whole = Team.of(scenario)
    crew = replace(whole, names=whole.names[:-1], radii=whole.radii[:-1], leader_starts=BOX[:-1])
    plan = planned(scenario, Goal(6 + 1j), crew=crew, unmapped=BOX[-1:])
    check_leaders(scenario, plan)
    check_slots(scenario, plan)
    assert np.abs(plan.leaders - BOX[-1]).min() > 0.3
    crew = replace(crew, names=crew.names[:-1], radii=crew.radii[:-1], leader_starts=BOX[:2])
    assert refusal(scenario, BEYOND, crew=crew).code == Refusal.TOO_FEW_LEADERS


@pytest.mark.parametrize("seed", range(5))
def test_a_plan_begins_wherever_the_leaders_stand(seed):
    """They are in any order, and one is beyond the wall."""
    random, scenario = np.random.default_rng(seed), hall(-0.6, 0.6)
    leaders = random.permutation(np.append(BOX[:3] + 1 + 2j, 4 + 3j))
    plan = planned(scenario, Goal(6 + 0j), leaders=leaders)
    assert plan.leaders[0] == pytest.approx(leaders)
    assert not plan.in_file[-1]
    check_leaders(scenario, plan)


def test_a_large_team_crosses_open_floor_as_it_is():
    corners = 4 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
    leaders = {f"l{i}": [p.real, p.imag, 0] for i, p in enumerate(corners.tolist())}
    walls = [[[-7, -7], [12, -7], [12, 7], [-7, 7], [-7, -7]]]
    scenario = team(followers={"count": 66}, leaders=leaders, world={"walls": walls})
    plan = planned(scenario, Goal(4 + 0j, 0))
    assert np.abs(plan.leaders - plan.leaders.mean(1, keepdims=True) - corners).max() < 0.01


@pytest.mark.parametrize("yaw", [0.0, 1.2, 2.2, -2.0, 3.1])
def test_no_leader_stays_behind_the_last_door_if_the_own_shape_fits(yaw):
    shape = 1.3 * np.exp(2j * np.pi * (np.arange(5) + 0.5) / 5)
    scenario, goal = hall(1.0, 2.0, leaders=shape, followers=5), Goal(5 + 0.5j, yaw)
    plan = planned(scenario, goal)
    check_leaders(scenario, plan)
    assert plan.leaders[-1] == pytest.approx(goal.position + np.exp(1j * yaw) * shape, abs=0.02)
