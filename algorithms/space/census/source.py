"""What every kind of population data offers: its values on a grid of any fineness."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np
from pyproj import CRS

from ...common.arrays import Floats
from ..dem import Cells

_EARTH_RADIUS = 6_378_137.0


class Grid(NamedTuple):
    """Columns run east and rows south from a corner, in the data's own CRS, without end."""

    west: float
    north: float
    width: float
    height: float

    def cells(self, xy: Floats) -> Floats:
        return (xy - (self.west, self.north)) / (self.width, -self.height)

    def coordinates(self, cells: Floats) -> Floats:
        return cells * (self.width, -self.height) + (self.west, self.north)

    def box(self, cells: Cells) -> Floats:
        column, row, width, height = cells
        corners = np.array([(column, row + height), (column + width, row)])
        return self.coordinates(corners).ravel()


class Block(NamedTuple):
    """By row and column: counts or densities, and the share of each cell that has data."""

    values: Floats
    known: Floats


class Source(Protocol):
    """``bounds`` are in ``crs``. The grids depend on the data alone, never on the job."""

    crs: CRS
    bounds: Floats
    is_count: bool

    def grid(self, side: float) -> Grid:
        """With cells of at most so many metres, and not under half that at the equator."""

    def read(self, grid: Grid, cells: Cells) -> Block: ...


def unit_length(crs: CRS) -> float:
    """The metres in a unit of the CRS: along the equator, if that is an angle."""
    return float(crs.axis_info[0].unit_conversion_factor) * (
        _EARTH_RADIUS if crs.is_geographic else 1.0
    )
