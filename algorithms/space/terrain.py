"""The ground under a flight, from an elevation model of any size."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj

from ..common.arrays import Floats, Ints
from .dem import Dem

TILE = 256
CACHED_TILES = 128

# Metres over which a straight flight is still straight in the elevation model's own CRS.
STRAIGHT_ENOUGH = 500.0


class Terrain:
    """Elevations at positions in metres, interpolated between the centres of the cells."""

    def __init__(self, dem: Dem, to_dem: Callable[[Floats], Floats]) -> None:
        self._dem = dem
        self._to_dem = to_dem
        self._in_degrees = pyproj.CRS(dem.crs).is_geographic
        self._tile = lru_cache(CACHED_TILES)(self._read_tile)

    def profile(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """Shares of the way from ``start`` to ``end``, and the elevation at each, or NaN.

        There is a sample on every line through the edges or centres of cells, and one between
        each two, so that no ridge and no cell without data is stepped over.
        """
        pieces = int(np.hypot(*(end - start)) // STRAIGHT_ENOUGH) + 1
        knots = np.linspace(0, 1, pieces + 1)
        cells = self._cells(start + np.outer(knots, end - start))
        crossings = [knots]
        for piece in range(pieces):
            if self._is_on_raster(cells[piece : piece + 2]).all():
                for first, last in 2 * cells[piece : piece + 2].T:
                    lines = np.arange(np.floor(min(first, last)) + 1, max(first, last))
                    crossings.append((piece + (lines - first) / (last - first)) / pieces)
        shares = np.unique(np.concatenate(crossings))
        shares = np.sort(np.concatenate([shares, (shares[1:] + shares[:-1]) / 2]))
        return shares, self.elevations(start + np.outer(shares, end - start))

    def elevations(self, xy: Floats) -> Floats:
        cells = self._cells(xy)
        on_raster = self._is_on_raster(cells)
        cells[~on_raster] = 0
        corner = np.floor(cells - 0.5)
        beyond = cells - 0.5 - corner
        total, weights = np.zeros(len(xy)), np.zeros(len(xy))
        for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
            values = self._values(corner + step)
            weight = np.where(step, beyond, 1 - beyond).prod(axis=1) * np.isfinite(values)
            total += weight * np.where(weight > 0, values, 0)
            weights += weight
        known = on_raster & np.isfinite(self._values(cells))
        return np.divide(total, weights, out=np.full(len(xy), np.nan), where=known)

    def describe(self, xy: Floats) -> str:
        """A position as the elevation model's own coordinates."""
        digits = 5 if self._in_degrees else 0
        return ", ".join(f"{value:.{digits}f}" for value in self._to_dem(xy[None])[0])

    def _cells(self, xy: Floats) -> Floats:
        """Columns and rows, in fractions of a cell from the north-west corner."""
        west, south, east, north = self._dem.bounds
        x, y = self._to_dem(xy).T
        eastward = (x - west) % 360 if self._in_degrees else x - west
        columns = eastward / (east - west) * self._dem.width
        return np.column_stack([columns, (north - y) / (north - south) * self._dem.height])

    def _is_on_raster(self, cells: Floats) -> Any:
        return ((cells >= 0) & (cells <= (self._dem.width, self._dem.height))).all(axis=1)

    def _values(self, cells: Floats) -> Floats:
        last = (self._dem.width - 1, self._dem.height - 1)
        tiles, within = np.divmod(np.clip(cells, 0, last).astype(np.int64), TILE)
        values = np.empty(len(cells))
        for tile in np.unique(tiles, axis=0):
            here = (tiles == tile).all(axis=1)
            values[here] = self._tile(*tile.tolist())[within[here, 1], within[here, 0]]
        return values

    def _read_tile(self, across: int, down: int) -> Floats:
        column, row = across * TILE, down * TILE
        size = min(TILE, self._dem.width - column), min(TILE, self._dem.height - row)
        return self._dem.read(column, row, *size)


def turning_points(shares: Floats, ground: Floats, tolerance: float) -> Ints:
    """The samples to keep so that straight lines between them stay within ``tolerance``.

    This is Douglas and Peucker's method on the vertical error. Shapely's measures at right
    angles to the line, which allows far more on a cliff.
    """
    keep = [0, len(shares) - 1]
    spans = [(keep[0], keep[1])]
    while spans:
        first, last = spans.pop()
        between = slice(first, last + 1)
        chord = np.interp(shares[between], shares[[first, last]], ground[[first, last]])
        error = np.abs(ground[between] - chord)[1:-1]
        if len(error) and error.max() > tolerance:
            worst = first + 1 + int(error.argmax())
            keep.append(worst)
            spans += [(first, worst), (worst, last)]
    return np.sort(keep)
