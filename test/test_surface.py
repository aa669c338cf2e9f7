"""What a program written against the release may rely on is all still there."""

import json

import pytest

from active_consensus import scenario
from support import ROOT, cli
from surface import surface

THEN = json.loads((ROOT / "test/stored/surface-0.1.json").read_text())
NOW = surface()
ANALYSIS_KEYS = """algorithm followers links connected diameter critical_robots step delay
    edge_weight leader_timeout pull step_limit delay_margin settling_time dwell_time decay_kappa
    decay_omega error_bound method stable verdict remedy warnings"""
PUBLISHED = {
    "/f1/consensus/state": "active_consensus/msg/State",
    "/f1/setpoint": "active_consensus/msg/Setpoint",
    "/f1/status": "active_consensus/msg/Status",
    "/f1/cmd_vel": "geometry_msgs/msg/Twist",
    "/team/permission": "active_consensus/msg/Permission",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
SUBSCRIBED = {
    "/f1/leader_detections": "geometry_msgs/msg/PoseArray",
    "/f1/obstacles": "geometry_msgs/msg/PoseArray",
    "/f1/odom": "nav_msgs/msg/Odometry",
    "/f1/scan": "sensor_msgs/msg/LaserScan",
    "/f2/consensus/state": "active_consensus/msg/State",
    "/team/enable": "std_msgs/msg/Bool",
    "/team/permission": "active_consensus/msg/Permission",
}


@pytest.mark.parametrize("name", THEN["python"])
def test_a_python_call_takes_the_same_arguments(name):
    then, now = THEN["python"][name], NOW["python"][name]
    assert now[: len(then)] == then
    assert all(default != "required" for _, default in now[len(then) :])


def test_a_scenario_has_its_attributes():
    loaded = scenario.load_scenario("paper")
    assert (loaded.name, loaded.warnings, loaded.data["duration"]) == ("paper", [], 20)
    assert (loaded.followers[0], loaded.leaders[0], *loaded.starts[0]) == ("f1", "l1", -4, 2)
    assert loaded.leader_positions(8.0)[0] == pytest.approx([3.2, 0.4])
    assert loaded.scheduled_sight(0.0)["f5"] == ["l1", "l3", "l9"]
    assert "duration: 20" in loaded.to_yaml()
    assert issubclass(scenario.InputError, ValueError)


@pytest.mark.parametrize("name", THEN["commands"])
def test_a_command_keeps_its_options_and_requires_no_more(name):
    then, now = THEN["commands"][name], NOW["commands"][name]
    assert now.keys() >= then.keys()
    assert all(then.get(option) for option, required in now.items() if required)


def test_analyze_keeps_its_keys():
    printed = json.loads(cli("analyze", "convoy", "--json").stdout)
    assert printed.keys() >= set(ANALYSIS_KEYS.split())


@pytest.mark.parametrize("name", THEN["messages"])
def test_a_message_loses_no_constant_and_gains_fields_only_at_its_end(name):
    then, now = THEN["messages"][name], NOW["messages"][name]
    assert set(now) >= set(then)
    fields_then, fields_now = (
        [x for x in lines if "=" not in x.split()[1]] for lines in (then, now)
    )
    assert fields_now[: len(fields_then)] == fields_then


def test_parameters_keep_their_defaults_and_accept_what_they_did():
    for name, then in THEN["parameters"].items():
        now = NOW["parameters"][name]
        assert (now["default"], now["limits"]) == (then["default"], then["limits"]), name
        assert not now["choices"] or set(now["choices"]) >= set(then["choices"]), name
        assert now["live"] >= then["live"], name


def test_launch_arguments_keep_their_defaults():
    for file, then in THEN["launch_arguments"].items():
        assert NOW["launch_arguments"][file].items() >= then.items()


def test_executables_keep_their_names():
    assert set(NOW["executables"]) >= set(THEN["executables"])


@pytest.mark.nodes
def test_a_follower_keeps_its_topics(lab):
    def missing(topics, find):
        return [
            topic
            for topic, kind in topics.items()
            if ("follower", kind) not in {(end.node_name, end.topic_type) for end in find(topic)}
        ]

    lab.start(team=["f1", "f2"], cmd_vel_type="twist")
    lab.until(lambda: not missing(PUBLISHED, lab.node.get_publishers_info_by_topic))
    lab.until(lambda: not missing(SUBSCRIBED, lab.node.get_subscriptions_info_by_topic))


def test_a_bag_from_the_release_gives_the_figures_that_it_gave(tmp_path):
    pytest.importorskip("rosbags")
    assert cli("report", ROOT / "test/stored/bag-0.1", "--out", tmp_path).returncode == 0
    then = json.loads((ROOT / "test/stored/bag-0.1-summary.json").read_text())
    now = json.loads((tmp_path / "summary.json").read_text())
    figures = [key for key in then if key != "verdict"]
    assert {key: now[key] for key in figures} == pytest.approx({key: then[key] for key in figures})
