"""Small array tools. Planar points are complex numbers wherever they get turned."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
# Names for what an array holds.
Mask = Array  # booleans
Index = Array  # places in another array, or numbers of robots
Scalars = Array  # real numbers
Planar = Array  # points or vectors on the floor, as x + iy
Covariances = Array  # square matrices along the last two axes

TINY = 1e-12
# Times closer than this are one instant, whatever rounding did to them.
INSTANT = 1e-9
# No map is this large: UTM and Earth-centred coordinates stay under 1e7 m.
ABSURD = 1e9
# Where unused entries of a table of points lie, so that they are nobody's nearest.
FAR = 1e12


def as_complex(pairs: Array) -> Array:
    """Read the last axis, x0 y0 x1 y1 ..., as complex points."""
    return np.ascontiguousarray(pairs, dtype=float).view(complex)


def as_pairs(points: Array) -> Array:
    """Undo `as_complex`."""
    return np.ascontiguousarray(points, dtype=complex).view(float)


def planar(vectors: Array) -> Array:
    """Return x + iy of vectors that lie along the last axis."""
    return as_complex(vectors[..., :2])[..., 0]


def norm(vectors: Array) -> Array:
    return np.sqrt((vectors * vectors).sum(-1))


def unit(points: Array) -> Array:
    return points / (np.abs(points) + TINY)


def clamp(values: Array, low: Array | float, high: Array | float) -> Array:
    """Do as `np.clip`, which takes four times as long on one robot's arrays."""
    return np.minimum(np.maximum(values, low), high)


def wrap(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi


def sum_by(group: Array, rows: Array, groups: int) -> Array:
    """Add up the rows of each group."""
    width = rows.shape[1]
    cells = (group[:, None] * width + np.arange(width)).ravel()
    return np.bincount(cells, rows.ravel(), groups * width).reshape(groups, width)


def cheapest_by(group: Array, cost: Array, allowed: Array) -> Array:
    """Return the index of the cheapest allowed entry of each group that has one."""
    entries = allowed.nonzero()[0]
    entries = entries[np.lexsort((cost[entries], group[entries]))]
    sorted_groups = group[entries]
    first = np.ones(len(entries), bool)
    first[1:] = sorted_groups[1:] != sorted_groups[:-1]
    return entries[first]


def some(mask: Array) -> bool:
    """Do as `mask.any()`, which takes five times as long on a small team's arrays."""
    return bool(np.count_nonzero(mask))


def every(mask: Array) -> bool:
    return int(np.count_nonzero(mask)) == mask.size


def pick(values: Array, columns: Array) -> Array:
    """Do as `np.take_along_axis` on rows, which takes three times as long on small arrays."""
    return values[np.arange(len(values))[:, None], columns]


def masked_mean(values: Array, counted: Array) -> Array:
    """Return the mean of each row's counted values, or 0 for a row with none."""
    return np.where(counted, values, 0).sum(1) / np.maximum(counted.sum(1), 1)


def rank_within(groups: Array) -> Array:
    """Number the entries of each group from 0, given their groups in rising order."""
    return np.arange(len(groups)) - groups.searchsorted(groups)


def as_table(rows: int, row: Index, values: Array, blank: complex | float | bool) -> Array:
    """Lay out a flat list, whose `row`s are in rising order, with `blank` in the unused places."""
    column = rank_within(row)
    table = np.full((rows, column.max(initial=0) + 1), blank, values.dtype)
    table[row, column] = values
    return table


def pairs_within(groups: Index, others: Index) -> tuple[Index, Index]:
    """Pair each entry with every one of `others` in the same group. `others` is in rising order."""
    return spans(others.searchsorted(groups), others.searchsorted(groups, "right"))


def spans(first: Index, last: Index) -> tuple[Index, Index]:
    """Pair each entry with every number from its `first` up to, but without, its `last`."""
    count = last - first
    entry = np.arange(len(first)).repeat(count)
    return entry, np.arange(len(entry)) + (last - count.cumsum())[entry]
