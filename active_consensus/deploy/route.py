"""Where the leaders should be, and when real ones must wait."""

import cmath
import math
from collections.abc import Iterator, Mapping

import numpy as np

from ..common.arrays import Array, as_pairs, planar
from ..perception.transforms import Transform
from ..report.metrics import hull_depth
from ..scenario import Scenario
from .reports import Report

PREVIEW = 0.5  # s of path ahead, so that a turn begins before its corner
TELEOP_SHARE = 0.8  # of the leaders' top speed, which leaves some for keeping formation
TELEOP_TIMEOUT, STREAM = 0.5, 5  # s of silence, after this many commands in quick succession
REPORT_TIMEOUT = 1.6  # s. Robots report every second.
LONGEST_LAG = 0.3  # m from its place on the route, beyond which the others wait for a leader
MISPLACED = 0.5  # m from its start, beyond which a leader is not sent there


class Route:
    """The scenario's paths, or under teleop the start formation moved as one body."""

    def __init__(self, scenario: Scenario, teleop: bool, top_speed: float) -> None:
        self._scenario = scenario
        self._teleop = teleop
        self.top_speed = top_speed
        self._steered = Transform(yaw=float(scenario.leader_start_yaws[0]))
        self._speed = self._turn = 0.0
        self.time = 0.0

    def steer(self, speed: float, turn: float) -> None:
        if math.isfinite(speed + turn):
            most = TELEOP_SHARE * self.top_speed
            self._speed, self._turn = min(max(speed, -most), most), turn

    def advance(self, dt: float) -> None:
        self.time += dt
        self._steered = self._steered.then(Transform(self._speed * dt, self._turn * dt))

    def places(self) -> Array:
        if self._teleop:
            return self._on_paths(0.0) + self._steered.position
        return self._on_paths(self.time)

    def velocities(self) -> Array:
        if self._teleop:
            return np.full(len(self._scenario.leaders), cmath.rect(self._speed, self._steered.yaw))
        return (self._on_paths(self.time + PREVIEW) - self.places()) / PREVIEW

    def _on_paths(self, time: float) -> Array:
        return planar(self._scenario.leader_positions(time))


class Teleop:
    """Tells a stream that has broken off, as when Wi-Fi drops, from a key that was pressed once."""

    def __init__(self) -> None:
        self._heard_at, self._in_a_row = -math.inf, 0

    def hear(self, now: float) -> None:
        self._in_a_row = self._in_a_row + 1 if now - self._heard_at < TELEOP_TIMEOUT / 2 else 1
        self._heard_at = now

    def has_lapsed(self, now: float) -> bool:
        return self._in_a_row >= STREAM and now - self._heard_at > TELEOP_TIMEOUT


class Marshal:
    """Holds the route for all the leaders while any robot needs it, and says why.

    With `wait_for`, that includes a follower more than that many metres outside their hull.
    """

    def __init__(self, scenario: Scenario, route: Route, wait_for: float = math.inf) -> None:
        self._scenario = scenario
        self._route = route
        self._wait_for = wait_for
        self._lag: dict[str, float] = {}
        self._last_seen: dict[str, complex] = {}

    def hear(self, name: str, report: Report) -> None:
        """Compare a pose with the route as it arrives, as it is soon out of date."""
        if (position := report.position) is None:
            return
        self._last_seen[name] = position
        if name in self._scenario.leaders:
            place = self._route.places()[self._scenario.leaders.index(name)]
            self._lag[name] = abs(position - place)

    def refusal(self, name: str) -> str:
        """Return why a leader must not even drive to its place."""
        if name not in self._lag:
            return "the route waits to hear where it stands"
        if self._route.time == 0 and self._lag[name] > MISPLACED:
            return f"it stands {self._lag[name]:.1f} m from its start. Put it there"
        if self._lag[name] > MISPLACED + 2 * REPORT_TIMEOUT * self._route.top_speed:
            # The route would have waited long before, so it was carried off or launched anew.
            return (
                f"it stands {self._lag[name]:.1f} m from its place on the route. "
                "Put the leaders on their starts, and launch them and the route again"
            )
        return ""

    def reason_to_wait(self, reports: Mapping[str, Report]) -> str:
        return next(self._leaders_in_trouble(reports), "") or next(self._stragglers(), "")

    def _leaders_in_trouble(self, reports: Mapping[str, Report]) -> Iterator[str]:
        for name in self._scenario.leaders:
            report = reports.get(name)
            if report is None or report.age > REPORT_TIMEOUT:
                yield f"{name} is silent"
            elif reason := report.obstruction or self.refusal(name):
                yield f"{name} is stopped: {reason}"
            elif report.text("enabled") != "True":
                yield f"{name} is disabled"
            elif report.text("giving_way") == "True":
                yield f"{name} is giving way"
            elif self._lag[name] > LONGEST_LAG:
                yield f"{name} is behind its place on the route"

    def _stragglers(self) -> Iterator[str]:
        if self._wait_for == math.inf:
            return
        followers = self._scenario.followers
        yield from (
            f"{name} has not said where it is" for name in followers if name not in self._last_seen
        )
        # One that has fallen silent counts where it last was: it may be out of radio range.
        points = np.array([[self._last_seen[name]] for name in followers])
        outside = -hull_depth(as_pairs(points), as_pairs(self._route.places()[:, None]))
        yield from (
            f"{followers[i]} has fallen behind" for i in np.flatnonzero(outside > self._wait_for)
        )


def placing_advice(scenario: Scenario, names: list[str]) -> list[str]:
    """Say which way each of these leaders must face, if the file leaves that unsaid.

    Odometry cannot tell, and a leader that faces another way drives its whole route turned.
    """
    advice = []
    for name in names:
        entry, number = scenario.data["leaders"][name], scenario.leaders.index(name)
        if "yaw" not in entry and len(entry.get("start", [])) <= scenario.dimensions:
            x, y = scenario.leader_positions(0.0)[number, :2]
            degrees = math.degrees(scenario.leader_start_yaws[number])
            advice.append(
                f"{name} has no yaw in the file, so it MUST stand at ({x:g}, {y:g}) and face "
                f"{degrees:.0f}° anticlockwise from +x, or it will drive the wrong way. "
                f"To place it otherwise, give leaders.{name}.yaw."
            )
    return advice
