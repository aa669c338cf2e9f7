"""A robot on a map knows where it is, or knows that it does not."""

from itertools import pairwise

import numpy as np
import pytest

from active_consensus.common.arrays import planar
from active_consensus.common.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyMap
from active_consensus.guidance.planning.known_map import known_map
from active_consensus.perception.obstacles.scanned import PERSON
from active_consensus.perception.pose.map_field import MapField
from active_consensus.perception.readings import Poses
from active_consensus.robot.stops import Stop
from active_consensus.simulation.loop import Simulation
from active_consensus.simulation.sensors.suite import Sensors
from support import SQUARE, team

WALLS = [[[-2.6, -2.1], [3.1, -2.1], [3.1, 1.2], [2.2, 1.2], [2.2, 2.4], [-2.6, 2.4], [-2.6, -2.1]]]
YES = np.ones(1, bool)


def lone(*events, pose="amcl", world=(), **keys):
    keys = {"followers": {"f1": [0, 0, 0]}, "duration": 2, "odometry": {"scale": 0.02}} | keys
    events = [{"at": 0, "robot": "f1"} | event for event in events]
    world = {"walls": WALLS} | dict(world)
    return team(world=world, hardware={"pose": pose}, events=events, **keys)


def play(scenario):
    """Return the robot, and its true place, its error and its stop at each tick."""
    simulation, rows = Simulation(scenario), []
    robot = simulation.follower
    for frame in simulation.frames():
        true = planar(frame.position)[0]
        rows.append(
            (true, abs(robot.place.to_shared(robot.place.position)[0] - true), robot.stop[0])
        )
    return robot, *map(np.array, zip(*rows, strict=True))


def stop_and_enable(robot, now):
    for step, enabled in enumerate((~YES, YES, YES)):
        robot.drive(now + 0.01 * (step + 1), enabled)


@pytest.mark.parametrize("resolution", [0.02, 0.05, 0.2])
def test_the_field_has_the_distance_to_the_nearest_wall(resolution):
    random, side = np.random.default_rng(0), round(20 / resolution)
    cells = np.full((side, side), FREE, np.int8)
    row, column = random.integers(side, size=(2, 150))
    cells[row, column] = OCCUPIED
    field = MapField(OccupancyMap(cells, resolution, -7 + 3j, 0.0))
    walls = -7 + 3j + resolution * (column + 0.5 + 1j * (row + 0.5))
    for point in -7 + 3j + random.uniform(0, 20, (10, 2)) @ [1, 1j]:
        distance = field.around(point).distance(np.array(point))
        assert distance == pytest.approx(np.abs(walls - point).min(), abs=0.06 + resolution / 2)


@pytest.mark.parametrize("seed", range(6))
def test_a_start_half_a_metre_and_twenty_degrees_off_is_corrected(seed):
    off = 0.5 * np.exp(1j * seed)
    place = [float(off.real), float(off.imag), 0.35 * (-1) ** seed]
    robot, _, error, stop = play(lone({"fault": "misplaced", "place": place}, seed=seed))
    assert error[-1] < robot.place.doubt[0] < 0.12
    assert (error[5:][stop[5:] == Stop.NONE] < 0.1).all()
    assert stop[-1] == Stop.NONE
    assert robot.perception.on_map.start_error[0] == pytest.approx([0.5, 0.35], abs=0.07)


@pytest.mark.parametrize("place", [[1.2, 0, 0], [0, -1.3, 0.2], [0, 0, 1.57], [0.3, 0, 3.1]])
def test_a_worse_start_stops_the_robot_and_is_measured(place):
    robot, true, _, _ = play(lone({"fault": "misplaced", "place": place}))
    stop_and_enable(robot, 2.0)
    assert robot.stop[0] == Stop.OFF_THE_MAP
    assert abs(true[-1] - true[0]) < 1e-6
    assert robot.beacons(2.0)[0]["doubt"][0] >= 1
    expected = [np.hypot(*place[:2]), place[2]]
    assert robot.perception.on_map.start_error[0] == pytest.approx(expected, abs=0.12)


def test_a_rough_pose_given_to_amcl_places_a_robot_that_is_off_the_map():
    hint = {"at": 1, "fault": "localiser_misled", "place": [1.4, 0.2, 1.3]}
    _, _, error, stop = play(lone({"fault": "misplaced", "place": [1.2, 0, 1.5]}, hint, duration=4))
    assert stop[10] == Stop.OFF_THE_MAP
    assert (stop[-1], error[-1] < 0.06) == (Stop.NONE, True)


@pytest.mark.parametrize(
    "fault", [{"fault": "localiser_misled", "place": [1, 1, 2]}, {"fault": "localiser_restarts"}]
)
def test_a_localiser_that_is_wrong_or_restarted_is_started_again(fault):
    route = [[0, 0, 0], [5, -0.8, 0], [13, 0.5, 0], [21, -0.8, 0], [26, 0, 0]]
    robot, true, error, stop = play(lone(fault | {"at": 1}, duration=26, route=route))
    assert np.abs(np.diff(true)).sum() > 3.5  # further than it may go without a localiser
    assert error.max() < 0.06
    assert not stop[10:].any()
    assert not robot.perception.localiser.disagrees[0]


@pytest.mark.parametrize("pose", ["odom", "amcl"])
@pytest.mark.parametrize("place", [[0.4, 0.3, 0.2], [1.3, 0.9, 1.2], [1.3, 0.3, 3.14]])
def test_a_robot_carried_blind_finds_itself_or_stays_stopped(pose, place):
    carried = {"at": 1, "until": 5, "fault": "picked_up", "place": place}
    blind = {"at": 1, "until": 4.8, "fault": "lidar_silent"}
    robot, _, error, _ = play(lone(carried, blind, pose=pose, duration=10))
    stop_and_enable(robot, 10.0)
    assert error[-1] < 0.1 or (robot.stop[0] and robot.place.doubt[0] > 1)


def test_things_that_are_not_on_the_map_neither_stop_nor_move_a_robot():
    ring = 1.0 * np.exp(1j * np.linspace(0.3, 3, 7))
    pillars = [[float(post.real), float(post.imag), 0.15] for post in ring]
    _, _, error, stop = play(
        lone(world={"pillars": pillars}, duration=6, route=[[0, 0, 0], [6, 0, -0.3]])
    )
    assert error.max() < 0.06
    assert not stop[10:].any()


def test_a_robot_goes_round_glass_that_only_the_map_shows():
    glass = {"unseen_walls": [[[-1.0, -1.0], [0.5, -1.0]]]}
    _, true, _, _ = play(lone(world=glass, followers={"f1": [0, -1.4, 1.57]}, duration=20))
    assert np.abs(true[:, None] - np.linspace(-1 - 1j, 0.5 - 1j, 200)).min() > 0.105
    assert abs(true[-1]) < 0.3


def test_unknown_floor_is_an_obstacle_but_no_news_to_guidance_and_traps_nobody():
    for first_column, held in ((25, True), (15, False)):
        robot, cells = play(lone(duration=0.5))[0], np.full((40, 40), FREE, np.int8)
        cells[:, first_column:] = UNKNOWN
        robot.take_map(MapField(OccupancyMap(cells, 0.05, -1 - 1j, 0.0)))
        around = robot.perception.surroundings
        assert (np.abs(around.fixtures(1.0).position).min() < 0.35) == held
        assert (np.abs(around.obstacles(1.0).position).min() < 0.35) == held
        assert np.abs(around.sensed_fixtures(1.0).position).min(initial=9) > 0.9


def test_a_robot_waits_for_an_amcl_that_never_speaks():
    simulation = Simulation(lone(followers={"f1": [0.8, 0, 0]}))
    simulation._sensors.fixes = lambda scans: None
    assert planar(list(simulation.frames())[-1].position)[0] == 0.8
    assert simulation.follower.stop[0] == Stop.LOCALISER_UNSETTLED


def test_the_model_of_amcl_has_its_habits():
    scenario = lone()
    sensors, spoke = Sensors(scenario), {}
    for tick in range(60):
        x = 0.02 * max(tick - 30, 0)
        bodies = np.array([[x, 0], *scenario.leader_positions(0.0)])
        sensors.move(
            tick / 10, bodies, np.zeros(len(bodies)), Poses(np.array([x + 0j]), np.zeros(1))
        )
        if tick == 10:
            sensors.amcl.begin(0, 1j, 0.0, np.zeros((3, 3)))
        if tick == 20:
            sensors.amcl.look(0)
        if (scans := sensors.scans()) and (fixes := sensors.fixes(scans)):
            spoke[tick] = fixes
    assert list(spoke) == pytest.approx([10, 20, 44, 58], abs=1)  # and then after each 0.25 m
    # With no spread to begin with, it repeats a wrong pose and is sure of it.
    first = next(iter(spoke.values()))
    assert (first.position[0], first.covariance.max()) == pytest.approx((1j, 0))


@pytest.mark.parametrize("bend", [0.0, 0.06])
def test_the_doubt_grows_with_the_errors_of_the_map(bend):
    simulation = Simulation(lone(duration=40))
    corners = np.array(WALLS[0]) @ [1, 1j]
    walls = np.concatenate([np.linspace(*ends, 400) for ends in pairwise(corners)])
    walls += bend * (np.sin(2 * walls.imag) + 1j * np.sin(2 * walls.real))
    cells, origin = np.full((140, 140), FREE, np.int8), -3.525 - 3.525j
    place = (walls - origin) / 0.05
    cells[place.imag.astype(int), place.real.astype(int)] = OCCUPIED
    robot = simulation.follower
    robot.take_map(MapField(OccupancyMap(cells, 0.05, origin, 0.0)))
    true = planar(list(simulation.frames())[-1].position)[0]
    assert abs(robot.place.to_shared(robot.place.position)[0] - true) < robot.place.doubt[0]
    # A sine's deviation is its height over root two, and a cell's rounding 0.3 of its side.
    assert np.sqrt(robot.place.bias[0]) == pytest.approx(max(bend / np.sqrt(2), 0.015), rel=0.4)


@pytest.mark.parametrize("mapped", [False, True])
def test_posts_that_look_like_legs_get_a_persons_room_unless_the_map_has_them(mapped):
    posts = [[0.7, 0.12, 0.06], [0.7, -0.12, 0.06]]
    scenario = lone(world={"pillars": posts})
    simulation, grid = Simulation(scenario), known_map(scenario)
    for x, y, _ in posts * mapped:
        cell = (complex(x, y) - grid.origin) / grid.resolution
        grid.cells[int(cell.imag), int(cell.real)] = OCCUPIED
    simulation.follower.take_map(MapField(grid))
    list(simulation.frames())
    around, place = simulation.follower.perception.surroundings, simulation.follower.place
    discs = around.obstacles(2.0)
    gap = (np.abs(place.to_shared(discs.position) - 0.3) - discs.radius).min()
    assert gap == pytest.approx(abs(0.4 + 0.12j) - (0.06 if mapped else PERSON), abs=0.04)


HALL = {"walls": [[[-9, -9], [19, -9], [19, 9], [-9, 9], [-9, -9]]]}


def test_a_robot_that_sees_nothing_but_a_crowd_of_teammates_is_not_off_the_map():
    leaders = {name: [2.6 * x, 2.6 * y] for name, (x, y) in SQUARE.items()}
    crowd = team(
        followers={"count": 66},
        leaders=leaders,
        world=HALL,
        hardware={"pose": "amcl"},
        duration=1.6,
    )
    simulation = Simulation(crowd)
    list(simulation.frames())
    assert not (simulation.follower.stop == Stop.OFF_THE_MAP).any()


@pytest.mark.parametrize("seed", range(2))
def test_a_team_that_sees_no_wall_drifts_as_one_and_knows_that_it_drifts(seed):
    simulation = Simulation(
        team(
            seed=seed,
            followers={"count": 4},
            world=HALL,
            hardware={"pose": "amcl"},
            odometry={"aim": 0.035, "scale": 0.02, "turn": 0.02},
            route=[[0, 0, 0], [36, 5.4, 0]],
            duration=36,
        )
    )
    true, place = planar(list(simulation.frames())[-1].position)[:4], simulation.follower.place
    error = place.to_shared(place.position) - true
    # Alone, each would be 0.035 rad times 5.4 m off, which is 0.19 m.
    assert np.abs(error - error.mean()).max() < 0.06
    assert (np.abs(error) < place.doubt).all()
