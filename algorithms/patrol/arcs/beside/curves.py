"""The offset curves of a line: the outline of its buffer, with the measure abeam of each point.

GEOS's own offset curve does not say which stretch of the line a point of it belongs to, nor what
it dropped inside a tight bend.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from ....common.arrays import Floats, Ints
from ....layers.parts import SLIVER
from ....space.outline import ragged
from ..noding import SNAP
from .chains import Chain
from .edges import Edges

# The outside of a bend is rounded in turns of at most this, which stray 2% beyond the offset.
_ARC_STEP = np.pi / 8
# From a corner inside a bend, the line counts as inspected up to so many offsets away: a little
# more than a bend of 120° needs.
_SIGHT = 2.05
# The camera must turn enough at a corner for its view to move by this many metres.
_LEAST_SWEEP = 0.06
_ROUNDING = 1e-6
_CORNER_EDGE_M = 1.0


class OffsetCurves:
    """Those at ``distance`` on both sides of a chain."""

    def __init__(self, chain: Chain, distance: float) -> None:
        self.chain, self._distance = chain, distance
        steps = np.diff(chain.xy, axis=0)
        self._headings = np.arctan2(steps[:, 1], steps[:, 0])

    def untrimmed(self, offset: float) -> Edges:
        """Each segment moved sideways, however near to the others that brings it."""
        xy = self.chain.segments.xy + offset * _right_of(self._headings)[:, None]
        measures = np.column_stack([self.chain.measures[:-1], self.chain.measures[1:]])
        return Edges(xy, measures, np.full(len(xy), offset), np.zeros(len(xy), int))

    def trimmed(self, offset: float) -> list[Edges]:
        """The unbroken stretches on one side that are nowhere too near to the chain."""
        if len(self._headings) == 1:
            return [self.untrimmed(offset)]
        runs: list[Edges] = []
        for ring in self._outline:
            if offset < 0:
                ring = ring._replace(xy=ring.xy[:, ::-1], measures=ring.measures[:, ::-1])
                ring = ring.take(np.arange(len(ring.xy))[::-1])
            if len((ring := ring.take(ring.offset == offset)).xy):
                back = np.roll(ring.measures[:, 1], 1) - ring.measures[:, 0]
                first = np.argmax(np.where(ring.follows, back, np.inf))
                runs += self._advancing(ring.take(np.roll(np.arange(len(back)), -first)))
        return sorted(runs, key=lambda run: run.measures[0, 0])

    @cached_property
    def _outline(self) -> list[Edges]:
        """The rings of the buffer, with the chain on their left."""
        polygons, raw = self._buffer_parts()
        tree, rings = shapely.STRtree(shapely.linestrings(raw.xy)), []
        for polygon in shapely.get_parts(shapely.union_all(polygons)):
            for ring in shapely.get_rings(orient(polygon)):
                xy = shapely.get_coordinates(ring)
                xy = np.stack([xy[:-1], xy[1:]], axis=1)
                xy = xy[np.linalg.norm(xy[:, 1] - xy[:, 0], axis=1) > _ROUNDING]
                middles = shapely.points(xy.mean(axis=1))
                edge, row = tree.query_nearest(middles, SLIVER, all_matches=False)
                whole = raw.take(row)
                step = np.diff(whole.xy, axis=1)
                shares = ((xy[edge] - whole.xy[:, :1]) * step).sum(axis=2) / (step**2).sum(axis=2)
                shares = np.where(np.abs(shares - 0.5) < 0.5 - 1e-9, shares, shares > 0.5)
                rings.append(raw.parts(row, shares)._replace(xy=xy[edge]))
        return rings

    def _buffer_parts(self) -> tuple[Floats, Edges]:
        """A strip for each segment and kites around its bends and ends, and their outer edges."""
        chain, distance = self.chain, self._distance
        before = np.r_[self._headings[-1 if chain.is_ring else 0], self._headings]
        after = np.r_[self._headings, self._headings[0 if chain.is_ring else -1]]
        turns = (after - before + np.pi) % (2 * np.pi) - np.pi
        # Where the line runs straight on, two strips share their corners exactly.
        is_straight = np.abs(turns) < 10 * _ROUNDING
        after, turns = np.where(is_straight, before, after), np.where(is_straight, 0.0, turns)
        ends = np.column_stack([after[:-1], before[1:]])
        right, left = (
            self.untrimmed(it)._replace(xy=chain.segments.xy + it * _right_of(ends))
            for it in (distance, -distance)
        )
        strips = [right.xy, chain.segments.xy[:, 1:], left.xy[:, ::-1], chain.segments.xy[:, :1]]
        # A ring starts inside a segment. Other chains end in a quarter circle on each side.
        vertex, last = np.flatnonzero(turns), len(turns) - 1
        arcs = np.column_stack([vertex, before[vertex], after[vertex], turns[vertex]])
        if not chain.is_ring:
            quarters = (np.pi / 2, -np.pi / 2)
            caps = [(0, after[0] - it, after[0], it) for it in quarters]
            caps += [(last, before[last], before[last] + it, it) for it in quarters]
            arcs = np.vstack([arcs, caps])
        kites, rounding = self._kites(arcs[:, 0].astype(int), *arcs[:, 1:].T)
        polygons = np.r_[shapely.polygons(np.hstack(strips)), shapely.polygons(kites)]
        return polygons, Edges.joined([right, left, rounding.take(rounding.lengths > 0)])

    def _kites(
        self, vertex: Ints, before: Floats, after: Floats, turns: Floats
    ) -> tuple[Floats, Edges]:
        """Their outer edges are tangents to the circle, so no flight comes nearer than that."""
        counts = np.ceil(np.abs(turns) / _ARC_STEP - _ROUNDING).astype(int)
        arc, rank = ragged(counts)
        step, offset = (turns / counts)[arc], np.sign(turns)[arc] * self._distance
        headings = before[arc, None] + (rank[:, None] + (0, 0.5, 1)) * step[:, None]
        headings[rank + 1 == counts[arc], 2] = after
        reach = offset[:, None] / np.cos(np.outer(step, (0, 0.5, 0)))
        centre = self.chain.xy[vertex[arc], None]
        outer = centre + reach[..., None] * _right_of(headings)
        xy = np.vstack([outer[:, :2], outer[:, 1:]])
        measures = np.tile(self.chain.measures[vertex[arc], None], (2, 2))
        edges = Edges(xy, measures, np.tile(offset, 2), np.zeros(len(xy), int))
        return np.hstack([centre, outer]), edges

    def _advancing(self, edges: Edges) -> Iterator[Edges]:
        """Split wherever the outline passes by more of the chain than its corner has in view."""
        measures, follows = edges.measures.tolist(), edges.follows
        starts, corners = [0], {}
        for row in range(1, len(measures)):
            reached, (start, end) = measures[row - 1][1], measures[row]
            is_near = follows[row] and start > reached - self._distance
            if is_near and start <= reached + SNAP:
                measures[row] = [reached, max(end, reached)]
            elif is_near and self._has_in_view(
                edges.take(np.array([row - 1, row])), reached, start
            ):
                corners[row] = self._apex(reached, start)
            else:
                starts.append(row)
        edges = edges._replace(measures=np.array(measures))
        for start, end in zip(starts, [*starts[1:], len(measures)]):
            apexes = np.array([corners.get(row, np.nan) for row in range(start, end + 1)])
            yield from _with_corners(edges.take(np.arange(start, end)), apexes).runs()

    def _has_in_view(self, pair: Edges, start: float, end: float) -> bool:
        """Whether a camera that turns with the drone between two edges sweeps a stretch."""
        arriving, leaving = (pair.xy[:, 1] - pair.xy[:, 0]) @ (1, 1j)
        rays = (self.chain.path(start, end) - pair.xy[0, 1]) @ (1, 1j)
        side = np.sign(pair.offset[0])
        turn = side * np.angle(arriving / leaving)
        # The angle of each ray, from abeam of the first edge towards the second.
        angles = side * np.angle(side * 1j * arriving / rays)
        half = turn / 2 + 0.55 * _ARC_STEP
        return bool(
            turn * self._distance > _LEAST_SWEEP
            and half < np.pi / 2
            and (np.abs(angles - turn / 2) <= half).all()
            and (np.abs(rays) <= _SIGHT * self._distance).all()
        )

    def _apex(self, start: float, end: float) -> float:
        """The measure of the vertex that is nearest to the middle of a stretch."""
        inner = self.chain.measures[slice(*self.chain.measures.searchsorted([start, end]))]
        return float(min(inner, key=lambda it: abs(2 * it - start - end), default=start))


def _with_corners(edges: Edges, apexes: Floats) -> Edges:
    """``apexes`` has, for each vertex, the measure that its corner takes on, or else NaN."""
    is_corner, count = np.isfinite(apexes), len(edges.xy)
    share = np.minimum(_CORNER_EDGE_M / edges.lengths, 1 / 3)
    cuts = np.column_stack(
        [np.zeros(count), share * is_corner[:-1], 1 - share * is_corner[1:], np.ones(count)]
    )
    row, third = np.nonzero(np.diff(cuts))
    parts = edges.parts(row, np.column_stack([cuts[row, third], cuts[row, third + 1]]))
    parts.measures[third == 0, 0] = apexes[row[third == 0]]
    parts.measures[third == 2, 1] = apexes[row[third == 2] + 1]
    return parts._replace(partner=third - 1)


def _right_of(headings: Floats) -> Floats:
    return np.stack([np.sin(headings), -np.cos(headings)], axis=-1)
