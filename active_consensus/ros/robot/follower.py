"""The three ways to host a follower's two halves."""

from std_msgs.msg import UInt32

from active_consensus.msg import Setpoint

from ..node import LATCHED
from .consensus import Consensus
from .controller import Controller
from .frames import Frames
from .robot_node import BadMessageError, RobotNode


def consensus_node() -> RobotNode:
    node, frames = _host("consensus_node")
    node.parts.append(Consensus(node, frames))
    return node


def controller_node() -> RobotNode:
    node, frames = _host("controller_node")
    node.parts.append(controller := Controller(node, frames))
    node.listen(Setpoint, "setpoint", controller.follow)
    return node


def follower() -> RobotNode:
    """Host both in one node, so that the pose is read once and the setpoint needs no trip."""
    node, frames = _host("follower")
    consensus, controller = Consensus(node, frames), Controller(node, frames)
    node.parts += [consensus, controller]

    def hand_over(setpoint: Setpoint, now: float) -> None:
        try:
            controller.follow(setpoint, now)
        except BadMessageError as error:
            node.drop("setpoint", error, now)

    consensus.on_setpoint = hand_over
    return node


def _host(name: str) -> tuple[RobotNode, Frames]:
    node = RobotNode(name)
    node.parts.append(frames := Frames(node))

    def switch(boot: UInt32, now: float) -> None:
        node.powered = boot.data > 0
        for part in node.parts:
            if part is not frames:  # a base's odometry outlives its computer's restart
                part.restart()

    if node.values["simulated"]:
        node.listen(UInt32, "power", switch, LATCHED)
    return node, frames
