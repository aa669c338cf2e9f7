"""What each launch file starts, as plain data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..common.errors import InputError, suggest
from ..common.share import share_directory
from ..consensus.plugin import resolve_law
from ..report.folder import check_folder
from ..scenario import Scenario, load_scenario
from .analysis import set_up_warnings
from .distro import check_distro
from .export import (
    BRIDGE,
    WORLD,
    follower_parameters,
    gazebo_files,
    leader_parameters,
    parameter_file,
    real_leader_profile,
    simulated_parameters,
)
from .gazebo import release_for
from .route import placing_advice

PACKAGE = "active_consensus"
RECORDED_TOPICS = ".*/(status|setpoint|odom|cmd_vel|leader_detections|diagnostics)"

# Each launch argument's default and description.
ARGUMENTS = {
    "scenario": ("convoy", "A scenario file, or the name of a shipped one"),
    "name": ("", "This robot's name among the scenario's followers or leaders"),
    "law": ("", "Your own law: a Python file, or the name of an installed one"),
    "duration": ("", "Seconds, in place of the scenario's"),
    "seed": ("", "In place of the scenario's"),
    "out": ("", "A folder for the run's files. With it, the launch ends at the duration"),
    "record": ("false", "A new folder for a rosbag2 recording, or true for a dated one"),
    "rviz": ("false", "Show the team in RViz"),
    "headless": ("false", "Run Gazebo without its window"),
    "speed": ("1.0", "The real-time factor that Gazebo aims for"),
    "teleop": ("false", "Steer the leaders as one body from /leaders/cmd_vel"),
    "wait_for": ("", "The leaders wait for a follower that is this many metres outside their hull"),
    "use_sim_time": ("false", "Take the time from /clock"),
    "simulated": ("false", "Work with world_node: wait for its start, and use its radio"),
    "enabled": ("false", "Drive at once, without waiting for `active-consensus enable`"),
}


@dataclass(frozen=True)
class Process:
    """A ROS node if it has a package, or else a plain command."""

    command: tuple[str, ...]
    package: str | None = PACKAGE
    namespace: str | None = None
    parameters: Path | None = None
    essential: bool = False  # its exit ends the launch


class Plan:
    """Reads the launch arguments, and writes the files that the processes need into `folder`."""

    def __init__(self, arguments: Mapping[str, str], folder: Path, distro: str = "") -> None:
        self._arguments = {name: default for name, (default, _) in ARGUMENTS.items()}
        self._arguments |= arguments
        self._folder = folder
        self._distro = distro
        overrides = [
            f"{key}={arguments[key]}" for key in ("duration", "seed") if arguments.get(key)
        ]
        self.scenario: Scenario = load_scenario(
            self._arguments["scenario"], overrides, simulated=bool(arguments.get("out"))
        ).with_law(resolve_law(self._arguments["law"]))
        self.warnings = set_up_warnings(self.scenario)

    def robot(self) -> list[Process]:
        self._require_bodies()
        scenario, name = self.scenario, self._arguments["name"]
        self.warnings += check_distro(scenario, self._distro)
        if name in scenario.leaders:
            executable, values = "controller_node", leader_parameters(scenario, name)
            if scenario.data["hardware"]["pose"] == "odom":
                self.warnings += placing_advice(scenario, [name])
            elif scenario.data["hardware"]["pose"] == "mocap" and "leaders" not in values:
                self.warnings.append(
                    f"{name} will not halt for other robots by motion capture, because its body "
                    f"has another name. Call it {name} there and in hardware.leaders."
                )
        elif name in scenario.followers:
            executable, values = "follower", follower_parameters(scenario, name)
        else:
            remedy = suggest(name, scenario.index)
            raise InputError(
                f"{scenario.name} has no follower '{name}', and no such leader. {remedy}"
            )
        values["start_enabled"] = self._flag("enabled")
        # Neither is essential: the watchdog must outlive the node that it guards.
        return [self._node(executable, values, name), self._node("cmd_vel_watchdog", values, name)]

    def route(self) -> list[Process]:
        self._require_bodies()
        self._require_leaders()
        scenario, teleop = self.scenario, self._flag("teleop")
        self.warnings += check_distro(scenario, self._distro)
        if scenario.data["hardware"]["pose"] == "odom":
            self.warnings += placing_advice(scenario, scenario.leaders)
        needed, top = scenario.leader_speeds.max(), real_leader_profile(scenario).max_speed
        if needed > top and not teleop:
            self.warnings.append(
                f"the route asks for {needed:.2f} m/s, and the leaders reach {top:.2f}. "
                "It will keep waiting for them. Give its waypoints more time."
            )
        values = {"teleop": teleop, "setpoints": True, "wait_for": self._wait_for()}
        return [self._node("leaders_node", self._team_values(sim_time=False) | values)]

    def followers(self) -> list[Process]:
        return self._followers(self._flag("use_sim_time"), self._flag("simulated"))

    def leaders(self) -> list[Process]:
        sim_time, simulated = self._flag("use_sim_time"), self._flag("simulated")
        process = self._leaders(sim_time, simulated)
        if not (sim_time or simulated):
            self.warnings += [
                "these leaders drive at once, by odometry, with no watchdog and no stop for "
                "obstacles. For real robots, use robot.launch.py on each and route.launch.py.",
                *placing_advice(self.scenario, self.scenario.leaders),
            ]
        return [process]

    def sim(self) -> list[Process]:
        return [*self._world(gazebo=False), *self._followers(sim_time=False, simulated=True)]

    def gazebo(self) -> list[Process]:
        self._require_bodies()
        for name, text in gazebo_files(self.scenario, self._distro, self._speed()).items():
            self._write(name, text)
        gazebo = release_for(self._distro).command
        bridge = self._write(
            "bridge-node.yaml", parameter_file({"config_file": self._path(BRIDGE)})
        )
        # Server and window are started apart, so that each gets its own signal and none lingers.
        window = [] if self._flag("headless") else [Process((*gazebo, "-g"), None, essential=True)]
        return [
            Process((*gazebo, "-s", "-r", self._path(WORLD)), None, essential=True),
            *window,
            Process(("parameter_bridge",), "ros_gz_bridge", parameters=bridge, essential=True),
            *self._world(gazebo=True),
            self._leaders(sim_time=True, simulated=True),
            *self._followers(sim_time=True, simulated=True),
        ]

    def _followers(self, sim_time: bool, simulated: bool) -> list[Process]:
        executable = "follower" if self.scenario.has_bodies else "consensus_node"
        extra: dict[str, Any] = {"use_sim_time": sim_time, "simulated": simulated}
        parameters = simulated_parameters if simulated else follower_parameters
        return [
            self._node(executable, parameters(self.scenario, name) | extra, name)
            for name in self.scenario.followers
        ]

    def _leaders(self, sim_time: bool, simulated: bool) -> Process:
        self._require_bodies()
        self._require_leaders()
        values = {"teleop": self._flag("teleop"), "simulated": simulated}
        return self._node("leaders_node", self._team_values(sim_time) | values)

    def _world(self, gazebo: bool) -> list[Process]:
        """Return the world's node, and whatever watches the run."""
        self._require_leaders()
        out, record = (self._arguments[key] for key in ("out", "record"))
        if out:
            check_folder(Path(out).expanduser())
        team = self._team_values(sim_time=gazebo)
        values = team | {"gazebo": gazebo, "out": out and str(Path(out).expanduser().absolute())}
        processes = [self._node("world_node", values, essential=True)]
        if self._flag("rviz"):
            layout = share_directory() / "config" / "team.rviz"
            frame = self.scenario.data["hardware"]["frame"]
            processes.append(self._node("markers_node", team))
            processes.append(Process(("rviz2", "-d", str(layout), "-f", frame), "rviz2"))
        if record.lower() not in ("", "false"):
            processes.append(_recorder(record, sim_time=gazebo))
        return processes

    def _team_values(self, sim_time: bool) -> dict[str, Any]:
        resolved = self._write(f"scenario/{self.scenario.name}.yaml", self.scenario.to_yaml())
        return {"scenario": str(resolved), "use_sim_time": sim_time}

    def _node(
        self,
        executable: str,
        values: dict[str, Any],
        name: str | None = None,
        essential: bool = False,
    ) -> Process:
        file = self._write(f"{executable}-{name or 'team'}.yaml", parameter_file(values))
        return Process((executable,), PACKAGE, name and f"/{name}", file, essential)

    def _write(self, name: str, text: str) -> Path:
        path = self._folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def _path(self, name: str) -> str:
        return str(self._folder / name)

    def _flag(self, name: str) -> bool:
        text = self._arguments[name].lower()
        if text not in ("true", "false", "1", "0"):
            raise InputError(f"{name}:={self._arguments[name]} must be true or false.")
        return text in ("true", "1")

    def _speed(self) -> float:
        if not 0 < (speed := self._number("speed")) <= 100:
            raise InputError(f"speed:={self._arguments['speed']} must be above 0, and 100 at most.")
        return speed

    def _wait_for(self) -> float:
        if not self._arguments["wait_for"]:
            return -1.0
        if not 0 <= (metres := self._number("wait_for")) < math.inf:
            raise InputError(f"wait_for:={self._arguments['wait_for']} must be metres, 0 or more.")
        return metres

    def _number(self, name: str) -> float:
        try:
            return float(self._arguments[name])
        except ValueError:
            return math.nan

    def _require_bodies(self) -> None:
        if not self.scenario.has_bodies:
            raise InputError(
                f"{self.scenario.name} is a team of points, which have no wheels. "
                "Give it a `robot`, or use sim.launch.py."
            )

    def _require_leaders(self) -> None:
        if not self.scenario.leaders:
            raise InputError(f"{self.scenario.name} has no `leaders` to move. Add some.")


def _recorder(target: str, sim_time: bool) -> Process:
    command = ["ros2", "bag", "record", "--regex", RECORDED_TOPICS]
    if target.lower() != "true":
        if (folder := Path(target).expanduser()).exists():
            raise InputError(f"record:={target} exists already. A bag needs a new folder.")
        command += ["--output", str(folder.absolute())]
    return Process((*command, *["--use-sim-time"] * sim_time), None)
