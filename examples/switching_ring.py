"""The paper's first example: the continuous-time law on a ring of six.

    python examples/switching_ring.py [FIGURE.png]

The graph, the active sets and the times are the paper's. It gives no signals, so ours are our own.
"""

import sys

import networkx as nx
import numpy as np
from matplotlib.figure import Figure

from active_consensus.consensus.bounds import continuous_error_bound
from active_consensus.consensus.continuous import Phase, track_continuous

AGENTS = np.arange(1, 7)
LEVELS = np.array([[1.0], [4.0], [-1.0], [2.0], [6.0], [3.0]])
FREQUENCIES = 0.1 + 0.04 * AGENTS[:, None]


def waves(t):
    return LEVELS + np.sin(FREQUENCIES * t)


def wave_rates(t):
    return FREQUENCIES * np.cos(FREQUENCIES * t)


def levels(t):
    return LEVELS


graph = nx.cycle_graph(AGENTS.tolist())
phases = [
    Phase(0, np.isin(AGENTS, [1, 2, 4, 6]), waves, wave_rates),
    Phase(50, np.isin(AGENTS, [2, 3, 5, 6]), levels),
    Phase(70, np.isin(AGENTS, [3, 6]), levels),
    Phase(90, np.isin(AGENTS, [3, 6]), levels, absent=[1]),
]
times = np.linspace(0, 120, 1201)
solution = track_continuous(graph, phases, times, x0=LEVELS)
error = np.nanmax(np.abs(solution.x[..., 0] - solution.average), axis=1)
bound = continuous_error_bound(graph, phases, times, x0=LEVELS)

figure = Figure(figsize=(8, 5), constrained_layout=True)
states, errors = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
states.plot(times, solution.average, color="0.8", linewidth=6, label="active average")
states.plot(times, solution.x[..., 0], linewidth=1, label=[f"agent {i}" for i in AGENTS])
states.set_ylabel("x")
states.legend(ncol=4, fontsize=8)
errors.semilogy(
    times, np.column_stack([error, bound]), label=["largest error", "the paper's bound"]
)
errors.set(xlabel="time (s)", ylim=(1e-4, None))
errors.legend(fontsize=8)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "switching_ring.png", dpi=90)
print(f"final error {error[-1]:.1e}, under the bound throughout: {(error <= bound).all()}")
