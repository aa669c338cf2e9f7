"""The sources of leader sightings, besides the lidar. Each gives a frame when it has a new one."""

from typing import Protocol

import numpy as np
from geometry_msgs.msg import PoseArray

from ...common.arrays import Array
from ...common.errors import BadMessageError, WiringError
from ...perception.mocap import GONE
from ...perception.readings import Points
from ..conversions import xyz
from .frames import BASE_FRAMES, Frames
from .robot_node import RobotNode


class Detections(Protocol):
    def sightings(self, now: float) -> Points | None: ...


class TopicDetections:
    """A PoseArray on `leader_detections`."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        self._frames = frames
        self._latest: Points | None = None
        node.listen(PoseArray, "leader_detections", self._receive)

    def sightings(self, now: float) -> Points | None:
        latest, self._latest = self._latest, None
        return latest if latest and latest.time <= now + GONE else None

    def _receive(self, message: PoseArray, now: float) -> None:
        self._latest = self._frames.read_poses(message, now)


class TagDetections:
    """Named TF frames, as apriltag_ros publishes them."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        self._node = node
        self._frames = frames
        self._tf = frames.require_tf("detection_source tf")
        self._reported: dict[str, tuple[float, float]] = {}

    def sightings(self, now: float) -> Points | None:
        updates = {tag: self._tf.last_update(tag) for tag in self._node.values["leaders"]}
        fresh = {tag: seen for tag, seen in updates.items() if seen and 0 <= now - seen[0] < GONE}
        # Each is passed on once: the tracker holds a leader through the frames that lack it.
        new = {tag: seen for tag, seen in fresh.items() if seen != self._reported.get(tag)}
        self._reported = fresh
        if fresh and not new:
            return None
        try:
            located = [self._locate(tag) for tag in new]
            frame = located[0][0] if located else self._frames.shared
            points = np.reshape([point for where, point in located if where == frame], (-1, 3))
            newest = max((stamp for _, stamp in new.values()), default=0.0)
            return self._frames.reading(points, frame, newest, now)
        except BadMessageError as error:
            self._node.dropped.add("tf", error, now)
            return None

    def _locate(self, tag: str) -> tuple[str, Array]:
        for frame in (*BASE_FRAMES, self._frames.shared):
            if found := self._tf.lookup(frame, tag):
                return frame, np.array(xyz(found.translation))
        raise WiringError(
            f"unknown frame '{tag}': it is not connected to base_link. "
            "Publish the camera's transform."
        )
