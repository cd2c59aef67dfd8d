"""A raster layer's values, through a provider of its own that the engine's thread may use."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from qgis.core import Qgis, QgsRaster, QgsRasterLayer

from ...algorithms.errors import PerchError
from .layers import crs_text
from .raster_file import RasterFile
from .web_tiles import Grid, encoding_of

if TYPE_CHECKING:
    from ...algorithms.common.arrays import Bools, Floats
    from ...algorithms.space.dem import Cells

_COLOURS = (Qgis.DataType.ARGB32, Qgis.DataType.ARGB32_Premultiplied)
_BAND = QgsRaster.ColorInterpretation
# What files hold for no data without declaring it, before any scale.
_FILLS = (-9999, -10000, -32767, -32768, -99999)
# QGIS fetches 256 web tiles at most, and services limit the size of an answer.
_LONGEST_REQUEST = 2048
# A file that fails in places is read in this many parts each way.
_PARTS = 16


class Raster:
    """``read`` gives the band's values with the file's own scale, and NaN where there are none.

    With ``guess_fills``, the values that elevation models use for no data count as none.
    """

    def __init__(self, layer: QgsRasterLayer, band: int, guess_fills: bool = True) -> None:
        own = layer.dataProvider()
        self._provider, self._band, self._name = own.clone(), band, layer.name()
        self._encoding = encoding_of(layer) if own.dataType(band) in _COLOURS else None
        self._is_file = own.name() == "gdal"
        self.is_encoded = own.name() == "wms"
        self.is_web = not (own.xSize() and own.ySize())
        self.file = RasterFile.of(layer, band)
        self._fills = (*_FILLS, self.file.largest) if guess_fills else ()
        self.scale, self.offset = own.bandScale(band) or 1.0, own.bandOffset(band)
        self.is_bytes = own.sourceDataType(band) == Qgis.DataType.Byte and self.scale == 1
        # QGIS shows any kind of mask as an alpha band.
        bands = range(1, own.bandCount() + 1)
        self._masks = [it for it in bands if own.colorInterpretation(it) == _BAND.AlphaBand]
        self._ranges = [(it.min(), it.max()) for it in own.userNoDataValues(band)]
        self._provider.setUserNoDataValue(band, [])
        self._provider.enableProviderResampling(False)

    def read(self, grid: Grid, cells: Cells, unread: list[tuple[Cells, str]]) -> Floats:
        """What cannot be read is added to ``unread``, with its name."""
        import numpy as np

        column, row, width, height = cells
        values = np.full((height, width), np.nan)
        longest = max(width, height) if self._is_file else _LONGEST_REQUEST
        least = math.ceil(width / _PARTS), math.ceil(height / _PARTS)
        waiting = [
            (x, y, min(longest, column + width - x), min(longest, row + height - y))
            for x in range(column, column + width, longest)
            for y in range(row, row + height, longest)
        ]
        while waiting:
            x, y, across, down = part = waiting.pop()
            if (found := self._values(grid, part)) is not None:
                values[y - row :, x - column :][:down, :across] = found
            elif self._is_file and (halves := self._halves(part, least)):
                waiting += halves
            else:
                unread.append((part, self._fault(part)))
        return values

    def _values(self, grid: Grid, cells: Cells) -> Floats | None:
        import numpy as np

        values = self._block(self._band, grid, cells)
        masks = [self._block(band, grid, cells) for band in self._masks if band != self._band]
        if values is None:
            return None
        blank = self._is_fill(values)
        for mask in masks:
            if mask is None:
                return None
            blank |= mask == 0
        return np.where(blank, np.nan, values) if blank.any() else values

    def _block(self, band: int, grid: Grid, cells: Cells) -> Floats | None:
        import numpy as np

        width, height = cells[2:]
        extent = grid.extent(*cells)
        if self._is_file:
            # On a cell's very edge QGIS reads the next one too, which may be in a missing tile.
            extent.grow(-1e-4 * min(extent.width() / width, extent.height() / height))
        block = self._provider.block(band, extent, width, height)
        if not block.isValid():
            return None
        if self._encoding:
            argb = np.frombuffer(bytes(block.data()), np.uint32).reshape(height, width)
            return self._encoding.heights(argb)
        if not block.convert(Qgis.DataType.Float64):
            return None
        values = np.frombuffer(bytes(block.data()), np.float64).reshape(height, width)
        if band != self._band or not block.hasNoData():
            return values
        if block.hasNoDataValue():
            blank = np.isclose(values, block.noDataValue(), rtol=1e-7, atol=0)
        else:
            blank = np.reshape(list(map(block.isNoData, range(values.size))), values.shape)
        return np.where(blank, np.nan, values)

    def _is_fill(self, values: Floats) -> Bools:
        """By the usual fill values, and by the ranges that the user has set on the layer."""
        import numpy as np

        blank = np.zeros(values.shape, bool)
        if self._fills:
            blank = np.isin(np.round((values - self.offset) / self.scale, 1), self._fills)
        for low, high in self._ranges:
            # An open end is NaN, and a figure such as 0.1 is not exact in the file.
            outside = (values < low - 1e-7 * abs(low)) | (values > high + 1e-7 * abs(high))
            blank |= ~outside
        return blank

    def _halves(self, cells: Cells, least: tuple[int, int]) -> list[Cells]:
        """Cut at a tile's edge, or else in the middle. Nothing once it is down to ``least``."""
        tiles = [tile for tile, _ in self.file.tiles if _overlap(tile, cells)]
        cuts = [
            (axis, edge - cells[axis])
            for tile in tiles
            for axis in (0, 1)
            for edge in (tile[axis], tile[axis] + tile[axis + 2])
            if 0 < edge - cells[axis] < cells[axis + 2]
        ]
        cuts += [(axis, cells[axis + 2] // 2) for axis in (0, 1) if cells[axis + 2] > least[axis]]
        if not cuts:
            return []
        (axis, at), (x, y, width, height) = cuts[0], cells
        if axis == 0:
            return [(x, y, at, height), (x + at, y, width - at, height)]
        return [(x, y, width, at), (x, y + at, width, height - at)]

    def _fault(self, cells: Cells) -> str:
        # Where tiles overlap by a cell, the sound one is not to be blamed.
        names = [name for tile, name in self.file.tiles if _overlap(tile, cells)]
        if len(names) == 1:
            return f"its tile {names[0]} is missing or damaged"
        return f"“{self._name}” is damaged or out of reach"


def _overlap(one: Cells, other: Cells) -> bool:
    return all(-one[axis + 2] < one[axis] - other[axis] < other[axis + 2] for axis in (0, 1))


def crs_of(layer: QgsRasterLayer, subject: str) -> str:
    if crs := crs_text(layer.crs()):
        return crs
    raise PerchError(f"{subject} has no CRS. Give it one with “Assign projection”.")


def is_picture(layer: QgsRasterLayer, band: int) -> bool:
    provider = layer.dataProvider()
    kind, shown = provider.dataType(band), provider.colorInterpretation(band)
    is_colour = shown in (_BAND.RedBand, _BAND.GreenBand, _BAND.BlueBand)
    if kind in _COLOURS or (is_colour and layer.bandCount() >= 3):
        return True
    return kind == Qgis.DataType.Byte and (layer.bandCount() >= 3 or shown == _BAND.PaletteIndex)


def require_heights(layer: QgsRasterLayer, band: int, subject: str) -> None:
    kind = layer.dataProvider().dataType(band)
    if kind in _COLOURS:
        if encoding_of(layer):
            return
        raise PerchError(
            f"{subject} is a colour picture from a web service, not heights. Choose a file of "
            "heights such as a GeoTIFF, a WCS layer, or terrain tiles with their Interpretation "
            "set."
        )
    is_shading = kind == Qgis.DataType.Byte and "shad" in layer.name().lower()
    if is_shading or is_picture(layer, band):
        raise PerchError(
            f"{subject} is a {'shaded' if is_shading else 'colour'} picture, not heights. Choose "
            "the raster that it was drawn from."
        )
