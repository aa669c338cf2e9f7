"""What a lidar shows in a robot's way: other robots, people, small things and fixed ones."""

import numpy as np

from ...common.arrays import (
    FAR,
    Index,
    Mask,
    Planar,
    Scalars,
    as_table,
    rank_within,
    some,
    unit,
)
from ..gaussians import variance_of
from ..pose.localisation import Localisation
from ..scan.clusters import Clusters
from ..scan.sweep import Sweep
from ..tracking.things import BOTH_LEGS, TURRET, ThingTracker
from ..tracking.walkers import WalkerTracker
from .bodies import Obstacles
from .mapped import MappedObstacles
from .memory import CELL, ObstacleMemory

SECTORS, MOST_ROBOTS = 24, 16
NEAR = 1.6  # m, beyond which a fixed thing is the route's business
RECALLED = 0.5  # m beyond a body's radius, within which memory stands in for a missing return
KNOWN = 3.0  # m, within which memory has had time to learn what stands
SCREENING = 0.1  # m from a line of sight
MEMORY_PERIOD = 0.35  # s
UNSEEN_BY_LIDAR = 0.7  # of a robot's radius, as a lidar hits only its turret
ON_A_ROBOT = 0.07  # m beyond its radius
PERSON = 0.28  # m about a leg or a pair, which is the body and some room for comfort
WALKER = 0.33  # m about the middle of someone who walks, and does not keep to a line
LONE_LEG = 0.1  # m more for what may be a person seen from the side
STRIDE = 0.15  # m that a thing may go before it is seen to move
SETTLED = 0.6  # s for which a small thing must stand to be remembered


class ScannedObstacles:
    def __init__(self, place: Localisation, body_radius: float) -> None:
        self._robots, self._place, self._body_radius = len(place.yaw), place, body_radius
        self.things, self.memory = ThingTracker(place), ObstacleMemory()
        self._walkers = WalkerTracker(place, self.things)
        self._carried = np.zeros(0, bool)  # the things that are a walker's legs
        self._is_disc = np.zeros(0, bool)  # and those that are given room all round
        self._remembered_at = np.full(self._robots, -np.inf)
        self._sectors = np.full((self._robots, SECTORS), complex(FAR))
        nowhere = np.full((self._robots, MOST_ROBOTS), complex(FAR))
        self._shown = Obstacles(nowhere, 0 * nowhere, np.zeros(nowhere.shape), 0.0)

    def update(
        self,
        now: float,
        sweep: Sweep,
        clusters: Clusters,
        known: Obstacles,
        mapped: MappedObstacles | None,
    ) -> Mask:
        """`known` has the teammates and the leaders. Tell which clusters move, or may."""
        robot = sweep.robots[clusters.row]
        rim = np.asarray(known.radius)[robot] + ON_A_ROBOT
        beyond = np.abs(clusters.centre[:, None] - known.position[robot]) - rim
        robotic = clusters.compact & (beyond.min(1) < 0)
        self._show_robots(sweep, clusters, robotic, known, beyond.argmin(1))

        track, tracks = self.things.update(sweep, clusters, ~robotic), self.things.tracks
        # A leg that is partly hidden differs from a piece of wall only where walls are remembered.
        partial = clusters.compact & (np.abs(clusters.front - sweep.eye[clusters.row]) < KNOWN)
        new = (clusters.whole | partial) & ~robotic
        new[new] = ~self.memory.holds(robot[new], clusters.front[new])
        self._walkers.update(sweep, clusters, new)
        self._carried = self._walkers.carry(tracks) & ~tracks.too_near
        # A door post looks like a leg, but the map knows better. Its returns give its shape.
        moving, self._is_disc = tracks.moving, tracks.is_disc
        if mapped and some(still := self._is_disc & ~moving):
            self._is_disc[still] = ~mapped.shows(tracks.robot[still], tracks.position[still])
        moves = robotic | np.append(moving, False)[track]
        fixed = ~moves[clusters.of_return]
        if some(now - self._remembered_at[sweep.robots] > MEMORY_PERIOD):
            self._remembered_at[sweep.robots] = now
            settled = ~clusters.whole | np.append(tracks.age > SETTLED, False)[track]
            blur = variance_of(sweep.covariance(clusters.row, clusters.front, 0 * clusters.width))
            lasting = settled & ~moves & (blur < CELL**2)
            # No beam may ever return from behind the place that a thing has left.
            self.memory.erase(robot[moves], clusters.centre[moves], clusters.width[moves] + STRIDE)
            kept, small = lasting[clusters.of_return], clusters.compact[clusters.of_return]
            self.memory.update(now, sweep, kept, small, self._robots)
        self._fill_sectors(sweep, fixed)
        return moves

    def obstacles(self, now: float) -> list[Obstacles]:
        tracks = self.things.tracks
        disc = self._is_disc | tracks.moving
        age = self._age(now)
        small = self._discs(disc & (tracks.age > 0) & ~tracks.gone & ~self._carried, age)
        return [*small, self.robots(now), Obstacles(self._sectors, np.zeros((1, 1)), 0.0, age)]

    def robots(self, now: float) -> Obstacles:
        """Return what the lidar shows of the known robots."""
        shown, age = self._shown, self._age(now)
        return shown._replace(position=shown.position + shown.velocity * age, age=age)

    def standing(self) -> list[Obstacles]:
        """Return the small things that stand still, with the room that each needs."""
        tracks = self.things.tracks
        return self._discs(
            self._is_disc & ~tracks.moving & (tracks.age > SETTLED), np.zeros((1, 1))
        )

    def feet(self) -> list[Obstacles]:
        """Return what has just stepped somewhere, and belongs to no walker yet."""
        return self._discs((self.things.tracks.walking > 0) & ~self._carried, np.zeros((1, 1)))

    def screens(self, robot: Index, eye: Planar, target: Planar) -> Mask:
        """Tell which lines of sight a remembered obstacle cuts."""
        cut = np.zeros(len(robot), bool)
        for row in np.unique(robot):
            lines = robot == row
            ray = (target[lines] - eye[lines])[:, None]
            local = (self.memory.of(row) - eye[lines, None]) * unit(ray).conj()
            between = (local.real > SCREENING) & (local.real < np.abs(ray) - 2 * SCREENING)
            cut[lines] = (between & (np.abs(local.imag) < SCREENING)).any(1)
        return cut

    def walkers(self, now: float) -> Obstacles | None:
        tracker = self._walkers.tracker
        if not (len(tracker.tracks) and some(which := self._walkers.walking)):
            return None
        table = as_table(self._robots, tracker.tracks.robot[which], which.nonzero()[0], -1)
        position = np.append(tracker.positions_at(now), FAR)[table]
        return Obstacles(position, np.append(tracker.tracks.velocity, 0)[table], WALKER, 0.0)

    def _age(self, now: float) -> Scalars:
        return np.minimum(now - self.things.tracker.time, 1)[:, None]

    def _discs(self, which: Mask, age: Scalars) -> list[Obstacles]:
        if not some(which):
            return []
        tracks = self.things.tracks
        radius = tracks.width / 2 + LONE_LEG * (tracks.width < BOTH_LEGS[1])
        radius[tracks.width < TURRET] = UNSEEN_BY_LIDAR * self._body_radius + TURRET / 3
        radius[tracks.person] = PERSON
        table = as_table(self._robots, tracks.robot[which], which.nonzero()[0], -1)
        velocity = np.append(tracks.velocity * (tracks.moving & ~tracks.person), 0)[table]
        position = np.append(tracks.position, FAR)[table] + velocity * age
        return [Obstacles(position, velocity, np.append(radius, 0)[table], age)]

    def _show_robots(
        self, sweep: Sweep, clusters: Clusters, robotic: Mask, known: Obstacles, nearest: Index
    ) -> None:
        """Keep what the lidar shows of each known robot, in case the robot is known wrongly."""
        robot = sweep.robots[clusters.row[robotic]]
        column = np.minimum(rank_within(robot), MOST_ROBOTS - 1)
        shown, radius = self._shown, clusters.width[robotic] / 2
        shown.position[sweep.robots] = FAR
        shown.position[robot, column] = clusters.centre[robotic]
        shown.velocity[robot, column] = known.velocity[robot, nearest[robotic]]
        np.asarray(shown.radius)[robot, column] = np.maximum(
            radius, UNSEEN_BY_LIDAR * self._body_radius
        )

    def _fill_sectors(self, sweep: Sweep, fixed: Mask) -> None:
        """Keep the nearest point in each direction. Memory has what is too near or too dark."""
        here, memory = np.full(self._robots, complex(FAR)), self.memory
        here[sweep.robots] = sweep.position
        near = fixed & (sweep.range < NEAR)
        close = np.abs(memory.points - here[memory.robot]) < RECALLED + self._body_radius
        robot = np.concatenate([sweep.robots[sweep.row[near]], memory.robot[close]])
        points = np.concatenate([sweep.points[near], memory.points[close]])
        offset = points - here[robot]
        order = (-np.abs(offset)).argsort()
        sector = np.floor(np.angle(offset) * (SECTORS / (2 * np.pi))).astype(int)
        self._sectors[sweep.robots] = FAR
        self._sectors[robot[order], sector[order]] = points[order]  # the last assignment stands
