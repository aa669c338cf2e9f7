"""Tells the leaders' tubes from bins and legs, by the start, by motion and by the team's word."""

import numpy as np

from ..common.arrays import FAR, Array, pick, some
from .field_of_view import FieldOfView
from .leader_tracker import CONFIRMING_HITS, HEARD, LeaderTracker
from .leader_tracks import CANDIDATE, EXPECTED, HIDDEN, SEEN
from .sweep import Sweep
from .tracks import match
from .tubes import Tubes
from .votes import Votes

GATE, GATE_GROWTH = 0.1, 0.25  # m and m/s
PARTIAL_GATE = 0.07  # m
SWERVING = 0.15  # m/s
FROM_START = 0.5  # m between a tube and where the file puts it
EXPECTED_FOR = 3.0  # m of the others' travel
REAPPEARING = 0.2  # m from its prediction, within which a new tube is a hidden leader at once
NEW = 1.5  # s
MOVED_NEARBY, MOVED_ELSEWHERE = 0.12, 0.35  # m that show a tube to be a lost leader
STILL = 0.03  # m/s
STRAYING, FURTHEST_STRAY = 0.2, 2.0  # m/s and m from its prediction
HELD_SCANS = 3
CLARITY_SMOOTHING, CLEAR_ENOUGH = 0.15, 0.3
LOOK_ALIKE_MEMORY = 15  # scans


class TubeTracker(LeaderTracker):
    """Everything tube-like has a track, so a bin keeps its own returns when a leader passes by."""

    GAINS = 0.7, 0.15
    KEEPS_ORDER = False

    def __init__(self, view: FieldOfView, leaders: int) -> None:
        super().__init__(view, noise=0.02, trusted=False)
        self._leaders = leaders
        self._clear = np.zeros((len(view.reach), 1), bool)

    def expect(self, robot: int, places: Array) -> None:
        """Let one robot look for leaders at these places."""
        new = robot, self.tracks.open(np.full(len(places), robot), places)
        self.tracks.state[new], self.tracks.unheard[new] = EXPECTED, HEARD

    def guesses(self, sweep: Sweep) -> Array:
        """Return where to try a fit, for the sweep's robots."""
        tracks, robots = self.tracks, sweep.robots
        dt = np.minimum(sweep.time - tracks.time[robots], 1)[:, None]
        wanted = tracks.state[robots] > CANDIDATE
        wanted |= (tracks.misses[robots] < 3) & (np.abs(tracks.velocity[robots]) > STILL)
        return np.where(wanted, tracks.position[robots] + tracks.velocity[robots] * dt, FAR)

    def observe_tubes(self, sweep: Sweep, tubes: Tubes) -> Array:
        """Take a sweep's tubes, and return which robots had one."""

        def for_all(values: Array, otherwise: complex | float | bool) -> Array:
            table = np.full((len(self.velocity), *values.shape[1:]), otherwise)
            table[sweep.robots] = values
            return table

        present = for_all(np.ones(len(sweep.robots), bool), False)
        self._clear = for_all(tubes.clear, False)
        eye = for_all(sweep.position, 0j), for_all(sweep.yaw, 0.0)
        points = for_all(tubes.centre, complex(-FAR))
        self.observe(for_all(sweep.time, 0.0), present, points, eye)
        return present

    @property
    def wants_votes(self) -> bool:
        tracks = self.tracks
        young = (
            (tracks.state == CANDIDATE) & (tracks.misses == 0) & (tracks.hits == CONFIRMING_HITS)
        )
        return bool(some(young) and some(self._near_lost(self._stray(), young)))

    def reports(self) -> tuple[Array, Array]:
        # Two robots that repeated each other's guesses would keep a bin alive for ever.
        seen = self.tracks.state == SEEN
        return seen, seen & self.tracks.proven

    def _judge(self, dt: float, in_view: Array, votes: Votes | None) -> None:
        super()._judge(dt, in_view, votes)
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
        return super()._has_moved() & (self.tracks.clarity > CLEAR_ENOUGH)

    def _match(self, points: Array, dt: Array, height: Array | None) -> tuple[Array, Array]:
        tracks = self.tracks
        astray = np.minimum(tracks.unheard + dt, 0.5)
        gate = (
            GATE
            + np.where(tracks.state == CANDIDATE, 0.7, 0.2) * dt * (tracks.hits < 6)
            + GATE_GROWTH * astray
        )
        # A leader that has been lost for long is found again only as a candidate.
        findable = (tracks.state != HIDDEN) | (tracks.unheard < 2 * HEARD)
        findable &= (tracks.state != EXPECTED) | (tracks.travel < FROM_START)
        handicap = 0.08 * ((tracks.state == HIDDEN) | (tracks.state == EXPECTED)) + 0.02 * (
            tracks.misses > 0
        )
        # An unmistakable tube may be further off, unless it has a track of its own.
        wide = gate + (tracks.state >= HIDDEN) * SWERVING * np.minimum(tracks.unheard, 2.0)
        nearest, matched = match(np.where(findable, tracks.position, FAR), points, wide, handicap)
        # A wall's end or corner can pass for part of a tube, but not for one that is whole.
        guided = (tracks.state == HIDDEN) & (tracks.unheard < HEARD) & (tracks.agreed > 0)
        partial = np.where(guided, PARTIAL_GATE, np.minimum(gate, 2.5 * PARTIAL_GATE))
        close = np.abs(pick(points, nearest) - tracks.position) < np.where(
            tracks.state == CANDIDATE, gate, partial
        )
        return nearest, matched & (close | pick(self._clear, nearest))

    def _note_matches(self, nearest: Array, matched: Array) -> None:
        tracks = self.tracks
        clear = matched & pick(self._clear, nearest)
        tracks.clear_hits += clear
        tracks.clarity += CLARITY_SMOOTHING * (clear - tracks.clarity) * (tracks.unheard == 0)
        # After a gap this may be something else, so it has to show once more that it moves.
        found = matched & (tracks.state == EXPECTED)
        doubtful = found | (matched & (tracks.state == HIDDEN))
        if some(doubtful):
            tracks.state[found] = HIDDEN
            resting = found & (tracks.travel < MOVED_NEARBY)
            tracks.proven[doubtful], tracks.travel[doubtful] = resting[doubtful], 0
            tracks.clarity[doubtful] = 0
            tracks.birthplace[doubtful] = tracks.position[doubtful]

    def _held_frames(self) -> Array:
        return np.full((len(self.velocity), 1), HELD_SCANS)

    def _stray(self) -> Array:
        return np.minimum(0.4 + STRAYING * self.tracks.unheard, FURTHEST_STRAY)

    def _candidate_patience(self, held: Array) -> Array:
        return np.minimum(self.tracks.hits, LOOK_ALIKE_MEMORY)

    def _open(self, robot: Array, point: Array, points: Array, height: Array | None) -> None:
        super()._open(robot, point, points, height)
        tracks = self.tracks
        tracks.velocity[(tracks.state == CANDIDATE) & (tracks.hits == 1)] = 0

    def _move_hidden(self, dt: Array) -> None:
        super()._move_hidden(dt)
        tracks = self.tracks
        tracks.velocity[(tracks.state == CANDIDATE) & (tracks.misses > 0)] = 0

    def _worth_reporting(self) -> Array:
        return self.tracks.proven

    def _fixtures(self, agreed: Array, leaders: Array, within_sight: Array) -> Array:
        return self._stands_still()

    def _admissible(self, candidates: Array, fixture: Array, votes: Votes | None) -> Array:
        tracks = self.tracks
        expected, moved = tracks.state == EXPECTED, np.abs(tracks.position - tracks.birthplace)
        room = self._known().sum(1) < self._leaders
        tracks.drop(expected & ((tracks.travel > EXPECTED_FOR) | ~room[:, None]))
        if not some(candidates):
            return candidates
        tube = 3 * tracks.clear_hits >= tracks.hits
        slow = (np.abs(self.velocity) < STILL)[:, None]

        vouched = votes.vouching > 0 if votes else np.zeros(candidates.shape, bool)
        vouched = (
            vouched & self._near_lost(np.full(moved.shape, REAPPEARING), candidates) & ~fixture
        )
        at_start = self._near_lost(FROM_START * expected, candidates & tube) & slow
        reappeared = self._near_lost(REAPPEARING * ~expected, candidates & (tracks.age < NEW))
        reappeared &= ~fixture & (tracks.clear_hits > 0)
        steady = tube & (np.abs(tracks.velocity) > STILL) & (moved > 0.5 * STILL * tracks.age)
        nearby = self._near_lost(self._stray(), candidates & steady & (moved > MOVED_NEARBY))
        stranger = steady & (moved > MOVED_ELSEWHERE) & (4 * tracks.clear_hits >= 3 * tracks.hits)

        admitted = candidates & (
            vouched | (room[:, None] & (at_start | reappeared | nearby | stranger))
        )
        tracks.proven |= admitted & (vouched | at_start | stranger)
        return admitted
