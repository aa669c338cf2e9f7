"""A table of moving points for each robot, matched to frames that carry no identities."""

import numpy as np

from ..common.arrays import FAR, Array, pick, rank_within, some

_CELLS_AT_ONCE = 2_000_000


class Tracks:
    """Columns of shape (robots, tracks). `hits` is 0 in a free entry, whose position is FAR.

    A subclass adds columns by listing their empty values in `COLUMNS`.
    """

    COLUMNS: tuple[tuple[str, complex | float | bool], ...] = (
        ("position", complex(FAR)),
        ("velocity", 0j),
        ("hits", 0),
        ("misses", 0),  # frames in a row
        ("birthplace", 0j),
        ("age", 0.0),
    )
    position: Array
    velocity: Array
    hits: Array
    misses: Array
    birthplace: Array
    age: Array

    def __init__(self, robots: int) -> None:
        self.time = np.full(robots, -np.inf)
        for name, empty in self.COLUMNS:
            setattr(self, name, np.full((robots, 1), empty))

    def advance(self, time: Array | float, present: Array) -> Array:
        """Bring the tracks of the robots that have a frame to its time. Return the step."""
        dt = (np.minimum(np.maximum(time - self.time, 0), 2.0) * present)[:, None]
        self.time = np.where(present, np.maximum(time, self.time), self.time)
        self.position += self.velocity * dt
        self.age += dt
        return dt

    def at(self, now: float | Array, longest: float = 1.0) -> Array:
        return self.position + self.velocity * np.minimum(now - self.time, longest)[:, None]

    def correct(self, matched: Array, miss: Array, dt: Array, gains: tuple[float, float]) -> None:
        """Apply an alpha-beta filter, whose gains start high and fall to those given."""
        self.hits += matched
        young = 1 / np.maximum(self.hits, 1)
        miss = miss * matched
        self.position += np.maximum(young, gains[0]) * miss
        elapsed = np.maximum(dt, 0.05) * (1 + self.misses)
        self.velocity += np.maximum(0.6 * young, gains[1]) * miss / elapsed
        self.misses = (self.misses + (dt > 0)) * ~matched

    def open(self, robot: Array, position: Array) -> Array:
        """Start a track at each position, given robots in rising order. Return their columns."""
        rank = rank_within(robot)
        lacking = int((rank + 1 - (self.hits == 0).sum(1)[robot]).max(initial=0))
        if lacking > 0:
            for name, empty in self.COLUMNS:
                more = np.full((len(self.time), lacking), empty)
                setattr(self, name, np.concatenate([getattr(self, name), more], axis=1))
        column = (self.hits > 0).argsort(axis=1, kind="stable")[robot, rank]
        for name, empty in self.COLUMNS:
            getattr(self, name)[robot, column] = empty
        self.position[robot, column] = self.birthplace[robot, column] = position
        self.hits[robot, column] = 1
        return column

    def drop(self, which: Array) -> None:
        if some(which):
            for name, empty in self.COLUMNS:
                getattr(self, name)[which] = empty


def match(
    tracks: Array, points: Array, gate: Array | float, handicap: Array
) -> tuple[Array, Array]:
    """Pair tracks and points that are each other's nearest. Points are padded with -FAR.

    Return the column of each track's nearest point, and whether the two are a pair.
    """
    rows = _CELLS_AT_ONCE // (tracks.shape[1] * points.shape[1]) + 1
    if rows < len(tracks):
        gate = np.broadcast_to(gate, tracks.shape)
        parts = [
            match(*(table[first : first + rows] for table in (tracks, points, gate, handicap)))
            for first in range(0, len(tracks), rows)
        ]
        return np.concatenate([p[0] for p in parts]), np.concatenate([p[1] for p in parts])
    distance = np.abs(tracks[:, :, None] - points[:, None])
    nearest = distance.argmin(2)
    mutual = pick((distance + handicap[:, :, None]).argmin(1), nearest) == np.arange(
        tracks.shape[1]
    )
    return nearest, mutual & (np.abs(pick(points, nearest) - tracks) < gate)


def unclaimed(points: Array, nearest: Array, matched: Array) -> tuple[Array, Array]:
    """Return the row and the column of each point that no track has taken."""
    free = points.real > -FAR / 2
    free[matched.nonzero()[0], nearest[matched]] = False
    robot, column = free.nonzero()
    return robot, column


def padded(points: Array) -> Array:
    """Return points padded with NaN as `match` takes them."""
    if not points.shape[1]:
        return np.full((len(points), 1), complex(-FAR))
    return np.where(np.isnan(points), -FAR, points)
