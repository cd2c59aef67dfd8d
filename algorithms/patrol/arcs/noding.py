"""Lines as they are drawn, made into a network: split at junctions, and each stretch once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ...common.arrays import Bools, Floats, Geometries, Ints
from ...space.outline import cross, dot

# Lines that come this near meet, or are one line.
SNAP = 0.1


class Segments(NamedTuple):
    """Straight, in the order of drawing. ``along`` is the distance of each end on its site."""

    xy: Floats  # Segment, end, axis.
    along: Floats
    site: Ints

    @classmethod
    def of(cls, lines: Geometries, site: Ints, starts: Floats) -> Segments:
        """``starts`` is the distance along its site at which each line starts."""
        xy, line = shapely.get_coordinates(lines, return_index=True)
        first = np.flatnonzero((line[:-1] == line[1:]) & (xy[:-1] != xy[1:]).any(axis=1))
        ends, line = np.stack([xy[first], xy[first + 1]], axis=1), line[first]
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        before = starts[line] + distances_before(lengths, line)
        return cls(ends, np.column_stack([before, before + lengths]), site[line])

    @property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.xy[:, 1] - self.xy[:, 0], axis=1)

    def take(self, chosen: Ints | Bools) -> Segments:
        return Segments(self.xy[chosen], self.along[chosen], self.site[chosen])

    def split(self, segment: Ints, share: Floats) -> tuple[Segments, Ints]:
        """Cut each ``segment`` at its ``share``. Also gives the segment that each part is of."""
        every = np.arange(len(self.site))
        segment = np.concatenate([every, segment, every])
        share = np.concatenate([np.zeros(len(every)), share, np.ones(len(every))])
        order = np.lexsort((share, segment))
        segment, share = segment[order], share[order]
        first = np.flatnonzero((segment[:-1] == segment[1:]) & (share[:-1] < share[1:]))
        parent, shares = segment[first], np.column_stack([share[first], share[first + 1]])
        # In this form, a share of 0 or 1 gives the very same end.
        weights = np.stack([1 - shares, shares], axis=2)
        xy = (weights[..., None] * self.xy[parent, None]).sum(axis=2)
        along = (weights * self.along[parent, None]).sum(axis=2)
        return Segments(xy, along, self.site[parent]), parent


def distances_before(lengths: Floats, group: Ints) -> Floats:
    """The sum of the earlier lengths in each one's group. ``group`` ascends."""
    before = np.cumsum(lengths) - lengths
    return before - before[np.searchsorted(group, group)]


def noded(segments: Segments, blocked: BaseGeometry) -> Segments:
    """Nothing moves near what is ``blocked``, lest it move in."""
    if not len(segments.site):
        return segments
    lines = shapely.linestrings(segments.xy)
    tree, is_pinned = shapely.STRtree(lines), np.zeros(len(lines), bool)
    is_pinned[tree.query(shapely.get_parts(blocked), "dwithin", 2 * SNAP)[1]] = True
    one, other = tree.query(lines, "dwithin", SNAP)
    segments, parent = segments.split(*_junctions(segments, one, other))
    points, node = np.unique(segments.xy.reshape(-1, 2), axis=0, return_inverse=True)
    node = node.reshape(-1, 2)
    node = _snapped(points, np.isin(np.arange(len(points)), node[is_pinned[parent]]))[node]
    first = np.sort(np.unique(np.sort(node, axis=1), axis=0, return_index=True)[1])
    kept = first[node[first, 0] != node[first, 1]]
    # A line so short that it shrinks to one node stays as it is.
    is_alone = ~np.isin(node[:, 0], node[kept]) & (segments.lengths > 0)
    xy = np.where(is_alone[:, None, None], segments.xy, points[node])
    return segments._replace(xy=xy).take(np.union1d(kept, np.flatnonzero(is_alone)))


def _junctions(segments: Segments, one: Ints, other: Ints) -> tuple[Ints, Floats]:
    """Where on ``one`` the ``other`` ends, or crosses it."""
    start, length = segments.xy[one, 0], segments.lengths[one]
    heading = (segments.xy[one, 1] - start) / length[:, None]
    ends = [segments.xy[other, end] - start for end in (0, 1)]
    along = np.array([dot(heading, end) for end in ends])
    aside = np.array([cross(heading, end) for end in ends])
    touches = np.abs(aside) <= SNAP
    crosses = (aside[0] * aside[1] < 0) & ~touches.any(axis=0)
    share = aside[0] / np.where(crosses, aside[0] - aside[1], 1.0)
    along = np.vstack([along, along[0] + share * (along[1] - along[0])])
    meets = np.vstack([touches, crosses]) & (along > SNAP) & (along < length - SNAP)
    return one[np.nonzero(meets)[1]], (along / length)[meets]


def _snapped(points: Floats, is_pinned: Bools) -> Ints:
    """The point that stands for each. None moves by more than ``SNAP``."""
    target, is_target = np.arange(len(points)), is_pinned.copy()
    for pair in cKDTree(points).query_pairs(SNAP, output_type="ndarray").tolist():
        stays, moves = pair[::-1] if is_target[pair[1]] else pair
        if not is_target[moves] and target[moves] == moves and target[stays] == stays:
            target[moves], is_target[stays] = stays, True
    return target
