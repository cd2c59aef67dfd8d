"""Rasters without a size of their own, such as web tiles: their grids, and heights as colours."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import unquote

from qgis.core import QgsRasterLayer, QgsRectangle, QgsUnitTypes

if TYPE_CHECKING:
    from ...algorithms.common.arrays import Floats, Ints

# In metres at the equator, where zoom level 13 has 19. Most of the world is surveyed at 30, and the
# same level must serve a plan and its check.
_FITTING, _FINEST, _COARSEST = 19.0, 0.5, 160.0


class Encoding(NamedTuple):
    """A height is ``step`` times red, green and blue as one number, plus ``zero``."""

    step: float
    zero: float

    def heights(self, argb: Ints) -> Floats:
        import numpy as np

        return np.where(argb >> 24 == 255, (argb & 0xFFFFFF) * self.step + self.zero, np.nan)


_TERRARIUM, _TERRAIN_RGB = Encoding(1 / 256, -32768.0), Encoding(0.1, -10000.0)
# The layer's own setting, which QGIS 3.22 ignores, and then what services put in their addresses.
_SIGNS = {
    "interpretation=terrariumterrain": _TERRARIUM,
    "interpretation=maptilerterrain": _TERRAIN_RGB,
    "terrarium": _TERRARIUM,
    "terrain[-_]?(rgb|dem)": _TERRAIN_RGB,
}


class Grid(NamedTuple):
    """West, south, east and north, and the columns and rows between them."""

    bounds: tuple[float, float, float, float]
    width: int
    height: int

    def extent(self, column: int, row: int, width: int, height: int) -> QgsRectangle:
        west, south, east, north = self.bounds
        dx, dy = (east - west) / self.width, (north - south) / self.height
        left, top = west + column * dx, north - row * dy
        return QgsRectangle(left, top - height * dy, left + width * dx, top)


def encoding_of(layer: QgsRasterLayer) -> Encoding | None:
    source = unquote(layer.source()).lower()
    return next((encoding for sign, encoding in _SIGNS.items() if re.search(sign, source)), None)


def grids_of(layer: QgsRasterLayer) -> list[Grid]:
    """Its own grid, or else a service's: the most fitting, then coarser ones, then finer ones."""
    provider = layer.dataProvider()
    box = provider.extent()
    bounds = (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum())
    if provider.xSize() and provider.ySize():
        return [Grid(bounds, provider.xSize(), provider.ySize())]
    metres = QgsUnitTypes.DistanceUnit.DistanceMeters
    unit = QgsUnitTypes.fromUnitToUnitFactor(layer.crs().mapUnits(), metres)
    sides = sorted(provider.nativeResolutions()) or [_FITTING * 2**n / unit for n in range(4)]
    coarser = [side for side in sides if _FITTING * 0.99 <= side * unit <= _COARSEST]
    finer = [side for side in reversed(sides) if _FINEST <= side * unit < _FITTING * 0.99]
    return [_snapped(bounds, side) for side in [*coarser, *finer] or sides[:1]]


def _snapped(bounds: tuple[float, float, float, float], side: float) -> Grid:
    """On the tiles' own pixels, so that none is blended with its neighbour."""
    west, south = (math.floor(edge / side + 0.01) for edge in bounds[:2])
    east, north = (math.ceil(edge / side - 0.01) for edge in bounds[2:])
    return Grid((west * side, south * side, east * side, north * side), east - west, north - south)
