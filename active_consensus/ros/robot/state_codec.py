"""Between the estimator's rows and the State message, which is checked before it is believed."""

import math
import zlib
from typing import Any

import numpy as np

from active_consensus.msg import State

from ...common.arrays import ABSURD, Array
from ...common.errors import BadMessageError, MismatchError
from ...consensus.message import (
    AGE,
    BEAT,
    DEPTH,
    HEADING,
    NEWEST,
    PARENT,
    ROOT,
    SENT,
    WEIGHT,
    Layout,
)
from ...consensus.payload import PayloadError, unpack
from ...consensus.plugin import load_law
from ...robot.parameters import FASTEST_LEADER, Values, fingerprint

NONE = -1.0
OUTLINE_STEPS = 32000
LATEST_CLOCK = 1e11  # s


class Wire:
    def __init__(self, layout: Layout, values: Values, robot: str) -> None:
        self._layout = layout
        self._team = values["team"]
        self._id = self._team.index(robot)
        self._neighbours = {self._team.index(name) for name in values["neighbours"]}
        self._fingerprint = fingerprint(values)
        self._own_law = bool(values["law"])
        if self._own_law:  # by its text, as its path may differ from robot to robot
            digest = load_law(values["law"], values["law_attributes"]).digest
            self._fingerprint = zlib.crc32(digest.to_bytes(4, "little"), self._fingerprint)
        papers_law = values["algorithm"] == "paper" and not self._own_law
        self._integral_size = layout.dimensions if papers_law else 0
        self._message = State(sender=self._id, fingerprint=self._fingerprint)

    def encode(self, row: Array, heard: Array, echoes: Array) -> State:
        """Return the message for a broadcast. It is reused by the next call."""
        message, layout = self._message, self._layout
        sent, age, root, beat, depth, parent, heading = row[: HEADING + 1].tolist()
        message.sent, message.beat = sent, beat
        message.root, message.depth, message.parent = int(root), int(depth), int(parent)
        message.age = age if age < math.inf else NONE
        message.heading = NONE if math.isnan(heading) else heading % math.tau
        message.estimate[: layout.dimensions] = estimate = row[layout.estimate]
        message.integral = row[layout.integral][: self._integral_size].tolist()
        if self._own_law:
            message.payload = layout.payload_of(row).tolist()
        message.heard, message.echoes = heard.tolist(), echoes.tolist()
        self._pack(message.branch, row[layout.branch], estimate)
        self._pack(message.team, row[layout.team], estimate)
        return message

    def decode(self, message: State) -> tuple[Array, float]:
        """Return the row and the echo of this robot's clock, or raise BadMessageError."""
        if message.fingerprint != self._fingerprint:
            raise MismatchError(
                "differing settings: a neighbour has another team, algorithm, law or frame. "
                "Start every robot from the same scenario file, and with the same law and gains."
            )
        if message.sender not in self._neighbours:
            raise BadMessageError(f"its sender, number {message.sender}, is no neighbour")
        heard, echoes, size = message.heard, message.echoes, len(self._team)
        if len(message.integral) != self._integral_size or not size >= len(heard) == len(echoes):
            raise BadMessageError("an array in it has the wrong size")
        route = message.root, message.depth, message.parent + 1
        clocks = message.sent, message.beat, *echoes
        estimate, integral = message.estimate.tolist(), list(message.integral)
        if not (
            all(0 <= number <= size for number in route)
            and sum(map(abs, clocks)) < LATEST_CLOCK * len(clocks)
            and sum(map(abs, [*estimate, *integral])) < ABSURD
            and (message.age == NONE or 0 <= message.age < ABSURD)
            and NONE <= message.heading < 7
        ):
            raise BadMessageError("a number in it is not finite, or is absurd")

        layout = self._layout
        row = np.zeros(layout.width)
        row[SENT], row[BEAT] = message.sent, message.beat
        row[ROOT], row[DEPTH], row[PARENT] = message.root, message.depth, message.parent
        row[AGE] = math.inf if message.age == NONE else message.age
        row[HEADING] = math.nan if message.heading < 0 else message.heading
        row[layout.estimate] = estimate[: layout.dimensions]
        row[layout.integral] = integral or 0
        self._unpack(message.branch, row[layout.branch], row[layout.estimate])
        self._unpack(message.team, row[layout.team], row[layout.estimate])
        self._take_payload(message.payload, row)
        return row, echoes[heard.index(self._id)] if self._id in heard else math.nan

    def _take_payload(self, numbers: Any, row: Array) -> None:
        if not len(numbers):
            return
        if not self._own_law:
            raise BadMessageError("it has a payload, which no built-in law sends")
        payload = np.array(numbers, float)
        try:
            unpack(payload)  # or a neighbour's garbage would be taken for a fault of our law
        except PayloadError as error:
            raise BadMessageError(str(error)) from None
        self._layout.store_payload(row, payload)

    def _pack(self, message: Any, summary: Array, estimate: Array) -> None:
        layout = self._layout
        message.weight = float(summary[WEIGHT])
        if summary[NEWEST] == math.inf:
            message.newest = NONE
            return
        message.newest = max(float(summary[NEWEST]), 0.0)
        message.mean[: layout.dimensions] = summary[layout.mean] - estimate
        message.velocity[: layout.dimensions] = summary[layout.velocity]
        if layout.outlined:
            outline = summary[layout.outline]
            message.outline_unit = max(float(np.abs(outline).max()), 1.0) / OUTLINE_STEPS
            message.outline[:] = np.rint(outline / message.outline_unit)

    def _unpack(self, message: Any, summary: Array, estimate: Array) -> None:
        layout, mean, velocity = self._layout, message.mean.tolist(), message.velocity.tolist()
        if not (
            0 <= message.weight < ABSURD
            and (0 <= message.newest < ABSURD or (message.newest, message.weight) == (NONE, 0))
            and sum(map(abs, mean)) < ABSURD
            and sum(map(abs, velocity)) < FASTEST_LEADER
            and 0 <= message.outline_unit < 1
        ):
            raise BadMessageError("a number in it is not finite, or is absurd")
        summary[WEIGHT] = message.weight
        summary[NEWEST] = math.inf if message.newest == NONE else message.newest
        summary[layout.mean] = estimate + mean[: layout.dimensions]
        summary[layout.velocity] = velocity[: layout.dimensions]
        if layout.outlined:
            summary[layout.outline] = message.outline * float(message.outline_unit)
