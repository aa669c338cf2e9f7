"""The geometry of a camera: range, field of view and occlusion.

The simulator, Gazebo and robots under motion capture all see leaders through it.
"""

from dataclasses import dataclass

import numpy as np

from ..common.arrays import TINY, Array, clamp, norm, planar

# Bounds the size of the observers-by-bodies arrays.
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Camera:
    range: float = np.inf
    field_of_view: float = 2 * np.pi
    occlusion: bool = False

    def sees(self, eyes: Array, yaw: Array, leaders: Array, bodies: Array, radii: Array) -> Array:
        """Tell which leaders each observer sees, with shape (observers, leaders).

        `bodies` may include the observers and the leaders, which do not hide themselves.
        """
        rays = leaders - eyes[:, None]
        distance = norm(rays)
        visible = distance <= self.range
        if self.field_of_view < 2 * np.pi:
            ahead = (planar(rays) * np.exp(-1j * yaw)[:, None]).real
            visible &= ahead >= distance * np.cos(self.field_of_view / 2)
        if self.occlusion and radii.any():
            observer, leader = visible.nonzero()
            batch = _CELLS_AT_ONCE // len(bodies) + 1
            for start in range(0, len(observer), batch):
                who, whom = observer[start : start + batch], leader[start : start + batch]
                offsets = planar(bodies) - planar(eyes[who])[:, None]
                visible[who, whom] = ~_hidden(planar(rays[who, whom])[:, None], offsets, radii)
        return visible


def _hidden(ray: Array, bodies: Array, radii: Array) -> Array:
    along = (bodies * ray.conj()).real / (np.abs(ray) ** 2 + TINY)
    between = (along > 1e-6) & (along < 1 - 1e-6)
    return (between & (np.abs(bodies - clamp(along, 0, 1) * ray) < radii)).any(1)
