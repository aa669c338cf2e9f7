"""`doctor` against live teams."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry

from active_consensus.deploy.export import follower_parameters
from lab import BEST_EFFORT, RELIABLE, Base, square, stamp
from support import team

pytestmark = pytest.mark.nodes


def prepare(lab, count):
    scenario = team(followers={"count": count}, network={"topology": "line"})
    (lab.folder / "team.yaml").write_text(scenario.to_yaml())

    def start(name, **changes):
        lab.start(name=name, **follower_parameters(scenario, name) | changes)

    return start


def test_a_sound_but_disabled_team_has_no_faults(lab):
    start = prepare(lab, 2)
    for name in ("f1", "f2"):
        Base(lab, name)
        lab.start("cmd_vel_watchdog", name)
        start(name, start_enabled=False)
    lab.show(square(0, 0), "f1")
    lab.until(lambda: all(lab.reports[name].get("mode") == "contained" for name in ("f1", "f2")))
    result = lab.command("doctor", lab.folder / "team.yaml")
    assert result[0] == 0, result[1]
    assert "will drive into walls and people: f1, f2." in result[1]


def test_each_fault_is_named_with_a_remedy(lab):
    start = prepare(lab, 7)
    Base(lab, "f1", kind=TwistStamped)
    start("f1", cmd_vel_type="twist")
    Base(lab, "f2", qos=BEST_EFFORT).skew = 2e5
    lab.collect(Odometry, "/f2/odom", RELIABLE)
    start("f2", neighbours=["f3"])
    Base(lab, "f3")
    lab.show(square(0, 0), "f3", frame="camera")
    start("f3", rate=5)
    start("f4"), start("f4")
    start("f5", algorithm="paper")
    # One machine has one clock, so the bench speaks for a robot whose own is wrong.
    report = DiagnosticArray(
        status=[DiagnosticStatus(name="active_consensus: f6", hardware_id="f6")]
    )
    lab.stream(DiagnosticArray, "/diagnostics", lambda: stamp(report, time.time() - 3600), 2)
    lab.until(
        lambda: all(lab.reports[f"f{i}"] for i in range(1, 6)) and lab.reports["f1"]["one_way"]
    )

    code, output = lab.command("doctor", lab.folder / "team.yaml", "--wait", 8)
    assert code == 1
    lines = output.splitlines()
    for fault, remedy in {
        "f1: wrong cmd_vel type": "hardware.cmd_vel",
        "f1: one-way link: it hears f2": "firewall",
        "f2: incompatible QoS on /f2/odom": "best effort",
        "f2: clock skew: its clock is 200000.0 s from its pose source's": "chrony",
        "f3: unknown frame 'camera'": "publish its transform",
        "f3: differing settings: its rate is 5.0": "Copy the scenario",
        "f4: is a duplicate name": "own name",
        "f4: no base subscribes": "driver",
        "f4: gets no usable pose on /f4/odom": "hardware.pose",
        "f5: differing settings: its algorithm is paper": "Copy the scenario",
        "f6: clock skew: its clock is 3600.0 s from this machine's": "chrony",
        "f7: is missing": "robot.launch.py",
    }.items():
        found = [lines[i + 1] for i, line in enumerate(lines) if line.startswith(fault)]
        assert remedy in "".join(found), f"no '{fault}' in:\n{output}"
