"""Tells a lidar that is blank, covered or frozen from an empty room."""

from enum import IntEnum

import numpy as np

from ...common.arrays import Array
from ..readings import Scans
from .sweep import Sweep

COLLAPSE, BUSY = 0.15, 0.3  # A scan has lost nearly all of a view that filled this share of beams.
DISTRUST = 2.0  # s after a second blank scan in that time
FROZEN_FOR = 0.08  # m or rad of motion
PATH = 0.6  # rad to either side of the way that a robot drives, which its lidar must cover
_AHEAD_AND_BEHIND = np.array([[0], [np.pi]]) + PATH * np.linspace(-1, 1, 25)


class LidarFault(IntEnum):
    NONE = 0
    BLANK = 1
    TOO_NEAR = 2
    FROZEN = 3
    BLIND_AHEAD = 4


class LidarCheck:
    def __init__(self, robots: int, open_floor: bool) -> None:
        self._open_floor = open_floor
        self._fault = np.zeros(robots, int)
        self._until = np.full(robots, -np.inf)
        self._failed_at = np.full(robots, -np.inf)
        self._filled = np.zeros(robots)
        self._digest = np.zeros(robots)
        self.sees_behind = np.ones(robots, bool)  # so it may reverse
        self._changed_at = np.zeros((2, robots), complex)  # the position and the facing then

    def fault(self, now: float) -> Array:
        return self._fault * (now < self._until)

    def sound(self, now: float, scans: Scans, sweep: Sweep) -> Array:
        """Judge each of the scans, and tell which can be believed."""
        robots, rows = scans.robots, len(scans.robots)
        returns = np.bincount(sweep.row, minlength=rows)
        filled = returns / scans.beams
        nearest = np.maximum(1.1 * scans.range_min, 0.02)[:, None]
        too_near = ((scans.ranges <= nearest) & (scans.ranges != 0)).sum(1) > 0.8 * scans.beams
        collapsed = (self._filled[robots] > BUSY) & (filled < COLLAPSE * self._filled[robots])
        blank = collapsed | ((returns == 0) & (not self._open_floor))

        digest = np.bincount(sweep.row, sweep.range * (1 + sweep.beam), rows)
        pose = np.array([sweep.position, np.exp(1j * sweep.yaw)])
        same = (digest == self._digest[robots]) & (returns > 0)
        self._changed_at[:, robots[~same]], self._digest[robots] = pose[:, ~same], digest
        frozen = same & (np.abs(pose - self._changed_at[:, robots]) > FROZEN_FOR).any(0)

        fault = np.where(too_near, LidarFault.TOO_NEAR, np.where(frozen, LidarFault.FROZEN, blank))
        ahead, behind = sweep.toward(_AHEAD_AND_BEHIND)
        fault[(fault == 0) & (np.isnan(ahead).mean(1) > 0.5)] = LidarFault.BLIND_AHEAD
        seen = np.isfinite(behind) | ((behind == np.inf) & self._open_floor)
        self.sees_behind[robots] = seen.mean(1) > 2 / 3
        good, bad = robots[fault == 0], robots[fault > 0]
        self._filled[good] = filled[fault == 0]
        # After one bad scan the next good one will do. After two, it has to stay good.
        repeated = self._until[good] == np.finfo(float).max
        self._until[good[self._until[good] == np.inf]] = -np.inf
        self._until[good[repeated]] = now + DISTRUST
        again = now - self._failed_at[bad] < DISTRUST
        self._until[bad] = np.where(again, np.finfo(float).max, np.inf)
        self._fault[bad], self._failed_at[bad] = fault[fault > 0], now
        return fault == 0
