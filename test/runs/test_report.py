"""The hull, the picture, and the page in a real browser."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from active_consensus.runs.draw.page import render_page
from active_consensus.runs.draw.picture import draw_picture
from active_consensus.runs.draw.style import save_figure
from active_consensus.runs.score.hull import hull_outline
from active_consensus.runs.score.verdict import summarise
from support import SQUARE, hull_depth, measure, team

BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
HOSTILE = "</script><img src=x onerror=alert(1)> $\\frac$ {{7*7}}"


@pytest.fixture(scope="module")
def metrics():
    world = {"walls": [[[-3, 2], [3, 2]]], "people": [[[0, 3, -2], [10, 3, 1]]]}
    events = [{"at": 6, "radio": "down"}, {"at": 7, "radio": "up"}]
    route, sensing = [[0, 0, 0], [10, 1, 0]], {"lidar": False}
    return measure(team(duration=10, route=route, world=world, events=events, sensing=sensing))


def test_depth_in_a_square_a_line_and_a_tetrahedron():
    square = np.array([*SQUARE.values(), [0, 0]])
    points = np.array([[0, 0], [1, 0.2], [0, 2.5]])
    assert hull_depth(points + 5e6, square + 5e6) == pytest.approx([1.5, 0.5, -1], abs=1e-5)
    assert len(hull_outline(square)) == 4
    assert hull_depth(points, square[:2]) == pytest.approx([-1.5, -1.3, -1], abs=1e-5)
    corner = np.vstack([np.zeros(3), np.eye(3)])
    assert hull_depth(np.full((1, 3), 0.3), corner) == pytest.approx(0.1 / np.sqrt(3), abs=1e-5)


def test_the_page_is_offline_and_user_text_stays_text(metrics, tmp_path):
    summary = summarise(metrics, {"scenario": HOSTILE, "overrides": [HOSTILE], "lag": HOSTILE})
    page = render_page(metrics, summary)
    assert "<img" not in page
    assert "&lt;img" in page
    assert not re.search(r"https?:|<script src", page)
    save_figure(draw_picture(metrics, summary), tmp_path / "a.png")
    assert (tmp_path / "a.png").stat().st_size > 10_000


DRIVER = """<script>
const seen = {}, picture = () => byId("scene").toDataURL(), first = picture();
seen.opening = [Number(slider.value), byId("caption").textContent];
slider.value = 20; slider.dispatchEvent(new Event("input"));
seen.clock = byId("clock").textContent;
const middle = picture();
seen.moved = middle !== first;
byId("links").click();
seen.toggled = picture() !== middle;
const withoutLinks = picture();
byId("trails").click();
seen.trails = picture() !== withoutLinks;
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
    assert (seen["clock"], seen["moved"], seen["toggled"]) == ("2.0 s", True, True)
    assert seen["trails"]
    assert seen["opening"][0] > 33
    assert "nearest the hull's edge" in seen["opening"][1]
    assert "to a wall" in seen["charts"][2]
    assert len(seen["charts"]) == 4
    assert seen["end"] == ["10.0 s", "Play"]
