"""The fixed things that each robot's lidar has lately seen, as points in its own frame."""

import numpy as np

from ...common.arrays import Array, Index, Mask, Planar, Scalars, some, unit
from ..scan.sweep import Occupancy, Sweep
from ..tracking.association import nearby_pairs

CELL = 0.05  # m. One point is kept in each.
RADIUS = 3.5  # m about the robot
LIFE = 40.0  # s out of sight
SEEN_THROUGH = 0.12  # m
VACANT_LOOKS, BLIND = 6, 0.45  # looks with no return, from further than this many m
BESIDE = 0.2  # m to each side, within which nothing may return either
_SIDE = 1024  # cells, after which the keys repeat


class ObstacleMemory:
    def __init__(self) -> None:
        self.robot = np.zeros(0, int)  # in rising order
        self.points = np.zeros(0, complex)
        self._expires, self._small = np.zeros(0), np.zeros(0, bool)

    def forget(self, robots: Array) -> None:
        self._select(~np.isin(self.robot, robots))

    def of(self, robot: int) -> Array:
        return self.points[self.robot.searchsorted(robot) : self.robot.searchsorted(robot + 1)]

    def holds(self, robot: Index, places: Planar) -> Mask:
        """Tell at which places, each of one robot, something is remembered."""
        held, reach = np.zeros(len(robot), bool), np.full(len(robot), 1.5 * CELL)
        held[nearby_pairs(robot, places, reach, self.robot, self.points)[0]] = True
        return held

    def update(self, now: float, sweep: Sweep, fixed: Mask, small: Mask, robots: int) -> None:
        """Add the sweep's `fixed` returns, and give up the points that it no longer shows."""
        row_of = np.full(robots, -1)
        row_of[sweep.robots] = np.arange(len(sweep.robots))
        row = row_of[self.robot]
        swept = (row >= 0).nonzero()[0]
        row, points = row[swept], self.points[swept]
        # A thin leg slips between beams, so it takes two sweeps to give a point up.
        self._expires[swept] -= 0.51 * LIFE * (sweep.free_beyond(row, points) > SEEN_THROUGH)
        # No return may be a dark thing. But a small one with open space all round it has left.
        loose = self._small[swept] & (np.abs(points - sweep.eye[row]) > BLIND)
        if some(loose):
            vacant = _in_open_space(sweep, row[loose], points[loose])
            self._expires[swept[loose]] -= LIFE / VACANT_LOOKS * vacant
        self._expires[swept[np.abs(points - sweep.position[row]) > RADIUS]] = -np.inf
        self._select(self._expires > now)

        fixed = fixed & (sweep.range < RADIUS - 0.2)
        self.robot = np.concatenate([sweep.robots[sweep.row[fixed]], self.robot])
        self.points = np.concatenate([sweep.points[fixed], self.points])
        self._small = np.concatenate([small[fixed], self._small])
        self._expires = np.concatenate(
            [np.full(np.count_nonzero(fixed), now + LIFE), self._expires]
        )
        x, y = (
            np.floor(part / CELL).astype(int) % _SIDE
            for part in (self.points.real, self.points.imag)
        )
        self._select(np.unique((self.robot * _SIDE + x) * _SIDE + y, return_index=True)[1])

    def erase(self, robot: Index, centre: Planar, radius: Scalars) -> None:
        """Give up the points within some discs, as of the next update."""
        _, point = nearby_pairs(robot, centre, radius, self.robot, self.points)
        self._expires[point] = -np.inf

    def _select(self, kept: Array) -> None:
        self.robot, self.points = self.robot[kept], self.points[kept]
        self._expires, self._small = self._expires[kept], self._small[kept]


def _in_open_space(sweep: Sweep, row: Index, points: Planar) -> Mask:
    """Tell which points have no return from themselves, nor from either side of them."""
    aside = 1j * BESIDE * unit(points - sweep.eye[row])
    places = np.concatenate([points - aside, points, points + aside])
    floor = sweep.floor_at(np.tile(row, 3), places, np.zeros(len(places)), SEEN_THROUGH)
    return np.logical_and.reduce((floor == Occupancy.NO_RETURN).reshape(3, -1))
