"""What a raster's file says that QGIS does not pass on: its heights' unit, and a mosaic's tiles."""

from __future__ import annotations

import html
import math
import re
from pathlib import PureWindowsPath
from typing import TYPE_CHECKING, Any, NamedTuple

from osgeo import gdal
from qgis.core import QgsRasterLayer

if TYPE_CHECKING:
    from ...algorithms.space.dem import Cells

_NAME = re.compile(r"<SourceFilename[^>]*>([^<]*)<")
_PLACE = re.compile(r'<DstRect xOff="(.*?)" yOff="(.*?)" xSize="(.*?)" ySize="(.*?)"')
_UNIT_KEY = re.compile("((z|vertical|elevation|height)[ _]?)?units?", re.I)
_FEET = re.compile("f(ee|oo)?t", re.I)
_LARGEST = {gdal.GDT_Int16: 32767, gdal.GDT_UInt16: 65535}
_RESCALED = re.compile("<(ScaleRatio|ScaleOffset|LUT|Exponent)>")


class RasterFile(NamedTuple):
    """``crs`` keeps its vertical part, which older QGIS drops. ``tiles`` have the files' names.

    ``largest`` is the most that a band of short integers can hold, which is a usual fill value.
    """

    crs: str = ""
    unit: str = ""
    tiles: tuple[tuple[Cells, str], ...] = ()
    largest: float = math.inf

    @classmethod
    def of(cls, layer: QgsRasterLayer, band_number: int) -> RasterFile:
        dataset = _opened(layer.source().split("|")[0]) if layer.providerType() == "gdal" else None
        if dataset is None or band_number > dataset.RasterCount:
            return cls()
        band = dataset.GetRasterBand(band_number)
        sources = list((band.GetMetadata("vrt_sources") or {}).values())
        crs, unit = _declared(dataset, band_number)
        if sources and not unit and not any(map(_RESCALED.search, sources)):
            # A mosaic does not repeat the unit of its tiles.
            tile = next(filter(None, map(_opened, dataset.GetFileList()[1:4])), None)
            if tile is not None and tile.RasterCount == 1:
                unit = _declared(tile, 1)[1]
        _, _, turn, _, _, down = dataset.GetGeoTransform()
        tiles = [_tile(source) for source in sources] if not turn and down < 0 else []
        placed = tuple(filter(None, tiles)) if all(tiles) else ()
        return cls(crs, unit, placed, _LARGEST.get(band.DataType, math.inf))


def _opened(path: str) -> Any:
    try:
        return gdal.Open(path)
    except RuntimeError:
        return None


def _declared(dataset: Any, band_number: int) -> tuple[str, str]:
    band, crs = dataset.GetRasterBand(band_number), dataset.GetSpatialRef()
    units = [band.GetUnitType(), *_units_in(band.GetMetadata())]
    if not (crs and crs.IsCompound()):
        # The whole file's unit may be that of its coordinates, so degrees or metres say nothing.
        units += filter(_FEET.search, _units_in(dataset.GetMetadata()))
    unit = next(filter(None, units), "")
    return crs.ExportToWkt(["FORMAT=WKT2_2018"]) if crs else "", unit


def _units_in(metadata: dict[str, str]) -> list[str]:
    return [text for key, text in metadata.items() if _UNIT_KEY.fullmatch(key)]


def _tile(source: str) -> tuple[Cells, str] | None:
    name, place = _NAME.search(source), _PLACE.search(source)
    if name is None or place is None:
        return None
    x, y, width, height = (round(float(figure), 3) for figure in place.groups())
    column, row = math.floor(x), math.floor(y)
    cells = column, row, math.ceil(x + width) - column, math.ceil(y + height) - row
    # A server's address may hold a key after its question mark.
    return cells, PureWindowsPath(html.unescape(name[1]).split("?")[0]).name
