"""The sizes and limits of the robots."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array


@dataclass(frozen=True)
class Profile:
    """A differential-drive robot, in SI units."""

    radius: float
    max_speed: float
    max_turn_rate: float
    max_acceleration: float = 1.0
    max_wheel_speed: float = 0.0  # 0 means no limit beyond the two above
    wheel_separation: float = 0.16
    wheel_radius: float = 0.033
    mass: float = 1.0
    forward_only: bool = False
    model: str = "turtlebot3_burger"  # the stock robot that this one is, or is like
    # Where the stock lidar sits, as x, y and yaw by frame name, so that `scan` needs no TF.
    mounts: dict[str, tuple[float, float, float]] = field(default_factory=dict)


# Speeds are the lower of the data sheet's and the firmware's clamp.
PROFILES = {
    "turtlebot3_burger": Profile(
        radius=0.105,
        max_speed=0.21,
        max_turn_rate=2.63,
        max_wheel_speed=0.267,
        mounts={"base_scan": (-0.032, 0.0, 0.0)},
    ),
    "turtlebot3_waffle": Profile(
        model="turtlebot3_waffle",
        radius=0.22,
        max_speed=0.26,
        max_turn_rate=1.82,
        max_wheel_speed=0.267,
        wheel_separation=0.287,
        mass=1.55,
        mounts={"base_scan": (-0.064, 0.0, 0.0)},
    ),
    "turtlebot4": Profile(
        model="turtlebot4",
        radius=0.175,
        max_speed=0.306,
        max_turn_rate=1.9,
        max_acceleration=0.9,
        max_wheel_speed=0.306,
        wheel_separation=0.233,
        wheel_radius=0.03575,
        mass=3.9,
        forward_only=True,
        mounts={"rplidar_link": (-0.04, 0.0, np.pi / 2)},
    ),
}


class Limits(NamedTuple):
    """The profiles of some robots, as arrays."""

    radius: Array
    speed: Array
    reverse_speed: Array
    turn_rate: Array
    acceleration: Array
    wheel_speed: Array
    half_axle: Array

    @classmethod
    def of(cls, profiles: Sequence[Profile]) -> "Limits":
        rows = [
            (
                p.radius,
                p.max_speed,
                0.0 if p.forward_only else p.max_speed,
                p.max_turn_rate,
                p.max_acceleration,
                p.max_wheel_speed or np.inf,
                p.wheel_separation / 2,
            )
            for p in profiles
        ]
        return cls(*np.array(rows).T.copy())
