"""Who takes part in a Gazebo run, and on which topics. The world, bridge and nodes all ask here."""

from dataclasses import replace
from typing import NamedTuple

from ...common.arrays import planar
from ...control.profiles import Profile
from ...scenario import Scenario
from ...simulation.bodies import true_starts

FOLLOWER_COLOUR, LEADER_COLOUR = "0.08 0.40 0.75 1", "0.85 0.45 0.05 1"
POSE_RATE = 20  # Hz


class Robot(NamedTuple):
    name: str
    body: Profile
    start: complex
    yaw: float
    follows: bool
    on_wheels: bool  # its `odom` is counted by its wheels, and is not the truth
    tube: float = 0.0  # the radius of the one that it carries

    @property
    def model(self) -> str:
        return "world-robot" if self.name == "world" else self.name  # SDF reserves that name

    @property
    def colour(self) -> str:
        return FOLLOWER_COLOUR if self.follows else LEADER_COLOUR

    @property
    def truth_topic(self) -> str:
        return f"{self.name}/ground_truth" if self.on_wheels else f"{self.name}/odom"

    @property
    def wheel_topic(self) -> str:
        return f"{self.name}/wheel_odom"

    @property
    def ramps(self) -> dict[str, float]:
        """Return DiffDrive's limits. Without them, wheels skid and their odometry is lost."""
        linear = self.body.max_acceleration
        limits = {"max_linear_acceleration": linear, "min_linear_acceleration": -linear}
        if self.on_wheels:
            angular = 2 * linear / self.body.wheel_separation
            limits |= {"max_angular_acceleration": angular, "min_angular_acceleration": -angular}
        return limits

    @property
    def lidar_link(self) -> str:
        return next(iter(self.body.mounts))


def runs_on_wheels(scenario: Scenario) -> bool:
    """Tell whether followers get their wheels' odometry, and not their true poses."""
    return scenario.has_odometry or scenario.has_lidar


def with_odometry(scenario: Scenario) -> Scenario:
    """Return it with poses in each robot's own frame, and no errors that it does not state."""
    return replace(scenario, data=scenario.data | {"odometry": scenario.data.get("odometry", {})})


def robots_of(scenario: Scenario) -> list[Robot]:
    """Return the followers, where they were really put down, and then the leaders."""
    followers = zip(scenario.followers, scenario.profiles, *true_starts(scenario), strict=True)
    starts = planar(scenario.leader_positions(0.0))
    leaders = zip(scenario.leaders, starts, scenario.leader_start_yaws, strict=True)
    return [Robot(*row, follows=True, on_wheels=runs_on_wheels(scenario)) for row in followers] + [
        Robot(name, scenario.leader_profile, start, yaw, False, False, scenario.marker)
        for name, start, yaw in leaders
    ]


def people_of(scenario: Scenario) -> list[str]:
    """Return the namespace of each person's `cmd_vel` and `ground_truth`."""
    return [f"scenario/person{number + 1}" for number in range(len(scenario.room.people))]
