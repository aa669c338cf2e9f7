"""Finds a way round obstacles, so that the barrier seldom has to brake."""

import numpy as np

from ..arrays import TINY, Array, clamp, unit

COMFORT = 0.04  # m kept on top of the barrier's margin
HORIZON = 2.5  # s
DODGE = 0.6  # share of its top speed at which a robot gets out of the way

_TURNS = np.radians(np.arange(-180, 180, 15))
_FAN = np.exp(1j * _TURNS)
# Everyone prefers to pass on the right, which breaks the symmetry of a deadlock.
_TURN_COST = np.abs(_TURNS) * np.where(_TURNS > 0, 1.5, 1.0)
_COMMITMENT = 0.6  # cost per radian from the last choice, against dithering between two sides
_INTRUSION_COST = 60.0  # per metre


def free_goal(goal: Array, offset: Array, clearance: Array) -> Array:
    """Move a goal that a body occupies to that body's rim. Points are relative to the robot."""
    rows = np.arange(len(goal))
    for _ in range(2):
        depth = clearance - np.abs(goal[:, None] - offset)
        if depth.max() <= 0:
            break
        worst = depth.argmax(1)
        body, rim = offset[rows, worst], clearance[rows, worst]
        # Leaning to the robot's side settles the case of a body right on the goal.
        moved = body + rim * unit(goal - body - 0.3 * rim * unit(body))
        goal = np.where(depth[rows, worst] > 0, moved, goal)
    return goal


def intrusion(velocity: Array, offset: Array, body_velocity: Array, clearance: Array) -> Array:
    """Return how deep each of a robot's velocities would take it into any body's clearance."""
    relative = velocity[:, :, None] - body_velocity[:, None, :]
    offset = offset[:, None, :]
    nearest_time = (offset * relative.conj()).real / (relative.real**2 + relative.imag**2 + TINY)
    nearest = np.abs(offset - relative * clamp(nearest_time, 0, HORIZON))
    return np.maximum((np.minimum(clearance[:, None, :], np.abs(offset)) - nearest).max(2), 0)


def detour(
    toward: Array,
    carried: Array,
    last: Array,
    top_speed: Array,
    offset: Array,
    body_velocity: Array,
    clearance: Array,
) -> Array:
    """Return the clear velocity that strays least from `toward`, the way to the goal.

    `carried` is the goal's own velocity, and `last` the direction of the previous detour.
    """
    pace = clamp(np.abs(toward), DODGE * top_speed, top_speed)
    directions = np.exp(1j * np.angle(toward))[:, None] * _FAN
    options = carried[:, None] + pace[:, None] * directions
    options /= np.maximum(np.abs(options) / top_speed[:, None], 1)
    cost = (
        _TURN_COST
        + _COMMITMENT * np.abs(np.angle(directions * last.conj()[:, None])) * (last != 0)[:, None]
        + _INTRUSION_COST * intrusion(options, offset, body_velocity, clearance)
    )
    return options[np.arange(len(options)), cost.argmin(1)]
