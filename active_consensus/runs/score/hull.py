"""How deep points lie in the leaders' hull, also when that is a triangle, a line or a point."""

from itertools import pairwise

import numpy as np
from scipy.spatial import ConvexHull

from ...common.arrays import INSTANT, Array
from ...consensus.outline import CORNERS
from ...containment.slots import Slots

# A thinner hull has no inside to speak of, so whoever comes this near it is on it.
FLAT = 0.02  # m
_PADDING = 1e-7  # m, gives a line or a point of leaders an inside for Qhull


def hull_outline(leaders: Array) -> Array:
    """Return the corners of the hull seen from above, in order."""
    leaders = leaders[~np.isnan(leaders[:, 0]), :2]
    if not len(leaders):
        return leaders
    corners = _padded_hull(leaders - leaders[0]).vertices // 4
    return leaders[list(dict.fromkeys(corners))]


def measure_hull(points: Array, leaders: Array, ticks_at_once: int) -> tuple[Array, Array, Array]:
    """Return each point's depth inside the hull's nearest face, and the hull's width and length.

    All are by tick. The hull is built again only when its shape changes, and has no leader at NaN.
    """
    depth = np.full(points.shape[:2], np.nan)
    width, length = np.full((2, len(points)), np.nan)
    for start, stop in pairwise([0, *_changes_of_shape(leaders), len(points)]):
        known = np.flatnonzero(~np.isnan(leaders[start, :, 0]))
        if not len(known):
            continue
        shape = leaders[start, known] - leaders[start, known[0]]
        faces = _padded_hull(shape).equations
        width[start:stop], *_, length[start:stop] = _principal_extents(shape)
        for at in range(start, stop, ticks_at_once):
            ticks = slice(at, min(at + ticks_at_once, stop))
            offsets = (points[ticks] - leaders[ticks, known[:1]]).swapaxes(1, 2)
            depth[ticks] = -(faces[:, :-1] @ offsets + faces[:, -1:]).max(1)
    depth[(width < FLAT)[:, None] & (depth > -FLAT) & (depth < 0)] = 0
    return depth, width, length


def stand_off(followers: int, spacing: float, length: float) -> float:
    """Return how far from a line of leaders the furthest slot beside it lies."""
    line = np.tile(np.repeat([-length / 2, length / 2], CORNERS // 2) + 0j, (followers, 1))
    slots = Slots(followers, np.arange(followers), spacing, np.inf)
    sides = (np.full(followers, side) for side in (1j, -1j))
    places = np.concatenate([slots.fit(0, line, slots.heading, side).offset for side in sides])
    return float(np.abs(places - places.real.clip(-length / 2, length / 2)).max())


def _changes_of_shape(leaders: Array) -> Array:
    if not leaders.shape[1]:
        return np.zeros(0, int)
    unknown = np.isnan(leaders[..., 0])
    first = leaders[np.arange(len(leaders)), unknown.argmin(1)]
    moved = (np.abs(np.diff(leaders - first[:, None], axis=0)) > INSTANT).any(axis=(1, 2))
    return np.flatnonzero(moved | (unknown[1:] != unknown[:-1]).any(1)) + 1


def _principal_extents(points: Array) -> Array:
    centred = points - points.mean(0)
    return np.sort(np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0))


def _padded_hull(points: Array) -> ConvexHull:
    axes = np.eye(points.shape[1]) * _PADDING * (1 + np.abs(points).max() / 100)
    padded = points[:, None] + np.concatenate([axes, -axes])
    return ConvexHull(padded.reshape(-1, points.shape[1]), qhull_options="Pp Q12")
