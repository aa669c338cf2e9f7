"""Holds each robot's pose against the map: checks it, refines it, and finds it again."""

import math
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Mask, Planar, Scalars
from ..scan.clusters import Clusters
from ..scan.sweep import Sweep
from ..transforms import Transform
from .icp import ICP, Reference, Surfaces
from .localisation import Localisation
from .map_field import MapField, MapTile
from .map_fit import BEAMS, ScanFit, ScanOnMap, Window
from .scan_matching import KEYS, placement_of, walls_in


@dataclass(frozen=True)
class MapCheck:
    period: float = 0.9  # s between two checks
    search_period: float = 2.0  # s
    lately: float = 3.0  # s for which a match speaks for a pose
    beams: int = 90  # of a whole turn, that are checked
    furthest: float = 5.0  # m
    good: float = 0.7  # the fit that a robot needs to set off, and under which its doubt widens
    bad: float = 0.5  # the fit at which it stops
    widening: float = 0.8  # m of standard deviation, for a fit that is 1 short of good
    plainly: int = 5  # more returns that another pose must explain
    slightly: int = 3  # or so many, against one that a search has only just found
    loyalty: float = 0.2  # the share of them more, once the map has fixed a pose every way
    # A map's own error is learnt from how the scans fit it. No number of them averages it out.
    least_error: float = 0.3  # cells. Walls that are all rounded one way fit perfectly
    learning: float = 0.05  # each match's share in it
    passing: tuple[float, float, float] = (
        2.0,
        2.0,
        1.0,
    )  # m, m and rad of a view, for each m of it


CHECK = MapCheck()
NEARBY = Window(0.7, 0.5, 0.1, 0.05)  # within which a wrong pose is corrected
WIDE = Window(2.0, np.pi, 0.15, 0.1)  # and within which it is found out


class MapMatcher:
    """It is idle until it has a `field`."""

    def __init__(self, place: Localisation) -> None:
        robots = len(place.yaw)
        self._place = place
        self.field: MapField | None = None
        self.fit = np.full(robots, np.nan)  # of the last scan that was checked, from 0 to 1
        self.vouched = np.zeros(robots, bool)  # the map bears its pose out, and no other
        # When the map's walls last refined its pose, and when they did so in every direction.
        self._matched_at, self._pinned_at = np.full((2, robots), -np.inf)
        self.start_error = np.full((robots, 2), np.nan)  # m and rad to where its scan fitted best
        self._checked_at, self._searched_at = np.full((2, robots), -np.inf)
        self._distortion = np.full(robots, np.nan)  # m², the map's variance as each has found it
        self._hints: dict[int, Transform] = {}

    @property
    def refutes(self) -> Mask:
        return ~self.vouched & ~np.isnan(self.fit)

    def guides(self, now: float) -> Mask:
        return now - self._matched_at < CHECK.lately

    def pins(self, now: float) -> Mask:
        return now - self._pinned_at < CHECK.lately

    def take_map(self, field: MapField) -> None:
        self.field = field
        self._distortion[:] = (CHECK.least_error * field.resolution) ** 2

    def suggest(self, robot: int, own_frame: Transform) -> None:
        """Take a localiser's word for where a robot's own frame lies, to try at the next scan."""
        self._hints[robot] = own_frame

    def update(self, sweep: Sweep, clusters: Clusters, moves: Mask, usable: Mask) -> Mask:
        """Check the rows that are due, and tell which of them moved a pose."""
        place, moved = self._place, np.zeros(len(sweep.robots), bool)
        if self.field is None:
            return moved
        due = usable & place.on_odometry[sweep.robots]
        due &= sweep.time - self._checked_at[sweep.robots] > CHECK.period
        for row in np.flatnonzero(due & (np.abs(sweep.turn_rate) < KEYS.steady_turn)).tolist():
            robot, own = int(sweep.robots[row]), Transform(sweep.position[row], sweep.yaw[row])
            self._checked_at[robot] = sweep.time[row]
            scan = _sample(self.field, sweep, ~moves[clusters.of_return], row)
            if found := self._judge(robot, sweep.time[row], scan, own):
                place.relocate(robot, found.then(own.inverse()), self._passing_variance(robot))
                self._checked_at[robot], moved[row] = -np.inf, True
            elif self.vouched[robot] and (walls := walls_in(sweep, clusters, row, moves)):
                moved[row] = self._refine(self.field, walls, sweep, row)
            # The filter knows nothing of the map's own errors, nor of a poor fit.
            misfit = CHECK.widening * max(CHECK.good - self.fit[robot], 0)
            if (moved[row] or misfit) and (
                self._pinned_at[robot] > -np.inf or not place.astray[robot]
            ):
                place.set_bias(robot, (self._map_error(robot) + misfit) ** 2)
        return moved

    def _map_error(self, robot: int) -> float:
        assert self.field
        return math.sqrt(
            max(self._distortion[robot], (CHECK.least_error * self.field.resolution) ** 2)
        )

    def _passing_variance(self, robot: int) -> Scalars:
        return np.square(np.multiply(CHECK.passing, self._map_error(robot)))

    def _judge(self, robot: int, now: float, scan: ScanOnMap, own: Transform) -> Transform | None:
        """Decide whether to vouch for a robot, and return any other pose that it is to take."""
        strict = self._place.astray[robot] or not self.vouched[robot]
        if strict:
            self._pinned_at[robot] = -np.inf
        believed = kept = best = scan.fit_at(self._place.frame_of(robot).then(own))
        hint = self._hints.pop(robot, None)
        if now - self._searched_at[robot] > CHECK.search_period or hint:
            self._searched_at[robot] = now
            guesses = [believed.pose, *([hint.then(own)] if hint else [])]
            kept, best = _search(scan, believed, guesses, strict, self._pinned_at[robot] > -np.inf)
        elif strict:
            return None
        if np.isnan(self.fit[robot]):
            turn = math.remainder(best.pose.yaw - believed.pose.yaw, math.tau)
            self.start_error[robot] = abs(best.pose.position - believed.pose.position), abs(turn)
        fit = self.fit[robot] = kept.share(strict)
        self.vouched[robot] = best is kept and fit >= (CHECK.good if strict else CHECK.bad)
        return kept.pose if self.vouched[robot] and kept is not believed else None

    def _refine(self, field: MapField, walls: Surfaces, sweep: Sweep, row: int) -> bool:
        place, robot, here = self._place, int(sweep.robots[row]), complex(sweep.position[row])
        frame, capture = place.frame_of(robot), min(BEAMS.on_wall + place.doubt[robot], ICP.capture)
        tile = field.around(frame.then(Transform(here)).position)
        match = _MapWalls(tile, frame, capture).align(walls, here)
        if not match:
            return False
        self._distortion[robot] += CHECK.learning * (match.distortion - self._distortion[robot])
        sharp = match.sharpness
        noise = np.eye(len(sharp)) + sharp @ np.diag(self._passing_variance(robot)) @ sharp.T
        measurement = sharp @ placement_of(place, sweep, row), sharp @ match.correction, noise
        if place.surprise(robot, *measurement) > KEYS.surprising:
            # The map is the team's frame, so it wins, but the wheels must not learn from this.
            place.widen(robot, np.square(match.correction[:2]).sum(), match.correction[2] ** 2)
        place.correct(robot, *measurement)
        self._matched_at[robot] = sweep.time[row]
        if len(sharp) == 3:
            self._pinned_at[robot] = sweep.time[row]
        return True


def _search(
    scan: ScanOnMap, believed: ScanFit, guesses: list[Transform], strict: bool, pinned: bool
) -> tuple[ScanFit, ScanFit]:
    """Return the best fit near enough to some guess to be taken, and the best of all."""
    returns = len(scan.points)
    most = CHECK.plainly + CHECK.loyalty * returns
    # Another pose must explain half of what is left to explain.
    margin = most if pinned else np.clip((returns - believed.support) / 2, CHECK.plainly, most)
    needed, kept = believed.support + margin, believed
    if needed > returns:
        return kept, kept
    contradicted = believed.through >= CHECK.plainly
    for guess in guesses if contradicted or not pinned else ():
        near = scan.best_within(guess, NEARBY)
        if near.support >= needed and near.share(True) >= CHECK.good:
            # Nothing else speaks for this pose, so the least that is better tells against it.
            kept, needed = near, near.support + CHECK.slightly
    suspect = believed.share(False) < CHECK.good if pinned else contradicted
    if strict or suspect or kept is not believed:
        far = scan.best_within(kept.pose, WIDE)
        if far.support >= needed and far.is_apart_from(kept):
            return kept, far
    return kept, kept


class _MapWalls(Reference):
    """The map's walls in a robot's own frame. Cells have no normals, so the scan's serve."""

    def __init__(self, tile: MapTile, frame: Transform, capture: float) -> None:
        self._tile, self._capture, self.roughness = tile, capture, tile.cell / 2
        self._origin, self._spin = frame.position, np.exp(1j * frame.yaw)

    def _off_walls(self, points: Planar, normals: Planar) -> tuple[Scalars, Planar, Mask]:
        shared = self._origin + self._spin * points
        offset = (shared - self._tile.nearest_wall(shared)) * (self._spin * normals).conj()
        found = (np.abs(offset.real) < self._capture) & (np.abs(offset.imag) < BEAMS.on_wall)
        return offset.real * found, normals, found


def _sample(field: MapField, sweep: Sweep, still: Mask, row: int) -> ScanOnMap:
    spaced = sweep.beam % max(round(2 * np.pi / sweep.increment[row] / CHECK.beams), 1) == 0
    taken = (sweep.row == row) & still & spaced & (sweep.range < CHECK.furthest)
    here, inward = sweep.position[row], np.exp(-1j * sweep.yaw[row])
    return ScanOnMap(field, (sweep.points[taken] - here) * inward, (sweep.eye[row] - here) * inward)
