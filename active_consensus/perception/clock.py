"""Turns the stamps of a base, whose clock may be days off, into times on the robot's own."""

import math

DRIFT = 0.005  # how much slower the other clock may run before that looks like lateness
OLDEST, NEWEST = 3.0, 0.3  # s before and after its arrival that a reading may have been taken


class SensorClock:
    """Learns the offset from the quickest pose lately, so a slower one shows how late it is."""

    def __init__(self) -> None:
        self._offset = math.nan
        self._arrived = self._advanced_at = -math.inf
        self.stamp = 0.0
        self.lateness = 0.0

    def time_of_pose(self, stamp: float, now: float) -> float:
        delay = now - stamp
        # Stamps that stand or step back tell of another clock, not of a queue.
        running = 0 < self.stamp < stamp
        self._offset = (
            min(self._offset + DRIFT * (now - self._arrived), delay) if running else delay
        )
        if stamp != self.stamp or not stamp:
            self._advanced_at = now
        self.stamp, self._arrived, self.lateness = stamp, now, delay - self._offset
        return now - self.lateness

    def time_of(self, stamp: float, now: float, otherwise: float) -> float:
        """Return when something was sensed, or `otherwise` if it is stamped by some other clock."""
        time = stamp + self._offset
        return time if stamp > 0 and now - OLDEST < time < now + NEWEST else otherwise

    @property
    def stamp_unchanged_for(self) -> float:
        return self._arrived - self._advanced_at if self.stamp else 0.0
