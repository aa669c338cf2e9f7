"""The figures, the page in a real browser, and bags."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from active_consensus.report.folder import summarise
from active_consensus.report.metrics import hull_depth, hull_outline, verdict
from active_consensus.report.page import render_page
from active_consensus.report.picture import save_picture
from support import ROOT, SQUARE, cli, measure, team

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
HOSTILE = "</script><img src=x onerror=alert(1)> $\\frac$ {{7*7}}"


@pytest.fixture(scope="module")
def metrics():
    return measure(team(duration=10, route=[[0, 0, 0], [10, 1, 0]]))


def test_depth_in_a_square_a_line_and_a_tetrahedron():
    square = np.array([*SQUARE.values(), [0, 0]])
    points = np.array([[0, 0], [1, 0.2], [0, 2.5]])
    assert hull_depth(points + 5e6, square + 5e6) == pytest.approx([1.5, 0.5, -1], abs=1e-5)
    assert len(hull_outline(square)) == 4
    assert hull_depth(points, square[:2]) == pytest.approx([-1.5, -1.3, -1], abs=1e-5)
    corner = np.vstack([np.zeros(3), np.eye(3)])
    assert hull_depth(np.full((1, 3), 0.3), corner) == pytest.approx(0.1 / np.sqrt(3), abs=1e-5)


def test_contact_outranks_containment_in_the_verdict():
    assert verdict({"inside": 1.0, "clearance": -0.01})[1].startswith("Contact")
    assert verdict({"inside": 0.5, "clearance": 0.1})[1].startswith("Not contained")


def test_the_page_is_offline_and_user_text_stays_text(metrics, tmp_path):
    summary = summarise(metrics, {"scenario": HOSTILE})
    page = render_page(metrics, summary)
    assert "<img" not in page
    assert "&lt;img" in page
    assert not re.search(r"https?:|<script src", page)
    save_picture(metrics, summary, tmp_path / "a.png")
    assert (tmp_path / "a.png").stat().st_size > 10_000


DRIVER = """<script>
const seen = {}, picture = () => byId("scene").toDataURL(), first = picture();
slider.value = 50; slider.dispatchEvent(new Event("input"));
seen.clock = byId("clock").textContent;
const middle = picture();
seen.moved = middle !== first;
byId("links").click();
seen.toggled = picture() !== middle;
seen.charts = [...document.querySelectorAll("h2")].map((heading) => heading.textContent);
byId("play").click();
setTimeout(() => {
  seen.end = [byId("clock").textContent, byId("play").textContent];
  document.title = JSON.stringify(seen);
}, 9000);
</script>"""


@pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")
def test_the_replay_works_in_a_browser(metrics, tmp_path):
    page = tmp_path / "report.html"
    page.write_text(render_page(metrics, summarise(metrics, {"scenario": "test"})) + DRIVER)
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += [
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    command = [BROWSER, *flags, "--virtual-time-budget=10000", "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=60).stdout
    seen = json.loads(re.search("<title>(.*)</title>", dom)[1])
    assert (seen["clock"], seen["moved"], seen["toggled"]) == ("5.0 s", True, True)
    assert len(seen["charts"]) == 4
    assert seen["end"] == ["10.0 s", "Play"]


def write_bag(path, storage, leader_poses):
    """Record two followers 1 m apart in the square. The second is outside for the last 2 s of 9."""
    rosbag2 = pytest.importorskip("rosbags.rosbag2")
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store, name = get_typestore(Stores.ROS2_JAZZY), "active_consensus/msg/Status"
    store.register(get_types_from_msg((ROOT / "msg/Status.msg").read_text(), name))
    point, vector, turn, pose, stamped = (
        store.types[f"geometry_msgs/msg/{kind}"]
        for kind in ("Point", "Vector3", "Quaternion", "Pose", "PoseStamped")
    )
    header = store.types["std_msgs/msg/Header"](
        store.types["builtin_interfaces/msg/Time"](0, 0), "map"
    )
    corners, origin = [point(x, y, 0) for x, y in SQUARE.values()], point(0, 0, 0)
    with rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage]) as writer:
        topics = {}
        for tick in range(91):
            messages = {}
            for robot, other, x in (("a", "b", 0), ("b", "a", 1 if tick <= 70 else 2)):
                place = pose(point(x, 0, 0), turn(0, 0, 0, 1))
                fields = (
                    header,
                    0,
                    True,
                    0.0,
                    place,
                    origin,
                    vector(0, 0, 0),
                    origin,
                    corners,
                    [other],
                )
                messages[f"/{robot}/status"] = store.types[name](*fields)
            for number, corner in enumerate(corners * leader_poses):
                messages[f"/mocap/l{number}/pose"] = stamped(header, pose(corner, turn(0, 0, 0, 1)))
            for topic, message in messages.items():
                kind = message.__msgtype__
                if topic not in topics:
                    topics[topic] = writer.add_connection(topic, kind, typestore=store)
                writer.write(
                    topics[topic], 10**12 + tick * 10**8, store.serialize_cdr(message, kind)
                )


@pytest.mark.parametrize(("storage", "leader_poses"), [("MCAP", True), ("SQLITE3", False)])
def test_report_reads_a_bag(tmp_path, storage, leader_poses):
    write_bag(tmp_path / "bag", storage, leader_poses)
    assert cli("report", tmp_path / "bag").returncode == 0
    summary = json.loads((tmp_path / "bag/summary.json").read_text())
    assert (summary["followers"], summary["leaders"]) == (2, 4)
    assert summary["inside"] == pytest.approx(1 - 2 / 12, abs=0.01)
    assert [summary["closest"], summary["error_max"]] == pytest.approx([1, 0], abs=1e-6)


def test_a_broken_bag_gets_a_message(tmp_path):
    (tmp_path / "x.mcap").write_text("not a bag")
    result = cli("report", tmp_path / "x.mcap")
    assert result.returncode == 2
    assert "rosbag" in result.stderr
