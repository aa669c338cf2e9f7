"""The controller half of a follower's node: the team's switch and a setpoint in, `cmd_vel` out."""

import math

import numpy as np

from active_consensus.msg import Setpoint

from ...common.arrays import as_complex
from ...common.topics import DISABLED
from ...containment.mode import Mode
from ...control.pilot import CONTROL_RATE
from ...control.profiles import Limits
from ...follower.driver import Progress, Setpoints
from ...follower.parameters import profile_of
from ...follower.stops import Stop, Timeouts
from ..cmd_vel import Base
from ..conversions import xyz
from ..team_switch import TeamSwitch
from .beacons import Beacons
from .frames import BEYOND_ANY_SENSOR
from .mocap import MotionCapture
from .obstacle_sources import ObstacleSources
from .pose_source import PoseSource
from .robot_node import BadMessageError, RobotNode, WiringError
from .state_codec import FASTEST_LEADER

ZEROS_WHEN_DISABLED = 2.0  # s, after which `cmd_vel` is left to a joystick
_HINDRANCES = {Progress.BLOCKED: Mode.BLOCKED, Progress.GIVING_WAY: Mode.GIVING_WAY}


class Controller:
    """Sends the follower's command, which is zero whenever there is a reason to stop."""

    def __init__(
        self,
        node: RobotNode,
        poses: PoseSource,
        sources: ObstacleSources | None,
        mocap: MotionCapture | None,
        beacons: Beacons | None,
    ) -> None:
        self._node, self._poses, self._sources = node, poses, sources
        self._mocap, self._beacons = mocap, beacons
        self._base = Base(node, node.values["cmd_vel_type"])
        self._hindrance, self._remedy = "starting", ""
        self.restart()
        values = node.values
        self._switch = TeamSwitch(
            node, values["start_enabled"], self._tick, values["team_namespace"]
        )
        node.on_close.append(self._base.stop_for_good)
        node.every(1 / CONTROL_RATE, self._tick)

    def restart(self) -> None:
        self._applied: object = None
        self._zeros_until = math.inf

    def state(self) -> tuple[bool, str]:
        if not self._switch.enabled:
            return False, f"stopped: {DISABLED}"
        if self._hindrance:
            return False, f"stopped: {self._hindrance}{self._remedy and '. '}{self._remedy}"
        mode = _HINDRANCES.get(Progress(self._node.follower.driver.progress[0]))
        return mode is None, mode.explanation if mode else ""

    def details(self, now: float) -> dict[str, object]:
        follower = self._node.follower
        driver, heard_at = follower.driver, follower.perception.heard_at
        sources = [
            name
            for name in ("obstacles", "scan", "mocap")
            if name in heard_at and heard_at[name][0] > -math.inf
        ]
        return {
            "enabled": self._switch.enabled,
            "stop_reason": self._hindrance if self._switch.enabled else DISABLED,
            "would_stop": self._hindrance,
            "remedy": self._remedy,
            "blocked": bool(driver.progress[0] == Progress.BLOCKED),
            "giving_way": bool(driver.progress[0] == Progress.GIVING_WAY),
            "obstacle_sources": " ".join(sources) or "none",
            "setpoint_age": f"{now - driver.setpoints.time:.2f}",
            "cmd_vel_type": self._base.kind.__name__ if self._base.kind else "unknown",
        }

    def follow(self, setpoint: Setpoint, now: float) -> None:
        """Take a setpoint from another node."""
        follower, shared = self._node.follower, self._node.values["frame"]
        if setpoint.header.frame_id not in ("", shared):
            raise WiringError(
                f"unknown frame '{setpoint.header.frame_id}' in the setpoint. "
                f"Send it in '{shared}'."
            )
        follower.refusal = "" if setpoint.may_follow else setpoint.reason or Stop.REFUSED.cause
        goal = velocity = 0j
        hull = np.zeros(1, complex)
        if setpoint.may_follow:
            goal, pose = complex(setpoint.position.x, setpoint.position.y), self._node.pose
            offset, extras = goal - pose.position if pose else goal * 0, setpoint.outline
            if not (
                abs(offset.real) + abs(offset.imag) + sum(map(abs, extras)) < BEYOND_ANY_SENSOR
                and sum(map(abs, xyz(setpoint.velocity))) < FASTEST_LEADER
                and math.isfinite(sum(setpoint.odometry_origin))
                and len(extras) % 2 == 0
            ):
                raise BadMessageError("it is not finite, or is absurd")
            velocity = complex(setpoint.velocity.x, setpoint.velocity.y)
            hull = as_complex(np.array(extras)) if len(extras) else hull
            if len(setpoint.odometry_origin) == 3:
                x, y, yaw = setpoint.odometry_origin
                follower.place.adopt_origin(complex(x, y), yaw)
        may_follow = np.array([setpoint.may_follow])
        follower.driver.setpoints = Setpoints(
            now, np.array([goal]), np.array([velocity]), may_follow, hull[None], may_follow & False
        )

    def _tick(self) -> None:
        node, now = self._node, self._node.now()
        follower, wiring = node.follower, self._wiring_fault(now)
        self._apply_parameters()
        if self._sources:
            self._sources.look_for_publishers()
        if self._mocap:
            follower.take_bodies(now, self._mocap.bodies(now), "mocap")
        if self._beacons and node.powered:
            self._beacons.exchange(now)
        follower.drive(now, np.array([self._switch.enabled]), np.array([not wiring]))

        stop = Stop(follower.driver.stop[0])
        self._hindrance, self._remedy = (
            (wiring, "") if wiring else (follower.reason(0), stop.remedy)
        )
        if stop is Stop.NO_POSE and not wiring:
            self._hindrance += f" on {self._poses.topic}"
        if self._switch.enabled or self._base.kind is None:
            self._zeros_until = math.inf
        else:
            self._zeros_until = min(self._zeros_until, now + ZEROS_WHEN_DISABLED)
        if now < self._zeros_until:
            speed, turn = follower.command
            self._base.send(speed[0], turn[0])
        node.announce()

    def _apply_parameters(self) -> None:
        values, driver = self._node.values, self._node.follower.driver
        if values is not self._applied:
            self._applied = values
            driver.pilot.limits = Limits.of([profile_of(values)])
            driver.timeouts = Timeouts(
                values["pose_timeout"], values["setpoint_timeout"], values["obstacle_timeout"]
            )

    def _wiring_fault(self, now: float) -> str:
        """Return a reason to stop that only the node can know of."""
        node = self._node
        if not self._base.connect():
            return "no base subscribes to cmd_vel"
        if not node.powered:
            return "the simulated world has switched it off"
        if node.error_in("obstacles", now) or node.error_in("scan", now):
            return "obstacles cannot be placed"
        return node.error_in("motion capture", now).partition(". ")[0]
