"""The ground as a sweep needs it: sectors and rings, and how high and steep it can be in each."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...monitor import Monitor
from ...solving.jit import as_float, as_index, inline_kernel
from ..ground import Ground
from ..profile import Grid
from .rays import DROP

# A ring is so many tiles wide, and no part of a sector in it is more tiles from its middle.
_TILES_A_RING, _TILES_AROUND = 4, 3
_LEAST_TILE, _MOST_RINGS = 2, 128
# A sector at the full range is so many rings wide, at most.
_SECTOR_WIDTH = 0.5
_FEWEST_A_SIDE = 64
# Cells differ in size across a window in degrees.
_SCALE_MARGIN = 1.05
# Few enough to stay in the processor's cache.
_CELLS_AT_ONCE = 30_000


class Terrain(NamedTuple):
    """Around an antenna lie ``4 * side`` sectors, each with ``rings`` of ``ring`` metres.

    They start ``ignored`` metres out. For each square of ``tile`` cells, ``highest`` and
    ``steepest`` hold for any part of a sector and a ring whose middle lies in it. ``steps`` has,
    for each step of a cell outwards, the slope that a metre of ground makes there and that which
    the Fresnel zone and the Earth's curve add. Without ``caution`` a sector's middle stands for it.
    """

    grid: Grid
    highest: Floats
    steepest: Floats
    tile: float
    ignored: float
    ring: float
    rings: int
    side: int
    fresnel: float
    steps: Floats
    caution: float

    def roughly(self) -> Terrain:
        return self._replace(side=self.side // 2, caution=0.0)

    @classmethod
    def of(
        cls,
        ground: Ground,
        heights: Floats,
        ignored: float,
        reach: float,
        fresnel: float,
        monitor: Monitor,
    ) -> Terrain:
        """``heights`` stand for those of the ground's grid. No ray is longer than ``reach``."""
        tile = max(_LEAST_TILE, math.ceil(reach / ground.cell / _TILES_A_RING / _MOST_RINGS))
        ring = _TILES_A_RING * tile * ground.cell
        rings = int(reach / ring) + 1
        side = max(math.ceil(2 * rings / _SECTOR_WIDTH), _FEWEST_A_SIDE)
        highest, rises = _by_tile(heights, tile, monitor)
        highest = _most_around(highest, -np.inf)
        # Beside the window's edge or a void, ground may begin at any height.
        rises = _most_around(rises, np.inf)
        steepest = rises * np.float32(_SCALE_MARGIN / ground.cell)
        grid = ground.grid._replace(heights=heights)
        metres = ignored + ground.cell * (np.arange(rings * _TILES_A_RING * tile) + 0.5)
        steps = np.column_stack([1 / metres, fresnel / np.sqrt(metres) - metres * DROP])
        sizes = float(tile), float(ignored), float(ring), rings, side
        return cls(grid, highest, steepest, *sizes, fresnel, steps.reshape(rings, -1, 2), 1.0)


@inline_kernel
def ring_bounds(
    terrain: Terrain, top: float, columns: float, rows: float, first: float
) -> tuple[float, float]:
    """The most slope that a ring from ``first`` metres out can need, and its steepest ground.

    ``columns`` and ``rows`` are the sums of those under a ray's two ends in the ring.
    """
    if not math.isfinite(columns + rows):
        return math.inf, math.inf
    (height, width), per_tile = terrain.highest.shape, 0.5 / terrain.tile
    row = as_index(min(max(int(rows * per_tile), 0), height - 1))
    column = as_index(min(max(int(columns * per_tile), 0), width - 1))
    rise = as_float(terrain.highest[row, column]) - top
    slope = rise / (first if rise > 0 else first + terrain.ring)
    added = terrain.fresnel / math.sqrt(first) - first * DROP
    return slope + added, as_float(terrain.steepest[row, column])


def _by_tile(heights: Floats, tile: int, monitor: Monitor) -> tuple[Floats, Floats]:
    """The highest ground between the cells' centres, and the most that it rises over one cell."""
    rows = tile * max(_CELLS_AT_ONCE // heights.shape[1] // tile, 1)
    highest, rises = [], []
    for first in range(0, len(heights) - 1, rows):
        monitor.check()
        strip = heights[first : first + rows + 1]
        tops = np.fmax(strip[:-1], strip[1:])
        across, down = np.diff(strip, axis=1) ** 2, np.diff(strip, axis=0) ** 2
        squares = np.maximum(across[:-1], across[1:]) + np.maximum(down[:, :-1], down[:, 1:])
        highest.append(_merged(np.fmax(tops[:, :-1], tops[:, 1:]), tile, np.fmax))
        rises.append(np.sqrt(_merged(squares, tile, np.maximum)))
    tops, steps = np.concatenate(highest), np.concatenate(rises)
    tops[np.isnan(tops)], steps[np.isnan(steps)] = -np.inf, np.inf
    return tops, steps


def _most_around(tiles: Floats, outside: float) -> Floats:
    """Within ``_TILES_AROUND``. Doubling the width is several times quicker than scipy's filter."""
    tiles, size = np.pad(tiles, _TILES_AROUND, constant_values=outside), 2 * _TILES_AROUND + 1
    for _ in range(2):
        width = 1
        while shift := min(width, size - width):
            tiles, width = np.maximum(tiles[:-shift], tiles[shift:]), width + shift
        tiles = tiles.T
    return np.ascontiguousarray(tiles)


def _merged(cells: Floats, tile: int, larger: np.ufunc) -> Floats:
    for _ in range(2):
        merged = cells[::tile].copy(order="K")
        for offset in range(1, tile):
            more = cells[offset::tile]
            larger(merged[: len(more)], more, out=merged[: len(more)])
        cells = merged.T
    return cells
