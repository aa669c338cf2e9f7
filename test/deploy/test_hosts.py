"""What `up` learns of a robot's computer. A script in place of ssh runs the command here."""

import json
import os

import pytest

from active_consensus.common.errors import InputError
from active_consensus.common.version import version
from active_consensus.deploy.hosts import ANSWER, ask
from active_consensus.deploy.supervisor import Job, RobotSupervisor, serve


def script(path, text):
    path.write_text(f"#!/bin/bash\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """The robot's command answers with the request."""
    script(tmp_path / "ssh", 'exec setsid -w bash -c "${@: -1}"')
    script(tmp_path / "active-consensus", f"printf '{ANSWER}'; cat")
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("bashrc", ["echo Welcome", "if [ -t 0 ]; then read -r which; fi"])
def test_the_request_arrives_whole(home, bashrc):
    (home / ".bashrc").write_text(bashrc)
    assert ask("robot", {"name": "f1"}) == {"name": "f1"}


@pytest.mark.parametrize(
    "question", ["read -p 'Which ROS? ' x", "read -n 1 x", "read x; read y", "read x; PATH="]
)
def test_a_bashrc_that_asks_a_question_is_named(home, question):
    (home / ".bashrc").write_text(question)
    with pytest.raises(InputError, match=r"robot has a ~/\.bashrc that asks a question"):
        ask("robot", {"name": "f1"})


def status_after(*lines):
    folder = RobotSupervisor("f1", "", "").folder
    folder.mkdir(parents=True)
    (folder / "base.log").write_text("\n".join(lines))
    (folder / "jobs.json").write_text(json.dumps(["base"]))
    return serve({"action": "status", "name": "f1", "namespace": "", "route": ""})


def test_the_cause_of_a_death_is_shown_though_a_guess_follows_it(home):
    status = status_after("[ERROR] [launch]: ...", " - KeyError: 'LDS_MODEL'", " - syntax?")
    assert " - KeyError: 'LDS_MODEL'" in status["ended"]["base"]


def test_a_driver_that_its_launch_outlives_is_named(home):
    status = status_after(
        *(f"[INFO] [{x}]: process started with pid [7]" for x in ("lds-1", "imu-2", "once-3")),
        "[lds-1] cannot open /dev/ttyUSB0",
        "[ERROR] [lds-1]: process has died [pid 7, exit code 255, cmd 'lds'].",
        "[ERROR] [imu-2]: process has died [pid 7, exit code 1, cmd 'imu'].",
        "[INFO] [imu-2]: process started with pid [8]",
        "[INFO] [once-3]: process has finished cleanly [pid 7]",
        *["[imu-2] calibrating"] * 20,
    )
    assert list(status["ended"]) == ["base", "base's lds-1"]
    assert "[lds-1] cannot open /dev/ttyUSB0" in status["ended"]["base's lds-1"]
    assert list(status["finished"]) == ["base's once-3"]


def test_an_amcl_that_died_is_started_again_with_its_manager_and_nothing_else(home, monkeypatch):
    titles = ["follower", "amcl", "lifecycle_manager"]
    jobs = [Job(title, "same", ("sleep", "60")) for title in titles]
    supervisor, request = RobotSupervisor("f1", "", ""), {"version": version()}
    supervisor.folder.mkdir(parents=True)
    monkeypatch.setattr(supervisor, "_plan", lambda _: (jobs, []))
    try:
        assert supervisor.up(request)["started"] == titles
        assert supervisor.up(request)["started"] == []
        supervisor._end({"amcl"})
        assert supervisor.up(request)["started"] == ["amcl", "lifecycle_manager"]
    finally:
        assert supervisor.down()["ended"] == sorted(titles)
