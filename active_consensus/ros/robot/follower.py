"""The three ways to host a follower: whole, or either half."""

import numpy as np
from std_msgs.msg import UInt32

from active_consensus.msg import Setpoint

from ..node import LATCHED
from .beacons import Beacons
from .bookmark import BookmarkFile
from .consensus import Consensus
from .controller import Controller
from .correction_tf import CorrectionTf
from .detections import Detections, TagDetections, TopicDetections
from .frames import Frames
from .mocap import MotionCapture
from .obstacle_sources import ONLY, ObstacleSources
from .pose_source import PoseSource
from .robot_node import RobotNode


def consensus_node() -> RobotNode:
    return _host("consensus_node", thinks=True, drives=False)


def controller_node() -> RobotNode:
    return _host("controller_node", thinks=False, drives=True)


def follower() -> RobotNode:
    """Host both in one node, so that each reading is taken once and the setpoint needs no trip."""
    return _host("follower", thinks=True, drives=True)


def _host(name: str, thinks: bool, drives: bool) -> RobotNode:
    node = RobotNode(name)
    values, frames = node.values, Frames(node)
    uses_mocap = "mocap" in (values["pose_source"], values["detection_source"])
    mocap = MotionCapture(node, frames) if uses_mocap else None
    node.parts.append(poses := PoseSource(node, frames, mocap))
    flat = values["dimensions"] == 2
    sources = ObstacleSources(node, frames, bodies=drives) if flat else None
    beacons = Beacons(node, speaks=thinks) if flat and len(values["team"]) > 1 else None

    if thinks:
        node.parts.append(
            Consensus(node, frames, _detections(node, frames, mocap), beacons, drives)
        )
    if drives:
        node.parts.append(controller := Controller(node, poses, sources, mocap, beacons))
        if not thinks:
            node.listen(Setpoint, "setpoint", controller.follow)
    if values["pose_source"] == "odom" and flat:
        if thinks and values["correction_tf"] != "off":
            CorrectionTf(node, poses)
        if not values["simulated"]:
            bookmark = BookmarkFile(node)
            bookmark.load()
            node.each_second.append(bookmark.save)

    def switch(boot: UInt32, now: float) -> None:
        node.powered = boot.data > 0
        start = np.array([values["start"][: values["dimensions"]]])
        if node.pose and flat:  # a base's odometry outlives its computer's restart
            start[0] = node.pose.position.real, node.pose.position.imag
        node.follower.restart(ONLY, start)

    if values["simulated"]:
        node.listen(UInt32, "power", switch, LATCHED)
    return node


def _detections(node: RobotNode, frames: Frames, mocap: MotionCapture | None) -> Detections | None:
    source = node.values["detection_source"]
    if source == "topic":
        return TopicDetections(node, frames)
    if source == "tf":
        return TagDetections(node, frames)
    return mocap if source == "mocap" else None
