"""The controller's half of a follower: a setpoint and what is sensed in, a command out."""

from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from ..common.arrays import Array, every, some
from ..control.barrier import closing_on_walkers
from ..control.limits import Limits
from ..control.look_around import LookAround
from ..control.pilot import CONTROL_RATE, Around, Pilot
from ..control.router import Target
from ..perception.caution import quickest_turn, speed_share
from ..perception.perception import Perception
from ..perception.readings import Anchor
from ..perception.tracking.field_of_view import ALL_ROUND
from .stops import Stop, Timeouts, reasons_to_stop

CRAWL = 0.03  # m/s
FIRST_GLANCE = 1.5  # s of sightings that show how wide a camera sees


class Setpoints(NamedTuple):
    """In the shared frame."""

    time: float
    position: Array
    velocity: Array
    may_follow: Array
    hull: Array  # (robots, corners), from `position`
    no_hull: Array  # the known leaders give the team no room


class Progress(IntEnum):
    FREE = 0
    GIVING_WAY = 1
    BLOCKED = 2


class Driver:
    def __init__(self, senses: Perception, ids: Array, limits: Limits, detours: bool) -> None:
        robots = len(ids)
        self._senses = senses
        self._detours = detours
        self.pilot = Pilot(limits, detours)
        self.timeouts = Timeouts()
        nowhere, nobody = np.zeros(robots, complex), np.zeros(robots, bool)
        self.setpoints = Setpoints(-np.inf, nowhere, nowhere, nobody, nowhere[:, None], nobody)
        self.stop = np.zeros(robots, int)
        self.progress = np.zeros(robots, int)
        self._look_around = LookAround(ids)
        self._enabled = ~nobody
        self._halted_by_localiser = nobody.copy()
        self._last_tick = -np.inf

    def drive(self, now: float, enabled: Array, able: Array) -> None:
        """Set the pilot's `speed` and `turn`.

        Whoever is not `enabled` may be moved by hand. Those not `able` have a fault of their host.
        """
        senses, pilot = self._senses, self.pilot
        elapsed, self._last_tick = now - self._last_tick, now
        if some(released := enabled & ~self._enabled):
            senses.excuse(released)
            senses.localiser.adopt(released & self._halted_by_localiser)
            self._halted_by_localiser &= ~released
        self._enabled = enabled
        if elapsed < np.inf:
            self._check_motion(now, elapsed, enabled & senses.place.placed)

        setpoints = self.setpoints
        self.stop = reasons_to_stop(
            now, senses, setpoints.time, setpoints.may_follow, self.timeouts
        )
        if senses.place.filtering:
            doubted = (self.stop == Stop.LOCALISER_DISAGREES) | (self.stop == Stop.LOCALISER_SILENT)
            self._halted_by_localiser |= enabled & doubted
        driving = enabled & able & (self.stop == 0)
        if some(driving):
            self._steer(now, min(elapsed, 2 / CONTROL_RATE), driving)
        if not every(driving):
            pilot.halt(~driving)
            self.progress[~driving] = 0

    def _check_motion(self, now: float, elapsed: float, watched: Array) -> None:
        senses, pilot = self._senses, self.pilot
        silent = watched & (now - senses.place.arrived > self.timeouts.pose)
        if (overran := elapsed > self.timeouts.pose) or some(silent):
            senses.motion.overlook_stall(silent, overran)
        senses.check_motion(now, elapsed, pilot.speed, pilot.turn, watched)

    def _steer(self, now: float, dt: float, driving: Array) -> None:
        place, around, setpoints = self._senses.place, self._senses.surroundings, self.setpoints
        here, pilot, inward = place.position, self.pilot, place.rotation.conj()
        slot = Target(
            place.to_own(setpoints.position + setpoints.velocity * (now - setpoints.time)),
            setpoints.velocity * inward,
            setpoints.hull * (inward * ~setpoints.no_hull)[:, None],
        )
        spin = self._spin(now, dt, driving, np.abs(slot.position - here))
        walkers, limits = around.walkers(now), self._careful_limits()
        sensed = Around(around.obstacles(now), walkers, partial(around.fixtures, now))
        pilot.drive(dt, here, place.yaw, slot, sensed, spin, limits)
        self.progress = pilot.blocked * int(Progress.BLOCKED)
        if walkers is not None:
            closing = closing_on_walkers(walkers.position - here[:, None], limits).min(1)
            self.progress[closing < CRAWL] = Progress.GIVING_WAY

    def _careful_limits(self) -> Limits:
        """Return the robots' limits, lowered for what each is unsure of or cannot see."""
        senses, limits = self._senses, self.pilot.limits
        if not senses.place.filtering:
            return limits
        share = speed_share(senses)
        turn_rate = quickest_turn(senses) if "scan" in senses.heard_at else np.inf
        return limits._replace(
            speed=limits.speed * share,
            reverse_speed=limits.reverse_speed * share * senses.lidar.sees_behind,
            turn_rate=np.minimum(limits.turn_rate, turn_rate),
        )

    def _spin(self, now: float, dt: float, driving: Array, error: Array) -> Array | None:
        tracker = self._senses.leaders
        view, tracks = tracker.view, tracker.tracks
        if not self._detours or not (view.is_narrow or self._senses.anchor is Anchor.BASE):
            return None
        able = driving & (view.half_view < ALL_ROUND) & (view.reach > 0)
        able &= (now - tracker.framed_at < 2) & (tracker.count(tracks.age > FIRST_GLANCE) > 0)
        if not some(able):
            return None
        distance = np.abs(tracks.position - self._senses.place.position[tracks.robot])
        near = tracks.leader & (distance < 1.2 * view.reach[tracks.robot])
        unheard = np.zeros(len(able))
        np.maximum.at(unheard, tracks.robot[near], tracks.unheard[near])
        return self._look_around.spin(
            now,
            dt,
            able,
            unheard,
            self.setpoints.no_hull,
            error,
            view.half_view,
            self.pilot.limits.turn_rate,
        )
