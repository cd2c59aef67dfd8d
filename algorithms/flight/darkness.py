"""How much of each flight is dark, from the points along it that are linked."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..solving.slices import starts
from .lines import METRES, Lines

# Where a stretch ends between two points, it is looked for in so many parts.
_PARTS = 16

# Which points are linked, given the flight and the number of points of each run of them.
LinkTest = Callable[[Ints, Ints, Floats], Bools]


class Darkness(NamedTuple):
    """Metres on the map for each flight, never too few. All are inf where it cannot be flown."""

    longest: Floats
    total: Floats
    head: Floats  # The stretch with which it starts,
    tail: Floats  # and that with which it ends.
    throughout: Bools

    @classmethod
    def none(cls, count: int) -> Darkness:
        longest, total, head, tail = np.zeros((4, count))
        return cls(longest, total, head, tail, np.zeros(count, bool))

    def reversed(self) -> Darkness:
        return self._replace(head=self.tail, tail=self.head)

    def then(self, other: Darkness) -> Darkness:
        """With another leg after each. A stretch runs on across the site between them."""
        across = self.tail + other.head
        return Darkness(
            np.maximum(np.maximum(self.longest, other.longest), across),
            self.total + other.total,
            np.where(self.throughout, across, self.head),
            np.where(other.throughout, across, other.tail),
            self.throughout & other.throughout,
        )


def measure(lines: Lines, step: float, are_linked: LinkTest, allowed: float) -> Darkness:
    """Flights are tested at each vertex, and at even points at most ``step`` apart.

    A stretch counts from the last linked point to the next. Its ends are looked for more closely
    unless the flight is dark for over ``allowed`` metres anyway.
    """
    sizes = np.diff(lines.start)
    flown = np.flatnonzero(sizes)
    length = lines.vertices[lines.start[flown + 1] - 1, METRES]
    pieces = np.maximum(np.ceil(length / step), 1).astype(np.int64)
    gap, first = length / pieces, starts(pieces + 1)
    points = np.vstack([lines.along(flown, 0 * gap, gap, pieces + 1), lines.vertices])
    dark = ~are_linked(np.tile(flown, 2), np.append(pieces + 1, sizes[flown]), points)
    dark, at_vertices = np.split(dark, first[-1:])
    # A dark vertex darkens the even point that is nearest to it.
    vertex = np.flatnonzero(at_vertices)
    own = np.repeat(np.arange(len(flown)), sizes[flown])[vertex]
    dark[first[own] + np.rint(lines.vertices[vertex, METRES] / (gap + 1e-9)[own]).astype(int)] = (
        True
    )

    begin, end = _runs(dark, first)
    own = np.searchsorted(first, begin, "right") - 1
    begin, end = begin - first[own], end - first[own]
    is_head, is_tail = begin == 0, end == pieces[own]
    surely = (end - begin) * gap[own]
    before, after = 1.0 * ~is_head, 1.0 * ~is_tail
    hopeful = ~np.isin(own, own[surely > allowed]) & (allowed > 0)
    for beyond, point, way in ((before, begin - 1, 1), (after, end, -1)):
        if len(run := np.flatnonzero(hopeful & (beyond > 0))):
            part, count = gap[own[run]] / _PARTS, np.full(len(run), _PARTS - 1)
            between = lines.along(flown[own[run]], (point[run] * _PARTS + 1) * part, part, count)
            linked = are_linked(flown[own[run]], count, between).reshape(len(run), -1)[:, ::way]
            beyond[run] -= np.logical_and.accumulate(linked, axis=1).sum(axis=1) / _PARTS
    metres, flight = surely + (before + after) * gap[own], flown[own]

    darkness = Darkness.none(len(sizes))
    np.maximum.at(darkness.longest, flight, metres)
    darkness.total[:] = np.bincount(flight, metres, len(sizes))
    darkness.head[flight[is_head]], darkness.tail[flight[is_tail]] = (
        metres[is_head],
        metres[is_tail],
    )
    darkness.throughout[flight[is_head & is_tail]] = True
    for column in darkness:
        column[sizes == 0] = np.inf
    return darkness


def _runs(dark: Bools, first: Ints) -> tuple[Ints, Ints]:
    """The first and the last point of each dark run. A flight starts at each of ``first``."""
    breaks = np.ones(len(dark) + 1, bool)
    breaks[1:-1] = dark[1:] != dark[:-1]
    breaks[first] = True
    return np.flatnonzero(dark & breaks[:-1]), np.flatnonzero(dark & breaks[1:])
