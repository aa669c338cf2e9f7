"""Global nearest neighbour: a gate on each pair, then the cheapest assignment of those left."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...common.arrays import Index, Planar, Scalars, some, spans


def nearby_pairs(
    robot: Index, point: Planar, reach: Scalars, others_robot: Index, others: Planar
) -> tuple[Index, Index]:
    """Pair each point with the others of its robot within its reach, by sweep and prune."""
    keys = others_robot + 1j * others.real  # complex numbers sort by their real part first
    order = keys.argsort(kind="stable")
    first, last = keys[order].searchsorted(robot + 1j * (point.real + np.array([-reach, reach])))
    one, place = spans(first, last)
    near = np.abs(point[one] - others[order[place]]) < reach[one]
    return one[near], order[place[near]]


def assign(group: Index, track: Index, reading: Index, gain: Scalars) -> Index:
    """Choose among some pairs, with each track and reading in at most one, for the most gain.

    Only pairs of the same `group` can share either. Return the places of the chosen pairs.
    """
    contested = (np.bincount(track)[track] > 1) | (np.bincount(reading)[reading] > 1)
    chosen = ~contested & (gain > 0)
    if some(contested):
        for each in np.unique(group[contested]):
            pairs = np.flatnonzero(contested & (group == each))
            rows, columns = track[pairs] - track[pairs].min(), reading[pairs] - reading[pairs].min()
            table = np.full((rows.max() + 1, columns.max() + 1), -1)
            table[rows, columns] = pairs
            gains = np.where(table < 0, 0, np.maximum(gain[table], 0))
            best = linear_sum_assignment(gains, maximize=True)
            chosen[table[best][gains[best] > 0]] = True
    return chosen.nonzero()[0]
