"""`report.html`: one file that needs no network."""

from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader

from ..common.arrays import Array
from ..common.share import share_directory
from .metrics import Metrics, hull_outline
from .series import curves, figure_rows, notes, spread_out

# The replay is thinned to keep the page small. The figures always use every tick.
MOST_FRAMES, FEWEST_FRAMES = 600, 12
REPLAY_BUDGET = 60_000  # robots times frames
MOST_LINES = 3000  # of each kind, in a frame
MOST_CURVE_POINTS = 1200
MOST_ACTIVITY_ROWS = 24


def render_page(metrics: Metrics, summary: dict[str, Any]) -> str:
    templates = Environment(loader=FileSystemLoader(share_directory() / "web"), autoescape=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return templates.get_template("report.html").render(
        summary=summary,
        figures=figure_rows(summary),
        notes=notes(summary),
        data=_replay(metrics) | _charts(metrics),
    )


def _replay(metrics: Metrics) -> dict[str, Any]:
    run, recording = metrics.run, metrics.run.recording
    frames = min(max(REPLAY_BUDGET // len(run.radii), FEWEST_FRAMES), MOST_FRAMES)
    ticks = spread_out(len(recording.time), frames)
    lines = min(MOST_LINES, 3 * REPLAY_BUDGET // len(ticks))
    return {
        "followers": recording.followers,
        "leaders": recording.leaders,
        "radii": run.radii.tolist(),
        "frames": [
            {
                "time": float(recording.time[tick]),
                "position": _plain(recording.position[tick, :, :2]),
                "yaw": _plain(recording.yaw[tick], 2),
                "estimate": _plain(recording.estimate[tick, :, :2]),
                "active": recording.active[tick].astype(int).tolist(),
                "hull": _plain(hull_outline(recording.leader_position[tick])),
                "links": links[spread_out(len(links), lines)].tolist(),
                "sight": (seen := np.argwhere(run.sight(tick)))[
                    spread_out(len(seen), lines)
                ].tolist(),
            }
            for tick, links in zip(ticks, run.links(ticks), strict=True)
        ],
    }


def _charts(metrics: Metrics) -> dict[str, Any]:
    recording = metrics.run.recording
    starts = spread_out(len(recording.time), MOST_CURVE_POINTS)
    rows = spread_out(len(recording.followers), MOST_ACTIVITY_ROWS)
    active = np.logical_or.reduceat(recording.active[:, rows], starts).T.astype(int)
    return {
        "times": _plain(recording.time[starts]),
        "curves": [
            {"title": title, "values": _plain(worst.reduceat(values, starts))}
            for title, values, worst in curves(metrics)
        ],
        "activity": [
            {"name": recording.followers[row], "active": flags.tolist()}
            for row, flags in zip(rows, active, strict=True)
        ],
    }


def _plain(values: Array, decimals: int = 3) -> list[Any]:
    """Return nested lists, with None for what JSON has no number for."""
    plain, finite = values.round(decimals), np.isfinite(values)
    return (
        plain if finite.all() else np.where(finite, plain.astype(object), np.array(None))
    ).tolist()
