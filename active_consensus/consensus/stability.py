"""Where the paper's discrete law is stable: its step limit and its tolerance of delay."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array
from .graphs import checked_weights, laplacian

if TYPE_CHECKING:
    import networkx as nx


def max_stable_step(graph: nx.Graph, weight_sets: Iterable[ArrayLike]) -> float:
    """Return the paper's d-bar: below this step, its discrete law is stable in every mode.

    Args:
        graph: Who hears whom, with agents in node order. An edge's `weight` is 1 where absent.
        weight_sets: One weight per agent for each mode, 0 for a passive agent.
    """
    matrix = laplacian(graph)
    modes = checked_weights(np.array(list(weight_sets), float), len(graph), someone_active=True)
    roots = np.concatenate([np.linalg.eigvals(error_matrix(matrix, eta)) for eta in modes])
    return float((-2 * roots.real / np.abs(roots) ** 2).min())


def error_matrix(laplacian: Array, eta: Array) -> Array:
    """Return the paper's A-bar, which drives the error in one mode.

    The Laplacian's eigenvectors serve as the paper's T.
    """
    spectrum, basis = np.linalg.eigh(laplacian)
    agents = len(eta)
    matrix = np.zeros((2 * agents - 1, 2 * agents - 1))
    matrix[:agents, :agents] = -basis.T @ (np.diag(eta) + laplacian) @ basis
    matrix[1:agents, agents:] = -np.eye(agents - 1)
    matrix[agents:, 1:agents] = np.diag(spectrum[1:] ** 2)
    return matrix


def safe_step(largest_eigenvalue: float, largest_weight: float) -> float:
    """Return a lower bound on d-bar for every active set, given an upper bound on L's spectrum.

    Each eigenvalue of A-bar solves μ² + bμ + c = 0, with b = x*(E + L)x and c = |Lx|² for some
    unit x. A complex pair allows the step b / c ≥ 1 / λ, and a real root at least 2 / b.
    """
    real = 2 / (largest_eigenvalue + largest_weight)
    return min(real, 1 / largest_eigenvalue) if largest_eigenvalue else real


def delayed_radius(laplacian: Array, eta: Array, step: float, ticks: int) -> float:
    """Return the error's growth per tick when neighbours' states are that many ticks old."""
    agents = len(eta)
    degree = np.diag(np.diag(laplacian))
    coupling = np.array([[-1, -1], [1, 0]])
    own = np.eye(2 * agents) + step * np.kron(coupling, degree)
    own[:agents, :agents] -= step * np.diag(eta)
    system = np.eye(2 * agents * (ticks + 1), k=-2 * agents)
    system[: 2 * agents, : 2 * agents] = own
    system[: 2 * agents, -2 * agents :] += step * np.kron(coupling, laplacian - degree)
    roots = np.linalg.eigvals(system)
    # A shift of every v by the same amount stays for ever, and never reaches x.
    return float(np.abs(np.delete(roots, np.abs(roots - 1).argmin())).max())
