"""The figures, notes and curves that the terminal, the picture and the page all show."""

import shlex
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Array, Mask, Planar, as_pairs, planar
from ...common.occupancy import OccupancyMap
from ...common.wording import listing
from ...containment.mode import Mode
from ...scenario.room import Room
from ...simulation.frame import Frame
from ..score.metrics import Metrics, Run
from ..score.verdict import Summary
from ..store.modes import HALTS, MODE_NAMES, Spell

FIGURES = {
    "arrived_at": ("Arrived after", "{:.1f} s"),
    "inside": ("Inside the hull", "{:.1%}"),
    "worst_inside": ("Worst follower inside", "{:.1%}"),
    "worst_beside": ("Worst inside or beside", "{:.1%}"),
    "least_depth": ("Least depth in the hull", "{:.3f} m"),
    "entered_at": ("All inside after", "{:.1f} s"),
    "error_rms": ("Estimate error, RMS", "{:.3f} m"),
    "error_max": ("Estimate error, largest", "{:.3f} m"),
    "closest": ("Closest centres", "{:.3f} m"),
    "wall_clearance": ("Least gap to a wall", "{:.3f} m"),
    "person_clearance": ("Least gap to a person", "{:.3f} m"),
    "top_speed": ("Top speed", "{:.3f} m/s"),
    "effort": ("Effort", "{:.3f} m²/s"),
}
# The modes that the timeline shows, with their labels and colours.
STATES = {
    Mode.GIVING_WAY: ("giving way", "#2ba58a"),
    Mode.BLOCKED: ("blocked", "#e6b400"),
    Mode.STOPPED: ("stopped", "#d3302f"),
    Mode.LOST: ("lost", "#9c4dcc"),
    Mode.STALE: ("no news of the leaders", "#8d6e63"),
    Mode.DIVERGED: ("diverged", "#e91e8c"),
    Frame.ABSENT: ("absent", "#4a4f55"),
}
ERROR, DEPTH = "Largest estimate error (m)", "Least depth inside the hull (m)"
SETTING_OFF = 0.5  # s for which a sound team may wait, for the first news and for its localisers
LEAST_ERROR = 1e-4  # m, at which a logarithmic chart draws all smaller ones
MOST_CURVE_POINTS = 600
MOST_TIMELINE_ROWS = 24
_MOST_EVENT_MARKS = 40
_MOST_MAP_SIDE = 2000  # cells


class Curve(NamedTuple):
    """A chart over time. Of several lines, each has a label, which some may share."""

    title: str
    lines: list[tuple[str, Array]]
    worst: np.ufunc  # picks the value that must survive thinning
    logarithmic: bool = False


class Trace(NamedTuple):
    """The little of a run that a comparison draws."""

    time: Array
    error: Array
    depth: Array
    completed: bool

    @classmethod
    def of(cls, metrics: Metrics, planned_ticks: float, completed: bool) -> "Trace":
        """Thin by the planned length, so that a run that stops early keeps the others' times."""
        time = metrics.run.recording.time
        starts = np.arange(0, len(time), int(planned_ticks // MOST_CURVE_POINTS) + 1)
        error = np.fmax.reduceat(np.fmax.reduce(metrics.error, 1), starts)
        depth = np.fmin.reduceat(np.fmin.reduce(metrics.depth, 1), starts)
        return cls(time[starts], error, depth, completed)


class TimelineRow(NamedTuple):
    follower: int
    seeing: list[list[float]]  # from when to when it saw a leader
    spells: list[Spell]


def figure_rows(summary: Summary) -> list[tuple[str, str]]:
    return [
        (label, form.format(summary[key]))
        for key, (label, form) in FIGURES.items()
        if summary.get(key) is not None
    ]


def overrides_note(overrides: list[str]) -> list[str]:
    options = [word for override in overrides for word in ("--set", override)]
    return [f"Overrides: {shlex.join(options)}"] if options else []


def notes(summary: Summary) -> list[str]:
    """Say what was overridden, and for how long followers were in any state but the usual one."""
    said = overrides_note(summary.get("overrides", []))
    by_mode = defaultdict(list)
    for halt in sorted(summary.get("halts", []), key=lambda halt: -halt["seconds"]):
        if halt["from"] + halt["seconds"] > SETTING_OFF:
            by_mode[halt["mode"]].append(halt)
    for mode in HALTS:
        if halts := by_mode.get(MODE_NAMES[mode]):
            said.append(f"{STATES[mode][0].capitalize()}: {listing(list(map(_halt, halts)))}.")
    for name, seconds in summary.get("follower_seconds", {}).items():
        each = seconds / summary.get("followers", 1)
        if name.upper() in Mode.__members__ and name not in by_mode and each > SETTING_OFF:
            explanation = Mode[name.upper()].explanation
            said.append(f"For {each:.1f} s on average for each follower, {explanation}.")
    return said


def _halt(halt: dict[str, Any]) -> str:
    reason = f": {halt['reasons'][0].removesuffix('.')}" if halt["reasons"] else ""
    return f"{halt['follower']} for {halt['seconds']:.1f} s (first at {halt['from']:.1f} s{reason})"


def curves(metrics: Metrics) -> list[Curve]:
    gaps, recording = metrics.gaps, metrics.run.recording
    error = np.fmax.reduce(metrics.error, 1)
    if logarithmic := needs_logarithm(error):
        error = np.maximum(error, LEAST_ERROR)
    least_gaps = {"to a robot": gaps.robots, "to a wall": gaps.walls, "to a person": gaps.people}
    every = [
        Curve(ERROR, [("", error)], np.fmax, logarithmic),
        Curve(DEPTH, [("", np.fmin.reduce(metrics.depth, 1))], np.fmin),
        Curve("Least gap (m)", list(least_gaps.items()), np.fmin),
    ]
    if recording.position.shape[2] == 3:
        groups = {"leaders": metrics.run.corners, "followers": recording.follower_position}
        heights = [
            (label, extreme.reduce(places[..., 2], 1, initial=np.nan))
            for label, places in groups.items()
            for extreme in (np.fmax, np.fmin)
        ]
        every.append(Curve("Highest and lowest z (m)", heights, np.fmax))
    charts = []
    for curve in every:
        if lines := [(label, line) for label, line in curve.lines if np.isfinite(line).any()]:
            charts.append(curve._replace(lines=lines))
    return charts


def needs_logarithm(error: Array) -> bool:
    """Tell whether a linear axis would flatten most of a curve, as the start's error does."""
    known = np.maximum(error[np.isfinite(error)], LEAST_ERROR)
    return bool(len(known)) and bool(known.max() > 10 * np.median(known))


def timeline(metrics: Metrics) -> list[TimelineRow]:
    """Return a row for each follower. Of a large team, those that stood longest come in first."""
    recording, spells = metrics.run.recording, defaultdict(list)
    standing = np.zeros(len(recording.followers))
    for spell in metrics.run.spells:
        if spell.mode in STATES:
            spells[spell.follower].append(spell)
            standing[spell.follower] += spell.end - spell.start
    standing[spread_out(len(standing), MOST_TIMELINE_ROWS)] += 1e-6
    rows = []
    for follower in sorted(np.argsort(-standing, kind="stable")[:MOST_TIMELINE_ROWS].tolist()):
        seeing = stretches(recording.time, recording.active[:, follower])
        rows.append(TimelineRow(follower, seeing, spells[follower]))
    return rows


def stretches(time: Array, holds: Mask) -> list[list[float]]:
    """Return from when to when something holds."""
    switches = np.diff(holds, prepend=False, append=False)
    return np.append(time, time[-1])[switches].reshape(-1, 2).tolist()


def timeline_title(rows: int, followers: int) -> str:
    some = f" ({rows} of {followers})" if rows < followers else ""
    return f"What each follower did{some}"


def modes_at(run: Run, time: float) -> dict[int, int]:
    """Return the mode of each follower that was then in one of the STATES."""
    last = run.recording.time[-1]
    return {
        follower: mode
        for follower, mode, start, end, _ in run.spells
        if mode in STATES and start <= time and (time < end or end == last)
    }


def marks(metrics: Metrics) -> list[tuple[float, str]]:
    """Return the scenario's events and the first contacts, with one label for each time."""
    touches = [(c.time, f"{c.robot} touches {c.other}") for c in metrics.gaps.contacts[:5]]
    labels = defaultdict(list)
    for time, label in sorted([*metrics.run.events, *touches]):
        labels[time].append(label)
    merged = [(time, listing(together)) for time, together in labels.items()]
    return [merged[index] for index in spread_out(len(merged), _MOST_EVENT_MARKS)]


def telling_moment(metrics: Metrics) -> tuple[int, str]:
    """Return the tick that says most about a run, and why it does."""
    time, contacts = metrics.run.recording.time, metrics.gaps.contacts
    if contacts:
        return int(time.searchsorted(contacts[0].time)), "the first contact"
    depth = np.fmin.reduce(np.where(metrics.counted, metrics.depth, np.nan), 1)
    if not np.isfinite(depth).any():
        return len(time) - 1, "the end"
    # Of equally bad ticks, the last has the longest trails.
    tick = int(np.flatnonzero(depth <= np.nanmin(depth) + 1e-3)[-1])
    where = "furthest outside the hull" if depth[tick] < 0 else "nearest the hull's edge"
    return tick, f"when a follower was {where}"


def view_of(run: Run) -> tuple[Array, Array]:
    """Return the corners of what a picture shows: the paths, the goals and the first plan."""
    paths = planar(run.recording.position[spread_out(len(run.recording.time), 200)])
    planned = [goal.position for goal in run.goals], *(plan.places for plan in run.plans[:1])
    return view_around(np.concatenate([paths, *planned], axis=None), run.room)


def view_around(points: Planar, room: Room | None, reach: float = 2.0) -> tuple[Array, Array]:
    """Return the corners around some points, and the walls that are within a generous reach."""
    places = as_pairs(points[np.isfinite(points), None])
    if not len(places):
        places = np.zeros((1, 2))
    low, high = places.min(0) - 0.4, places.max(0) + 0.4
    if room and len(room.segments):
        ends, reach = as_pairs(room.segments.reshape(-1, 1)), max(reach, (high - low).max() / 4)
        low = np.clip(ends.min(0) - 0.15, low - reach, low)
        high = np.clip(ends.max(0) + 0.15, high, high + reach)
    return low, high


def unknown_cells(grid: OccupancyMap) -> tuple[Mask, complex]:
    """Mark all but the free floor, and return the step between columns. A vast map is thinned."""
    every = max(grid.cells.shape) // _MOST_MAP_SIDE + 1
    return ~grid.free[::every, ::every], every * grid.step


def spread_out(count: int, most: int) -> Array:
    """Return evenly spaced indices that include the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
