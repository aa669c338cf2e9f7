"""Hands `scan` and `obstacles` to the follower."""

import numpy as np
from geometry_msgs.msg import PoseArray
from sensor_msgs.msg import LaserScan

from ...perception.readings import Scans
from ...perception.transforms import Transform
from ..conversions import points_of, seconds
from .frames import Frames
from .robot_node import BadMessageError, RobotNode

ONLY = np.zeros(1, int)  # the one row of this robot's arrays
LONGEST_SWEEP = 0.5  # s
MOST_SCANS = 15.0  # a second. More would only cost time.


class ObstacleSources:
    def __init__(self, node: RobotNode, frames: Frames, bodies: bool) -> None:
        self._node, self._frames = node, frames
        self._topics = ["scan", "obstacles"] if bodies else ["scan"]
        self._mounts: dict[str, tuple[Transform, bool]] = {}
        self._scanned_at = -np.inf
        node.listen(LaserScan, "scan", self._see_scan)
        if bodies:
            node.listen(PoseArray, "obstacles", self._see_bodies)

    def look_for_publishers(self) -> None:
        node = self._node
        for topic in self._topics:
            if topic in node.follower.perception.heard_at:
                continue
            needed = topic == node.values["detection_source"]
            if needed or node.count_publishers(node.resolve_topic_name(topic)):
                node.follower.expect(topic)

    def _see_bodies(self, message: PoseArray, now: float) -> None:
        header = message.header
        points = self._frames.reading(
            points_of(message.poses), header.frame_id, seconds(header.stamp), now
        )
        self._node.follower.take_bodies(now, points)

    def _see_scan(self, scan: LaserScan, now: float) -> None:
        if 0 <= now - self._scanned_at < 1 / MOST_SCANS:
            return
        beams, follower = len(scan.ranges), self._node.follower
        if not abs(scan.angle_min) + abs(scan.angle_increment) < 100 or not beams:
            raise BadMessageError("its angles are not finite, or it has no ranges")
        frame = scan.header.frame_id
        mount, upside_down = found = self._frames.lidar_mount(frame)
        if self._mounts.setdefault(frame, found) != found:
            self._mounts[frame] = found
            follower.perception.forget_surroundings(ONLY)  # it was placed by the stock mount
        self._frames.require_pose(now)
        self._scanned_at = now

        sweep = scan.time_increment * beams
        sweep = sweep if 0 < sweep < LONGEST_SWEEP else 0.0
        # The stamp is of the first beam, but some drivers stamp a scan when it is complete.
        began = min(self._frames.clock.time_of(seconds(scan.header.stamp), now, now), now - sweep)
        sign, least = -1 if upside_down else 1, scan.range_min if 0 <= scan.range_min < 100 else 0.0
        row = [
            began,
            sweep,
            mount.yaw + sign * scan.angle_min,
            sign * scan.angle_increment,
            least,
            scan.range_max,
        ]
        began_at, sweeps, first, increment, range_min, range_max = np.array(row)[:, None]
        ranges = np.frombuffer(scan.ranges, np.float32)[None].astype(float)
        follower.take_scans(
            now,
            Scans(
                ONLY,
                began_at,
                sweeps,
                ranges,
                np.array([beams]),
                first,
                increment,
                range_min,
                range_max,
                np.array([mount.position]),
            ),
        )
