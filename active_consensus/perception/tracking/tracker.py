"""A multi-target tracker for each robot: predict, associate, update, score, delete, initiate.

Tracks are confirmed and deleted by their score, as in Blackman and Popoli, Design and Analysis of
Modern Tracking Systems, 6.2. What a track is of, is for `leaders.py` and `things.py` to say. They
own the columns that they add, and `Tracker` owns those of `Tracks`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple

import numpy as np

from ...common.arrays import (
    INSTANT,
    Covariances,
    Index,
    Mask,
    Planar,
    Scalars,
    as_pairs,
    clamp,
    every,
    some,
)
from ..gaussians import along, isotropic, likelihood, variance_of
from ..pose.localisation import Localisation
from . import kalman
from .association import assign, nearby_pairs
from .tracks import Readings, SomeTracks

GATE = 23.0  # chi-squared with two degrees of freedom, which one reading in 100,000 exceeds
# Scores, as log-odds. One hit is worth only so much, so it takes three to confirm a track.
FIRST, CONFIRMED, SUREST, DELETED, BEST_HIT = -3.0, 2.0, 8.0, -3.5, 3.2
MISSED = -2.0  # for each second, and not each frame, as whatever hides a thing lasts
LONG_MISSED = 11  # frames in a row, which no sensor misses by chance
LONGEST_STEP = 2.0  # s between two frames that counts
# A manoeuvre is a rare thing, and is looked for only in the moments since the last reading.
MANOEUVRE_ODDS, MANOEUVRE_TIME = -3.0, 0.5  # log-odds in a frame, and s
BRISKEST = 1.0  # m/s, beyond which a thing is no more agile
LEAST_DISPLACEMENT = 0.03  # m, by which the middle of a thing that stands seems to wander
RESTING_TIME = 2.5  # s over which a thing's displacement is taken


@dataclass(frozen=True)
class Model:
    """How some things move, and how often a sensor shows what is none of the tracks."""

    first_speed: float  # m/s, the standard deviation of a new track's velocity
    wander: float  # m/s by which a velocity changes in a second
    agility: float  # and the share of its speed by which it changes more
    clutter: float  # false and new readings in a frame, per m²
    manoeuvre: float = 0.0  # m/s by which a velocity may change at once, as when a robot sets off


class Pairs(NamedTuple):
    """The tracks that take a reading from a frame."""

    track: Index
    reading: Index
    distance: Scalars  # Mahalanobis, squared
    evidence: Scalars  # log-likelihood ratio against clutter


# Takes tracks and readings, and weighs each pair by all but its place: 0 forbids it.
Suits = Callable[[Index, Index], Scalars]
# Takes each track's time step and the pairs. Returns the tracks missed in plain view, and the dead.
Review = Callable[[Scalars, Pairs], tuple[Mask, Mask]]


class Tracker(Generic[SomeTracks]):
    def __init__(self, kind: type[SomeTracks], model: Model, place: Localisation) -> None:
        self._kind, self._model, self._place = kind, model, place
        self.time = np.full(len(place.yaw), -np.inf)  # of each robot's last frame
        self._slipped = place.slipped.copy()
        nothing = Readings(np.zeros(0, int), np.zeros(0, complex), np.zeros((0, 2, 2)))
        self.tracks = self.new_tracks(nothing, np.zeros(0, complex))

    def step(
        self,
        time: Scalars | float,
        present: Mask,
        readings: Readings,
        first_velocity: Planar,
        suits: Suits,
        review: Review,
    ) -> None:
        """Take a frame from the `present` robots. `first_velocity` has one for each robot."""
        dt = self._predict(time, present)
        pairs = self._associate(readings, suits)
        self._update(present, readings, pairs)
        self._delete(dt, *review(dt, pairs))
        self._initiate(readings, first_velocity)

    def idle(self, time: Scalars, present: Mask) -> None:
        """Take an empty frame while there are no tracks, at a fraction of the cost of `step`."""
        self.time = np.where(present, np.maximum(time, self.time), self.time)
        self._slipped = self._place.slipped.copy()

    def coast(self, time: float, robots: Mask, review: Review) -> None:
        """Move on the tracks of robots that have no frames, as if they had long been missed."""
        dt = self._predict(time, robots)
        self.tracks.misses[dt > 0] = LONG_MISSED
        self._delete(dt, *review(dt, Pairs(*np.zeros((4, 0), int))))

    def correct(self, track: Index, readings: Readings) -> None:
        """Give some tracks a reading each."""
        tracks = self.tracks
        innovation = readings.position - tracks.position[track]
        covariance = self._explain(track, readings)[2]
        spread = covariance[:, :2, :2] + readings.covariance
        tracks.state[track], tracks.covariance[track] = kalman.update(
            tracks.state[track], covariance, innovation, spread
        )
        tracks.unheard[track] = 0

    def vouch(self, which: Mask | Index) -> None:
        """Take it as certain that there is something at some tracks."""
        self.tracks.score[which], self.tracks.confirmed[which] = SUREST, True

    def steer(self, velocity: Planar, kept: Scalars) -> None:
        """Draw each track's velocity toward one that is given, and keep a share of its own."""
        tracks = self.tracks
        tracks.velocity[:] = velocity + kept * (tracks.velocity - velocity)
        tracks.covariance[:, 2:] *= kept[:, None, None]
        tracks.covariance[:, :, 2:] *= kept[:, None, None]

    def halt(self, which: Mask) -> None:
        self.tracks.velocity[which] = 0

    def add(self, born: SomeTracks) -> None:
        self.tracks = self.tracks.joined(born)

    def drop(self, which: Mask) -> None:
        if not every(kept := ~which):
            self.tracks = self.tracks.only(kept)

    def new_tracks(self, readings: Readings, velocity: Planar) -> SomeTracks:
        count = len(readings.robot)
        covariance = np.zeros((count, 4, 4))
        covariance[:, :2, :2] = readings.covariance
        covariance[:, 2:, 2:] = self._model.first_speed**2 * np.eye(2)
        state = as_pairs(np.column_stack([readings.position, velocity]))
        resting = readings.position.copy(), 2 * variance_of(readings.covariance)
        return self._kind(readings.robot, state, covariance, *resting, np.full(count, FIRST))

    def positions_at(self, time: Scalars | float) -> Planar:
        """Return where the tracks are at one time, or at a time for each robot."""
        ahead = np.minimum(time - self.time, 1.0)[self.tracks.robot]
        return self.tracks.position + self.tracks.velocity * ahead

    def _predict(self, time: Scalars | float, present: Mask) -> Scalars:
        """Bring the tracks of the robots that have a frame to its time. Return each one's step."""
        tracks, model = self.tracks, self._model
        dt = (clamp(time - self.time, 0, LONGEST_STEP) * present)[tracks.robot]
        self.time = np.where(present, np.maximum(time, self.time), self.time)
        change = model.wander + model.agility * np.minimum(np.abs(tracks.velocity), BRISKEST)
        tracks.state, tracks.covariance = kalman.predict(
            tracks.state, tracks.covariance, dt, change * change
        )
        tracks.age += dt
        tracks.unseen += dt
        tracks.unheard += dt
        fading = dt / (dt + RESTING_TIME)
        tracks.resting_place += fading * tracks.displacement
        tracks.resting_variance *= 1 - fading
        if self._place.filtering:
            self._allow_for_own_slip()
        return dt

    def _associate(self, readings: Readings, suits: Suits) -> Pairs:
        tracks = self.tracks
        widest = tracks.variance + variance_of(readings.covariance).max(initial=0)
        widest += (self._model.manoeuvre * np.minimum(tracks.unheard, MANOEUVRE_TIME)) ** 2 / 3
        reach = np.sqrt(2 * GATE * widest)
        track, reading = nearby_pairs(
            tracks.robot, tracks.position, reach, readings.robot, readings.position
        )
        distance, evidence, _ = self._explain(track, readings.only(reading))
        # Of two tracks that could take a reading, the surer one should, so that a double starves.
        gain = (evidence + tracks.score[track] / 2) * suits(track, reading) * (distance < GATE)
        gated = np.flatnonzero(gain > 0)
        chosen = gated[
            assign(tracks.robot[track[gated]], track[gated], reading[gated], gain[gated])
        ]
        return Pairs(track[chosen], reading[chosen], distance[chosen], evidence[chosen])

    def _update(self, present: Mask, readings: Readings, pairs: Pairs) -> None:
        tracks, track, taken = self.tracks, pairs.track, readings.only(pairs.reading)
        self.correct(track, taken)
        tracks.score[track] = np.minimum(
            tracks.score[track] + np.minimum(pairs.evidence, BEST_HIT), SUREST
        )
        tracks.confirmed |= tracks.score > CONFIRMED
        tracks.resting_variance[track] = np.maximum(
            tracks.resting_variance[track], 2 * variance_of(taken.covariance)
        )
        tracks.misses += present[tracks.robot]
        tracks.reading[:] = -1
        tracks.reading[track], tracks.misses[track], tracks.unseen[track] = pairs.reading, 0, 0

    def _delete(self, dt: Scalars, missed: Mask, dead: Mask) -> None:
        self.tracks.score += MISSED * dt * missed
        self.drop((self.tracks.score < DELETED) | dead)

    def _initiate(self, readings: Readings, velocity: Planar) -> None:
        """Start a track at each reading that none has taken."""
        free = np.ones(len(readings.robot), bool)
        free[self.tracks.reading[self.tracks.reading >= 0]] = False
        if some(free):
            born = self.new_tracks(readings.only(free), velocity[readings.robot[free]])
            born.reading = free.nonzero()[0]
            self.add(born)

    def _explain(self, track: Index, readings: Readings) -> tuple[Scalars, Scalars, Covariances]:
        """Return each pair's distance², its evidence, and the covariance that the track then has.

        A reading outside the gate is tried again as a manoeuvre, with more process noise.
        """
        tracks, model = self.tracks, self._model
        innovation, covariance = (
            readings.position - tracks.position[track],
            tracks.covariance[track],
        )
        distance, density = likelihood(innovation, covariance[:, :2, :2] + readings.covariance)
        if model.manoeuvre and some(swerved := distance >= GATE):
            span = clamp(tracks.unheard[track[swerved]], INSTANT, MANOEUVRE_TIME)
            covariance[swerved] += kalman.noise(span, model.manoeuvre**2 / span)
            distance, density = likelihood(innovation, covariance[:, :2, :2] + readings.covariance)
            density += MANOEUVRE_ODDS * swerved
        return distance, density - np.log(model.clutter), covariance

    def _allow_for_own_slip(self) -> None:
        """Whatever a robot's wheels get wrong, all around it seems to have moved by."""
        place, tracks = self._place, self.tracks
        shift, turn = (place.slipped - self._slipped)[tracks.robot].T
        self._slipped = place.slipped.copy()
        swing = 1j * np.sqrt(turn) * (tracks.position - place.position[tracks.robot])
        added = isotropic(shift) + along(swing)
        tracks.covariance[:, :2, :2] += added
        tracks.resting_variance += 2 * variance_of(added)
