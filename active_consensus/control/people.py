"""How fast a robot may drive near someone who is walking."""

import numpy as np

from ..common.arrays import Array

PERSONAL_SPACE = 0.5  # m from the robot's rim to a leg
ANTICIPATION = 0.7  # s of the person's walk, in whichever direction they turn
CREEP = 0.02  # m/s
EASING = 0.5  # m/s more for each metre beyond that


def speed_near(here: Array, radius: Array, walker: Array, walking_speed: Array) -> Array:
    """Slow down all round, as a person may step into the robot's way from any side."""
    room = np.abs(walker - here) - radius - PERSONAL_SPACE - ANTICIPATION * walking_speed
    return CREEP + EASING * np.maximum(room, 0)
