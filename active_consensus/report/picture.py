"""A run as a still picture or an animation."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.animation import PillowWriter
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ..common.arrays import Array, as_pairs
from .metrics import Metrics, Run, hull_outline
from .series import curves, spread_out

LEADER, ACTIVE, PASSIVE = "#d9730d", "#1565c0", "#8aa4c2"
MOST_TRAILS = 40
ANIMATION_FRAMES = 80
_CIRCLE = as_pairs(np.exp(2j * np.pi * np.arange(20) / 20)[:, None])


def save_picture(metrics: Metrics, summary: dict[str, Any], path: Path) -> None:
    recording, series = metrics.run.recording, curves(metrics)
    figure = Figure(figsize=(11, 5), constrained_layout=True)
    grid = figure.add_gridspec(max(len(series), 1), 2, width_ratios=(3, 2))
    scene = figure.add_subplot(grid[:, 0])
    ticks = spread_out(len(recording.time), 600)
    for robot in spread_out(len(recording.followers), MOST_TRAILS):
        scene.plot(*recording.position[ticks, robot, :2].T, color=PASSIVE, linewidth=0.7, zorder=1)
    for tick, strength in zip(
        spread_out(len(recording.time), 3)[::-1], (1, 0.5, 0.3), strict=False
    ):
        _draw_team(scene, metrics.run, tick, strength)
    for colour, label in ((LEADER, "leader"), (ACTIVE, "sees a leader"), (PASSIVE, "sees none")):
        scene.plot([], [], "o", color=colour, label=label)
    scene.legend(loc="lower right", bbox_to_anchor=(1, 1), ncol=3, fontsize=8, frameon=False)
    scene.set(xlabel="x (m)", ylabel="y (m)")
    scene.set_title("Start, middle and end", fontsize=9, loc="left")
    scene.set_aspect("equal", adjustable="datalim")

    for row, (title, values, _) in enumerate(series):
        chart = figure.add_subplot(grid[row, 1])
        chart.plot(recording.time, values, color=ACTIVE, linewidth=1)
        chart.axhline(0, color="0.6", linewidth=0.6)
        chart.set_title(title, fontsize=9, loc="left")
        chart.set_xlabel("time (s)" if row == len(series) - 1 else "")
    figure.suptitle(
        _literal(f"{summary['scenario']}. {summary['verdict']}"), fontsize=11, wrap=True
    )
    figure.savefig(path, dpi=100, format="png")


def save_animation(metrics: Metrics, summary: dict[str, Any], path: Path) -> None:
    run, recording = metrics.run, metrics.run.recording
    figure = Figure(figsize=(6.4, 4.8))
    scene = figure.add_subplot()
    places = recording.position[..., :2].reshape(-1, 2)
    low, high = np.nanmin(places, axis=0) - 0.5, np.nanmax(places, axis=0) + 0.5
    ticks = spread_out(len(recording.time), ANIMATION_FRAMES)
    writer = PillowWriter(fps=10)
    with writer.saving(figure, str(path), dpi=90):
        for tick, links in zip(ticks, run.links(ticks), strict=True):
            scene.clear()
            segments = recording.position[tick, links, :2]
            scene.add_collection(LineCollection(list(segments), colors="0.75", linewidths=0.6))
            _draw_team(scene, run, tick, 1.0)
            title = _literal(f"{summary['scenario']}, {recording.time[tick]:.0f} s")
            scene.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", title=title)
            writer.grab_frame()


def _draw_team(scene: Axes, run: Run, tick: int, strength: float) -> None:
    recording = run.recording
    places: Array = recording.position[tick, :, :2]
    hull = hull_outline(recording.leader_position[tick])
    scene.fill(*hull.T, facecolor=LEADER, edgecolor=LEADER, alpha=0.15 * strength)
    colours = [ACTIVE if active else PASSIVE for active in recording.active[tick]]
    colours += [LEADER] * len(recording.leaders)
    # The dots keep a robot visible when it has no body, or the map is large.
    scene.scatter(
        places[:, 0], places[:, 1], s=12, c=colours, alpha=strength, linewidths=0, zorder=3
    )
    rims = places[:, None] + run.radii[:, None, None] * _CIRCLE
    scene.add_collection(PolyCollection(list(rims), facecolors=colours, alpha=strength, zorder=2))


def _literal(text: str) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return text.replace("$", r"\$")
