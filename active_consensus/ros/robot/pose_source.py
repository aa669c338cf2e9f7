"""Hands the robot's poses to the follower, from odometry, TF or motion capture."""

from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from ...common.errors import WiringError
from ...perception.mocap import BodyPose, read_pose
from ...perception.pose.localisation import Placement
from ...perception.pose.localiser_check import ONE_CORRECTION, LocaliserCheck
from ...perception.transforms import Transform
from ...robot.report import Report
from .frames import Frames
from .mocap import MotionCapture, mocap_topic
from .robot_node import RobotNode

_NOTES = {
    Placement.ANCHORED: "it did not begin at zero, so its first pose is taken for `start`",
    Placement.RESUMED: "it goes on from before a restart",
}


class PoseSource:
    def __init__(self, node: RobotNode, frames: Frames, mocap: MotionCapture | None) -> None:
        self._node, self._frames, self._mocap = node, frames, mocap
        self.topic, self.frame = "odom", ""
        if node.values["pose_source"] == "mocap":
            self.topic = mocap_topic(node, node.robot)
            node.listen(PoseStamped, self.topic, self._take_mocap, urgent=True)
        else:
            node.listen(Odometry, self.topic, self._take_odometry, urgent=True)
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

    def describe(self, report: Report, now: float) -> None:
        place, clock = self._node.program.place, self._frames.inputs.pose_clock
        report.topics["pose"] = self._node.resolve_topic_name(self.topic)
        report.pose_age = now - place.arrived[0]
        report.concern = self._node.program.concern(0)
        report.odometry = _NOTES.get(Placement(place.placement[0]), "")
        if pose := self._node.pose:
            report.pose = pose.position.real, pose.position.imag, pose.yaw
            report.pose_doubt = place.doubt[0]
            report.pose_unchanged = place.arrived[0] - self._changed_at
            report.pose_stamp_unchanged = clock.stamp_unchanged_for
            if clock.stamp:
                then = self._node.get_clock().now().nanoseconds / 1e9 - report.pose_age
                report.pose_clock_skew = clock.stamp - then

    def _take_mocap(self, message: PoseStamped, now: float) -> None:
        assert self._mocap
        self._take(message.header, self._mocap.read_own(message.pose, now), now)

    def _take_odometry(self, message: Odometry, now: float) -> None:
        if message.child_frame_id:
            self._frames.base_frames[3:] = [message.child_frame_id.lstrip("/")]
        self._take(message.header, read_pose(message.pose.pose), now)

    def _take(self, header: Any, pose: BodyPose, now: float) -> None:
        frame = header.frame_id.lstrip("/")
        self._place_frame(frame, pose.position)
        self._frames.inputs.take_pose(self._node.program, header, pose, now)
        if pose != self._last:
            self._last, self._changed_at = pose, now
        self.frame = frame

    def _place_frame(self, frame: str, position: complex) -> None:
        """Tell the follower where the poses' frame lies, unless that is for it to work out."""
        frames, source = self._frames, self._node.values["pose_source"]
        if frame == frames.shared:
            origin = Transform()
        elif source in ("odom", "amcl") and (not frame or frames.is_own_odometry(frame)):
            return
        else:
            origin = frames.origin_of(frame)
            corrected = source == "tf" and frames.tf and frames.tf.last_update(frame)
            if corrected and self._localiser.has_stalled(origin, position):
                raise WiringError(
                    f"the localiser has not placed frame '{frame}' for {ONE_CORRECTION} m of "
                    "driving. Check that it runs and gets scans."
                )
        if origin != self._origin:
            self._origin = origin
            self._node.program.place.give_origin(*origin)
