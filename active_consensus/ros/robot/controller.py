"""The controller half of a follower's node: the team's switch and a setpoint in, `cmd_vel` out."""

import math
from collections.abc import Iterator

import numpy as np

from active_consensus.msg import Setpoint

from ...common.arrays import as_complex
from ...common.errors import BadMessageError, WiringError
from ...common.topics import DISABLED
from ...containment.mode import Mode
from ...control.pilot import CONTROL_RATE
from ...robot.build import timeouts_of
from ...robot.driver import Progress, Setpoints
from ...robot.parameters import profile_of
from ...robot.profiles import limits_of
from ...robot.report import Report
from ...robot.stops import Fact, Stop
from ..cmd_vel import Base
from ..conversions import xyz
from ..team_switch import TeamSwitch
from .base_signals import BaseSignals
from .beacons import Beacons
from .frames import BEYOND_ANY_SENSOR
from .guard import Guard
from .mocap import MotionCapture
from .obstacle_sources import ObstacleSources
from .other_drivers import OtherDrivers
from .pose_source import PoseSource
from .robot_node import RobotNode
from .silent_topics import SilentTopics
from .state_codec import FASTEST_LEADER

ZEROS_WHEN_DISABLED = 2.0  # s, after which `cmd_vel` is left to a joystick
_WAITS_FOR = {Stop.NO_BASE: "cmd_vel", Stop.NO_POSE: "odom", Stop.SCAN_MISSING: "scan"}
_HINDRANCES = {Progress.BLOCKED: Mode.BLOCKED, Progress.GIVING_WAY: Mode.GIVING_WAY}


class Controller:
    """Tells the program what only the node can know, and sends the program's command."""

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
        real = not (node.values["simulated"] or node.sim_time)
        self._guard = Guard(node, node.values["cmd_vel_type"]) if real else None
        self._signals, self._others = BaseSignals(node), OtherDrivers(node, self._base)
        self._silent = SilentTopics(node, lambda: self._base.kind is not None)
        self.restart()
        values = node.values
        self._switch = TeamSwitch(
            node, values["start_enabled"], self._tick, values["team_namespace"], node.team_address
        )
        node.on_reset.append(self._switch.stop)
        node.on_close.append(self._base.stop_for_good)
        node.every(1 / CONTROL_RATE, self._tick)

    def restart(self) -> None:
        self._applied: object = None
        self._node.program.take_facts([Fact(Stop.STARTING)])
        self._zeros_until = math.inf

    def state(self) -> tuple[bool, str]:
        if not self._switch.enabled:
            return False, f"stopped: {DISABLED}"
        reason, remedy = self._words()
        if reason:
            return False, f"stopped: {reason}{remedy and '. '}{remedy}"
        mode = _HINDRANCES.get(Progress(self._node.program.driver.progress[0]))
        return mode is None, mode.explanation if mode else ""

    def describe(self, report: Report, now: float) -> None:
        program = self._node.program
        driver, heard_at = program.driver, program.perception.heard_at
        report.drives, report.enabled = True, self._switch.enabled
        report.stop = Stop(program.stop[0])
        report.reason, report.remedy = self._words()
        report.blocked = driver.progress[0] == Progress.BLOCKED
        report.giving_way = driver.progress[0] == Progress.GIVING_WAY
        report.setpoint_age = now - driver.setpoints.time
        report.obstacle_sources = tuple(
            name
            for name in ("obstacles", "scan", "mocap")
            if name in heard_at and heard_at[name][0] > -math.inf
        )
        report.battery = self._signals.battery()
        report.cmd_vel_type = self._base.kind.__name__ if self._base.kind else ""

    def follow(self, setpoint: Setpoint, now: float) -> None:
        """Take a setpoint from another node."""
        program, shared = self._node.program, self._node.values["frame"]
        if setpoint.header.frame_id not in ("", shared):
            raise WiringError(
                f"unknown frame '{setpoint.header.frame_id}' in the setpoint. "
                f"Send it in '{shared}'."
            )
        program.refusal = "" if setpoint.may_follow else setpoint.reason or Stop.REFUSED.cause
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
                program.place.adopt_origin(complex(x, y), yaw)
        may_follow = np.array([setpoint.may_follow])
        program.driver.setpoints = Setpoints(
            now, np.array([goal]), np.array([velocity]), may_follow, hull[None], may_follow & False
        )

    def _tick(self) -> None:
        self._node.catch_up()
        node, now = self._node, self._node.now()
        node.program.take_facts(list(self._facts(now)))
        self._apply_parameters()
        if self._sources:
            self._sources.look_for_detector()
        if self._mocap:
            node.program.take_bodies(now, self._mocap.bodies(now), "mocap")
        if self._beacons and node.powered:
            self._beacons.exchange(now)
        node.program.drive(now, np.array([self._switch.enabled]))
        self._send(now)
        node.announce()

    def _send(self, now: float) -> None:
        if self._others.moves_it(now):
            self._zeros_until = min(self._zeros_until, now + 0.5 / CONTROL_RATE)  # one last zero
        elif self._switch.enabled or self._base.kind is None:
            self._zeros_until = math.inf
        else:
            self._zeros_until = min(self._zeros_until, now + ZEROS_WHEN_DISABLED)
        if now < self._zeros_until:
            speed, turn = (float(part[0]) for part in self._node.program.command)
            self._others.note_own(speed, turn)
            self._base.send(speed, turn)

    def _words(self) -> tuple[str, str]:
        """Return the reason to stop and its remedy, with what the node knows of its topics."""
        program = self._node.program
        stop, reason = Stop(program.stop[0]), program.reason(0)
        if stop is Stop.NO_POSE:
            reason += f" on {self._poses.topic}"
        advice = self._silent.advice.get(_WAITS_FOR.get(stop, ""), "")
        return reason, f"{program.remedy(0)} {advice}".strip()

    def _apply_parameters(self) -> None:
        values, driver = self._node.values, self._node.program.driver
        if values is not self._applied:
            self._applied = values
            driver.pilot.limits = limits_of([profile_of(values)])
            driver.timeouts = timeouts_of(values)

    def _facts(self, now: float) -> Iterator[Fact]:
        node = self._node
        yield from map(Fact, self._signals.alarms())
        if rival := self._others.complaint(now):
            yield Fact(Stop.OTHER_DRIVER if self._others.moves_it(now) else Stop.OTHER_ZEROS, rival)
        if not self._base.connect():
            yield Fact(Stop.NO_BASE)
        if self._guard and not self._guard.is_on_watch():
            yield Fact(Stop.NO_WATCHDOG)
        if not node.powered:
            yield Fact(Stop.RESETTING if node.resetting else Stop.SWITCHED_OFF)
        if node.dropped.error_in("obstacles", now) or node.dropped.error_in("scan", now):
            yield Fact(Stop.OBSTACLES_UNPLACED)
        if mismatch := node.dropped.mismatch(now):
            yield Fact(Stop.MISMATCH, mismatch)
        if misreading := node.dropped.error_in("motion capture", now):
            yield Fact(Stop.MOCAP_MISREAD, misreading)
