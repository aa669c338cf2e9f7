"""A robot's dealings with Nav2's AMCL."""

import math
from contextlib import suppress
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.time import Time
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Empty

from ...common.errors import WiringError
from ...common.topics import AMCL_FRAMES, AMCL_SCAN, AMCL_TF
from ...perception.readings import Scans
from ...perception.scan.sweep import LONGEST_RANGE
from ...perception.transforms import Transform
from ..conversions import fix_message, transform_message
from ..node import LATCHED, OUTPUT
from .frames import Frames
from .robot_node import RobotNode


class AmclTopics:
    """Any AMCL is started and heard on its own topics. That of the launch files is also fed here.

    It gets the scans and the odometry as this robot has understood them, so it needs to know
    nothing of the base's topics, frames and clocks, and does not hear the whole team's TF.
    """

    def __init__(self, node: RobotNode, frames: Frames, feeds: bool) -> None:
        self._node, self._frames = node, frames
        self._fix: PoseWithCovarianceStamped | None = None
        node.listen(PoseWithCovarianceStamped, "amcl_pose", self._hear, LATCHED)
        self._begin = node.create_publisher(PoseWithCovarianceStamped, "initialpose", OUTPUT)
        self._look = node.create_client(Empty, "request_nomotion_update")
        self._scan: Any = None
        with suppress(ImportError):  # where there is no tf2, there is no Nav2
            from tf2_msgs.msg import TFMessage

            self._tf_message, self._tf = TFMessage, node.create_publisher(TFMessage, AMCL_TF, 10)
            self._scan = node.create_publisher(LaserScan, AMCL_SCAN, OUTPUT) if feeds else None

    def after_scan(self, scan: LaserScan, reading: Scans, middle: float, now: float) -> None:
        program = self._node.program
        if self._fix and program.place.placed[0]:
            fix, self._fix = self._fix, None
            self._frames.inputs.take_fix(program, fix, now)
        begin, look = program.localiser_requests(now)
        for _, _, *pose in zip(*begin, strict=True):
            stamp = self._node.get_clock().now().to_msg()
            self._begin.publish(fix_message(self._frames.shared, stamp, *pose))
        if len(look) and self._look.service_is_ready():
            self._look.remove_pending_request(self._look.call_async(Empty.Request()))
        if self._scan and self._scan.get_subscription_count():
            self._feed(scan, reading, middle)

    def _hear(self, fix: PoseWithCovarianceStamped, now: float) -> None:
        if (frame := fix.header.frame_id.lstrip("/")) != self._frames.shared:
            raise WiringError(
                f"the localiser's poses are in frame '{frame}', not '{self._frames.shared}'. "
                "Set hardware.frame, or its global_frame_id."
            )
        self._fix = fix

    def _feed(self, scan: LaserScan, reading: Scans, middle: float) -> None:
        (position,), (yaw,) = self._node.program.place.odometry.history.at(middle)
        seconds = middle - self._frames.inputs.pose_clock.offset  # as its poses will be dated
        stamp = Time(nanoseconds=max(math.floor(seconds * 1e9), 0)).to_msg()
        odometry, base, lidar = AMCL_FRAMES
        transforms = [
            transform_message(odometry, base, stamp, Transform(position, yaw)),
            transform_message(base, lidar, stamp, Transform(reading.mount[0])),
        ]
        self._tf.publish(self._tf_message(transforms=transforms))
        scan.header.frame_id, scan.header.stamp = lidar, stamp
        scan.angle_min = float(reading.first_angle[0])
        scan.angle_increment = float(reading.increment[0])
        if not 0 < scan.range_max < LONGEST_RANGE:  # an LDS-02 claims 100 m
            scan.range_max = LONGEST_RANGE
        self._scan.publish(scan)
