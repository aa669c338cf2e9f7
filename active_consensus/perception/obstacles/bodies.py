"""Obstacles as the controller takes them, and those that come as a list of bodies' centres."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...common.arrays import FAR, Array, pick

NEAREST = 8  # bodies tracked: no more than six can touch a robot of their size at once
VELOCITY_SMOOTHING = 0.4  # s
FASTEST_BODY = 1.5  # m/s
SOON = 3.0  # s. A body counts as near as it could be by then


class Obstacles(NamedTuple):
    """Discs in the robots' own frames. Each field broadcasts to (robots, discs)."""

    position: Array
    velocity: Array
    radius: Array | float
    age: Array | float  # seconds since they were sensed

    @classmethod
    def joined(cls, parts: list["Obstacles"]) -> "Obstacles":
        if len(parts) == 1:
            return parts[0]
        ends = [0, *accumulate(part.position.shape[1] for part in parts)]
        shape = len(parts[0].position), ends[-1]
        whole = cls(
            np.empty(shape, complex), np.empty(shape, complex), np.empty(shape), np.empty(shape)
        )
        for part, start, end in zip(parts, ends, ends[1:], strict=False):
            for field, values in zip(whole, part, strict=True):
                np.asarray(field)[:, start:end] = values
        return whole

    def nearest(self, here: Array, most: int) -> "Obstacles":
        """Keep so many for each robot, as every one costs time in the controller."""
        if self.position.shape[1] <= most:
            return self
        gap = np.abs(self.position - here[:, None]) - self.radius - SOON * np.abs(self.velocity)
        chosen = np.arange(len(here))[:, None], gap.argpartition(most, axis=1)[:, :most]
        return Obstacles(*(np.full(gap.shape, field)[chosen] for field in self))


class BodyTracker:
    """Gives nameless bodies a velocity, by matching each to the nearest of the frame before."""

    def __init__(self, robots: int) -> None:
        self.position = np.full((robots, NEAREST), FAR, complex)
        self.velocity = np.zeros_like(self.position)
        self.time = -np.inf

    def update(self, time: float, position: Array) -> None:
        """Take a frame of shape (robots, bodies), padded with FAR."""
        dt = min(max(time - self.time, 1e-3), 1.0)
        before, past = self.velocity, self.position
        changed = np.arange(len(position))
        if position.shape == past.shape:
            # Bodies are further apart than this, so one that has hardly moved is itself.
            changed = (np.abs(position - past) > 0.08).any(1).nonzero()[0]
        if len(changed):
            nearest = np.abs(position[changed, :, None] - past[changed, None]).argmin(2)
            match = changed[:, None], nearest
            before, past = (np.resize(table, position.shape) for table in (before, past))
            before[changed], past[changed] = self.velocity[match], self.position[match]
        surprise = position - past - before * dt
        same_body = np.abs(surprise) < 0.05 + FASTEST_BODY * min(dt, 0.1)
        self.velocity = same_body * (before + surprise / (dt + VELOCITY_SMOOTHING))
        self.position, self.time = position, time


def nearest_bodies(points: Array, here: Array, own_radius: Array) -> Array:
    """Return a frame for the tracker. A list of all bodies may hold the robot itself."""
    distance = np.abs(points - here[:, None])
    points = np.where(distance > own_radius[:, None] / 2, points, FAR)
    if points.shape[1] > NEAREST:
        return pick(points, np.abs(points - here[:, None]).argsort(1)[:, :NEAREST])
    return points if points.shape[1] else np.full((len(here), 1), complex(FAR))
