"""What a robot knows of the bodies around it, from its own sensors alone."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

NEAREST = 8  # bodies tracked: no more than six can touch a robot of their size at once
FAR = 1e12  # where the unused entries lie
SECTORS = 24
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
        steps = position[:, :, None] - self.position[:, None, :]
        match = (steps.real**2 + steps.imag**2).argmin(2)
        rows = np.arange(len(position))[:, None]
        step, before = position - self.position[rows, match], self.velocity[rows, match]
        same_body = np.abs(step - before * dt) < 0.05 + FASTEST_BODY * min(dt, 0.1)
        self.velocity = same_body * (before + (step - before * dt) / (dt + VELOCITY_SMOOTHING))
        self.position, self.time = position, time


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
