"""Follows each leader through missed frames, false ones and spells out of sight."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..common.arrays import FAR, Array, clamp, masked_mean, pick, some, unit
from .field_of_view import ALL_ROUND, FieldOfView
from .leader_tracks import CANDIDATE, EXPECTED, HIDDEN, SEEN, LeaderTracks, carried_velocity
from .tracks import match, padded, unclaimed
from .votes import SightTest, Votes, Witnesses, count_votes

GATE, GATE_GROWTH, FIRST_GATE_GROWTH = 0.15, 0.3, 1.2  # m beyond the noise, and m/s
CONFIRMING_HITS = 3
# A leader is held through as many misses as chance gives a camera once in this many frames.
RARELY, FEWEST_HELD, MOST_HELD = 500, 2, 10
FIRST_MISS_RATE, MISS_RATE_SMOOTHING = 0.45, 0.01

HEARD = 1.5  # s after a sighting, for which a leader counts as known
TAKE_UP = 1.5  # s in which a hidden leader takes on the others' motion
FADING = 0.02  # m/s toward the others, as it may be closing in
MEMORY_PER_SECOND_KNOWN, LONGEST_MEMORY = 30.0, 60.0  # s
STRAYING, FURTHEST_STRAY = 0.05, 1.0  # m/s and m from its prediction

# Seconds between reviews: as a rule, with nothing in doubt, and with every leader in view too.
REVIEW_PERIOD, CALM_PERIOD, STEADY_PERIOD = 0.4, 1.0, 3.0
NEWCOMER_PROBATION = 3.0  # s, if nobody else sees it
SETTLED = 1.0  # s of agreement or of dissent that decides
MOVED = 0.2  # m


class Sight(IntEnum):
    """What the team makes of a robot's sightings."""

    OK = 0
    DISPUTED = 1  # one teammate sees otherwise, and no third can decide
    OUTVOTED = 2


class View(NamedTuple):
    """What one frame tells the law. Tables have shape (robots, tracks), in the robots' frames."""

    news: Array  # the robots for which it says anything: that some leaders are in view, or none
    position: Array
    height: Array | None
    in_view: Array  # these make the reference
    in_outline: Array


class LeaderTracker:
    """A detection becomes a leader by repeating, unless the team sees otherwise.

    With `trusted`, every frame is believed as it is, and only the outline has a memory.
    """

    GAINS = 0.5, 0.1
    KEEPS_ORDER = True  # its detector may list the leaders in the same order each time

    def __init__(self, view: FieldOfView, noise: float, trusted: bool) -> None:
        robots = len(view.reach)
        self.view = view
        self.tracks = LeaderTracks(robots)
        self.velocity = np.zeros(robots, complex)  # of the leaders together, as last known
        self.sight = np.zeros(robots, int)
        self.contradicted = np.zeros(robots, bool)  # outvoted on all that it sees
        self._trusted = trusted
        self._undisputed = False
        self._gains = (1.0, self.GAINS[1]) if trusted else self.GAINS
        self._order: Array | None = None  # of the last frame, if it showed every leader and no more
        self._gate = GATE + 5 * noise
        self._miss_rate = np.full(robots, FIRST_MISS_RATE)
        self.in_plain_sight: SightTest = lambda asked, eye, target: asked

    @property
    def review_period(self) -> float:
        if not self._undisputed:
            return REVIEW_PERIOD
        return CALM_PERIOD if self._order is None else STEADY_PERIOD

    @property
    def wants_votes(self) -> bool:
        return self._order is None and (
            some((self.tracks.state == CANDIDATE) & (self.tracks.hits == CONFIRMING_HITS))
        )

    def restart(self, robots: Array) -> None:
        self.tracks.drop(self._rows(robots) & (self.tracks.hits > 0))
        self.velocity[robots], self.sight[robots], self.contradicted[robots] = 0, Sight.OK, False

    def forget_hidden(self, robots: Array) -> None:
        """Give up leaders that may have gone anywhere while the whole team saw none."""
        self.tracks.drop(self._rows(robots) & (self.tracks.state == HIDDEN))

    def observe(
        self,
        time: Array | float,
        present: Array,
        points: Array,
        eye: tuple[Array, Array],
        height: Array | None = None,
    ) -> None:
        """Take a frame from the `present` robots, whose positions and yaws then were `eye`."""
        tracks, points = self.tracks, padded(points)
        dt = tracks.advance(time, present)
        points[~present] = -FAR
        if height is None and self._continue_as_before(points, dt):
            return
        nearest, matched = self._match(points, dt, height)
        detection, watched = pick(points, nearest), (tracks.state == SEEN) & (tracks.misses == 0)
        tracks.correct(matched, detection - tracks.position, dt, self._gains)
        tracks.sighting = np.where(matched, detection, tracks.position)
        tracks.unheard = (tracks.unheard + dt) * ~matched
        if height is not None:
            tracks.height = np.where(matched, pick(height, nearest), tracks.height)
        self._note_matches(nearest, matched)

        missed = (watched & ~matched).sum(1) - self._miss_rate * watched.sum(1)
        self._miss_rate += MISS_RATE_SMOOTHING * present * clamp(missed, -20, 20)
        if np.count_nonzero(matched) < np.count_nonzero(points.real > -FAR / 2):
            self._open(*unclaimed(points, nearest, matched), points, height)
        if some(((tracks.state != SEEN) | (tracks.misses > 0))[tracks.hits > 0]):
            local = (tracks.position - eye[0][:, None]) * np.exp(-1j * eye[1])[:, None]
            self._change_states(present, local)
            self._move_hidden(dt)
            self._give_up(present, local, eye[0])
        elif self.KEEPS_ORDER:
            self._order = nearest

    def review(
        self, dt: float, eye: tuple[Array, Array], others: Witnesses | None, doubt: Array
    ) -> None:
        """Hold the tracks against the teammates' and against each other. Do so now and then."""
        tracks = self.tracks
        seen, known = tracks.state == SEEN, self._known()
        local = (tracks.position - eye[0][:, None]) * np.exp(-1j * eye[1])[:, None]
        self.view.learn(local, seen & (tracks.misses == 0))
        self.velocity = np.where(known.any(1), masked_mean(tracks.velocity, known), self.velocity)
        tracks.travel += np.abs(self.velocity)[:, None] * dt
        in_view = seen | ((tracks.state == CANDIDATE) & (tracks.hits >= CONFIRMING_HITS))
        tracks.proven |= seen & self._has_moved()
        votes = None
        if others is not None:
            votes = count_votes(
                tracks.position, in_view, others, np.minimum(doubt, 0.2), self.in_plain_sight
            )
        if not self._trusted:
            self._judge(dt, in_view, votes)
        if others is not None and votes is not None:
            self._follow_reports(dt, votes, others)
        doubtful = (tracks.state == CANDIDATE) | (tracks.dissent > 0)
        self._undisputed = not some(doubtful) and some(tracks.age > 2 * SETTLED)

    def current_view(self, present: Array) -> View:
        tracks = self.tracks
        in_view = tracks.state == SEEN
        # A frame that has missed every leader says nothing, and must not renew their age.
        news = present & ((in_view & (tracks.misses == 0)).any(1) | ~in_view.any(1))
        return View(news, tracks.sighting, tracks.height, in_view, tracks.state >= HIDDEN)

    def reports(self) -> tuple[Array, Array]:
        """Mark the tracks to tell teammates of, and those among them that are believed."""
        tracks = self.tracks
        seen = tracks.state == SEEN
        return seen | ((tracks.state == CANDIDATE) & (tracks.hits > 1)), seen

    def _continue_as_before(self, points: Array, dt: Array) -> bool:
        """Spare the matching where a frame has just what the last one had, in the same order."""
        tracks, order, self._order = self.tracks, self._order, None
        if order is None or order.shape != tracks.state.shape or order.max() >= points.shape[1]:
            return False
        seen, detection = tracks.state == SEEN, pick(points, order)
        miss = (detection - tracks.position) * seen
        counts = {np.count_nonzero(m) for m in (seen, tracks.hits, points.real > -FAR / 2)}
        if len(counts) > 1 or np.abs(miss).max() > self._gate / 2:
            return False
        tracks.correct(seen, miss, dt, self._gains)
        tracks.sighting, self._order = detection, order
        self._miss_rate *= 1 - MISS_RATE_SMOOTHING * min(seen.shape[1], 20)
        return True

    def _match(self, points: Array, dt: Array, height: Array | None) -> tuple[Array, Array]:
        tracks = self.tracks
        growth = np.where(tracks.hits < CONFIRMING_HITS, FIRST_GATE_GROWTH, GATE_GROWTH)
        gate, handicap = self._gate + growth * dt, 0.05 * (tracks.state != SEEN)
        if height is None:
            return match(tracks.position, points, gate, handicap)
        # Shearing by height keeps apart leaders that are right above each other.
        shear = 0.6 + 0.8j
        lifted = points + shear * np.nan_to_num(height)
        return match(tracks.position + shear * tracks.height, lifted, gate, handicap)

    def _note_matches(self, nearest: Array, matched: Array) -> None:
        """Let a subclass keep more of each detection."""

    def _open(self, robot: Array, point: Array, points: Array, height: Array | None) -> None:
        tracks = self.tracks
        newcomer = (tracks.state >= HIDDEN).sum(1)[robot] >= 3
        new = robot, tracks.open(robot, points[robot, point])
        tracks.state[new], tracks.newcomer[new] = CANDIDATE, newcomer
        tracks.sighting[new], tracks.velocity[new] = points[robot, point], self.velocity[robot]
        if height is not None:
            tracks.height[new] = height[robot, point]

    def _held_frames(self) -> Array:
        if self._trusted:
            return np.zeros((len(self._miss_rate), 1))
        frames = np.log(RARELY) / -np.log(clamp(self._miss_rate, 1e-3, 0.9))
        return clamp(frames, FEWEST_HELD, MOST_HELD)[:, None]

    def _change_states(self, present: Array, local: Array) -> None:
        tracks, held = self.tracks, self._held_frames()
        state, missed = tracks.state, tracks.misses > 0
        gone = missed & ((tracks.misses > held) | self.view.excludes(local))
        # A leader that was only heard of has to earn this robot's own belief.
        state[(state == HIDDEN) & ~missed & present[:, None]] = SEEN
        state[(state == SEEN) & gone] = HIDDEN
        tracks.drop((state == CANDIDATE) & (tracks.misses > self._candidate_patience(held)))
        if self._trusted:
            self._admit(state == CANDIDATE)

    def _candidate_patience(self, held: Array) -> Array:
        return held

    def _admit(self, admitted: Array) -> None:
        """Believe some candidates. Each replaces the unseen leader that it most likely is."""
        tracks = self.tracks
        if not some(admitted):
            return
        lost = (tracks.state == EXPECTED) | ((tracks.state == HIDDEN) & (tracks.unheard > 0))
        tracks.state[admitted], tracks.dissent[admitted] = SEEN, 0
        tracks.unheard[admitted] = 0
        if some(lost):
            place, found = (
                np.where(lost, tracks.position, FAR),
                np.where(admitted, tracks.position, -FAR),
            )
            tracks.drop(match(place, found, self._stray(), 0.0 * lost)[1])

    def _stray(self) -> Array:
        return np.minimum(self._gate + 0.2 + STRAYING * self.tracks.unheard, FURTHEST_STRAY)

    def _known(self) -> Array:
        return (self.tracks.state >= HIDDEN) & (self.tracks.unheard < HEARD)

    def _move_hidden(self, dt: Array) -> None:
        tracks = self.tracks
        unknown = (tracks.state == EXPECTED) | (
            (tracks.state == HIDDEN) & (tracks.unheard >= HEARD)
        )
        if not some(unknown):
            return
        known = self._known()
        guided = unknown & known.any(1, keepdims=True)
        flow = carried_velocity(tracks.position, tracks.velocity, known)
        tracks.velocity += np.where(
            guided, np.minimum(dt / TAKE_UP, 1) * (flow - tracks.velocity), 0
        )
        inward = unit(masked_mean(tracks.position, known)[:, None] - tracks.position)
        tracks.position += np.where(guided & (tracks.state == HIDDEN), FADING * dt * inward, 0)

    def _give_up(self, present: Array, local: Array, eye: Array) -> None:
        tracks = self.tracks
        hidden = tracks.state == HIDDEN
        tracks.absent *= tracks.unheard >= HEARD
        if not some(hidden & (tracks.unheard > 0)):
            return
        # A camera that sees nothing at all may be dazzled, which tells nothing of the leaders.
        looking = present & (tracks.state == SEEN).any(1)
        in_plain_view = hidden & looking[:, None] & self.view.covers(local)
        in_plain_view &= tracks.unheard >= HEARD
        tracks.absent += self.in_plain_sight(in_plain_view, eye[:, None], tracks.position)
        # A leader earns its memory by having been known, so a wild detection leaves none.
        known_for = tracks.age - tracks.unheard - 0.6
        memory = np.minimum(MEMORY_PER_SECOND_KNOWN * known_for, LONGEST_MEMORY)
        left = tracks.absent > 2 * np.maximum(self._held_frames(), 3)
        tracks.drop(
            hidden & (left | (tracks.unheard > np.maximum(memory, 0) + HEARD * (not self._trusted)))
        )

    def _judge(self, dt: float, in_view: Array, votes: Votes | None) -> None:
        tracks, none = self.tracks, np.zeros(in_view.shape, int)
        seeing, against = (votes.seeing, votes.against) if votes else (none, none)
        tracks.agreed += dt * ((seeing + in_view > np.maximum(against, 1)) & (tracks.hits > 0))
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
        self._admit(self._admissible(candidates & cleared, fixture, votes))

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

    def _stands_still(self) -> Array:
        tracks = self.tracks
        moved = np.abs(tracks.position - tracks.birthplace)
        return ~tracks.proven & (tracks.travel > MOVED) & (moved < 0.06 + 0.25 * tracks.travel)

    def _fixtures(self, agreed: Array, leaders: Array, within_sight: Array) -> Array:
        """Mark what stays put while the leaders move, and nobody else sees, such as a poster."""
        hull_without = leaders.sum(1)[:, None] - leaders >= 3
        doubtful = self.tracks.newcomer | (within_sight > 0)
        return self._stands_still() & ~agreed & hull_without & doubtful

    def _admissible(self, candidates: Array, fixture: Array, votes: Votes | None) -> Array:
        tracks = self.tracks
        if not some(candidates):
            return candidates
        alone = ~tracks.newcomer | (tracks.age > NEWCOMER_PROBATION)
        # A forward camera has only a glimpse of what lies behind it.
        alone |= (self.view.half_view < ALL_ROUND)[:, None]
        alone |= self._near_lost(self._stray(), candidates)
        return candidates & ~fixture & (alone | (votes.seeing > 0 if votes else False))

    def _near_lost(self, within: Array, among: Array) -> Array:
        """Mark the candidates that are nearest to a leader that is hidden or expected."""
        tracks = self.tracks
        lost = (tracks.state == HIDDEN) | (tracks.state == EXPECTED)
        candidates = np.where(among, tracks.position, -FAR)
        nearest, matched = match(
            np.where(lost, tracks.position, FAR), candidates, within, 0.0 * lost
        )
        near = np.zeros(lost.shape, bool)
        near[matched.nonzero()[0], nearest[matched]] = True
        return near

    def _follow_reports(self, dt: float, votes: Votes, others: Witnesses) -> None:
        """Keep the leaders that only teammates see, so that the outline outlives an observer."""
        tracks = self.tracks
        unseen = (tracks.state == HIDDEN) | (tracks.state == EXPECTED)
        if some(unseen):
            told = unseen & (votes.vouching > 0)
            miss = (votes.reported - tracks.position) * told
            tracks.position += 0.6 * miss
            tracks.velocity += 0.15 * miss / max(dt, 0.2)
            tracks.state[told], tracks.unheard[told] = HIDDEN, 0
            disowned = unseen & ~told & (votes.seeing > 0) & (tracks.agreed < SETTLED)
            tracks.drop((disowned & (tracks.state == HIDDEN)) | self._doubles(unseen))
        if some(votes.unknown):
            self._adopt(votes.unknown, others)

    def _doubles(self, unseen: Array) -> Array:
        """Mark unseen tracks that have run into a leader with a better claim."""
        tracks = self.tracks
        leaders = np.where(tracks.state >= HIDDEN, tracks.position, -FAR)
        close = np.abs(tracks.position[:, :, None] - leaders[:, None]) < self._gate
        rank = tracks.unheard + unseen + 1e-6 * np.arange(unseen.shape[1])
        return unseen & (close & (rank[:, None] < rank[:, :, None])).any(2)

    def _adopt(self, unknown: Array, others: Witnesses) -> None:
        """Take over what one teammate has. The rest wait a turn, as they may have the same."""
        tracks, robots = self.tracks, np.arange(len(unknown))
        witness = unknown.sum(2).argmax(1)
        robot, place = unknown[robots, witness].nonzero()
        new = robot, tracks.open(robot, others.leaders[robot, witness[robot], place])
        admitted = np.zeros(tracks.state.shape, bool)
        admitted[new] = True
        self._admit(admitted)
        tracks.state[new], tracks.misses[new], tracks.velocity[new] = (
            HIDDEN,
            1,
            self.velocity[robot],
        )

    def _rows(self, robots: Array) -> Array:
        rows = np.zeros((len(self.velocity), 1), bool)
        rows[robots] = True
        return rows
