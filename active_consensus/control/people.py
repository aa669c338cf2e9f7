"""How fast a robot may drive near someone who is walking."""

import numpy as np

from ..common.arrays import Array

# From the robot's rim to a leg: a person at 1.2 m/s covers this while it sees them and brakes.
PERSONAL_SPACE = 0.95  # m
CREEP = 0.02  # m/s
EASING = 0.5  # m/s more for each metre beyond that


def speed_near(here: Array, radius: Array, walker: Array) -> Array:
    """Slow down all round, as a person may step into the robot's way from any side."""
    room = np.abs(walker - here) - radius - PERSONAL_SPACE
    return CREEP + EASING * np.maximum(room, 0)
