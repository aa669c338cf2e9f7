"""The trajectory tracker. Near the trajectory it is that of Kanayama and others (1990).

It steers for a point that lies LOOK_AHEAD before the setpoint, so its turn rate goes with its speed
and noise costs a few degrees for each metre. With the setpoint at rest, that point is the setpoint.
"""

import numpy as np

from ..common.arrays import TINY, Mask, Planar, Scalars, clamp
from .limits import Limits
from .motion import COMMAND_STEP, Manoeuvres

POSITION_GAIN = 1.0  # 1/s
LOOK_AHEAD, LOOK_AHEAD_TIME = 0.35, 1.2  # m, or s of the setpoint's motion if that is more
CRAWL = 0.03  # m/s, below which a velocity's direction is mostly noise
PATIENCE = 4.0  # s for which a robot waits for its setpoint, rather than turn back to meet it
BACK_UP, BACKING_PACE = 0.25, 0.06  # m and m/s, within which it reverses to a setpoint behind it
REST_DISTANCE = 0.025, 0.045  # m. It rests once it is within the first, until it is past the second
SOON = 1.3  # s for which the setpoint must stay that near
LEEWAY = 0.08, 0.15, 0.4  # m aside that count as the second: at least, at most, and of the depth


def rests(error: Planar, velocity: Planar, depth: Scalars, rested: Mask) -> Mask:
    """A place beside or behind a robot takes a pirouette to reach, so it may be further off.

    `depth` is the setpoint's in the hull. The deeper that is, the less a small miss matters.
    """
    offsets = np.array([error, error + SOON * velocity])
    ahead = np.maximum(offsets.real, 0)
    aside = np.abs(offsets - ahead) / clamp(LEEWAY[2] * depth, *LEEWAY[:2]) * REST_DISTANCE[1]
    return np.hypot(ahead, aside).max(0) < np.where(rested, REST_DISTANCE[1], REST_DISTANCE[0])


def wanted_velocity(error: Planar, velocity: Planar, limits: Limits) -> Planar:
    """Return the setpoint's velocity plus a pull toward it that the robot can brake from."""
    distance = np.abs(error)
    pull = np.minimum(POSITION_GAIN * distance, np.sqrt(limits.acceleration * distance))
    return velocity + error / (distance + TINY) * pull


def track(error: Planar, velocity: Planar, limits: Limits) -> Manoeuvres:
    """Return one manoeuvre for each robot. The setpoint's offset and velocity are in its frame."""
    pace = np.abs(velocity)
    onward = velocity / (pace + TINY)
    look_ahead = np.maximum(LOOK_AHEAD, LOOK_AHEAD_TIME * pace)
    lead = clamp(-(error * onward.conj()).real, 0, PATIENCE * pace)
    aim = error + onward * (look_ahead * np.minimum(pace / CRAWL, 1) ** 2 + lead)
    distance = np.abs(aim) + TINY
    wanted = wanted_velocity(error, velocity, limits)
    speed = clamp((wanted * aim.conj()).real / distance, 0, limits.speed)
    # The curvature of the arc to a point at a distance d is 2 sin(bearing) / d.
    agility = 2 * np.minimum(np.abs(wanted), limits.speed) / np.minimum(distance, look_ahead)
    small_step = (np.abs(error) < BACK_UP) & (pace < BACKING_PACE)
    sense = np.where((aim.real < 0) & small_step & (limits.reverse_speed > 0), -1, 1)
    speed = sense * (speed + COMMAND_STEP / 2 * (speed > 0))  # as the base rounds down
    return Manoeuvres(speed[:, None], np.angle(sense * aim)[:, None], agility[:, None])
