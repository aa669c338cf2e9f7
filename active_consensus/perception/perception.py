"""Joins a robot's senses: raw readings and beacons in, its place, leaders and obstacles out."""

import numpy as np

from ..common.arrays import Index, Mask, Planar, Scalars, every, some
from .gaussians import along, isotropic
from .obstacles.surroundings import Surroundings
from .pose.filter import TIMING
from .pose.fixes import Localiser
from .pose.localisation import Localisation, Placement
from .pose.map_field import MapField
from .pose.map_matching import MapMatcher
from .pose.motion_check import FILTERED, OBEYED, SLOWED, MotionCheck, MotionFault
from .pose.scan_matching import ScanMatcher
from .readings import Anchor, Fixes, Points, Poses, Scans, ScanTiming
from .scan.circles import find_circles
from .scan.clusters import Clusters, find_clusters
from .scan.health import LidarCheck
from .scan.sweep import STAMP_JITTER, Sweep
from .senses import Senses
from .team.beacons import Teammates
from .team.frame import Observation, TeamFrame
from .team.reports import hear_reports
from .tracking.identity import TUBES
from .tracking.leader_tracks import HEARD
from .tracking.leaders import LeaderTracker, View
from .tracking.sight import Sight
from .tracking.tracks import Readings

REVIEW_PERIOD, CALM_PERIOD = 0.4, 2.0  # s: as a rule, and while every track is a leader in view
CAMERA_TIMING = 0.03  # s, the standard deviation of a frame's stamp
WIDEST_LANDMARK = 0.3  # m
SCAN_TRANSIT = 0.6  # s after its stamp by which a scan should have come
BORNE_OUT = 1.5  # s for which a scan match vouches for the pose


class Perception:
    def __init__(
        self,
        senses: Senses,
        place: Localisation,
        teammates: Teammates,
        radius: Scalars,
        timing: ScanTiming,
        reach: float,
    ) -> None:
        robots = len(radius)
        self._senses, self._radius, self._timing = senses, radius, timing
        self.place, self.teammates = place, teammates
        self.motion, self.lidar = MotionCheck(robots), LidarCheck(robots, senses.open_floor)
        self.matcher, self.on_map = ScanMatcher(place), MapMatcher(place)
        self.localiser = Localiser(place, self.on_map)
        self.frame = TeamFrame(place, teammates, senses)
        self.leaders = LeaderTracker(
            senses, place, lambda *line: self.surroundings.in_plain_sight(*line)
        )
        self.surroundings: Surroundings = Surroundings(
            place, teammates, self.leaders, radius, senses.obstacle_radius, reach
        )
        self.poses = Poses(place.position, place.yaw)
        self.heard_at: dict[str, Scalars] = {}  # by source, when each robot last had a reading
        self.last_leaders: dict[int, Planar] = {}  # by robot, from before a restart
        self.anchor: Anchor | None = None  # of the camera's last frame
        self._reviewed_at, self._calm = -np.inf, False

    @property
    def sound(self) -> Mask:
        """Tell which robots may pass on what they place by their pose."""
        placed = self.place.placed & ~self.frame.lost & ~self.on_map.refutes
        return placed & (self.motion.fault == 0)

    def restart(self, robots: Index) -> None:
        """Wipe some robots' memory, but for what a bookmark keeps."""
        for robot in robots:
            self.last_leaders[robot] = self.known_leaders(robot)
        self._begin(robots, self.place.placed)
        self.teammates.forget(robots)
        self.motion.clear(robots)

    def forget_surroundings(self, robots: Index) -> None:
        self.surroundings.restart(robots)
        self.matcher.forget(robots)

    def excuse(self, robots: Mask) -> None:
        """Give robots whose motion was wrong a new chance, as a person has looked at them."""
        self.motion.clear(robots)
        self.matcher.forget(robots)

    def known_leaders(self, robot: int) -> Planar:
        """Return the leaders that one robot sees or remembers, in the team's frame."""
        tracks, place = self.leaders.tracks, self.place
        own = tracks.position[tracks.leader & (tracks.robot == robot)]
        return place.origin[robot] + place.rotation[robot] * own

    def hear_from(self, source: str, now: Scalars | float, robots: Index | Mask | slice) -> None:
        if source not in self.heard_at:
            self.heard_at[source] = np.full(len(self._radius), -np.inf)
        self.heard_at[source][robots] = now

    def take_poses(self, now: float, poses: Poses, time: float) -> Mask:
        place, before = self.place, self.place.placed
        believed = place.take(now, time, poses)
        self.poses = poses._replace(position=place.odometry.position, yaw=place.odometry.yaw)
        if place.placed is not before:
            self.motion.leapt |= place.odometry.leapt
            self._begin(
                np.flatnonzero(place.placed & ~before), place.placement == Placement.RESUMED
            )
        return believed

    def take_fixes(self, now: float, fixes: Fixes) -> None:
        self.localiser.take(now, fixes)

    def take_map(self, field: MapField) -> None:
        self.on_map.take_map(field)
        self.surroundings.take_map(field)

    def check_motion(
        self, now: float, dt: float, speed: Scalars, turn: Scalars, watched: Mask
    ) -> None:
        """Hold the poses against the command that has held for `dt`."""
        least: Scalars | float = FILTERED if self._senses.command_filter else OBEYED
        if self.place.filtering:
            self.localiser.advance()
            borne_out = now - self.matcher.confirmed_at < BORNE_OUT
            least = np.where(borne_out, min(SLOWED, float(least)), least)
        self.motion.update(dt, self.poses, speed, turn, watched, least)

    def take_bodies(self, now: float, points: Points, source: str) -> None:
        self.hear_from(source, now, np.s_[:] if points.present is None else points.present)
        self.surroundings.see_bodies(source, now, self.place.place(points))

    def take_detections(self, now: float, points: Points) -> View:
        place, leaders = self.place, self.leaders
        present = np.ones(len(self._radius), bool) if points.present is None else points.present
        self.hear_from("detections", now, present)
        self.anchor, measured = points.anchor, points.anchor is not Anchor.SHARED
        if measured:
            present = present & place.placed
        position = place.place(points)
        seen = (~np.isnan(position) & present[:, None]).nonzero()
        robot, position = seen[0], position[seen]
        covariance = isotropic(np.full(len(robot), leaders.noise**2))
        if measured:
            velocity, turn_rate = place.rates(points.time)
            swing = velocity[robot] + 1j * turn_rate[robot] * (position - place.position[robot])
            covariance += along(CAMERA_TIMING * swing)
        readings = Readings(robot, position, covariance)
        height = None if points.height is None else points.height[seen]
        leaders.observe(points.time, present, readings, height)
        if measured and some(due := self._to_place_by_team(now, by_lidar=False)):
            still = np.zeros(len(present))
            observation = Observation(
                leaders.landmarks(),
                still + points.time,
                still,
                False,
                leaders.detector.motion.clutter,
            )
            self.frame.correct(now, observation, due, self.localiser.in_use)
        self.review(now)
        return leaders.current_view(present & self.sound if measured else present, points.time)

    def leaders_by_radio(self, now: float) -> Points:
        """Return the leaders whose beacons put them within each robot's sensing range."""
        teammates, place = self.teammates, self.place
        position, here = teammates.positions(now), place.to_shared(place.position)
        near = np.abs(position - here[:, None]) <= self._senses.sensing_range
        seen = np.where(near & teammates.sure(now), position, np.nan)[:, teammates.leads]
        return Points(now, seen, Anchor.SHARED, present=self.sound)

    def take_scans(self, now: float, scans: Scans) -> tuple[float, View] | None:
        """Return the leaders in view and their time, if they are found in the scans."""
        # One that has waited for long is no news, however lately it came.
        self.hear_from("scan", np.minimum(now, scans.stamp + SCAN_TRANSIT), scans.robots)
        sweep = self._believable_sweep(now, scans)
        if sweep is None:
            return None
        clusters = find_clusters(sweep)
        present, time = sweep.by_robot(len(self._radius))
        if self._senses.marker:
            self.hear_from("detections", now, sweep.robots)
            self._find_tubes(now, sweep, clusters, present, time)
        moves = self.surroundings.see_sweep(now, sweep, clusters)
        self._place_by_scan(now, sweep, clusters, moves)
        if not self._senses.marker:
            return None
        self.review(now)
        newest = float(sweep.time.max())
        return newest, self.leaders.current_view(present & self.sound, newest)

    def review(self, now: float) -> None:
        """Compare notes with the teammates, if that is due."""
        leaders, place = self.leaders, self.place
        if self._calm and now - self._reviewed_at >= REVIEW_PERIOD:
            self._calm = every(leaders.tracks.leader & leaders.tracks.in_view)
        period = CALM_PERIOD if self._calm else REVIEW_PERIOD
        if now - self._reviewed_at < period - 0.01 and not leaders.undecided:
            return
        dt, self._reviewed_at = min(now - self._reviewed_at, period + 0.2), now
        if not self.teammates.lead:
            hear_reports(leaders, self.teammates, place, now, dt)
            leaders.judge(dt)
        tracks = leaders.tracks
        self._calm = (
            some(tracks.age > CALM_PERIOD) and not place.filtering and not some(tracks.team < 0)
        )
        if place.filtering:
            sees = leaders.count(tracks.leader & tracks.in_view) > 0
            guided = sees & (leaders.sight == Sight.OK) & (now - leaders.framed_at < HEARD)
            if self._senses.radio:  # its sightings are placed by its pose, and vouch for nothing
                guided[:] = False
            alone = (
                self.teammates.lead or self.teammates.team_size == 1
            ) and not self._senses.on_map
            contradicted = (leaders.sight == Sight.OUTVOTED) & ~sees
            self.frame.judge(now, dt, contradicted, guided | alone)

    def _begin(self, robots: Index, resumes: Mask) -> None:
        """Start afresh in a frame that has just been placed."""
        self.leaders.restart(robots)
        self.forget_surroundings(robots)
        place, starts = self.place, np.array(self._senses.leader_starts, complex)
        for robot in robots if self._senses.marker else ():
            last = self.last_leaders.get(robot, starts)
            shared = last if len(last) and resumes[robot] else starts
            self.leaders.expect(robot, (shared - place.origin[robot]) / place.rotation[robot])

    def _believable_sweep(self, now: float, scans: Scans) -> Sweep | None:
        def swept(scans: Scans) -> Sweep:
            robots, learnt, order = scans.robots, self.place, self.matcher.order
            told, stamped, offset = self._timing
            timing = ScanTiming(told * order.sign, stamped, offset + learnt.estimate[:, TIMING])
            doubts = learnt.deviation(TIMING, robots), order.doubt[robots]
            return Sweep(scans, timing.of(robots), self.place.at, self._radius[robots], *doubts)

        scans = scans.only(np.flatnonzero(self.place.placed[scans.robots]))
        if not len(scans.robots):
            return None
        self.place.filtering = True
        scans = scans.only(scans.robots.argsort())
        sweep = swept(scans)
        sound = self.lidar.sound(now, scans, sweep)
        if every(sound):
            return sweep
        return swept(scans.only(sound)) if some(sound) else None

    def _find_tubes(
        self, now: float, sweep: Sweep, clusters: Clusters, present: Mask, time: Scalars
    ) -> None:
        leaders, tracks = self.leaders, self.leaders.tracks
        sought = (tracks.leader | tracks.expected) & present[tracks.robot]
        row = sweep.robots.searchsorted(tracks.robot[sought])
        guesses = leaders.tracker.positions_at(time)[sought]
        circles = find_circles(sweep, clusters, row, guesses, self._senses.marker)
        robot = sweep.robots[circles.row]
        # A low lidar sees a teammate's whole body, which may be just as wide as a tube.
        followers = ~self.teammates.leads
        bodies = self.place.to_own(self.teammates.positions(time[:, None]))[robot][:, followers]
        radius = self.teammates.heard["radius"][robot][:, followers]
        free = (np.abs(circles.centre[:, None] - bodies) > radius).all(1)
        covariance = sweep.covariance(circles.row, circles.centre, circles.variance)
        readings = Readings(robot, circles.centre, covariance).only(free)
        leaders.observe(time, present, readings, shape=circles.evidence[free])

    def _place_by_scan(self, now: float, sweep: Sweep, clusters: Clusters, moves: Mask) -> None:
        """Correct the pose by the walls or by the robots, as either moves the points placed."""
        well_placed = self.place.odometry.has_poses_around(sweep.time, sweep.robots)
        matched = self.matcher.update(sweep, clusters, moves, well_placed)
        # In a crowd any small thing may be a teammate, and must not count against the map.
        unmapped = moves | (clusters.compact & self.teammates.too_many_to_know)
        matched |= self.on_map.update(sweep, clusters, unmapped, well_placed & ~matched)
        self.motion.condemn(self.matcher.slipping, MotionFault.SLIPS)
        present, time = sweep.by_robot(len(self._radius))
        due = self._to_place_by_team(now, by_lidar=True) & present
        due[sweep.robots[matched | ~well_placed]] = False
        if not some(due):
            return
        small = clusters.whole & (clusters.width < max(WIDEST_LANDMARK, 3 * self._senses.marker))
        row, centre = clusters.row[small], clusters.centre[small]
        covariance = sweep.covariance(row, centre, clusters.variance[small], STAMP_JITTER)
        turn_rate = np.zeros(len(due))
        turn_rate[sweep.robots] = sweep.turn_rate
        readings = Readings(sweep.robots[row], centre, covariance)
        observation = Observation(readings, time, turn_rate, True, TUBES.motion.clutter)
        self.frame.correct(now, observation, due, self.localiser.in_use)

    def _to_place_by_team(self, now: float, by_lidar: bool) -> Mask:
        """A robot that the map's walls place takes nobody's word for it, so none can drag it."""
        on_map = self.on_map.pins(now) | (self.localiser.in_use & self.on_map.guides(now))
        return self.frame.due(now, by_lidar) & ~on_map
