"""Helpers for tests that need no ROS."""

import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import yaml

from active_consensus.deploy import gazebo_team, real_team, simulated_team
from active_consensus.perception.pose.localisation import Localisation
from active_consensus.perception.pose.odometry import Odometry
from active_consensus.perception.senses import Senses
from active_consensus.runs.score.hull import measure_hull
from active_consensus.runs.score.metrics import Metrics, Run
from active_consensus.runs.store.recording import Recording
from active_consensus.scenario.document import parse
from active_consensus.scenario.loading import scenario_from
from active_consensus.simulation.loop import Simulation

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
CLI = [sys.executable, "-m", "active_consensus.cli"]
SQUARE = {"l1": [1.5, 1.5], "l2": [-1.5, 1.5], "l3": [-1.5, -1.5], "l4": [1.5, -1.5]}
ALL = ["l1", "l2", "l3", "l4"]


def needs_shared(name):
    return pytest.mark.skipif(not (SHARED / name).exists(), reason=f"../shared/{name} is absent")


def team(**keys):
    """Return a scenario: six Burgers in a square of leaders, unless `keys` say otherwise."""
    data = {"duration": 30, "followers": {"count": 6, "pattern": "circle"}, "leaders": SQUARE}
    return scenario_from(parse(yaml.safe_dump(data | keys, sort_keys=False), "test"), "test")


def lone_robot(start=0j):
    """Return one Burger's Localisation, on the default senses."""
    odometry = Odometry(np.array([0.22]), np.ones(1))
    return Localisation(np.array([start], complex), np.zeros(1), odometry, Senses())


def schedule(*entries):
    return {"schedule": [{"at": at, "sees": sees} for at, sees in entries]}


def record(scenario):
    return Recording.of(scenario.followers, scenario.leaders, Simulation(scenario).frames())


def measure(scenario):
    return Metrics.of(Run.of(scenario, record(scenario)))


def hull_depth(points, leaders):
    return measure_hull(points[None], leaders[None], 1)[0][0]


def cli(*arguments, **options):
    return subprocess.run(
        [*CLI, *map(str, arguments)], capture_output=True, text=True, timeout=180, **options
    )


def paper_law(adjacency, r, eta, step, x0, v0, late=0):
    """The paper's discrete equations, agent by agent, with neighbours `late` ticks old."""
    agents = range(len(adjacency))
    z = [x0[i] - eta[0][i] * r[0][i] for i in agents]
    xs, vs = [], [list(v0)]
    for k in range(len(r)):
        xs.append([z[i] + eta[k][i] * r[k][i] for i in agents])
        x, v = xs[k], vs[k]
        heard = [[j for j in agents if k >= late and adjacency[i][j]] for i in agents]
        dx = [sum(adjacency[i][j] * (x[i] - xs[k - late][j]) for j in heard[i]) for i in agents]
        dv = [sum(adjacency[i][j] * (v[i] - vs[k - late][j]) for j in heard[i]) for i in agents]
        z = [z[i] - step * (eta[k][i] * (x[i] - r[k][i]) + dx[i] + dv[i]) for i in agents]
        vs.append([v[i] + step * dx[i] for i in agents])
    return np.array(xs)


def random_graph(random, fewest=2, most=12):
    """Return a random tree with some more edges."""
    size = int(random.integers(fewest, most + 1))
    graph = nx.gnp_random_graph(size, random.uniform(0, 0.4), seed=int(random.integers(1 << 30)))
    order = random.permutation(size).tolist()
    graph.add_edges_from((order[i], order[random.integers(i)]) for i in range(1, size))
    return graph


def random_weights(random, agents):
    weights = random.uniform(0.2, 3, agents) * (random.random(agents) < 0.5)
    weights[random.integers(agents)] = 1.0
    return weights


# What lists the processes of each launch file.
LAUNCH_FILES = {
    "followers": real_team.followers,
    "leaders": real_team.leaders,
    "robot": real_team.robot,
    "route": real_team.route,
    "sim": simulated_team.sim,
    "gazebo": gazebo_team.gazebo,
}
