"""The node that hosts a robot's parts: it owns the parameters and the robot's report."""

import math
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseWithCovarianceStamped
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.callback_groups import CallbackGroup
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

from active_consensus.msg import State

from ...common.errors import BadMessageError, InputError, MismatchError, TooEarlyError, WiringError
from ...common.topics import lone_id, team_address, team_id
from ...common.version import version
from ...containment.mode import Mode
from ...perception.transforms import Transform
from ...robot.build import ByName
from ...robot.parameters import PARAMETERS, Parameter, checked, resolve
from ...robot.report import Report
from ...robot.robot import Robot
from ..conversions import fix_message, seconds
from ..node import NO_CLOCK, OUTPUT, SENSOR, START_PATIENCE, TimedNode, checked_topic
from ..reports import ReportPublisher
from ..team_switch import ResetOrders
from .dropped import DroppedMessages
from .parameter_files import check_parameter_files

# Decoding a larger message would hold up the control timer.
LARGEST_MESSAGE = 64_000  # bytes
# Seconds by which a stamp may be ahead of /clock: more shows that this node's copy of the clock
# lags, and far more that the stamp is from another clock.
CLOCK_LAG, OTHER_CLOCK = 0.2, 60.0
UNNAMED = "robot"
RESET_SILENCE = 0.6  # s, so that no robot hears of the last trial from one that was reset later
PLACEMENT = 0.05, 0.05, 0.09  # m, m and rad: how well a person puts a robot on its mark
# The parameter that renames each of the base's topics.
_RENAMED_BY = {
    "odom": "odom_topic",
    "scan": "scan_topic",
    "cmd_vel": "cmd_vel_topic",
    "battery_state": "battery_topic",
}


class Part(Protocol):
    def state(self) -> tuple[bool, str]:
        """Return whether all is as it should be, and what is going on."""

    def describe(self, report: Report, now: float) -> None:
        """Fill in this part's fields."""

    def restart(self) -> None: ...


class _Unwatched(CallbackGroup):
    """Keeps a subscription out of the executor's sight, so that it never wakes the node."""

    def can_execute(self, entity: Any) -> bool:
        return False


class RobotNode(TimedNode):
    def __init__(self, node_name: str, build: Callable[[ByName], Robot]) -> None:
        self._topics: dict[str, str] = {}
        super().__init__(node_name)
        check_parameter_files(sys.argv, self.get_fully_qualified_name())
        self.robot: str = self.get_namespace().rpartition("/")[2] or UNNAMED
        self.values = resolve(self.given_parameters(), self.robot)
        if not self.values["simulated"]:
            self._topics = {
                topic: checked_topic(self.values[key]) for topic, key in _RENAMED_BY.items()
            }
        self.team_address = self._team_address()
        self._build = build
        self.program = build({self.robot: self.values})
        self._unwatched = _Unwatched()
        self._urgent: list[Any] = []  # subscriptions
        self.each_second: list[Callable[[], None]] = [self.publish_report]
        self.parts: list[Part] = []
        self.on_close: list[Callable[[], None]] = []
        self.on_reset: list[Callable[[], None]] = []
        self.powered = not self.values["simulated"]
        self.stamp_leads: dict[str, float] = {}  # s by which a stamp was ahead of this clock
        self._restarted_at = 0  # ns on the wall clock
        self.dropped = DroppedMessages(self.get_logger())
        self._announced: tuple[bool, str] | None = None
        self._warn_at = math.inf
        for name, value in self.values.items():
            self.declare_parameter(name, value, _descriptor(PARAMETERS[name]), ignore_override=True)
        self.add_on_set_parameters_callback(self._change_parameters)
        self._reports = ReportPublisher(self, Report, self.values["team_namespace"])
        self.every(1.0, self._do_chores)
        self._reset_orders = ResetOrders(self, self.team_address, self._begin_reset)
        self._reset_timer: Any = None
        self._initial_pose = None
        if self.values["pose_source"] in ("amcl", "tf"):
            self._initial_pose = self.create_publisher(
                PoseWithCovarianceStamped, "initialpose", OUTPUT
            )

    @property
    def resetting(self) -> bool:
        return self._reset_timer is not None

    @property
    def pose(self) -> Transform | None:
        """Return where the robot is in the shared frame, if it knows."""
        place = self.program.place
        if not place.placed[0]:
            return None
        origin, yaw, position, own_yaw, _ = place.bookmark(0)
        return Transform(origin, yaw).then(Transform(position, own_yaw))

    def resolve_topic_name(self, topic: str, **options: bool) -> str:
        """Give the base's topics the names that the parameters have for them."""
        return super().resolve_topic_name(self._topics.get(topic, topic), **options)

    def listen(
        self,
        kind: type,
        topic: str,
        take: Callable[[Any, float], None],
        qos: QoSProfile = SENSOR,
        urgent: bool = False,
    ) -> None:
        """Pass each message and its arrival time to `take`, which may raise BadMessageError."""

        def receive(raw: bytes) -> None:
            self._hand_over(raw, kind, topic, take, self.now())

        subscription = self._subscribe(kind, topic, receive, qos)
        if urgent:
            self._urgent.append(subscription)

    def catch_up(self) -> None:
        """Take what waits on the `urgent` topics.

        rclpy runs timers first, so on a busy computer a tick would find a live source stale.
        """
        for subscription in self._urgent:
            if taken := _take_raw(subscription):
                subscription.callback(taken[0])

    def fetcher(
        self, kind: type, topic: str, take: Callable[[Any, float], None], qos: QoSProfile = SENSOR
    ) -> Callable[[], None]:
        """Do as `listen`, but only when the returned function is called.

        Waking up costs rclpy more than a message does, so this suits topics with many senders.
        """
        subscription = self._subscribe(kind, topic, len, qos, callback_group=self._unwatched)

        def fetch() -> None:
            now, wall = self.now(), time.time_ns()
            for _ in range(qos.depth):
                taken = _take_raw(subscription)
                if taken is None:
                    return
                if 0 < taken[1]["received_timestamp"] < self._restarted_at <= wall:
                    continue
                waited = (wall - taken[1]["received_timestamp"]) / 1e9
                self._hand_over(taken[0], kind, topic, take, now - waited * (0 < waited < 0.5))

        return fetch

    def _subscribe(
        self, kind: type, topic: str, callback: Any, qos: QoSProfile, **options: Any
    ) -> Any:
        topic = checked_topic(self._topics.get(topic, topic))
        return self.create_subscription(kind, topic, callback, qos, raw=True, **options)

    def _hand_over(
        self, raw: bytes, kind: type, topic: str, take: Callable[[Any, float], None], arrived: float
    ) -> None:
        try:
            message = _decode(raw, kind)
            if topic in ("odom", "scan"):
                self._check_stamp(topic, seconds(message.header.stamp))
            take(message, arrived)
        except BadMessageError as error:
            self.dropped.add(topic, error, arrived)

    def _check_stamp(self, topic: str, stamp: float) -> None:
        clock = self.get_clock().now().nanoseconds / 1e9
        self.stamp_leads[topic] = lead = stamp - clock if stamp else math.nan
        # Such a message would seem to have come quicker than any later one can.
        if self.sim_time and (not clock or CLOCK_LAG < lead < OTHER_CLOCK):
            raise TooEarlyError("its stamp is ahead of /clock")

    def announce(self) -> None:
        """Log and publish the state if it has changed, and warn of one that has lasted."""
        state, now = self._state(), self.now()
        if state != self._announced:
            self._announced, self._warn_at = state, now + self._log_news(*state)
            self.publish_report()
        if now >= self._warn_at:
            self._warn_at = math.inf
            self.get_logger().warning(state[1])

    def _log_news(self, fine: bool, text: str) -> float:
        """Log a state that need not be a fault. Return the seconds after which it is one."""
        report = self._report(self.now())
        if fine or (report.drives and not report.enabled):
            patience = math.inf
        elif not self.powered:
            text, patience = f"waiting: {report.reason}", math.inf
        elif report.mode in (Mode.STALE, Mode.DIVERGED, Mode.LOST):
            return 0.0
        elif not report.stop:
            patience = START_PATIENCE
        elif report.stop.is_awaited:
            text, patience = f"waiting: {report.reason}", START_PATIENCE
        else:
            return 0.0
        self.get_logger().info(text)
        return patience

    def publish_report(self) -> None:
        report, (fine, state) = self._report(self.now()), self._state()
        level = DiagnosticStatus.OK if fine else DiagnosticStatus.WARN
        level = DiagnosticStatus.ERROR if report.errors else level
        self._reports.publish(report, level, _joined(state, report.errors.values()))

    def miss_clock(self) -> None:
        self.dropped.add("clock", WiringError(NO_CLOCK), self.now())
        self.publish_report()

    def restart(self) -> None:
        self.program = self._build({self.robot: self.values})
        self._restarted_at = time.time_ns()
        for part in self.parts:
            part.restart()

    def close(self) -> None:
        for action in self.on_close:
            action()

    def _team_address(self) -> str:
        has_team = self.given_parameters().get("team")
        named = team_id(self.values["team"]) if has_team else lone_id(self.robot)
        beside = self.get_namespace().rpartition("/")[0]
        return team_address(beside, named)

    def _report(self, now: float) -> Report:
        real, leads = not self.values["simulated"], self.stamp_leads
        report = Report(
            name=self.robot,
            node=self.get_fully_qualified_name(),
            version=version(),
            team_address=self.team_address,
            scenario=self.values["scenario_digest"] if real else "",
            reset=self._reset_orders.last if real and not self.resetting else "",
            topics={role: self.resolve_topic_name(role) for role in ("odom", "scan", "cmd_vel")},
            errors=self.dropped.errors(now),
            dropped=dict(self.dropped.counts),
            scan_clock_skew=leads.get("scan", math.nan) - leads.get("odom", math.nan),
        )
        for part in self.parts:
            part.describe(report, now)
        return report

    def _begin_reset(self) -> None:
        for action in self.on_reset:
            action()
        # In a simulator nobody has carried it back.
        if not (self.values["simulated"] or self.resetting):
            self.powered = False
            self._reset_timer = self.create_timer(RESET_SILENCE, self._finish_reset)
            self._tell_localiser()

    def _finish_reset(self) -> None:
        self.destroy_timer(self._reset_timer)
        self._reset_timer, self.powered = None, True
        self.dropped.forget_errors()
        self.restart()
        self.program.place.start_here()
        self.get_logger().info("reset: it takes its present place for its start")
        self.publish_report()

    def _tell_localiser(self) -> None:
        if self._initial_pose:
            (x, y, yaw), stamp = self.values["start"], self.get_clock().now().to_msg()
            start = fix_message(
                self.values["frame"], stamp, complex(x, y), yaw, np.diag(PLACEMENT) ** 2
            )
            self._initial_pose.publish(start)

    def _do_chores(self) -> None:
        for chore in self.each_second:
            chore()

    def _state(self) -> tuple[bool, str]:
        """Return the state of the last part that has a complaint, as it is nearest the wheels."""
        states = [part.state() for part in reversed(self.parts)]
        return next((state for state in states if not state[0]), (True, "following"))

    def _change_parameters(self, changes: list[Any]) -> SetParametersResult:
        try:
            if any(change.name == "use_sim_time" for change in changes):
                raise InputError("use_sim_time is fixed when the node starts.")
            self.values = self.values | {
                change.name: checked(change.name, change.value) for change in changes
            }
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _take_raw(subscription: Any) -> tuple[bytes, dict[str, int]] | None:
    """Return the oldest waiting message, undecoded, and what DDS says of it."""
    with subscription.handle:
        return subscription.handle.take_message(subscription.msg_type, True)


def _decode(raw: bytes, kind: type) -> Any:
    if len(raw) > LARGEST_MESSAGE:
        raise BadMessageError(f"it is over {LARGEST_MESSAGE} bytes")
    try:
        return deserialize_message(raw, kind)
    except (RuntimeError, ValueError, SystemError, MemoryError):
        if kind is State:
            raise MismatchError(
                "another version: a neighbour's messages cannot be decoded. "
                "Install the same version on every robot."
            ) from None
        raise BadMessageError("it cannot be decoded") from None


def _descriptor(parameter: Parameter) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=parameter.description,
        additional_constraints=", ".join(parameter.choices),
        read_only=not parameter.live,
        dynamic_typing=True,  # `checked` does the typing, and lets 2 serve for 2.0
    )
    if parameter.limits and isinstance(parameter.default, float):
        low, high = map(float, parameter.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif parameter.limits and isinstance(parameter.default, int):
        low, high = parameter.limits
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    return descriptor


def _joined(state: str, errors: Iterable[str]) -> str:
    """Join a state and those errors that it does not spell out."""
    *earlier, last = state, *(error for error in dict.fromkeys(errors) if error not in state)
    return "; ".join([*(text.removesuffix(".") for text in earlier), last])
