"""What guidance is told of a team once, and what it hears from the robots as they go."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Array, planar
from ..control.barrier import SAFETY_MARGIN
from ..scenario import Scenario

SILENCE = 1.6  # s without a beacon, after which a robot may be anywhere


@dataclass(frozen=True, eq=False)
class Team:
    """Arrays over robots list the followers and then the leaders, as beacons number them."""

    names: list[str]
    followers: int
    radii: Array
    top_speed: float  # of the slowest robot
    leader_starts: Array
    start_yaw: float  # the way that the leaders' formation faces there
    spacing: float  # between slots
    offsets: Array | None = None  # the user's own formation of followers, in place of slots

    @classmethod
    def of(cls, scenario: Scenario) -> Team:
        profiles = scenario.profiles + scenario.real_leader_profiles
        return cls(
            list(scenario.index),
            len(scenario.followers),
            scenario.radii,
            min(profile.max_speed for profile in profiles),
            planar(scenario.leader_positions(0.0)),
            float(scenario.leader_start_yaws[0]),
            scenario.spacing,
            scenario.offsets,
        )

    @property
    def leaders(self) -> slice:
        return slice(self.followers, None)

    @property
    def leader_keep_outs(self) -> Array:
        """Return how near each leader lets its centre come to a wall."""
        return self.radii[self.leaders] + SAFETY_MARGIN

    @property
    def follower_keep_out(self) -> float:
        return float(self.radii[: self.followers].max()) + SAFETY_MARGIN


class TeamState:
    """Each robot's last word. Positions are in the shared frame, and NaN until it has spoken."""

    def __init__(self, team: Team) -> None:
        self._names, count = team.names, len(team.names)
        self.position, self.velocity = np.full(count, np.nan, complex), np.zeros(count, complex)
        self.doubt, self._heard_at = np.zeros(count), np.full(count, -np.inf)
        self.troubles: dict[int, str] = {}  # such as "is stopped: scan has gone stale"

    def hear(
        self, now: float, robots: Array, position: Array, velocity: Array, doubt: Array
    ) -> None:
        self.position[robots], self.velocity[robots] = position, velocity
        self.doubt[robots], self._heard_at[robots] = doubt, now

    def positions(self, now: float) -> Array:
        return self.position + self.velocity * np.minimum(now - self._heard_at, SILENCE)

    def trouble(self, now: float) -> str:
        """Name the first robot that cannot come along, and say why."""
        for robot in sorted(self.troubles):
            return f"{self._names[robot]} {self.troubles[robot]}"
        for robot in np.flatnonzero(now - self._heard_at > SILENCE).tolist():
            return f"{self._names[robot]} is silent"
        return ""
