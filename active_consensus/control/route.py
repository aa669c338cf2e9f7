"""Plans one robot's way over a grid of what it has seen. Points are relative to the robot."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, some
from .detour import COMFORT

HALF = 44  # cells from the robot to the grid's edge
SIDE = 2 * HALF + 1
WALL = 1e4  # the cost of a cell that the robot cannot be in
SQUEEZE, TIGHT = 15.0, 1.6  # and of one where the pilot would brake, and of one near that
ROOM = 0.12  # m beyond the margin that a robot likes to have
TRODDEN = 0.6  # of its cost, for a cell on the last way
SHORTEST_LEG = 3.7  # cells. The pilot rounds what lies closer.
MOST_ROUNDS = 8

# What a place costs, in metres from the slot.
PER_METRE_DRIVEN = 0.2
PER_METRE_OUTSIDE = 4.0
HULL_MARGIN = 0.15  # m
IN_THE_LEE = 1.3  # for one that the hull's motion will carry into an obstacle
DEAD_END = 9  # cells past where the slot will soon be, so that a recess shows its back
CHANGE_OF_MIND = 0.35  # per metre from the place chosen last time, up to a metre

_STEPS = np.arange(-HALF, HALF + 1)
_CELLS = (_STEPS[:, None] + 1j * _STEPS).ravel()
_MIDDLE = HALF * SIDE + HALF
_STRIDES = ((SIDE, 1.0), (1, 1.0), (SIDE + 1, 2**0.5), (SIDE - 1, 2**0.5))
_NEIGHBOURS = [(sign * stride, length) for stride, length in _STRIDES for sign in (1, -1)]


class Route(NamedTuple):
    place: complex  # the free floor that stands in for the slot
    waypoint: complex  # the furthest point of the way there that is in plain line
    direct: bool
    way: Array
    narrows: complex  # the first tight place on it, or NaN


def plan_route(
    points: Array,
    radii: Array,
    keep_out: float,
    slot: complex,
    ahead: complex,
    hull: Array,
    last_way: Array,
) -> Route:
    """Choose the best place that can be reached, and the way to it.

    `keep_out` is the least distance from the robot's centre to an obstacle's rim, `ahead` how far
    the slot will soon have moved, and `hull` the corners to stay within, if any are known.
    `last_way` is that of the plan before, from its end.
    """
    cell = max(0.07, 0.4 * keep_out)
    gap = _gaps(points / cell, radii / cell, (keep_out + ROOM) / cell) * cell - keep_out
    cost = np.where(gap < COMFORT, SQUEEZE, np.where(gap < ROOM, TIGHT, 1.0))
    # The cells that the robot already stands in must not shut it in.
    cost[(gap < 0) & ((np.abs(_CELLS) > 1.5) | (gap < gap[_MIDDLE]))] = WALL
    cost[np.maximum(np.abs(_CELLS.real), np.abs(_CELLS.imag)) == HALF] = WALL
    # Two ways are often about as good, and a robot that changed between them would take neither.
    trodden = _index(np.rint(last_way[np.abs(last_way) < (HALF - 2) * cell] / cell))
    cost[trodden[cost[trodden] < WALL]] *= TRODDEN
    effort = _effort(cost)

    free = ((effort < WALL) & (gap > COMFORT)).nonzero()[0]
    if not len(free):
        return Route(0j, 0j, True, np.zeros(0, complex), np.nan)
    places = _CELLS[free] * cell
    score = np.abs(places - slot) + PER_METRE_DRIVEN * cell * effort[free]
    score += IN_THE_LEE * _lee(gap < COMFORT, slot / cell, ahead / cell)[free] + np.maximum(
        ROOM - gap[free], 0
    )
    # A slot is outside the hull only where the inside is too small, and no place to be.
    further_out = _outside(places, hull) - _outside(np.array([slot]), hull)
    score += PER_METRE_OUTSIDE * np.clip(further_out, 0, 0.5)
    if len(last_way):
        score += CHANGE_OF_MIND * np.minimum(np.abs(places - last_way[0]), 1)
    target = int(free[score.argmin()])
    place = complex(_CELLS[target] * cell)
    place = slot if abs(place - slot) < cell else place

    way = _CELLS[_way_back(effort, target)]
    visible = _in_plain_line(way, gap)
    tight = way[gap[_index(way)] < ROOM] * cell
    return Route(
        place,
        complex(way[visible.argmax()] * cell),
        bool(visible[0]),
        way * cell,
        tight[-1] if len(tight) else np.nan,
    )


def _gaps(points: Array, radii: Array, furthest: float) -> Array:
    """Return each cell's distance to the nearest rim, as far as it matters. All is in cells."""
    gap = np.full(SIDE * SIDE, furthest + 1)
    for group in (radii == 0, radii > 0):
        if some(group):
            reach = int(furthest + radii[group].max()) + 1
            inside = group & (
                np.maximum(np.abs(points.real), np.abs(points.imag)) < HALF - reach - 1
            )
            stamp = _CELLS[np.abs(_CELLS) <= reach]
            cells = np.rint(points[inside, None]) + stamp
            distance = np.abs(cells - points[inside, None]) - radii[inside, None]
            np.minimum.at(gap, _index(cells).ravel(), distance.ravel())
    return gap


def _effort(cost: Array) -> Array:
    """Return the cost of the cheapest way to each cell, by sweeping along rows and diagonals.

    Along a line, with C the running cost, the best is C + min over earlier cells of (effort - C).
    """
    size = len(cost)
    effort, cost = np.full(size + 2 * SIDE, 1e9), np.append(cost, np.full(2 * SIDE, WALL))
    effort[_MIDDLE] = 0
    sweeps = []
    for stride, length in _STRIDES:
        whole = -(-size // stride) * stride
        lines, costs = effort[:whole].reshape(-1, stride), cost[:whole].reshape(-1, stride) * length
        sweeps += [(lines, costs.cumsum(0)), (lines[::-1], costs[::-1].cumsum(0))]
    total = np.inf
    for _ in range(MOST_ROUNDS):
        for lines, running in sweeps:
            np.add(np.minimum.accumulate(lines - running), running, out=lines)
        before, total = total, np.minimum(effort, WALL).sum()
        if before - total < size:  # less than a cell each
            break
    return effort[:size]


def _way_back(effort: Array, cell: int) -> list[int]:
    way = [cell]
    while cell != _MIDDLE and len(way) < 4 * SIDE:
        cell = min(
            (effort[cell + step] + 0.5 * length, cell + step) for step, length in _NEIGHBOURS
        )[1]
        way.append(cell)
    return way


def _in_plain_line(way: Array, gap: Array) -> Array:
    """Tell which cells of a way, listed from its end, the robot can drive straight to."""
    least = gap[_index(np.rint(way[:, None] * np.linspace(0, 1, 40)))].min(1)
    # A short cut may not pass closer to anything than the way itself does.
    along = np.minimum.accumulate(gap[_index(way)][::-1])[::-1]
    return (least >= np.minimum(along, 0.7 * ROOM) - 0.015) | (np.abs(way) < SHORTEST_LEG)


def _lee(blocked: Array, slot: complex, ahead: complex) -> Array:
    """Mark the cells that lie behind a blocked one, up to where the slot will soon be.

    Hanging back is no way out of the lee, so a robot steps aside before it is in a dead end.
    """
    if abs(ahead) < 2:
        return np.zeros(len(blocked), bool)
    way = ahead / abs(ahead)
    lee = (blocked & (((_CELLS - slot - ahead) * way.conjugate()).real < DEAD_END)).reshape(
        SIDE, SIDE
    )
    for length in (1.5, 3, 6, 12, 20):
        x, y = round(length * way.real), round(length * way.imag)
        behind = lee[max(-x, 0) : SIDE - max(x, 0), max(-y, 0) : SIDE - max(y, 0)]
        behind |= lee[max(x, 0) : SIDE - max(-x, 0), max(y, 0) : SIDE - max(-y, 0)].copy()
    return lee.ravel()


def _outside(places: Array, hull: Array) -> Array:
    """Return how far each place is from lying well inside the hull."""
    edges = np.roll(hull, -1) - hull
    real = np.abs(edges) > 0.05
    if real.sum() < 3:
        return np.zeros(len(places))
    along = edges[real] / np.abs(edges[real])
    depth = ((places - hull[real, None]) * along.conj()[:, None]).imag.min(0)
    return np.maximum(HULL_MARGIN - depth, 0)


def _index(cells: Array) -> Array:
    return (cells.real * SIDE + cells.imag).astype(int) + _MIDDLE
