"""The bodies that motion capture tracks: leaders to follow, and all of them to avoid."""

import math
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped

from ...common.arrays import ABSURD
from ...common.errors import BadMessageError, WiringError
from ...perception.camera import Camera
from ...perception.mocap import BodyPose, TrackedBodies, misread, read_pose
from ...perception.readings import Anchor, Points
from ...perception.transforms import Transform
from .frames import Frames
from .robot_node import RobotNode


class MotionCapture:
    """Other bodies come at 100 Hz each, so their newest poses are fetched when they are needed."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        values = node.values
        self._node, self._frames = node, frames
        self._scale = 0.001 if values["mocap_unit"] == "mm" else 1.0
        self._camera = Camera(values["sensing_range"], values["field_of_view"], values["occlusion"])
        self._leaders, self._teammates = TrackedBodies(), TrackedBodies()
        self._own: BodyPose | None = None
        self._problem, self._fetched_at = "", -math.inf
        # Names that TF uses, such as tag36h11:0, are no bodies of motion capture.
        leaders = values["leaders"] if values["detection_source"] != "tf" else []
        self._fetchers = [
            node.fetcher(PoseStamped, mocap_topic(node, name), partial(self._take, bodies, name))
            for bodies, names in ((self._leaders, leaders), (self._teammates, values["team"]))
            for name in names
            if name != node.robot
        ]

    def read_own(self, pose: Any, now: float) -> BodyPose:
        own = self._read(pose)
        if (self._own is None or self._problem) and math.isfinite(own.yaw):
            # The first sound one counts: a robot that is tipped over later has been picked up.
            self._own = own
            self._check_convention(now)
        if self._problem:
            raise WiringError(self._problem)
        return own

    def sightings(self, now: float) -> Points:
        """Return the leaders as far as the scenario's camera would see them."""
        self._fetch(now)
        pose, leaders = self._node.pose, self._leaders.fresh(now).values()
        rows = [(body.position.real, body.position.imag, body.height) for body in leaders]
        points = np.array(rows).reshape(-1, 3)
        if pose is None or self._problem:
            points = points[:0]
        else:
            eye, places = np.array([[pose.position.real, pose.position.imag]]), points[:, :2]
            radii = np.full(len(points), self._node.values["obstacle_radius"])
            points = points[self._camera.sees(eye, np.array([pose.yaw]), places, places, radii)[0]]
        return self._frames.reading(points, self._frames.shared, 0.0, now)

    def bodies(self, now: float) -> Points:
        self._fetch(now)
        places = np.append(self._leaders.last_known(), self._teammates.last_known())
        return Points(now, places[None], Anchor.SHARED)

    def _fetch(self, now: float) -> None:
        if not 0 <= now - self._fetched_at <= 0.03:
            self._fetched_at = now
            for fetch in self._fetchers:
                fetch()
            self._check_convention(now)
            if self._problem:
                self._node.dropped.add("motion capture", WiringError(self._problem), now)

    def _check_convention(self, now: float) -> None:
        values, others = self._node.values, list(self._leaders.fresh(now).values())
        bodies = [self._own, *others] if self._own else others
        if bodies:
            self._problem = misread(bodies[0], bodies[1:], values["mocap_up"], values["mocap_unit"])

    def _take(self, bodies: TrackedBodies, name: str, message: PoseStamped, now: float) -> None:
        pose, frame = self._read(message.pose), message.header.frame_id.lstrip("/")
        if not abs(pose.position.real) + abs(pose.position.imag) + abs(pose.height) < ABSURD:
            raise BadMessageError("its pose is not finite, or is absurd")
        if frame != self._frames.shared and (pose.position or pose.height):
            origin = self._frames.origin_of(frame)
            pose = pose._replace(position=origin.then(Transform(pose.position)).position)
        bodies.take(name, pose, now)

    def _read(self, pose: Any) -> BodyPose:
        return read_pose(pose, self._node.values["mocap_up"], self._scale)


def mocap_topic(node: RobotNode, name: str) -> str:
    return node.values["mocap_topic"].replace("{name}", name)
