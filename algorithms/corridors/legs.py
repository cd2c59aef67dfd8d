"""The legs between stations, stored by tiles of neighbouring stations.

A fine grid has tens of millions of legs. Tiles keep any one of them a lookup away, need no index
per leg, and let a search pass over many far stations with one comparison.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor
from ..solving.streams import in_parallel

TILE_BITS = 5
TILE = 1 << TILE_BITS

# From some stations to some others and back, both by plane, row and column.
Measure = Callable[[Ints, Ints], tuple[Floats, Floats]]


class Legs(NamedTuple):
    """Station ``i`` is in tile ``i // TILE``, and has a row in each plane for each tile near it.

    A mission names its planes of seconds and of energy. Plane ``p + turned`` has the legs of
    plane ``p`` by where they end, for searches that run backwards.
    """

    row_offset: Ints  # Which of a station's rows, by its tile and the other; -1 for none.
    first_row: Ints
    planes: Floats
    least: Floats  # Of each row of each plane.
    turned: int  # 0 where each leg costs the same both ways.

    def between(self, plane: int, tails: Ints, heads: Ints) -> Floats:
        """For index arrays that broadcast against each other."""
        offset = self.row_offset[tails >> TILE_BITS, heads >> TILE_BITS]
        found = self.planes[plane, self.first_row[tails] + offset, heads & (TILE - 1)]
        return np.where(offset < 0, np.inf, found)

    def among(self, kept: Ints, monitor: Monitor) -> Legs:
        """For a few stations, in ``tile_order``."""
        count = self.turned or len(self.planes)

        def measure(rows: Ints, columns: Ints) -> tuple[Floats, Floats]:
            pairs = kept[rows, None], kept[columns]
            both = np.array([self.between(plane, *pairs) for plane in range(len(self.planes))])
            return both[:count], both[self.turned :]

        starts, tile = np.arange(0, len(kept), TILE), kept >> TILE_BITS
        near = np.logical_or.reduceat(self.row_offset[tile[:, None], tile] >= 0, starts)
        near = np.logical_or.reduceat(near, starts, axis=1)
        return measure_legs(len(kept), near, measure, count, not self.turned, monitor)


def tile_order(xy: Floats) -> Ints:
    """An order of the points in which each run of ``TILE`` is compact."""
    if len(xy) <= TILE:
        return np.arange(len(xy))
    order = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")
    halves = np.split(order, [(-(-len(xy) // TILE) // 2) * TILE])
    return np.concatenate([half[tile_order(xy[half])] for half in halves])


def near_tiles(xy: Floats, reach: float) -> Bools:
    """Which pairs of tiles may hold a leg."""
    starts = np.arange(0, len(xy), TILE)
    low, high = np.minimum.reduceat(xy, starts), np.maximum.reduceat(xy, starts)
    apart = np.maximum(np.maximum(low[:, None] - high, low - high[:, None]), 0)
    return np.hypot(apart[..., 0], apart[..., 1]) <= reach


def measure_legs(
    count: int, near: Bools, measure: Measure, plane_count: int, symmetric: bool, monitor: Monitor
) -> Legs:
    """Fill the ``near`` tiles of ``count`` stations, measuring each pair once."""
    tiles, turned = len(near), 0 if symmetric else plane_count
    row_offset = np.where(near, near.cumsum(axis=1) - 1, -1).astype(np.int32)
    row_counts = np.repeat(near.sum(axis=1), TILE)
    first_row = row_counts.cumsum() - row_counts
    planes = np.empty((plane_count + turned, row_counts.sum(), TILE))
    members = np.arange(tiles * TILE).reshape(tiles, TILE)

    def fill(tile: int) -> None:
        monitor.progress(tile / tiles)
        others = tile + np.flatnonzero(near[tile, tile:])
        rows, columns = (part[part < count] for part in (members[tile], members[others]))
        own_rows = first_row[members[tile], None] + row_offset[tile, others]
        their_rows = first_row[members[others]] + row_offset[others, tile, None]
        there, back = measure(rows, columns)
        for first, own, theirs in [(0, there, back), (turned, back, there)][: 1 + bool(turned)]:
            part = planes[first : first + plane_count]
            part[:, their_rows] = _in_tiles(theirs, len(others)).transpose(0, 2, 3, 1)
            part[:, own_rows] = _in_tiles(own, len(others))

    in_parallel(fill, range(tiles))
    return Legs(row_offset, first_row, planes, planes.min(axis=2), turned)


def _in_tiles(costs: Floats, tiles: int) -> Floats:
    planes, rows, columns = costs.shape
    padded = np.full((planes, TILE, tiles * TILE), np.inf)
    padded[:, :rows, :columns] = costs
    return padded.reshape(planes, TILE, tiles, TILE)
