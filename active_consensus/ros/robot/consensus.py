"""The consensus half of a follower's node: sightings and neighbours' states in, a setpoint out."""

import math
from functools import partial
from itertools import compress

import numpy as np
from geometry_msgs.msg import PoseArray

from active_consensus.msg import LawLog, Setpoint, State, Status

from ...common.arrays import Array, as_pairs
from ...common.errors import BadMessageError
from ...consensus.knowledge import Lies
from ...consensus.links import Mail
from ...consensus.message import NEWEST, SENT
from ...containment.mode import Mode
from ...containment.planner import Planner
from ...perception.tracking.sight import Sight
from ...robot.follower import Follower
from ...robot.parameters import shared_settings
from ...robot.report import Report
from ..conversions import fill, point_message, pose_message, xyz
from ..node import BURST, LATCHED, OUTPUT, SENSOR
from .beacons import Beacons
from .detections import Detections
from .frames import BEYOND_ANY_SENSOR, Frames
from .robot_node import RobotNode
from .state_codec import Wire


class Consensus:
    """Steps on its own timer, and never waits for a neighbour."""

    def __init__(
        self,
        node: RobotNode,
        frames: Frames,
        detections: Detections | None,
        beacons: Beacons | None,
        drives: bool,
    ) -> None:
        self._node = node
        self._detections, self._beacons, self._drives = detections, beacons, drives
        values = node.values
        self.restart()
        self._wire = Wire(self._planner.estimator.layout, values, node.robot)
        self._setpoint = Setpoint()
        self._setpoint.header.frame_id = frames.shared
        self._state_out = node.create_publisher(State, "consensus/state", OUTPUT)
        self._setpoint_out = node.create_publisher(Setpoint, "setpoint", OUTPUT)
        self._status_out = node.create_publisher(Status, "status", OUTPUT)
        self._log_out = node.create_publisher(LawLog, "consensus/log", OUTPUT)
        if values["simulated"]:
            node.listen(State, "consensus/radio", partial(self._receive, None), BURST)
            node.listen(PoseArray, "consensus/lie", self._believe, LATCHED)
        else:
            beside = node.get_namespace().rpartition("/")[0]
            qos = BURST if values["law"] else SENSOR  # a later silence must not replace a message
            for name in values["neighbours"]:
                receive = partial(self._receive, values["team"].index(name))
                node.listen(State, f"{beside}/{name}/consensus/state", receive, qos)
        # Timers are out of phase, so a law that has spoken waits half a tick for its neighbours.
        node.every(1 / values["rate"] / (1 + self._planner.listens_first), self._tick)

    @property
    def _follower(self) -> Follower:
        assert isinstance(self._node.program, Follower)
        return self._node.program

    @property
    def _planner(self) -> Planner:
        return self._follower.planner

    def restart(self) -> None:
        self._mail: dict[tuple[int, bool], tuple[int, Array, float, float]] = {}
        self._waits = False  # it has spoken, and has yet to step
        self._messages_sent = 0

    def state(self) -> tuple[bool, str]:
        follower = self._follower
        mode, sight = Mode(follower.mode[0]), Sight(follower.perception.leaders.sight[0])
        following = mode in (Mode.CONTAINED, Mode.OUTSIDE)
        if following and sight is not Sight.OK:
            return False, sight.complaint
        if following and (concern := follower.concern(0)):
            return False, concern
        return following, follower.planner_refusal(0) or mode.explanation

    def describe(self, report: Report, now: float) -> None:
        estimator, senses = self._planner.estimator, self._follower.perception
        links, teammates, values = estimator.links, senses.teammates, self._node.values
        team = values["team"] + values["speaking_leaders"]
        report.thinks, report.mode = True, Mode(self._follower.mode[0])
        report.sight, report.active = Sight(senses.leaders.sight[0]), estimator.active[0]
        framed = "detections" in senses.heard_at
        report.detection_age = now - senses.heard_at["detections"][0] if framed else math.inf
        report.sighting_age = estimator.relay.age[0]
        report.leaders_seen = tuple(complex(x, y) for x, y, *_ in self._in_view())
        report.teammates = tuple(team[i] for i in teammates.heard["sender"][teammates.fresh(now)])
        report.neighbours, report.neighbour_ages = tuple(self._heard()), tuple(links.elapsed(now))
        report.one_way = tuple(compress(report.neighbours, ~links.two_way))
        report.settings = shared_settings(values)

    def _receive(self, expected_sender: int | None, message: State, now: float) -> None:
        row, echo = self._wire.decode(message)
        if expected_sender not in (None, message.sender):
            raise BadMessageError("its sender is not the owner of the topic")
        relay, layout = self._planner.estimator.relay, self._planner.estimator.layout
        theirs, ours = row[layout.team], relay.team[0]
        informed = max(theirs[NEWEST], ours[NEWEST]) < math.inf
        if informed and math.dist(theirs[layout.mean], ours[layout.mean]) > BEYOND_ANY_SENSOR:
            raise BadMessageError("its leaders are absurdly far from ours")
        # For each neighbour, one message with a payload and one without bound the work of a tick.
        kind = message.sender, len(message.payload) > 0
        if kind not in self._mail or message.sent > self._mail[kind][1][SENT]:
            self._mail[kind] = message.sender, row, echo, now

    def _believe(self, leaders: PoseArray, now: float) -> None:
        """Take where a simulator tells the law that all leaders are. With none, the lie is over."""
        estimator, told = self._planner.estimator, leaders.poses
        place = xyz(told[0].position) if told else np.zeros(3)
        place = np.array([place[: estimator.settings.dimensions]])
        estimator.lies = Lies(np.array([bool(told)]), place, len(told))

    def _tick(self) -> None:
        now, planner = self._node.now(), self._planner
        if not self._node.powered:
            return
        if self._mail:
            senders, *mail = map(np.array, zip(*self._mail.values(), strict=True))
            planner.estimator.links.receive(Mail(0 * senders, senders, *mail))
            self._mail.clear()
        # The last tick is finished only now, so that it has the neighbours' messages of its time.
        if self._waits or not planner.listens_first:
            planner.listen()
        if not self._waits:
            self._speak(now)
        self._waits = planner.listens_first and not self._waits
        if not self._waits:
            self._act(now)

    def _speak(self, now: float) -> None:
        follower, estimator = self._follower, self._planner.estimator
        if self._beacons:
            self._beacons.exchange(now)
        if self._detections and (points := self._detections.sightings(now)):
            follower.take_detections(now, points)
        estimator.weight[0] = self._node.values["weight"]
        row = follower.think(now)[0]
        if not estimator.law.diverged[0]:
            links = estimator.links
            self._state_out.publish(self._wire.encode(row, links.sender, links.echoes(now)))
            self._messages_sent += int(estimator.spoke[0])

    def _act(self, now: float) -> None:
        node, follower = self._node, self._follower
        if self._drives:
            follower.follow_own_setpoints(now)
        self._setpoint.header.stamp = node.get_clock().now().to_msg()
        if self._setpoint_out.get_subscription_count():
            self._setpoint_out.publish(self._filled_setpoint())
        if self._status_out.get_subscription_count():
            self._status_out.publish(self._status())
        if self._log_out.get_subscription_count():
            self._log_out.publish(self._law_log())
        node.announce()

    def _filled_setpoint(self) -> Setpoint:
        follower, planner, setpoint = self._follower, self._planner, self._setpoint
        lost = bool(follower.perception.frame.lost[0])
        setpoint.may_follow = bool(planner.may_follow[0]) and not lost
        setpoint.reason = Mode.LOST.explanation if lost else follower.planner_refusal(0)
        if mismatch := self._node.dropped.mismatch(self._node.now()):
            setpoint.may_follow, setpoint.reason = False, mismatch
        if planner.mode[0] != Mode.DIVERGED:
            fill(setpoint.position, planner.setpoint[0])
            fill(setpoint.velocity, planner.setpoint_velocity[0])
            setpoint.outline = as_pairs(planner.hull[0]).tolist()
        if follower.place.on_odometry[0]:
            origin, yaw, *_ = follower.place.bookmark(0)
            setpoint.odometry_origin = [origin.real, origin.imag, yaw]
        return setpoint

    def _status(self) -> Status:
        planner, estimator, pose = self._planner, self._planner.estimator, self._node.pose
        age, sane = float(estimator.relay.age[0]), planner.mode[0] != Mode.DIVERGED
        status = Status(
            header=self._setpoint.header,
            mode=int(self._follower.mode[0]),
            active=bool(estimator.active[0]),
            sighting_age=age if age < math.inf else -1.0,
            leaders=[point_message(point) for point in self._in_view()],
            neighbours=self._heard(),
        )
        fill(status.estimate, estimator.law.estimate[0])
        if sane:
            fill(status.velocity, estimator.law.velocity[0])
            fill(status.setpoint, planner.setpoint[0])
        if pose:
            status.pose = pose_message((pose.position.real, pose.position.imag), pose.yaw)
        else:
            status.pose.orientation.w = 0.0
        return status

    def _law_log(self) -> LawLog:
        log = self._planner.estimator.log.get(0, {})
        return LawLog(
            header=self._setpoint.header,
            messages_sent=self._messages_sent,
            names=list(log),
            values=list(log.values()),
        )

    def _in_view(self) -> list[list[float]]:
        return self._planner.in_view(0).tolist() if self._planner.estimator.active[0] else []

    def _heard(self) -> list[str]:
        team = self._node.values["team"]
        return [team[sender] for sender in self._planner.estimator.links.sender]
