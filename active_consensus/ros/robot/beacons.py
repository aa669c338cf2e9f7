"""Sends this robot's beacon, and hands its teammates' to its program once they are checked."""

import math

import numpy as np
from rclpy.qos import QoSProfile, ReliabilityPolicy

from active_consensus.msg import Beacon, Walker

from ...common.arrays import ABSURD, Array
from ...common.errors import BadMessageError
from ...common.topics import BEACON_TOPIC, WALKER_TOPIC, in_namespace
from ...perception.team.beacons import BEACON, BEACON_RATE, MOST_REPORTED
from ...robot.parameters import fingerprint
from .robot_node import RobotNode

LARGEST_ROBOT = 10.0  # m
# Many listen, and a lost one is soon replaced, so acknowledgements would only load the radio.
UNACKNOWLEDGED = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_PAIRS = "position", "velocity", "turret", "leader_velocity"  # the fields that hold an x and a y
_BITS = 1 << np.arange(MOST_REPORTED)


class Beacons:
    def __init__(self, node: RobotNode, speaks: bool) -> None:
        values = node.values
        self._node = node
        self._speakers = values["team"] + values["speaking_leaders"]
        self._id, self._fingerprint = self._speakers.index(node.robot), fingerprint(values)
        out = back = in_namespace(values["team_namespace"], BEACON_TOPIC)
        if values["simulated"]:
            out, back = "beacon", "beacon/radio"
        self._publisher = node.create_publisher(Beacon, out, UNACKNOWLEDGED) if speaks else None
        backlog = QoSProfile(
            depth=min(4 * len(self._speakers), 200), reliability=ReliabilityPolicy.BEST_EFFORT
        )
        self._fetch = node.fetcher(Beacon, back, self._receive, backlog)
        # It counts only with a beacon, so it needs no simulated radio of its own.
        walkers = in_namespace(values["team_namespace"], WALKER_TOPIC)
        self._warning = node.create_publisher(Walker, walkers, UNACKNOWLEDGED)
        self._fetch_walkers = node.fetcher(Walker, walkers, self._receive_walker, backlog)
        self._walkers: dict[int, tuple[complex, complex]] = {}
        self._message = Beacon(sender=self._id, fingerprint=self._fingerprint)
        self._heard: dict[int, tuple] = {}
        self._exchanged_at = -math.inf

    def exchange(self, now: float) -> None:
        """Listen and speak, if that is due."""
        if 0 <= now - self._exchanged_at < 0.8 / BEACON_RATE:
            return
        self._exchanged_at, program = now, self._node.program
        self._fetch_walkers()
        self._fetch()
        beacons, self._heard = np.array(list(self._heard.values()), BEACON), {}
        program.hear_beacons(now, np.zeros(len(beacons), int), beacons, np.arange(len(beacons)))
        if self._publisher:
            own, placed = program.beacons(now)
            if placed[0]:
                self._warn(own[0])
                self._publisher.publish(self._encode(own))

    def _warn(self, beacon: Array) -> None:
        if velocity := beacon["walker_velocity"]:
            message = Walker(sender=self._id, fingerprint=self._fingerprint)
            message.offset[:] = beacon["walker"].real, beacon["walker"].imag
            message.velocity[:] = velocity.real, velocity.imag
            self._warning.publish(message)

    def _receive_walker(self, message: Walker, arrived: float) -> None:
        offset, velocity = complex(*message.offset.tolist()), complex(*message.velocity.tolist())
        if not abs(offset) + abs(velocity) < 100:
            raise BadMessageError("a number in it is not finite, or is absurd")
        if message.fingerprint == self._fingerprint:
            self._walkers[message.sender] = offset, velocity

    def _encode(self, own: Array) -> Beacon:
        message, beacon = self._message, own[0]
        for name in _PAIRS:
            getattr(message, name)[:] = beacon[name].real, beacon[name].imag
        for name in ("radius", "doubt", "facing", "half_view", "reach"):
            setattr(message, name, float(beacon[name]))
        seen = ~np.isnan(beacon["leaders"])
        message.leaders = beacon["leaders"][seen].view(np.float32).tolist()
        message.believed = int(beacon["believed"][seen] @ _BITS[: seen.sum()])
        return message

    def _receive(self, message: Beacon, arrived: float) -> None:
        if message.sender == self._id or message.fingerprint != self._fingerprint:
            return  # another team may share the topic
        position, velocity, turret, leader_velocity = (
            complex(*getattr(message, name).tolist()) for name in _PAIRS
        )
        sight, numbers = (message.facing, message.half_view, message.reach), message.leaders
        if not (
            0 <= message.sender < len(self._speakers)
            and len(numbers) % 2 == 0
            and abs(position.real) + abs(position.imag) + sum(map(abs, (*sight, *numbers))) < ABSURD
            and abs(velocity) + abs(leader_velocity) + abs(turret) < 100
            and 0 <= message.radius < LARGEST_ROBOT
            and 0 <= message.doubt < 100
        ):
            raise BadMessageError("a number in it is not finite, or is absurd")
        leaders = [*map(complex, numbers[::2], numbers[1::2]), *[math.nan] * MOST_REPORTED][
            :MOST_REPORTED
        ]
        sent = arrived - self._node.values["delay"]
        self._heard[message.sender] = (
            *(position, sent, message.sender, velocity, turret, message.radius, message.doubt),
            *(*sight, leader_velocity, leaders, (message.believed & _BITS) > 0),
            *self._walkers.pop(message.sender, (0j, 0j)),
        )
