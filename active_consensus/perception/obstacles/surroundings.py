"""All that a robot must not touch, from every source that it has, in its own frame."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import FAR, Array, Index, Mask, Planar, Scalars, as_table, some, unit
from ..pose.localisation import Localisation
from ..pose.map_field import MapField
from ..scan.clusters import Clusters
from ..scan.sweep import Occupancy, Sweep
from ..team.beacons import Teammates
from ..tracking.leaders import LeaderTracker
from .bodies import BodyTracker, Obstacles, nearest_bodies
from .mapped import MappedObstacles
from .scanned import WALKER, ScannedObstacles

SAME_BODY = 0.15  # m between a beacon's position and a sensed body
SAME_WALKER, HEARSAY = 0.8, 0.7  # m, and s for which a teammate's word of one holds
MOST_OBSTACLES = 24
LEADER_MEMORY = 3.0  # s for which an unseen leader is still avoided
REVIEW_PERIOD = 0.9  # s, while a list of bodies shows every teammate that is near
STILL = 0.03  # m/s
LOOK_PERIOD, VACANT_SCANS = 0.7, 3  # s, and looks through a silent teammate's place until it's gone
SURE_WITHIN = 1.5  # m, for a lidar that has seen that teammate before


class Fixtures(NamedTuple):
    """What stands still around the robots, listed flat."""

    robot: Array
    position: Array
    radius: Array


class Surroundings:
    def __init__(
        self,
        place: Localisation,
        teammates: Teammates,
        leaders: LeaderTracker,
        radius: Array,
        body_radius: float,
        reach: float,
    ) -> None:
        self._place, self._teammates, self._leaders = place, teammates, leaders
        self._radius, self._body_radius = radius, body_radius
        self._reach = reach  # beyond which no body can affect a command
        self._reviewed_at, self._looked_at = -np.inf, np.full(len(radius), -np.inf)
        self._lists: dict[str, BodyTracker] = {}
        self.scanned: ScannedObstacles | None = None
        self._mapped: MappedObstacles | None = None
        self._benefit = np.zeros(teammates.heard.shape, int)  # vacant scans that it may still take
        self._by_radio_alone = np.zeros(teammates.heard.shape, bool)

    def restart(self, robots: Array) -> None:
        if self.scanned:
            self.scanned.memory.forget(robots)

    def take_map(self, field: MapField) -> None:
        self._mapped = MappedObstacles(self._place, field)

    def see_bodies(self, source: str, time: float, centres: Array) -> None:
        tracker = self._lists.get(source) or self._lists.setdefault(
            source, BodyTracker(len(centres))
        )
        tracker.update(time, nearest_bodies(centres, self._place.position, self._radius))

    def see_sweep(self, now: float, sweep: Sweep, clusters: Clusters) -> Mask:
        """Tell which of the clusters move, or may."""
        if self.scanned is None:
            self.scanned = ScannedObstacles(self._place, self._body_radius)
        time = sweep.by_robot(len(self._radius))[1]
        known = Obstacles.joined([self.teammates(now, time[:, None]), self._known_leaders(time)])
        if (now - self._looked_at[sweep.robots]).max() > LOOK_PERIOD:
            self._looked_at[sweep.robots] = now
            self._look_for_silent(now, sweep)
        return self.scanned.update(now, sweep, clusters, known, self._mapped)

    def review(self, now: float) -> None:
        """Work out which teammates no list of bodies shows. Call it when beacons have come."""
        teammates = self._teammates
        if (
            self._lists
            and now - self._reviewed_at < REVIEW_PERIOD
            and not some(self._by_radio_alone)
        ):
            return
        self._by_radio_alone, self._reviewed_at = teammates.heard["sender"] >= 0, now
        if not self._lists:
            return
        bodies, position = self._listed(now).position, self._place.to_own(teammates.positions(now))
        shown = (np.abs(position[:, :, None] - bodies[:, None]) < SAME_BODY).any(2)
        teammates.sensed |= shown
        # A list that has shown a teammate will show it again when it is near.
        here = self._place.position[:, None]
        near = np.abs(position - here) < np.abs(bodies - here).max(1)[:, None]
        self._by_radio_alone &= ~teammates.sensed & near & (np.abs(position - here) < self._reach)

    def obstacles(self, now: float) -> Obstacles:
        parts = []
        if self._lists:
            # Carried over the pilot's horizon, a still body's noise would close the way past it.
            bodies = self._listed(now)
            moves = np.abs(bodies.velocity) >= STILL
            parts.append(bodies._replace(velocity=bodies.velocity * moves))
        if some(self._by_radio_alone):
            discs = self._borne_out(now, self.teammates(now, now))
            parts.append(
                discs._replace(position=np.where(self._by_radio_alone, discs.position, FAR))
            )
        if not self._lists:
            parts.append(self._known_leaders(now))
        if self.scanned:
            parts += self.scanned.obstacles(now)
        parts += self._walking_bodies(now)
        sensed = Obstacles.joined(parts).nearest(self._place.position, MOST_OBSTACLES)
        if not self._mapped:
            return sensed
        self._mapped.update(now, self.scanned.memory if self.scanned else None)
        return Obstacles.joined([sensed, *self._mapped.obstacles()])

    def fixtures(self, now: float) -> Fixtures:
        sensed, mapped = self.sensed_fixtures(now), self._mapped
        if not mapped:
            return sensed
        mapped.update(now, self.scanned.memory if self.scanned else None)
        points = mapped.robot, mapped.points, np.zeros(len(mapped.robot))
        return Fixtures(*map(np.append, sensed, points))

    def sensed_fixtures(self, now: float) -> Fixtures:
        teammates, discs = self._teammates, self.teammates(now, now)
        fresh = teammates.fresh(now)
        parts = [
            discs._replace(position=np.where(~fresh & self._by_radio_alone, discs.position, FAR))
        ]
        if self._lists and some(still := self._still_bodies(now)):
            # A live teammate that stands will make way, so only the others are fixed.
            bodies, live = self._listed(now), np.where(fresh, discs.position, -FAR)
            still &= (np.abs(bodies.position[:, :, None] - live[:, None]) > SAME_BODY).all(2)
            here = self._place.position[:, None]
            still &= np.abs(bodies.position - here) < teammates.known_within(
                self._place.to_shared(here)
            )
            parts.append(bodies._replace(position=np.where(still, bodies.position, FAR)))
        if not self._lists:
            leaders = self._known_leaders(now)
            still = np.abs(leaders.velocity) < STILL
            parts.append(leaders._replace(position=np.where(still, leaders.position, FAR)))
        if self.scanned:
            parts += self.scanned.standing()
        whole = Obstacles.joined(parts)
        real = (np.abs(whole.position) < FAR / 2).nonzero()
        found = Fixtures(
            real[0], whole.position[real], np.broadcast_to(whole.radius, whole.position.shape)[real]
        )
        if not self.scanned:
            return found
        memory = self.scanned.memory
        points = memory.robot, memory.points, np.zeros(len(memory.robot))
        return Fixtures(*map(np.append, found, points))

    def in_plain_sight(self, robot: Index, eye: Planar, target: Planar) -> Mask:
        """Tell which lines of sight, each in the frame of a robot, nothing that it knows cuts."""
        if not len(robot):
            return np.zeros(0, bool)
        heard = self._teammates.heard
        bodies = self._place.to_own(heard["position"])[robot] - eye[:, None]
        local = bodies * unit(target - eye).conj()[:, None]
        between = (local.real > SAME_BODY) & (
            local.real < np.abs(target - eye)[:, None] - SAME_BODY
        )
        cut = (between & (np.abs(local.imag) < heard["radius"][robot])).any(1)
        return ~(cut | self.scanned.screens(robot, eye, target)) if self.scanned else ~cut

    def walkers(self, now: float) -> Obstacles | None:
        """Return all that the robots must only creep toward."""
        parts = [*(self.scanned.feet() if self.scanned else []), *self._walking_bodies(now)]
        return Obstacles.joined(parts) if parts else None

    def nearest_walker(self, now: float) -> Obstacles | None:
        own = self.scanned.walkers(now) if self.scanned else None
        return own and own.nearest(self._place.position, 1)

    def teammates(self, now: float, time: Array | float) -> Obstacles:
        teammates, place = self._teammates, self._place
        velocity = (
            teammates.heard["velocity"] * teammates.fresh(now) * place.rotation.conj()[:, None]
        )
        radius = teammates.heard["radius"] + teammates.margins(now, place.doubt)
        return Obstacles(place.to_own(teammates.positions(time)), velocity, radius, 0.0)

    def _borne_out(self, now: float, discs: Obstacles) -> Obstacles:
        """A teammate that the lidar shows needs no more margin than the two places differ by."""
        if not self.scanned:
            return discs
        heard = self._teammates.heard
        turrets = discs.position + heard["turret"] * self._place.rotation.conj()[:, None]
        apart = np.abs(turrets[..., None] - self.scanned.robots(now).position[:, None]).min(2)
        return discs._replace(radius=np.minimum(discs.radius, heard["radius"] + apart))

    def _walking_bodies(self, now: float) -> list[Obstacles]:
        """Add those that only a teammate sees, as one robot hides them from the next."""
        own, heard = self.scanned.walkers(now) if self.scanned else None, self._teammates.heard
        bodies, age = [own] if own else [], now - heard["time"]
        if not some(told := (heard["walker_velocity"] != 0) & (age < HEARSAY)):
            return bodies
        velocity, place = heard["walker_velocity"] * told, self._place
        position = place.to_own(heard["position"] + heard["walker"] + velocity * age)
        if own:
            told &= (np.abs(position[..., None] - own.position[:, None]) > SAME_WALKER).all(2)
        velocity = velocity * place.rotation.conj()[:, None]
        others = Obstacles(np.where(told, position, FAR), velocity, WALKER, 0.0)
        return [*bodies, others.nearest(place.position, 1)]

    def _still_bodies(self, now: float) -> Array:
        bodies = self._listed(now)
        return (np.abs(bodies.velocity) < STILL) & (np.abs(bodies.position) < FAR / 2)

    def _listed(self, now: float) -> Obstacles:
        return Obstacles.joined(
            [
                Obstacles(t.position, t.velocity, self._body_radius, now - t.time)
                for t in self._lists.values()
            ]
        )

    def _known_leaders(self, time: Scalars | float) -> Obstacles:
        tracker, tracks = self._leaders.tracker, self._leaders.tracks
        unheard = tracks.unheard + (time - tracker.time)[tracks.robot]
        known = np.flatnonzero(tracks.leader & (unheard < LEADER_MEMORY))
        table = as_table(len(self._radius), tracks.robot[known], known, -1)
        position = np.append(tracker.positions_at(time), FAR)[table]
        return Obstacles(position, np.append(tracks.velocity, 0)[table], self._body_radius, 0.1)

    def _look_for_silent(self, now: float, sweep: Sweep) -> None:
        """Forget a silent teammate that this lidar used to see, and now sees straight through."""
        teammates = self._teammates
        place = self._place.to_own(teammates.positions(now))[sweep.robots]
        row, column = (np.abs(place - sweep.eye[:, None]) < SURE_WITHIN).nonzero()
        entry, aside = (sweep.robots[row], column), np.full(len(row), SAME_BODY / 2)
        floor = sweep.floor_at(row, place[row, column], aside, SAME_BODY)
        self._benefit[entry] = np.where(
            floor == Occupancy.OCCUPIED, VACANT_SCANS, self._benefit[entry]
        )
        vacant = (
            (floor == Occupancy.FREE) & (self._benefit[entry] > 0) & ~teammates.fresh(now)[entry]
        )
        self._benefit[entry] -= vacant
        gone = vacant & (self._benefit[entry] == 0)
        teammates.forget((entry[0][gone], column[gone]))
