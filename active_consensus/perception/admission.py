"""Decides which of a robot's tracks are leaders, by its teammates' votes and by their motion."""

from enum import IntEnum

import numpy as np

from ..common.arrays import Array, clamp, some
from .field_of_view import ALL_ROUND, FieldOfView
from .leader_tracks import CANDIDATE, HIDDEN, MOVED, SEEN, LeaderTracks
from .votes import Votes

NEWCOMER_PROBATION = 3.0  # s, if nobody else sees it
SETTLED = 1.0  # s of agreement or of dissent that decides
LONGEST_TRUST = 10.0  # s for which a leader that all agreed on outlasts their dissent


class Sight(IntEnum):
    """What the team makes of a robot's sightings."""

    OK = 0
    DISPUTED = 1  # one teammate sees otherwise, and no third can decide
    OUTVOTED = 2


class Admission:
    """In doubt it says no: a leader too few shrinks the hull, but one too many leads out of it."""

    def __init__(self, tracks: LeaderTracks, view: FieldOfView) -> None:
        self.tracks, self._view = tracks, view
        self._velocity = np.zeros(len(view.reach), complex)
        self.sight = np.zeros(len(view.reach), int)
        self.contradicted = np.zeros(len(view.reach), bool)  # outvoted on all that it sees

    def judge(self, dt: float, in_view: Array, votes: Votes | None, velocity: Array) -> None:
        """Admit and dismiss leaders. `velocity` is that of the leaders together."""
        self._velocity = velocity
        self.tracks.proven |= (self.tracks.state == SEEN) & self._has_moved()
        tracks, none = self.tracks, np.zeros(in_view.shape, int)
        seeing, against = (votes.seeing, votes.against) if votes else (none, none)
        tracks.agreed += dt * ((seeing + in_view > np.maximum(against, 1)) & (tracks.hits > 0))
        tracks.agreed = clamp(
            tracks.agreed - dt * (in_view & (against > seeing + 1)), 0, LONGEST_TRUST
        )
        agreed, leaders = tracks.agreed > SETTLED, tracks.state >= HIDDEN
        opposed = in_view & ~agreed & (against > seeing)
        tracks.dissent = clamp(tracks.dissent + np.where(opposed, dt, -dt), 0, 3 * SETTLED)
        outnumbered = against > seeing + 1
        # In a tie it keeps to the leaders that all agreed on, if those make a hull.
        refuted = opposed & (outnumbered | ((agreed & leaders).sum(1) >= 3)[:, None])
        within_sight = votes.within_sight if votes else none
        fixture = in_view & self._fixtures(agreed, leaders, within_sight)

        tracks.state[
            (tracks.state == SEEN) & (fixture | (refuted & (tracks.dissent > SETTLED)))
        ] = CANDIDATE
        candidates = in_view & (tracks.state == CANDIDATE) & (tracks.misses == 0)
        cleared = ~refuted & ((tracks.dissent < SETTLED) | opposed)
        tracks.admit(self._admissible(candidates & cleared, fixture, votes))

        lasting = in_view & (tracks.dissent > 2 * SETTLED) & self._worth_reporting()
        suspect = fixture & (within_sight > 1) & (seeing == 0) & self._worth_reporting()
        outvoted = ((lasting & outnumbered) | suspect).any(1)
        self.sight = np.where(outvoted, Sight.OUTVOTED, lasting.any(1) * Sight.DISPUTED)
        self.contradicted = outvoted & ~(tracks.state == SEEN).any(1)

    def _worth_reporting(self) -> Array:
        """Mark the tracks whose rejection shows that something is wrong with this robot."""
        return self.tracks.hits > 0

    def _has_moved(self) -> Array:
        return np.abs(self.tracks.position - self.tracks.birthplace) > MOVED

    def _fixtures(self, agreed: Array, leaders: Array, within_sight: Array) -> Array:
        """Mark what stays put while the leaders move, and nobody else sees, such as a poster."""
        hull_without = leaders.sum(1)[:, None] - leaders >= 3
        doubtful = self.tracks.newcomer | (within_sight > 0)
        return self.tracks.stands_still() & ~agreed & hull_without & doubtful

    def _admissible(self, candidates: Array, fixture: Array, votes: Votes | None) -> Array:
        tracks = self.tracks
        if not some(candidates):
            return candidates
        alone = ~tracks.newcomer | (tracks.age > NEWCOMER_PROBATION)
        # A forward camera has only a glimpse of what lies behind it.
        alone |= (self._view.half_view < ALL_ROUND)[:, None]
        alone |= tracks.near_lost(tracks.stray(), candidates)
        return candidates & ~fixture & (alone | (votes.seeing > 0 if votes else False))
