"""What the masts are to see: the points at which the replay finds a plan dark."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..flight.itinerary import Leg
from ..monitor import Monitor
from ..replay.link import DarkStretch
from ..replay.tracks import Track, Tracks
from ..solving.slices import starts

# The way out and the way back have the same points, to within this.
_SAME_POINT_M = 0.01
_LEGS_PER_SLICE = 500


class Demand(NamedTuple):
    """``points`` are distinct rows of x, y and z, and ``metres`` the dark flight that each is.

    The rest is for each sample, in flying order: its ``point``, its ``stretch``, and where it lies
    with the stretches laid end to end. Stretch k runs from ``edges[k]`` to ``edges[k + 1]``.
    """

    points: Floats
    metres: Floats
    point: Ints
    stretch: Ints
    along: Floats
    edges: Floats

    @classmethod
    def of(cls, stretches: Sequence[DarkStretch], step: float, monitor: Monitor) -> Demand:
        """Each leg is sampled as the replay samples it, at most ``step`` apart."""
        parts = [part for stretch in stretches for part in stretch.parts]
        legs, samples = list(dict.fromkeys(part.leg for part in parts)), dict[Leg, Floats]()
        for first in range(0, len(legs), _LEGS_PER_SLICE):
            monitor.check()
            some = legs[first : first + _LEGS_PER_SLICE]
            tracks = Tracks([Track(leg.path, leg.heights, np.empty((2, 3))) for leg in some])
            track, metres, xyz = tracks.samples(step)
            samples.update(
                zip(some, np.split(np.c_[metres, xyz], starts(np.bincount(track))[1:-1]))
            )
        rows, owners, edges, flown = [np.empty((0, 4))], [], [0.0], 0.0
        for number, stretch in enumerate(stretches):
            for leg, from_m, to_m in stretch.parts:
                at = samples[leg][:, 0]
                first = int(np.searchsorted(at, from_m - _SAME_POINT_M))
                own = samples[leg][first : np.searchsorted(at, to_m + _SAME_POINT_M)].copy()
                own[:, 0] = flown + np.clip(own[:, 0] - from_m, 0, to_m - from_m)
                flown += to_m - from_m
                rows.append(own)
                owners.append(number)
            edges.append(flown)
        table = np.vstack(rows)
        owner = np.repeat(np.array(owners, int), [len(own) for own in rows[1:]])
        distinct, point = pooled(table[:, 1:], _SAME_POINT_M)
        demand = cls(table[distinct, 1:], table[:0, 0], point, owner, table[:, 0], np.array(edges))
        return demand._replace(
            metres=np.bincount(point, demand.sample_metres, len(distinct)).astype(float)
        )

    @property
    def sample_metres(self) -> Floats:
        """Each sample stands for its stretch as far as half way to its neighbours."""
        before, after = self._neighbours(0.5)
        return after - before

    def windows(self, max_dark: float) -> tuple[Ints, Ints]:
        """The first and last sample of each shortest run that may be dark for over ``max_dark``.

        A dark run can last from the sample before it to the sample after it.
        """
        before, after = self._neighbours(1.0)
        first = np.arange(len(before))
        last = np.maximum(np.searchsorted(after, before + max_dark, "right"), first)
        fits = np.append(self.stretch, -1)[last] == self.stretch
        return first[fits], last[fits]

    def _neighbours(self, share: float) -> tuple[Floats, Floats]:
        """So far towards each sample's two neighbours, or else its stretch's ends."""
        before, after = self.edges[self.stretch], self.edges[self.stretch + 1]
        inner = np.flatnonzero(self.stretch[1:] == self.stretch[:-1])
        way = share * np.diff(self.along)[inner]
        before[inner + 1], after[inner] = self.along[inner + 1] - way, self.along[inner] + way
        return before, after


def pooled(points: Floats, size: float) -> tuple[Ints, Ints]:
    """The lowest of the points in each cube of this size, and each point's cube."""
    cubes = np.rint(np.nan_to_num(points) / size)
    order = np.lexsort((points[:, 2], *cubes.T))
    is_first = np.ones(len(order), bool)
    is_first[1:] = np.diff(cubes[order], axis=0).any(axis=1)
    cube = np.empty(len(order), int)
    cube[order] = np.cumsum(is_first) - 1
    return order[is_first], cube
