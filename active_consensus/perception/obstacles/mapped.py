"""What the map closes near each robot: walls, glass, unknown floor and keep-out zones."""

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import FAR, Index, Mask, Planar, as_pairs
from ..pose.localisation import Localisation
from ..pose.map_field import MapField
from .bodies import Obstacles
from .memory import RADIUS, ObstacleMemory

PERIOD = 0.9  # s
SAME_WALL = 0.15  # m between a point of the map and one that the lidar has seen
ON_THE_MAP = 0.08  # m from the middle of a small thing to that of an occupied cell
NEAR = 1.2  # m, beyond which a point is the route's business
SECTORS = 12


class MappedObstacles:
    """Where the lidar has seen a wall, its word stands, so an error of pose narrows no door."""

    def __init__(self, place: Localisation, field: MapField) -> None:
        self._place, self._field, self._updated_at = place, field, -np.inf
        self.robot, self.points = np.zeros(0, int), np.zeros(0, complex)  # in the own frames
        self._near = np.zeros(0, int)

    def update(self, now: float, seen: ObstacleMemory | None) -> None:
        if now - self._updated_at < PERIOD:
            return
        self._updated_at, place = now, self._place
        each = [self._unseen(robot, seen) for robot in range(len(place.yaw))]
        self.robot = np.repeat(np.arange(len(each)), [len(points) for points in each])
        self.points = np.concatenate(each)
        self._near = np.flatnonzero(np.abs(self.points - place.position[self.robot]) < NEAR)

    def obstacles(self) -> list[Obstacles]:
        """Return the nearest point in each direction."""
        if not len(self._near):
            return []
        here, robot, points = self._place.position, self.robot[self._near], self.points[self._near]
        offset = points - here[robot]
        order = (-np.abs(offset)).argsort()
        sector = np.floor(np.angle(offset) * (SECTORS / (2 * np.pi))).astype(int)
        nearest = np.full((len(here), SECTORS), complex(FAR))
        nearest[robot[order], sector[order]] = points[order]  # the last assignment stands
        return [Obstacles(nearest, np.zeros((1, 1)), 0.0, 0.0)]

    def shows(self, robot: Index, points: Planar) -> Mask:
        """Tell which points, each in the frame of a robot, are on something that the map has."""
        shared = self._place.origin[robot] + self._place.rotation[robot] * points
        return np.array([self._field.around(at).distance(at) < ON_THE_MAP for at in shared], bool)

    def _unseen(self, robot: int, seen: ObstacleMemory | None) -> Planar:
        place = self._place
        origin, rotation = place.origin[robot], place.rotation[robot]
        here = origin + rotation * place.position[robot]
        tile = self._field.around(here)
        # One that has been put down on closed floor must be able to leave it.
        if not place.placed[robot] or tile.is_closed(np.array(here)):
            return np.zeros(0, complex)
        points = (tile.borders[np.abs(tile.borders - here) < RADIUS] - origin) / rotation
        if seen is None:
            return points
        walls = cKDTree(as_pairs(seen.of(robot)[:, None]), balanced_tree=False)
        apart = walls.query(as_pairs(points[:, None]), distance_upper_bound=SAME_WALL)[0]
        return points[apart > SAME_WALL]
