"""Hands the robot's poses to the follower, from odometry, a localiser or motion capture."""

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from ...common.arrays import ABSURD
from ...perception.localisation import Standing
from ...perception.localiser_check import DEAD_RECKONING, LocaliserCheck
from ...perception.mocap import BodyPose, read_pose
from ...perception.readings import Poses
from ...perception.transforms import Transform
from ..conversions import seconds
from .frames import Frames
from .mocap import MotionCapture, mocap_topic
from .robot_node import BadMessageError, RobotNode, WiringError

LATEST = 0.5  # s that a pose may have spent in a queue
_NOTES = {
    Standing.ANCHORED: "it did not begin at zero, so its first pose is taken for `start`",
    Standing.RESUMED: "it goes on from before a restart",
}


class PoseSource:
    def __init__(self, node: RobotNode, frames: Frames, mocap: MotionCapture | None) -> None:
        self._node, self._frames, self._mocap = node, frames, mocap
        self.topic, self.frame = "odom", ""
        if node.values["pose_source"] == "mocap":
            self.topic = mocap_topic(node, node.robot)
            node.listen(PoseStamped, self.topic, self._take_mocap)
        else:
            node.listen(Odometry, self.topic, self._take_odometry)
        if node.values["pose_source"] == "tf":
            frames.require_tf("pose_source tf")
        self.restart()

    def restart(self) -> None:
        self._localiser = LocaliserCheck()
        self._origin: Transform | None = None
        self._last: BodyPose | None = None
        self._changed_at = 0.0

    def state(self) -> tuple[bool, str]:
        return True, ""

    def details(self, now: float) -> dict[str, object]:
        place, clock = self._node.follower.place, self._frames.clock
        age = now - place.arrived[0]
        details: dict[str, object] = {
            "pose_topic": self._node.resolve_topic_name(self.topic),
            "pose_age": f"{age:.2f}",
        }
        if pose := self._node.pose:
            details["pose"] = f"{pose.position.real:.3f},{pose.position.imag:.3f},{pose.yaw:.3f}"
            details["pose_doubt"] = f"{self._node.follower.perception.frame.doubt[0]:.2f}"
            details["pose_unchanged"] = f"{place.arrived[0] - self._changed_at:.2f}"
            details["pose_stamp_unchanged"] = f"{clock.stamp_unchanged_for:.2f}"
            if clock.stamp:
                then = self._node.get_clock().now().nanoseconds / 1e9 - age
                details["pose_clock_skew"] = f"{clock.stamp - then:.2f}"
        if note := _NOTES.get(Standing(place.standing[0])):
            details["odometry"] = note
        return details

    def _take_mocap(self, message: PoseStamped, now: float) -> None:
        assert self._mocap
        self._take(message.header, self._mocap.read_own(message.pose, now), now)

    def _take_odometry(self, message: Odometry, now: float) -> None:
        if message.child_frame_id:
            self._frames.base_frames[3:] = [message.child_frame_id.lstrip("/")]
        self._take(message.header, read_pose(message.pose.pose), now)

    def _take(self, header: Any, pose: BodyPose, now: float) -> None:
        position, frame = pose.position, header.frame_id.lstrip("/")
        if not (abs(position.real) + abs(position.imag) < ABSURD and math.isfinite(pose.yaw)):
            raise BadMessageError("its pose is not finite, or is absurd")
        follower, clock = self._node.follower, self._frames.clock
        self._place_frame(frame, position)
        time = clock.time_of_pose(seconds(header.stamp), now)
        if clock.lateness > LATEST:
            raise WiringError(
                f"poses arrive {clock.lateness:.1f} s late, by their stamps. "
                "Look for an overloaded computer or link, and restart their source."
            )
        poses = Poses(
            np.array([position]), np.array([pose.yaw]), np.array([pose.height]), pose.tilt
        )
        if not follower.take_poses(now, poses, time)[0]:
            if follower.place.standing[0] == Standing.RESET:
                raise WiringError(
                    f"frame '{frame}' was reset, so the robot's place is unknown. "
                    "Put the robot on its start, reset its base, and launch it again."
                )
            raise BadMessageError("its pose is further from the last than the robot can drive")
        if pose != self._last:
            self._last, self._changed_at = pose, now
        self.frame = frame

    def _place_frame(self, frame: str, position: complex) -> None:
        """Tell the follower where the poses' frame lies, unless that is for it to work out."""
        frames, source = self._frames, self._node.values["pose_source"]
        if frame == frames.shared:
            origin = Transform()
        elif source == "odom" and (not frame or frames.is_own_odometry(frame)):
            return
        else:
            origin = frames.origin_of(frame)
            corrected = source == "tf" and frames.tf and frames.tf.last_update(frame)
            if corrected and self._localiser.has_stalled(origin, position):
                raise WiringError(
                    f"the localiser has not placed frame '{frame}' for {DEAD_RECKONING} m of "
                    "driving. Check that it runs and gets scans."
                )
        if origin != self._origin:
            self._origin = origin
            self._node.follower.place.give_origin(*origin)
