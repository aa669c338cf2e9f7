"""A follower whose sensors lie stops and says why, and a sound one does not."""

import numpy as np
import pytest

from active_consensus.common.arrays import planar
from active_consensus.containment.mode import Mode
from active_consensus.perception.clock import SensorClock
from active_consensus.perception.mocap import BodyPose, TrackedBodies, misread
from active_consensus.perception.pose.localisation import ASTRAY, Bookmark, Placement
from active_consensus.perception.pose.localiser_check import LocaliserCheck
from active_consensus.perception.pose.motion_check import MotionCheck
from active_consensus.perception.readings import Poses
from active_consensus.perception.transforms import Transform
from active_consensus.simulation.loop import Simulation
from support import lone_robot, team

ROOM = {"walls": [[[-2.4, -2.4], [2.4, -2.4], [2.4, 2.4], [-2.4, 2.4], [-2.4, -2.4]]]}
ONSET, ONE = 2.0, np.ones(1)


def play(fault, duration=7, start=(-1.9, -0.6, 0), **keys):
    """Strike a robot on its way into the hull. Return the frames from then on."""
    fault = {"at": ONSET, "robot": "f1"} | fault
    scenario = team(
        followers={"f1": list(start), "f2": [0.9, 0.9, 2]},
        events=[fault],
        duration=duration,
        **keys,
    )
    return [frame for frame in Simulation(scenario).frames() if frame.time >= fault["at"]]


def driven(frames):
    return np.abs(np.diff([planar(frame.position)[0] for frame in frames])).sum()


@pytest.mark.parametrize("odometry", [{}, {"odometry": {"scale": 0.01}}], ids=["mocap", "odometry"])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"fault": "pose_silent"}, "stale"),
        ({"fault": "pose_frozen"}, "frozen"),
        ({"fault": "wheels_stuck"}, "stuck"),
        ({"fault": "pose_late", "size": 1.5}, "pose|odometry"),
        ({"fault": "pose_mirrored", "at": 0}, "mirrored"),
        ({"fault": "pose_scaled", "size": 0.5}, "scaled"),
        ({"fault": "pose_scaled", "size": 1.6}, "scaled"),
        ({"fault": "pose_leaps", "size": 0.5}, "leapt"),
        ({"fault": "pose_swapped", "other": "f2"}, "leapt|another body|reset"),
    ],
    ids=lambda value: "-".join(map(str, value.values())) if isinstance(value, dict) else "",
)
def test_a_wrong_pose_stops_it_within_half_a_metre(fault, words, odometry):
    frames = play(
        fault, start=(-1.9, -0.6, 0.9 * (fault["fault"] == "pose_mirrored") * -1), **odometry
    )
    assert driven(frames) < 0.5
    assert driven(frames[-10:]) == 0
    assert any(word in frames[-1].reasons[0] for word in words.split("|"))
    assert list(frames[-1].reasons) == [0]


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"fault": "lidar_silent"}, "stale"),
        ({"fault": "lidar_silent", "at": 0}, "has sent none"),
        ({"fault": "lidar_blank"}, "blank"),
        ({"fault": "lidar_minimum"}, "least range"),
        ({"fault": "lidar_frozen"}, "repeats"),
        ({"fault": "wheels_spin"}, "slip"),
        ({"fault": "wheels_spin", "size": 0.7}, "slip"),
    ],
    ids=lambda value: "-".join(map(str, value.values())) if isinstance(value, dict) else "",
)
def test_a_lidar_that_lies_or_contradicts_the_wheels_stops_it(fault, words):
    frames = play(fault, world=ROOM, odometry={"scale": 0.01})
    assert driven(frames) < 0.5
    assert words in frames[-1].reasons[0]
    assert frames[-1].mode[0] == Mode.STOPPED


def test_a_lidar_that_is_blank_now_and_then_is_soon_distrusted():
    frames = play({"fault": "lidar_blank", "size": 0.3}, world=ROOM, odometry={"scale": 0.01})
    first_blank = next(tick for tick, frame in enumerate(frames) if frame.reasons)
    assert driven(frames[first_blank:]) < 0.5
    assert all("blank" in frame.reasons[0] for frame in frames[-15:])


@pytest.mark.parametrize(
    ("slip", "stopped"), [({"size": 1, "until": 1.3}, True), ({"size": 0.1}, False)]
)
def test_the_walls_tell_a_turn_that_never_happened_from_a_little_slip(slip, stopped):
    fault = {"fault": "wheels_spin", "at": 0.3} | slip
    frames = play(fault, start=(-1.9, -0.6, 2.6), world=ROOM, odometry={"scale": 0.01})
    assert ("slip" in frames[-1].reasons.get(0, "")) == stopped
    assert (driven(frames) < 0.5) == stopped


@pytest.mark.parametrize(
    "senses", [{}, {"world": ROOM, "odometry": {"scale": 0.01}}], ids=["mocap", "odometry"]
)
def test_a_robot_that_is_picked_up_stops(senses):
    frames = play({"fault": "picked_up", "place": [-1.2, 0.6, 1.0], "until": 5}, **senses)
    assert any(words in frames[-1].reasons[0] for words in ("picked up", "carried"))
    assert driven(frames[-15:]) == 0


def test_it_drives_again_when_the_lidar_is_back():
    frames = play({"fault": "lidar_blank", "until": 3}, world=ROOM)
    assert "blank" in frames[8].reasons[0]
    assert not frames[-1].reasons
    assert driven(frames[-10:]) > 0.1


@pytest.mark.parametrize("open_floor", [True, False])
def test_an_open_hall_is_for_the_user_to_declare(open_floor):
    far = {"l1": [9, 5], "l2": [9, -5], "l3": [15, 0]}
    scenario = team(
        followers={"f1": [0, 0]},
        leaders=far,
        sensing={"lidar": True},
        hardware={"open_floor": open_floor},
        duration=3,
    )
    assert (driven(list(Simulation(scenario).frames())) > 0.3) == open_floor


def test_after_an_odometry_reset_nothing_placed_by_it_is_shared():
    frames = play({"fault": "odometry_reset", "at": 4}, duration=9, sensing={"noise": 0.01})
    assert "reset" in frames[-1].reasons[0]
    assert not frames[-1].active[0]
    assert max(np.abs(frame.estimate[1]).max() for frame in frames) < 0.1


def test_an_odometry_that_does_not_begin_at_zero_is_anchored():
    frames = play({"fault": "odometry_reset", "at": 0, "place": [25, 16, 1]}, duration=16)
    assert not frames[-1].reasons
    assert np.abs(frames[-1].position[0]).max() < 1.0


@pytest.mark.parametrize(
    ("bookmark", "placement", "expected"),
    [
        (None, Placement.ANCHORED, 5),
        (Bookmark(5.1, 0.0, 1.8, 0.5), Placement.RESUMED, 7.1),
        (Bookmark(5.1, 0.0, -3.0, 0.5), Placement.ANCHORED, 5),
    ],
)
def test_a_bookmark_tells_a_restart_from_an_odometry_that_began_elsewhere(
    bookmark, placement, expected
):
    place = lone_robot(5)
    place.bookmarks = {0: bookmark} if bookmark else {}
    for now in np.arange(0, 0.5, 0.05):
        place.take(now, now, Poses(2 * ONE + 0j, 0.5 * ONE))
    assert place.placement[0] == placement
    assert place.to_shared(place.position)[0] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_a_base_that_answers_late_and_slips_raises_no_alarm(seed):
    random, count = np.random.default_rng(seed), 200
    check, everyone = MotionCheck(count), np.ones(count, bool)
    position, yaw = np.zeros(count, complex), np.zeros(count)
    wanted, commands = np.zeros((2, count)), [np.zeros((2, count))] * 4
    top, step = np.array([[0.3], [2.6]]), np.array([[0.1], [1.2]])
    slip, lag = random.choice([0.9, 1.0, 1.1], (2, count)), random.integers(0, 4, count)
    for _ in range(600):
        wanted = np.where(
            random.random((2, count)) < 0.1, top * random.uniform(-1, 1, (2, count)), wanted
        )
        commands = [commands[0] + np.clip(wanted - commands[0], -step, step), *commands[:3]]
        speed, turn = np.choose(lag, commands) * slip
        position = position + 0.1 * speed * np.exp(1j * (yaw + 0.05 * turn))
        yaw = yaw + 0.1 * turn
        check.update(0.1, Poses(position, yaw), *commands[0], everyone)
    assert not check.fault.any()


def test_stamps_show_a_queue_but_not_a_clock_that_steps():
    clock = SensorClock()
    for now, skew in zip(
        np.arange(1, 5, 0.05), np.repeat([3e5, 9e5, 1e5, 1e5 + 2], 20), strict=True
    ):
        clock.take(now + skew, now)
        assert clock.lateness < 1e-6
    clock.take(clock.stamp + 0.05, now + 1.05)
    assert clock.lateness == pytest.approx(1, abs=0.01)


def test_a_localiser_that_repeats_itself_has_stalled():
    check = LocaliserCheck()
    assert not any(check.has_stalled(Transform(0.001 * x), x) for x in range(5))
    assert [check.has_stalled(Transform(0.004), 4 + x) for x in (1, 2)] == [False, True]


@pytest.mark.parametrize(
    ("scale", "y_up", "words"),
    [(1, False, None), (1, True, "y upward"), (1000, False, "millimetres")],
)
def test_the_axes_and_unit_of_motion_capture_are_recognised(scale, y_up, words):
    def body(x, y):
        x, y, z = (x, 0.19, -y) if y_up else (x, y, 0.19)
        return BodyPose(complex(x, y) * scale, z * scale, 0.0, 0.0)

    said = misread(body(0, 0), [body(1, 1), body(-1, 1), body(0, -1)], "z", "m")
    assert words in said if words else not said


def test_a_lost_body_is_neither_at_the_origin_nor_at_rest():
    bodies = TrackedBodies()
    for now in np.arange(0, 2, 0.1):
        before = min(now, 1.0)
        bodies.take("moves", BodyPose(1 + now, 0.2, 0, 0), now)
        bodies.take(
            "zeros", BodyPose(2 + now, 0.2, 0, 0) if now < 1 else BodyPose(0j, 0, 0, 0), now
        )
        bodies.take("repeats", BodyPose(3 + before, 0.2, 0, 0), now)
    assert list(bodies.fresh(now)) == ["moves"]
    assert bodies.last_known() == pytest.approx([2.9, 2.9, 4.0])


@pytest.mark.parametrize("variance", [0.04, ASTRAY])
def test_a_restart_makes_a_robot_no_surer_of_its_place(variance):
    before, after = lone_robot(5), lone_robot(5)
    for now in np.arange(0, 0.5, 0.05):
        before.take(now, now, Poses(2 * ONE + 0j, 0.5 * ONE))
    before.set_bias(0, variance)
    after.bookmarks = {0: before.bookmark(0)}
    for now in np.arange(0, 0.5, 0.05):
        after.take(now, now, Poses(2 * ONE + 0j, 0.5 * ONE))
    assert after.doubt[0] == pytest.approx(2.448 * np.sqrt(variance), rel=0.05)
    assert after.astray[0] == (variance == ASTRAY)
