"""Hulls with no inside, figures for a paper, and sizes and files that releases accepted."""

import shutil
from itertools import combinations

import numpy as np
import pytest
import yaml
from commands import command
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from active_consensus.runs.draw.comparison import LawCurves, draw_comparison
from active_consensus.runs.draw.picture import draw_picture, draw_plain_picture
from active_consensus.runs.draw.series import Trace
from active_consensus.runs.score.metrics import Metrics, Run
from active_consensus.runs.score.verdict import summarise
from active_consensus.scenario import InputError, load_scenario
from active_consensus.simulation import simulate
from support import ROOT, SQUARE, hull_depth, measure, record, team

LINE = {"a": [-2, 1.5], "b": [2, 1.5]}
DRONES = {"a": [2, 0, 1], "b": [-1, 2, 2], "c": [-1, -2, 3]}
POINTS = {"duration": 9, "robot": "point", "followers": {"count": 3}}
STORED = ROOT / "test/stored/57cf405"


@pytest.mark.parametrize(("leaders", "shift"), [(LINE, [1, 1]), (DRONES, [1, 1, 1])])
def test_points_on_a_segment_or_a_triangle_are_contained(leaders, shift):
    route = [[0] * (1 + len(shift)), [20, *shift]]
    assert simulate(POINTS | {"leaders": leaders, "route": route}).summary["ok"]


@pytest.mark.parametrize("seed", range(6))
def test_only_a_flat_hull_forgives_a_centimetre(seed):
    random, dims = np.random.default_rng(seed), 2 + seed % 2
    axes = np.linalg.qr(random.normal(size=(dims, dims)))[0]
    flat = random.uniform(-3, 3, (5, dims - 1)) @ axes[1:]
    points = flat.mean(0) + np.outer([0, 0.01, -0.01, 0.05], axes[0])
    assert hull_depth(points, flat) == pytest.approx([0, 0, 0, -0.05], abs=1e-6)
    solid = np.vstack([flat, flat - axes[0]])
    assert hull_depth(points, solid)[1] == pytest.approx(-0.01, abs=1e-6)


def test_robots_beside_a_line_are_in_place_and_one_that_stays_far_off_is_not():
    scenario = team(duration=12, leaders=LINE, followers={"f1": [0, 0.5], "f2": [1, 0.5]})
    recording = record(scenario)
    summary = summarise(Metrics.of(Run.of(scenario, recording)), {})
    assert (summary["ok"], summary["inside"], summary["left_behind"]) == (True, 0, [])
    assert "stood beside them" in summary["verdict"]
    recording.position[:, 1] = 1, -2
    summary = summarise(Metrics.of(Run.of(scenario, recording)), {})
    assert (summary["ok"], summary["left_behind"]) == (False, ["f2"])


def test_a_pattern_lies_on_the_ground_and_its_errors_name_a_key_of_the_file():
    assert load_scenario(POINTS | {"leaders": DRONES}).starts[:, 2].tolist() == [0, 0, 0]
    with pytest.raises(InputError, match=r": followers: in this pattern, .* overlaps"):
        load_scenario({"followers": {"count": 2, "spacing": 0.1}})


def test_a_plain_picture_of_drones_fits_a_column_and_shows_their_height():
    metrics = measure(team(**POINTS, leaders=DRONES))
    figure = draw_plain_picture(metrics, summarise(metrics, {"scenario": "drones"}))
    assert (figure.get_figwidth(), figure.texts) == (3.5, [])
    assert all(chart.get_ylabel().endswith("(m)") for chart in figure.axes)
    assert figure.axes[1].get_yscale() == "log"
    assert [line.get_ydata()[-1] for line in figure.axes[-1].lines[:4]] == pytest.approx(
        [3, 1, 2, 2], abs=1e-3
    )
    (canvas := FigureCanvasAgg(figure)).draw()
    drawn = figure.get_tightbbox(canvas.get_renderer())
    assert min(drawn.x0, drawn.y0, 3.5 - drawn.x1, figure.get_figheight() - drawn.y1) >= 0


def test_names_in_a_huddle_do_not_overlap():
    followers = {f"robot{i}": [0.25 * (i % 3), 0.25 * (i // 3)] for i in range(6)}
    metrics = measure(team(duration=0.1, followers=followers))
    figure = draw_picture(metrics, summarise(metrics, {"scenario": "huddle"}))
    (canvas := FigureCanvasAgg(figure)).draw()
    renderer = canvas.get_renderer()
    boxes = [name.get_window_extent(renderer) for name in figure.axes[0].texts]
    assert len(boxes) >= 5
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_comparison_draws_medians_on_shared_axes_which_a_divergence_does_not_stretch():
    time = np.arange(4.0)
    steady = [Trace(time, error + 0 * time, time, True) for error in (1, 2, 6)]
    wild = [Trace(time[:2], np.array([1, 1e9]), time[:2], False)]
    laws = [LawCurves(r"_mine\$", 0, steady), LawCurves("wild", 1, wild)]
    figure = draw_comparison(laws, "title", plain=True)
    assert [line.get_ydata().tolist() for line in figure.axes[0].lines] == [[2] * 4, [1, 1e9]]
    assert figure.axes[0].get_ylim()[1] < 7
    assert [text.get_text() for text in figure.legends[0].texts] == [
        r"_mine\$",
        "wild (stopped early)",
    ]


def test_compare_gives_each_law_its_own_attributes_and_spares_a_strangers_figure(tmp_path):
    (file := tmp_path / "team.yaml").write_text(yaml.safe_dump(POINTS | {"leaders": SQUARE}))
    laws = [x for name in ("ji_law.py", "pi_law.py") for x in ("--law", ROOT / "examples" / name)]
    compare = "compare", file, *laws, "--duration", 1, "--set", "law.gain=2", "--set", "law.kp=1"
    assert command(*compare, "--plain", "--figure", tmp_path / "a.svg") == 0
    assert all(f">{law}<" in (tmp_path / "a.svg").read_text() for law in ("paper", "pi_law"))
    (tmp_path / "compare.pdf").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        command(*compare, "--out", tmp_path)


def test_png_is_another_spelling_of_figure(tmp_path):
    report = "report", STORED / "run", "--out", tmp_path, "--plain", "--png"
    command(*report, tmp_path / "x.tif")
    with Image.open(tmp_path / "x.tif") as image:
        assert image.format == "TIFF"
    with pytest.raises(InputError, match="must end in"):
        command(*report, tmp_path / "x.v2")


def test_followers_times_leaders_is_limited_by_memory_alone(monkeypatch):
    crowd = POINTS | {"duration": 0.1, "followers": {"count": 1001}, "leaders": {"count": 500}}
    assert simulate(crowd).summary["outcome"] == "completed"
    monkeypatch.setattr("os.sysconf", {"SC_PHYS_PAGES": 5000, "SC_PAGE_SIZE": 4000}.get)
    with pytest.raises(InputError, match="use fewer robots"):
        simulate(crowd)


def test_a_sweep_of_forty_million_runs_begins_at_once(tmp_path, monkeypatch):
    class EnoughError(Exception):
        pass

    def first_row(table, row):
        raise EnoughError

    monkeypatch.setattr("active_consensus.runs.study.results.Results.add", first_row)
    (file := tmp_path / "team.yaml").write_text(yaml.safe_dump(POINTS | {"leaders": LINE}))
    values = ",".join(str(step / 100) for step in range(20))
    vary = "--vary", f"network.loss={values}", "--vary", f"network.delay={values}"
    with pytest.raises(EnoughError):
        command("sweep", file, *vary, "--seeds", 100_000, "--duration", 0.1, "--out", tmp_path)


def test_another_versions_sweep_is_shown_whole_and_never_added_to(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("active_consensus.runs.study.folder.version", lambda: "9.9.9")
    out = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    sweep = "sweep", STORED / "team.yaml", "--out", out, "--vary"
    assert command(*sweep, "network.loss=0,0.3") == 0
    assert "made by version 0.1.0" in capsys.readouterr().out
    assert (out / "sweep.pdf").exists()
    assert command(*sweep, "network.loss=0,0.3", "--seeds", 2) == 0
    assert len((out / "results.csv").read_text().splitlines()) == 1 + 4
    assert "0.1.0" not in (out / "sweep.json").read_text()
    for name in ("results.csv", "sweep.json"):
        assert (tmp_path / "sweep.1" / name).read_text() == (STORED / "sweep" / name).read_text()
