"""Follows each leader through missed frames, false ones and spells out of sight."""

from typing import NamedTuple

import numpy as np

from ..common.arrays import FAR, Array, clamp, masked_mean, pick, some
from .admission import SETTLED, Admission
from .field_of_view import FieldOfView
from .hidden_leaders import adopt, follow_reports, move_hidden
from .leader_tracks import CANDIDATE, HEARD, HIDDEN, SEEN, LeaderTracks, Straying
from .tracks import match, padded, unclaimed
from .votes import SightTest, Witnesses, count_votes

GATE, GATE_GROWTH, FIRST_GATE_GROWTH = 0.15, 0.3, 1.2  # m beyond the noise, and m/s
CONFIRMING_HITS = 3
# A leader is held through as many misses as chance gives a camera once in this many frames.
RARELY, FEWEST_HELD, MOST_HELD = 500, 2, 10
FIRST_MISS_RATE, MISS_RATE_SMOOTHING = 0.45, 0.01

MEMORY_PER_SECOND_KNOWN, LONGEST_MEMORY = 30.0, 60.0  # s
STRAYING, FURTHEST_STRAY = 0.05, 1.0  # m/s and m from its prediction

# Seconds between reviews: as a rule, with nothing in doubt, and with every leader in view too.
REVIEW_PERIOD, CALM_PERIOD, STEADY_PERIOD = 0.4, 1.0, 3.0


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

    def __init__(
        self, view: FieldOfView, noise: float, trusted: bool, straying: Straying | None = None
    ) -> None:
        robots = len(view.reach)
        self.view = view
        self.tracks = LeaderTracks(
            robots, straying or Straying(0.35 + 5 * noise, STRAYING, FURTHEST_STRAY)
        )
        self.admission = Admission(self.tracks, view)
        self.velocity = np.zeros(robots, complex)  # of the leaders together, as last known
        self._trusted = trusted
        self._undisputed = False
        self._gains = (1.0, self.GAINS[1]) if trusted else self.GAINS
        self._order: Array | None = None  # of the last frame, if it showed every leader and no more
        self._gate = GATE + 5 * noise
        self._miss_rate = np.full(robots, FIRST_MISS_RATE)
        self.in_plain_sight: SightTest = lambda asked, eye, target: asked

    @property
    def sight(self) -> Array:
        """Return what the team makes of each robot's sightings, as a Sight."""
        return self.admission.sight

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
        self.velocity[robots] = 0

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
            move_hidden(tracks, dt)
            self._give_up(present, local, eye[0])
        elif self.KEEPS_ORDER:
            self._order = nearest

    def review(
        self, dt: float, eye: tuple[Array, Array], others: Witnesses | None, doubt: Array
    ) -> None:
        """Hold the tracks against the teammates' and against each other. Do so now and then."""
        tracks = self.tracks
        seen, known = tracks.state == SEEN, tracks.known()
        local = (tracks.position - eye[0][:, None]) * np.exp(-1j * eye[1])[:, None]
        self.view.learn(local, seen & (tracks.misses == 0))
        self.velocity = np.where(known.any(1), masked_mean(tracks.velocity, known), self.velocity)
        tracks.travel += np.abs(self.velocity)[:, None] * dt
        in_view = seen | ((tracks.state == CANDIDATE) & (tracks.hits >= CONFIRMING_HITS))
        votes = None
        if others is not None:
            votes = count_votes(
                tracks.position, in_view, others, np.minimum(doubt, 0.2), self.in_plain_sight
            )
        if not self._trusted:
            self.admission.judge(dt, in_view, votes, self.velocity)
        if others is not None and votes is not None:
            follow_reports(tracks, dt, votes)
            if some(votes.unknown):
                adopt(tracks, votes.unknown, others, self.velocity)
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
            tracks.admit(state == CANDIDATE)

    def _candidate_patience(self, held: Array) -> Array:
        return held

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
        tracks.drop(hidden & (left | (tracks.unheard > np.maximum(memory, 0) + HEARD)))

    def _rows(self, robots: Array) -> Array:
        rows = np.zeros((len(self.velocity), 1), bool)
        rows[robots] = True
        return rows
