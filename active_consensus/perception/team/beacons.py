"""What each robot has heard of the teammates nearest to it. All is in the shared frame."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import FAR, Array, Index, Mask, Planar, Scalars, cheapest_by, some
from ..gaussians import RADIUS_95
from ..pose.localisation import Localisation
from ..senses import Senses

BEACON_RATE = 5.0  # Hz
MOST_REPORTED = 8  # leaders in a beacon
MOST_KEPT = 8  # teammates: no more than six can touch a robot of their size at once
SILENCE = 1.5  # s
UNSURE = 1.0  # m of doubt, which a robot claims when it knows that it cannot be believed
BEACON_TIMING = 0.04  # s, the standard deviation of a beacon's age on a quick radio
TUBE_NOISE, TURRET_NOISE = 0.015, 0.01  # m
OFF_CENTRE = 0.1  # m between what a camera takes for a leader, and what a lidar sees of it
TRACKED = 0.7  # of a camera's noise, that is left in a track
HEADING_LEVER = 2.0  # m. A beacon has no doubt of heading, so it is that of position over this.
SWERVE = 0.15  # m/s², by which a robot may have changed its course since
WIDEST_MARGIN = 0.2  # m
COASTING = 0.4  # s that a base drives on after its last beacon

# The fields of Beacon.msg and Walker.msg, with points as complex numbers and unused leaders as NaN.
BEACON = np.dtype(
    [
        ("position", "c16"),
        ("time", "f8"),  # when it was sent, on the hearer's clock
        ("sender", "i8"),
        ("velocity", "c8"),
        ("turret", "c8"),
        ("radius", "f4"),
        ("doubt", "f4"),
        ("facing", "f4"),
        ("half_view", "f4"),
        ("reach", "f8"),
        ("leader_velocity", "c8"),
        ("leaders", "c8", MOST_REPORTED),
        ("believed", "?", MOST_REPORTED),
        ("walker", "c8"),
        ("walker_velocity", "c8"),  # 0 if it sees nobody walk
    ]
)
_BYTES = np.dtype(
    (np.void, BEACON.itemsize)
)  # NumPy copies records field by field, and these whole


class Reports(NamedTuple):
    """Things that teammates tell of, as a flat list by rising robot, in that robot's own frame."""

    robot: Index
    teammate: Index  # its column
    position: Planar
    variance: Scalars
    believed: Mask


class Teammates:
    """The last beacon of each. One that falls silent is remembered where it stopped."""

    def __init__(self, ids: Index, team_size: int, senses: Senses) -> None:
        """Each leader that may speak has a column of its own, after the followers'."""
        robots, leaders = len(ids), senses.speaking_leaders
        self.ids, self.team_size = ids, team_size
        self.lead = bool(ids[0] >= team_size)  # these robots are leaders themselves
        self._noise = TUBE_NOISE if senses.marker else senses.detection_noise * TRACKED
        self._by_lidar = senses.marker > 0
        self._timing = BEACON_TIMING + senses.delay / 2
        self._followers = max(min(team_size - (not self.lead), MOST_KEPT), 1)
        self.too_many_to_know = team_size - (not self.lead) > MOST_KEPT
        self.heard = np.zeros((robots, self._followers + leaders), BEACON)
        self.leads = np.arange(self.heard.shape[1]) >= self._followers
        # A sensor has shown a body where the beacon put it, and so will show if it is still there.
        self.sensed = np.zeros(self.heard.shape, bool)
        self.forget(np.s_[:])

    def forget(self, robots: Array | slice | tuple[Array, Array]) -> None:
        heard = self.heard
        heard["sender"][robots], heard["position"][robots], heard["time"][robots] = -1, FAR, -FAR
        heard["leaders"][robots], self.sensed[robots] = np.nan, False

    def hear(self, now: float, receiver: Array, beacons: Array, which: Array, here: Array) -> None:
        """Give each receiver one of the beacons. `here` is where every robot is."""
        senders, table = self.heard["sender"], self.heard.view(_BYTES)
        same = senders[receiver] == beacons["sender"][which, None]
        entry, column = same.nonzero()
        table[receiver[entry], column] = beacons.view(_BYTES)[which[entry]]
        if len(entry) == len(receiver):
            return
        new = ~same.any(1)
        leader = beacons["sender"][which] - self.team_size
        first = new & (leader >= 0)
        table[receiver[first], self._followers + leader[first]] = beacons.view(_BYTES)[which[first]]
        new &= ~first
        distance = np.abs(beacons["position"][which] - here[receiver])
        while some(new):
            # Nothing but this table remembers a silent robot, so it is the last to go.
            kept = np.abs(self.heard["position"] - here[:, None]) / np.where(self.fresh(now), 1, 4)
            kept = kept[:, : self._followers]
            new &= distance < 0.9 * kept.max(1)[receiver]
            entry = cheapest_by(receiver, distance, new)
            place = receiver[entry], kept.argmax(1)[receiver[entry]]
            table[place], self.sensed[place] = beacons.view(_BYTES)[which[entry]], False
            new[entry] = False

    def fresh(self, now: float) -> Array:
        return now - self.heard["time"] < SILENCE

    def known_within(self, here: Array) -> Array:
        """Return the distance within which each robot has room to know every teammate."""
        distance = np.abs(self.heard["position"][:, : self._followers] - here).max(1, keepdims=True)
        return 0.85 * distance if self._followers == MOST_KEPT else distance + FAR

    def positions(self, now: float | Array) -> Array:
        age = np.minimum(now - self.heard["time"], COASTING)
        return self.heard["position"] + self.heard["velocity"] * age

    def places_of(self, now: float, senders: list[int]) -> Planar:
        """Return `positions`, with all but some senders far away."""
        return np.where(np.isin(self.heard["sender"], senders), self.positions(now), FAR)

    def sure(self, now: float) -> Mask:
        return self.fresh(now) & (self.heard["doubt"] < UNSURE)

    def margins(self, now: float, doubt: Scalars) -> Scalars:
        """Return how far from `positions` each may be, by both doubts and the beacon's age."""
        age = now - self.heard["time"]
        unheard = np.minimum(0.08 * age, 0.1) + np.minimum(0.001 * age, 0.1)
        return np.minimum(np.hypot(self.heard["doubt"], doubt[:, None]), WIDEST_MARGIN) + unheard

    def reports(
        self, now: float, time: Scalars, place: Localisation, bodies: bool = False
    ) -> Reports:
        """Return the leaders that teammates see or are, at each robot's `time`.

        With `bodies`, add the followers themselves, and give every robot by its turret.
        """
        heard = self.heard
        most = int((~np.isnan(heard["leaders"].real)).any((0, 1)).sum())
        itself = np.where(self.leads | bodies, heard["turret"] * bodies, np.nan)
        offsets = np.concatenate([itself[..., None], heard["leaders"][..., :most]], axis=2)
        robot, teammate, entry = (~np.isnan(offsets) & self.sure(now)[..., None]).nonzero()
        beacon, seen, offset = (robot, teammate), entry > 0, offsets[robot, teammate, entry]
        velocity = np.where(seen, heard["leader_velocity"][beacon], heard["velocity"][beacon])
        age = np.maximum(time[robot] - heard["time"][beacon], -SILENCE)
        shared = heard["position"][beacon] + offset + velocity * age

        variance = (heard["doubt"][beacon] / RADIUS_95) ** 2 * (
            1 + np.abs(offset / HEADING_LEVER) ** 2
        )
        noise = np.hypot(self._noise, OFF_CENTRE * (bodies and not self._by_lidar))
        variance = variance + np.where(seen, noise, TURRET_NOISE) ** 2
        variance += np.abs(velocity * self._timing) ** 2 + (SWERVE * age**2 / 2) ** 2
        believed = ~seen | heard["believed"][robot, teammate, entry - 1]
        own = (shared - place.origin[robot]) * place.rotation[robot].conj()
        return Reports(robot, teammate, own, variance, believed)
