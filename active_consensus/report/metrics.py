"""Measures a recorded run, tick by tick."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from ..common.arrays import INSTANT, Array
from ..scenario import Scenario
from ..scenario.room import Room
from ..simulation.faults import Faults
from ..simulation.sight import Sight
from .contacts import Gaps, measure_gaps
from .modes import Change, Spell, spells_of
from .recording import Recording

SETTLING_SHARE = 1 / 3  # of the run, left out of `inside` and of the errors
REJOIN_GRACE = 10.0  # s
_CELLS_AT_ONCE = 50_000
_HULL_PADDING = 1e-7  # m, gives a line or a point of leaders an inside for Qhull
_EVENT_LABELS = {
    "leave": "{} leaves",
    "join": "{} joins",
    "down": "radio down",
    "up": "radio up",
    "cut": "{} to {} cut",
    "mend": "{} to {} mended",
}


@dataclass(frozen=True)
class Run:
    """A recording, and what is known of the team beyond it."""

    recording: Recording
    radii: Array  # of followers, then leaders
    weights: Array
    counted: Array  # (ticks, followers): False while excused by a fault
    sight: Callable[[int], Array]  # tick -> (followers, leaders), who sees whom
    links: Callable[[Array], list[Array]]  # rising ticks -> the (sender, receiver) rows at each
    spells: Sequence[Spell] = ()
    events: Sequence[tuple[float, str]] = ()
    room: Room | None = None
    leaders_tracked: bool = True  # or else two of them may be detections of one

    @classmethod
    def of(cls, scenario: Scenario, recording: Recording, modes: Iterable[Change] = ()) -> Run:
        """Work out sight and links again from the recorded poses and the scenario."""
        eyes, time, count = Sight(scenario), recording.time, len(scenario.followers)

        def sight(tick: int) -> Array:
            visible = eyes.visible(
                time[tick], recording.position[tick], recording.yaw[tick, :count]
            )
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
        spells, events = spells_of(modes, float(time[-1])), _events(scenario, time[-1])
        radii, weights, room = scenario.radii, scenario.weights, scenario.room or None
        return cls(recording, radii, weights, counted, sight, links, spells, events, room)


@dataclass(frozen=True)
class Metrics:
    """Series with a row per tick. NaN marks what is undefined then."""

    run: Run
    error: Array  # (ticks, followers), from the estimate to the true weighted average
    depth: Array  # (ticks, followers), inside the leaders' hull, negative outside
    gaps: Gaps

    @classmethod
    def of(cls, run: Run) -> Metrics:
        recording = run.recording
        # Ticks go in batches: one at a time is slow for a small team, and all at once is large.
        size = _CELLS_AT_ONCE // (len(recording.followers) * (len(recording.leaders) + 1)) + 1
        batches = [slice(at, at + size) for at in range(0, len(recording.time), size)]
        error = np.concatenate([_errors(run, ticks) for ticks in batches])
        depth = _depths(recording.follower_position, recording.leader_position, size)
        gaps = measure_gaps(recording, run.radii, run.room)
        if not run.leaders_tracked:
            gaps.contacts[:] = [x for x in gaps.contacts if x.robot in recording.followers]
        return cls(run, error, depth, gaps)

    @property
    def scored_from(self) -> float:
        return float(self.run.recording.time[-1] * SETTLING_SHARE)

    @cached_property
    def shares_inside(self) -> Array:
        """Return the share of the scored time that each follower was inside, or NaN if unknown.

        Absence excuses a follower, unless it never comes back.
        """
        counted, late = self.run.counted, self.run.recording.time >= self.scored_from
        gone_for_good = ~np.logical_or.accumulate(counted[::-1])[::-1]
        judged = (counted | gone_for_good) & ~np.isnan(self.depth)
        samples = judged[late].sum(0)
        return (judged & (self.depth >= 0))[late].sum(0) / np.where(samples, samples, np.nan)

    @cached_property
    def ends_outside(self) -> Array:
        """Tell which followers were outside the hull when that was last known."""
        last = -1 - (~np.isnan(self.depth))[::-1].argmax(0)
        return self.depth[last, np.arange(len(last))] < 0

    def figures(self) -> dict[str, float | None]:
        """Return the headline numbers. None marks one that does not apply."""
        recording, time = self.run.recording, self.run.recording.time
        scored = self.run.counted & (time >= self.scored_from)[:, None]
        depth, error = self.depth[scored], self.error[scored]
        lag = max(int(time.searchsorted(time[0] + 0.5 - INSTANT)), 1)
        moves = _length(recording.follower_position[lag:] - recording.follower_position[:-lag])
        return {
            "inside": _reduce(np.mean, np.where(np.isnan(depth), np.nan, depth >= 0)),
            "worst_inside": _reduce(np.min, self.shares_inside),
            "error_rms": _reduce(lambda e: np.sqrt(np.mean(e * e)), error),
            "error_max": _reduce(np.max, error),
            "closest": _reduce(np.min, self.gaps.centres),
            "clearance": _reduce(np.min, self.gaps.robots),
            "wall_clearance": _reduce(np.min, self.gaps.walls),
            "person_clearance": _reduce(np.min, self.gaps.people),
            "top_speed": _reduce(np.max, moves / (time[lag:] - time[:-lag])[:, None]),
        }


def hull_depth(points: Array, leaders: Array) -> Array:
    """Return how far each point lies inside the nearest face of the leaders' hull."""
    return _depths(points[None], leaders[None], 1)[0]


def hull_outline(leaders: Array) -> Array:
    """Return the corners of the hull seen from above, in order."""
    leaders = leaders[~np.isnan(leaders[:, 0]), :2]
    if not len(leaders):
        return leaders
    corners = _padded_hull(leaders - leaders[0]).vertices // 4
    return leaders[list(dict.fromkeys(corners))]


def _depths(points: Array, leaders: Array, ticks_at_once: int) -> Array:
    """Do as `hull_depth` at each tick, and build the hull again only when its shape changes."""
    depth = np.full(points.shape[:2], np.nan)
    same = (np.abs(np.diff(leaders - leaders[:, :1], axis=0)) <= INSTANT).all(axis=(1, 2))
    for start, stop in pairwise([0, *(np.flatnonzero(~same) + 1), len(points)]):
        known = np.flatnonzero(~np.isnan(leaders[start, :, 0]))
        if len(known):
            faces = _padded_hull(leaders[start, known] - leaders[start, known[0]]).equations
            for at in range(start, stop, ticks_at_once):
                ticks = slice(at, min(at + ticks_at_once, stop))
                offsets = (points[ticks] - leaders[ticks, known[:1]]).swapaxes(1, 2)
                depth[ticks] = -(faces[:, :-1] @ offsets + faces[:, -1:]).max(1)
    return depth


def _padded_hull(points: Array) -> ConvexHull:
    axes = np.eye(points.shape[1]) * _HULL_PADDING * (1 + np.abs(points).max() / 100)
    padded = points[:, None] + np.concatenate([axes, -axes])
    return ConvexHull(padded.reshape(-1, points.shape[1]), qhull_options="Pp Q12")


def _errors(run: Run, ticks: slice) -> Array:
    """Measure from the weighted mean, over followers, of the mean of the leaders that each sees."""
    recording = run.recording
    sight = np.array([run.sight(tick) for tick in range(len(recording.time))[ticks]], float)
    seen = sight @ np.ones(len(recording.leaders))
    pull = (run.weights / np.maximum(seen, 1))[:, None] @ sight  # of each leader
    total = pull.sum(2, keepdims=True)
    leaders = np.nan_to_num(recording.leader_position[ticks])
    return _length(recording.estimate[ticks] - pull @ leaders / np.where(total, total, np.nan))


def _events(scenario: Scenario, end: float) -> list[tuple[float, str]]:
    names = scenario.followers
    events = [
        (at, _EVENT_LABELS[action].format(*(names[robot] for robot in robots)))
        for at, action, robots in scenario.events
    ]
    for fault in scenario.sensor_faults:
        label = f"{names[fault.robot]}: {fault.kind.replace('_', ' ')}"
        events += [(fault.at, label), (fault.until, f"{label} ends")]
    return sorted(event for event in events if event[0] <= end)


def _length(vectors: Array) -> Array:
    """Do as `norm`, which takes three times as long on a whole run's arrays."""
    return np.sqrt(sum(vectors[..., axis] ** 2 for axis in range(vectors.shape[-1])))


def _reduce(function: Callable[[Array], Any], values: Array) -> float | None:
    values = values[np.isfinite(values)]
    return float(function(values)) if len(values) else None
