"""Where each robot is, in three frames: its odometry's, its own, and the team's.

A robot keeps all that it senses in its own frame, which is the odometry's with the drift taken
out, and never jumps. Only what it says and hears passes to the team's frame.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Covariances, Index, Mask, Planar, Scalars, every, some, wrap
from ..gaussians import RADIUS_95, isotropic, radius_95
from ..readings import Anchor, Points, Poses
from ..senses import Senses
from .filter import KEY, POSITION, PoseFilter
from .history import RATE_SPAN
from .odometry import Odometry

AT_ZERO = 0.02  # m and rad
SETTLING = 0.3  # s for which an odometry that is not at zero is watched before it is anchored
SAME_PLACE, SAME_HEADING = 0.6, 0.2  # m and rad between a remembered pose and the first new one
ASTRAY = 1.0  # m² of bias, for a robot that has been moved by nobody knows how much


class Placement(IntEnum):
    """How a robot's odometry came to be placed in the team's frame, or why it is not."""

    GIVEN = 0  # the poses are in the shared frame, or TF places them
    FROM_ZERO = 1  # the odometry began at zero, on `start`
    ANCHORED = 2  # it began elsewhere, and that pose is taken for `start`
    RESUMED = 3  # it goes on from before a restart
    UNPLACED = 4
    RESET = 5
    LEAPT = 6


class Bookmark(NamedTuple):
    """The odometry's origin in the team's frame, and its last pose. They outlive a restart."""

    origin: complex
    origin_yaw: float
    position: complex
    yaw: float
    doubt: float = 0.0  # or a restart would make a robot that was lost sure again


class Localisation(PoseFilter):
    """The filter as the odometry drives it, and how that odometry came to be placed."""

    def __init__(
        self, start: Planar, start_yaw: Scalars, odometry: Odometry, senses: Senses
    ) -> None:
        super().__init__(start, start_yaw, senses)
        robots = len(start)
        self._start, self._start_yaw = start, start_yaw
        self.odometry = odometry
        self.placement = np.full(robots, int(Placement.UNPLACED))
        self.placed = np.zeros(robots, bool)
        self.on_odometry = np.zeros(robots, bool)  # so its frame drifts, and is to be corrected
        self.filtering = False  # exact poses have no use for the filter until a scan comes
        self.bookmarks: dict[int, Bookmark] = {}
        self._given = np.zeros(robots, complex), np.zeros(robots)
        self._first: dict[int, tuple[float, complex, float]] = {}
        self._on_start = self._settled = False

    @property
    def arrived(self) -> Scalars:
        return self.odometry.arrived

    @property
    def astray(self) -> Mask:
        return self.on_odometry & (self.bias >= ASTRAY)

    @property
    def doubt(self) -> Scalars:
        """Return the radius that holds each robot 95 times in 100, in the team's frame."""
        if not self.filtering:
            return np.zeros(len(self.yaw))
        modelled = self.covariance[:, POSITION, POSITION]
        covariance = self.variance_factor[:, None, None] * modelled + isotropic(self.bias)
        return radius_95(covariance) * self.on_odometry

    def give_origin(self, origin: complex | Planar = 0j, yaw: float | Scalars = 0.0) -> None:
        """Take the odometry's origin from outside. The default is for poses in the shared frame."""
        self._given[0][:], self._given[1][:] = origin, yaw
        self.placement[self.placement < Placement.RESET] = Placement.GIVEN
        self._note_placement()
        self._place_odometry(np.s_[:], *self._given)

    def adopt_origin(self, origin: complex, yaw: float) -> None:
        """Take the odometry's origin as another process of the same robot has corrected it."""
        self._place_odometry(self.on_odometry, origin, yaw)
        self.covariance[:, : KEY.stop] = self.covariance[:, :, : KEY.stop] = 0

    def start_here(self) -> None:
        """Take the next pose for `start`, whatever the odometry says. Call it on a new robot."""
        self.bookmarks, self._on_start = {}, True

    def take(self, now: float, time: float, poses: Poses) -> Mask:
        """Take poses measured at `time`, and tell which were believed."""
        odometry = self.odometry
        if self.filtering:
            before = odometry.position, odometry.yaw, odometry.arrived.copy()
            believed = odometry.take(now, time, poses)
            self._advance(*before)
        else:
            believed = odometry.take(now, time, poses)
            self.position, self.yaw = odometry.position, odometry.yaw
        if self._settled and odometry.calm:
            return believed
        self.placement[self.on_odometry & odometry.leapt] = Placement.LEAPT
        self.placement[self.on_odometry & odometry.was_reset] = Placement.RESET
        for robot in np.flatnonzero(believed & (self.placement == Placement.UNPLACED)).tolist():
            self._anchor(now, robot)
        self._note_placement()
        return believed & (self.placement < Placement.RESET)

    def correct(
        self,
        robot: int,
        model: Array,
        innovation: Scalars,
        noise: Covariances,
        relative: bool = False,
    ) -> None:
        super().correct(robot, model, innovation, noise, relative)
        self._keep_given()

    def at(self, time: Scalars | float, robots: Index | slice = np.s_[:]) -> tuple[Planar, Scalars]:
        """Return own poses of a moment ago, at one time or at a time for each of `robots`."""
        position, yaw = self.odometry.history.at(time, robots)
        if not self.filtering:
            return position, yaw
        twist = self.yaw[robots] - self.odometry.yaw[robots]
        back = (position - self.odometry.position[robots]) * np.exp(1j * twist)
        return self.position[robots] + back, yaw + twist

    def rates(self, time: float) -> tuple[Planar, Scalars]:
        """Return each robot's velocity and turn rate just before a time."""
        (before, yaw_before), (after, yaw_after) = self.at(time - RATE_SPAN), self.at(time)
        return (after - before) / RATE_SPAN, wrap(yaw_after - yaw_before) / RATE_SPAN

    def place(self, points: Points) -> Planar:
        """Return sensed points in each robot's own frame."""
        if points.anchor is Anchor.SHARED:
            return self.to_own(points.position)
        local = points.position
        if points.anchor is Anchor.ODOMETRY:
            position, yaw = self.odometry.history.at(points.time)
            local = (local - position[:, None]) * np.exp(-1j * yaw)[:, None]
        position, yaw = self.at(points.time)
        return position[:, None] + np.exp(1j * yaw)[:, None] * local

    def bookmark(self, robot: int) -> Bookmark:
        position, yaw = self.odometry.position[robot], self.odometry.yaw[robot]
        rotation = self.rotation[robot] * np.exp(1j * (self.yaw[robot] - yaw))
        origin = self.to_shared(self.position)[robot] - rotation * position
        frame = complex(origin), float(np.angle(rotation))
        return Bookmark(*frame, complex(position), float(yaw), float(self.doubt[robot]))

    def _advance(self, position: Planar, yaw: Scalars, arrived: Scalars) -> None:
        """Follow the odometry on from the pose that it had before."""
        odometry = self.odometry
        step = (odometry.position - position) * np.exp(1j * (self.yaw - yaw))
        angle, driven = wrap(odometry.yaw - yaw), self.placed & ~odometry.leapt
        dt = np.subtract(odometry.arrived, arrived, out=np.zeros(len(yaw)), where=driven)
        self.predict(dt, step, angle, driven)
        self._keep_given()

    def _keep_given(self) -> None:
        if some(given := self.placement == int(Placement.GIVEN)):
            self._place_odometry(given, self._given[0][given], self._given[1][given])

    def _place_odometry(
        self, robots: Mask | slice | int, origin: Planar | complex, yaw: Scalars | float
    ) -> None:
        """Move the own frame, so that the odometry's origin lies here in the team's."""
        odometry = self.odometry
        here = origin + np.exp(1j * yaw) * odometry.position[robots]
        self.put(robots, here, yaw + odometry.yaw[robots])

    def _note_placement(self) -> None:
        self.placed = (self.placement < Placement.UNPLACED) & (self.arrived > -np.inf)
        self.on_odometry = self.placed & (self.placement != Placement.GIVEN)
        self.filtering |= some(self.on_odometry)
        self._settled = every(self.placed)

    def _anchor(self, now: float, robot: int) -> None:
        position, yaw = self.odometry.position[robot], self.odometry.yaw[robot]
        first_at, first_position, first_yaw = self._first.setdefault(robot, (now, position, yaw))
        if abs(position) < AT_ZERO and abs(wrap(yaw)) < AT_ZERO:
            self.placement[robot] = Placement.FROM_ZERO
            return
        if now - first_at < SETTLING:
            return
        moved = abs(position - first_position) > AT_ZERO / 2
        moved |= abs(wrap(yaw - first_yaw)) > 2 * AT_ZERO
        kept = self.bookmarks.get(robot)
        if kept and (moved or _continues(kept, position, yaw)):
            self.placement[robot] = Placement.RESUMED
            self._place_odometry(robot, kept.origin, kept.origin_yaw)
            if (variance := (kept.doubt / RADIUS_95) ** 2) >= ASTRAY:
                self.set_bias(robot, ASTRAY)
            else:
                self.widen(robot, variance)
        elif moved and not self._on_start:  # so it does not stand on its start
            self.placement[robot] = Placement.FROM_ZERO
        else:
            self.placement[robot] = Placement.ANCHORED
            turn = self._start_yaw[robot] - yaw
            self._place_odometry(robot, self._start[robot] - np.exp(1j * turn) * position, turn)


def _continues(kept: Bookmark, position: complex, yaw: float) -> bool:
    """Tell whether a pose is where the robot came to rest after its last bookmark."""
    if abs(position) < AT_ZERO:  # as a base that has just started has it, whatever its yaw
        turned = abs(np.angle(np.exp(1j * (yaw - kept.yaw))))
        return abs(kept.position) < AT_ZERO and turned < SAME_HEADING
    return abs(position - kept.position) < SAME_PLACE
