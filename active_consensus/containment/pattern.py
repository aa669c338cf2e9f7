"""The team's arrangement of slots, before it is fitted to a hull."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..common.arrays import TINY, Array, clamp, unit

# A square grid turned by this angle can be squeezed along either axis, down to single file,
# with no two points ever lining up: its slope is the number worst approximated by fractions.
GOLDEN_TURN = np.exp(1j * np.arctan(2 / (1 + np.sqrt(5))))
OPTIMAL_ASSIGNMENT_LIMIT = 300


class Pattern:
    """The most compact patch of that grid, scaled to span -1 to 1 on both axes."""

    def __init__(self, size: int) -> None:
        patches = [_patch(size, centre) for centre in (0, 0.5, 0.5 + 0.5j, 0.25 + 0.25j)]
        grid = min(patches, key=lambda patch: round(float(np.abs(patch).max()), 9)) * GOLDEN_TURN
        self.points = _spanning(grid.real) + 1j * _spanning(grid.imag)
        bearings = np.exp(2j * np.pi * np.arange(16) / 16)
        rim = self.points[np.unique((self.points * bearings[:, None]).real.argmax(1))]
        self._rim = np.array([rim.real, rim.imag]).T
        self._gaps = _tightest_gaps(self.points)

    def reach(self, x: Array, y: Array) -> Array:
        """Return the largest dot product of a point with each direction."""
        return (self._rim @ np.array([x.ravel(), y.ravel()])).max(0).reshape(x.shape)

    def largest_clear_of(self, stretch: Array, bodies: Array, distance: float) -> Array:
        """Return how far a stretched pattern can grow before it comes this near to a body."""
        rim = self._rim[:, :1] * stretch.real + 1j * self._rim[:, 1:] * stretch.imag
        # Each body, as seen along the ray on which a point of the rim moves outward.
        local = bodies * unit(rim).conj()[..., None]
        half_chord = np.sqrt(np.maximum(distance**2 - local.imag**2, 0))
        meets = np.where((half_chord > 0) & (local.real > 0), local.real - half_chord, np.inf)
        return (meets.min(2) / (np.abs(rim) + TINY)).min(0)

    def closest_pair(self, stretch: Array) -> Array:
        """Return the least distance between slots when x and y are scaled by the two parts."""
        gaps = np.hypot(
            stretch.real[:, None] * self._gaps.real, stretch.imag[:, None] * self._gaps.imag
        )
        return gaps.min(axis=1, initial=np.inf)


def assign_slots(starts: Array) -> Array:
    """Return a slot for each robot, such that the ways there from the starts do not cross."""
    return _match(starts - starts.mean(), Pattern(len(starts)).points)


def _match(robots: Array, slots: Array) -> Array:
    if len(robots) <= OPTIMAL_ASSIGNMENT_LIMIT:
        return linear_sum_assignment(np.abs(robots[:, None] - slots) ** 2)[1]
    # The optimum takes cubic time, so a large team is first halved along its longer side.
    axis = np.real if np.ptp(slots.real) > np.ptp(slots.imag) else np.imag
    chosen = np.empty(len(robots), int)
    robot_halves = np.array_split(axis(robots).argsort(kind="stable"), 2)
    slot_halves = np.array_split(axis(slots).argsort(kind="stable"), 2)
    for some, theirs in zip(robot_halves, slot_halves, strict=True):
        chosen[some] = theirs[_match(robots[some], slots[theirs])]
    return chosen


def _patch(size: int, centre: complex) -> Array:
    side = np.arange(-int(np.sqrt(size)) - 1, int(np.sqrt(size)) + 2)
    grid = (side[:, None] + 1j * side).ravel() - centre
    # Squared distances on this grid are exact, so every machine picks the same points.
    patch = grid[np.argsort(grid.real**2 + grid.imag**2, kind="stable")[:size]]
    return patch - patch.mean()


def _spanning(values: Array) -> Array:
    low, high = values.min(), values.max()
    return clamp((2 * values - low - high) / ((high - low) or 1), -1, 1)


def _tightest_gaps(points: Array) -> Array:
    """Return the differences between points that are the shortest for some stretch."""
    # In a large patch, every short difference occurs at a point of the rim or of the middle.
    origins = points if len(points) <= 200 else np.append(points[:20], points[-80:])
    gaps = (origins[:, None] - points).ravel()
    gaps = np.abs(gaps.real) + 1j * np.abs(gaps.imag)
    gaps = np.unique(gaps[gaps != 0].round(12))
    return gaps[gaps.imag < np.minimum.accumulate(np.append(np.inf, gaps.imag))[:-1]]
