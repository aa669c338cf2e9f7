"""What is wrong with a hull. Each wish is a residual, whose square is a cost for each step.

A step along open floor costs 1. Arrays of hulls have the leaders along their last axis.
"""

import numpy as np

from ...common.arrays import FAR, Array, Mask, Planar, Scalars
from ..team import Team
from .floor import Floor
from .formation import Footprint, Formation

# What is wished for, and the shortfall that costs 1, in m.
LEADER_BERTH = 0.27, 0.11  # from a wall, beyond the keep-out
LEADER_LIMIT = 0.04, 0.01  # from a wall or another leader, and nearly a constraint
SLOT_BERTH = 0.2, 0.05  # from a follower to a wall, beyond the keep-out
DEPTH = 0.28, 0.09  # from the followers to each edge
DEPTH_LIMIT = 0.15, 0.03  # the same, under which a follower's wobble takes it outside
GIVE = 0.05  # the shortfall that costs 1 between two robots
PINCH = 0.03  # the same for a leader that would have to squeeze past the followers
PASSING = 0.08  # beyond the slots' spacing, for a leader that passes the followers
OUT_OF_SHAPE = 1.5  # the same for the leaders' distance from their own shape, in its reach

SPINE_POINTS = 0.2, 15  # m between the points at which a file is tested, and the most of them


class Critic:
    """Judges hulls for one team on one floor."""

    def __init__(self, floor: Floor, team: Team, formation: Formation) -> None:
        self._floor, self._team, self._formation = floor, team, formation
        self._spine_points = min(int(formation.file / SPINE_POINTS[0]) + 2, SPINE_POINTS[1])
        # The user's own shape is good enough, however snug.
        own, footprint = formation.own, formation.footprint(formation.own)
        self._depth = np.clip(formation.depths(own, footprint).min(), DEPTH[0] * 0.8, DEPTH[0])
        self._berth = np.clip(footprint.distance(own).min(), team.spacing, formation.berth)
        self._apart = np.clip(_nearest_other(own).min(), team.spacing, formation.berth)
        self._follower_keep_out = team.follower_keep_out
        self._touching = team.leader_keep_outs + team.radii[team.leaders].max()

    def residuals(self, hulls: Planar) -> Array:
        footprint = self._formation.footprint(hulls)
        wishes = self._of_shape(hulls, footprint) + self._of_walls(hulls, footprint)
        return np.concatenate(wishes, -1)

    def trespass(self, hulls: Planar) -> Array:
        """Return the one residual that outweighs all others, of each leader that nears a wall."""
        return _short_of(self._floor.clearance(hulls) - self._team.leader_keep_outs, *LEADER_LIMIT)

    def cost_in_the_open(self, hulls: Planar) -> Scalars:
        residuals = self._of_shape(hulls, self._formation.footprint(hulls))
        return np.square(np.concatenate(residuals, -1)).sum(-1)

    def slots(self, hulls: Planar) -> Planar:
        """Return points along the followers' footprint."""
        return self._formation.footprint(hulls).along_spine(self._spine_points)

    def holds(self, hulls: Planar) -> Mask:
        """Tell whether each hull has free floor for its followers, who may step aside in it."""
        footprint = self._formation.footprint(hulls)
        depth = self._formation.depths(hulls, footprint).min(-1)
        room = self._floor.clearance_between(*np.moveaxis(footprint.along_spine(2), -1, 0))
        aside = np.maximum(self._follower_keep_out - room, 0)
        uncrowded = footprint.distance(hulls).min(-1) > self._follower_keep_out
        return (room > 0) & (depth >= 0) & (aside <= depth + footprint.radius) & uncrowded

    def _of_shape(self, hulls: Planar, footprint: Footprint) -> list[Array]:
        formation, apart = self._formation, _nearest_other(hulls)
        own = formation.turn(hulls)[..., None] * formation.own
        misfit = hulls - hulls.mean(-1, keepdims=True) - own
        misfit /= OUT_OF_SHAPE * formation.reach * np.sqrt(len(formation.own))
        depths = formation.depths(hulls, footprint)
        return [
            _short_of(depths, self._depth, DEPTH[1]),
            _short_of(depths, *DEPTH_LIMIT),
            _short_of(footprint.distance(hulls), self._berth, GIVE),
            _short_of(apart, self._apart, 2 * GIVE),
            _short_of(apart - self._touching, *LEADER_LIMIT),
            misfit.real,
            misfit.imag,
        ]

    def _of_walls(self, hulls: Planar, footprint: Footprint) -> list[Array]:
        spare = self._floor.clearance(hulls) - self._team.leader_keep_outs
        grown = footprint._replace(spine=footprint.growth * footprint.spine)
        room = self._floor.clearance(grown.along_spine(self._spine_points))
        room = room - (footprint.growth * footprint.radius)[..., None] - self._follower_keep_out
        return [
            _short_of(spare, *LEADER_BERTH),
            self.trespass(hulls),
            _short_of(room, *SLOT_BERTH) * np.sqrt(3 / self._spine_points),
            _short_of(self._room_to_pass(hulls, footprint), self._team.spacing + PASSING, PINCH),
        ]

    def _room_to_pass(self, hulls: Planar, footprint: Footprint) -> Scalars:
        """Return each leader's distance from the followers, once walls have pushed them aside.

        This orders the team at a door, as no leader can then be beside the followers in it.
        """
        room = self._floor.clearance(footprint.nearest(hulls)) - footprint.radius[..., None]
        aside = np.maximum(self._follower_keep_out + SLOT_BERTH[0] / 2 - room, 0)
        return footprint.distance(hulls) - aside


def _short_of(value: Scalars, wish: float, give: float) -> Scalars:
    return np.maximum(wish - value, 0) / give


def _nearest_other(hulls: Planar) -> Scalars:
    apart = np.abs(hulls[..., None] - hulls[..., None, :])
    return (apart + FAR * np.eye(hulls.shape[-1])).min(-1)
