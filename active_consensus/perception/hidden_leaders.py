"""Keeps up the leaders that a robot does not see: by its teammates' word, or with the others."""

import numpy as np

from ..common.arrays import FAR, Array, masked_mean, some, unit
from .admission import SETTLED
from .leader_tracks import EXPECTED, HEARD, HIDDEN, LeaderTracks
from .votes import Votes, Witnesses

RIGIDITY = 0.1  # m², keeps leaders that stand close together from telling of the far ones
TAKE_UP = 1.5  # s in which a hidden leader takes on the others' motion
FADING = 0.02  # m/s toward the others, as it may be closing in
DOUBLE = 0.25  # m between two tracks of one leader


def carried_velocity(position: Array, velocity: Array, known: Array) -> Array:
    """Return the velocity at each position of the affine flow that fits the known leaders best.

    So a hidden leader keeps its place when the others move, close ranks or spread out.
    """
    mean = masked_mean(velocity, known)[:, None]
    arm = position - masked_mean(position, known)[:, None]
    z, v = arm * known, (velocity - mean) * known
    size, skew = (np.abs(z) ** 2).sum(1) + RIGIDITY, (z * z).sum(1)
    along, mirrored = (v * z.conj()).sum(1), (v * z).sum(1)
    determinant = size * size - np.abs(skew) ** 2
    a = (along * size - mirrored * skew.conj()) / determinant
    b = (mirrored * size - along * skew) / determinant
    return mean + a[:, None] * arm + b[:, None] * arm.conj()


def move_hidden(tracks: LeaderTracks, dt: Array) -> None:
    unknown = (tracks.state == EXPECTED) | ((tracks.state == HIDDEN) & (tracks.unheard >= HEARD))
    if not some(unknown):
        return
    known = tracks.known()
    guided = unknown & known.any(1, keepdims=True)
    flow = carried_velocity(tracks.position, tracks.velocity, known)
    tracks.velocity += np.where(guided, np.minimum(dt / TAKE_UP, 1) * (flow - tracks.velocity), 0)
    inward = unit(masked_mean(tracks.position, known)[:, None] - tracks.position)
    tracks.position += np.where(guided & (tracks.state == HIDDEN), FADING * dt * inward, 0)


def follow_reports(tracks: LeaderTracks, dt: float, votes: Votes) -> None:
    """Keep the leaders that only teammates see, so that the outline outlives an observer."""
    unseen = (tracks.state == HIDDEN) | (tracks.state == EXPECTED)
    if some(unseen):
        told = unseen & (votes.vouching > 0)
        miss = (votes.reported - tracks.position) * told
        tracks.position += 0.6 * miss
        tracks.velocity += 0.15 * miss / max(dt, 0.2)
        tracks.state[told], tracks.unheard[told] = HIDDEN, 0
        disowned = unseen & ~told & (votes.seeing > 0) & (tracks.agreed < SETTLED)
        tracks.drop((disowned & (tracks.state == HIDDEN)) | _doubles(tracks, unseen))


def adopt(tracks: LeaderTracks, unknown: Array, others: Witnesses, velocity: Array) -> None:
    """Take over what one teammate has. The rest wait a turn, as they may have the same."""
    robots = np.arange(len(unknown))
    witness = unknown.sum(2).argmax(1)
    robot, place = unknown[robots, witness].nonzero()
    new = robot, tracks.open(robot, others.leaders[robot, witness[robot], place])
    admitted = np.zeros(tracks.state.shape, bool)
    admitted[new] = True
    tracks.admit(admitted)
    tracks.state[new], tracks.misses[new], tracks.velocity[new] = (
        HIDDEN,
        1,
        velocity[robot],
    )


def _doubles(tracks: LeaderTracks, unseen: Array) -> Array:
    """Mark unseen tracks that have run into a leader with a better claim."""
    leaders = np.where(tracks.state >= HIDDEN, tracks.position, -FAR)
    close = np.abs(tracks.position[:, :, None] - leaders[:, None]) < DOUBLE
    rank = tracks.unheard + unseen + 1e-6 * np.arange(unseen.shape[1])
    return unseen & (close & (rank[:, None] < rank[:, :, None])).any(2)
