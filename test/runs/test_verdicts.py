"""Verdicts on runs that are written out here, so that the truth about each is known."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from active_consensus.containment.mode import Mode
from active_consensus.runs.draw.series import notes
from active_consensus.runs.score.contacts import measure_gaps
from active_consensus.runs.store.folder import RunFolder, RunLog, read_folder
from active_consensus.runs.store.recording import Recording
from active_consensus.simulation import simulate
from active_consensus.simulation.frame import Frame
from support import SHARED, SQUARE, needs_shared, team

STILL = {"a": lambda t: (0, 0), "b": lambda t: (0, 1)}
AWAY = [{"at": 1, "leave": "c"}, {"at": 12, "join": "c"}]


def play(paths, log=RunLog, states=lambda t: (Mode.CONTAINED, ""), lag="", **keys):
    """Return the summary of 30 s in which followers take those paths. `states` is the last's."""
    scenario = team(
        followers={name: list(map(float, path(0))) for name, path in paths.items()}, **keys
    )
    run = log(scenario, "test")
    for time in np.arange(301) / 10:
        own = np.array([path(time) for path in paths.values()], float)
        bodies = np.concatenate([own, scenario.leader_positions(time)])
        mode, reason = states(time)
        modes, reasons = np.array([0] * (len(own) - 1) + [mode]), {len(own) - 1: reason}
        active, yaw = np.ones(len(own), bool), np.zeros(len(bodies))
        run.add(Frame(time, bodies, yaw, own, active, modes, reasons if reason else {}))
    run.lag = lag
    return run.finish()


def test_a_good_run_names_its_worst_follower_its_law_and_the_scored_time():
    summary = play(STILL)
    assert summary["ok"]
    assert summary["verdict"] == (
        "Contained: followers were inside the leaders' hull 100.0% of the time, with no contact. "
        "Even the worst follower, b, never left it. "
        "Scored from 0.0 to 30.0 s, and errors from 10.0 to 30.0 s, under the predictive law."
    )


def test_one_stray_fails_a_team_whose_average_passes():
    stray = {"c": lambda t: (2 if 15 <= t < 17 else 1, 0)}
    summary = play(STILL | stray, scoring={"from": 10, "until": 30})
    assert summary["inside"] == pytest.approx(1 - 20 / 603)
    assert summary["worst_inside"] == pytest.approx(1 - 20 / 201)
    assert summary["least_depth"] == pytest.approx(-0.5, abs=1e-5)
    assert (summary["ok"], summary["worst_follower"], summary["left_behind"]) == (False, "c", [])
    assert summary["verdict"].startswith("Not contained: the worst follower, c, was inside only 90")


def drift(x, y=0.0, end=30.0):
    """Return the path of one that keeps its place in a hull that goes along x at 0.1 m/s."""
    return lambda t: (x + 0.1 * min(t, end), y)


def test_an_early_excursion_counts_and_parked_time_does_not():
    # The rear edge passes c at 5 s, and c is back at 7.5 s.
    path = {"c": lambda t: (np.interp(t, [7, 8, 10], [-1, -0.5, 0]), 0)}
    summary = play({"a": drift(0, 1, end=10)} | path, route=[[0, 0, 0], [10, 1, 0]])
    assert (summary["scored_from"], summary["scored_until"]) == (0, 10)
    assert summary["worst_inside"] == pytest.approx(1 - 24 / 101)
    assert not summary["ok"]


def test_a_follower_is_scored_from_its_entry_and_the_measures_have_closed_forms():
    comer = {"c": lambda t: (min(-3.49 + 0.5 * t, -1), -1)}
    summary = play({"a": drift(0, end=4)} | comer, route=[[2, 0, 0], [6, 0.4, 0]])
    assert (summary["ok"], summary["inside"], summary["arrived_at"]) == (True, 1, None)
    assert summary["entered_at"] == pytest.approx(4.5)  # -3.49 + t / 2 = -1.5 + (t - 2) / 10
    assert summary["least_depth"] == pytest.approx(0.01, abs=1e-5)
    assert summary["effort"] == pytest.approx((0.1**2 * 4 + 0.5**2 * 4.98) / 2, rel=0.01)


def test_one_that_never_gets_in_fails_and_counts_against_the_team():
    summary = play(STILL | {"c": lambda t: (-3, 0)})
    assert (summary["ok"], summary["entered_at"], summary["left_behind"]) == (False, None, ["c"])
    assert summary["inside"] == pytest.approx(2 / 3)


def test_one_that_parks_outside_at_the_end_fails_though_its_share_passes():
    paths = {"a": lambda t: (t / 100 if t < 25 else 2, 0)}
    summary = play(paths, route=[[0, 0, 0], [20, 0.4, 0]])
    assert summary["worst_inside"] > 0.98
    assert (summary["ok"], summary["left_behind"]) == (False, ["a"])


@pytest.mark.parametrize(
    ("path", "events", "ok", "said"),
    [
        (lambda t: (-1, 0), AWAY[:1], True, "c had dropped out at 1.0 s"),
        (lambda t: (-1, 0), AWAY, True, "c was away from 1.0 to 12.0 s"),
        (lambda t: (-3 if 2 < t < 12 else -1, 0), AWAY, False, "c was away from 1.0 to 12.0 s"),
        (lambda t: (-3 if 2 < t < 12 else -1, 0), [{"at": 12, "appear": "c"}], True, "c was away"),
    ],
)
def test_one_that_is_away_is_judged_by_its_body_and_named(path, events, ok, said):
    summary = play(STILL | {"c": path}, events=events)
    assert summary["ok"] == ok
    assert said in summary["verdict"]


def test_a_follower_that_never_comes_back_is_not_excused_by_where_the_lap_ends():
    lap = [[0, 0, 0], [15, 4, 0], [30, 0, 0]]
    paths = {"a": lambda t: (4 - abs(t - 15) * 4 / 15, 1), "c": lambda t: (0, 0)}
    summary = play(paths, route=lap, events=[{"at": 1, "leave": "c"}])
    assert summary["worst_inside"] == pytest.approx(1.5 / 4 * 15 / 30 * 2, abs=0.01)
    assert (summary["ok"], summary["worst_follower"]) == (False, "c")


def test_leaders_that_touch_fail_the_run():
    crossing = {"m": {"path": [[0, 3, 1], [20, 3, -1]]}, "n": {"path": [[0, 3, -1], [20, 3, 1]]}}
    summary = play(STILL, leaders=SQUARE | crossing)
    assert not summary["ok"]
    assert summary["verdict"].startswith("Contact: m touched n at 9.0 s (overlap 0.210 m).")
    assert summary["clearance"] == pytest.approx(1 - 0.21)


def test_touching_a_wall_fails_the_run():
    summary = play({"a": lambda t: (t / 100, 0)}, world={"walls": [[[0.3, -0.5], [0.3, 0.5]]]})
    assert not summary["ok"]
    assert summary["wall_clearance"] == pytest.approx(-0.105)
    assert summary["contacts"][0]["time"] == pytest.approx(19.5, abs=0.11)
    assert "a touched a wall" in summary["verdict"]


@pytest.mark.parametrize("speed", [0.03, 0.2])
def test_driving_into_a_person_fails_the_run(speed):
    summary = play({"a": lambda t: (min(speed * t, 0.7), 0)}, world={"people": [[[0, 1, 0]]]})
    assert not summary["ok"]
    assert summary["person_clearance"] == pytest.approx(0.3 - 0.25 - 0.105)
    assert "a drove into person 1" in summary["verdict"]


def test_a_person_who_walks_into_a_standing_follower_is_told_of_and_fails_nothing():
    summary = play({"a": STILL["a"]}, world={"people": [[[0, 3, 0], [6, -3, 0]]]})
    assert summary["ok"]
    assert "person 1 walked into a at 2.7 s" in summary["verdict"]
    assert "no contact" not in summary["verdict"]


def test_an_exact_leader_that_runs_into_something_fails_the_run_and_is_named():
    route, person = [[0, 0, 0], [10, 1, 0]], {"people": [[[0, 2.5, 1.5]]]}
    summary = play({"a": drift(0, end=10)}, route=route, world=person)
    assert (summary["ok"], summary["exact_leaders_at_fault"]) == (False, ["l1"])
    assert summary["verdict"].startswith("Contact: l1 drove into person 1 at 6.5 s")
    assert "It was l2 that ran into" in play({"a": lambda t: (-1, 1.4)}, route=route)["verdict"]
    rammer = play({"a": lambda t: (min(t, 1.4), 1.4)})
    assert (rammer["ok"], rammer["exact_leaders_at_fault"]) == (False, [])


def test_halts_reasons_and_lag_survive_the_folder(tmp_path):
    def states(time):
        if 20 <= time < 22:
            return Mode.STOPPED, 'the lidar is "silent", twice'
        return Mode.BLOCKED if 5 <= time < 8 or time >= 29 else Mode.CONTAINED, ""

    summary = play(STILL, lambda *run: RunFolder(tmp_path, *run), states, "The machine lagged.")
    assert summary["follower_seconds"] == {"blocked": 4.1, "stopped": 2.0}
    assert notes(summary) == [
        "Blocked: b for 4.0 s (first at 5.0 s).",
        'Stopped: b for 2.0 s (first at 20.0 s: the lidar is "silent", twice).',
    ]
    assert "The machine lagged." in summary["verdict"]
    assert read_folder(tmp_path)[1] == summary


@pytest.mark.parametrize("seed", range(6))
def test_gaps_are_those_of_trying_every_pair(seed):
    random = np.random.default_rng(seed)
    robots, count = (60, 50) if seed else (9, 5)
    position = random.uniform(0, 5 + 8 * seed, (robots, 2))
    position = position + random.normal(0, 0.02, (70, robots, 2)).cumsum(0)
    position[40:, 3] += 4
    position[20:25, -1] = np.nan
    radii, names = random.choice([0.105, 0.22], robots), list(map(str, range(robots)))
    recording = Recording(names[:count], names[count:], np.arange(70.0), position, *[None] * 3)
    gaps = measure_gaps(recording, radii, None)
    distance = np.array([cdist(tick, tick) + np.diag([np.inf] * robots) for tick in position])
    gap = distance - radii - radii[:, None]
    assert gaps.centres == pytest.approx(np.nanmin(distance[:, :count], axis=(1, 2)))
    assert gaps.robots == pytest.approx(np.nanmin(gap[:, :count], axis=(1, 2)))
    assert {(int(x.robot), int(x.other)): x.time for x in gaps.contacts} == {
        (a, b): (gap[:, a, b] < 0).argmax() for a, b in np.argwhere(np.triu((gap < 0).any(0)))
    }


@needs_shared("cases")
@pytest.mark.parametrize(
    ("case", "headline"),
    [
        ("abandoned", "Not contained: f1 and f2 were left behind."),
        ("away", "Not contained: the worst follower, f2"),
        ("bystander", "Contact: l1 drove into person 1"),
        ("dash", "Not contained: "),
        ("leaders-collide", "Contact: l1 touched l2 at 13.5 s"),
        ("one-lost", "Not contained: f25 was left behind."),
    ],
)
def test_the_cases_that_once_looked_green(case, headline):
    summary = simulate(SHARED / f"cases/{case}.yaml").summary
    assert not summary["ok"]
    assert summary["verdict"].startswith(headline)


@pytest.mark.parametrize(("until", "said"), [(0.3, 0), (2, 1)])
def test_a_moments_wait_at_the_start_is_no_news(until, said):
    def states(time):
        return (Mode.STOPPED, "unsettled") if time < until else (Mode.CONTAINED, "")

    summary = play(STILL, states=states)
    assert (len(summary["halts"]), len(notes(summary))) == (1, said)
