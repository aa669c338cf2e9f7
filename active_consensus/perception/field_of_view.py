"""Where a robot would see a leader: as its parameters say, or else as far as it has seen one."""

import numpy as np

from ..common.arrays import Array

UNSTATED_RANGE = 1e7  # m
ALL_ROUND = 2.2  # rad from the heading. No single camera sees further back.
EDGE = 0.93  # of the stated range, beyond which sight is not counted on


class FieldOfView:
    def __init__(self, robots: int, sensing_range: float, field_of_view: float) -> None:
        self._range = sensing_range
        self._learns_range = sensing_range > UNSTATED_RANGE
        self.is_narrow = field_of_view < 2 * np.pi
        self.reach = np.full(robots, 0.0 if self._learns_range else EDGE * sensing_range)
        self.half_view = np.full(robots, field_of_view / 2 if self.is_narrow else 0.0)

    def learn(self, local: Array, seen: Array) -> None:
        """Take leaders in the robots' body frames, of which some have just been seen."""
        if self._learns_range:
            self.reach = np.maximum(self.reach, (np.abs(local) * seen).max(1))
        if not self.is_narrow:
            widest = (np.abs(np.angle(local)) * seen).max(1)
            self.half_view = np.maximum(self.half_view, np.where(widest > ALL_ROUND, np.pi, widest))

    def covers(self, local: Array) -> Array:
        """Tell which points would certainly be seen, if nothing stood in the way."""
        within = np.abs(np.angle(local)) <= self.half_view[:, None]
        return within & (np.abs(local) < self.reach[:, None])

    def excludes(self, local: Array) -> Array:
        """Tell which points certainly cannot be seen."""
        behind = np.abs(np.angle(local)) > self.half_view[:, None]
        return (behind & self.is_narrow) | (np.abs(local) > self._range)
