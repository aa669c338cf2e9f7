"""What a rollout costs, in metres from the setpoint. Each wish of the robot is one function.

They are like the critics of Nav2's controllers. `paths` is (robots, manoeuvres, times).
"""

from typing import NamedTuple

import numpy as np

from ..common.arrays import FAR, TINY, Planar, Scalars, clamp
from .motion import TIMES, Manoeuvres

COMFORT = 0.1  # m beyond the barrier's margin, from which nearness begins to cost
NEARNESS, CONTACT = 0.2, 15.0  # m at the barrier's margin, and m more for each metre past it
FORESIGHT = 2.5  # s, in which the weight of a predicted nearness falls to 1/e
VEERING, MOST_DOUBT = 0.4, 0.5  # s/m and m
SHADOW = 1.5  # m of detour for each metre by which a body covers the rest of the way
DAWDLING = 0.6  # m for each metre less than it could drive
HULL_MARGIN, OUTSIDE = 0.15, 2.0  # m inside the hull, and m for each metre short of that
# In seconds at top speed, so that they suit a robot of any pace.
TURNING, CHANGE = 0.2, 0.3  # for a radian, and for a change by the whole of that speed
RESOLVE = 3.0  # times its nearness, for a manoeuvre that undoes the last
REVERSING = 1.0  # s at that speed
KEEP_RIGHT = 2.5  # times as much for a turn to the left, which breaks the symmetry of a deadlock

_SHARES = (np.diff(TIMES) / TIMES[-1] / 2 + np.eye(len(TIMES) - 1)[-1] / 2).astype(np.float32)
_DISCOUNT = np.exp(-TIMES[:-1] / FORESIGHT).astype(np.float32)


class Discs(NamedTuple):
    """What is around each robot, in its frame. Fields are (robots, discs)."""

    position: Planar
    velocity: Planar
    keep_out: Scalars  # from centre to centre, at the barrier's margin


def distance(paths: Planar, setpoint: Planar) -> Scalars:
    """Half is the mean distance from the moving setpoint, and half the last."""
    return np.abs(paths[..., 1:] - setpoint[:, None, 1:]) @ _SHARES


def outside(paths: Planar, setpoint: Planar, hull: Planar) -> Scalars:
    """The hull moves with the setpoint, and a place as deep as the setpoint's costs nothing."""
    depth = depth_in(hull, (paths - setpoint[:, None]).reshape(len(paths), -1))
    wanted = np.minimum(depth_in(hull, np.zeros((len(paths), 1))), HULL_MARGIN)
    return OUTSIDE * np.maximum(wanted - depth, 0).reshape(paths.shape)[..., 1:] @ _SHARES


def nearness(paths: Planar, discs: Discs) -> Scalars:
    """Only what comes nearer than now counts, so that a robot in a tight place still moves."""
    moving = discs.position.T[..., None] + discs.velocity.T[..., None] * TIMES
    offset = moving.astype(np.complex64)[:, :, None] - paths
    # The faster a body, the less sure its path.
    doubt = np.minimum(VEERING * np.abs(discs.velocity.T[..., None]) ** 2 * TIMES[:-1], MOST_DOUBT)
    keep_out = (discs.keep_out.T[..., None] + doubt).astype(np.float32)[:, :, None]
    gaps = (_from_legs(offset[..., :-1], offset[..., 1:]) - keep_out).min(0)
    present = (np.abs(discs.position) - discs.keep_out).min(1)[:, None, None]
    return (np.maximum(_discomfort(gaps) - _discomfort(present), 0) * _DISCOUNT).max(2)


def shadow(paths: Planar, setpoint: Planar, discs: Discs) -> Scalars:
    """The way on from a rollout's end is longer if a body then stands in it."""
    last = (discs.position + discs.velocity * TIMES[-1]).T[..., None]
    beyond = last - setpoint[:, -1:]
    keep_out = np.minimum(discs.keep_out.T[..., None], np.abs(beyond))
    return SHADOW * np.maximum(keep_out - _from_legs(last - paths[..., -1], beyond), 0).max(0)


def dawdling(paths: Planar, setpoint: Planar, discs: Discs, top_speed: Scalars) -> Scalars:
    """Far from its setpoint, a robot had better go round than slow down. So a jam revolves."""
    far = np.abs(setpoint[:, 0]) - 2 * discs.keep_out.min(1)
    could = np.minimum(far, top_speed * TIMES[-1])
    return DAWDLING * np.maximum(could[:, None] - np.abs(paths[..., -1]), 0)


def turning(swing: Scalars, top_speed: Scalars) -> Scalars:
    return TURNING * top_speed[:, None] * np.abs(swing) * np.where(swing > 0, KEEP_RIGHT, 1)


def reversing(speed: Scalars) -> Scalars:
    """A robot sees less behind it, and onlookers do not expect it."""
    return REVERSING * np.maximum(-speed, 0)


def change(options: Manoeuvres, last: Planar, top_speed: Scalars, nearness: Scalars) -> Scalars:
    """`last` is the velocity that it chose before. When every choice is bad, dithering is worse."""
    velocity, last = options.velocity, last[:, None]
    opposed = np.maximum(-(velocity * last.conj()).real, 0) / top_speed[:, None] ** 2
    return CHANGE * np.abs(velocity - last) + RESOLVE * opposed * nearness


def depth_in(hull: Planar, points: Planar) -> Scalars:
    """Return how deep each row of points lies in its anticlockwise hull. With none, far inside."""
    edges = (np.concatenate([hull[:, 1:], hull[:, :1]], 1) - hull).T[..., None]
    length = np.abs(edges)
    depth = ((points - hull.T[..., None]) * (edges.conj() / (length + TINY))).imag
    real = length > 0.05  # an outline repeats its corners
    return np.where(real & (real.sum(0) > 2), depth, FAR).min(0)


def _discomfort(gap: Scalars) -> Scalars:
    return NEARNESS * clamp(1 - gap / COMFORT, 0, 1) ** 2 + CONTACT * np.maximum(-gap, 0)


def _from_legs(start: Planar, end: Planar) -> Scalars:
    """Return the distance from 0 to each straight leg."""
    leg = end - start
    share = -(start.real * leg.real + start.imag * leg.imag) / (leg.real**2 + leg.imag**2 + 1e-9)
    return np.abs(start + clamp(share, 0, 1) * leg)
