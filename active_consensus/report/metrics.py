"""Measures a recorded run, tick by tick."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from ..common.arrays import ABSURD, INSTANT, Array, norm
from ..containment.reference import containment_reference
from ..scenario import Scenario
from ..simulation.faults import Faults
from ..simulation.sensors import Sensors
from .recording import Recording

SETTLING_SHARE = 1 / 3  # of the run, left out of `inside` and of the errors
REJOIN_GRACE = 10.0  # s
CONTAINED = 0.95  # the least `inside` that the verdict calls contained
_CELLS_AT_ONCE = 50_000
_HULL_PADDING = 1e-7  # m, gives a line or a point of leaders an inside for Qhull


@dataclass(frozen=True)
class Run:
    """A recording, and what is known of the team beyond it."""

    recording: Recording
    radii: Array  # of followers, then leaders
    weights: Array
    counted: Array  # (ticks, followers): False while excused by a fault
    sight: Callable[[int], Array]  # tick -> (followers, leaders), who sees whom
    links: Callable[[Array], list[Array]]  # rising ticks -> the (sender, receiver) rows at each

    @classmethod
    def of(cls, scenario: Scenario, recording: Recording) -> Run:
        """Work out sight and links again from the recorded poses and the scenario."""
        sensors, time, count = Sensors(scenario), recording.time, len(scenario.followers)

        def sight(tick: int) -> Array:
            yaw = recording.yaw[tick, :count]
            visible = sensors.visible(time[tick], recording.position[tick], yaw)
            return visible & recording.active[tick, :, None]

        def links(ticks: Array) -> list[Array]:
            faults, working = Faults(scenario), []
            for tick in ticks:
                faults.advance(time[tick])
                working.append(np.column_stack(faults.links(recording.follower_position[tick])))
            return working

        counted = np.ones(recording.active.shape, bool)
        for at, action, robots in scenario.events:
            if action == "leave":
                counted[time >= at - INSTANT, robots[0]] = False
            elif action == "join":
                counted[time >= at + REJOIN_GRACE, robots[0]] = True
        return cls(recording, scenario.radii, scenario.weights, counted, sight, links)


@dataclass(frozen=True)
class Metrics:
    """Series with a row per tick. NaN marks what is undefined then."""

    run: Run
    error: Array  # (ticks, followers), from the estimate to the true weighted average
    depth: Array  # (ticks, followers), inside the leaders' hull, negative outside
    closest: Array  # (ticks,), between a follower's centre and any other
    clearance: Array  # (ticks,), between footprints

    @classmethod
    def of(cls, run: Run) -> Metrics:
        recording = run.recording
        depth = np.empty(recording.active.shape)
        hull = _Hull()
        for tick, leaders in enumerate(recording.leader_position):
            depth[tick] = hull.depth(recording.follower_position[tick], leaders)
        # Ticks go in batches: one at a time is slow for a small team, and all at once is large.
        size = _CELLS_AT_ONCE // (len(recording.followers) * (len(recording.leaders) + 1)) + 1
        batches = np.split(np.arange(len(depth)), range(size, len(depth), size))
        error = np.concatenate([_errors(run, ticks) for ticks in batches])
        closest, clearance = np.concatenate([_nearest(run, ticks) for ticks in batches], axis=1)
        return cls(run, error, depth, closest, clearance)

    def figures(self) -> dict[str, float | None]:
        """Return the headline numbers. None marks one that does not apply."""
        recording, time = self.run.recording, self.run.recording.time
        scored = self.run.counted & (time >= time[-1] * SETTLING_SHARE)[:, None]
        depth = self.depth[scored]
        lag = max(int(time.searchsorted(time[0] + 0.5 - INSTANT)), 1)
        moves = norm(recording.follower_position[lag:] - recording.follower_position[:-lag])
        return {
            "inside": _reduce(np.mean, np.where(np.isnan(depth), np.nan, depth >= 0)),
            "error_rms": _reduce(lambda e: np.sqrt(np.mean(e * e)), self.error[scored]),
            "error_max": _reduce(np.max, self.error[scored]),
            "closest": _reduce(np.min, self.closest),
            "clearance": _reduce(np.min, self.clearance),
            "top_speed": _reduce(np.max, moves / (time[lag:] - time[:-lag])[:, None]),
        }


def verdict(figures: dict[str, float | None]) -> tuple[bool, str]:
    """Return whether the team did its job, and a sentence on it."""
    inside, clearance = figures["inside"], figures["clearance"]
    if clearance is not None and clearance < 0:
        return False, f"Contact: two robots overlapped by {-clearance:.2f} m."
    if inside is None:
        return False, "Containment is unknown: no follower and leader were there together."
    share = f"followers were inside the leaders' hull {inside:.1%} of the time"
    if inside < CONTAINED:
        return False, f"Not contained: {share}."
    return True, f"Contained: {share}{'' if clearance is None else ', with no contact'}."


class _Hull:
    """The leaders' hull, built again only when its shape changes."""

    def __init__(self) -> None:
        self._shape = self._faces = np.zeros(0)

    def depth(self, points: Array, leaders: Array) -> Array:
        leaders = leaders[~np.isnan(leaders[:, 0])]
        if not len(leaders):
            return np.full(len(points), np.nan)
        shape = leaders - leaders[0]
        if shape.shape != self._shape.shape or np.abs(shape - self._shape).max() > INSTANT:
            self._shape, self._faces = shape, _padded_hull(shape).equations
        return -((points - leaders[0]) @ self._faces[:, :-1].T + self._faces[:, -1]).max(1)


def hull_depth(points: Array, leaders: Array) -> Array:
    """Return how far each point lies inside the nearest face of the leaders' hull."""
    return _Hull().depth(points, leaders)


def hull_outline(leaders: Array) -> Array:
    """Return the corners of the hull seen from above, in order."""
    leaders = leaders[~np.isnan(leaders[:, 0]), :2]
    if not len(leaders):
        return leaders
    corners = _padded_hull(leaders - leaders[0]).vertices // 4
    return leaders[list(dict.fromkeys(corners))]


def _padded_hull(points: Array) -> ConvexHull:
    axes = np.eye(points.shape[1]) * _HULL_PADDING * (1 + np.abs(points).max() / 100)
    padded = points[:, None] + np.concatenate([axes, -axes])
    return ConvexHull(padded.reshape(-1, points.shape[1]), qhull_options="Pp Q12")


def _errors(run: Run, ticks: Array) -> Array:
    sight = np.array([run.sight(tick) for tick in ticks])
    references, active = containment_reference(run.recording.leader_position[ticks], sight)
    weights = (active * run.weights)[..., None]
    total = np.where(weights.any(axis=1), weights.sum(1), np.nan)
    return norm(run.recording.estimate[ticks] - ((weights * references).sum(1) / total)[:, None])


def _nearest(run: Run, ticks: Array) -> Array:
    """Return the least distance between centres at each tick, and between footprints."""
    least = np.full((2, len(ticks)), np.nan)
    bodies = run.recording.position[ticks]
    tick, robot = np.nonzero(~np.isnan(bodies[..., 0]))
    if not run.radii.any() or len(robot) < 2:
        return least
    # Each tick lies on its own far-off plane, so that one tree serves them all.
    points = np.column_stack([bodies[tick, robot], tick * 2 * ABSURD])
    asking = robot < len(run.recording.followers)
    # With mixed sizes, the nearest centre need not be the nearest footprint.
    candidates = min(len(robot), 5 if np.ptp(run.radii) else 2)
    distance, other = cKDTree(points, balanced_tree=False).query(points[asking], candidates)
    distance = np.where(distance < ABSURD, distance, np.nan)[:, 1:]
    gaps = distance - run.radii[robot[asking], None] - run.radii[robot[other[:, 1:]]]
    np.fmin.at(least[0], tick[asking], distance[:, 0])
    np.fmin.at(least[1], tick[asking], np.fmin.reduce(gaps, axis=1))
    return least


def _reduce(function: Callable[[Array], Any], values: Array) -> float | None:
    values = values[np.isfinite(values)]
    return float(function(values)) if len(values) else None
