"""The table in which a robot keeps each leader, and how a hidden one is moved."""

from enum import IntEnum

import numpy as np

from ..common.arrays import Array, masked_mean
from .tracks import Tracks

RIGIDITY = 0.1  # m², keeps leaders that stand close together from telling of the far ones


class State(IntEnum):
    FREE = 0
    CANDIDATE = 1  # seen, but not believed
    EXPECTED = 2  # where the file or a bookmark puts a leader that has not been found yet
    HIDDEN = 3  # a leader that this robot does not see now
    SEEN = 4


# Comparing an array with a member of an enum is slow.
FREE, CANDIDATE, EXPECTED, HIDDEN, SEEN = map(int, State)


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


def carried_velocity(position: Array, velocity: Array, known: Array) -> Array:
    """Return the velocity at each position of the affine flow that fits the known leaders best.

    So a hidden leader keeps its place when the others move, close ranks or spread out.
    """
    mean = masked_mean(velocity, known)[:, None]
    arm = position - masked_mean(position, known)[:, None]
    z, v = arm * known, (velocity - mean) * known
    size, skew = (np.abs(z) ** 2).sum(1) + RIGIDITY, (z * z).sum(1)
    along, mirrored = (v * z.conj()).sum(1), (v * z).sum(1)
    determinant = size * size - np.abs(skew) ** 2
    a = (along * size - mirrored * skew.conj()) / determinant
    b = (mirrored * size - along * skew) / determinant
    return mean + a[:, None] * arm + b[:, None] * arm.conj()
