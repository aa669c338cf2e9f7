"""Measures each robot's motion against the walls of a key scan, and notices wheels that slip."""

from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, Covariances, Index, Mask, Planar
from ..scan.clusters import Clusters
from ..scan.sweep import STAMP_JITTER, Sweep
from .filter import KEY, TIMING, placement_model, rigid
from .icp import ICP, Match, Surfaces
from .localisation import ASTRAY, Localisation
from .sweep_order import TELLING_TURN, SweepOrder


@dataclass(frozen=True)
class KeyScans:
    """When a scan is matched, when it is believed, and when it becomes the key."""

    period: float = 0.55  # s between matches
    slow: float = 0.15  # m/s and rad/s, under which that is doubled, as wheels err by the metre
    patience: int = 2  # scans in a row that may fail before the key is given up
    blackout: float = 1.5  # s without a scan, in which the robot may have been carried anywhere
    widest_search: float = np.pi / 4  # rad, as a room may look the same after a quarter turn
    furthest_wall: float = 6.0  # m
    fits: float = 0.5  # the share of a scan's walls that must lie on the key's
    fits_well: float = 0.75  # and the share under which a new key is made
    spacing: float = 0.6  # m from one key to the next
    steady_turn: float = 0.5  # rad/s, under which an error in a scan's timing hardly bends it
    shake: float = 0.002  # m and rad, by which a lidar on a moving base is off in any one scan
    surprising: float = 21.1  # chi-squared with three degrees of freedom, once in 10,000 matches


@dataclass(frozen=True)
class SlipLimits:
    """How much motion the odometry may leave unreported."""

    distance: float = 0.15  # m
    twist: float = 0.4  # rad
    memory: float = 4.0  # s over which it fades
    plainly_better: float = 0.15  # a share more of the walls, that only a slip explains


KEYS, SLIP = KeyScans(), SlipLimits()


@dataclass
class _Key:
    walls: Surfaces
    steady: bool
    yaw: float  # of the robot, at the last match
    returns: Planar  # all those of the last scan that was tried
    misses: int = 0  # scans in a row that did not fit, or that contradicted the odometry


class ScanMatcher:
    """Small things are left out, as a team in the open sees only robots that move along with it."""

    def __init__(self, place: Localisation) -> None:
        robots = len(place.yaw)
        self._place = place
        self._keys: dict[int, _Key] = {}
        self.order = SweepOrder(robots)
        self._tried_at = np.full(robots, -np.inf)
        self._slip = np.zeros((robots, 3))
        self.confirmed_at = np.full(robots, -np.inf)  # when the walls last bore out the odometry

    @property
    def slipping(self) -> Mask:
        x, y, twist = self._slip.T
        return (np.hypot(x, y) > SLIP.distance) | (np.abs(twist) > SLIP.twist)

    def forget(self, robots: Index | Mask) -> None:
        for robot in np.arange(len(self._slip))[robots].tolist():
            self._drop_key(robot)
        self._slip[robots] = 0

    def update(self, sweep: Sweep, clusters: Clusters, moves: Mask, well_placed: Mask) -> Mask:
        """Match the rows that are due, and tell which of them corrected a pose."""
        used = np.zeros(len(sweep.robots), bool)
        for row in np.flatnonzero(well_placed).tolist():
            robot, key = int(sweep.robots[row]), self._keys.get(sweep.robots[row])
            waited = sweep.time[row] - self._tried_at[robot]
            testing = self.order.doubt[robot] and abs(sweep.turn_rate[row]) > TELLING_TURN
            slow = max(abs(sweep.velocity[row]), abs(sweep.turn_rate[row])) < KEYS.slow
            period = KEYS.period * (2 if slow else 1)
            if waited < period and not (key and (key.misses or testing)):
                continue
            self._tried_at[robot] = sweep.time[row]
            self._slip[robot] *= np.exp(-max(waited, 0) / SLIP.memory)
            walls = walls_in(sweep, clusters, row, moves)
            if key:
                if waited > KEYS.blackout and not self._recognises(key, walls, sweep, row):
                    self._place.set_bias(robot, ASTRAY)
                key.returns = _returns(sweep, row)
            if key and walls:
                if testing and key.steady:
                    other = walls_in(sweep, clusters, row, moves, sweep.in_other_order())
                    matches = (
                        each and self._match(key, each, sweep, row) for each in (walls, other)
                    )
                    self.order.compare(
                        robot, *(m.misfit if m else ICP.worst_misfit for m in matches)
                    )
                    if self.order.is_suspect(robot):
                        continue  # the scan is probably bent, which would be blamed on the wheels
                used[row] = self._follow(key, walls, sweep, row)
            else:
                self._make_key(walls, sweep, row)
        return used

    def _recognises(self, key: _Key, walls: Surfaces | None, sweep: Sweep, row: int) -> bool:
        """Tell whether a lidar that has been out shows what it showed before."""
        returns = _returns(sweep, row, self._match(key, walls, sweep, row) if walls else None)
        return key.walls.share_shown(returns) >= KEYS.fits_well * key.walls.share_shown(key.returns)

    def _follow(self, key: _Key, walls: Surfaces, sweep: Sweep, row: int) -> bool:
        robot, steady = int(sweep.robots[row]), abs(sweep.turn_rate[row]) < KEYS.steady_turn
        match, learnt = self._match(key, walls, sweep, row), self._place.estimate[robot]
        timing = learnt[TIMING]
        if match is None or not self._correct(key, match, sweep, row):
            key.misses += steady or match is not None
            if key.misses > KEYS.patience:
                # Something new before a wall proves nothing. Seeing through most of them does.
                through = sweep.free_beyond(np.array(row), key.walls.points) > SLIP.distance
                if through.mean() > 1 - KEYS.fits_well:
                    self._slip[robot, 0] += ICP.capture
                    self._place.set_bias(robot, ASTRAY)
                self._make_key(walls, sweep, row)
            return False
        key.misses, key.yaw = 0, sweep.yaw[row]
        left_behind = abs(sweep.position[row] - self._place.key_position[robot]) > KEYS.spacing
        if steady and (left_behind or match.fitting < KEYS.fits_well or not key.steady):
            self._make_key(walls, sweep, row, learnt[TIMING] - timing)
        return True

    def _match(self, key: _Key, walls: Surfaces, sweep: Sweep, row: int) -> Match | None:
        pivot = complex(sweep.position[row])
        match = key.walls.align(walls, pivot)
        if match is None or match.fitting < KEYS.fits:
            # All the turning since the last match may not have happened, or at another time.
            mistimed = 3 * sweep.time_deviation[row] * abs(sweep.turn_rate[row])
            widest = min(mistimed + abs(sweep.yaw[row] - key.yaw) + SLIP.twist, KEYS.widest_search)
            match = key.walls.align(walls, pivot, key.walls.likeliest_turn(walls, pivot, widest))
        return match if match and match.fitting >= KEYS.fits else None

    def _correct(self, key: _Key, match: Match, sweep: Sweep, row: int) -> bool:
        place, robot, sharpness = self._place, int(sweep.robots[row]), match.sharpness
        model = placement_of(place, sweep, row)
        model[:, KEY] = -rigid(sweep.position[row] - place.key_position[robot])
        noise = np.eye(len(sharpness)) + sharpness @ _shake(sweep, row) @ sharpness.T
        measurement = sharpness @ model, sharpness @ match.correction, noise
        if place.surprise(robot, *measurement) < KEYS.surprising:
            self.confirmed_at[robot] = sweep.time[row]
        elif key.misses and _gain(key.walls, match, sweep, row) > SLIP.plainly_better:
            # Twice running, the walls are plainly not where the odometry has them. They win.
            self._slip[robot] += match.correction
            place.loosen(robot, 4 * match.correction**2)
            if self.slipping[robot] and match.fitting < KEYS.fits_well:
                place.set_bias(robot, ASTRAY)  # one corner of a room is much like another
        else:
            return False
        place.correct(robot, *measurement)
        return True

    def _make_key(
        self, walls: Surfaces | None, sweep: Sweep, row: int, retimed: float = 0.0
    ) -> None:
        place, robot = self._place, int(sweep.robots[row])
        self._drop_key(robot)
        if walls:
            # A match may have moved the robot and its timing since the walls were placed.
            time = sweep.time[row] + retimed
            (position,), (yaw,) = place.at(np.array([time]), np.array([robot]))
            walls = walls.moved(sweep.position[row], position, yaw - sweep.yaw[row])
            self._keys[robot] = _Key(
                walls, abs(sweep.turn_rate[row]) < KEYS.steady_turn, yaw, walls.points
            )
            place.set_key(robot, position, placement_of(place, sweep, row), _shake(sweep, row))

    def _drop_key(self, robot: int) -> None:
        self._keys.pop(robot, None)
        self._place.drop_key(robot)


def placement_of(place: Localisation, sweep: Sweep, row: int) -> Array:
    """Return how the filter's state shifts and turns one scan."""
    lever = sweep.position[row] - place.position[sweep.robots[row]]
    return placement_model(lever, sweep.velocity[row], sweep.turn_rate[row])


def walls_in(
    sweep: Sweep,
    clusters: Clusters,
    row: int,
    moves: Mask | bool = False,
    points: Planar | None = None,
) -> Surfaces | None:
    small = clusters.whole | moves
    wall = (sweep.row == row) & ~small[clusters.of_return] & (sweep.range < KEYS.furthest_wall)
    scatter = sweep.scatter[row] * sweep.range[wall]
    points = sweep.points if points is None else points
    return Surfaces.of(points[wall], clusters.of_return[wall], scatter)


def _gain(key: Surfaces, match: Match, sweep: Sweep, row: int) -> float:
    """Return the share more of the key's walls that a scan shows again once it is corrected.

    Every return counts. Among chairs, which of them seem straight changes from scan to scan.
    """
    return key.share_shown(_returns(sweep, row, match)) - key.share_shown(_returns(sweep, row))


def _returns(sweep: Sweep, row: int, match: Match | None = None) -> Planar:
    x, y, turn = match.correction if match else (0, 0, 0)
    pivot = sweep.position[row]
    return pivot + complex(x, y) + np.exp(1j * turn) * (sweep.points[sweep.row == row] - pivot)


def _shake(sweep: Sweep, row: int) -> Covariances:
    """Return the error of one scan's pose that no other scan shares."""
    jitter = STAMP_JITTER * np.abs([sweep.velocity[row], sweep.velocity[row], sweep.turn_rate[row]])
    return np.diag(KEYS.shake**2 + jitter**2)
