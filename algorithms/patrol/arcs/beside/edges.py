"""Straights of a track, each with the stretch of the line that is inspected from it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ....common.arrays import Bools, Floats, Ints
from ....common.geometries import single_parts
from ....layers.parts import SLIVER
from ....space.outline import ragged
from ..noding import Segments

# Metres that a track stops short of a closed area, lest rounding put it inside.
_SHORT_OF_CLOSED = 0.01


class Edges(NamedTuple):
    """In the line's direction, and ``offset`` to its right.

    Inside a bend the track turns before the line does. Two short edges at that corner take on the
    stretch between, and are flown together or not at all: ``partner`` is 1 for the first, -1 for
    the second, and 0 for any other edge.
    """

    xy: Floats  # Edge, end, axis.
    measures: Floats
    offset: Floats
    partner: Ints

    @classmethod
    def joined(cls, some: Sequence[Edges]) -> Edges:
        return cls._make(map(np.concatenate, zip(*some)))

    @property
    def lengths(self) -> Floats:
        return np.linalg.norm(self.xy[:, 1] - self.xy[:, 0], axis=1)

    @property
    def follows(self) -> Bools:
        """Whether each edge starts where the one before it ends, and the first at the last."""
        return np.linalg.norm(self.xy[:, 0] - np.roll(self.xy[:, 1], 1, axis=0), axis=1) < SLIVER

    def take(self, chosen: Ints | Bools) -> Edges:
        return Edges._make(field[chosen] for field in self)

    def parts(self, rows: Ints, shares: Floats) -> Edges:
        """Of each of these edges, the part between two shares of its length."""
        whole, weights = self.take(rows), np.stack([1 - shares, shares], axis=2)
        first, span = whole.measures[:, :1], np.diff(whole.measures)
        measures = np.where(shares == 1, whole.measures[:, 1:], first + shares * span)
        xy = (weights[..., None] * whole.xy[:, None]).sum(axis=2)
        return whole._replace(xy=xy, measures=measures)

    def between(self, start: float, end: float) -> Edges:
        """What inspects the line from one measure to another."""
        rows = np.flatnonzero((self.measures[:, 0] < end) & (self.measures[:, 1] > start))
        rows = np.union1d(rows, rows + self.partner[rows])
        span = np.diff(self.measures[rows])
        is_cut = (span > 0) & (self.partner[rows, None] == 0)
        shares = ((start, end) - self.measures[rows, :1]) / np.where(is_cut, span, 1.0)
        found = self.parts(rows, np.where(is_cut, shares.clip(0, 1), (0.0, 1.0)))
        return found._replace(measures=found.measures.clip(start, end))

    def cut_at(self, measures: Floats) -> tuple[Edges, Ints]:
        """With a vertex at each of these ascending measures, and the edge that each part is of."""
        first = measures.searchsorted(self.measures[:, 0] + SLIVER)
        counts = np.maximum(measures.searchsorted(self.measures[:, 1] - SLIVER) - first, 0)
        row, rank = ragged(counts)
        shares = (measures[first[row] + rank] - self.measures[row, 0]) / np.diff(self.measures)[
            row, 0
        ]
        cut, parent = Segments(self.xy, self.measures, self.partner).split(row, shares)
        return Edges(cut.xy, cut.along, self.offset[parent], self.partner[parent]), parent

    def outside(self, closed: shapely.STRtree) -> Edges:
        lines = shapely.linestrings(self.xy)
        edge, area = closed.query(lines, predicate="intersects")
        if not len(edge):
            return self
        whole = np.setdiff1d(np.arange(len(lines)), np.r_[edge, edge + self.partner[edge]])
        found = [(row, 0.0, 1.0) for row in whole.tolist()]
        for row in np.unique(edge[self.partner[edge] == 0]).tolist():
            near = shapely.union_all(closed.geometries[area[edge == row]])
            found += [(row, *shares) for shares in _open_shares(lines[row], near)]
        table = np.array(sorted(found)).reshape(-1, 3)
        return self.parts(table[:, 0].astype(int), table[:, 1:])

    def runs(self) -> list[Edges]:
        """The unbroken stretches, without arcs at their ends that inspect nothing more."""
        found = []
        for rows in np.split(np.arange(len(self.xy)), 1 + np.flatnonzero(~self.follows[1:])):
            gains = np.diff(self.measures[rows])[:, 0]
            if gains.sum() > SLIVER:
                useful = rows[(gains > 0) | (self.partner[rows] != 0)]
                found.append(self.take(np.arange(useful[0], useful[-1] + 1)))
        return found


def _open_shares(line: shapely.LineString, closed: BaseGeometry) -> Iterator[Floats]:
    for part in single_parts(line.difference(closed))[0]:
        ends = shapely.get_point(part, [0, -1])
        touches = shapely.dwithin(closed, ends, SLIVER)
        at = shapely.line_locate_point(line, ends) + np.array([1, -1]) * _SHORT_OF_CLOSED
        shares = np.where(touches, at / line.length, (0.0, 1.0))
        if shares[0] < shares[1]:
            yield shares
