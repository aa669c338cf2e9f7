"""What followers perceive, worked out from the true poses."""

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Array, as_complex, planar
from ..control.obstacles import FAR, NEAREST
from ..control.pilot import sensing_reach
from ..control.profiles import Limits
from ..perception.camera import Camera
from ..scenario import Scenario

BODY_NOISE = 0.003  # m per axis, about that of a lidar's returns averaged over a body


class Sensors:
    """Each follower's view of the leaders and of the bodies near it.

    `bodies` is always every follower's position, then every leader's.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._followers = len(scenario.followers)
        self._random = np.random.default_rng([scenario.data["seed"], 1])
        self._camera = camera_of(scenario)
        self._reach = sensing_reach(Limits.of(scenario.profiles)) if scenario.has_bodies else 0.0

    def visible(self, time: float, bodies: Array, yaw: Array) -> Array:
        """Tell which leaders each follower sees."""
        scenario, count = self._scenario, self._followers
        if "schedule" in scenario.sensing:
            return self.scheduled(time)
        return self._camera.sees(bodies[:count], yaw, bodies[count:], bodies, scenario.radii)

    def scheduled(self, time: float) -> Array:
        scenario, count = self._scenario, self._followers
        visible = np.zeros((count, len(scenario.leaders)), bool)
        for name, seen in scenario.scheduled_sight(time).items():
            visible[scenario.index[name], [scenario.index[x] - count for x in seen]] = True
        return visible

    def detections(self, bodies: Array) -> Array:
        """Return where each follower would measure each leader."""
        leaders, noise = bodies[self._followers :], self._scenario.sensing.get("noise", 0.0)
        return leaders + noise * self._random.standard_normal((self._followers, *leaders.shape))

    def nearby(self, bodies: Array) -> Array:
        """Return the nearest other bodies around each follower, padded with FAR."""
        _, nearest = cKDTree(bodies, balanced_tree=False).query(
            bodies[: self._followers], NEAREST + 1, distance_upper_bound=self._reach
        )
        noise = as_complex(self._random.standard_normal((self._followers, 2 * NEAREST)))
        return np.append(planar(bodies), FAR)[nearest[:, 1:]] + BODY_NOISE * noise


def camera_of(scenario: Scenario) -> Camera:
    keys = ("range", "field_of_view", "occlusion")
    return Camera(**{key: scenario.sensing[key] for key in keys if key in scenario.sensing})
