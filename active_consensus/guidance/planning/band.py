"""An elastic band, relaxed by the Levenberg-Marquardt method (as in Rösmann and others, 2012).

A band has a row of points for each step. Its energy is the sum of the squares of each point's
speed, of its bending, and of residuals that depend on one row alone. So the normal equations are
banded, and all the rows' Jacobians come from one call, by finite differences.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solveh_banded

from ...common.arrays import Array, Planar, Scalars, as_complex, as_pairs

STEP = 0.12  # m that the fastest point moves from one row to the next
STIFFNESS = 1.6  # m. A bend of this radius doubles a step's energy
LONGEST_MOVE = 0.12  # m in a round, so that no point leaps a wall
SETTLED = 3e-4  # the share of the energy under which a round's gain is not worth another
LEAST_DAMPING, PINNED = 0.5, 1e12  # 1/m²
NUDGE = 1e-5  # m

Residuals = Callable[[Planar], Array]  # from (..., rows, points) to (..., rows, residuals)


def relax(band: Planar, residuals: Residuals, rounds: int, free_end: bool = False) -> Planar:
    """Return a band of less energy, with the same first row and, unless it is free, the last."""
    tension = _Tension(*band.shape)
    damping = np.full(len(band), 20 * LEAST_DAMPING)
    pins = np.zeros(len(band))
    pins[[0] if free_end else [0, -1]] = PINNED
    nudges = NUDGE * as_complex(np.eye(2 * band.shape[1]))[:, None]
    errors = residuals(band)
    energy = tension.energy(band) + np.square(errors).sum()
    for _ in range(rounds):
        slopes = np.moveaxis(residuals(band + nudges) - errors, 0, -1) / NUDGE
        move = _damped_step(tension, band, slopes, errors, damping + pins)
        move *= LONGEST_MOVE / np.maximum(np.abs(move), LONGEST_MOVE)
        found = residuals(band + move)
        expected = errors + (slopes @ as_pairs(move)[..., None])[..., 0]
        gain = energy - tension.energy(band + move) - np.square(found).sum()
        # Each row has its own damping, or one door post would hold up the whole band.
        surprise = np.square(found).sum(1) - np.square(expected).sum(1)
        misled = surprise > 0.3 * damping * np.square(np.abs(move)).sum(1) + SETTLED
        damping = np.maximum(damping * np.where(misled, 6, 0.5 if gain > 0 else 1.5), LEAST_DAMPING)
        if gain > 0:
            band, errors, energy = band + move, found, energy - gain
            if gain < SETTLED * energy:
                break
    return band


def even_rows(band: Planar) -> Scalars:
    """Return the fractional rows between which the fastest point moves by equal steps."""
    steps = np.abs(np.diff(band, axis=0)).max(1) + 1e-9  # so that the distance rises strictly
    distance = np.append(0, steps.cumsum())
    even = np.linspace(0, distance[-1], max(int(np.ceil(distance[-1] / STEP)), 2) + 1)
    return np.interp(even, distance, np.arange(len(band)))


def rows_at(rows: Scalars, table: Array) -> Array:
    return np.column_stack([np.interp(rows, np.arange(len(table)), x) for x in table.T])


class _Tension:
    """The energy of speed and bending, which is 1 for each full step in a straight line."""

    def __init__(self, rows: int, points: int) -> None:
        scale = 1 / (STEP * np.sqrt(points))
        self._stencils = scale * np.array([-1, 1]), scale * STIFFNESS / STEP * np.array([1, -2, 1])
        self.diagonals = np.zeros((3, rows))  # of the Hessian: the main one, and two beneath it
        for stencil in self._stencils:
            for lag in range(len(stencil)):
                products = stencil[lag:] * stencil[: len(stencil) - lag]
                sums = np.convolve(np.ones(rows - len(stencil) + 1), products)
                self.diagonals[lag, : len(sums)] += sums

    def slope(self, band: Planar) -> Planar:
        slope = self.diagonals[0, :, None] * band
        for lag in (1, 2):
            slope[lag:] += self.diagonals[lag, :-lag, None] * band[:-lag]
            slope[:-lag] += self.diagonals[lag, :-lag, None] * band[lag:]
        return slope

    def energy(self, band: Planar) -> float:
        band = band - band[0]  # a map's origin may be far away
        return float(np.vdot(band, self.slope(band)).real)


def _damped_step(
    tension: _Tension, band: Planar, slopes: Array, errors: Array, damping: Scalars
) -> Planar:
    rows, _, size = slopes.shape
    blocks = slopes.swapaxes(1, 2) @ slopes
    lower = np.zeros((2 * size + 1, rows, size))
    for below in range(size):
        lower[below, :, : size - below] = np.diagonal(blocks, -below, 1, 2)
    lower[::size] += tension.diagonals[..., None]
    lower[0] += damping[:, None]
    downhill = -as_pairs(tension.slope(band - band[0])) - (errors[:, None] @ slopes)[:, 0]
    move = solveh_banded(lower.reshape(len(lower), -1), downhill.ravel(), lower=True)
    return as_complex(move.reshape(rows, size))
