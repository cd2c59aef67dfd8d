"""Flight lengths between stations, stored by tiles of neighbouring stations.

A fine grid has tens of millions of legs. Tiles keep any one of them a lookup away, need no index
per leg, and let a search pass over many far stations with one comparison.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..errors import PerchError
from ..monitor import Monitor
from ..search import in_parallel
from ..solving.jit import inline_kernel

TILE_BITS = 5
TILE = 1 << TILE_BITS
MOST_LEGS = 150_000_000

Measure = Callable[[Ints, Ints], Floats]


class Legs(NamedTuple):
    """Station ``i`` is in tile ``i // TILE``, and has a row of lengths for each tile near it."""

    near: Ints  # For each tile, the tiles in range of it, then -1.
    slot: Ints  # Where in one tile's ``near`` another stands, or -1.
    first_row: Ints
    lengths: Floats
    shortest: Floats  # The least length of each row.

    def between(self, rows: Ints, columns: Ints) -> Floats:
        """Lengths for index arrays that broadcast against each other."""
        slot = self.slot[rows >> TILE_BITS, columns >> TILE_BITS]
        found = self.lengths[self.first_row[rows] + slot, columns & (TILE - 1)]
        return np.where(slot < 0, np.inf, found)


@inline_kernel
def leg_length(slot: Ints, first_row: Ints, lengths: Floats, start: int, end: int) -> float:
    place = slot[start >> TILE_BITS, end >> TILE_BITS]
    return np.inf if place < 0 else lengths[first_row[start] + place, end & (TILE - 1)]


def tile_order(xy: Floats) -> Ints:
    """An order of the points in which each run of ``TILE`` is compact."""
    if len(xy) <= TILE:
        return np.arange(len(xy))
    order = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")
    halves = np.split(order, [(-(-len(xy) // TILE) // 2) * TILE])
    return np.concatenate([half[tile_order(xy[half])] for half in halves])


def tiles_in_range(xy: Floats, reach: float) -> Bools:
    """Which pairs of tiles may hold a leg. Refuses a job with too many."""
    starts = np.arange(0, len(xy), TILE)
    low, high = np.minimum.reduceat(xy, starts), np.maximum.reduceat(xy, starts)
    apart = np.maximum(np.maximum(low[:, None] - high, low - high[:, None]), 0)
    in_range = np.hypot(apart[..., 0], apart[..., 1]) <= reach
    count = int(in_range.sum()) * TILE * TILE
    if count > MOST_LEGS:
        raise PerchError(
            f"The {len(xy):,} candidates have about {count:,} flights between them, and the "
            f"limit is {MOST_LEGS:,}. Raise CELL_SIZE or give fewer CANDIDATES."
        )
    return in_range


def measure_legs(xy: Floats, reach: float, measure: Measure, monitor: Monitor) -> Legs:
    """Fill the tiles of points in ``tile_order``, measuring each pair in one direction only."""
    in_range = tiles_in_range(xy, reach)
    tiles, counts = len(in_range), in_range.sum(axis=1)
    slot = np.where(in_range, in_range.cumsum(axis=1) - 1, -1).astype(np.int32)
    near = np.full((tiles, tiles + 1), -1, np.int32)
    near[in_range.nonzero()[0], slot[in_range]] = in_range.nonzero()[1]
    row_counts = np.repeat(counts, TILE)
    first_row = row_counts.cumsum() - row_counts
    lengths = np.empty((row_counts.sum(), TILE))
    members = np.arange(tiles * TILE).reshape(tiles, TILE)

    def fill(tile: int) -> None:
        monitor.progress(tile / tiles)
        others = tile + np.flatnonzero(in_range[tile, tile:])
        rows, columns = (part[part < len(xy)] for part in (members[tile], members[others]))
        block = np.full((TILE, len(others) * TILE), np.inf)
        block[: len(rows), : len(columns)] = measure(rows, columns)
        np.fill_diagonal(block, np.inf)
        blocks = block.reshape(TILE, len(others), TILE)
        lengths[first_row[members[tile], None] + slot[tile, others]] = blocks
        mirrored = first_row[members[others]] + slot[others, tile, None]
        lengths[mirrored] = blocks.transpose(1, 2, 0)

    in_parallel(fill, range(tiles))
    return Legs(near, slot, first_row, lengths, lengths.min(axis=1))
