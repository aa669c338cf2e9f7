"""The trial behind test_namespaces.py. It runs in an empty network namespace, the hub.

Each follower has a namespace on the hub's bridge, and the default DDS discovery. The hub plays
the bases and the sensors, and only packets between followers are dropped.
"""

import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PoseArray
from scipy.spatial.distance import cdist

from active_consensus.common.arrays import as_pairs
from active_consensus.deploy.export import export
from active_consensus.msg import Status
from lab import Base, Lab, node_command, pose_array
from support import hull_depth, team

FOLDER = Path(sys.argv[1])
SCENARIO = team(
    leaders={"l1": [1.1, 1.1], "l2": [-1.1, 1.1], "l3": [-1.1, -1.1], "l4": [1.1, -1.1]},
    route=[[0, 0, 0], [300, 27, 0]],
    # These bases are exact, and five of them sense nothing that could tell them so.
    odometry=dict.fromkeys(["placement", "aim", "scale", "turn", "creep"], 0),
)
NAMES = SCENARIO.followers
ADDRESSES = {name: f"10.77.0.{number}" for number, name in enumerate(NAMES, start=1)}
OWN_SHARED_MEMORY = "mount -t tmpfs tmpfs /dev/shm"
AT_ONCE = "-p", "start_enabled:=true", "-p", "use_scan:=false"


def shell(*commands, inside=()):
    return subprocess.check_output([*inside, "sh", "-ec", "\n".join(commands)], text=True)


class Host:
    def __init__(self, name):
        self.name = name
        holder = f"{OWN_SHARED_MEMORY}; echo ready; exec sleep 300"
        self._holder = subprocess.Popen(
            ["unshare", "--net", "--mount", "sh", "-ec", holder], stdout=subprocess.PIPE
        )
        self._holder.stdout.readline()
        self.inside = ["nsenter", "--target", str(self._holder.pid), "--net", "--mount"]
        shell(
            f"ip link add {name} type veth peer name eth0 netns {self._holder.pid}",
            f"ip link set {name} master hub up",
        )
        shell(
            "ip link set lo up",
            f"ip address add {ADDRESSES[name]}/24 dev eth0",
            "ip link set eth0 up",
            "ip route add 224.0.0.0/4 dev eth0",
            "nft add table ip radio",
            "nft 'add chain ip radio lossy { type filter hook input priority 0; }'",
            "nft 'add chain ip radio cuts { type filter hook input priority 1; }'",
            "nft add rule ip radio lossy iifname eth0 ip saddr 10.77.0.1-10.77.0.6 "
            "counter numgen random mod 100 lt 30 counter drop",
            inside=self.inside,
        )

    def start(self, lab, executable):
        return lab.spawn(
            [
                *self.inside,
                *node_command(executable, self.name, FOLDER / f"{self.name}.yaml"),
                *AT_ONCE,
            ]
        )

    def deaf_to(self, names):
        rules = [f"nft add rule ip radio cuts ip saddr {ADDRESSES[name]} drop" for name in names]
        shell("nft flush chain ip radio cuts", *rules, inside=self.inside)

    def packets(self):
        """Return how many came from teammates, and how many of them were dropped."""
        words = shell("nft list chain ip radio lossy", inside=self.inside).split()
        return [int(words[i + 1]) for i, word in enumerate(words) if word == "packets"]


class Field:
    """The bodies and their sensors. Only f1 sees the leaders."""

    def __init__(self, lab):
        self.lab, self.began, self.clearance, self.bad_at = lab, None, np.inf, 0.0
        self.bases = [Base(lab, name) for name in NAMES]
        self.statuses = [lab.collect(Status, f"/{name}/status") for name in NAMES]
        for robot, name in enumerate(NAMES):
            lab.stream(PoseArray, f"/{name}/obstacles", partial(self._others, robot))
        lab.stream(PoseArray, "/f1/leader_detections", lambda: pose_array(self.bodies()[6:]), 5)
        lab.node.create_timer(0.1, self._judge)

    def bodies(self):
        followers = SCENARIO.starts + as_pairs(np.array([[base.position] for base in self.bases]))
        elapsed = time.monotonic() - self.began if self.began else 0.0
        return np.concatenate([followers, SCENARIO.leader_positions(elapsed)])

    def _others(self, robot):
        return pose_array(np.delete(self.bodies(), robot, axis=0))

    def _judge(self):
        bodies = self.bodies()
        self.clearance = min(self.clearance, np.sort(cdist(bodies[:6], bodies))[:, 1].min() - 0.21)
        following = all(own and own[-1].mode == Status.CONTAINED for own in self.statuses)
        commanded = all(b.commands and time.monotonic() - b.commands[-1][0] < 1 for b in self.bases)
        if not (following and commanded and hull_depth(bodies[:6], bodies[6:]).min() > 0):
            self.bad_at = time.monotonic()

    def hold(self, seconds):
        """Let a fault last."""
        end = time.monotonic() + seconds
        self.lab.until(lambda: time.monotonic() > end)

    def recovery_time(self):
        """Return how long it takes until all follow inside the hull, and go on doing so."""
        ended = time.monotonic()
        self.lab.until(lambda: time.monotonic() > max(self.bad_at, ended) + 4, 40)
        return round(max(self.bad_at - ended, 0), 1)


def trial(lab, hosts):
    field, noticed, recovery = Field(lab), {}, {}
    followers = {name: host.start(lab, "follower") for name, host in hosts.items()}
    lab.until(
        lambda: all(len(lab.reports[name].get("neighbours", "").split()) == 2 for name in NAMES), 90
    )
    field.began = time.monotonic()
    field.recovery_time()

    for name, host in hosts.items():
        host.deaf_to(NAMES[3:] if name in NAMES[:3] else NAMES[:3])
    field.hold(10)
    noticed["partition"] = [base.still for base in field.bases[3:]] == [True] * 3
    for host in hosts.values():
        host.deaf_to([])
    recovery["partition"] = field.recovery_time()

    hosts["f2"].deaf_to(["f1"])
    field.hold(6)
    noticed["one-way link"] = lab.reports["f1"]["one_way"] == "f2"
    hosts["f2"].deaf_to([])
    recovery["one-way link"] = field.recovery_time()

    followers["f3"].kill()
    field.hold(5)
    noticed["kill"] = field.bases[2].still
    hosts["f3"].start(lab, "follower")
    recovery["kill"] = field.recovery_time()

    arrived, dropped = np.sum([host.packets() for host in hosts.values()], axis=0)
    return {
        "loss": dropped / arrived,
        "clearance": field.clearance,
        "noticed": noticed,
        "recovery": recovery,
    }


def main():
    for name in ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"):
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SUBNET"
    shell(
        OWN_SHARED_MEMORY,
        "ip link set lo up",
        "ip link add hub type bridge mcast_snooping 0",
        "ip address add 10.77.0.100/24 dev hub",
        "ip link set hub up",
        "ip route add 224.0.0.0/4 dev hub",
    )
    export(SCENARIO, FOLDER, "")
    hosts = {name: Host(name) for name in NAMES}
    with Lab(FOLDER) as lab:
        (FOLDER / "result.json").write_text(json.dumps(trial(lab, hosts)))


if __name__ == "__main__":
    main()
