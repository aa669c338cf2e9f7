"""Reads motion capture, whose axes and unit vary from lab to lab, and which loses bodies."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array

GONE = 0.5  # s without news, after which a body is out of view
Y_UP = "motion capture seems to have y upward. Set hardware.mocap_up to y, or stream with z upward."
Z_UP = "motion capture seems to have z upward. Remove hardware.mocap_up."
MILLIMETRES = "motion capture seems to be in millimetres. Set hardware.mocap_unit to mm."
METRES = "motion capture seems to be in metres. Remove hardware.mocap_unit."


class BodyPose(NamedTuple):
    position: complex
    height: float
    yaw: float  # NaN if the orientation is not valid
    tilt: float


def read_pose(pose: Any, up: str = "z", scale: float = 1.0) -> BodyPose:
    """Read a geometry_msgs Pose into metres, with z upward."""
    p, q = pose.position, pose.orientation
    (x, y, z), (i, j, k) = ((v.x, v.y, v.z) if up == "z" else (v.x, -v.z, v.y) for v in (p, q))
    size = i * i + j * j + k * k + q.w * q.w
    yaw = tilt = math.nan
    if 0.5 < size < 2:
        yaw = math.atan2(2 * (q.w * k + i * j), q.w * q.w + i * i - j * j - k * k)
        tilt = 2 * math.asin(min(math.sqrt((i * i + j * j) / size), 1))
    return BodyPose(complex(x, y) * scale, z * scale, yaw, tilt)


def misread(own: BodyPose, others: list[BodyPose], up: str, unit: str) -> str:
    """Say what is wrong with the stated axes or unit, judging by robots that stand on one floor."""
    places = np.array([(b.position.real, b.position.imag, b.height) for b in (own, *others)])
    spread = np.ptp(places, axis=0)
    if unit == "m" and (spread.max() > 200 or 20 < abs(own.height) < 3000 > abs(own.position) / 10):
        return MILLIMETRES
    if unit == "mm" and others and spread.max() < 0.05:
        return METRES
    upright = len(others) > 1 and spread[1] < 0.5 and spread[2] > max(0.6, 2 * spread[1])
    # With the wrong axis upward, a robot's heading shows as a pitch.
    pitched = own.tilt > 0.6 and abs(math.sin(own.yaw)) < 0.1
    return (Y_UP if up == "z" else Z_UP) if upright or pitched else ""


class TrackedBodies:
    """The newest believable pose of each of some bodies."""

    def __init__(self) -> None:
        self._poses: dict[str, BodyPose] = {}
        self._heard_at: dict[str, float] = {}
        self._changed_at: dict[str, float] = {}

    def take(self, name: str, pose: BodyPose, now: float) -> None:
        before = self._poses.get(name)
        # Systems send a lost body as zeros, which no measurement ever is.
        if not pose.position and not pose.height and not (before and abs(before.position) < 0.1):
            return
        if before and pose[:2] != before[:2]:
            self._changed_at[name] = now
        self._poses[name], self._heard_at[name] = pose, now

    def fresh(self, now: float) -> dict[str, BodyPose]:
        """Return those in view. Some systems repeat a lost body's last pose, to the last digit."""
        changed = self._changed_at
        newest = max(changed.values(), default=now)
        return {
            name: pose
            for name, pose in self._poses.items()
            if 0 <= now - self._heard_at[name] < GONE and newest - changed.get(name, newest) < GONE
        }

    def last_known(self) -> Array:
        """Return where all were last seen, as a lost body is still in the way."""
        return np.array([pose.position for pose in self._poses.values()], complex)
