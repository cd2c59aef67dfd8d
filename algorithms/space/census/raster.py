"""A raster of people, whose cells are split or merged to the fineness asked for."""

from __future__ import annotations

import math

import numpy as np
from pyproj import CRS

from ...common.arrays import Floats
from ..dem import Cells, Dem
from .source import Block, Grid, unit_length

_ROUNDING = 1e-6
_CELLS_AT_ONCE = 4_000_000


class RasterSource:
    def __init__(self, raster: Dem, is_count: bool) -> None:
        self.raster, self.is_count = raster, is_count
        self.crs, self.bounds = CRS(raster.crs), np.array(raster.bounds, float)
        self.cell = (self.bounds[2:] - self.bounds[:2]) / (raster.width, raster.height)

    def grid(self, side: float) -> Grid:
        sides = [
            own / math.ceil(ratio - _ROUNDING) if ratio > 1 else own * int(1 / ratio + _ROUNDING)
            for own, ratio in zip(self.cell, self.cell * unit_length(self.crs) / side)
        ]
        return Grid(self.bounds[0], self.bounds[3], *sides)

    def read(self, grid: Grid, cells: Cells) -> Block:
        column, row, width, height = cells
        ratios = np.array([grid.width, grid.height]) / self.cell
        if height > 1 and width * height * ratios.prod() > _CELLS_AT_ONCE:
            parts = ((row, height // 2), (row + height // 2, height - height // 2))
            halves = [self.read(grid, (column, top, width, rows)) for top, rows in parts]
            return Block(*np.concatenate(halves, axis=1))
        # Each cell starts in one of the raster's own, and takes so many of them.
        firsts = [
            np.floor((start + np.arange(count)) * ratio + _ROUNDING).astype(int)
            for start, count, ratio in zip((column, row), (width, height), ratios)
        ]
        takes = np.maximum(np.rint(ratios).astype(int), 1)
        sizes = [first[-1] + taken - first[0] for first, taken in zip(firsts, takes)]
        own = self.own_cells((firsts[0][0], firsts[1][0], sizes[0], sizes[1]))

        def resampled(values: Floats, factor: float) -> Floats:
            values = values * (factor / takes.prod())
            for axis, first, taken in zip((1, 0), firsts, takes):
                at = first - first[0]
                values = np.add.reduceat(values, at, axis) if taken > 1 else values.take(at, axis)
            return values

        is_known, share = np.isfinite(own), ratios.prod() if self.is_count else 1.0
        if is_known.all():
            return Block(resampled(own, share), np.broadcast_to(1.0, (height, width)))
        return Block(resampled(np.where(is_known, own, 0.0), share), resampled(is_known, 1.0))

    def own_cells(self, cells: Cells) -> Floats:
        """NaN beyond its edge, and for the negative values that files fill gaps with."""
        raster, (column, row, width, height) = self.raster, map(int, cells)
        left, right = column, column + width
        if not raster.lap:
            left, right = max(left, 0), min(right, raster.width)
        top, bottom = max(row, 0), min(row + height, raster.height)
        values = np.full((height, width), np.nan)
        if left < right and top < bottom:
            found = raster.read_around(left, top, right - left, bottom - top)
            inside = slice(top - row, bottom - row), slice(left - column, right - column)
            np.copyto(values[inside], found, where=found >= 0)
        return values
