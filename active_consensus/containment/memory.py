"""Remembers corners of the leaders' outline that have gone out of sight.

Cameras that all face one way would otherwise shrink the hull to what lies ahead.
"""

import numpy as np

from ..arrays import Array, unit
from ..consensus.outline import CORNERS, directions, moments, outermost

JUMP = 0.25  # m. A corner that moves this far at once is another leader.
FADING = 0.02  # m/s, as an unseen leader may be closing in
# A corner earns its memory by staying in sight, so a wild detection leaves none.
PROBATION = 0.6  # s
MEMORY_PER_SECOND_SEEN = 30.0
LONGEST_MEMORY = 60.0  # s


class OutlineMemory:
    def __init__(self, robots: int) -> None:
        self._corners = np.zeros((robots, CORNERS), complex)
        self._credit = np.zeros(self._corners.shape)  # seconds of memory left

    def forget(self, which: Array) -> None:
        self._credit[which] = -PROBATION * MEMORY_PER_SECOND_SEEN

    def update(self, dt: float, outline: Array, velocity: Array) -> Array:
        """Return the newest outline, widened by the corners that are still remembered."""
        remembered = self._corners + (velocity * dt)[:, None]
        both = np.concatenate([remembered, outline], axis=1)
        toward = directions(moments(both - both.mean(1)[:, None]))
        remembered, present = outermost(remembered, toward), outermost(outline, toward)
        beyond = ((remembered - present) * toward.conj()).real
        hidden = (beyond > JUMP) & (self._credit > 0)
        earned = np.where(hidden, -dt, MEMORY_PER_SECOND_SEEN * dt)
        self._credit = np.minimum(self._credit + earned, LONGEST_MEMORY)
        self.forget((np.abs(beyond) > JUMP) & ~hidden)
        self._corners = outline
        if not hidden.any():
            return outline
        fading = remembered + unit(present - remembered) * (FADING * dt)
        self._corners = np.where(hidden, fading, present)
        # Old and new points together need not be convex, so pick the outermost again.
        return np.where(hidden.any(1)[:, None], outermost(self._corners, toward), outline)
