"""`analyze` must agree with what then happens."""

import numpy as np
import pytest

from active_consensus.consensus.graphs import laplacian
from active_consensus.consensus.laws import paper_edge_weight
from active_consensus.consensus.stability import delayed_radius
from active_consensus.deploy.analysis import analyze
from active_consensus.scenario import load_scenario
from support import measure, random_graph, random_weights, team

PAPER = {"algorithm": "paper", "rate": 5, "edge_weight": 1}


def test_the_papers_team_is_stable_only_without_delay():
    analysis = analyze(load_scenario("paper"))
    assert analysis.stable
    assert analysis.step_limit == pytest.approx(0.296789, abs=1e-6)
    assert analysis.delay_margin == 0
    assert analysis.settling_time == pytest.approx(0.2 * np.log(0.02) / np.log(0.854), rel=0.01)
    assert np.nanmax(measure(load_scenario("paper")).error) < analysis.error_bound

    late = analyze(load_scenario("paper", ["network.delay=0.1"]))
    assert not late.stable
    assert "predictive" in late.remedy
    halved = analyze(load_scenario("paper", ["network.delay=0.1", "consensus.edge_weight=0.5"]))
    assert halved.stable
    assert halved.delay_margin >= 0.6


def test_without_a_schedule_every_active_set_counts():
    assert analyze(team(consensus=PAPER)).step_limit == pytest.approx(0.262351, abs=1e-6)
    assert not analyze(team(consensus=PAPER, network={"topology": "complete"})).stable


def test_a_large_team_gets_safe_bounds():
    analysis = analyze(team(robot="point", consensus=PAPER, followers={"count": 2000}))
    assert analysis.step_limit == 0.25
    assert "safe bounds" in analysis.method


def test_robots_whose_loss_splits_the_team_are_named():
    assert analyze(team(network={"topology": "line"})).critical_robots == ["f2", "f3", "f4", "f5"]
    assert analyze(team()).critical_robots == []


@pytest.mark.parametrize("edge_weight", ["auto", 20])
def test_the_predictive_settling_time_is_kept(edge_weight):
    scenario = load_scenario(
        "one-observer",
        [
            "route=[[0, 0, 0]]",
            "sensing.noise=0",
            "duration=60",
            f"consensus.edge_weight={edge_weight}",
        ],
    )
    metrics = measure(scenario)
    settled = metrics.run.recording.time >= analyze(scenario).settling_time
    assert metrics.error[settled].max() < 0.02 * metrics.error[0].max()


def test_a_timeout_that_is_too_short_gets_a_warning():
    scenario = team(network={"topology": "line", "delay": 0.5}, consensus={"leader_timeout": 1})
    assert "leader_timeout" in analyze(scenario).warnings[0]


@pytest.mark.parametrize("seed", range(25))
def test_the_rules_for_delay_are_safe_on_random_graphs(seed):
    random = np.random.default_rng(seed)
    graph, ticks, step = random_graph(random, most=8), int(random.integers(1, 5)), 0.1
    degree, eta = max(d for _, d in graph.degree), random_weights(random, len(graph))
    at_the_safe_delay = 0.999 / (2 * degree * (ticks + 1) * step)
    for weight in (paper_edge_weight(degree, step, ticks * step), at_the_safe_delay):
        assert delayed_radius(weight * laplacian(graph), eta, step, ticks) < 1
