"""The paper's containment reference, and the outline that goes with it."""

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array, as_pairs, masked_mean, planar, some
from ..consensus.observer import Sightings
from ..consensus.outline import CORNERS, directions, moments, outermost


def containment_reference(leaders: ArrayLike, visible: ArrayLike) -> tuple[Array, Array]:
    """Return the references and weights that make `track` solve a containment problem.

    An agent's reference is the mean of the leaders that it sees, and its weight is 1 if it sees
    any. Leading axes, such as ticks, carry through.

    Args:
        leaders: Positions, with shape (..., leaders, dims).
        visible: Who sees whom, with shape (..., agents, leaders).
    """
    positions, sees = np.asarray(leaders, float), np.asarray(visible, bool)
    if positions.ndim < 2 or sees.ndim < 2 or sees.shape[-1] != positions.shape[-2]:
        raise ValueError(
            f"leaders must have shape (..., leaders, dims) and visible (..., agents, leaders), "
            f"not {positions.shape} and {sees.shape}"
        )
    return _mean_in_view(positions[..., None, :, :], sees), sees.any(-1).astype(float)


def summarise(
    robots: Array, detections: Array, visible: Array, outlined: Array | None
) -> Sightings:
    """Reduce detections of shape (robots, leaders, dims) to what the estimator takes.

    `outlined` marks those that make the outline, if there is to be one.
    """
    mean = _mean_in_view(detections, visible)
    outline = np.zeros((len(robots), 0 if outlined is None else 2 * CORNERS))
    if outlined is not None and some(visible):
        points = planar(detections - mean[:, None]) * outlined
        spread = (points - masked_mean(points, outlined)[:, None]) * outlined
        outline = as_pairs(outermost(points, directions(moments(spread)), outlined))
    return Sightings(robots, visible.sum(1), mean, outline)


def _mean_in_view(positions: Array, visible: Array) -> Array:
    total = np.where(visible[..., None], positions, 0.0).sum(-2)
    return total / np.maximum(visible.sum(-1), 1)[..., None]
