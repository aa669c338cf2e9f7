"""Draws the room and the team from above, for the picture and the animation."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D

from ..common.arrays import Array, as_pairs, planar
from .metrics import Run, hull_outline
from .series import STATES, modes_at, spread_out
from .style import ACTIVE, LEADER, PASSIVE, PERSON, WALL, literal

MOST_TRAILS, MOST_NAMES, MOST_LINES = 40, 12, 200
_MANY_ROBOTS = 200
_CIRCLE = np.exp(2j * np.pi * np.arange(24) / 24)


def draw_room(scene: Axes, run: Run) -> None:
    if room := run.room:
        walls = LineCollection(list(_pairs(room.segments)), colors=WALL, zorder=2)
        walls.set(linewidth=0.8 if room.map else 1.8, capstyle="projecting")
        scene.add_collection(walls, autolim=False)
        pillars = _discs(planar(room.pillars), room.pillars[:, 2])
        scene.add_collection(PolyCollection(pillars, color=WALL, zorder=2), autolim=False)


def draw_trails(scene: Axes, run: Run, ticks: Array) -> list[Artist]:
    recording, count = run.recording, len(run.recording.followers)
    kinds = [
        (recording.follower_position[ticks][:, spread_out(count, MOST_TRAILS)], ACTIVE, 0.45, "-"),
        (recording.leader_position[ticks][:, :MOST_TRAILS], LEADER, 0.35, "-"),
    ]
    if run.room and run.room.people:
        kinds.append((_pairs(run.room.people_at(recording.time[ticks])), PERSON, 0.7, ":"))
    trails = [
        LineCollection(
            list(places[..., :2].swapaxes(0, 1)), color=colour, alpha=alpha, linestyle=line, lw=0.8
        )
        for places, colour, alpha, line in kinds
    ]
    return [scene.add_collection(trail, autolim=False) for trail in trails]


def draw_sight(scene: Axes, run: Run, tick: int) -> list[Artist]:
    """Draw a line from each follower to each leader that it sees."""
    pairs = np.argwhere(run.sight(tick)) + np.array([0, len(run.recording.followers)])
    ends = run.recording.position[tick, pairs[spread_out(len(pairs), MOST_LINES)], :2]
    lines = LineCollection(list(ends), color=LEADER, alpha=0.55, lw=0.6, linestyle=(0, (3, 3)))
    return [scene.add_collection(lines, autolim=False)]


def draw_team(scene: Axes, run: Run, tick: int, strength: float = 1.0) -> list[Artist]:
    """Draw the hull, the robots and the people. Below full strength, they are a faint memory."""
    recording = run.recording
    places, radii = planar(recording.position[tick]), run.radii
    colours = [ACTIVE if active else PASSIVE for active in recording.active[tick]]
    colours += [LEADER] * len(recording.leaders)
    for follower, mode in modes_at(run, recording.time[tick]).items():
        colours[follower] = STATES[mode][1]
    noses = np.column_stack([places, places + radii * np.exp(1j * recording.yaw[tick])])
    if run.room:
        people = run.room.people_at(recording.time[[tick]])[0]
        places = np.append(people, places)  # first, so that they never hide a robot
        radii = np.append(np.full(len(people), run.room.PERSON_RADIUS), radii)
        colours = [PERSON] * len(people) + colours

    shapes = [
        PolyCollection(
            [hull_outline(recording.leader_position[tick])],
            facecolor=to_rgba(LEADER, 0.1 * strength),
            edgecolor=to_rgba(LEADER, 0.8 * strength),
            linewidth=0.8,
        ),
        PolyCollection(_discs(places, radii), facecolors=colours, alpha=strength, zorder=3),
    ]
    drawn: list[Artist] = [scene.add_collection(shape, autolim=False) for shape in shapes]
    # Dots keep a robot visible when it has no body, or the floor is large.
    size = 12 if len(places) < _MANY_ROBOTS else 1.5
    drawn.append(
        scene.scatter(places.real, places.imag, size, colours, alpha=strength, lw=0, zorder=3)
    )
    if strength == 1 and len(places) < _MANY_ROBOTS:
        headings = LineCollection(list(_pairs(noses)), color="white", lw=0.7, zorder=4)
        drawn.append(scene.add_collection(headings, autolim=False))
    return drawn


def draw_names(scene: Axes, run: Run, tick: int, worst: str | None) -> None:
    """Name the followers. Of many, or of points, which end on one spot, name only the worst."""
    names = run.recording.followers
    for name, place, radius in zip(names, run.recording.position[tick], run.radii, strict=False):
        if (radius and len(names) <= MOST_NAMES) or name == worst:
            corner = tuple(place[:2] + 0.7 * radius)
            scene.annotate(literal(name), corner, (1, 1), textcoords="offset points", size=7)


def key_of(run: Run) -> list[Line2D]:
    """Return the entries of a legend for all that this run shows."""
    entries = [("leader", LEADER), ("sees a leader", ACTIVE), ("sees none", PASSIVE)]
    modes = {spell.mode for spell in run.spells}
    entries += [state for mode, state in STATES.items() if mode in modes]
    if run.room and run.room.people:
        entries.append(("person", PERSON))
    return [Line2D([], [], marker="o", ms=5, ls="", color=c, label=label) for label, c in entries]


def _discs(centres: Array, radii: Array) -> list[Array]:
    return list(_pairs(centres[:, None] + radii[:, None] * _CIRCLE))


def _pairs(points: Array) -> Array:
    return as_pairs(points[..., None])
