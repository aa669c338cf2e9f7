"""Tells a dead lidar from an empty room, and checks the odometry against the walls."""

from enum import IntEnum

import numpy as np

from ..common.arrays import Array
from .blobs import Blobs
from .readings import Scans
from .sweep import Sweep

COLLAPSE, BUSY = 0.15, 0.3  # A scan has lost nearly all of a view that filled this share of beams.
DISTRUST = 2.0  # s after a second blank scan in that time
FROZEN_FOR = 0.08  # m or rad of motion

KEY_DISTANCE = 0.18  # m between two sweeps that are compared
KEY_AGE = 3.0  # s, so that a robot that is carried off while it stands is noticed
KEY_POINTS, FEWEST_POINTS = 48, 16
STEADY_TURN = 0.6  # rad/s, above which an error in the stamps would look like a slip
SHIFTED = 0.09  # m


class LidarFault(IntEnum):
    NONE = 0
    BLANK = 1
    TOO_NEAR = 2
    FROZEN = 3


class LidarCheck:
    def __init__(self, robots: int, open_floor: bool) -> None:
        self._open_floor = open_floor
        self._fault = np.zeros(robots, int)
        self._until = np.full(robots, -np.inf)
        self._failed_at = np.full(robots, -np.inf)
        self._filled = np.zeros(robots)
        self._digest = np.zeros(robots)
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


class SlipCheck:
    """Notices that the walls have moved, which is to say that the odometry is wrong.

    Small things are left out, as a team in the open sees only robots that move along with it.
    """

    def __init__(self, robots: int) -> None:
        self._points = np.full((robots, KEY_POINTS), complex(np.nan))
        self._position, self._time = np.zeros(robots, complex), np.full(robots, -np.inf)
        self._strikes = np.zeros(robots, int)

    def forget(self, robots: Array | slice) -> None:
        self._points[robots], self._strikes[robots] = np.nan, 0

    def slipping(self, sweep: Sweep, blobs: Blobs) -> Array:
        """Return the robots whose sweep does not fit an earlier one, several times running."""
        robots = sweep.robots
        far = np.abs(sweep.position - self._position[robots]) > KEY_DISTANCE
        old = sweep.time - self._time[robots] > KEY_AGE
        due = ((far | old) & (np.abs(sweep.turn_rate) < STEADY_TURN)).nonzero()[0]
        if not len(due):
            return due
        points, who = self._points[robots[due]], robots[due]
        known = ~np.isnan(points)
        points = np.where(known, points, 0)
        beyond = np.where(known, sweep.free_beyond(due[:, None], points), np.nan)
        tolerance = SHIFTED + 0.02 * np.abs(points - sweep.eye[due, None])
        # Something new in front of a wall proves nothing. Seeing through the wall does.
        through, agreeing = (beyond > tolerance).sum(1), (np.abs(beyond) <= tolerance).sum(1)
        wrong = (through >= FEWEST_POINTS / 2) & (through > 0.4 * agreeing)
        self._strikes[who] = (self._strikes[who] + 1) * wrong
        for row in due[~wrong]:
            self._keep(sweep, row, blobs)
        return who[self._strikes[who] >= 3]

    def _keep(self, sweep: Sweep, row: int, blobs: Blobs) -> None:
        robot = sweep.robots[row]
        walls = sweep.points[(sweep.row == row) & (blobs.of_return < 0) & (sweep.range > 0.6)]
        walls = walls[np.abs(walls - sweep.eye[row]) < min(0.85 * sweep.reach[row], 4)]
        enough = len(walls) > 0.2 * sweep.beams[row]
        chosen = np.linspace(0, len(walls) - 1, KEY_POINTS).astype(int)
        self._points[robot] = walls[chosen] if enough else np.nan
        self._position[robot], self._time[robot] = sweep.position[row], sweep.time[row]
