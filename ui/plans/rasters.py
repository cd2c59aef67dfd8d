"""A raster kept in a plan's GeoPackage as the bytes of a GeoTIFF.

A GeoPackage's own rasters have one band and few types of number, so they would change its values.
"""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from osgeo import gdal, ogr
from qgis.core import QgsProcessingUtils, QgsRasterLayer

from ..sources.description import Source
from ..sources.finding import name_of
from ..sources.settings import apply_settings, open_bare
from .tables import unsaved

_BYTES_A_ROW = 4_000_000
# This kind of GeoTIFF holds its mask in the same file.
_OPTIONS = "-of COG -co COMPRESS=DEFLATE -co OVERVIEWS=NONE -co BIGTIFF=IF_SAFER"
_SUFFIX = "_geotiff"


def pack_raster(layer: QgsRasterLayer, path: Path, table: str) -> None:
    """Into a GeoPackage that exists. It is read back before it counts as written."""
    with _quietly(), tempfile.TemporaryDirectory(prefix="perch-") as folder:
        tiff = Path(folder, "raster.tif")
        if gdal.Translate(str(tiff), layer.source(), options=_OPTIONS) is not None:
            _write(tiff, path, table)
            if sum(map(len, _read(path, table))) == tiff.stat().st_size:
                return
    raise unsaved(layer)


def unpack_raster(path: Path, table: str, source: Source) -> QgsRasterLayer | None:
    """As a temporary file again, with what was set on its layer. None if the table holds none."""
    with _quietly():
        parts = _read(path, table)
        if first := next(parts, None):
            tiff = Path(QgsProcessingUtils.generateTempFilename(f"{table}.tif"))
            with tiff.open("wb") as file:
                file.write(first)
                file.writelines(parts)
            layer = open_bare(QgsRasterLayer, str(tiff), "gdal")
            if layer.isValid():
                layer.setName(name_of(source))
                apply_settings(layer, source.settings)
                return layer
    return None


def _write(tiff: Path, path: Path, table: str) -> None:
    package = ogr.Open(str(path), update=True)
    rows = package.CreateLayer(table + _SUFFIX, geom_type=ogr.wkbNone)
    rows.CreateField(ogr.FieldDefn("bytes", ogr.OFTBinary))
    with tiff.open("rb") as file:
        for part in iter(partial(file.read, _BYTES_A_ROW), b""):
            row = ogr.Feature(rows.GetLayerDefn())
            row.SetFieldBinaryFromHexString("bytes", part.hex())
            rows.CreateFeature(row)


def _read(path: Path, table: str) -> Iterator[bytes]:
    package = ogr.Open(str(path))
    rows = None if package is None else package.GetLayerByName(table + _SUFFIX)
    for row in () if rows is None else rows:
        yield bytes(row.GetFieldAsBinary(0))


@contextmanager
def _quietly() -> Iterator[None]:
    """GDAL fails by raising or by returning None, as another plugin may have chosen."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        with suppress(AttributeError, OSError, RuntimeError):
            yield
    finally:
        gdal.PopErrorHandler()
