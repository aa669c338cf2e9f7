"""`run`: real follower processes against the built-in simulator."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from active_consensus.runs.store.recording import read_trajectory
from support import CLI, cli, hull_depth, team

pytestmark = [pytest.mark.nodes, pytest.mark.usefixtures("ros")]


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_for(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def begin(tmp_path):
    """Start a run, and return it and its children once it records."""
    started = []

    def start(scenario):
        (tmp_path / "team.yaml").write_text(scenario.to_yaml())
        command = [*CLI, "run", tmp_path / "team.yaml", "--out", tmp_path / "out"]
        run = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, start_new_session=True)
        started.append(run)
        file = tmp_path / "out/trajectory.csv"
        wait_for(lambda: file.exists() and file.stat().st_size > 3000)
        parents = {int(path.parent.name): path for path in Path("/proc").glob("[0-9]*/status")}
        return run, [pid for pid, path in parents.items() if is_child(path, run.pid)]

    yield start
    for run in started:
        run.kill()


def is_child(status, parent):
    try:
        return f"\nPPid:\t{parent}\n" in status.read_text()
    except OSError:
        return False


def test_six_processes_end_inside_the_hull(begin, tmp_path):
    scenario = team(
        duration=14,
        followers={"count": 6, "centre": [-1.5, 0]},
        network={"delay": 0.1, "jitter": 0.05, "loss": 0.2},
        sensing={"range": 3.5, "noise": 0.02},
        route=[[0, 0, 0], [14, 0.4, 0]],
        events=[{"at": 2, "leave": "f3"}, {"at": 4, "join": "f3"}],
    )
    run, children = begin(scenario)
    assert len(children) == 6
    assert run.wait(90) == 0
    assert not any(map(alive, children))
    recording = read_trajectory(tmp_path / "out/trajectory.csv")
    assert recording.time.tolist() == [tick / 10 for tick in range(141)]
    assert hull_depth(recording.follower_position[0], recording.leader_position[0]).min() < 0
    assert hull_depth(recording.follower_position[-1], recording.leader_position[-1]).min() > 0.2
    assert recording.active[[15, 30, 60], 2].tolist() == [True, False, True]
    assert json.loads((tmp_path / "out/summary.json").read_text())["closest"] >= 0.25


def test_the_papers_scenario_is_stable_over_dds(tmp_path):
    assert cli("run", "paper", "--duration", 9, "--out", tmp_path).returncode == 0
    recording = read_trajectory(tmp_path / "trajectory.csv")
    assert hull_depth(recording.estimate[-1], recording.leader_position[-1]).min() > 1


@pytest.mark.parametrize("ending", ["ctrl-c", "crashed child", "killed"])
def test_no_process_is_left_behind(begin, tmp_path, ending):
    run, children = begin(team(followers={"count": 2}, duration=300))
    assert len(children) == 2
    if ending == "ctrl-c":
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(30) == 130
        assert (tmp_path / "out/report.html").exists()
    elif ending == "crashed child":
        os.kill(children[0], signal.SIGKILL)
        assert run.wait(30) == 1
        assert "ended with code -9" in run.stdout.read()
    else:
        run.kill()
    wait_for(lambda: not any(map(alive, children)), 5)
    assert len(read_trajectory(tmp_path / "out/trajectory.csv").time) > 1


def test_a_run_is_apart_from_the_users_domain_and_on_loopback(begin):
    _, children = begin(team(followers={"count": 1}, duration=300))
    environment = Path(f"/proc/{children[0]}/environ").read_text().split("\0")
    assert f"ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}" not in environment
    sockets = {os.readlink(fd) for fd in Path(f"/proc/{children[0]}/fd").iterdir()}
    rows = [line.split() for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
    addresses = {row[1].split(":")[0] for row in rows if f"socket:[{row[9]}]" in sockets}
    # The group is where local ROS tools announce themselves. test_confinement shows that no
    # other host hears an answer.
    loopback, discovery_group = "0100007F", "0100FFEF"
    assert addresses == {loopback, discovery_group}


def test_raw_senses_reach_the_nodes_and_a_stall_reaches_the_verdict(begin, tmp_path):
    scenario = team(
        duration=9,
        followers={"f1": [-0.8, 0.8, 1], "f2": [0.3, 0, 2]},
        odometry={},
        world={"walls": [[[-2, -2], [2, -2], [2, 2]]]},
        events=[{"at": 7, "robot": "f2", "fault": "lidar_blank"}],
    )
    run, children = begin(scenario)
    for child in children:
        os.kill(child, signal.SIGSTOP)
    time.sleep(1.3)  # the stall itself
    for child in children:
        os.kill(child, signal.SIGCONT)
    assert run.wait(90) == 0
    assert "could not keep up" in json.loads((tmp_path / "out/summary.json").read_text())["verdict"]
    assert "scans are blank" in (tmp_path / "out/summary.json").read_text()
    recording = read_trajectory(tmp_path / "out/trajectory.csv")
    assert abs(recording.estimate[-1]).max() < 0.1
    assert abs(recording.follower_position[-1, 0] - [-0.8, 0.8]).max() > 0.1
