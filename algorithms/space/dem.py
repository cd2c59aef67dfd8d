"""An elevation model of any size, and the window of it that a job needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..monitor import Monitor

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Dem:
    """A north-up raster of elevations in metres.

    ``bounds`` are west, south, east and north in ``crs``. ``read(column, row, width, height)``
    returns that window by rows from the north, with NaN where there is no data.
    """

    crs: Any
    bounds: tuple[float, float, float, float]
    width: int
    height: int
    read: Callable[[int, int, int, int], Floats]
    name: str = ""

    @classmethod
    def of(cls, heights: Floats, bounds: tuple[float, float, float, float], crs: Any) -> Dem:
        """From an array in memory."""

        def read(column: int, row: int, width: int, height: int) -> Floats:
            return heights[row : row + height, column : column + width]

        return cls(crs, bounds, heights.shape[1], heights.shape[0], read)


def read_window(dem: Dem, columns: range, rows: range, merged: int, monitor: Monitor) -> Floats:
    """Each ``merged`` × ``merged`` cells become one, as high as the highest of them."""
    window = np.empty([math.ceil(len(cells) / merged) for cells in (rows, columns)], np.float32)
    step = merged * max(_CELLS_AT_ONCE // (len(columns) * merged), 1)
    for first in range(0, len(rows), step):
        monitor.check()
        strip = dem.read(columns.start, rows[first], len(columns), min(step, len(rows) - first))
        for axis in (0, 1) if merged > 1 else ():
            strip = np.fmax.reduceat(strip, np.arange(0, strip.shape[axis], merged), axis)
        window[first // merged :][: len(strip)] = strip
    window[np.isinf(window)] = np.nan
    return window
