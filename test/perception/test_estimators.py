"""The textbook parts of perception, against closed forms, brute force and Monte Carlo."""

from itertools import permutations

import numpy as np
import pytest
from scipy.linalg import solve_discrete_are
from scipy.stats import multivariate_normal

from active_consensus.common.arrays import planar
from active_consensus.perception import gaussians
from active_consensus.perception.pose.filter import SKEW, TIMING, PoseFilter
from active_consensus.perception.pose.icp import Surfaces
from active_consensus.perception.senses import Senses
from active_consensus.perception.team.registration import Vista, register
from active_consensus.perception.tracking import kalman
from active_consensus.perception.tracking.association import assign, nearby_pairs
from active_consensus.scenario import load_scenario
from active_consensus.simulation.loop import Simulation
from support import measure, team

SQUARE = 1.5 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
ROOM = {"walls": [[[-2.4, -2.4], [6.5, -2.4], [6.5, 2.4], [-2.4, 2.4], [-2.4, -2.4]]]}
ONWARD = [[0, 0, 0], [30, 3, 0]]


@pytest.mark.parametrize("seed", range(4))
def test_densities_and_the_radius_that_holds_95_in_100(seed):
    random = np.random.default_rng(seed)
    root = random.normal(0, 1, (2, 2)) * [1, 0.3 * seed + 0.01]
    covariance, samples = root @ root.T, random.normal(0, 1, (40_000, 2)) @ root.T
    density = gaussians.likelihood(samples[:5] @ [1, 1j], covariance)[1]
    assert density == pytest.approx(multivariate_normal(cov=covariance).logpdf(samples[:5]))
    within = np.hypot(*samples.T) < gaussians.radius_95(covariance)
    assert within.mean() == pytest.approx(0.95, abs=0.006)


def test_the_tracker_settles_on_the_riccati_solution_and_the_true_velocity():
    dt, q, r = 0.2, 0.01, 0.05**2
    state, covariance = np.zeros((1, 4)), np.eye(4)[None]
    for step in range(200):
        state, predicted = kalman.predict(state, covariance, np.array([dt]), np.array([q]))
        innovation = np.array([(0.3 - 0.1j) * dt * step - complex(*state[0, :2])])
        state, covariance = kalman.update(
            state, predicted, innovation, predicted[:, :2, :2] + r * np.eye(2)
        )
    noise = q * np.array([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]])
    riccati = solve_discrete_are(np.array([[1, 0], [dt, 1]]), np.array([[1], [0]]), noise, r)
    assert predicted[0, ::2, ::2] == pytest.approx(riccati)
    assert state[0, 2:] == pytest.approx([0.3, -0.1])


@pytest.mark.parametrize("seed", range(10))
def test_the_assignment_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    gains = random.uniform(-1, 3, (4, 4)) * (random.random((4, 4)) < 0.6)
    track, reading = gains.nonzero()
    chosen = assign(0 * track, track, reading, gains[track, reading])
    best = max(np.maximum(gains[range(4), order], 0).sum() for order in permutations(range(4)))
    assert gains[track[chosen], reading[chosen]].sum() == pytest.approx(best)
    assert len(set(track[chosen])) == len(set(reading[chosen])) == len(chosen)


def test_dead_reckoning_has_the_covariance_of_many_drives():
    random, drives, senses = np.random.default_rng(0), 4000, Senses()
    pose_filter = PoseFilter(np.zeros(1), np.zeros(1), senses)
    scale, turn, skew, creep = random.normal(0, pose_filter.prior[6:10], (drives, 4)).T
    position = random.normal(0, senses.odometry_placement, (drives, 2)) @ [1, 1j]
    yaw, believed = random.normal(0, senses.odometry_aim, drives) + skew, 0.0
    for _ in range(100):
        step = 0.02 * np.exp(1j * believed)
        pose_filter.predict(np.array([0.1]), np.array([step]), np.array([0.01]), np.ones(1, bool))
        slip = random.normal(0, 0.03, (3, drives)) * np.sqrt(
            0.5 * np.array([[0.02], [0.02], [0.03]])
        )
        position += 0.02 * (1 + scale) * np.exp(1j * (yaw - skew)) + slip[0] + 1j * slip[1]
        yaw, believed = yaw + 0.01 * (1 + turn) + 0.1 * creep + slip[2], believed + 0.01
    sampled = np.cov([position.real, position.imag, yaw])
    assert pose_filter.covariance[0, :3, :3] == pytest.approx(sampled, rel=0.12, abs=2e-4)


def walls(corners, shift=0j, turn=0.0):
    points = np.concatenate([np.linspace(a, b, 80) for a, b in corners])
    return Surfaces.of(
        (points - shift) * np.exp(-1j * turn), np.arange(len(points)) // 80, 0 * points.real
    )


@pytest.mark.parametrize("seed", range(5))
def test_scan_matching_recovers_a_motion(seed):
    x, y, turn = motion = np.random.default_rng(seed).uniform(-0.12, 0.12, 3)
    room = list(zip(SQUARE, np.roll(SQUARE, -1), strict=True))
    match = walls(room).align(walls(room, complex(x, y), turn), 0j)
    assert match.correction == pytest.approx(motion, abs=0.002)


def test_a_bare_corridor_says_nothing_of_the_way_along_it():
    corridor = [(-3 - 1j, 3 - 1j), (3 + 1j, -3 + 1j)]
    match = walls(corridor).align(walls(corridor, 0.2 + 0.05j), 0j)
    assert match.correction == pytest.approx([0, 0.05, 0], abs=0.002)
    assert (
        np.abs(match.sharpness @ [1, 0, 0]).max() < 1 < np.abs(match.sharpness @ [0, 0.02, 0]).max()
    )


def scene(seen, landmarks):
    noise = gaussians.isotropic(np.full(len(seen), 0.02**2))
    return Vista(seen, noise, landmarks, np.full(len(landmarks), 0.01**2), 0.1)


@pytest.mark.parametrize("seed", range(5))
def test_registration_recovers_a_large_error_among_clutter_but_not_beyond_the_doubt(seed):
    random = np.random.default_rng(seed)
    landmarks = np.array([2 + 1j, -1.5 + 2j, -2 - 1j, 1 - 2.5j, 0.6])
    shift, turn = 0.8 * np.exp(2j * np.pi * random.random()), 0.3 * random.choice([-1, 1])
    seen = np.append((landmarks[:4] - shift) * np.exp(-1j * turn), [3 + 3j, -3j])
    found = register(scene(seen, landmarks), np.diag([0.5, 0.5, 0.2]) ** 2)
    assert found.pose == pytest.approx([shift.real, shift.imag, turn], abs=0.01)
    assert sorted(zip(found.seen, found.landmark, strict=True)) == [(n, n) for n in range(4)]
    assert register(scene(seen, landmarks), np.diag([0.01, 0.01, 0.01]) ** 2) is None


def test_registration_refuses_a_symmetric_scene():
    assert register(scene(SQUARE * np.exp(0.785j), SQUARE), np.diag([0.3, 0.3, 1.0]) ** 2) is None


def lone(**keys):
    keys = {
        "followers": {"f1": [-1.2, 0.6, 2.5]},
        "world": ROOM,
        "route": ONWARD,
        "duration": 20,
    } | keys
    simulation = Simulation(team(**keys))
    return list(simulation.frames())[-1], simulation.follower


def test_with_walls_in_view_a_lone_robot_drifts_far_less_than_its_wheels():
    frame, robot = lone(odometry={"scale": 0.05, "turn": 0.05, "creep": 0.01})
    true, place = planar(frame.position)[0], robot.place
    by_wheels = -1.2 + 0.6j + np.exp(2.5j) * place.odometry.position[0]
    error = abs(place.to_shared(place.position)[0] - true)
    assert error < min(abs(by_wheels - true) / 5, place.doubt[0])


@pytest.mark.parametrize(
    ("fault", "part", "learnt", "words"),
    [
        ({"fault": "lidar_mistimed", "size": 0.15}, TIMING, -0.15, "wrong time"),
        ({"fault": "lidar_mistimed", "size": -0.15}, TIMING, 0.15, "wrong time"),
        ({"fault": "lidar_turned", "size": 0.15}, SKEW, 0.15, "turned on its mount"),
        ({"fault": "lidar_reversed"}, TIMING, 0.0, "the other way"),
    ],
    ids=lambda value: value["fault"] if isinstance(value, dict) else "",
)
def test_a_robot_learns_what_is_wrong_with_its_lidar_and_says_so(fault, part, learnt, words):
    frame, robot = lone(odometry={}, events=[{"at": 0, "robot": "f1"} | fault], duration=14)
    learner = robot.place
    # An estimate lies between its prior of 0 and the truth, by how much variance is left.
    left = (learner.deviation(part)[0] / learner.prior[part]) ** 2
    assert left < 0.5
    assert learner.estimate[0, part] == pytest.approx(learnt * (1 - left), abs=0.02)
    assert words in robot.concern(0)
    assert not frame.reasons


@pytest.mark.parametrize("seed", range(19, 22))
def test_a_scan_bent_by_the_wrong_order_is_not_blamed_on_the_wheels(seed):
    data = load_scenario("door").data | {"seed": seed, "duration": 3, "sensing": {}}
    data["odometry"] = {
        "placement": 0.02,
        "aim": 0.035,
        "scale": 0.02,
        "turn": 0.02,
        "creep": 0.002,
    }
    data["hardware"] = {"detections": "scan"}
    data["events"] = [{"at": 0, "robot": f, "fault": "lidar_reversed"} for f in data["followers"]]
    assert not any(frame.reasons for frame in Simulation(load_scenario(data)).frames())


@pytest.mark.parametrize("noise", [0.05, 0.12, 0.25, 0.4])
def test_noisy_sightings_are_averaged_and_not_thrown_away(noise):
    leaders = {"l1": [2, 0], "l2": [-1.2, 1.6], "l3": [-1.2, -1.6]}
    scenario = team(
        followers={"count": 3}, leaders=leaders, route=ONWARD, duration=20, sensing={"noise": noise}
    )
    # One frame of nine sightings alone would be off by √2 noise / 3.
    assert measure(scenario).figures()["error_rms"] < 0.25 * noise + 0.005


def fixes(robot, now, position):
    row = 0, now, position, 0.0, np.diag([0.08, 0.08, 0.05]) ** 2
    robot.take_fixes(now, *(np.array([value]) for value in row))


def test_a_localiser_that_jumps_is_not_followed_and_one_that_is_near_is():
    _, robot = lone(followers={"f1": [0, 0, 0]}, odometry={}, route=[[0, 0, 0]], duration=1)
    place = robot.place
    robot.perception.localiser.in_use[:] = True
    robot.localiser_requests(1.0)
    fixes(robot, 1.0, place.to_shared(place.position)[0])  # by which it has settled
    own, told = 1 / place.covariance[0, 1, 1], 30 / (2 * 0.08**2)  # two fixes count as one
    for _ in range(30):
        fixes(robot, 1.0, 0.08j)
    assert place.to_shared(place.position)[0] == pytest.approx(
        0.08j * told / (own + told), abs=0.003
    )
    before = place.to_shared(place.position)
    fixes(robot, 1.0, 1.5)
    assert place.to_shared(place.position) == pytest.approx(before)
    assert "localiser has jumped" in robot.concern(0)
    assert not robot.perception.localiser.contradicts[0]


def test_a_localiser_on_the_wrong_place_stops_its_robot_until_a_person_says_otherwise():
    _, robot = lone(followers={"f1": [0, 0, 0]}, odometry={}, route=[[0, 0, 0]], duration=1)
    yes = robot.perception.localiser.in_use = np.ones(1, bool)
    fixes(robot, 1.0, 2.0)
    robot.drive(1.1, yes)
    assert "localiser" in robot.reason(0)
    assert robot.beacons(1.1)[0]["doubt"][0] >= 1  # so no teammate goes by it
    for now, enabled in ((1.15, ~yes), (1.2, yes)):
        robot.drive(now, enabled)
    assert not robot.reason(0)
    assert robot.place.to_shared(robot.place.position)[0] == pytest.approx(2.0, abs=0.01)


def test_a_base_that_something_slows_is_no_lying_pose_while_the_walls_bear_it_out():
    def reasons(**keys):
        simulation = Simulation(team(followers={"f1": [-2, 0.3]}, duration=12, **keys))
        advance = simulation._bases.advance_to
        simulation._bases.advance_to = lambda now, speed, turn: advance(
            now, 0.3 * speed, 0.3 * turn
        )
        return list(simulation.frames())[-1].reasons

    assert not reasons(world=ROOM)
    assert "does not move as commanded" in reasons()[0]
    assert not reasons(hardware={"command_filter": True})


@pytest.mark.parametrize("seed", range(5))
def test_sweep_and_prune_finds_the_pairs_that_trying_all_does(seed):
    random = np.random.default_rng(seed)
    robot, others_robot = random.integers(3, size=30), np.sort(random.integers(3, size=80))
    point, others = (random.normal(size=(count, 2)) @ [1, 1j] for count in (30, 80))
    reach = random.uniform(0, 1.5, 30)
    near = (np.abs(point[:, None] - others) < reach[:, None]) & (robot[:, None] == others_robot)
    found = nearby_pairs(robot, point, reach, others_robot, others)
    assert sorted(zip(*found, strict=True)) == list(zip(*near.nonzero(), strict=True))
