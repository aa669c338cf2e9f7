"""Remembers corners of the leaders' outline that have gone out of sight.

Cameras that all face one way would otherwise shrink the hull to what lies ahead.
"""

import numpy as np

from ..common.arrays import Array, unit
from ..consensus.outline import CORNERS, directions, moments, outermost

JUMP = 0.25  # m. A corner that moves this far at once is another leader.
FADING = 0.02  # m/s, as an unseen leader may be closing in
# A corner earns its memory by staying in sight, so a wild detection leaves none.
PROBATION = 0.6  # s
MEMORY_PER_SECOND_SEEN = 30.0
LONGEST_MEMORY = 60.0  # s
_NO_CREDIT = -PROBATION * MEMORY_PER_SECOND_SEEN


class OutlineMemory:
    def __init__(self, robots: int) -> None:
        self._corners = np.zeros((robots, CORNERS), complex)
        self._credit = np.zeros(self._corners.shape)  # seconds of memory left

    def forget(self, which: Array) -> None:
        self._credit[which] = _NO_CREDIT

    def update(self, dt: float, outline: Array, velocity: Array) -> Array:
        """Return the newest outline, widened by the corners that are still remembered."""
        remembered = self._corners + (velocity * dt)[:, None]
        credit = self._credit
        self._credit = np.minimum(credit + MEMORY_PER_SECOND_SEEN * dt, LONGEST_MEMORY)
        self._corners = outline.copy()
        who = np.flatnonzero((np.abs(remembered - outline) > JUMP).any(axis=1))
        if not len(who):
            return outline

        both = np.concatenate([remembered[who], outline[who]], axis=1)
        toward = directions(moments(both - both.mean(1)[:, None]))
        old, new = outermost(remembered[who], toward), outermost(outline[who], toward)
        beyond = ((old - new) * toward.conj()).real
        hidden = (beyond > JUMP) & (credit[who] > 0)
        fresh = np.where(np.abs(beyond) > JUMP, _NO_CREDIT, self._credit[who])
        self._credit[who] = np.where(hidden, credit[who] - dt, fresh)

        wider = hidden.any(axis=1)
        corners = np.where(hidden, old + unit(new - old) * (FADING * dt), new)[wider]
        self._corners[who[wider]] = corners
        widened = outline.copy()
        # Old and new points together need not be convex, so pick the outermost again.
        widened[who[wider]] = outermost(corners, toward[wider])
        return widened
