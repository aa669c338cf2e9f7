"""What sensors hand to a follower. A node fills one row, and the simulator one for each robot.

Times are on the follower's own clock. Planar points are complex, and NaN stands for no reading.
"""

from enum import Enum, auto
from typing import NamedTuple

from ..common.arrays import Array


class Anchor(Enum):
    """The frame that some points are given in."""

    BASE = auto()  # the robot's own body, at the time of the reading
    ODOMETRY = auto()  # the frame of its poses
    SHARED = auto()  # the team's


class Poses(NamedTuple):
    """Each robot's pose as its source reports it: odometry in its own frame, or motion capture."""

    position: Array
    yaw: Array
    height: Array | float = 0.0
    tilt: Array | float = 0.0  # rad from upright


class Points(NamedTuple):
    """One frame of a camera or a body detector for each robot."""

    time: float  # when it was taken
    position: Array  # (robots, points), padded with NaN
    anchor: Anchor
    height: Array | None = None  # (robots, points), for a team in three dimensions
    present: Array | None = None  # the robots that got a frame, even an empty one. None: all


class Scans(NamedTuple):
    """One sweep each of some robots' lidars. Every field has a row for each of `robots`."""

    robots: Array
    began: Array  # time of the first beam
    sweep: Array  # s from the first beam to the last
    ranges: Array  # (robots, most beams) as the driver gives them: no return is 0, NaN or inf
    beams: Array  # how many of a row's ranges are real
    first_angle: Array  # of the first beam, from the robot's heading
    increment: Array  # rad from beam to beam, negative for a lidar that is upside down
    range_min: Array
    range_max: Array
    mount: Array  # where the lidar is on the base

    def only(self, rows: Array) -> "Scans":
        return self if rows.all() else Scans(*(field[rows] for field in self))
