"""Tracks the small things in the scans that are no known robot, and tells people from posts."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Index, Mask, Scalars, clamp, pairs_within, some
from ..gaussians import variance_of
from ..pose.localisation import Localisation
from ..scan.clusters import Clusters
from ..scan.sweep import Occupancy, Sweep
from .tracker import LEAST_DISPLACEMENT, Model, Tracker
from .tracks import Readings, Tracks, column

# A foot swings at twice its owner's pace, and stops dead. A furnished room is full of chair legs.
MODEL = Model(first_speed=0.7, wander=0.05, agility=2.0, clutter=0.1)
WATCHED = 2.6  # m
LEG, BOTH_LEGS = (0.085, 0.19), (0.25, 0.38)  # m wide
TURRET = 0.095  # m wide at most
THINNEST_LEG = 0.06  # m, for one that is partly hidden
STANCE = 0.55  # m between a person's legs at most
MOVED = 3.0  # standard deviations

# Legs swing and cross too fast for a velocity. But one on floor that was free has come there.
EARLIER = 0.35, 0.8  # s, between which the sweep to compare with lies
STEP = 0.18  # m before and behind the leg that was free. No robot gets that far in the time.
ASIDE = 0.07  # m to either side, beyond what the timing allows
BRISK, SPRINT = 0.3, 3.0  # m/s. A track that is faster than the second hops between things.
# The log-odds that a thing walks: at first and at most, and their fading in a second.
STANDING, WALKING, FADING = -2.0, 3.0, 1.5
# What a scan adds, by the Floor that was there. No return counts only for a brisk track.
EVIDENCE = np.array([0.0, 1.5, -1.0, 3.0])
LOOKS_RATE = 0.15  # at which a scan changes what a thing looks like
# A lidar measures nothing within 0.16 m, and a leg that stands there hides the other one too.
AT_ITS_SIDE, LONGEST_STAY = 0.4, 40.0  # m from the lidar, and s
MOST_MISSES = 2  # scans in a row, after which a thing is taken to have gone


@dataclass
class ThingTracks(Tracks):
    width: Scalars = column(np.nan)
    round: Scalars = column(0.0)  # shares of its recent sightings
    leggy: Scalars = column(0.0)
    walking: Scalars = column(STANDING)
    too_near: Mask = column(False)  # to be seen

    @property
    def findable(self) -> Mask:
        return (self.misses <= MOST_MISSES) & (np.abs(self.velocity) < SPRINT)

    @property
    def gone(self) -> Mask:
        return (self.misses > MOST_MISSES) & ~self.too_near

    @property
    def person(self) -> Mask:
        return (self.walking > 0) | (self.confirmed & (self.leggy > 0.5))

    @property
    def is_disc(self) -> Mask:
        """What is flat is no disc, and its returns give its true shape."""
        return (self.width < TURRET) | (self.round > 0.5) | self.person

    @property
    def moving(self) -> Mask:
        """A short wall is left out, as its middle seems to slide while a robot passes it."""
        flat = (self.width > LEG[1]) & (self.round < 0.5)
        spread = np.sqrt(self.resting_variance + LEAST_DISPLACEMENT**2)
        moved = self.confirmed & ~flat & (np.abs(self.displacement) > MOVED * spread)
        return moved | (self.walking > 0)


class ThingTracker:
    def __init__(self, place: Localisation) -> None:
        self.tracker = Tracker(ThingTracks, MODEL, place)
        self._sweeps: deque[Sweep] = deque(maxlen=17)

    @property
    def tracks(self) -> ThingTracks:
        return self.tracker.tracks

    def update(self, sweep: Sweep, clusters: Clusters, unknown: Mask) -> Index:
        """Take the `unknown` clusters. Return the track of each cluster, or -1."""
        tracker, row = self.tracker, clusters.row
        near = np.abs(clusters.centre - sweep.position[row]) < WATCHED
        taken = np.flatnonzero(unknown & near & clusters.whole)
        present, time = sweep.by_robot(len(tracker.time))
        of_cluster = np.full(len(row), -1)
        self._sweeps.append(sweep)
        if not (len(taken) or len(self.tracks)):
            tracker.idle(time, present)
            return of_cluster

        row, centre, width = row[taken], clusters.centre[taken], clusters.width[taken]
        covariance = sweep.covariance(row, centre, clusters.variance[taken])
        readings = Readings(sweep.robots[row], centre, covariance)
        tracker.step(
            time,
            present,
            readings,
            np.zeros(len(present), complex),
            suits=lambda track, _: self.tracks.findable[track],
            review=lambda dt, _: self._review(sweep, present, dt),
        )
        tracks = self.tracks
        tracker.halt((tracks.misses > 1) | tracks.too_near)  # an unseen foot is soon put down
        hit = np.flatnonzero(tracks.reading >= 0)
        reading, round_ = tracks.reading[hit], clusters.round[taken]
        first = np.isnan(tracks.width[hit])
        # One leg hides the other from the side, so someone who has shown both stays a person.
        leggy = _look_like_legs(readings, width, round_)
        leggy[reading] |= tracks.confirmed[hit] & (tracks.leggy[hit] > 0.5)
        looks = width, round_, leggy
        for kept, seen in zip((tracks.width, tracks.round, tracks.leggy), looks, strict=True):
            smoothed = kept[hit] + LOOKS_RATE * (seen[reading] - kept[hit])
            kept[hit] = np.where(first, seen[reading], smoothed)

        floor = self.floor_earlier(sweep, row, readings, width > THINNEST_LEG)[reading]
        brisk = (np.abs(tracks.velocity) > BRISK) & (np.abs(tracks.displacement) > STEP)
        walking = tracks.walking[hit] + EVIDENCE[floor] * (
            (floor != Occupancy.NO_RETURN) | brisk[hit]
        )
        tracks.walking[hit] = clamp(walking, STANDING, WALKING)
        of_cluster[taken[reading]] = hit
        return of_cluster

    def _review(self, sweep: Sweep, present: Mask, dt: Scalars) -> tuple[Mask, Mask]:
        tracks = self.tracks
        self._note_who_is_too_near(sweep, present)
        tracks.walking = np.maximum(tracks.walking - FADING * dt * ~tracks.too_near, STANDING)
        # One that walked slows the robot for a while longer, as legs are easily lost.
        return np.zeros(len(tracks), bool), tracks.gone & (tracks.walking <= 0)

    def _note_who_is_too_near(self, sweep: Sweep, present: Mask) -> None:
        """Someone who vanishes at a robot's side is still there, until beams cross that floor."""
        tracks, swept = self.tracks, present[self.tracks.robot]
        tracks.too_near[swept] = False
        lost = (tracks.walking > 0) & (tracks.misses > 0) & (tracks.unseen < LONGEST_STAY)
        if some(lost := lost & swept):
            row, place = sweep.robots.searchsorted(tracks.robot[lost]), tracks.position[lost]
            floor = sweep.floor_at(row, place, tracks.width[lost] / 2, LEG[0])
            at_its_side = np.abs(place - sweep.eye[row]) < AT_ITS_SIDE
            tracks.too_near[lost] = at_its_side & (floor != Occupancy.FREE)

    def floor_earlier(self, sweep: Sweep, row: Index, readings: Readings, asked: Mask) -> Index:
        """Return the Floor that an earlier sweep showed at each reading."""
        floor, asked = np.full(len(row), int(Occupancy.HIDDEN)), asked.copy()
        for past in self._sweeps:
            if not some(asked):
                break
            then = np.minimum(past.robots.searchsorted(readings.robot), len(past.robots) - 1)
            age = sweep.time[row] - past.time[then]
            now = (
                asked
                & (past.robots[then] == readings.robot)
                & (age > EARLIER[0])
                & (age < EARLIER[1])
            )
            if some(now):
                then, centre = then[now], readings.position[now]
                blur = readings.covariance[now] + past.covariance(then, centre, np.zeros(len(then)))
                aside = ASIDE + 2 * np.sqrt(variance_of(blur))
                floor[now], asked[now] = past.floor_at(then, centre, aside, STEP), False
        return floor


def _look_like_legs(readings: Readings, width: Scalars, round_: Mask) -> Mask:
    """Mark what looks like a pair of legs, or like one of a pair."""
    legs = np.flatnonzero(round_ & (width > LEG[0]) & (width < LEG[1]))
    one, other = (legs[side] for side in pairs_within(readings.robot[legs], readings.robot[legs]))
    paired = (one != other) & (np.abs(readings.position[one] - readings.position[other]) < STANCE)
    leggy = round_ & (width > BOTH_LEGS[0]) & (width < BOTH_LEGS[1])
    leggy[one[paired]] = True
    return leggy
