"""Checks and conversions for the graphs and weights that the public functions take."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array

if TYPE_CHECKING:
    import networkx as nx


def directed_edges(graph: nx.Graph) -> tuple[Array, Array, Array]:
    """Return listener, speaker and weight for both directions of every edge, in node order."""
    import networkx as nx  # a robot's process imports this package, and has no use for networkx

    if not isinstance(graph, nx.Graph) or graph.is_directed():
        raise ValueError("graph must be an undirected networkx graph")
    if not len(graph) or not nx.is_connected(graph):
        raise ValueError("graph must be connected: separate groups cannot agree on an average")
    index = {node: place for place, node in enumerate(graph)}
    edges = [(index[a], index[b], w) for a, b, w in graph.edges(data="weight", default=1) if a != b]
    first, second, weight = np.array(edges, float).reshape(-1, 3).T
    if not (np.isfinite(weight) & (weight > 0)).all():
        raise ValueError("edge weights must be finite and positive")
    ends = np.array([np.append(first, second), np.append(second, first)], int)
    return ends[0], ends[1], np.append(weight, weight)


def laplacian(graph: nx.Graph) -> Array:
    listener, speaker, weight = directed_edges(graph)
    adjacency = np.zeros((len(graph), len(graph)))
    np.add.at(adjacency, (listener, speaker), weight)
    return np.diag(adjacency.sum(1)) - adjacency


def checked_weights(weights: ArrayLike, agents: int, someone_active: bool = False) -> Array:
    """Return rows of weights, one column per agent."""
    rows = np.asarray(weights, float)
    if rows.ndim != 2 or rows.shape[1] != agents:
        raise ValueError(f"weights must be rows of {agents}, one per agent, not shape {rows.shape}")
    if not (np.isfinite(rows) & (rows >= 0)).all():
        raise ValueError("weights must be finite and not negative")
    if someone_active and not (len(rows) and rows.any(axis=1).all()):
        raise ValueError("every set of weights needs an active agent")
    return rows


def checked_references(references: ArrayLike, weights: Array) -> Array:
    """Return the references, with zeros for passive agents."""
    values = np.asarray(references, float)
    if values.ndim != 3 or values.shape[:2] != weights.shape:
        raise ValueError(
            f"references must have shape (ticks, agents, dims) to match weights of shape "
            f"{weights.shape}, not {values.shape}"
        )
    values = np.where(weights[..., None] > 0, values, 0.0)
    if not np.isfinite(values).all():
        tick, agent, _ = np.argwhere(~np.isfinite(values))[0]
        raise ValueError(f"agent {agent} is active at tick {tick}, but its reference is not finite")
    return values


def checked_state(name: str, state: ArrayLike | None, shape: tuple[int, ...]) -> Array:
    """Return an initial state of shape (agents, dims): zeros if there is none."""
    try:
        values = np.broadcast_to(np.asarray(0.0 if state is None else state, float), shape).copy()
    except ValueError:
        raise ValueError(f"{name} must have shape {shape}: (agents, dims)") from None
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must be finite")
    return values


def checked_step(step: float) -> float:
    if not 0 < step < np.inf:
        raise ValueError(f"step must be a positive number of seconds, not {step}")
    return step
