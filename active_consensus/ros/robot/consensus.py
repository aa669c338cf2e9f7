"""The consensus half of a follower: detections and neighbours' states in, a setpoint out."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from active_consensus.msg import Setpoint, State, Status

from ...common.arrays import Array
from ...consensus.links import Mail
from ...consensus.message import NEWEST, SENT
from ...containment.mode import Mode
from ...containment.planner import Planner
from ...containment.slots import Slots
from ...follower.parameters import settings_of, shared_settings
from ..conversions import fill, point_message, pose_message
from ..node import BURST, OUTPUT
from .detections import BEYOND_ANY_SENSOR, SOURCES
from .frames import Frames
from .robot_node import BadMessageError, RobotNode
from .state_codec import Wire

ONLY = np.zeros(1, int)  # the one row of this robot's arrays


class Consensus:
    """Steps on its own timer, and never waits for a neighbour."""

    def __init__(self, node: RobotNode, frames: Frames) -> None:
        self._node = node
        self._frames = frames
        self.on_setpoint: Callable[[Setpoint, float], None] | None = None
        values = node.values
        self.restart()
        self._wire = Wire(self._planner.estimator.layout, values, node.robot)
        self._detections = SOURCES[values["detection_source"]](node, frames)
        self._setpoint = Setpoint()
        self._setpoint.header.frame_id = frames.shared
        self._state_out = node.create_publisher(State, "consensus/state", OUTPUT)
        self._setpoint_out = node.create_publisher(Setpoint, "setpoint", OUTPUT)
        self._status_out = node.create_publisher(Status, "status", OUTPUT)
        if values["simulated"]:
            node.listen(State, "consensus/radio", partial(self._receive, None), BURST)
        else:
            beside = node.get_namespace().rpartition("/")[0]
            for name in values["neighbours"]:
                receive = partial(self._receive, values["team"].index(name))
                node.listen(State, f"{beside}/{name}/consensus/state", receive)
        node.every(1 / values["rate"], self._tick)

    def restart(self) -> None:
        values, team = self._node.values, self._node.values["team"]
        slots = None
        if values["slots"] and values["dimensions"] == 2:
            slots = Slots(
                len(team), np.array([values["slot"]]), values["spacing"], values["radio_range"]
            )
        self._planner = Planner(
            settings_of(values),
            np.array([team.index(self._node.robot)]),
            np.array([values["start"][: values["dimensions"]]]),
            np.array([values["weight"]]),
            slots,
        )
        self._mail: dict[int, tuple[Array, float, float]] = {}
        self._in_view = np.zeros((0, 3))
        self._placed = False

    def state(self) -> tuple[bool, str]:
        mode = Mode(self._planner.mode[0])
        return mode == Mode.CONTAINED, mode.explanation

    def details(self, now: float) -> dict[str, object]:
        estimator = self._planner.estimator
        links, names = estimator.links, np.array(self._heard(), str)
        return {
            "mode": Mode(self._planner.mode[0]).name.lower(),
            "active": bool(estimator.active[0]),
            "sighting_age": f"{estimator.relay.age[0]:.2f}",
            "neighbours": " ".join(names),
            "neighbour_ages": " ".join(f"{age:.2f}" for age in links.elapsed(now)),
            "one_way": " ".join(names[~links.two_way]),
            **shared_settings(self._node.values),
        }

    def _receive(self, expected_sender: int | None, message: State, now: float) -> None:
        row, echo = self._wire.decode(message)
        if expected_sender not in (None, message.sender):
            raise BadMessageError("its sender is not the owner of the topic")
        relay, layout = self._planner.estimator.relay, self._planner.estimator.layout
        theirs, ours = row[layout.team], relay.team[0]
        informed = max(theirs[NEWEST], ours[NEWEST]) < math.inf
        if informed and math.dist(theirs[layout.mean], ours[layout.mean]) > BEYOND_ANY_SENSOR:
            raise BadMessageError("its leaders are absurdly far from ours")
        # One message for each neighbour bounds the work of a tick under a flood.
        waiting = self._mail.get(message.sender)
        if waiting is None or message.sent > waiting[0][SENT]:
            self._mail[message.sender] = row, echo, now

    def _tick(self) -> None:
        now, node = self._node.now(), self._node
        if not node.powered:
            return
        planner, estimator, pose = self._planner, self._planner.estimator, self._frames.pose
        if pose and not self._placed:
            # A robot that restarts mid-run is no longer at `start`.
            self._placed = True
            if not estimator.relay.informed[0] and node.values["dimensions"] == 2:
                planner.restart(ONLY, np.array([[pose.position.real, pose.position.imag]]))
        if self._mail:
            rows, echoes, arrivals = map(np.array, zip(*self._mail.values(), strict=True))
            senders = np.array(list(self._mail))
            estimator.links.receive(Mail(0 * senders, senders, rows, echoes, arrivals))
            self._mail.clear()
        # The last tick is finished only now, so that it has the neighbours' messages of its time.
        estimator.listen()
        if detection := self._detections.take(now):
            self._in_view = detection.points
            points = detection.points[None, :, : node.values["dimensions"]]
            planner.observe(detection.time, ONLY, points, np.ones(points.shape[:2], bool))
        estimator.weight[0] = node.values["weight"]
        row = planner.speak(now)[0]
        if planner.mode[0] != Mode.DIVERGED:
            links = estimator.links
            self._state_out.publish(self._wire.encode(row, links.sender, links.echoes(now)))
        self._publish_setpoint(now)
        if self._status_out.get_subscription_count():
            self._status_out.publish(self._status())
        node.announce()

    def _publish_setpoint(self, now: float) -> None:
        planner, setpoint = self._planner, self._setpoint
        setpoint.header.stamp = self._node.get_clock().now().to_msg()
        setpoint.may_follow = bool(planner.may_follow[0])
        setpoint.reason = "" if setpoint.may_follow else Mode(planner.mode[0]).explanation
        if planner.mode[0] != Mode.DIVERGED:
            fill(setpoint.position, planner.setpoint[0])
            fill(setpoint.velocity, planner.estimator.law.velocity[0])
        self._setpoint_out.publish(setpoint)
        if self.on_setpoint:
            self.on_setpoint(setpoint, now)

    def _status(self) -> Status:
        estimator, pose = self._planner.estimator, self._frames.pose
        age, active = float(estimator.relay.age[0]), bool(estimator.active[0])
        status = Status(
            header=self._setpoint.header,
            mode=int(self._planner.mode[0]),
            active=active,
            sighting_age=age if age < math.inf else -1.0,
            estimate=point_message(estimator.law.estimate[0]),
            velocity=self._setpoint.velocity,
            setpoint=self._setpoint.position,
            leaders=[point_message(point) for point in self._in_view if active],
            neighbours=self._heard(),
        )
        if pose:
            status.pose = pose_message((pose.position.real, pose.position.imag), pose.yaw)
        else:
            status.pose.orientation.w = 0.0
        return status

    def _heard(self) -> list[str]:
        team = self._node.values["team"]
        return [team[sender] for sender in self._planner.estimator.links.sender]
