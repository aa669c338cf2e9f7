"""The controller half of a follower: a setpoint, a pose and obstacles in, `cmd_vel` out."""

import math

import numpy as np
from geometry_msgs.msg import PoseArray
from sensor_msgs.msg import LaserScan

from active_consensus.msg import Setpoint

from ...common.arrays import planar
from ...control.obstacles import Surroundings
from ...control.pilot import CONTROL_RATE, Pilot
from ...control.profiles import Limits
from ...follower.parameters import profile_of
from ..cmd_vel import Base
from ..conversions import points_of, seconds, xyz
from ..team_switch import TeamSwitch
from .detections import BEYOND_ANY_SENSOR, placed
from .frames import Frames
from .robot_node import BadMessageError, RobotNode, WiringError
from .state_codec import FASTEST_LEADER

DISABLED = "the team is disabled"
ZEROS_WHEN_DISABLED = 2.0  # s, after which `cmd_vel` is left to a joystick


class Controller:
    """Drives only while every input is fresh, and otherwise sends zeros and says why."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        self._node = node
        self._frames = frames
        self._base = Base(node, node.values["cmd_vel_type"])
        self._profile = profile_of(node.values)
        self._reason = "starting"
        self.restart()
        self._switch = TeamSwitch(node, node.values["start_enabled"], on_change=self._tick)
        node.listen(PoseArray, "obstacles", self._see_bodies)
        node.listen(LaserScan, "scan", self._see_scan)
        node.on_close.append(self._base.stop_for_good)
        node.every(1 / CONTROL_RATE, self._tick)

    def restart(self) -> None:
        values = self._node.values
        self._pilot = Pilot(Limits.of([self._profile]))
        self._surroundings = Surroundings(values["radius"], values["obstacle_radius"])
        self._goal = self._goal_velocity = 0j
        self._refusal = ""
        self._setpoint_arrived = self._last_tick = -math.inf
        self._zeros_until = math.inf

    def state(self) -> tuple[bool, str]:
        return not self._reason, f"stopped: {self._reason}"

    def details(self, now: float) -> dict[str, object]:
        return {
            "enabled": self._switch.enabled,
            "stop_reason": self._reason,
            "blocked": bool(self._pilot.blocked[0]),
            "obstacle_sources": " ".join(self._surroundings.sources) or "none",
            "setpoint_age": f"{now - self._setpoint_arrived:.2f}",
            "cmd_vel_type": self._base.kind.__name__ if self._base.kind else "unknown",
        }

    def follow(self, setpoint: Setpoint, now: float) -> None:
        if setpoint.header.frame_id not in ("", self._frames.shared):
            raise WiringError(
                f"unknown frame '{setpoint.header.frame_id}' in the setpoint. "
                f"Send it in '{self._frames.shared}'."
            )
        goal = complex(setpoint.position.x, setpoint.position.y)
        if setpoint.may_follow:
            pose, speed = self._frames.pose, sum(map(abs, xyz(setpoint.velocity)))
            offset = goal - pose.position if pose else goal * 0
            if not (
                abs(offset.real) + abs(offset.imag) < BEYOND_ANY_SENSOR and speed < FASTEST_LEADER
            ):
                raise BadMessageError("it is not finite, or is absurd")
            self._goal, self._goal_velocity = (
                goal,
                complex(setpoint.velocity.x, setpoint.velocity.y),
            )
        self._refusal = "" if setpoint.may_follow else setpoint.reason or "the setpoint says so"
        self._setpoint_arrived = now

    def _see_bodies(self, message: PoseArray, now: float) -> None:
        stamp, frames = seconds(message.header.stamp), self._frames
        points = placed(frames, points_of(message.poses), message.header.frame_id, stamp, now)
        if frames.pose:
            self._surroundings.see_bodies(now, planar(points), frames.pose.position)

    def _see_scan(self, scan: LaserScan, now: float) -> None:
        if not abs(scan.angle_min) + abs(scan.angle_increment) < 100 or not len(scan.ranges):
            raise BadMessageError("its angles are not finite, or it has no ranges")
        ranges = np.array(scan.ranges, float)
        angles = scan.angle_min + scan.angle_increment * np.arange(len(ranges))
        # -inf means too near to measure. NaN, +inf and a driver's 0 mean no return.
        ranges[ranges == -np.inf] = max(1.5 * self._profile.radius, scan.range_min)
        hit = (ranges > 0) & (ranges < 100) & ~(ranges < scan.range_min / 2)
        ranges, angles = ranges[hit], angles[hit]
        points = np.array([ranges * np.cos(angles), ranges * np.sin(angles), 0 * ranges]).T
        points = self._frames.place(points, scan.header.frame_id, seconds(scan.header.stamp), now)
        if self._frames.pose:
            self._surroundings.see_scan(now, planar(points), self._frames.pose.position)

    def _tick(self) -> None:
        now, pilot, pose = self._node.now(), self._pilot, self._frames.pose
        dt, self._last_tick = min(now - self._last_tick, 2 / CONTROL_RATE), now
        self._reason = self._reason_to_stop(now)
        if self._reason or pose is None:
            pilot.halt()
        else:
            if (profile := profile_of(self._node.values)) != self._profile:
                self._profile, pilot.limits = profile, Limits.of([profile])
            goal = self._goal + self._goal_velocity * (now - self._setpoint_arrived)
            pilot.drive(
                dt,
                np.array([pose.position]),
                np.array([pose.yaw]),
                np.array([goal]),
                np.array([self._goal_velocity]),
                self._surroundings.obstacles(now),
            )
        if self._reason != DISABLED or self._base.kind is None:
            self._zeros_until = math.inf
        else:
            self._zeros_until = min(self._zeros_until, now + ZEROS_WHEN_DISABLED)
        if now < self._zeros_until:
            self._base.send(pilot.speed[0], pilot.turn[0])
        self._node.announce()

    def _reason_to_stop(self, now: float) -> str:
        node, values, frames = self._node, self._node.values, self._frames
        connected = self._base.connect()
        if not self._switch.enabled:
            return DISABLED
        if not connected:
            return "no base subscribes to cmd_vel"
        if not node.powered:
            return "the simulated world has switched it off"
        if now - frames.arrived > values["pose_timeout"]:
            return "the pose is stale" if frames.pose else f"no pose has come on {frames.topic}"
        if now - self._setpoint_arrived > values["setpoint_timeout"]:
            return "the setpoint is stale" if self._setpoint_arrived > 0 else "no setpoint has come"
        if silent := self._surroundings.silent_source(now, values["obstacle_timeout"]):
            return f"{silent} has gone stale"
        if node.error_in("obstacles", now) or node.error_in("scan", now):
            return "obstacles cannot be placed"
        return self._refusal
