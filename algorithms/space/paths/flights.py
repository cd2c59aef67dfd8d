"""Lengths of the shortest flights among a fixed set of points."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...common.arrays import Bools, Floats, Ints
from ...errors import PerchError
from ...monitor import Monitor
from ...solving.slices import SLOWDOWN, Result, in_slices, starts
from ..polylines import Polylines, through
from .shortest import Rows, add_detours, new_frontier
from .visibility import Graph, link_points

MAX_NEIGHBOURS = 400_000_000
_LENGTHS_PER_SLICE = 200_000
_USUAL_TURNS = 64
_NO_TRAIL = np.empty(0, np.int32)


class Neighbours(NamedTuple):
    """Row r reaches ``cols[index[start[r]:start[r + 1]]]``; ``index`` ascends within a row."""

    start: Ints  # int64
    index: Ints  # type: ignore[assignment]  # int32
    length: Floats


class Flights:
    """Made by :meth:`Airspace.flights`. Queries take indices into ``xy`` and are thread-safe.

    A length is inf where there is no way or it is over ``limit``. A point inside a zone has no
    way to anywhere, not even to itself.
    """

    def __init__(
        self, graph: Graph | None, xy: Floats, inside: Bools, limit: float, monitor: Monitor
    ) -> None:
        self.xy = xy
        self.limit = float(limit)
        self._graph = graph
        self._inside = inside
        self._monitor = monitor
        self._search_effort = 0
        if graph is not None:
            self._links = link_points(graph, xy, np.where(inside, -1.0, limit), monitor)
            self._search_effort = 50 + len(graph.edges.corner) // 50

    def matrix(self, rows: ArrayLike, cols: ArrayLike) -> Floats:
        """The length from each of ``rows`` to each of ``cols``."""
        sources, targets = self._indices(rows), self._indices(cols)
        if self._graph is not None and len(sources) > len(targets):
            return np.ascontiguousarray(self.matrix(targets, sources).T)
        lengths = np.empty((len(sources), len(targets)))
        target_xy, closed = self.xy[targets], self._inside[targets]

        def fill(part: slice) -> None:
            some, block = sources[part], lengths[part]
            cdist(self.xy[some], target_xy, out=block)
            block[self._inside[some]] = np.inf
            block[:, closed] = np.inf
            block[block > self.limit] = np.inf
            if self._graph is not None:
                start = np.arange(len(some) + 1, dtype=np.int64) * len(targets)
                self._detour(
                    Rows(some, start, np.tile(targets, len(some)), block.ravel()), self.limit
                )

        self._in_slices(fill, np.full(len(sources), len(targets)))
        return lengths

    def pairs(self, i: ArrayLike, j: ArrayLike) -> Floats:
        """The length from ``i[k]`` to ``j[k]`` for each k. The two are broadcast together."""
        one, other = np.broadcast_arrays(np.asarray(i), np.asarray(j))
        sources, targets = self._indices(one), self._indices(other)
        return self._fly(sources, targets, trace=False)[0].reshape(one.shape)

    def within(self, rows: ArrayLike, cols: ArrayLike, limit: float) -> Neighbours:
        """For each of ``rows``, those of ``cols`` that a flight of at most ``limit`` reaches."""
        sources, targets = self._indices(rows), self._indices(cols)
        limit = min(float(limit), self.limit)
        if not (len(sources) and len(targets) and limit >= 0):
            return Neighbours(
                np.zeros(len(sources) + 1, np.int64), np.empty(0, np.int32), np.empty(0)
            )
        if self._graph is not None and len(sources) > 4 * len(targets):
            start, index, length = self._within(targets, sources, limit)
            flipped = csr_matrix((length, index, start), (len(targets), len(sources))).tocsc()
            return Neighbours(
                flipped.indptr.astype(np.int64),
                flipped.indices.astype(np.int32, copy=False),
                flipped.data,
            )
        return self._within(sources, targets, limit)

    def paths(self, i: ArrayLike, j: ArrayLike) -> list[Floats | None]:
        """The vertices of the flight from ``i[k]`` to ``j[k]`` for each k, or None."""
        return self.polylines(i, j).arrays()

    def polylines(self, i: ArrayLike, j: ArrayLike) -> Polylines:
        """The same flights as :meth:`paths`, with their lengths, in bulk."""
        sources, targets = self._indices(i), self._indices(j)
        lengths, flight, corner = self._fly(sources, targets, trace=True)
        turns = np.empty((0, 2)) if self._graph is None else self._graph.corners[corner, :2]
        return through(lengths, self.xy[sources], self.xy[targets], flight, turns)

    def _fly(self, sources: Ints, targets: Ints, trace: bool) -> tuple[Floats, Ints, Ints]:
        """Lengths pairwise and, if traced, the flight and the corner of each turn in order."""
        lengths = self._straight(sources, targets)
        wanted = np.flatnonzero(lengths < np.inf)
        if self._graph is None or not len(wanted):
            return lengths, _NO_TRAIL, _NO_TRAIL
        # One search serves all flights from a point, so search from the side with fewer points.
        forwards = _distinct(sources[wanted]) < _distinct(targets[wanted])
        if not forwards:
            sources, targets = targets, sources
        wanted = wanted[np.argsort(sources[wanted], kind="stable")]
        sources, counts = np.unique(sources[wanted], return_counts=True)
        start, targets, found = starts(counts), targets[wanted], lengths[wanted]

        def fly_some(part: slice) -> Ints:
            span = slice(start[part.start], start[part.stop])
            begins = start[part.start : part.stop + 1] - span.start
            rows = Rows(sources[part], begins, targets[span], found[span])
            trail = np.empty(_USUAL_TURNS * len(rows.target) * trace, np.int32)
            while (needed := self._detour(rows, self.limit, trail)) > len(trail):
                trail = np.empty(needed, np.int32)
            return trail[:needed]

        trail = np.concatenate(self._in_slices(fly_some, counts))
        lengths[wanted] = found
        turn = np.flatnonzero(trail >= 0)[:: -1 if forwards else 1]
        return lengths, wanted[np.cumsum(trail < 0)[turn]], trail[turn]

    def _within(self, sources: Ints, targets: Ints, limit: float) -> Neighbours:
        """Fills arrays sized for the straight lines, then closes the gaps: no second copy."""
        source_xy, target_xy = self.xy[sources], self.xy[targets]
        room = self._count_straight(source_xy, target_xy, limit)
        if room.sum() > MAX_NEIGHBOURS:
            raise PerchError(
                f"{room.sum():,} pairs of places lie within one flight of each other; the limit is "
                f"{MAX_NEIGHBOURS:,}. Use larger cells or fewer places, or split the area."
            )
        offset, counts = starts(room), np.zeros(len(sources), np.int64)
        index, length = np.empty(offset[-1], np.int32), np.empty(offset[-1])
        order = cKDTree(source_xy).indices
        open_targets = np.flatnonzero(~self._inside[targets]).astype(np.int32)
        x, y = target_xy[open_targets].T.copy()

        def fill(part: slice) -> None:
            some = order[part][~self._inside[sources[order[part]]]]
            if not len(some):
                return
            xy = source_xy[some]
            (west, south), (east, north) = xy.min(axis=0) - limit - 1, xy.max(axis=0) + limit + 1
            near = open_targets[(x >= west) & (x <= east) & (y >= south) & (y <= north)]
            straight = cdist(xy, target_xy[near])
            close = straight <= limit
            start = starts(np.count_nonzero(close, axis=1))
            found, lengths = np.broadcast_to(near, close.shape)[close], straight[close]
            self._detour(Rows(sources[some], start, targets[found], lengths), limit)
            reached = lengths < np.inf
            start = np.searchsorted(np.flatnonzero(reached), start)
            counts[some] = np.diff(start)
            place = np.repeat(offset[some] - start[:-1], counts[some]) + np.arange(start[-1])
            index[place], length[place] = found[reached], lengths[reached]

        # A block of rows is compared with all targets near it, so even sparse rows take effort.
        self._in_slices(fill, room[order] + len(targets) // 100)
        start = starts(counts)
        for row in np.flatnonzero((offset != start)[:-1] & (counts > 0)).tolist():
            old, new = (
                slice(offset[row], offset[row] + counts[row]),
                slice(start[row], start[row + 1]),
            )
            index[new], length[new] = index[old], length[old]
        return Neighbours(start, index[: start[-1]], length[: start[-1]])

    def _count_straight(self, source_xy: Floats, target_xy: Floats, limit: float) -> Ints:
        """For each source, no fewer than the targets within ``limit`` in a straight line."""
        if len(source_xy) * len(target_xy) <= _LENGTHS_PER_SLICE or limit == np.inf:
            return np.full(len(source_xy), len(target_xy))
        tree = cKDTree(target_xy)

        def count(part: slice) -> Ints:
            return tree.query_ball_point(source_xy[part], limit + 1e-6, return_length=True)

        effort = np.full(len(source_xy), len(target_xy))
        return np.concatenate(in_slices(count, effort, 100 * _LENGTHS_PER_SLICE, self._monitor))

    def _indices(self, indices: ArrayLike) -> Ints:
        """Kernels check no bounds, so every index is checked here."""
        flat = np.array(indices, dtype=np.int64).ravel()
        if len(flat) and not 0 <= flat.min() <= flat.max() < len(self.xy):
            raise IndexError(f"Point indices must be from 0 to {len(self.xy) - 1}.")
        return flat

    def _straight(self, sources: Ints, targets: Ints) -> Floats:
        dx, dy = (self.xy[sources] - self.xy[targets]).T
        lengths = np.sqrt(dx * dx + dy * dy)
        lengths[(lengths > self.limit) | self._inside[sources] | self._inside[targets]] = np.inf
        return lengths

    def _detour(self, rows: Rows, limit: float, trail: Ints = _NO_TRAIL) -> int:
        if self._graph is None:
            return 0
        frontier = new_frontier(self._graph)
        return add_detours(self._graph, self._links, self.xy, rows, limit, frontier, trail)

    def _in_slices(self, work: Callable[[slice], Result], targets_per_row: Ints) -> list[Result]:
        effort = targets_per_row + self._search_effort
        per_slice = _LENGTHS_PER_SLICE / (1 if self._graph is None else SLOWDOWN)
        return in_slices(work, effort, per_slice, self._monitor)


def _distinct(indices: Ints) -> int:
    return int(np.count_nonzero(np.bincount(indices)))
