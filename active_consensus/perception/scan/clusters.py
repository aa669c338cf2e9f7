"""Splits a sweep into clusters where neighbouring returns lie apart, and measures each.

This is the adaptive breakpoint detector of Borges and Aldon.
"""

from typing import NamedTuple

import numpy as np

from ...common.arrays import TINY, Index, Mask, Planar, Scalars, unit
from .sweep import Sweep

GAP, GAP_PER_METRE = 0.045, 0.03  # m between returns of one thing, beyond the beams' spacing
NEIGHBOURING = 3  # beams between two returns that still border on each other
WIDEST = 0.55  # m, of a compact thing: a turret, a tube, a post or a pair of legs
# A wall that is seen at a slant breaks into slivers, each of which the next return follows closely.
SLIVER, SLIVER_STRIDE = 0.085, 0.2  # m
ROUND = 1.5  # 1/m, half the least curvature of a leg
CENTRE_ERROR = 0.01, 0.1  # m, and share of the width: the far side is only guessed


class Clusters(NamedTuple):
    """A flat list, by rising row of the sweep."""

    row: Index
    centre: Planar  # as if it were a disc
    variance: Scalars  # of that, along an axis
    front: Planar  # the mean of its returns
    width: Scalars
    returns: Index  # how many
    compact: Mask
    whole: Mask  # it is compact and nothing nearer borders on it, so this is all of it
    round: Mask
    of_return: Index  # the cluster of each return of the sweep


def find_clusters(sweep: Sweep) -> Clusters:
    row, ranges = sweep.row, sweep.range
    before, label, stride, apart = _split(sweep)
    clusters = label.max(initial=-1) + 1

    def total(values: Scalars) -> Scalars:
        return np.bincount(label, values, clusters)

    count, owner = np.bincount(label, minlength=clusters), np.zeros(clusters, int)
    owner[label] = row
    local = sweep.points - sweep.eye[row]
    mean = (total(local.real) + 1j * total(local.imag)) / count
    distance = np.abs(mean)
    about = (local - mean[label]) * unit(mean).conj()[label]  # depth + i sideways
    sideways = about.imag**2
    variance = total(sideways) / count
    # n points a beam apart have a variance of (n² - 1) / 12 spacings².
    spacing = distance * sweep.increment[owner]
    width = np.sqrt(12 * variance + spacing * spacing)
    length = np.sqrt(12 * total(np.abs(about) ** 2) / count)

    edge = apart & ((sweep.beam - sweep.beam[before]) % sweep.beams[row] <= NEIGHBOURING)
    edge = (edge & (before != np.arange(len(row)))).nonzero()[0]
    compact = length < WIDEST
    whole = compact & (length < 1.4 * width + GAP_PER_METRE * (1 + distance))  # or a wall, edge on
    whole[label[np.where(ranges[edge] > ranges[before[edge]], edge, before[edge])]] = False
    close = edge[stride[edge] < SLIVER_STRIDE]
    attached = np.append(label[close], label[before[close]])
    whole[attached[width[attached] < SLIVER]] = False

    # The curvature of a parabola through its returns tells a leg from a piece of wall.
    # The part of y² that a slope explains is taken out, or a slanting wall would seem curved.
    skew = total(sideways * about.imag) / (count * variance + TINY)
    bent = sideways - variance[label] - skew[label] * about.imag
    bulges = total(bent * about.real) > ROUND * total(bent * bent)

    # The returns of a disc lie π/4 of its radius before its centre, on average.
    front = sweep.eye[owner] + mean
    centre = front + unit(mean) * np.pi / 8 * width
    error = CENTRE_ERROR[0] ** 2 + (CENTRE_ERROR[1] * width) ** 2
    error += (spacing**2 / 12 + (sweep.scatter[owner] * distance) ** 2) / count
    return Clusters(owner, centre, error, front, width, count, compact, whole, bulges, label)


def _split(sweep: Sweep) -> tuple[Index, Index, Scalars, Mask]:
    """Return each return's predecessor, its cluster, their distance and whether that is a break."""
    row, points = sweep.row, sweep.points
    bounds = np.ones(len(row) + 1, bool)  # between the rows, and at both ends
    bounds[1:-1] = row[1:] != row[:-1]
    begins = bounds[:-1]
    first, last = begins.nonzero()[0], bounds[1:].nonzero()[0]
    before = np.arange(-1, len(row) - 1)
    before[first] = last
    stride = np.abs(points - points[before])
    apart = stride > GAP + (GAP_PER_METRE + 1.5 * sweep.increment[row]) * sweep.range
    label = np.cumsum(apart | begins) - 1
    # What lies across the seam of a sweep is one thing.
    same = np.arange(label.max(initial=-1) + 1)
    same[label[last[~apart[first]]]] = label[first[~apart[first]]]
    renumbered = np.cumsum(same == np.arange(len(same))) - 1
    return before, renumbered[same][label], stride, apart
