"""Measures a follower's CPU and memory beside a bare rclpy node with the same timers and topics.

    python benchmarks/follower_cost.py [SECONDS]

Both hear the very same messages, from a ring of three in the built-in world. Exits with 1 if a
target is missed, or if memory grows by more than 1 MB after the first 20 s.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

WARM_UP = 20
SCENARIO = """
sensing: {range: 3.5, noise: 0.02}
followers: {f1: [0, 0], f2: [0.5, 0.5], f3: [0.5, -0.5]}
leaders: {l1: [1.2, 1.2], l2: [-1.2, 1.2], l3: [-1.2, -1.2], l4: [1.2, -1.2]}
route: [[0, 0, 0], [10000, 800, 0]]
"""


def bare_node() -> None:
    """Take f1's inputs and do nothing with them. Publish constant outputs on its timers."""
    import rclpy
    from diagnostic_msgs.msg import DiagnosticArray
    from geometry_msgs.msg import PoseArray, Twist
    from nav_msgs.msg import Odometry
    from rclpy.qos import qos_profile_sensor_data
    from sensor_msgs.msg import LaserScan
    from std_msgs.msg import Bool

    from active_consensus.msg import Permission, Setpoint, State, Status

    rclpy.init()
    node = rclpy.create_node("bare", namespace="bare")
    inputs = {
        "/f1/odom": Odometry,
        "/f1/leader_detections": PoseArray,
        "/f1/obstacles": PoseArray,
        "/f1/scan": LaserScan,
        "/f2/consensus/state": State,
        "/f3/consensus/state": State,
        "/team/enable": Bool,
        "/team/permission": Permission,
    }
    for topic, kind in inputs.items():
        node.create_subscription(kind, topic, lambda message: None, qos_profile_sensor_data)
    for period, kinds in ((0.1, [State, Setpoint, Status]), (0.1, [Twist]), (1, [DiagnosticArray])):
        outputs = [(node.create_publisher(kind, kind.__name__, 1), kind()) for kind in kinds]
        node.create_timer(period, lambda own=outputs: [out.publish(same) for out, same in own])
    rclpy.spin(node)


def usage(process: subprocess.Popen) -> tuple[float, float]:
    """Return the CPU seconds of all its threads, and its resident memory in MB."""
    root = Path("/proc", str(process.pid))
    cpu = sum(int(file.read_text().split()[0]) for file in root.glob("task/*/schedstat")) / 1e9
    return cpu, int((root / "status").read_text().split("VmRSS:")[1].split()[0]) / 1024


def measure(folder: Path, seconds: float, processes: list[subprocess.Popen]) -> int:
    from geometry_msgs.msg import Twist

    from active_consensus.deploy.export import export
    from active_consensus.msg import State, Status
    from active_consensus.ros.node import SENSOR, TimedNode, ros_session, spin
    from active_consensus.ros.world.world_node import World
    from active_consensus.scenario import load_scenario

    (folder / "team.yaml").write_text(SCENARIO)
    scenario = load_scenario(folder / "team.yaml")
    export(scenario, folder, "")
    for name in scenario.followers:
        command = [sys.executable, "-m", "active_consensus.ros.executables", "follower"]
        command += ["--ros-args", "-r", f"__ns:=/{name}", "--params-file", folder / f"{name}.yaml"]
        processes.append(subprocess.Popen([*command, "--log-level", "error"]))
    processes.append(subprocess.Popen([sys.executable, __file__, "--bare"]))
    watched, samples, sizes = (processes[0], processes[-1]), [], {0}

    with ros_session([]) as caught:
        node = TimedNode("bench")
        world = World(node, scenario, False, float("inf"), lambda frame: None)
        world.unconnected = list  # these followers use the real radio, not the world's
        note_size = lambda raw: sizes.add(len(raw))  # noqa: E731
        node.create_subscription(State, "/f1/consensus/state", note_size, SENSOR, raw=True)
        for kind in (State, Status, Twist):  # the bare node gets listeners too
            node.create_subscription(kind, f"/bare/{kind.__name__}", len, SENSOR, raw=True)
        node.every(WARM_UP, lambda: samples.append((time.monotonic(), *map(usage, watched))))
        spin(node, lambda: caught or len(samples) > max(seconds / WARM_UP, 1))

    (began, *before), (ended, *after) = samples[0], samples[-1]
    ours, bare = ((a[0] - b[0]) / (ended - began) for a, b in zip(after, before, strict=True))
    memory, growth = after[0][1], after[0][1] - before[0][1]
    print(
        f"CPU: follower {ours:.4f} of a core, bare {bare:.4f}, ratio {ours / bare:.2f} (target 1.5)"
    )
    print(f"memory: follower {memory:.1f} MB (target 110), bare {after[1][1]:.1f} MB")
    print(f"growth in {ended - began:.0f} s: {growth:.2f} MB")
    print(f"state message: {max(sizes)} bytes (target 256)")
    return int(ours > 1.5 * bare or memory > 110 or growth > 1 or not 0 < max(sizes) <= 256)


def main() -> int:
    from active_consensus.deploy.loopback import private_domain
    from active_consensus.ros.executables import require_ros

    require_ros()
    processes: list[subprocess.Popen] = []
    with private_domain(), tempfile.TemporaryDirectory() as folder:
        try:
            return measure(Path(folder), float(sys.argv[1]) if sys.argv[1:] else 60, processes)
        finally:
            for process in processes:
                process.kill()
                process.wait()


if __name__ == "__main__":
    sys.exit(bare_node() if "--bare" in sys.argv else main())
