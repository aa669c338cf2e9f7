"""Drives the leaders along their paths, or as one body under teleop."""

import cmath
import math
from functools import partial

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from std_msgs.msg import Float64

from ...common.arrays import Array, planar
from ...common.errors import InputError
from ...common.topics import START_TOPIC, TELEOP_TOPIC
from ...control.pilot import Pilot
from ...control.profiles import Limits
from ...perception.transforms import Transform
from ...scenario import load_scenario
from ..cmd_vel import Base
from ..node import LATCHED, SENSOR, TimedNode
from ..team_switch import TeamSwitch

STEP = 0.1  # s
PREVIEW = 0.5  # s of path ahead, so that a turn begins before its corner
POSE_TIMEOUT = 0.35  # s


class Leaders(TimedNode):
    """Leaders avoid nothing: it is the followers who give way."""

    def __init__(self) -> None:
        super().__init__("leaders_node")
        options = self.options(
            scenario=("convoy", "A scenario file, or the name of a shipped one"),
            teleop=(False, f"Follow {TELEOP_TOPIC} instead of the paths"),
            simulated=(False, "Wait for world_node to start the scenario"),
        )
        self._scenario = scenario = load_scenario(options["scenario"])
        if not scenario.leaders or not scenario.has_bodies:
            raise InputError(f"{scenario.name} has no leaders with wheels to drive.")
        self._teleop, self._waits = options["teleop"], options["simulated"]
        self._origins = planar(scenario.leader_positions(0.0)), scenario.leader_headings(0.0)
        self._bases = [Base(self, topic=f"/{name}/cmd_vel") for name in scenario.leaders]
        self.restart()
        for leader, name in enumerate(scenario.leaders):
            self.create_subscription(Odometry, f"/{name}/odom", partial(self._hear, leader), SENSOR)
        self.create_subscription(Float64, START_TOPIC, self._begin, LATCHED)
        self.create_subscription(Twist, TELEOP_TOPIC, self._steer, SENSOR)
        self._switch = TeamSwitch(self, True, on_change=self._tick)
        self.every(STEP, self._tick)

    def restart(self) -> None:
        count = len(self._bases)
        self._pilot = Pilot(Limits.of([self._scenario.leader_profile] * count))
        self._position, self._yaw = np.zeros(count, complex), np.zeros(count)
        self._heard_at = np.full(count, -np.inf)
        self._started_at: float | None = None
        self._last_tick = 0.0
        self._steered, self._command = Transform(yaw=float(self._origins[1][0])), (0.0, 0.0)

    def close(self) -> None:
        for base in self._bases:
            base.stop_for_good()

    def _begin(self, start: Float64) -> None:
        self.now()  # notices a reset first, which would otherwise wipe this start
        if self._waits:
            self._started_at = start.data

    def _steer(self, command: Twist) -> None:
        if math.isfinite(command.linear.x + command.angular.z):
            top = 0.8 * self._scenario.leader_profile.max_speed
            self._command = min(max(command.linear.x, -top), top), command.angular.z

    def _hear(self, leader: int, message: Odometry) -> None:
        now, pose = self.now(), Transform.of_pose(message.pose.pose)
        if message.header.frame_id != self._scenario.data["hardware"]["frame"]:
            pose = Transform(self._origins[0][leader], self._origins[1][leader]).then(pose)
        if pose.plausible:
            self._position[leader], self._yaw[leader] = pose
            self._heard_at[leader] = now

    def _tick(self) -> None:
        now = self.now()
        connected = [base.connect() for base in self._bases]
        fresh = now - self._heard_at < POSE_TIMEOUT
        if self._started_at is None and not self._waits and fresh.all() and all(connected):
            self._started_at = now
        waited, self._last_tick = now - self._last_tick, now
        if self._started_at is not None and not self._switch.enabled:
            self._started_at += waited  # the paths wait too
        elif self._started_at is not None:
            goal, velocity = (
                self._steered_goals() if self._teleop else self._path_goals(now - self._started_at)
            )
            self._pilot.drive(STEP, self._position, self._yaw, goal, velocity, None)
        self._pilot.halt(~(fresh & self._switch.enabled))
        for base, speed, turn in zip(self._bases, self._pilot.speed, self._pilot.turn, strict=True):
            base.send(speed, turn)

    def _path_goals(self, time: float) -> tuple[Array, Array]:
        here, ahead = (planar(self._scenario.leader_positions(time + t)) for t in (0, PREVIEW))
        return here, (ahead - here) / PREVIEW

    def _steered_goals(self) -> tuple[Array, Array]:
        speed, turn = self._command
        self._steered = self._steered.then(Transform(speed * STEP, turn * STEP))
        velocity = np.full(len(self._bases), cmath.rect(speed, self._steered.yaw))
        return self._origins[0] + self._steered.position, velocity
