"""Fits what a robot sees to landmarks, by a shift and a turn of its frame.

A landmark is a teammate's turret, or a leader as a teammate sees it. All is in own frames.
"""

import numpy as np

from ..common.arrays import FAR, Array, pick, some, unit

GATE = 0.2  # m from a landmark to what is taken for it, beyond the doubt
SCATTER = 0.08  # m. A pair that is further apart counts for less.
# How many pairs' worth a robot believes its own frame, for a shift and for a turn.
SHIFT_INERTIA, TURN_INERTIA = 1.0, 3.0
GAIN = 0.35
# Smaller corrections are noise or latency, and would only walk the whole team's frame away.
LEAST_SHIFT, LEAST_TURN = 0.008, 0.002  # m, rad

SEARCH_FIT = 0.1  # m


def align(
    here: Array, seen: Array, landmarks: Array, doubt: Array, bearing_doubt: Array
) -> tuple[Array, Array, Array]:
    """Return a shift and a turn about each robot, and how many things that it sees fit a landmark.

    `seen` is padded with -FAR, and `landmarks` with FAR. `bearing_doubt` is in rad, for each thing
    seen: a small error of heading puts a distant one far to the side.
    """
    nearest = np.abs(landmarks[:, :, None] - seen[:, None]).argmin(2)
    point = pick(seen, nearest)
    miss, arm = landmarks - point, point - here[:, None]
    distance, local = np.abs(miss), miss * unit(arm).conj()
    aside = np.maximum(np.abs(local.imag) - pick(bearing_doubt, nearest) * np.abs(arm), 0)
    unexplained = np.hypot(local.real, aside)
    paired = unexplained < GATE + np.minimum(doubt, GATE)[:, None]
    weight = paired / (1 + (unexplained / SCATTER) ** 2)
    shift, turn = _fit(arm * paired, miss * paired, weight)
    shift *= np.maximum(1 - LEAST_SHIFT / (np.abs(shift) + 1e-12), 0)
    turn = np.sign(turn) * np.maximum(np.abs(turn) - LEAST_TURN, 0)
    fitting = np.zeros(seen.shape, bool)
    close = distance < 1.5 * SCATTER
    fitting[close.nonzero()[0], nearest[close]] = True
    return GAIN * shift, GAIN * turn, fitting.sum(1)


def search(
    here: complex, seen: Array, landmarks: Array, doubt: float, fewest: int = 3
) -> tuple[complex, float] | None:
    """Return the one shift and turn within a robot's doubt that makes the most things fit."""
    seen, landmarks = seen[np.abs(seen) < FAR / 2] - here, _distinct(landmarks) - here
    seen = seen[np.abs(seen).argsort()[:12]]
    if len(seen) < 3 or len(landmarks) < 3:
        return None
    a, b = np.triu_indices(len(seen), 1)
    c, d = (~np.eye(len(landmarks), dtype=bool)).nonzero()
    ours, theirs = seen[b] - seen[a], landmarks[d] - landmarks[c]
    alike = np.abs(np.abs(ours)[:, None] - np.abs(theirs)) < SEARCH_FIT
    pair, match = (alike & (np.abs(ours) > 0.3)[:, None]).nonzero()
    turn = np.angle(theirs[match] / ours[pair])
    shift = (landmarks[c] + landmarks[d])[match] / 2 - np.exp(1j * turn) * (seen[a] + seen[b])[
        pair
    ] / 2
    allowed = (np.abs(shift) < 0.4 + 2 * doubt) & (np.abs(turn) < 0.25 + doubt)
    shift, turn = shift[allowed], turn[allowed]
    if not len(turn):
        return None
    placed = shift[:, None] + np.exp(1j * turn)[:, None] * seen
    fits = (np.abs(placed[:, :, None] - landmarks).min(2) < SEARCH_FIT).sum(1)
    best = fits.argmax()
    rivals = np.abs(shift - shift[best]) + np.abs(np.exp(1j * turn) - np.exp(1j * turn[best])) > 0.4
    # Among many things, three can fit by chance.
    if fits[best] < max(fewest, min(len(seen), len(landmarks)) // 2) or some(
        fits[rivals] >= fits[best]
    ):
        return None
    return complex(shift[best]), float(turn[best])


def _fit(arm: Array, miss: Array, weight: Array) -> tuple[Array, Array]:
    """Minimise Σ weight |miss - shift - i turn arm|², with a penalty on each unknown."""
    total = weight.sum(1) + SHIFT_INERTIA
    mean_arm, mean_miss = (weight * arm).sum(1) / total, (weight * miss).sum(1) / total
    torque = (weight * (arm.conj() * miss).imag).sum(1) - total * (mean_arm.conj() * mean_miss).imag
    inertia = (weight * np.abs(arm) ** 2).sum(1) - total * np.abs(mean_arm) ** 2 + TURN_INERTIA
    turn = torque / inertia
    return mean_miss - 1j * turn * mean_arm, turn


def _distinct(points: Array) -> Array:
    points = points[np.abs(points) < FAR / 2]
    return points[~np.tril(np.abs(points[:, None] - points) < 2 * SEARCH_FIT, -1).any(1)]
