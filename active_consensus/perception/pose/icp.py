"""Point-to-line matching of scans, as in Censi, "An ICP variant using a point-to-line metric"."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Array, Index, Mask, Planar, Scalars, as_pairs, unit


@dataclass(frozen=True)
class Matching:
    capture: float = 0.5  # m, within which a point may belong to a wall of the reference
    overhang: float = 0.15  # m past the last point of that wall
    parallel: float = 0.75  # the least cosine between their normals
    roughness: float = 0.01  # m, of a real wall, on top of the lidar's scatter
    iterations: int = 10
    converged: float = 0.002  # m or rad in a step
    fewest_points: int = 20
    most_points: int = 80
    shortest: float = 1.0  # m of wall in all, which no robot or person is
    independent_points: int = 20  # Neighbours share their errors, so a scan is worth only so many.
    # Noisy normals make even a bare corridor seem to fix a robot along it, by up to this share.
    degenerate: float = 0.04
    worst_misfit: float = 3.0  # standard deviations, beyond which a point is not on a wall
    heading_step: float = 0.05  # rad, in a search


ICP = Matching()


class Match(NamedTuple):
    correction: Scalars  # the shift in x and y, and the turn about the pivot, that align the walls
    sharpness: Array  # (directions, 3): times an error in that, it gives standard deviations
    fitting: float  # share of the points that then lie on the reference
    misfit: float  # the mean distance from the reference in standard deviations
    distortion: float  # m², of what no shift or turn takes out, and is not the lidar's scatter


class Reference(ABC):
    """Walls onto which those of a scan can be moved."""

    roughness = ICP.roughness

    def align(self, other: "Surfaces", pivot: complex, turn: float = 0.0) -> Match | None:
        """Move other walls onto these by Gauss-Newton steps, beginning with a turn."""
        sample = np.s_[:: len(other.points) // ICP.most_points + 1]
        arms, normals = other.points[sample] - pivot, other.normals[sample]
        deviation = np.hypot(self.roughness, 1.5 * other.scatter[sample])
        correction, tolerance = np.array([0.0, 0.0, turn]), np.inf
        for _ in range(ICP.iterations):
            spin = np.exp(1j * correction[2])
            points = pivot + complex(*correction[:2]) + spin * arms
            off_wall, normal, found = self._off_walls(points, spin * normals)
            if np.count_nonzero(found) < ICP.fewest_points / 2:
                return None
            # Cauchy weights, which narrow as the fit closes in, keep people from pulling on it.
            tolerance = min(2 * np.abs(off_wall[found]).mean(), tolerance / 2)
            weight = found / (1 + (off_wall / np.maximum(2 * deviation, tolerance)) ** 2)
            jacobian = np.array([normal.real, normal.imag, ((spin * arms).conj() * normal).imag])
            weighted = jacobian * (weight / deviation**2)
            strength, directions = np.linalg.eigh(weighted @ jacobian.T)
            fixed = strength > ICP.degenerate * (weight / deviation**2).sum()
            strength, directions = strength[fixed], directions[:, fixed]
            step = -directions @ (directions.T @ (weighted @ off_wall) / strength)
            correction += step
            if np.abs(step).max() < ICP.converged:
                break
        worth = min(ICP.independent_points / weight.sum(), 1)
        residual = off_wall + step @ jacobian
        misfit = np.minimum(np.where(found, np.abs(residual) / deviation, np.inf), ICP.worst_misfit)
        fits = misfit < ICP.worst_misfit
        # Neighbouring points share a wall's error, and not their scatter.
        pairs = fits[1:] & fits[:-1]
        distortion = (residual[1:] * residual[:-1]) @ pairs / max(pairs.sum(), 1)
        sharpness = (directions * np.sqrt(worth * strength)).T
        return Match(correction, sharpness, fits.mean(), misfit.mean(), distortion)

    @abstractmethod
    def _off_walls(self, points: Planar, normals: Planar) -> tuple[Scalars, Planar, Mask]:
        """Return each point's distance from its wall, that wall's normal, and if it has one."""


class Surfaces(Reference):
    """The straight parts of one scan, as points with normals that all face the lidar alike."""

    def __init__(self, points: Planar, normals: Planar, scatter: Scalars) -> None:
        self.points, self.normals = points, normals
        self.scatter = scatter

    @classmethod
    def of(cls, points: Planar, cluster: Index, scatter: Scalars) -> "Surfaces | None":
        """Take the returns of some clusters, in the order of their beams."""
        count = len(points)
        if count < ICP.fewest_points:
            return None
        # Each normal is that of a chord which is long against the noise, and stays in its cluster.
        index, breaks = np.arange(count), np.append(True, cluster[1:] != cluster[:-1])
        first = np.maximum.accumulate(index * breaks)
        last = np.append(breaks.nonzero()[0][1:], count)[breaks.cumsum() - 1] - 1

        def chord(reach: Index | int) -> tuple[Planar, Planar]:
            return points[np.maximum(index - reach, first)], points[np.minimum(index + reach, last)]

        spacing = np.abs(np.subtract(*chord(2))) / 4 + 1e-3
        before, after = chord(np.ceil(8 * np.maximum(scatter, ICP.roughness) / spacing).astype(int))
        normal = 1j * unit(after - before)
        bulge = np.abs(((points - before) * normal.conj()).real)
        straight = (bulge < ICP.roughness + 3 * scatter) & (after != before)
        if np.count_nonzero(straight) < ICP.fewest_points or spacing[straight].sum() < ICP.shortest:
            return None
        return cls(points[straight], normal[straight], scatter[straight])

    def moved(self, pivot: complex, place: complex, turn: float) -> "Surfaces":
        spin = np.exp(1j * turn)
        return Surfaces(place + spin * (self.points - pivot), spin * self.normals, self.scatter)

    def likeliest_turn(self, other: "Surfaces", pivot: complex, widest: float) -> float:
        """Try every heading within `widest`, for when the guess is beyond what `align` captures."""
        turns = np.arange(-widest, widest + ICP.heading_step / 2, ICP.heading_step)
        arms = other.points[:: 3 * len(other.points) // ICP.most_points + 1] - pivot
        distance = self._nearest(pivot + np.exp(1j * turns)[:, None] * arms)[0]
        return float(turns[np.minimum(distance, ICP.capture).mean(1).argmin()])

    def share_shown(self, returns: Planar) -> float:
        """Return the share of these points at which a scan has a return."""
        distance = cKDTree(as_pairs(returns[:, None])).query(as_pairs(self.points[:, None]))[0]
        return float(
            np.mean(distance < ICP.worst_misfit * np.hypot(ICP.roughness, 1.5 * self.scatter))
        )

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(as_pairs(self.points[:, None]))

    def _nearest(self, points: Planar) -> tuple[Scalars, Index]:
        distance, index = self._tree.query(
            as_pairs(points[..., None]), distance_upper_bound=ICP.capture
        )
        return distance, np.minimum(index, len(self.points) - 1)

    def _off_walls(self, points: Planar, normals: Planar) -> tuple[Scalars, Planar, Mask]:
        distance, nearest = self._nearest(points)
        normal = self.normals[nearest]
        offset = (points - self.points[nearest]) * normal.conj()
        found = (distance < ICP.capture) & (np.abs(offset.imag) < ICP.overhang)
        return offset.real, normal, found & ((normals * normal.conj()).real > ICP.parallel)
