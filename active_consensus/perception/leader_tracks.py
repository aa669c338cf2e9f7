"""The table in which a robot keeps each leader."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..common.arrays import FAR, Array, some
from .tracks import Tracks, match

HEARD = 1.5  # s after a sighting, for which a leader counts as known
MOVED = 0.2  # m


class State(IntEnum):
    FREE = 0
    CANDIDATE = 1  # seen, but not believed
    EXPECTED = 2  # where the file or a bookmark puts a leader that has not been found yet
    HIDDEN = 3  # a leader that this robot does not see now
    SEEN = 4


# Comparing an array with a member of an enum is slow.
FREE, CANDIDATE, EXPECTED, HIDDEN, SEEN = map(int, State)


class Straying(NamedTuple):
    least: float  # m
    rate: float  # m/s
    most: float


class LeaderTracks(Tracks):
    COLUMNS = (
        *Tracks.COLUMNS,
        ("state", FREE),
        ("sighting", 0j),  # the last detection, or the prediction if that frame missed it
        ("height", 0.0),
        ("unheard", 0.0),  # s since this robot or a teammate saw it
        ("absent", 0),  # frames since then that should have shown it
        ("travel", 0.0),  # m that the other leaders have gone in its lifetime
        ("agreed", 0.0),  # s for which most who see the place have seen it
        ("dissent", 0.0),  # s for which they have not
        ("proven", False),  # it has moved, or is otherwise known to be no poster or bin
        ("newcomer", False),  # it appeared when the hull was known already
        ("clarity", 0.0),  # by lidar: the share of late in which it was unmistakably a tube
        ("clear_hits", 0),  # and their number
        ("wobble", 0.0),  # m that it could seem to have moved, by jumps and the robot's own turns
    )
    state: Array
    sighting: Array
    height: Array
    unheard: Array
    absent: Array
    travel: Array
    agreed: Array
    dissent: Array
    proven: Array
    newcomer: Array
    clarity: Array
    clear_hits: Array
    wobble: Array

    def __init__(self, robots: int, straying: Straying) -> None:
        super().__init__(robots)
        self._straying = straying

    def stray(self) -> Array:
        """Return how far from its prediction each leader may be."""
        least, rate, most = self._straying
        return np.minimum(least + rate * self.unheard, most)

    def known(self) -> Array:
        return (self.state >= HIDDEN) & (self.unheard < HEARD)

    def admit(self, admitted: Array) -> None:
        """Believe some candidates. Each replaces the unseen leader that it most likely is."""
        if not some(admitted):
            return
        lost = (self.state == EXPECTED) | ((self.state == HIDDEN) & (self.unheard > 0))
        self.state[admitted], self.dissent[admitted] = SEEN, 0
        self.unheard[admitted] = 0
        if some(lost):
            place, found = (
                np.where(lost, self.position, FAR),
                np.where(admitted, self.position, -FAR),
            )
            self.drop(match(place, found, self.stray(), 0.0 * lost)[1])

    def near_lost(self, within: Array, among: Array) -> Array:
        """Mark the candidates that are nearest to a leader that is hidden or expected."""
        lost = (self.state == HIDDEN) | (self.state == EXPECTED)
        candidates = np.where(among, self.position, -FAR)
        nearest, matched = match(np.where(lost, self.position, FAR), candidates, within, 0.0 * lost)
        near = np.zeros(lost.shape, bool)
        near[matched.nonzero()[0], nearest[matched]] = True
        return near

    def stands_still(self, travel: float = MOVED) -> Array:
        """Mark what has stayed where it appeared while the leaders went at least this far."""
        moved = np.abs(self.position - self.birthplace)
        return ~self.proven & (self.travel > travel) & (moved < 0.3 * travel + 0.25 * self.travel)
