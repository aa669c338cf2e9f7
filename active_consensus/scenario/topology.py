"""The radio graph that a scenario describes, as pairs of follower indices."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial import cKDTree

from ..common.arrays import Array

EXACT_DIAMETER_LIMIT = 300


def radio_links(topology: str | dict[str, Any], index: dict[str, int], positions: Array) -> Array:
    """Return each two-way link once, with shape (links, 2)."""
    robots = np.arange(len(positions))
    if isinstance(topology, dict):
        if "range" in topology:
            return pairs_within(positions, topology["range"])
        pairs = np.array([[index[a], index[b]] for a, b in topology["edges"]], int).reshape(-1, 2)
    elif topology == "complete":
        pairs = np.column_stack(np.triu_indices(len(robots), 1))
    elif topology == "star":
        pairs = np.column_stack([0 * robots, robots])
    else:
        pairs = np.column_stack([robots, np.roll(robots, -1)])[: None if topology == "ring" else -1]
    return np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)


def pairs_within(positions: Array, distance: float) -> Array:
    pairs = cKDTree(positions).query_pairs(distance, output_type="ndarray")
    # In a fixed order, so that the same seed loses the same messages with any SciPy.
    return pairs[(pairs[:, 0] * len(positions) + pairs[:, 1]).argsort()]


def link_count(topology: str | dict[str, Any], positions: Array) -> int:
    """Count links without making them, or overestimate a sparse graph's."""
    robots = len(positions)
    if topology == "complete":
        return robots * (robots - 1) // 2
    if isinstance(topology, dict) and "range" in topology:
        tree = cKDTree(positions)
        return (tree.count_neighbors(tree, topology["range"]) - robots) // 2
    return len(topology["edges"]) if isinstance(topology, dict) else robots


def unreachable(robots: int, links: Array) -> Array:
    """Return the robots with no path to the first."""
    _, group = connected_components(_adjacency(robots, links), directed=False)
    return (group != group[0]).nonzero()[0]


def diameter(robots: int, links: Array) -> int:
    """Return the longest of the shortest paths, or for a large team a bound on it."""
    exact = robots <= EXACT_DIAMETER_LIMIT
    hops = shortest_path(
        _adjacency(robots, links), directed=False, unweighted=True, indices=None if exact else 0
    )
    return min(int(hops[np.isfinite(hops)].max()) * (1 if exact else 2), robots - 1)


def _adjacency(robots: int, links: Array) -> csr_matrix:
    return csr_matrix((np.ones(len(links)), tuple(links.T)), shape=(robots, robots))
