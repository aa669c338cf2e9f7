"""Casts fans of rays at walls and discs, trying each shape only on the rays that it spans."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import TINY, Array, as_pairs, spans
from ...scenario.room import Room, distance_to_segments

TURN = 2 * np.pi
_ROUNDING = 1e-9  # rad or m. A ray through the corner of two walls must hit one of them


class MovingDiscs(NamedTuple):
    """Round things, which move steadily from `begin` to `end` while a fan is swept."""

    begin: Array
    end: Array
    radius: Array


class Walls:
    """A room's walls, with a memory of those that can be seen from each square metre."""

    def __init__(self, room: Room) -> None:
        self.ends = room.segments[~room.unseen]
        # A map's borders have a solid side, from which nothing looks.
        self.one_sided = np.flatnonzero(~room.unseen) >= room.drawn_walls
        self._around = lru_cache(2048)(self._search)

    def near(self, points: Array, reach: float) -> tuple[Array, Array]:
        """Return pairs of a point and a wall, among them all that are within reach."""
        found = [self._around(square, np.ceil(2 * reach) / 2) for square in points.round().tolist()]
        return np.repeat(np.arange(len(points)), list(map(len, found))), np.concatenate(found)

    def _search(self, square: complex, reach: float) -> Array:
        return np.flatnonzero(distance_to_segments(np.array(square), self.ends) <= reach + 0.71)


class Fans:
    """A row of rays for each of some sensors. `distance` is how far each has got so far.

    The rays of a row may start at slightly different places, as those of a moving lidar do.
    """

    def __init__(self, origin: Array, angle: Array, reach: float) -> None:
        self.distance = np.full(angle.shape, np.inf)
        self._origin, self._back = origin.ravel(), np.exp(-1j * angle).ravel()
        self._eye = origin[:, origin.shape[1] // 2]
        self._wander = np.abs(origin - self._eye[:, None]).max(1) + _ROUNDING
        self._reach = reach + self._wander.max()
        # Every row's rays by bearing, twice round, in one sorted list.
        rows = np.arange(len(angle))[:, None]
        bearing = angle % TURN
        order = bearing.argsort(1, kind="stable") + rows * angle.shape[1]
        bearing = bearing.ravel()[order] + 2 * TURN * rows
        self._bearings = np.hstack([bearing, bearing + TURN]).ravel()
        self._rays = np.hstack([order, order]).ravel()

    def hit_walls(self, walls: Walls) -> None:
        if not len(walls.ends):
            return
        fan, wall = walls.near(self._eye, self._reach)
        ends = walls.ends[wall] - self._eye[fan, None]
        gap, opening = distance_to_segments(np.array(0), ends), ends[:, 1] * ends[:, 0].conj()
        faces_away = opening.imag > self._wander[fan] * np.abs(ends[:, 1] - ends[:, 0])
        keep = (gap < self._reach) & ~(faces_away & walls.one_sided[wall])
        fan, wall, gap, width = fan[keep], wall[keep], gap[keep], np.angle(opening[keep])
        middle = np.angle(ends[keep, 0]) + width / 2
        half = np.abs(width) / 2 + _half_angle(self._wander[fan], gap)
        pair, ray = self._spanned(fan, middle, half)

        # In a ray's own frame, it runs along the positive real axis.
        a, b = (walls.ends[wall[pair]].T - self._origin[ray]) * self._back[ray]
        crosses = (a.imag * b.imag <= _ROUNDING**2) & (a.imag != b.imag)
        a, b = a[crosses], b[crosses]
        self._shorten(ray[crosses], (a.real * b.imag - b.real * a.imag) / (b.imag - a.imag))

    def discs_near(self, discs: MovingDiscs) -> tuple[Array, Array]:
        """Return pairs of a fan and a disc, among them all that are within reach."""
        eyes, centres = (cKDTree(as_pairs(points[:, None])) for points in (self._eye, discs.begin))
        margin = (discs.radius + np.abs(discs.end - discs.begin)).max(initial=0)
        pairs = eyes.sparse_distance_matrix(centres, self._reach + margin, output_type="ndarray")
        return pairs["i"], pairs["j"]

    def hit_discs(self, discs: MovingDiscs, fan: Array, disc: Array, progress: Array) -> None:
        """Try some pairs of a fan and a disc. `progress` is each ray's share of the sweep."""
        travel = discs.end - discs.begin
        centre = (discs.begin + travel / 2)[disc] - self._eye[fan]
        bound = (discs.radius + np.abs(travel) / 2)[disc] + self._wander[fan]
        pair, ray = self._spanned(fan, np.angle(centre), _half_angle(bound, np.abs(centre)))

        disc = disc[pair]
        centre = discs.begin[disc] + travel[disc] * progress.ravel()[ray]
        centre = (centre - self._origin[ray]) * self._back[ray]
        depth = discs.radius[disc] ** 2 - centre.imag**2
        self._shorten(ray[depth > 0], centre.real[depth > 0] - np.sqrt(depth[depth > 0]))

    def _spanned(self, fan: Array, middle: Array, half: Array) -> tuple[Array, Array]:
        """Return each of some arcs with each ray of its fan that points into it."""
        half = np.minimum(half, np.pi)
        low = (middle - half) % TURN + 2 * TURN * fan
        arc, place = spans(*self._bearings.searchsorted([low, low + 2 * half]))
        return arc, self._rays[place]

    def _shorten(self, ray: Array, distance: Array) -> None:
        np.minimum.at(self.distance.reshape(-1), ray[distance > 0], distance[distance > 0])


def pillars_of(room: Room) -> MovingDiscs:
    centres = room.pillars[:, 0] + 1j * room.pillars[:, 1]
    return MovingDiscs(centres, centres, room.pillars[:, 2])


def _half_angle(radius: Array, distance: Array) -> Array:
    """Return half the angle that a disc fills, which from inside it is half a turn."""
    sine = radius / (distance + TINY)
    return np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), np.pi) + _ROUNDING
