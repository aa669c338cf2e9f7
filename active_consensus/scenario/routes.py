"""Turns `route` and `hull` into each leader's waypoints."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from ..common.arrays import Array, planar

STEP = math.radians(1)  # of a lap or of the hull's turn, between waypoints


def leader_paths(data: dict[str, Any]) -> list[Array]:
    """Return each leader's waypoints, as rows of t, x, y and perhaps z."""
    dimensions, leaders = data["dimensions"], data.get("leaders", {})
    starts = {name: x["start"][:dimensions] for name, x in leaders.items() if "start" in x}
    route = _route(data)
    paths = {name: route + np.array([0.0, *start]) for name, start in starts.items()}
    if data.get("hull") and starts:
        places = planar(np.array(list(starts.values())))
        times, factor = _hull(data["hull"], route[:, 0])
        for name, arm in zip(starts, places - places.mean(), strict=True):
            path = np.column_stack([np.interp(times, route[:, 0], axis) for axis in paths[name].T])
            shift = arm * (factor - 1)
            path[:, :3] = np.column_stack([times, path[:, 1] + shift.real, path[:, 2] + shift.imag])
            paths[name] = path
    return [paths[name] if name in paths else np.array(x["path"]) for name, x in leaders.items()]


def curve_waypoints(data: dict[str, Any]) -> float:
    """Count the waypoints that curves and turns add to a leader's path, without making them."""
    laps = _laps(data) if isinstance(data.get("route"), dict) else 0
    angles = [angle for _, angle in data.get("hull", {}).get("turn", [])]
    return (2 * math.pi * laps + np.abs(np.diff(angles)).sum()) / STEP


def _route(data: dict[str, Any]) -> Array:
    route = data.get("route", [[0.0] * (1 + data["dimensions"])])
    if isinstance(route, list):
        return np.array(route)
    end = 2 * math.pi * _laps(data)
    phase = np.linspace(0, end, math.ceil(end / STEP) + 1)
    if route["shape"] == "circle":
        x, y = np.sin(phase), 1 - np.cos(phase)
    else:
        # Two circles that touch at the start, the first to the left and the second to the right.
        x, y = np.sin(2 * phase), (1 - np.cos(2 * phase)) * np.sign(np.sin(phase))
    times = route.get("from", 0.0) + route["period"] * phase / (2 * math.pi)
    columns = [times, route["radius"] * x, route["radius"] * y, 0 * x]
    return np.column_stack(columns[: 1 + data["dimensions"]])


def _laps(data: dict[str, Any]) -> float:
    route = data["route"]
    return route.get("laps", math.ceil(data.get("duration", route["period"]) / route["period"]))


def _hull(hull: dict[str, Any], route_times: Array) -> tuple[Array, Array]:
    """Return some times, and the complex factor that turns and scales the hull at each."""
    turn, scale = np.array(hull.get("turn", [[0, 0]])), np.array(hull.get("scale", [[0, 1]]))
    steps = [
        np.linspace(t0, t1, math.ceil(abs(after - before) / STEP) + 1)
        for (t0, before), (t1, after) in pairwise(turn)
    ]
    times = np.concatenate([route_times, turn[:, 0], scale[:, 0], *steps])
    times = np.unique(times.round(6))  # or rounding would leave legs of no duration
    return times, np.interp(times, *scale.T) * np.exp(1j * np.interp(times, *turn.T))
