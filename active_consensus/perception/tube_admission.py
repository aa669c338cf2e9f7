"""Tells the leaders' tubes from bins and legs, by the start, by motion and by the team's word."""

import numpy as np

from ..common.arrays import Array, some
from .admission import Admission
from .field_of_view import FieldOfView
from .leader_tracks import EXPECTED, HIDDEN, MOVED, LeaderTracks
from .votes import Votes

FROM_START = 0.5  # m between a tube and where the file puts it
EXPECTED_FOR = 3.0  # m of the others' travel
REAPPEARING = 0.2  # m from its prediction, within which a new tube is a hidden leader at once
NEW = 1.5  # s
MOVED_NEARBY, MOVED_ELSEWHERE = 0.12, 0.35  # m that show a tube to be a lost leader
STILL = 0.03  # m/s
CLEAR_ENOUGH = 0.3


class TubeAdmission(Admission):
    def __init__(self, tracks: LeaderTracks, view: FieldOfView, leaders: int) -> None:
        super().__init__(tracks, view)
        self._leaders = leaders

    def judge(self, dt: float, in_view: Array, votes: Votes | None, velocity: Array) -> None:
        super().judge(dt, in_view, votes, velocity)
        tracks = self.tracks
        leaders = tracks.state >= HIDDEN
        if some(leaders.sum(1) > self._leaders):
            # There are only so many, and the one with the least to say for it is none.
            merit = (
                (votes.vouching if votes else 0)
                + 2 * tracks.clarity
                + np.minimum(tracks.agreed / 5, 2)
            )
            merit = np.where(leaders, merit + tracks.proven - tracks.unheard, -np.inf)
            surplus = leaders & ((-merit).argsort(1).argsort(1) >= self._leaders)
            tracks.drop(surplus)

    def _has_moved(self) -> Array:
        return (self._surely_moved() > MOVED) & (self.tracks.clarity > CLEAR_ENOUGH)

    def _surely_moved(self, caution: Array | float = 1.0) -> Array:
        tracks = self.tracks
        return np.maximum(np.abs(tracks.position - tracks.birthplace) - caution * tracks.wobble, 0)

    def _worth_reporting(self) -> Array:
        return self.tracks.proven

    def _fixtures(self, agreed: Array, leaders: Array, within_sight: Array) -> Array:
        return self.tracks.stands_still(MOVED_NEARBY)

    def _admissible(self, candidates: Array, fixture: Array, votes: Votes | None) -> Array:
        tracks = self.tracks
        expected = tracks.state == EXPECTED
        room = tracks.known().sum(1) < self._leaders
        tracks.drop(expected & ((tracks.travel > EXPECTED_FOR) | ~room[:, None]))
        if not some(candidates):
            return candidates
        guided = tracks.known().any(1, keepdims=True)
        moved = self._surely_moved(np.where(guided, 0.3, 1.0))
        tube = 3 * tracks.clear_hits >= tracks.hits
        slow = (np.abs(self._velocity) < STILL)[:, None]

        vouched = votes.vouching > 0 if votes else np.zeros(candidates.shape, bool)
        vouched = (
            vouched & tracks.near_lost(np.full(moved.shape, REAPPEARING), candidates) & ~fixture
        )
        at_start = tracks.near_lost(FROM_START * expected, candidates & tube) & slow
        reappeared = tracks.near_lost(REAPPEARING * ~expected, candidates & (tracks.age < NEW))
        keeps_pace = moved > 0.4 * (np.abs(self._velocity)[:, None] - STILL) * tracks.age
        reappeared &= keeps_pace & ~fixture & (tracks.clear_hits > 0)
        steady = tube & (np.abs(tracks.velocity) > STILL) & (moved > 0.5 * STILL * tracks.age)
        nearby = tracks.near_lost(tracks.stray(), candidates & steady & (moved > MOVED_NEARBY))
        stranger = (
            steady
            & (moved > MOVED_ELSEWHERE)
            & (tracks.clear_hits >= 5)
            & (4 * tracks.clear_hits >= 3 * tracks.hits)
        )

        # With no leader in sight to go by, only a long and plain motion will do.
        reappeared &= guided | slow
        nearby &= guided | ((tracks.clear_hits >= 5) & (moved > MOVED))
        admitted = candidates & (
            vouched | (room[:, None] & (at_start | reappeared | nearby | stranger))
        )
        tracks.proven |= admitted & (vouched | at_start | stranger)
        return admitted
