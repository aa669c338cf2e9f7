"""The latest TF transforms, under both naming conventions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from ...common.arrays import ABSURD
from ...common.errors import BadMessageError, WiringError
from ...perception.transforms import yaw_of
from ...robot.inputs import BASE_FRAMES
from ..conversions import seconds, xyz
from ..node import BURST
from .robot_node import RobotNode

STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class TransformTrees:
    """Listens to /ns/tf, where a TurtleBot 4 has `odom`, and /tf, where a TurtleBot3 has `ns/odom`.

    Every transform is stored as static. A lookup then takes the newest of each link, even from a
    localiser that is silent at rest, or from machines whose clocks disagree.
    """

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        self._prefix = f"{node.robot}/"
        self._teammates = set(node.values["team"]) - {node.robot}
        self._tags = set(node.values["leaders"])
        self._trees = {root: Buffer() for root in (node.get_namespace().rstrip("/"), "")}
        self._updates: dict[str, tuple[float, float]] = {}
        self._parents: dict[str, str] = {}
        self._fixed: dict[tuple[str, str], Any] = {}
        self._follows_moving = False
        for root in self._trees:
            node.listen(TFMessage, f"{root}/tf_static", partial(self._store, root, False), STATIC)

    def follow_moving_frames(self) -> None:
        """Listen to /tf too. It is left until needed, as it costs more than the rest together."""
        if not self._follows_moving:
            self._follows_moving = True
            for root in self._trees:
                self._node.listen(TFMessage, f"{root}/tf", partial(self._store, root, True), BURST)

    def fixed(self, target: str, source: str) -> Any:
        """Do as `lookup` for frames that do not move, which need not be looked up each time."""
        if (target, source) not in self._fixed:
            self._fixed[target, source] = self.lookup(target, source)
        return self._fixed[target, source]

    def lookup(self, target: str, source: str) -> Any:
        """Return the geometry_msgs Transform that carries `source` into `target`, or None."""
        for tree in self._trees.values():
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

    def _store(self, root: str, moving: bool, message: TFMessage, now: float) -> None:
        for stamped in message.transforms:
            parent, child = stamped.header.frame_id.lstrip("/"), stamped.child_frame_id.lstrip("/")
            if parent.partition("/")[0] in self._teammates:
                continue  # a teammate's sighting of a tag would displace ours
            if child in self._tags and not root and not self._is_ours(parent, child, now):
                continue
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            if not sum(map(abs, xyz(shift))) + abs(yaw_of(turn)) < ABSURD:
                raise BadMessageError(f"the transform to '{child}' is not valid")
            self._trees[root].set_transform_static(stamped, "active_consensus")
            self._parents[child] = parent
            if moving:
                self._updates[child] = now, seconds(stamped.header.stamp)
            else:
                self._fixed.clear()

    def _is_ours(self, camera: str, tag: str, now: float) -> bool:
        """Tell whether a tag on the team's common /tf was seen by this robot, or from the room."""
        if camera.startswith(self._prefix) or not self._teammates:
            return True
        frame: str | None = camera
        for _ in self._parents.keys() | {camera}:
            if frame == self._node.values["frame"]:
                return True
            if frame is None or frame.rpartition("/")[2] in BASE_FRAMES:
                break
            frame = self._parents.get(frame)
        if "/" not in camera and not self._tags & self._updates.keys():
            error = WiringError(
                f"tag '{tag}' comes on /tf from frame '{camera}', which may be any robot's. "
                f"Name the camera's frame {self._prefix}{camera}, or remap the "
                "detector's /tf to tf."
            )
            self._node.dropped.add("tags", error, now)
        return False
