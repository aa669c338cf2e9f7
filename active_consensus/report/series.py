"""The figures and curves that the terminal, the picture and the page all show."""

from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Array
from ..containment.mode import Mode
from .metrics import Metrics

FIGURES = {
    "inside": ("Inside the hull", "{:.1%}"),
    "error_rms": ("Estimate error, RMS", "{:.3f} m"),
    "error_max": ("Estimate error, largest", "{:.3f} m"),
    "closest": ("Closest centres", "{:.3f} m"),
    "top_speed": ("Top speed", "{:.3f} m/s"),
}


class Curve(NamedTuple):
    title: str
    values: Array
    worst: np.ufunc  # picks the value that must survive thinning


def figure_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    return [
        (label, form.format(summary[key]))
        for key, (label, form) in FIGURES.items()
        if summary.get(key) is not None
    ]


def notes(summary: dict[str, Any]) -> list[str]:
    """Say for how long followers were in any state but the usual one."""
    return [
        f"For {seconds:.1f} follower-seconds, {Mode[name.upper()].explanation}."
        for name, seconds in summary.get("follower_seconds", {}).items()
        # Every run starts with a few ticks of waiting for the first news.
        if name.upper() in Mode.__members__ and seconds > 0.5 * summary.get("followers", 0)
    ]


def curves(metrics: Metrics) -> list[Curve]:
    every = [
        Curve("Largest estimate error (m)", np.fmax.reduce(metrics.error, axis=1), np.fmax),
        Curve("Least depth inside the hull (m)", np.fmin.reduce(metrics.depth, axis=1), np.fmin),
        Curve("Closest centres (m)", metrics.closest, np.fmin),
    ]
    return [curve for curve in every if np.isfinite(curve.values).any()]


def spread_out(count: int, most: int) -> Array:
    """Return evenly spaced indices that include the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
