"""Keeps each robot in the team's frame, with its teammates and the leaders as landmarks."""

from typing import NamedTuple

import numpy as np

from ...common.arrays import Array, Index, Mask, Planar, Scalars, as_pairs
from ..gaussians import RADIUS_95, isotropic, variance_of
from ..pose.filter import POSITION, placement_model
from ..pose.localisation import Localisation
from ..senses import Senses
from ..tracking.tracks import Readings
from ..transforms import Transform
from .beacons import Teammates
from .registration import DECISIVE, Registration, Vista, jacobian, register

PERIOD, SCAN_PERIOD = 0.35, 0.55  # s between two corrections from a camera, and from a lidar
LOST, FOUND = 0.6, 0.4  # m of doubt
LINKED_FOR = 10.0  # s after a robot has measured itself against a teammate
# While little fits, a robot considers that someone has moved it, by about this much.
SEARCH_PERIOD, MISPLACED, MISAIMED = 2.0, 0.5, 0.3  # s, m, rad
STRAYING = 0.02  # m² of variance a second, while the team contradicts all that it sees
MARK_DEVIATION = 0.05  # m between a leader that stands and where the file puts it
LASTING = 4.0  # sightings in a row that share their error, and so are worth one
LEANING = 0.15  # the share of the way to its teammates that a robot with a localiser goes each time
MARK_PATIENCE = 4.0  # s for which the leaders may be seen off those marks


class Observation(NamedTuple):
    """One frame of a sensor. `time` and `turn_rate` have an entry for every robot."""

    readings: Readings
    time: Scalars
    turn_rate: Scalars  # 0 unless the readings are timed as the scans are
    by_lidar: bool
    clutter: float


class TeamFrame:
    """The team's frame is the map if any robot has one, and else the frame that most agree on."""

    def __init__(self, place: Localisation, teammates: Teammates, senses: Senses) -> None:
        robots = len(place.yaw)
        self._place, self._teammates, self._on_map = place, teammates, senses.on_map
        self.lost = np.zeros(robots, bool)
        self.fitted_at = np.full(robots, -np.inf)  # when two things or more last fitted
        self._tried_at = np.full((2, robots), -np.inf)  # by camera and by lidar
        self._searched_at = np.full(robots, np.nan)
        self._linked_at = np.full(teammates.heard.shape, -np.inf)
        self._marks = np.array(senses.leader_starts if not senses.marker else (), complex)
        self._off_marks = np.zeros(robots)  # s

    def due(self, now: float, by_lidar: bool) -> Mask:
        waited = now - self._tried_at[int(by_lidar)]
        return self._place.on_odometry & (waited > (SCAN_PERIOD if by_lidar else PERIOD))

    def correct(self, now: float, observation: Observation, robots: Mask, localised: Mask) -> None:
        place, readings = self._place, observation.readings
        told = self._teammates.reports(now, observation.time, place, bodies=observation.by_lidar)
        usable = told.believed & (told.variance < (LOST / 2) ** 2)
        for robot in np.unique(readings.robot[robots[readings.robot]]).tolist():
            self._tried_at[int(observation.by_lidar), robot] = now
            own, heard = readings.robot == robot, np.flatnonzero(usable & (told.robot == robot))
            here = place.position[robot]
            seen = readings.position[own] - here, readings.covariance[own]
            model = placement_model(0j, 0j, observation.turn_rate[robot])
            by_marks = not (observation.by_lidar or localised[robot])
            if by_marks and self._fit_marks(robot, model, *seen, observation.clutter):
                self.fitted_at[robot] = now
            elif len(heard):
                scene = Vista(
                    *seen, told.position[heard] - here, told.variance[heard], observation.clutter
                )
                if localised[robot]:
                    self._drift_along(robot, model, scene)
                elif found := self._register(now, robot, model, scene, observation.by_lidar):
                    self._fuse(now, robot, model, scene, found, told.teammate[heard])

    def judge(self, now: float, dt: float, contradicted: Mask, self_reliant: Mask) -> None:
        """Decide who is lost. One that sees the leaders itself knows its place among them."""
        place = self._place
        straying = contradicted & place.on_odometry & (now - self.fitted_at > SEARCH_PERIOD)
        for robot in np.flatnonzero(straying & ~self.lost).tolist():
            place.widen(robot, STRAYING * dt)
        unsure = place.doubt > np.where(self.lost, FOUND, LOST)
        self.lost = (unsure & ~self_reliant) | place.astray

    def _drift_along(self, robot: int, model: Array, scene: Vista) -> None:
        """Lean toward the teammates' frames, so that a team that sees no wall drifts as one.

        That tells nothing of where they all are on the map, so the covariance stays as it is.
        """
        place = self._place
        if found := register(scene, place.spread(robot, model) + 1e-9 * np.eye(3)):
            x, y, turn = LEANING * found.pose
            own = Transform(place.position[robot] + complex(x, y), place.yaw[robot] + turn)
            place.put(robot, *place.frame_of(robot).then(own))

    def _register(
        self, now: float, robot: int, model: Array, scene: Vista, by_lidar: bool
    ) -> Registration | None:
        prior = self._place.spread(robot, model) + 1e-9 * np.eye(3)
        found = register(scene, prior)
        fits = len(set(found.seen.tolist())) if found else 0
        if fits > 1:
            self.fitted_at[robot] = now
        if fits > 2 and self._place.astray[robot]:
            self._place.set_bias(robot, 0.0)
        if fits > 2 or np.isnan(self._searched_at[robot]):
            # Robots take turns, or two that disagree would swap their errors.
            self._searched_at[robot] = now + PERIOD * (self._teammates.ids[robot] % 5)
        # A camera may be knocked askew, so only a lidar's word may go beyond the doubt.
        if by_lidar and now - self._searched_at[robot] > SEARCH_PERIOD:
            self._searched_at[robot] = now
            moved = register(scene, prior + np.diag([MISPLACED, MISPLACED, MISAIMED]) ** 2)
            better = moved and moved.evidence > (found.evidence if found else 0) + 2 * DECISIVE
            if moved and better and len(set(moved.seen.tolist())) > max(fits + 1, 2):
                self._place.widen(robot, MISPLACED**2, MISAIMED**2)
                return moved
        return None if self.lost[robot] and fits < 2 else found

    def _fuse(
        self, now: float, robot: int, model: Array, scene: Vista, found: Registration, source: Index
    ) -> None:
        """Correct a pose by landmarks whose errors may be the robot's own, passed back to it.

        Covariance intersection would leave it no surer than the surest of them, and so does this.
        But where most of a team measure each other, their frame is the team's, whatever its drift.
        """
        heard, place = self._teammates.heard[robot], self._place
        teammates = source[found.landmark]
        self._linked_at[robot, teammates] = now
        present = self._teammates.fresh(now)[robot]
        linked = present & (now - self._linked_at[robot] < LINKED_FOR)
        least = 0.0
        if self._on_map or 2 * linked.sum() + 1 <= present.sum():
            own = variance_of(place.covariance[robot, POSITION, POSITION])
            least = min(float(own), (heard["doubt"][teammates].min() / RADIUS_95) ** 2)
        self._measure(robot, model, scene, found, relative=not self._on_map)
        reached = float(variance_of(place.covariance[robot, POSITION, POSITION]))
        place.widen(robot, max(least - reached, 0))

    def _fit_marks(
        self, robot: int, model: Array, seen: Planar, noise: Array, clutter: float
    ) -> bool:
        """Use leaders that the file gives no way to go, until they are seen to have left."""
        place = self._place
        if not len(self._marks) or self._off_marks[robot] > MARK_PATIENCE:
            return False
        marks = (self._marks - place.origin[robot]) / place.rotation[robot] - place.position[robot]
        scene = Vista(seen, noise, marks, np.full(len(marks), MARK_DEVIATION**2), clutter)
        found = register(scene, place.spread(robot, model) + 1e-9 * np.eye(3))
        if found and 2 * len(found.seen) > len(seen):
            self._off_marks[robot] = max(self._off_marks[robot] - PERIOD, 0)
            self._measure(robot, model, scene._replace(noise=LASTING * noise), found)
            # A camera's error on one landmark may be all bias, which no repetition averages out.
            place.set_bias(robot, MARK_DEVIATION**2 + variance_of(noise).min())
            return True
        self._off_marks[robot] += PERIOD * (place.doubt[robot] < FOUND)
        return False

    def _measure(
        self,
        robot: int,
        model: Array,
        scene: Vista,
        found: Registration,
        relative: bool = False,
    ) -> None:
        """Give the filter each thing seen against the mean of its landmarks."""
        seen, group = np.unique(found.seen, return_inverse=True)
        weight, landmarks = 1 / scene.variance[found.landmark], scene.landmarks[found.landmark]
        total = np.bincount(group, weight)
        target = np.bincount(group, weight * landmarks.real) + 1j * np.bincount(
            group, weight * landmarks.imag
        )
        # The model is linearised about the pose that the registration found.
        turned = scene.seen[seen] * np.exp(1j * found.pose[2])
        slope = jacobian(turned).reshape(-1, 3)
        innovation = (
            as_pairs(target / total - turned - complex(*found.pose[:2])) + slope @ found.pose
        )
        blocks = scene.noise[seen] + isotropic(1 / total)
        noise = (np.eye(len(seen))[:, None, :, None] * blocks[:, :, None]).reshape(len(slope), -1)
        if relative:
            self._place.rescale(robot, slope @ model, innovation, noise)
        self._place.correct(robot, slope @ model, innovation, noise, relative)
