"""Leaders are followed one by one, a wrong robot is outvoted, and the team keeps one frame."""

import numpy as np
import pytest

from active_consensus.common.arrays import planar
from active_consensus.containment.mode import Mode
from active_consensus.perception.readings import Anchor, Points
from active_consensus.perception.tracking.flow import affine_flow
from active_consensus.perception.tracking.sight import Sight
from active_consensus.robot.build import build_follower
from active_consensus.robot.parameters import resolve
from active_consensus.scenario import load_scenario
from active_consensus.simulation.loop import Simulation
from support import hull_depth, measure, team

CORNERS = 1.5 * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
FOUR = {"count": 4, "pattern": "circle"}
MOVING = {"route": [[0, 0, 0], [100, 8, 0]], "sensing": {"range": 4, "noise": 0.02}}


def watch(frames, **parameters):
    """Show one follower these frames at 5 Hz. Return its reference and its outline after each."""
    values = resolve(parameters, "f1")
    follower = build_follower({"f1": values})
    references, outlines = [], []
    for number, frame in enumerate(frames):
        now = 0.2 * number
        follower.take_detections(now, Points(now, np.array([frame], complex), Anchor.SHARED))
        follower.think(now)
        references.append(planar(follower.planner.estimator.observer.held)[0])
        known = follower.perception.known_leaders(0)
        outlines.append(known[np.angle(known - known.mean() if len(known) else known).argsort()])
    return np.array(references), outlines


def run(scenario):
    simulation = Simulation(scenario)
    return list(simulation.frames()), simulation.follower


def depths(frame, followers):
    return hull_depth(frame.position[:followers], frame.position[followers:])


@pytest.mark.parametrize("algorithm", ["predictive", "paper"])
@pytest.mark.parametrize("seed", range(3))
def test_misses_and_false_leaders_move_neither_the_reference_nor_the_outline(algorithm, seed):
    random = np.random.default_rng(seed)

    def frame(number):
        false = random.uniform(-4, 4, (int(random.random() < 0.2), 2)) @ [1, 1j]
        real = CORNERS[random.random(4) > 0.3] + 0.02 * number
        return random.permutation(
            np.append(real, false[np.abs(false[:, None] - CORNERS - 0.02 * number).min(1) > 0.5])
        )

    references, outlines = watch(map(frame, range(150)), algorithm=algorithm)
    assert np.abs(references - 0.02 * np.arange(150))[30:].max() < 0.07  # up to three frames old
    assert {len(outline) for outline in outlines[30:]} == {4}


def test_a_leader_that_has_left_is_given_up():
    references, outlines = watch([CORNERS] * 50 + [CORNERS[:3]] * 40)
    assert len(outlines[55]) == 4
    assert len(outlines[-1]) == 3
    assert references[-1] == pytest.approx(CORNERS[:3].mean())


def test_a_leader_out_of_view_moves_on_with_the_others():
    shifts = 0.02 * np.arange(100)
    frames = [(CORNERS + 1.6 + shift)[[0, 1, 3] if shift > 1 else slice(None)] for shift in shifts]
    _, outlines = watch(frames, sensing_range=6.0, field_of_view=0.2)
    # It moves as the others do.
    assert np.abs(outlines[-1] - (CORNERS[2] + 1.6 + shifts[-1])).min() < 0.2


@pytest.mark.parametrize("wild_frames", [[0], [20, 21], [20, 21, 22, 23]])
def test_wild_detections_leave_no_lasting_corner(wild_frames):
    frames = [CORNERS + np.array([20, 0, 0, 0]) * (number in wild_frames) for number in range(60)]
    assert sorted(watch(frames)[1][-1], key=np.angle) == pytest.approx(
        sorted(CORNERS, key=np.angle)
    )


@pytest.mark.parametrize("seed", range(5))
def test_hidden_leaders_follow_any_affine_flow(seed):
    random = np.random.default_rng(seed)
    a, b, c = random.normal(0, 0.02, (3, 2)) @ [1, 1j]
    position = 20 * np.append(CORNERS, 3 + 1j)
    velocity = a * position + b * position.conj() + c
    known = np.array([True, True, True, False, False])
    assert affine_flow(1, np.zeros(5, int), position, velocity * known, known) == pytest.approx(
        velocity, abs=1e-3
    )


@pytest.mark.parametrize(
    "fault",
    [{"fault": "camera_decoy", "place": [0.5, -2.6]}, {"fault": "camera_knocked", "size": 0.6}],
)
def test_a_wrong_camera_is_outvoted_and_says_so(fault):
    events = [{"at": 4, "robot": "f2"} | fault]
    frames, follower = run(team(followers=FOUR, events=events, duration=14, **MOVING))
    assert follower.perception.leaders.sight.tolist() == [0, Sight.OUTVOTED, 0, 0]
    assert max(np.abs(planar(f.estimate) - 0.08 * f.time).max() for f in frames[30:]) < 0.2
    assert (frames[-1].mode == Mode.CONTAINED).all()


def test_two_that_disagree_say_so_and_keep_to_what_they_agreed_on():
    events = [{"at": 4, "robot": "f2", "fault": "camera_decoy", "place": [0.5, -2.6]}]
    frames, follower = run(team(followers={"count": 2}, events=events, duration=10, **MOVING))
    assert follower.perception.leaders.sight[1] == Sight.DISPUTED
    assert np.abs(planar(frames[-1].estimate) - 0.8).max() < 0.1


def test_robots_that_see_different_leaders_do_not_outvote_each_other():
    followers = {"a": [-2.2, 0], "b": [0, 0], "c": [2.2, 0]}
    leaders = {"l1": [3, 1], "l2": [3, -1], "l3": [-3, 1], "l4": [-3, -1]}
    scenario = team(
        followers=followers, leaders=leaders, sensing={"range": 2.9, "noise": 0.02}, duration=5
    )
    frames, follower = run(scenario)
    assert not follower.perception.leaders.sight.any()
    assert (frames[-1].mode == Mode.CONTAINED).all()


def test_forward_cameras_find_the_rear_leaders_and_keep_them():
    narrow = ["sensing.field_of_view=2", "sensing.occlusion=true", "duration=70"]
    assert measure(load_scenario("corridor", narrow)).figures()["inside"] >= 0.99


BLIND = {"f1": [0.4, 0.4], "f2": {"start": [-0.4, 0.4, 2], "camera": False}, "f3": [0, -0.4, -1]}
DRIFT = {"placement": 0.05, "aim": 0.08, "scale": 0.05, "turn": 0.05, "creep": 0.01}


def test_a_follower_with_only_a_lidar_keeps_the_teams_frame():
    sensing = MOVING["sensing"] | {"lidar": True}
    scenario = team(
        followers=BLIND, odometry=DRIFT, route=MOVING["route"], sensing=sensing, duration=40
    )
    frames, follower = run(scenario)
    believed, true = (
        follower.place.to_shared(follower.place.position),
        planar(frames[-1].position[:3]),
    )
    believed, true = believed - believed.mean(), true - true.mean()
    turn = np.exp(1j * np.angle((true * believed.conj()).sum()))
    assert np.abs(believed * turn - true).max() < 0.04
    assert (
        np.abs(
            np.angle(
                follower.place.rotation
                * turn
                * np.exp(1j * (follower.place.yaw - frames[-1].yaw[:3]))
            )
        ).max()
        < 0.05
    )
    assert depths(frames[-1], 3).min() > 0.3


def test_a_follower_that_senses_nothing_stops_when_it_can_no_longer_place_itself():
    fast = {"route": [[0, 0, 0], [100, 17, 0]], "sensing": MOVING["sensing"]}
    # Its doubt of 2 √((0.02 d)² + (0.0005 t d / 2)²) passes 0.6 m at about d = 11 m and t = 65 s.
    wheels = {"aim": 0.02, "creep": 0.0005, "placement": 0, "scale": 0, "turn": 0}
    frames, _ = run(team(followers=BLIND, odometry=wheels, duration=75, **fast))
    assert frames[300].mode[1] == Mode.CONTAINED
    assert frames[-1].mode.tolist() == [Mode.CONTAINED, Mode.LOST, Mode.CONTAINED]
    assert "lost" in frames[-1].reasons[1]


def test_a_follower_that_was_put_down_elsewhere_finds_its_place_again():
    carried = {
        "at": 0,
        "until": 1.2,
        "robot": "f2",
        "fault": "picked_up",
        "place": [-0.5, 0.9, 2.3],
    }
    events = [{"at": 0, "leave": "f2"}, carried, {"at": 2, "join": "f2"}]
    sensing = MOVING["sensing"] | {"lidar": True}
    followers = BLIND | {"f4": [0.9, -0.3]}
    frames, follower = run(
        team(
            followers=followers,
            odometry={"scale": 0.01},
            sensing=sensing,
            events=events,
            duration=10,
        )
    )
    believed = follower.place.to_shared(follower.place.position)
    assert np.abs(believed - planar(frames[-1].position[:4])).max() < 0.1


@pytest.mark.parametrize("speed", [0.2, 1.0, 5.0])
def test_a_camera_keeps_leaders_that_turn_a_corner_at_any_pace(speed):
    path = 0.2 * speed * np.cumsum([0] * 15 + [1] * 15 + [1j] * 15)
    references, outlines = watch(CORNERS + path[:, None], leader_speed=speed)
    assert references[10:] == pytest.approx(path[10:])
    assert {len(outline) for outline in outlines[10:]} == {4}
