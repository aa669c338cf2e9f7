"""`plan`, and the maps in pictures."""

import re

import numpy as np
import pytest
import yaml
from commands import command
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from PIL import Image

from active_consensus.cli.go import parse_goal
from active_consensus.runs.draw.picture import draw_picture, draw_plain_picture
from active_consensus.runs.draw.scene import UNKNOWN
from active_consensus.runs.score.verdict import summarise
from active_consensus.scenario import InputError, load_scenario
from active_consensus.simulation import simulate
from support import measure

LEADERS = {"l1": [0.8, 0.6], "l2": [-0.8, 0.6], "l3": [-0.8, -0.6], "l4": [0.8, -0.6]}


@pytest.fixture
def lab(tmp_path):
    """A map turned by a quarter: x is from -2 to 2, y from -2 to 6, and unknown above y = 4."""
    shades = np.full((40, 80), 254, np.uint8)
    shades[:, 60:] = 205
    shades[[0, -1]] = shades[:, [0, -1]] = 0
    Image.fromarray(shades).save(tmp_path / "lab.png")
    keys = {"image": "lab.png", "resolution": 0.1, "origin": [2, -2, np.pi / 2], "negate": 0}
    keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    (tmp_path / "lab.yaml").write_text(yaml.safe_dump(keys))
    followers = {"a_follower_with_a_long_name": [0, 0]}
    team = {"followers": followers, "leaders": LEADERS, "hardware": {"map": "lab.yaml"}}
    (tmp_path / "team.yaml").write_text(yaml.safe_dump(team | {"duration": 0.2}))
    return tmp_path / "team.yaml"


@pytest.fixture
def figures(monkeypatch):
    drawn = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda x, *_, **__: drawn.append(x))
    return drawn


def test_plan_gives_the_way_and_its_time(lab, capsys):
    assert command("plan", lab, -0.0, 2.5, "--out", lab.parent / "out") == 0
    metres, seconds = re.search(
        r"(\S+) m long, and takes (\d+) s", capsys.readouterr().out
    ).groups()
    assert float(metres) == pytest.approx(2.5, abs=0.2)
    assert 2.5 / 0.22 < float(seconds) < 3 * 2.5 / 0.22
    assert (lab.parent / "out/plan.png").stat().st_size > 10_000


def test_plan_marks_the_place_of_a_refusal(lab, figures, capsys):
    assert command("plan", lab, -1, 5, "--out", lab.parent / "out") == 1
    assert capsys.readouterr().out.startswith("Refused: ")
    (cross,) = (line for line in figures[0].axes[0].lines if line.get_marker() == "x")
    assert cross.get_xydata().tolist() == [[-1, 5]]


def test_a_report_marks_it_too(lab, figures):
    run = simulate(lab, {"goals": [[-1, 5]]}, duration=2)
    floor = run.plot(lab.parent / "run.png").axes[0]
    (cross,) = (line for line in floor.lines if line.get_marker() == "x")
    assert cross.get_xydata().tolist() == [run.summary["refused_at"]] == [[-1, 5]]


def test_a_yaw_in_degrees_is_refused(lab):
    with pytest.raises(InputError, match="degrees"):
        parse_goal(load_scenario(lab), ("1", "1", "90"))


@pytest.mark.parametrize("draw", [draw_picture, draw_plain_picture])
def test_a_picture_shades_the_unknown_and_hides_and_cuts_off_nothing(lab, draw):
    metrics = measure(load_scenario(lab, ["goals=[[0, 4.5]]"], lab_map=True))
    figure = draw(metrics, summarise(metrics, {"scenario": "lab"}))
    canvas, floor = FigureCanvasAgg(figure), figure.axes[0]
    pixels = np.asarray(canvas.print_to_buffer() and canvas.buffer_rgba())[::-1]
    for place, colour in (((1.5, 3.5), "#ffffff"), ((1.5, 4.5), UNKNOWN)):
        column, row = floor.transData.transform(place).astype(int)
        assert to_hex(pixels[row, column] / 255) == colour
    renderer = canvas.get_renderer()
    assert floor.get_legend().get_window_extent(renderer).y0 >= floor.bbox.y1 - 0.5
    drawn = figure.get_tightbbox(renderer)
    assert min(drawn.min) >= 0
    assert (drawn.max <= figure.get_size_inches()).all()


def test_plan_draws_the_map_although_a_start_is_in_a_wall(lab, figures):
    in_wall = "leaders.l1=[1.95, 0.6]"
    with pytest.raises(InputError, match="l1 is inside a wall"):
        command("plan", lab, "--set", in_wall, "--out", lab.parent / "out")
    assert figures[0].axes[0].get_xlabel() == "x (m)"


def test_a_leader_on_unknown_floor_is_named_as_the_cause(lab, capsys):
    beyond = "leaders.l1=[0.8, 4.8]"
    assert command("plan", lab, 0, 2, "--set", beyond, "--out", lab.parent / "out") == 1
    assert "l1 stands at (0.80, 4.80), where the map shows no free" in capsys.readouterr().out
