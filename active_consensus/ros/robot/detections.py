"""The three sources of leader sightings. Each gives points in the shared frame."""

from functools import partial
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PoseArray, PoseStamped

from ...common.arrays import ABSURD, Array, planar
from ...perception.camera import Camera
from ..conversions import points_of, seconds, xyz
from .frames import BASE_FRAMES, Frames, mocap_topic
from .robot_node import BadMessageError, RobotNode, WiringError

BEYOND_ANY_SENSOR = 10_000.0  # m
GONE = 0.5  # s without an update, after which a tag or a marker is out of view


class Detection(NamedTuple):
    time: float
    points: Array  # (leaders, 3)


def placed(frames: Frames, points: Array, frame: str, stamp: float, now: float) -> Array:
    """Return sensed points in the shared frame, or refuse them all."""
    if not (np.abs(points) < ABSURD).all():
        raise BadMessageError("a point in it is not finite, or is absurd")
    points = frames.place(points, frame, stamp, now)
    if frames.pose and (np.abs(planar(points) - frames.pose.position) > BEYOND_ANY_SENSOR).any():
        raise BadMessageError("a point in it is absurdly far from the robot")
    return points


class TopicDetections:
    """A PoseArray on `leader_detections`."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        self._frames = frames
        self._latest: Detection | None = None
        # A stamp may be skewed as well as late, so it cannot make a detection expire.
        self._longest_latency = node.values["detection_timeout"] / 2
        node.listen(PoseArray, "leader_detections", self._receive)

    def take(self, now: float) -> Detection | None:
        """Return what has been seen since the last call, if anything."""
        latest, self._latest = self._latest, None
        return latest if latest and latest.time <= now else None

    def _receive(self, message: PoseArray, now: float) -> None:
        stamp, frames = seconds(message.header.stamp), self._frames
        points = placed(frames, points_of(message.poses), message.header.frame_id, stamp, now)
        self._latest = Detection(
            now - min(frames.latency(stamp, now), self._longest_latency), points
        )


class TagDetections:
    """Named TF frames, as apriltag_ros publishes them."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        self._node = node
        self._frames = frames
        self._tf = frames.require_tf("detection_source tf")
        self._reported: dict[str, tuple[float, float]] = {}

    def take(self, now: float) -> Detection | None:
        updates = {tag: self._tf.last_update(tag) for tag in self._node.values["leaders"]}
        fresh = {tag: seen for tag, seen in updates.items() if seen and 0 <= now - seen[0] < GONE}
        if fresh == self._reported:
            return None
        self._reported = fresh
        try:
            points = [self._locate(tag, stamp, now) for tag, (_, stamp) in fresh.items()]
        except BadMessageError as error:
            self._node.drop("tf", error, now)
            return None
        arrived = max((arrived for arrived, _ in fresh.values()), default=now)
        return Detection(arrived, np.reshape(points, (-1, 3)))

    def _locate(self, tag: str, stamp: float, now: float) -> Array:
        for frame in (*BASE_FRAMES, self._frames.shared):
            if found := self._tf.lookup(frame, tag):
                return placed(self._frames, np.array([xyz(found.translation)]), frame, stamp, now)
        raise WiringError(
            f"unknown frame '{tag}': it is not connected to base_link. "
            "Publish the camera's transform."
        )


class MocapDetections:
    """The leaders' motion-capture poses, as far as the simulator's camera would see them."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        values = node.values
        self._frames = frames
        self._radius = values["obstacle_radius"]
        self._camera = Camera(values["sensing_range"], values["field_of_view"], values["occlusion"])
        self._leaders: dict[str, Detection] = {}
        for name in values["leaders"]:
            node.listen(PoseStamped, mocap_topic(node, name), partial(self._receive, name))

    def take(self, now: float) -> Detection | None:
        pose = self._frames.pose
        fresh = [seen.points for seen in self._leaders.values() if 0 <= now - seen.time < GONE]
        if pose is None or not fresh:
            return Detection(now, np.zeros((0, 3)))
        points = np.concatenate(fresh)
        eye, leaders = np.array([[pose.position.real, pose.position.imag]]), points[:, :2]
        radii = np.full(len(leaders), self._radius)
        visible = self._camera.sees(eye, np.array([pose.yaw]), leaders, leaders, radii)
        return Detection(now, points[visible[0]])

    def _receive(self, name: str, message: PoseStamped, now: float) -> None:
        header, point = message.header, points_of([message.pose])
        point = placed(self._frames, point, header.frame_id, seconds(header.stamp), now)
        self._leaders[name] = Detection(now, point)


SOURCES: dict[str, type[TopicDetections | TagDetections | MocapDetections]] = {
    "topic": TopicDetections,
    "tf": TagDetections,
    "mocap": MocapDetections,
}
