"""The latest TF transforms, under both naming conventions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from ...common.arrays import ABSURD
from ...perception.transforms import yaw_of
from ..conversions import seconds, xyz
from ..node import BURST
from .robot_node import BadMessageError, RobotNode

STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TransformTrees:
    """Listens to /ns/tf, where a TurtleBot 4 has `odom`, and /tf, where a TurtleBot3 has `ns/odom`.

    Every transform is stored as static. A lookup then takes the newest of each link, even from a
    localiser that is silent at rest, or from machines whose clocks disagree.
    """

    def __init__(self, node: RobotNode) -> None:
        self._prefix = f"{node.robot}/"
        self._teammates = set(node.values["team"]) - {node.robot}
        self._trees: list[Buffer] = []
        self._updates: dict[str, tuple[float, float]] = {}
        for root in dict.fromkeys([node.get_namespace().rstrip("/"), ""]):
            self._trees.append(tree := Buffer())
            node.listen(TFMessage, f"{root}/tf", partial(self._store, tree, True), BURST)
            node.listen(TFMessage, f"{root}/tf_static", partial(self._store, tree, False), STATIC)

    def lookup(self, target: str, source: str) -> Any:
        """Return the geometry_msgs Transform that carries `source` into `target`, or None."""
        for tree in self._trees:
            for parent in self._spellings(target):
                for child in self._spellings(source):
                    try:
                        return tree.lookup_transform(parent, child, Time()).transform
                    except TransformException:
                        continue
        return None

    def last_update(self, frame: str) -> tuple[float, float] | None:
        """Return the arrival time and the stamp of a moving frame's newest transform."""
        return next(filter(None, map(self._updates.get, self._spellings(frame))), None)

    def _spellings(self, frame: str) -> Iterator[str]:
        bare = frame.removeprefix(self._prefix)
        yield self._prefix + bare
        yield bare

    def _store(self, tree: Buffer, moving: bool, message: TFMessage, now: float) -> None:
        for stamped in message.transforms:
            if stamped.header.frame_id.lstrip("/").partition("/")[0] in self._teammates:
                continue  # a teammate's sighting of a tag would displace ours
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            if not sum(map(abs, xyz(shift))) + abs(yaw_of(turn)) < ABSURD:
                raise BadMessageError(f"the transform to '{stamped.child_frame_id}' is not valid")
            tree.set_transform_static(stamped, "active_consensus")
            if moving:
                self._updates[stamped.child_frame_id.lstrip("/")] = (
                    now,
                    seconds(stamped.header.stamp),
                )
