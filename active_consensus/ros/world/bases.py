"""Where the robots' bodies are: in the built-in simulator, or in Gazebo."""

from functools import partial

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry

from ...common.arrays import Array, as_pairs, clamp, wrap
from ...perception.readings import Poses
from ...perception.transforms import Transform
from ...scenario import Scenario
from ...simulation.bodies import Bodies
from ..cmd_vel import Base
from ..conversions import pose_message, seconds
from ..node import OUTPUT, SENSOR, TimedNode

ODOMETRY_RATE = 20.0  # Hz
FRESH = 0.2  # s, the furthest that a pose from Gazebo is extrapolated


class BuiltInStage:
    """Simulated bases that take `cmd_vel`. Points stand at their estimates.

    Leaders keep to their paths, and publish their true poses on `odom` for the markers.
    """

    def __init__(self, node: TimedNode, scenario: Scenario) -> None:
        self._node = node
        self._scenario = scenario
        self._command = np.zeros((2, len(scenario.followers)))
        self._time = 0.0
        self._bodies, self._silent = None, set()
        if scenario.has_bodies:
            self._bodies = Bodies(scenario)
            self._silent = set(range(len(scenario.followers)))
            for robot, name in enumerate(scenario.followers):
                node.create_subscription(
                    Twist, f"/{name}/cmd_vel", partial(self._obey, robot), SENSOR
                )
        self._odometry = [
            node.create_publisher(Odometry, f"/{name}/odom", OUTPUT) for name in scenario.leaders
        ]
        node.every(1 / ODOMETRY_RATE, self._publish_leaders)

    @property
    def wheels(self) -> Poses | None:
        return self._bodies.wheels if self._bodies else None

    @property
    def ready(self) -> bool:
        return not self._silent

    def poses(self, time: float, clock: float, estimates: Array) -> tuple[Array, Array]:
        """Return every robot's position and yaw, `time` into the scenario."""
        followers, yaw = estimates, self._scenario.start_yaws
        if self._bodies:
            self._bodies.advance_to(time, *self._command)
            followers, yaw = as_pairs(self._bodies.position[:, None]), wrap(self._bodies.yaw)
        self._time = time
        return (
            np.concatenate([followers, self._scenario.leader_positions(time)]),
            np.append(yaw, self._scenario.leader_headings(time)),
        )

    def halt(self, robot: int) -> None:
        self._command[:, robot] = 0

    def _obey(self, robot: int, command: Twist) -> None:
        self._silent.discard(robot)
        if np.isfinite([command.linear.x, command.angular.z]).all():
            self._command[:, robot] = command.linear.x, command.angular.z

    def _publish_leaders(self) -> None:
        scenario = self._scenario
        for leader, publisher in enumerate(self._odometry):
            if publisher.get_subscription_count():
                message = Odometry(child_frame_id=f"{scenario.leaders[leader]}/base_link")
                message.header.stamp = self._node.get_clock().now().to_msg()
                message.header.frame_id = scenario.data["hardware"]["frame"]
                message.pose.pose = pose_message(
                    scenario.leader_positions(self._time)[leader],
                    scenario.leader_headings(self._time)[leader],
                )
                publisher.publish(message)


class GazeboStage:
    """Gazebo's true poses, from each robot's bridged `odom`."""

    wheels = None

    def __init__(self, node: TimedNode, scenario: Scenario) -> None:
        self._node = node
        self._stamp = np.full(len(scenario.index), -np.inf)
        self._pose, self._rate = np.zeros((2, len(scenario.index), 3))
        self._bases = [Base(node, "twist", f"/{name}/cmd_vel") for name in scenario.followers]
        for name, index in scenario.index.items():
            node.create_subscription(Odometry, f"/{name}/odom", partial(self._hear, index), SENSOR)

    @property
    def ready(self) -> bool:
        # After a reset, poses from before it lie in the future.
        return bool((np.abs(self._stamp - self._node.now()) < FRESH).all())

    def poses(self, time: float, clock: float, estimates: Array) -> tuple[Array, Array]:
        pose = self._pose + self._rate * clamp(clock - self._stamp, -FRESH, FRESH)[:, None]
        return pose[:, :2], wrap(pose[:, 2])

    def halt(self, robot: int) -> None:
        self._bases[robot].send(0.0, 0.0)

    def _hear(self, index: int, message: Odometry) -> None:
        position, yaw = Transform.of_pose(message.pose.pose)
        pose, stamp = np.array([position.real, position.imag, yaw]), seconds(message.header.stamp)
        # The message's own twist will not do: Gazebo's first ones measure from the origin.
        step, dt = pose - self._pose[index], stamp - self._stamp[index]
        step[2] = wrap(step[2])
        self._rate[index] = step / dt if 0 < dt < 1 else 0
        self._pose[index], self._stamp[index] = pose, stamp
