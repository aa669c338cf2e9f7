"""The controller: track the setpoint, avoid what is in the way, and let the barrier guard."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.arrays import FAR, Index, Mask, Planar, Scalars, some
from ..perception.obstacles.bodies import Obstacles
from ..perception.obstacles.surroundings import Fixtures
from .barrier import (
    SAFETY_MARGIN,
    barrier,
    closing_on_bodies,
    closing_on_walkers,
    safe_speed,
    underfoot,
)
from .costs import Discs, depth_in
from .limits import Limits
from .motion import COMMAND_STEP, LATENCY, Manoeuvres, in_steps, reachable
from .rollout import Scene, cheapest, is_clear
from .router import Router, Target
from .tracker import rests, track

CONTROL_RATE = 10.0  # Hz
HORIZON = 2.5  # s of closing, within which a body is worth knowing of
NEXT_STEPS = np.array([0.0, 0.8])  # s ahead, at which a walker's place is kept clear
BLOCKED_AFTER = 5.0  # s without headway
HABIT = 0.25  # s over which its choices are remembered
LIVELIEST = 0.7  # the most of its swing that a robot turns while a command is on its way


def slot_spacing(radius: float) -> float:
    """Return the least distance between slots at which robots travel without braking."""
    return 2 * radius + SAFETY_MARGIN + 0.13


def sensing_reach(limits: Limits) -> float:
    """Return the distance beyond which no body can affect a command."""
    braking = limits.speed**2 / limits.acceleration
    return float((2 * limits.radius + 2 * limits.speed * HORIZON + braking).max()) + 0.2


class Around(NamedTuple):
    """What each robot senses."""

    obstacles: Obstacles
    walkers: Obstacles | None
    fixtures: Callable[[], Fixtures]  # asked for only when a way is planned


class Pilot:
    """Pose, target and obstacles in, a speed and a turn rate out. All points are in one frame.

    Attributes:
        speed, turn: The command.
        blocked: The robot is off its target, and makes no headway.
        outside: It is outside its target's hull.
    """

    def __init__(self, limits: Limits, detours: bool = True) -> None:
        self.limits, self._detours = limits, detours
        robots = len(limits.radius)
        self._command = np.zeros(robots), np.zeros(robots)  # before the base's steps
        self.speed, self.turn = np.zeros(robots), np.zeros(robots)
        self._router = Router(robots)
        self.blocked, self._resting = np.zeros(robots, bool), np.ones(robots, bool)
        self.outside = np.zeros(robots, bool)
        self._last = np.zeros(robots, complex)  # the velocity lately chosen, in its frame

    def halt(self, robots: Mask | slice = np.s_[:]) -> None:
        """Command zero at once, and leave the braking to the base."""
        self.blocked[robots] = self._router.stalled_for[robots] = 0
        for values in (self.speed, self.turn, *self._command, self._last):
            values[robots] = 0

    def drive(
        self,
        dt: float,
        position: Planar,
        yaw: Scalars,
        target: Target,
        around: Around | None = None,
        spin: Scalars | None = None,
        careful: Limits | None = None,
    ) -> None:
        """Update the command.

        A robot whose `spin` is not 0 turns on the spot at that rate, unless it has to give way.
        `careful` limits replace its own.
        """
        limits = careful or self.limits
        lag = LATENCY + limits.command_delay
        places = np.array([0 * position, position - target.position]).T
        slot_depth, own_depth = depth_in(target.hull, places).T
        self.outside = own_depth < 0
        avoids = self._detours and around is not None
        if around and avoids:
            target = self._router.target(
                dt, position, limits.radius, target, around.obstacles, around.fixtures
            )
        scene = self._scene(position, yaw, target, around, dt, limits)
        self._resting = rests(
            scene.error, scene.velocity, slot_depth * (slot_depth < FAR), self._resting
        )
        standing = self._resting if spin is None else self._resting | (spin != 0)
        speed, swing, agility = track(scene.error, scene.velocity, limits)
        chosen = Manoeuvres(speed * ~standing[:, None], swing * ~standing[:, None], agility)
        clear = np.ones(len(yaw), bool)
        if avoids:
            clear = is_clear(chosen, standing, scene)
            if some(~clear):
                self._avoid(np.flatnonzero(~clear), chosen, standing, scene)

        np.minimum(chosen.agility, LIVELIEST / lag[:, None], out=chosen.agility)
        wanted, turn = (part[:, 0] for part in chosen.command(limits))
        if spin is not None:
            turn = np.where(clear & (spin != 0), spin, turn)
            self._router.stalled_for[spin != 0] = 0
        facing = np.exp(-1j * self.turn * lag)[:, None]  # as it does now
        speed = safe_speed(wanted[:, None], facing, scene.bounds)[:, 0]
        if around and around.walkers:
            speed[underfoot(around.walkers.position - position[:, None], limits)] = 0
        held = np.abs(speed) < np.minimum(np.abs(wanted) / 4, 3 * COMMAND_STEP)
        self.blocked = self._router.stalled_for > BLOCKED_AFTER if avoids else held
        self._command = reachable(speed, turn, self._command, dt, limits)
        self.speed, self.turn = map(in_steps, self._command)
        self._last += (chosen.velocity[:, 0] - self._last) * dt / (dt + HABIT)
        self._last *= np.exp(-1j * self.turn * dt)

    def _avoid(self, robots: Index, chosen: Manoeuvres, standing: Mask, scene: Scene) -> None:
        tracking = Manoeuvres._make(field[robots] for field in chosen)
        best = cheapest(tracking, standing[robots], scene.of(robots), self._last[robots])
        for field, values in zip(chosen, best, strict=True):
            field[robots] = values

    def _scene(
        self,
        position: Planar,
        yaw: Scalars,
        target: Target,
        around: Around | None,
        dt: float,
        limits: Limits,
    ) -> Scene:
        """Return all as it will be after the lag, during which the last command still holds."""
        lag = LATENCY + limits.command_delay
        here = (position + self.speed * lag * np.exp(1j * (yaw + self.turn * lag / 2)))[:, None]
        inward = np.exp(-1j * (yaw + self.turn * lag))[:, None]
        nothing = Obstacles(here + FAR, 0 * here, 0.0, 0.0)
        obstacles = around.obstacles if around else nothing
        walkers = (around and around.walkers) or nothing
        velocity = np.full(obstacles.position.shape, obstacles.velocity)
        keep_out = limits.radius[:, None] + obstacles.radius + SAFETY_MARGIN
        discs = Discs(
            (obstacles.position + velocity * lag[:, None] - here) * inward,
            velocity * inward,
            np.full(velocity.shape, keep_out),
        )
        # The barrier goes by what was sensed, and by no guess that a body will make room.
        offset, reaction = obstacles.position - position[:, None], obstacles.age + dt + lag[:, None]
        steps = np.hstack([walkers.position + walkers.velocity * t - here for t in NEXT_STEPS])
        bounds = [
            barrier(offset, closing_on_bodies(np.abs(offset) - keep_out, reaction, limits)),
            barrier(steps, closing_on_walkers(steps, limits)),
        ]
        return Scene(
            (target.position + target.velocity * lag - here[:, 0]) * inward[:, 0],
            target.velocity * inward[:, 0],
            target.hull * inward,
            discs,
            np.hstack(bounds) * inward,
            self.speed,
            limits,
        )
