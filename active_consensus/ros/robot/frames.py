"""Resolves a message's frame to one that the follower knows: its base, odometry or the team's."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from geometry_msgs.msg import PoseArray

from ...common.arrays import ABSURD, Array, planar
from ...common.errors import BadMessageError, InputError, WiringError
from ...perception.readings import Anchor, Points
from ...perception.transforms import Transform, carry_through, yaw_of
from ...robot.inputs import BASE_FRAMES, Intake, mount_of, require_pose
from ...robot.parameters import profile_of
from ...robot.profiles import PROFILES
from ..conversions import seconds, xyz
from .robot_node import RobotNode

if TYPE_CHECKING:
    from .tf_listener import TransformTrees

BEYOND_ANY_SENSOR = 10_000.0  # m


class Frames:
    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self.shared: str = node.values["frame"]
        self.inputs = Intake(profile_of(node.values))
        self.base_frames = [*BASE_FRAMES, node.robot]
        self._stock_mounts = {
            frame: Transform(complex(x, y), yaw)
            for frame, (x, y, yaw) in PROFILES[node.values["robot"]].mounts.items()
        }

    @cached_property
    def tf(self) -> TransformTrees | None:
        try:
            from .tf_listener import TransformTrees
        except ImportError:
            return None
        return TransformTrees(self._node)

    def require_tf(self, purpose: str) -> TransformTrees:
        if self.tf is None:
            raise InputError(f"{purpose} needs tf2_ros, which is not installed.")
        self.tf.follow_moving_frames()
        return self.tf

    def read_poses(self, message: PoseArray, now: float) -> Points:
        points = np.array([xyz(pose.position) for pose in message.poses]).reshape(-1, 3)
        return self.reading(points, message.header.frame_id, seconds(message.header.stamp), now)

    def reading(self, points: Array, frame: str, stamp: float, now: float) -> Points:
        """Return sensed points of shape (n, 3) as the follower takes them, or refuse them all."""
        if not (np.abs(points) < ABSURD).all():
            raise BadMessageError("a point in it is not finite, or is absurd")
        anchor, place = Anchor.SHARED, self._node.program.place
        if len(points):
            anchor, points = self._anchored(points, frame.lstrip("/"))
        elif self._node.program.perception.anchor:
            anchor = self._node.program.perception.anchor
        if anchor is Anchor.BASE and len(points):
            require_pose(self._node.program, now)
        position = planar(points)
        if place.placed[0] and len(points):
            here = {Anchor.BASE: 0, Anchor.ODOMETRY: place.position}.get(anchor)
            here = place.to_shared(place.position) if here is None else here
            if np.abs(position - here).max() > BEYOND_ANY_SENSOR:
                raise BadMessageError("a point in it is absurdly far from the robot")
        height = points[None, :, 2] if self._node.values["dimensions"] == 3 else None
        return Points(self.inputs.pose_clock.time_of(stamp, now), position[None], anchor, height)

    def lidar_mount(self, frame: str) -> tuple[Transform, bool]:
        """Return where a lidar is on the base, and whether it is upside down."""
        frame = frame.lstrip("/")
        axes = self._on_base(np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]]), frame)
        if axes is None:
            raise self.unknown(frame)
        return mount_of(planar(axes))

    def origin_of(self, frame: str) -> Transform:
        """Return where TF puts a frame in the shared one."""
        if found := self._lookup(self.shared, frame):
            shift = found.translation
            return Transform(complex(shift.x, shift.y), yaw_of(found.rotation))
        raise self.unknown(frame)

    def is_own_odometry(self, frame: str) -> bool:
        owner, _, leaf = frame.rpartition("/")
        return "odom" in leaf and owner.rpartition("/")[2] in ("", self._node.robot)

    def unknown(self, frame: str) -> WiringError:
        through = (
            "publish its transform" if self.tf else "install tf2_ros and publish its transform"
        )
        return WiringError(
            f"unknown frame '{frame}': it cannot be placed in '{self.shared}'. "
            f"Send the data in '{self.shared}', set hardware.frame, or {through}."
        )

    def _anchored(self, points: Array, frame: str) -> tuple[Anchor, Array]:
        if frame == self.shared:
            return Anchor.SHARED, points
        if self.is_own_odometry(frame):
            if self._node.values["pose_source"] != "mocap":
                return Anchor.ODOMETRY, points
            return Anchor.SHARED, self.origin_of(frame).carry(points)
        if (local := self._on_base(points, frame)) is not None:
            return Anchor.BASE, local
        if fixed := self._lookup(self.shared, frame):
            return Anchor.SHARED, carry_through(fixed, points)
        raise self.unknown(frame)

    def _on_base(self, points: Array, frame: str) -> Array | None:
        own = frame.removeprefix(f"{self._node.robot}/")
        if own in self.base_frames or frame in self.base_frames:
            return points
        stock = self._stock_mounts.get(own)
        for base in BASE_FRAMES:
            # Moving frames cost more than all else, so a stock frame is looked up among the fixed.
            mount = self.tf and self.tf.fixed(base, frame) if stock else self._lookup(base, frame)
            if mount:
                return carry_through(mount, points)
        return stock.carry(points) if stock else None

    def _lookup(self, target: str, source: str) -> Any:
        if not (source and self.tf):
            return None
        self.tf.follow_moving_frames()
        return self.tf.lookup(target, source)
