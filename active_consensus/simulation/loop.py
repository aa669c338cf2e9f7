"""Steps a whole team and its world, with the code that the nodes run but no ROS."""

from collections.abc import Iterator

import numpy as np

from ..common.arrays import Array, as_pairs, planar, wrap
from ..consensus.links import Mail
from ..containment.planner import Planner
from ..containment.slots import Slots
from ..control.obstacles import BodyTracker, Obstacles
from ..control.pilot import CONTROL_RATE, Pilot
from ..control.profiles import Limits
from ..scenario import Scenario
from .bodies import Unicycles
from .faults import Faults
from .frame import Frame
from .radio import Air, Radio
from .sensors import Sensors
from .timetable import DRIVE, SENSE, THINK, timetable


class Simulation:
    """A scenario in progress. The same seed gives the same frames."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._ids = np.arange(len(scenario.followers))
        self._faults = Faults(scenario)
        self._sensors = Sensors(scenario)
        self._radio, self._air = Radio(scenario), Air()
        slots = None
        if scenario.slots is not None:
            slots = Slots(
                len(self._ids), scenario.slots, scenario.spacing, scenario.radio_range or np.inf
            )
        self.planner = Planner(
            scenario.settings, self._ids, scenario.starts, scenario.weights, slots
        )
        self._estimate = scenario.starts
        self._team = _WheeledTeam(scenario) if scenario.has_bodies else None
        self._thought_at = 0.0

    def frames(self) -> Iterator[Frame]:
        """Yield the state at every consensus tick, from 0 to the duration."""
        scenario, team = self._scenario, self._team
        for now, jobs in timetable(scenario, scenario.duration):
            if team:
                team.coast(now)
            followers = team.positions() if team else self._estimate
            bodies = np.concatenate([followers, scenario.leader_positions(now)])
            yaw = wrap(team.bodies.yaw) if team else scenario.start_yaws
            if restarted := self._faults.advance(now):
                self.planner.restart(np.array(restarted), followers[restarted])
            if SENSE in jobs:
                visible = self._sensors.visible(now, bodies, yaw) & self._faults.present[:, None]
                self.planner.observe(now, self._ids, self._sensors.detections(bodies), visible)
            if THINK in jobs:
                self._think(now, followers)
                yield self._frame(now, bodies, yaw)
            if team and DRIVE in jobs:
                enabled = self.planner.may_follow & self._faults.present
                nearby = self._sensors.nearby(bodies)
                team.drive(now, self.planner, now - self._thought_at, nearby, enabled)

    def _think(self, now: float, positions: Array) -> None:
        estimator = self.planner.estimator
        self._deliver(now)
        message = self.planner.speak(now)
        sender, receiver = self._faults.links(positions)
        arriving, arrival = self._radio.transmit(now, len(sender))
        sender, receiver = sender[arriving], receiver[arriving]
        echo = estimator.links.echoes_to(now, sender, receiver)
        self._air.add(Mail(receiver, sender, message[sender], echo, arrival))
        self._deliver(now)
        estimator.listen()
        present = self._faults.present[:, None]
        self._estimate = np.where(present, estimator.law.estimate, self._estimate)
        self._thought_at = now

    def _deliver(self, now: float) -> None:
        for mail in self._air.arrivals(now):
            self.planner.estimator.links.receive(mail)

    def _frame(self, now: float, bodies: Array, yaw: Array) -> Frame:
        if not self._team:
            bodies[: len(self._ids)] = self._estimate
        present = self._faults.present
        return Frame(
            now,
            bodies,
            np.append(yaw, self._scenario.leader_headings(now)),
            self._estimate,
            self.planner.estimator.active & present,
            np.where(present, self.planner.mode, Frame.ABSENT),
        )


class _WheeledTeam:
    """The followers' controllers and the bases that they drive."""

    def __init__(self, scenario: Scenario) -> None:
        limits = Limits.of(scenario.profiles)
        self.bodies = Unicycles(planar(scenario.starts), scenario.start_yaws, limits)
        self._pilot = Pilot(limits)
        self._tracker = BodyTracker(len(scenario.followers))
        self._largest_radius = scenario.radii.max()
        self._time = 0.0

    def positions(self) -> Array:
        return as_pairs(self.bodies.position[:, None])

    def coast(self, now: float) -> None:
        self.bodies.advance(now - self._time, self._pilot.speed, self._pilot.turn)
        self._time = now

    def drive(
        self, now: float, planner: Planner, age: float, nearby: Array, enabled: Array
    ) -> None:
        tracker, bodies = self._tracker, self.bodies
        tracker.update(now, nearby)
        obstacles = Obstacles(tracker.position, tracker.velocity, self._largest_radius, 0.0)
        velocity = planar(planner.estimator.law.velocity)
        goal = planar(planner.setpoint) + velocity * age
        self._pilot.drive(1 / CONTROL_RATE, bodies.position, bodies.yaw, goal, velocity, obstacles)
        self._pilot.halt(~enabled)
