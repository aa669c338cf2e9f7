"""Slots, stopping and wild detections, through whole simulated teams."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from active_consensus.common.arrays import as_pairs, norm, planar
from active_consensus.consensus.outline import CORNERS, directions, moments, outermost
from active_consensus.consensus.settings import Settings
from active_consensus.containment.mode import Mode
from active_consensus.containment.pattern import Pattern, assign_slots
from active_consensus.containment.planner import Planner, lean_toward
from active_consensus.containment.slots import Slots
from active_consensus.simulation.loop import Simulation
from support import ALL, SQUARE, hull_depth, measure, record, schedule, team


def play(scenario):
    """Return the frames, and the setpoints at each."""
    simulation = Simulation(scenario)
    pairs = [(frame, simulation.planner.setpoint.copy()) for frame in simulation.frames()]
    return [frame for frame, _ in pairs], np.array([setpoints for _, setpoints in pairs])


def oblong(length, width, turn=0.0):
    corners = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]) / 2
    corners = (corners.real * length + 1j * corners.imag * width) * np.exp(1j * turn)
    return as_pairs(corners).reshape(4, 2)


@pytest.mark.parametrize("size", [1, 2, 3, 6, 13, 40, 250])
def test_the_pattern_knows_its_closest_pair_at_any_stretch(size):
    pattern = Pattern(size)
    for stretch in np.array([1 + 1j, 30 + 1j, 1 + 7j, 1 + 1000j]):
        slots = np.column_stack(
            [pattern.points.real * stretch.real, pattern.points.imag * stretch.imag]
        )
        closest = pattern.closest_pair(np.array([stretch]))[0]
        assert closest == pytest.approx(pdist(slots).min(initial=np.inf))
        assert closest > 0


@pytest.mark.parametrize("size", [7, 400])
def test_robots_that_start_in_formation_keep_their_places(size):
    order = np.random.default_rng(0).permutation(size)
    assert (assign_slots(3 * Pattern(size).points[order] + 100) == order).all()


@pytest.mark.parametrize("turn", [0, 0.4, 0.785, 1.57, 2.5])
def test_ten_slots_fit_a_corridor_at_any_angle(turn):
    corners = oblong(5, 0.9, turn)
    leaders = dict(zip(ALL, corners.tolist(), strict=True))
    sensing = schedule((0, {"f1": ALL}))
    followers = {"count": 10, "centre": [0, 4]}
    frames, setpoints = play(
        team(leaders=leaders, followers=followers, sensing=sensing, duration=12)
    )
    assert hull_depth(setpoints[-1], corners).min() > 0.09
    assert pdist(setpoints[-1]).min() > 0.399
    assert not np.isin(frames[-1].mode, (Mode.CROWDED, Mode.BESIDE)).any()


def test_the_pattern_turns_with_the_leaders_even_for_a_blind_root_that_restarts():
    times = np.linspace(0, 90, 31)
    corners = np.array([oblong(3, 1.4, np.pi * min(t / 70, 1)) for t in times])
    paths = {
        n: {"path": np.column_stack([times, corners[:, i]]).tolist()} for i, n in enumerate(ALL)
    }
    events = [{"at": 74, "leave": "f1"}, {"at": 78, "join": "f1"}]
    scenario = team(leaders=paths, sensing=schedule((0, {"f4": ALL})), events=events, duration=90)
    _, setpoints = play(scenario)
    before = planar(setpoints[100]) * np.exp(-1j * np.pi * 10 / 70)
    assert np.abs(planar(setpoints[-1]) + before).max() < 0.1
    assert min(pdist(slots).min() for slots in setpoints[50:740]) > 0.39
    assert norm(np.diff(setpoints[50:740], axis=0)).max() < 0.01


def test_a_setpoints_velocity_is_its_rate_of_change_in_a_hull_that_turns_as_it_travels():
    times = np.linspace(0, 20, 41)
    corners = np.array([oblong(3, 1.4, 0.1 * t) + np.array([0.15 * t, 0]) for t in times])
    paths = {
        n: {"path": np.column_stack([times, corners[:, i]]).tolist()} for i, n in enumerate(ALL)
    }
    simulation = Simulation(team(leaders=paths, sensing=schedule((0, {"f1": ALL})), duration=12))
    planner = simulation.planner
    rows = [(planner.setpoint.copy(), planner.setpoint_velocity) for _ in simulation.frames()]
    places, velocities = np.array(rows[-21:]).swapaxes(0, 1)
    assert velocities[1:].mean(0) == pytest.approx((places[-1] - places[0]) / 2, abs=0.015)
    assert np.ptp(velocities[-1], axis=0).max() > 0.05


def test_slots_in_a_thin_triangle_keep_toward_its_wide_end():
    corners = np.array([[2.4, 0.4j, -0.4j]])
    outline = np.tile(outermost(corners, directions(moments(corners - 0.8))), (3, 1))
    fit = Slots(3, np.arange(3), 0.4, np.inf).fit(0.1, outline, np.zeros(3), np.zeros(3))
    assert fit.centre == pytest.approx([2.4 / 3] * 3, abs=0.05)
    assert not fit.crowded.any()


def test_observers_that_each_see_one_leader_still_fill_the_hull():
    sensing = schedule((0, {"f1": ["l1"], "f2": ["l2"], "f4": ["l3"], "f5": ["l4"]}))
    _, apart = play(team(sensing=sensing, duration=10))
    _, together = play(team(duration=10))
    assert apart[-1] == pytest.approx(together[-1], abs=0.01)


@pytest.mark.parametrize("leaders", [[[2, 0]], [[2, -1], [2, 1]], [[1, 1], [2, 2], [3, 3]]])
def test_the_team_stands_off_beside_a_point_or_a_line(leaders):
    named = {f"l{i}": leader for i, leader in enumerate(leaders)}
    frames, setpoints = play(team(leaders=named, sensing={"noise": 0.02}, duration=45))
    assert (frames[-1].mode == Mode.BESIDE).all()
    distances = norm(setpoints[-1][:, None] - leaders).min(1)
    assert distances.min() > 0.35
    assert distances.max() < 2
    assert pdist(setpoints[-1]).min() > 0.37
    assert norm(frames[-1].position[:6] - setpoints[-1]).max() < 0.1
    assert min(pdist(frame.position).min() for frame in frames) > 0.25


@pytest.mark.parametrize("apex", [0.0, 1.0, 1.4])
@pytest.mark.parametrize(("height", "is_line"), [(0.1, True), (0.3, False), (0.5, False)])
def test_a_hull_is_a_line_by_its_width_whatever_its_shape(apex, height, is_line):
    triangle = np.array([-1.4, 1.4, apex + 1j * height])
    for corners in (triangle, planar(oblong(2.8, height))):
        corners = corners[None] * np.exp(0.7j)
        slots = Slots(1, np.arange(1), 0.4, np.inf)
        slots.beside[:] = True  # as after a moment in which the leaders did stand in line
        slots.fit(0.1, outermost(corners, directions(moments(corners))), np.zeros(1), np.zeros(1))
        assert slots.beside[0] == is_line


def test_distance_wins_in_a_hull_that_is_too_small():
    leaders = dict(zip(ALL, oblong(0.8, 0.8).tolist(), strict=True))
    followers = {"count": 9, "centre": [2, 0]}
    frames, setpoints = play(team(leaders=leaders, followers=followers, duration=50))
    assert (frames[-1].mode == Mode.CROWDED).all()
    assert pdist(setpoints[-1]).min() > 0.399
    assert min(pdist(frame.position).min() for frame in frames) > 0.25


def test_without_slots_all_aim_at_the_estimate_and_still_do_not_touch():
    frames, setpoints = play(team(containment={"slots": False}))
    assert setpoints[-1] == pytest.approx(0, abs=1e-9)
    assert min(pdist(frame.position).min() for frame in frames) > 0.25


def test_a_team_at_rest_does_not_chatter():
    recording = record(
        team(sensing={"noise": 0.02}, network={"loss": 0.2, "delay": 0.1}, duration=60)
    )
    assert norm(np.diff(recording.follower_position[200:], axis=0)).sum(0).max() < 0.06


def test_followers_stop_on_old_news_and_resume():
    sensing = schedule((0, {"f1": ALL}), (10, {}), (20, {"f3": ALL}))
    frames, _ = play(team(sensing=sensing, route=[[0, 0, 0], [30, 1.5, 0]]))
    assert (frames[125].mode == Mode.CONTAINED).all()
    assert (frames[131].mode == Mode.STALE).all()
    assert np.array_equal(frames[135].position[:6], frames[199].position[:6])
    assert (frames[210].mode == Mode.CONTAINED).all()


def test_the_timeout_grows_with_slow_sensing_and_a_long_team():
    line = {"topology": "line", "delay": 0.3}
    sensing = schedule((0, {"f20": ALL})) | {"rate": 0.5}
    frames, _ = play(team(robot="point", followers={"count": 20}, network=line, sensing=sensing))
    assert all((frame.mode == Mode.CONTAINED).all() for frame in frames[100:])
    assert team().settings.leader_timeout == 3


def test_mixed_sizes_keep_their_distance():
    followers = {"a": [-3, 0], "b": [-3, 0.7], "c": [-3, -0.7], "d": [-3.7, 0]}
    followers = {name: {"start": start} for name, start in followers.items()}
    followers["b"]["robot"], followers["d"]["robot"] = "turtlebot3_waffle", "turtlebot4"
    figures = measure(team(followers=followers, duration=60)).figures()
    assert figures["inside"] == 1
    assert figures["clearance"] > 0.04


def test_collision_avoidance_needs_no_radio():
    followers = {"a": [-1, 0, 0], "b": [1, 0, 3.14], "c": [0, 1, -1.57]}
    events = [{"at": 0, "radio": "down"}]
    metrics = measure(team(followers=followers, events=events, containment={"slots": False}))
    assert 0.25 < metrics.gaps.centres.min() < 0.4


@pytest.mark.parametrize("was_active", [True, False])
@pytest.mark.parametrize(
    "wild", [[[40, 9]], [*SQUARE.values(), [6, 0]], [[1.5, 1.5]] * 3 + [[9, 9]]]
)
def test_one_wild_detection_moves_nothing(was_active, wild):
    planner, only = (
        Planner(Settings(1), np.zeros(1, int), np.zeros((1, 2)), np.ones(1)),
        np.arange(1),
    )
    for tick in range(40):
        points = np.array([wild if tick == 20 else list(SQUARE.values())], float)
        visible = np.full(points.shape[:2], was_active or tick <= 10 or tick == 20)
        planner.observe(tick / 10, only, points, visible)
        planner.speak(tick / 10)
        assert planner.setpoint == pytest.approx(0)


def test_a_change_of_view_is_not_taken_for_motion():
    sensing = schedule((0, {"f1": ["l1", "l2"]}), (5, {"f1": ["l2", "l3"]}), (10, {"f1": ALL}))
    simulation = Simulation(team(robot="point", sensing=sensing, duration=16))
    for frame in simulation.frames():
        assert np.abs(simulation.planner.estimator.law.velocity).max() < 1e-9
        last = frame
    assert last.estimate == pytest.approx(0, abs=1e-3)


def test_the_team_finds_leaders_that_moved_far_while_unseen():
    sensing = schedule((0, {"f1": ALL}), (10, {}), (40, {"f1": ALL}))
    route = [[15, 0, 0], [40, 4, 0]]
    assert measure(team(sensing=sensing, route=route, duration=62)).depth[-1].min() > 0.5


def test_slots_stay_within_the_radios_range():
    leaders = dict(zip(ALL, oblong(9, 6).tolist(), strict=True))
    network, sensing = {"topology": {"range": 1.0}}, schedule((0, {"f1": ALL}))
    frames, _ = play(team(leaders=leaders, network=network, sensing=sensing))
    assert all((frame.mode == Mode.CONTAINED).all() for frame in frames[20:])


@pytest.mark.parametrize("algorithm", ["predictive", "paper"])
def test_a_wide_team_is_not_taken_for_a_diverging_one(algorithm):
    followers, consensus = {"a": [0, 0], "b": [1000, 0]}, {"algorithm": algorithm}
    frames, _ = play(team(robot="point", followers=followers, consensus=consensus))
    assert (frames[-1].mode == Mode.CONTAINED).all()


@pytest.mark.parametrize("turn", np.arange(0, 1.6, 0.2))
def test_a_flat_triangle_is_not_taken_for_a_line(turn):
    corners = as_pairs(np.array([4, -4, 1 + 1j]) * np.exp(1j * turn)).reshape(3, 2)
    leaders = dict(zip(ALL, corners.tolist(), strict=False))
    sensing = schedule((0, {"f1": ["l1", "l3"], "f3": ["l2"]}))
    followers = {"count": 3, "centre": [0, 6]}
    _, setpoints = play(team(leaders=leaders, followers=followers, sensing=sensing, duration=10))
    assert hull_depth(setpoints[-1], corners).min() > 0.05


def test_followers_leave_a_hull_before_it_closes_on_them():
    ends = zip(
        ALL, oblong(3, 3).tolist(), (oblong(0.3, 0.3) + np.array([2, 0])).tolist(), strict=True
    )
    leaders = {name: {"path": [[0, *start], [60, *end]]} for name, start, end in ends}
    assert measure(team(leaders=leaders, duration=70)).gaps.centres.min() > 0.25


def test_the_pattern_follows_a_near_average_and_hardly_a_far_one():
    average, slack = np.array([0.1 + 0.05j, 2, -2, 1j]), np.full(4, 0.2 + 0.1j)
    assert lean_toward(average, slack) == pytest.approx([0.1 + 0.05j, 0.02, -0.02, 0.01j], abs=1e-6)
    assert np.abs(lean_toward(average, 0 * slack)).max() < 1e-9


@pytest.mark.parametrize(("seconds", "leaves"), [(3, False), (15, True)])
def test_followers_stay_in_a_hull_that_is_a_line_only_for_a_moment(seconds, leaves):
    slots = Slots(3, np.arange(3), 0.4, np.inf)
    for width in [0.5] + [0.1] * 4 * seconds:
        corners = np.array([1.5, -1.5, -1.5, 1.5]) + 0.5j * width * np.array([1, 1, -1, -1])
        outline = np.tile(corners.repeat(CORNERS // 4), (3, 1))
        fit = slots.fit(0.25, outline, slots.heading.copy(), np.zeros(3, complex))
    assert (np.abs(fit.offset.imag) > 0.1).tolist() == [leaves] * 3
