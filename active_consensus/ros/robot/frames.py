"""Where the robot is in the shared frame, and where what it senses is."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import deque
from functools import cached_property
from typing import TYPE_CHECKING, Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry

from ...common.arrays import Array
from ...common.errors import InputError
from ...control.profiles import PROFILES
from ...perception.transforms import Transform, carry_through, yaw_of
from ..conversions import seconds
from .robot_node import BadMessageError, RobotNode, WiringError

if TYPE_CHECKING:
    from .tf_listener import TransformTrees

BASE_FRAMES = ("base_link", "base_footprint")
HISTORY = 3.0  # s of poses kept for placing late detections
WILD_JUMP = 50.0  # m between two poses in a row
RESET_FROM, RESET_RADIUS = 0.5, 0.01  # m from the odometry's origin, before and after a reset
DEAD_RECKONING = 1.5  # m that a robot may drive while its localiser is silent


class Frames:
    """Follows the pose source, and places points from any frame that it can resolve."""

    def __init__(self, node: RobotNode) -> None:
        self._node = node
        values = node.values
        self.shared: str = values["frame"]
        x, y, yaw = values["start"]
        self._start = Transform(complex(x, y), yaw)
        self._mounts = {
            frame: Transform(complex(x, y), yaw)
            for frame, (x, y, yaw) in PROFILES[values["robot"]].mounts.items()
        }
        self._base_frames = [*BASE_FRAMES, node.robot]
        self.topic = "odom"
        if values["pose_source"] == "mocap":
            self.topic = mocap_topic(node, node.robot)
            node.listen(PoseStamped, self.topic, self._take_mocap)
        else:
            node.listen(Odometry, self.topic, self._take_odometry)
        if values["pose_source"] == "tf":
            self.require_tf("pose_source tf")
        self.restart()

    def restart(self) -> None:
        self.pose: Transform | None = None
        self.arrived = -math.inf
        self._history: deque[tuple[float, Transform]] = deque(maxlen=1000)
        self._last_fix: tuple[object, complex] = None, 0j
        self._odometry, self._was_reset = 0j, False

    def state(self) -> tuple[bool, str]:
        return True, ""

    def details(self, now: float) -> dict[str, object]:
        details: dict[str, object] = {
            "pose_topic": self._node.resolve_topic_name(self.topic),
            "pose_age": f"{now - self.arrived:.2f}",
        }
        if self._history and self._history[-1][0]:
            then = self._node.get_clock().now().nanoseconds / 1e9 - (now - self.arrived)
            details["pose_clock_skew"] = f"{self._history[-1][0] - then:.2f}"
        return details

    @cached_property
    def tf(self) -> TransformTrees | None:
        """Start listening to TF when first needed, because it costs more than the rest together."""
        try:
            from .tf_listener import TransformTrees
        except ImportError:
            return None
        return TransformTrees(self._node)

    def require_tf(self, purpose: str) -> TransformTrees:
        if self.tf is None:
            raise InputError(f"{purpose} needs tf2_ros, which is not installed.")
        return self.tf

    def place(self, points: Array, frame: str, stamp: float, now: float) -> Array:
        """Return points of shape (n, 3) in the shared frame."""
        frame = frame.lstrip("/")
        if frame == self.shared or not len(points):
            return points
        own = frame.removeprefix(f"{self._node.robot}/")
        if self._is_own_odometry(frame):
            return self._origin_of(frame).carry(points)
        if own in self._base_frames or frame in self._base_frames:
            return self.pose_at(stamp, now).carry(points)
        if own in self._mounts:
            return self.pose_at(stamp, now).then(self._mounts[own]).carry(points)
        for base in BASE_FRAMES:
            if mount := self._lookup(base, frame):
                return self.pose_at(stamp, now).carry(carry_through(mount, points))
        if fixed := self._lookup(self.shared, frame):
            return carry_through(fixed, points)
        raise self._unknown(frame)

    def pose_at(self, stamp: float, now: float) -> Transform:
        """Return the pose at a stamp, or the newest if the stamp is from some other clock."""
        if self.pose is None or now - self.arrived > HISTORY:
            raise BadMessageError("there is no pose to place it with")
        if not self._covers(stamp):
            return self.pose
        after = max(bisect_left(self._history, stamp, key=lambda entry: entry[0]), 1)
        (early, first), (late, second) = self._history[after - 1], self._history[after]
        return first.toward(second, (stamp - early) / (late - early))

    def latency(self, stamp: float, now: float) -> float:
        """Return how long ago something was sensed, as far as the poses' stamps can tell."""
        if not self._covers(stamp) or now - self.arrived > HISTORY:
            return 0.0
        return self._history[-1][0] - stamp + now - self.arrived

    def _covers(self, stamp: float) -> bool:
        return (
            len(self._history) > 1
            and stamp > 0
            and self._history[0][0] <= stamp < self._history[-1][0]
        )

    def _take_mocap(self, message: PoseStamped, now: float) -> None:
        self._take(message.header, message.pose, now)

    def _take_odometry(self, message: Odometry, now: float) -> None:
        if message.child_frame_id:
            self._base_frames[3:] = [message.child_frame_id.lstrip("/")]
        self._take(message.header, message.pose.pose, now)

    def _take(self, header: Any, message: Any, now: float) -> None:
        local, frame = Transform.of_pose(message), header.frame_id.lstrip("/")
        if not local.plausible:
            raise BadMessageError("its pose is not finite, or is absurd")
        pose = self._origin_of(frame).then(local)
        if self._node.values["pose_source"] == "tf" and frame != self.shared:
            self._check_localiser(frame, local.position)
        jump = abs(pose.position - self.pose.position) if self.pose else 0
        if jump > WILD_JUMP and now - self.arrived < 1:
            raise BadMessageError(f"its pose is {jump:.0f} m from the last")
        if self._node.values["pose_source"] == "odom" and frame != self.shared:
            self._check_odometry(frame, local.position)
        self.pose, self.arrived, stamp = pose, now, seconds(header.stamp)
        if self._history and stamp <= self._history[-1][0]:
            self._history.clear()
        self._history.append((stamp, pose))
        while stamp - self._history[0][0] > HISTORY:
            self._history.popleft()

    def _origin_of(self, frame: str) -> Transform:
        if frame == self.shared:
            return Transform()
        if self._node.values["pose_source"] == "odom" and (
            not frame or self._is_own_odometry(frame)
        ):
            return self._start
        if found := self._lookup(self.shared, frame):
            shift = found.translation
            return Transform(complex(shift.x, shift.y), yaw_of(found.rotation))
        raise self._unknown(frame)

    def _check_odometry(self, frame: str, position: complex) -> None:
        """Refuse an odometry that has snapped back to zero, as its origin is no longer `start`."""
        before, self._odometry = self._odometry, position
        self._was_reset |= abs(position) < RESET_RADIUS and abs(before) > RESET_FROM
        if self._was_reset:
            raise WiringError(
                f"frame '{frame}' was reset, so the robot's place is unknown. "
                "Put the robot on its start, reset its base, and launch it again."
            )

    def _check_localiser(self, frame: str, position: complex) -> None:
        update = self.tf and self.tf.last_update(frame)
        if not update or update != self._last_fix[0]:
            self._last_fix = update, position
        elif abs(position - self._last_fix[1]) > DEAD_RECKONING:
            raise WiringError(
                f"the localiser has not placed frame '{frame}' for {DEAD_RECKONING} m of driving. "
                "Check that it runs and gets scans."
            )

    def _is_own_odometry(self, frame: str) -> bool:
        owner, _, leaf = frame.rpartition("/")
        return "odom" in leaf and owner.rpartition("/")[2] in ("", self._node.robot)

    def _lookup(self, target: str, source: str) -> Any:
        return self.tf.lookup(target, source) if source and self.tf else None

    def _unknown(self, frame: str) -> WiringError:
        through = (
            "publish its transform" if self.tf else "install tf2_ros and publish its transform"
        )
        return WiringError(
            f"unknown frame '{frame}': it cannot be placed in '{self.shared}'. "
            f"Send the data in '{self.shared}', set hardware.frame, or {through}."
        )


def mocap_topic(node: RobotNode, name: str) -> str:
    return node.values["mocap_topic"].replace("{name}", name)
