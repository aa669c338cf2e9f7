"""What a robot knows of the bodies around it, from its own sensors alone."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array

NEAREST = 8  # bodies tracked: no more than six can touch a robot of their size at once
FAR = 1e12  # where the unused entries lie
SECTORS = 24
# A lidar hits a teammate's turret, and misses this share of its radius.
UNSEEN_BY_LIDAR = 0.6
VELOCITY_SMOOTHING = 0.4  # s
FASTEST_BODY = 1.5  # m/s


class Obstacles(NamedTuple):
    """Discs in the shared frame. Each field broadcasts to (robots, discs)."""

    position: Array
    velocity: Array
    radius: Array | float
    age: Array | float  # seconds since they were sensed


class BodyTracker:
    """Gives nameless bodies a velocity, by matching each to the nearest of the frame before."""

    def __init__(self, robots: int) -> None:
        self.position = np.full((robots, NEAREST), FAR, complex)
        self.velocity = np.zeros_like(self.position)
        self.time = -np.inf

    def update(self, time: float, position: Array) -> None:
        """Take a frame of shape (robots, NEAREST), padded with FAR."""
        dt = min(max(time - self.time, 1e-3), 1.0)
        dx = position.real[:, :, None] - self.position.real[:, None, :]
        dy = position.imag[:, :, None] - self.position.imag[:, None, :]
        match = (dx * dx + dy * dy).argmin(2)
        rows = np.arange(len(position))[:, None]
        step, before = position - self.position[rows, match], self.velocity[rows, match]
        same_body = np.abs(step - before * dt) < 0.05 + FASTEST_BODY * min(dt, 0.1)
        self.velocity = same_body * (before + (step - before * dt) / (dt + VELOCITY_SMOOTHING))
        self.position, self.time = position, time


class Surroundings:
    """One robot's obstacles, from a list of bodies, a lidar, or both."""

    def __init__(self, own_radius: float, body_radius: float) -> None:
        self._own_radius = own_radius
        self._body_radius = body_radius
        self._bodies, self._returns = BodyTracker(1), BodyTracker(1)
        self._seen: dict[str, tuple[float, Array, Array, float]] = {}

    def see_bodies(self, time: float, centres: Array, robot: complex) -> None:
        tracker = self._bodies
        tracker.update(time, nearest_bodies(centres, robot, self._own_radius))
        self._seen["obstacles"] = time, tracker.position[0], tracker.velocity[0], self._body_radius

    def see_scan(self, time: float, returns: Array, robot: complex) -> None:
        """Take a lidar's returns. Each moves with the nearest point of the object that it hit."""
        points = robot + thin_scan(returns - robot, self._own_radius)
        noses: list[complex] = []
        rest = points[np.abs(points - robot).argsort()]
        while len(rest) and len(noses) < NEAREST:
            noses.append(rest[0])
            rest = rest[np.abs(rest - rest[0]) > 2 * self._body_radius]
        tracker = self._returns
        tracker.update(time, nearest_bodies(np.array(noses), robot, self._own_radius))
        points = np.append(points, FAR)
        velocity = tracker.velocity[0, np.abs(points[:, None] - tracker.position).argmin(1)]
        self._seen["scan"] = time, points, velocity, UNSEEN_BY_LIDAR * self._body_radius

    @property
    def sources(self) -> list[str]:
        return list(self._seen)

    def silent_source(self, now: float, timeout: float) -> str | None:
        """Name a source that has spoken before, but not lately."""
        return next((name for name, seen in self._seen.items() if now - seen[0] > timeout), None)

    def obstacles(self, now: float) -> Obstacles | None:
        if not self._seen:
            return None
        parts = [
            (points, velocity, np.full(len(points), radius), np.full(len(points), now - time))
            for time, points, velocity, radius in self._seen.values()
        ]
        return Obstacles(*(np.concatenate(field)[None] for field in zip(*parts, strict=True)))


def nearest_bodies(points: Array, robot: complex, own_radius: float) -> Array:
    """Return one robot's frame for the tracker. A list of all bodies may hold the robot itself."""
    distance = np.abs(points - robot)
    order = distance.argsort()
    nearest = points[order[distance[order] > own_radius / 2][:NEAREST]]
    frame = np.full((1, NEAREST), FAR, complex)
    frame[0, : len(nearest)] = nearest
    return frame


def thin_scan(points: Array, own_radius: float) -> Array:
    """Keep the nearest return in each sector, given returns in the robot's frame."""
    points = points[np.abs(points) > 0.9 * own_radius]  # nearer ones are the robot's own posts
    points = points[np.abs(points).argsort()]
    sector = np.floor(np.angle(points) / (2 * np.pi) * SECTORS)
    return points[np.unique(sector, return_index=True)[1]]
