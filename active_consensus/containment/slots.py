"""Fits the team's pattern into the leaders' outline, as each robot knows it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import TINY, Array, Planar, Scalars, clamp, some, wrap
from ..consensus.outline import CORNERS
from .pattern import Pattern, assign_slots

EDGE_MARGIN = 0.1  # m between a slot and the hull's edge
FILL = 0.5  # share of the room that the pattern takes, leaving the rest for lag and stops
FULLEST = 0.75  # and the share that it may take to let robots pass
PASSING = 1.6  # spacings between slots at which a teammate can drive through
WIDEST = 3.0  # spacings between slots in a very large hull
CORNER_BERTH = 1.5  # spacings from a slot to a leader, if the hull has room for that
SLIMMING = 1, 0.7, 0.45, 0.25, 0.1  # shares of the width, for a pattern that would not fit
FILE = 0.15  # m of room to either side, under which the followers go in single file
LINK_LENGTH = 2.0  # times the closest pair's distance, within which all slots are connected
CAGE = 1.75  # spacings from the middle to the corners, under which leaders could trap a follower
LINE, NO_LONGER_LINE = 0.16, 0.26  # m across the hull, where it is narrowest
PINCHED = 6.0  # s in which its width is forgotten, as leaders that pass a door line up briefly
STRIP = 0.02  # m, the width that an edge is taken to have

TURN_RATE = 0.4  # rad/s
TURN_GAIN = 2.0  # 1/s

_NEXT = np.roll(np.arange(CORNERS), -1)


class Fit(NamedTuple):
    """Where each robot's slot lies, and how the pattern had to give."""

    centre: Array  # of the outline
    slack: Array  # how far the pattern may stray from the centre, along its two axes
    axis: Array  # the pattern's first axis
    offset: Array  # of the slot from the pattern's middle
    crowded: Array  # the slots keep their distance, so some lie outside


def centre_of(outline: Planar) -> Planar:
    """Return the centroid of polygons, whose corners run anticlockwise along the last axis.

    In a thin triangle it lies toward the wide end, where there is room. Each edge counts as a thin
    strip of floor too, so that a line has a centre.
    """
    first = outline[..., :1]
    starts = outline - first
    ends = np.roll(starts, -1, -1)
    areas = np.abs((ends * starts.conj()).imag) / 2
    strips = STRIP * np.abs(ends - starts) + TINY
    moment = ((starts + ends) * (areas / 3 + strips / 2)).sum(-1)
    return first[..., 0] + moment / (areas + strips).sum(-1)


def aspect_within(long: Scalars, short: Scalars) -> Scalars:
    """Return the pattern's width over its length, given the room from its middle each way.

    The followers are in file before the hull is at its thinnest, and so before they reach a door.
    """
    return 1 - (long - short) / np.maximum(long - FILE, 1.02 * (long - short) + TINY)


class Slots:
    """Each robot's place in a pattern that turns and stretches with the outline.

    Both are linear maps of fixed points, so slots never swap or meet on the way.
    """

    def __init__(self, team_size: int, slots: Array, spacing: float, radio_range: float) -> None:
        self._pattern = self._whole = Pattern(team_size)
        self._slots, self._point = slots, self._pattern.points[slots]
        self._spacing = spacing
        self._widest = min(WIDEST, radio_range / (LINK_LENGTH * spacing))
        self._evicted = np.zeros(len(slots), bool)
        self.heading = np.zeros(len(slots))
        self.beside = np.zeros(len(slots), bool)  # the leaders enclose no area
        self._width = np.zeros(len(slots))  # that the hull has lately had

    def restart(self, robots: Array) -> None:
        self.heading[robots], self.beside[robots], self._width[robots] = 0, False, 0

    def share_out(self, vacant: Sequence[int]) -> None:
        """Move to the pattern of a team without some slots. Every robot works out the same."""
        kept = np.setdiff1d(np.arange(len(self._whole.points)), vacant)
        if len(kept):
            self._pattern = Pattern(len(kept))
            points = np.zeros_like(self._whole.points)
            points[kept] = self._pattern.points[assign_slots(self._whole.points[kept])]
            self._point = points[self._slots]

    def fit(self, dt: float, outline: Array, team_heading: Array, present: Array) -> Fit:
        """Return the slots. `present` is where each robot's setpoint is now."""
        edges = outline[:, _NEXT] - outline
        length = np.abs(edges) + TINY
        along = edges / length
        centre = centre_of(outline)
        corners = outline - centre[:, None]
        self._turn(dt, team_heading, corners + edges / 2, along, length)

        axis = np.exp(1j * self.heading)
        to_pattern = axis.conj()[:, None]
        corners, normals = corners * to_pattern, -1j * along * to_pattern
        wall = np.where(length > 0.01, (corners * normals.conj()).real, np.inf)
        half_x, half_y = np.abs(corners.real).max(1), np.abs(corners.imag).max(1)
        # A convex polygon is narrowest between one of its edges and the corner furthest from it.
        far_side = (corners[:, None] * normals.conj()[..., None]).real.min(2)
        width = np.minimum((wall - far_side).min(1), 2 * np.minimum(half_x, half_y))
        self._width = np.maximum(width, self._width * np.exp(-dt / PINCHED))
        self.beside = self._width < np.where(self.beside, NO_LONGER_LINE, LINE)

        room = np.maximum(half_x - EDGE_MARGIN, 0.02) + 1j * np.maximum(half_y - EDGE_MARGIN, 0.02)
        room, smallest, largest = self._proportions(room, normals, wall)
        roomy = clamp(PASSING * smallest, FILL * largest, FULLEST * largest)
        # A follower that dodges a leader in the hull's corner is soon outside.
        berth = CORNER_BERTH * self._spacing
        clear = self._pattern.largest_clear_of(room, corners, berth)
        scale = np.maximum(smallest, np.minimum(np.minimum(roomy, clear), self._widest * smallest))

        offset = scale * (self._point.real * room.real + 1j * self._point.imag * room.imag)
        size = np.abs(corners).max(1) / self._spacing - 0.1 * self._evicted
        self._evicted = size < np.where(smallest > largest, CAGE, 1)
        if some(outside := self.beside | self._evicted):
            beside = self._stand_off(half_x, half_y, (present - centre) * axis.conj())
            offset = np.where(outside, beside, offset)
        slack = np.maximum(largest - scale, 0) / 4 * room
        crowded = ((smallest > largest) | self._evicted) & ~self.beside
        return Fit(centre, slack, axis, offset * axis, crowded)

    def _proportions(self, room: Array, normals: Array, wall: Array) -> tuple[Array, Array, Array]:
        """Return the pattern's half sides, and its least and greatest scale.

        It is a little slimmer than the hull. If it does not fit then, as in a short hull or a flat
        triangle, it takes the first of some other widths that does.
        """
        lying = room.real > room.imag
        long, short = np.maximum(room.real, room.imag), np.minimum(room.real, room.imag)
        widths = [long * aspect_within(long, short), *(share * short for share in SLIMMING)]
        room, *others = (np.where(lying, long + 1j * x, x + 1j * long) for x in widths)
        smallest, largest = self._scales(room, normals, wall)
        for slim in others:
            if not some(crowded := smallest > largest):
                break
            least, most = self._scales(slim, normals, wall)
            room, smallest, largest = (
                np.where(crowded & (least <= most), new, old)
                for new, old in ((slim, room), (least, smallest), (most, largest))
            )
        return room, smallest, largest

    def _scales(self, room: Array, normals: Array, wall: Array) -> tuple[Array, Array]:
        """Return the scale at which the slots keep their spacing, and the most that fits."""
        reach = self._pattern.reach(
            normals.real * room.real[:, None], normals.imag * room.imag[:, None]
        )
        largest = clamp(((wall - EDGE_MARGIN) / (reach + TINY)).min(1), 0, 1)
        return self._spacing / self._pattern.closest_pair(room), largest

    def _stand_off(self, half_x: Array, half_y: Array, present: Array) -> Array:
        """Return slots beside a line or a point, all in the pattern's axes.

        The pattern stays within the line's length, in case unseen leaders lie behind it. Each
        robot keeps to its own side, so none has to cut through.
        """
        upright = half_x < half_y - EDGE_MARGIN
        length, width = np.where(upright, (half_y, half_x), (half_x, half_y))
        square = self._spacing / self._pattern.closest_pair(np.ones(1) + 1j) + TINY
        along = np.where(length > self._spacing / 2, FULLEST * (length - EDGE_MARGIN), square)
        along = clamp(along, square / 4, 2 * square)
        across = square * square / along
        size = np.where(upright, across + 1j * along, along + 1j * across)
        size *= self._spacing / self._pattern.closest_pair(size)

        outward = np.where(upright, 1, 1j)
        side = np.copysign(1, (present * outward.conj()).real)
        clear = width + (size * outward.conj()).real + self._spacing
        pattern = self._point.real * size.real + 1j * self._point.imag * size.imag
        return pattern + side * outward * clear

    def _turn(self, dt: float, team: Array, middles: Array, along: Array, length: Array) -> None:
        """Line the pattern up with the outline, by the quarter turn nearest the team's heading."""
        # Fourth powers are blind to quarter turns. One term follows the sides, one the long axis.
        sides = along * along
        sides = (length * sides * sides).sum(1) / (length.sum(1) + self._spacing)
        moments = length * (middles * middles + (along * length) ** 2 / 12)
        elongation = moments.sum(1) / (np.abs(moments).sum(1) + self._spacing**3)
        grain = (sides + 2 * elongation * elongation) * np.exp(-4j * team)
        wanted = team + np.angle(grain) / 4 * clamp(4 * np.abs(grain) - 1, 0, 1)
        turn = wrap(wanted - self.heading) * min(TURN_GAIN * dt, 1)
        self.heading = wrap(self.heading + clamp(turn, -TURN_RATE * dt, TURN_RATE * dt))
