"""An elevation model of any size, and the window of it that a job needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyproj import CRS

from ..common.arrays import Floats
from ..monitor import Monitor
from .projection import world_width

# The first column and row, the width and the height.
Cells = tuple[int, int, int, int]

_CELLS_AT_ONCE = 2_000_000
_NEARLY_ROUND = 0.99


@dataclass(frozen=True)
class Dem:
    """A north-up raster of elevations in metres.

    ``bounds`` are west, south, east and north in ``crs``. ``read(column, row, width, height)``
    returns that window by rows from the north, with NaN where there is no data.

    Heights count from sea level, unless they are ``ellipsoidal``. A mosaic without a no-data value
    lists its ``tiles``. ``read`` adds to ``unread`` what it fails to read, and why. A web service
    has ``levels`` of detail, the most fitting first. ``is_inland(lon, lat)`` asks a map,
    and ``land_in(box)`` gives its land in a box of degrees, as WKB polygons.
    ``stored_0`` is the height that its scale and offset make of a 0 in the file.
    """

    crs: Any
    bounds: tuple[float, float, float, float]
    width: int
    height: int
    read: Callable[[int, int, int, int], Floats]
    name: str = ""
    ellipsoidal: bool = False
    tiles: Sequence[Cells] = ()
    unread: Sequence[tuple[Cells, str]] = ()
    levels: Sequence[Dem] = ()
    is_inland: Callable[[float, float], bool] | None = None
    stored_0: float = 0.0
    land_in: Callable[[Sequence[float]], Sequence[bytes]] | None = None

    @classmethod
    def of(cls, heights: Floats, bounds: tuple[float, float, float, float], crs: Any) -> Dem:
        """From an array in memory."""

        def read(column: int, row: int, width: int, height: int) -> Floats:
            return heights[row : row + height, column : column + width]

        return cls(crs, bounds, heights.shape[1], heights.shape[0], read)

    @cached_property
    def lap(self) -> int:
        """The columns once around the Earth, if the model goes round it, and else 0."""
        west, _, east, _ = self.bounds
        share = (east - west) / (world_width(CRS(self.crs)) or math.inf)
        return round(self.width / share) if share > _NEARLY_ROUND else 0

    def cells(self, xy: Floats) -> Floats:
        """From its CRS to columns and rows, in fractions of a cell from the north-west corner.

        Points stay beside the first one, even if that takes them past the antimeridian.
        """
        (west, south, east, north), (x, y) = self.bounds, xy.T
        with np.errstate(invalid="ignore"):
            if period := world_width(CRS(self.crs)):
                first = x[0] + period * np.round(((west + east) / 2 - x[0]) / period)
                x = x + period * np.round((first - x) / period)
            columns = (x - west) / (east - west) * self.width
        return np.column_stack([columns, (north - y) / (north - south) * self.height])

    def read_around(self, column: int, row: int, width: int, height: int) -> Floats:
        """As ``read``, but a model that goes round the Earth goes on past either edge."""
        if not self.lap or 0 <= column <= self.width - width:
            return self.read(column, row, width, height)
        window, done = np.full((height, width), np.nan), 0
        while done < width:
            first = (column + done) % self.lap
            count = min(width - done, self.lap - first)
            if (known := min(count, self.width - first)) > 0:
                window[:, done : done + known] = self.read(first, row, known, height)
            done += count
        return window


def read_window(dem: Dem, columns: range, rows: range, merged: int, monitor: Monitor) -> Floats:
    """Each ``merged`` × ``merged`` cells become one, as high as the highest of them."""
    window = np.empty([math.ceil(len(cells) / merged) for cells in (rows, columns)], np.float32)
    step = merged * max(_CELLS_AT_ONCE // (len(columns) * merged), 1)
    for first in range(0, len(rows), step):
        monitor.check()
        height = min(step, len(rows) - first)
        strip = dem.read_around(columns.start, rows[first], len(columns), height)
        for axis in (0, 1) if merged > 1 else ():
            strip = np.fmax.reduceat(strip, np.arange(0, strip.shape[axis], merged), axis)
        window[first // merged :][: len(strip)] = strip
    window[np.isinf(window)] = np.nan
    return window
