"""Lines joined head to tail, so that a bend between two features is flown like any other."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import shapely

from ....common.arrays import Bools, Floats, Ints
from ..noding import SNAP, Segments

# The least share of its length by which the ends of a straight stretch lie apart.
_STRAIGHT = 0.98


class Chain:
    """Segments that follow one another. A *measure* is a distance along all of them."""

    def __init__(self, segments: Segments) -> None:
        self.segments = segments
        self.xy = np.vstack([segments.xy[:1, 0], segments.xy[:, 1]])
        self.measures = np.r_[0.0, np.cumsum(np.diff(segments.along))]
        self.is_ring = bool((self.xy[0] == self.xy[-1]).all())

    @cached_property
    def breaks(self) -> Floats:
        """The measures at which another feature or part begins."""
        return self.measures[1:-1][~_goes_on(self.segments)]

    def path(self, start: float, end: float) -> Floats:
        inner = self.measures[slice(*self.measures.searchsorted([start, end]))]
        measures = np.r_[start, inner, end]
        return np.column_stack([np.interp(measures, self.measures, axis) for axis in self.xy.T])

    def is_crossing(self, start: float, end: float) -> bool:
        """Whether a stretch runs straight across another."""
        line, last = shapely.linestrings(self.path(start, end)), self.measures[-1]
        if shapely.distance(*shapely.get_point(line, [0, -1])) < _STRAIGHT * line.length:
            return False
        rest = [(0.0, start - SNAP), (end + SNAP, last)]
        return any(line.intersects(shapely.linestrings(self.path(a, b))) for a, b in rest if a < b)

    def on_sites(self, measures: Floats) -> tuple[Floats, Ints]:
        """For pairs of measures with no break between them: the distances along their site."""
        row = self._segment_at(measures.mean(axis=1))
        shift = self.segments.along[row, 0] - self.measures[row]
        return np.maximum(measures + shift[:, None], 0.0), self.segments.site[row]

    def starting_at(self, measure: float) -> Chain:
        """The same ring, from a point inside one of its segments."""
        row = self._segment_at(np.array([measure]))
        share = (measure - self.measures[row]) / np.diff(self.measures)[row]
        segments, _ = self.segments.split(row, share)
        return Chain(segments.take(np.roll(np.arange(len(segments.site)), -row[0] - 1)))

    def _segment_at(self, measures: Floats) -> Ints:
        return self.measures[1:-1].searchsorted(measures)


def chains_of(segments: Segments) -> Iterator[Chain]:
    """At a junction, a line goes on into the straightest of those that start there."""
    if not len(segments.site):
        return
    starts = np.flatnonzero(np.r_[True, ~_goes_on(segments)])
    lines = np.split(np.arange(len(segments.site)), starts[1:])
    following = _following(segments, starts, np.r_[starts[1:], len(segments.site)] - 1)
    left = set(range(len(lines)))
    # What is left after the chains that have a head are rings.
    for line in [*sorted(left - set(following.values())), *range(len(lines))]:
        rows = []
        while line in left:
            left.remove(line)
            rows.append(lines[line])
            line = following.get(line, -1)
        if rows:
            yield Chain(segments.take(np.concatenate(rows)))


def _goes_on(segments: Segments) -> Bools:
    xy, along, site = segments.xy, segments.along, segments.site
    is_joined = (xy[1:, 0] == xy[:-1, 1]).all(axis=1) & (site[1:] == site[:-1])
    return is_joined & (np.abs(along[1:, 0] - along[:-1, 1]) <= 2 * SNAP)


def _following(segments: Segments, firsts: Ints, lasts: Ints) -> dict[int, int]:
    heading = (segments.xy[:, 1] - segments.xy[:, 0]) / segments.lengths[:, None]
    starting: dict[tuple[float, ...], list[int]] = {}
    for line, point in enumerate(segments.xy[firsts, 0].tolist()):
        starting.setdefault(tuple(point), []).append(line)
    pairs = [
        (-float(heading[lasts[line]] @ heading[firsts[after]]), line, after)
        for line, point in enumerate(segments.xy[lasts, 1].tolist())
        for after in starting.get(tuple(point), ())
    ]
    following, taken = {}, set()
    for _, line, after in sorted(pairs):
        if line not in following and after not in taken:
            following[line] = after
            taken.add(after)
    return following
