"""Carries the followers' beacons, which go to all in radio reach whatever the consensus graph."""

from collections import deque

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import INSTANT, Array, planar
from ..follower.follower import Follower
from ..scenario import Scenario
from .faults import Faults

NEARBY_PERIOD = 2.0  # s


class BeaconRadio:
    """A follower keeps only its nearest teammates, so in a large team only theirs are delivered."""

    def __init__(self, scenario: Scenario, follower: Follower, faults: Faults) -> None:
        self._scenario, self._follower, self._faults = scenario, follower, faults
        self._random = np.random.default_rng([scenario.data["seed"], 9])
        self._in_flight: deque[tuple[float, Array, Array, Array]] = deque()
        self._nearby_at = -np.inf

    def send(self, now: float, positions: Array) -> None:
        network, reach = self._scenario.network, self._scenario.radio_range
        beacons, speaking = self._follower.beacons(now)
        sender, receiver = self._faults.working(*self._pairs(now, positions))
        works = speaking[sender] & (self._random.random(len(sender)) >= network["loss"])
        if reach:
            works &= np.abs(planar(positions)[sender] - planar(positions)[receiver]) <= reach
        arrival = now + network["delay"] + network["jitter"] * self._random.random()
        beacons["time"] = arrival - self._scenario.settings.delay  # as a node reckons it
        self._in_flight.append((arrival, receiver[works], beacons, sender[works]))

    def deliver(self, now: float) -> None:
        while self._in_flight and self._in_flight[0][0] <= now + INSTANT:
            self._follower.hear_beacons(now, *self._in_flight.popleft()[1:])

    def _pairs(self, now: float, positions: Array) -> tuple[Array, Array]:
        kept = self._follower.perception.teammates.heard["sender"]
        if now - self._nearby_at >= NEARBY_PERIOD or (kept < 0).any():
            self._nearby_at = now
            nearest = cKDTree(positions, balanced_tree=False).query(positions, kept.shape[1] + 1)[1]
            new = (nearest[:, :, None] != kept[:, None]).all(2) & (
                nearest != np.arange(len(kept))[:, None]
            )
            kept = np.concatenate(
                [kept, np.where(new & (nearest < len(kept)), nearest, -1)], axis=1
            )
        receiver, column = (kept >= 0).nonzero()
        return kept[receiver, column], receiver
