"""Plays one plan, whether that leads to a goal, is a route, or is being steered."""

import math

from ...common.arrays import Planar
from ..planning.plan import Plan
from ..planning.route import Steering

PREVIEW = 0.5  # s of the plan ahead, so that a turn begins before its corner
RAMP = 1.5  # s in which the pace may rise from nothing to full
BRAKING = 4.0  # s in which it falls from full to nothing, at a goal


def velocities_at(plan: Plan | Steering, time: float) -> Planar:
    """Return the leaders' velocities at full pace."""
    return (plan.places(time + PREVIEW) - plan.places(time)) / PREVIEW


class Player:
    """Has the plan's own clock, which runs at a `share` of the real one."""

    def __init__(self, plan: Plan | Steering, eases_off: bool = False) -> None:
        self.plan, self._eases_off = plan, eases_off
        self.time = self.share = 0.0
        self.places, self.velocities = plan.places(0.0), velocities_at(plan, 0.0)

    @property
    def finished(self) -> bool:
        return self.time >= self.plan.duration

    def advance(self, dt: float, share: float) -> None:
        # Followers learn of a change of pace late, and would overshoot a sudden stop.
        braking = math.sqrt(2 * max(self.plan.duration - self.time, 0) / BRAKING)
        self.share = min(share, self.share + dt / RAMP, braking if self._eases_off else 1)
        self.time += self.share * dt
        self.places = self.plan.places(self.time)
        self.velocities = velocities_at(self.plan, self.time)
