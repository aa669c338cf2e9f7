"""Scans as points in the robots' own frames, each beam placed with the pose of its instant."""

from collections.abc import Callable
from enum import IntEnum
from functools import cached_property

import numpy as np

from ...common.arrays import Array, Covariances, Index, Mask, Planar, Scalars, clamp, some, wrap
from ..gaussians import along, isotropic
from ..pose.history import RATE_SPAN
from ..readings import Scans, ScanTiming

LONGEST_RANGE = 12.0  # m. Some drivers claim 100, and send strays.
OWN_POSTS = 0.9  # of its radius, within which a robot sees only itself
SCATTER = 0.001, 0.008  # the least and the most per metre of range, among the stock lidars
STAMP_JITTER = 0.015  # s, by which one scan's timing differs from the usual
BEAMS_ACROSS = np.linspace(-1, 1, 7)  # that are examined over the width of a place


# Gives the positions and yaws of some robots, at a time for each.
PoseAt = Callable[[Scalars, Index], tuple[Planar, Scalars]]


class Occupancy(IntEnum):
    """What a sweep shows of a place."""

    HIDDEN = 0  # it is behind something, or in a sector that the lidar does not cover
    NO_RETURN = 1  # which may be free floor, or something dark
    OCCUPIED = 2
    FREE = 3


def valid_ranges(scans: Scans, radius: Array) -> Array:
    """Return the ranges, with inf for no return and NaN where the robot itself is in the way."""
    raw, least = scans.ranges, scans.range_min[:, None]
    # -inf means too near to measure. NaN, +inf and a driver's 0 mean no return.
    raw = np.where(raw == -np.inf, np.maximum(1.5 * radius[:, None], least), raw)
    most = np.where(scans.range_max > 0, np.minimum(scans.range_max, LONGEST_RANGE), LONGEST_RANGE)
    ranges = np.where((raw > least / 2) & (raw < most[:, None]), raw, np.inf)
    ranges[np.arange(raw.shape[1]) >= scans.beams[:, None]] = np.nan
    return ranges


class Sweep:
    """Tables have a row for each of `robots`. The returns are also listed flat, in beam order."""

    def __init__(
        self,
        scans: Scans,
        timing: ScanTiming,
        pose_at: PoseAt,
        radius: Scalars,
        mistiming: Scalars | float = 0.0,
        order_doubt: Scalars | float = 0.0,
    ) -> None:
        """`mistiming` is the standard deviation of the `timing`, in seconds.

        An `order_doubt` of 1 allows for the beams to have been taken in the opposite order.
        """
        self.robots, self.beams = scans.robots, scans.beams
        self.time = timing.middle(scans.stamp, scans.duration)
        self.time_deviation = np.hypot(mistiming, np.full(len(radius), STAMP_JITTER))
        self._run = timing.order * scans.duration  # s from the first range to the last
        self._order_deviation = order_doubt * scans.duration
        self.reach = np.where(scans.range_max > 0, np.minimum(scans.range_max, 8.0), 3.5)
        self.ranges = valid_ranges(scans, radius)

        # The poses at the first, the middle and the last beam, and two for the rates.
        spans = np.array([timing.order * scans.duration, np.full(len(radius), RATE_SPAN)])
        times = self.time + spans[[0, 0, 0, 1, 1]] * np.array([-0.5, 0, 0.5, -0.5, 0.5])[:, None]
        position, yaw = pose_at(times, scans.robots)
        self.velocity = (position[4] - position[3]) / RATE_SPAN
        self.turn_rate = wrap(yaw[4] - yaw[3]) / RATE_SPAN
        eyes = position + scans.mount * np.exp(1j * yaw)
        self.position, self.yaw, self.eye = position[1], yaw[1], eyes[1]
        early, late = wrap(yaw[1:3] - yaw[:2])

        # The yaw is a parabola through the sweep's start, middle and end.
        self._first = yaw[0] + scans.first_angle
        self._span = scans.increment * scans.beams + early + late
        self._bend = 2 * (late - early)
        self.increment = np.abs(self._span) / scans.beams
        self._first_eye, self._drift = eyes[0], eyes[2] - eyes[0]

        row, beam = np.isfinite(self.ranges).nonzero()
        ranges = self.ranges[row, beam]
        eye, direction = self.rays(row, beam)
        points = eye + ranges * direction
        own = np.abs(points - self.position[row]) < OWN_POSTS * radius[row]
        if some(own):
            self.ranges[row[own], beam[own]] = np.nan
            row, beam, ranges, points = row[~own], beam[~own], ranges[~own], points[~own]
        self.row, self.beam, self.range, self.points = row, beam, ranges, points

    def by_robot(self, robots: int) -> tuple[Mask, Scalars]:
        """Return which of all the robots have a row, and the time of each."""
        present, time = np.zeros(robots, bool), np.full(robots, self.time.max())
        present[self.robots], time[self.robots] = True, self.time
        return present, time

    @cached_property
    def scatter(self) -> Array:
        """Return each lidar's standard deviation per metre, from how rough surfaces seem to it."""
        ranges = np.where(np.isfinite(self.ranges), self.ranges, np.nan)
        roughness = np.sort(np.abs(np.diff(ranges, 2) / ranges[:, 1:-1]), axis=1)  # NaN goes last
        count = np.count_nonzero(~np.isnan(roughness), axis=1)
        if not some(count > 20):
            return np.full(len(count), SCATTER[1])
        smooth = roughness[np.arange(len(count)), count // 7]  # the rest may be clutter
        # A second difference has √6 of the deviation, and one in seven is under 0.18 of that.
        return np.where(count > 20, clamp(smooth / 0.44, *SCATTER), SCATTER[1])

    def rays(self, row: Array, beam: Array) -> tuple[Array, Array]:
        """Return where beams began, and their directions."""
        share = beam / self.beams[row]
        angle = self._first[row] + share * (self._span[row] + self._bend[row] * (share - 1))
        # Single precision is good to a micrometre here, and several times as quick.
        angle = angle.astype(np.float32)
        return self._first_eye[row] + share * self._drift[row], np.cos(angle) + 1j * np.sin(angle)

    def beam_toward(self, row: Array, points: Array) -> Array:
        """Return the number of the beam that points at each, as a fraction."""
        span = self._span[row]
        turn = (np.angle(points - self.eye[row]) - self._first[row]) * np.sign(span) % (2 * np.pi)
        share = turn / (np.abs(span) + 1e-9)
        return (share - self._bend[row] * share * (share - 1) / (span + 1e-9)) * self.beams[row]

    def on_beams(self, row: Array, beam: Array) -> tuple[Array, Array]:
        """Return whole beam numbers and their ranges, going round where the sweep closes."""
        turn = np.rint(2 * np.pi / (self.increment[row] + 1e-9)).astype(int)
        beams = self.beams[row]
        beam = np.rint(beam).astype(int)
        beam = np.where(beam < 0, beam + turn, np.where(beam >= beams, beam - turn, beam))
        swept = (beam >= 0) & (beam < beams)
        beam = clamp(beam, 0, beams - 1)
        return beam, np.where(swept, self.ranges[row, beam], np.nan)

    def covariance(
        self, row: Index, points: Planar, variance: Scalars, timing: float | None = None
    ) -> Covariances:
        """Add to a variance of each point what an error in the sweep's timing does to it."""
        swing = self.velocity[row] + 1j * self.turn_rate[row] * (points - self.position[row])
        deviation = timing or self.time_deviation[row]
        if some(self._order_deviation):
            from_middle = self.beam_toward(row, points) / self.beams[row] - 0.5
            deviation = np.hypot(deviation, from_middle * self._order_deviation[row])
        return isotropic(variance) + along(deviation * swing)

    def in_other_order(self) -> Planar:
        """Return the points as they would lie, had the beams been taken the other way round."""
        row = self.row
        later = -2 * self._run[row] * (self.beam / self.beams[row] - 0.5)
        turned = (self.points - self.position[row]) * np.exp(1j * self.turn_rate[row] * later)
        return self.position[row] + self.velocity[row] * later + turned

    def free_beyond(self, row: Index, points: Planar) -> Scalars:
        """Return how far three beams all go on past each point, or NaN if any did not return."""
        beams = self.beam_toward(row, points) + np.array([-1, 0, 1]).reshape(3, *[1] * points.ndim)
        ranges = self.on_beams(row, beams)[1]
        beyond = ranges.min(0) - np.abs(points - self.eye[row])
        return np.where(np.isfinite(ranges).all(0), beyond, np.nan)

    def floor_at(self, row: Index, centre: Planar, half_width: Scalars, depth: float) -> Array:
        """Return the Floor of some places, each reaching `depth` before and behind its centre."""
        distance = np.abs(centre - self.eye[row])[:, None]
        half = np.maximum(half_width[:, None] / (distance * self.increment[row, None] + 1e-9), 1)
        beams = self.beam_toward(row, centre)[:, None] + half * BEAMS_ACROSS
        beyond = self.on_beams(row[:, None], beams)[1] - distance
        floor = np.where(
            (beyond == np.inf).sum(1) > 1, int(Occupancy.NO_RETURN), int(Occupancy.FREE)
        )
        floor[~(beyond > depth).all(1)] = Occupancy.HIDDEN
        floor[(np.abs(beyond) <= depth).any(1)] = Occupancy.OCCUPIED
        return floor

    def toward(self, bearings: Scalars) -> Scalars:
        """Return the ranges at some bearings from the heading, as (sectors, rows, bearings).

        They are NaN where the lidar does not cover them.
        """
        rows = np.arange(len(self.robots))[:, None]
        points = self.eye[:, None] + np.exp(1j * (self.yaw[:, None] + bearings[:, None]))
        return self.on_beams(rows, self.beam_toward(rows, points))[1]
