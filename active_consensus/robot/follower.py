"""The whole program of a follower. A node runs it for one robot, and the simulator for a team."""

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array, as_pairs, every, planar, some
from ..consensus.settings import Settings
from ..containment.mode import Mode
from ..containment.planner import Planner
from ..perception.readings import Anchor, Points, Scans
from ..perception.senses import Senses
from ..perception.team.beacons import BEACON_RATE
from ..perception.tracking.leaders import SAME_LEADER, View
from .driver import Progress, Setpoints
from .robot import Robot
from .roster import Roster
from .stops import Stop

_NO_FAULT = (
    Stop.NONE,
    Stop.STARTING,
    Stop.NO_BASE,
    Stop.SWITCHED_OFF,
    Stop.NO_WATCHDOG,
    Stop.NO_SETPOINT,
    Stop.REFUSED,
)


class Follower(Robot):
    """Raw readings and the radio in. Broadcasts, a command and the reason for any stop out.

    Hand over readings and beacons as they come. Call `think` at the consensus rate, `beacons` at
    BEACON_RATE and `drive` at CONTROL_RATE. States go to `planner.estimator.links`.
    """

    def __init__(self, settings: Settings, senses: Senses, roster: Roster) -> None:
        super().__init__(senses, roster, settings.team_size)
        self._settings = settings
        self.planner = Planner(
            settings, roster.ids, roster.start, roster.weight, roster.slots, roster.offsets
        )
        self._listened_at = -np.inf
        self._left_leaders: list[int] = []
        self._begun = np.zeros(len(roster.ids), bool)

    @property
    def mode(self) -> Array:
        mode, stop, progress = self.planner.mode, self.stop, self.driver.progress
        following = mode == int(Mode.CONTAINED)
        mode = np.where(following & self.driver.pilot.outside, int(Mode.OUTSIDE), mode)
        if not (some(stop) or some(progress) or some(self.perception.frame.lost)):
            return mode
        mode[following & (progress == Progress.BLOCKED)] = Mode.BLOCKED
        mode[following & (progress == Progress.GIVING_WAY)] = Mode.GIVING_WAY
        may_follow = self.planner.may_follow
        mode[may_follow & ~np.isin(stop, _NO_FAULT)] = Mode.STOPPED
        mode[(stop >= Stop.ODOMETRY_RESET) & (stop < Stop.NO_POSE)] = Mode.STOPPED
        mode[self.perception.frame.lost] = Mode.LOST
        return mode

    def reason(self, robot: int) -> str:
        if self.stop[robot] == Stop.REFUSED:
            return self.planner_refusal(robot)
        return super().reason(robot)

    def planner_refusal(self, robot: int) -> str:
        mode = Mode(self.planner.mode[robot])
        if mode < Mode.WAITING:
            return ""
        return (mode is Mode.DIVERGED and self.planner.estimator.law.failure) or mode.explanation

    def restart(self, robots: Array, start: Array) -> None:
        self.planner.restart(robots, start)
        super().restart(robots, start)

    def take_roll(self, left_behind: Sequence[int], vacant_slots: Sequence[int]) -> None:
        super().take_roll(left_behind, vacant_slots)
        if self._roster.slots:
            self._roster.slots.share_out(vacant_slots)
        self._left_leaders = [robot for robot in left_behind if robot >= self._settings.team_size]
        if self._left_leaders:  # an unseen one has been taken to move on with the others
            self.perception.leaders.forget_hidden(np.ones(len(self._begun), bool))

    def take_detections(self, now: float, points: Points) -> None:
        if (
            self._senses.trust_detections
            and points.anchor is Anchor.SHARED
            and not self._roster.slots
        ):
            # With nothing to doubt and no outline to remember, there is nothing to track.
            seen, height = ~np.isnan(points.position), points.height
            news = np.ones(len(seen), bool) if points.present is None else points.present
            self.perception.hear_from("detections", now, news)
            self._observe(
                now, points.time, points.position, View(news, points.position, height, seen, seen)
            )
        else:
            view = self.perception.take_detections(now, points)
            self._observe(now, points.time, self.place.to_shared(view.position), view)

    def take_scans(self, now: float, scans: Scans) -> None:
        if found := self.perception.take_scans(now, scans):
            time, view = found
            self._observe(now, time, self.place.to_shared(view.position), view)

    def think(self, now: float) -> Array:
        """Bring the setpoint up to `now`, and return each robot's broadcast."""
        planner, estimator, place = self.planner, self.planner.estimator, self.place
        if self._roster.profiles:
            self._begin_at_pose()
            if self._senses.radio and now - self._listened_at > 0.8 / BEACON_RATE:
                self._listened_at = now
                self.take_detections(now, self.perception.leaders_by_radio(now))
            self.perception.review(now)
            if self._settings.law:
                here = np.where(place.placed, place.to_shared(place.position), np.nan)
                estimator.position = as_pairs(here[:, None])
                estimator.top_speed = self.driver.pilot.limits.speed
        message = planner.speak(now)
        if some(stale := planner.mode == int(Mode.STALE)):
            self.perception.leaders.forget_hidden(stale)
        return message

    def follow_own_setpoints(self, now: float) -> None:
        planner, may_follow = self.planner, self.planner.may_follow
        position, velocity = (
            np.where(may_follow, planar(v), 0)
            for v in (planner.setpoint, planner.setpoint_velocity)
        )
        no_hull = may_follow & (planner.mode > 0)
        self.driver.setpoints = Setpoints(
            now, position, velocity, may_follow, planner.hull, no_hull
        )

    def _begin_at_pose(self) -> None:
        """Start the estimate where the robot is, as one that restarts mid-run is not at `start`."""
        if every(self._begun):
            return
        new = self.place.placed & ~self._begun
        self._begun |= new
        here = as_pairs(self.place.to_shared(self.place.position)[:, None])
        moved = np.abs(here - self._roster.start).max(1) > 1e-6
        robots = np.flatnonzero(new & moved & ~self.planner.estimator.relay.informed)
        if len(robots):
            self.planner.restart(robots, here[robots])

    def _observe(self, now: float, time: float, shared: Array, view: View) -> None:
        robots = view.news.nonzero()[0]
        if not len(robots):
            return
        if self._roster.profiles:
            self._begin_at_pose()  # which would otherwise wipe the first sighting
        if self._left_leaders:
            view = self._without_left_leaders(now, shared, view)
        points = as_pairs(shared[robots, :, None])
        if self._settings.dimensions == 3 and view.height is not None:
            points = np.concatenate([points, view.height[robots, :, None]], axis=2)
        in_view, known = view.in_view[robots], view.in_outline[robots]
        # A stamp may be skewed as well as late, so it cannot make a detection expire.
        time = min(max(time, now - self._settings.detection_timeout / 2), now)
        self.planner.observe(time, robots, np.where(known[..., None], points, 0), in_view, known)

    def _without_left_leaders(self, now: float, shared: Array, view: View) -> View:
        """Sightings have no names, so one that was left is known by the place of its beacon."""
        places = self.perception.teammates.places_of(now, self._left_leaders)
        self.perception.leaders.dismiss(self.place.to_own(places))
        leads = ~(np.abs(shared[..., None] - places[:, None]) < SAME_LEADER).any(2)
        return view._replace(in_view=view.in_view & leads, in_outline=view.in_outline & leads)
