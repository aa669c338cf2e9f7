"""Runs a user's law robot by robot, behind the same face as the built-in laws."""

from __future__ import annotations

import reprlib
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.arrays import ABSURD, Array
from .interface import Inputs, Law, Neighbour, Output
from .links import Links
from .message import Layout
from .payload import PayloadError, pack, unpack
from .plugin import describe_error, load_law
from .settings import Settings

if TYPE_CHECKING:
    from .estimator import Estimator

# Within these, teammates still accept the robot's messages.
FURTHEST_ESTIMATE = ABSURD / 10  # m
FASTEST_ESTIMATE = 300.0  # m/s


class _BadOutputError(Exception):
    """The law returned something that no robot should act on."""


class UserLaw:
    """A robot whose law fails keeps its last estimate, and is `diverged` until it restarts."""

    leans_to_centre = False

    def __init__(self, settings: Settings, layout: Layout, start: Array, ids: Array) -> None:
        self._plugin = load_law(settings.law)
        self._layout = layout
        self._ids = ids
        self._instances: dict[int, Law] = {}
        self.estimate = start.astype(float)
        self.velocity = np.zeros_like(self.estimate)
        self.integral = np.zeros_like(self.estimate)
        self.payloads: dict[int, Array] = {}  # what each robot sends at this tick
        self.diverged = np.zeros(len(start), bool)
        self.failure = ""  # the latest

    def restart(self, robots: Array, start: Array) -> None:
        self.estimate[robots], self.velocity[robots] = start, 0
        self.diverged[robots] = False
        for robot in np.arange(len(self._ids))[robots].tolist():
            self._instances.pop(robot, None)

    def output(self, now: float, dt: float, team: Estimator) -> None:
        neighbours = self._neighbours(now, team.links)
        # Fresh arrays, as callers keep those of earlier ticks.
        self.estimate, self.velocity = self.estimate.copy(), np.zeros_like(self.velocity)
        self.payloads = {}
        position = np.where(np.isnan(team.position), self.estimate, team.position)
        seen = np.isfinite(team.leaders.sum(2))
        for robot in np.flatnonzero(~self.diverged).tolist():
            inputs = Inputs(
                id=int(self._ids[robot]),
                dt=dt,
                position=position[robot],
                leaders=team.leaders[robot, seen[robot]],
                weight=float(team.weight[robot]),
                neighbours=neighbours[robot],
            )
            if failure := self._step(robot, inputs):
                self.diverged[robot], self.failure = True, failure

    def advance(self, links: Links) -> None:
        """Do nothing: the law has used its messages by the time that it speaks."""

    def _neighbours(self, now: float, links: Links) -> list[list[Neighbour]]:
        neighbours: list[list[Neighbour]] = [[] for _ in self._ids]
        ages = np.maximum(links.elapsed(now), 0).tolist()
        for link, row in enumerate(links.message):
            if len(payload := self._layout.payload_of(row)):  # one whose law failed sends none
                heard = Neighbour(int(links.sender[link]), unpack(payload), ages[link])
                neighbours[links.receiver[link]].append(heard)
        return neighbours

    def _step(self, robot: int, inputs: Inputs) -> str:
        """Step one robot's law, and return why it failed if it did."""
        law, file, _ = self._plugin
        try:
            if robot not in self._instances:
                self._instances[robot] = law()
            self._keep(robot, self._instances[robot].step(inputs))
        except (_BadOutputError, PayloadError) as error:
            code = getattr(law.step, "__code__", None)
            place = f"{code.co_filename}, line {code.co_firstlineno}" if code else file
            return f"{place}: `step` returned, but {error}"
        except (Exception, SystemExit) as error:
            return describe_error(error, file)
        return ""

    def _keep(self, robot: int, output: Output) -> None:
        if not isinstance(output, Output):
            raise _BadOutputError(f"it gave {reprlib.repr(output)} in place of an Output")
        estimate = self._vector("estimate", output.estimate, FURTHEST_ESTIMATE)
        payload = pack(output.message)
        if output.velocity is not None:
            self.velocity[robot] = self._vector("velocity", output.velocity, FASTEST_ESTIMATE)
        self.estimate[robot], self.payloads[robot] = estimate, payload

    def _vector(self, name: str, value: Any, largest: float) -> Array:
        vector, size = np.asarray(value), self._layout.dimensions
        if vector.shape != (size,) or vector.dtype.kind not in "iuf":
            raise _BadOutputError(f"its {name} is {reprlib.repr(value)}, not {size} real numbers")
        if np.isnan(vector).any():
            raise _BadOutputError(f"its {name} is NaN")
        if np.abs(vector).max() > largest:
            raise _BadOutputError(f"its {name} has diverged, to {np.abs(vector).max():.3g}")
        return vector
