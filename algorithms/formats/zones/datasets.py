"""Shapefiles, zipped or not, and GeoPackages, as the features of a GeoJSON file.

They are read with QGIS's GDAL. geopandas needs a second one, which Perch does not install.
"""

from __future__ import annotations

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame, read_file

from ...common.geometries import shapes_of
from ...errors import PerchError
from ...monitor import Monitor
from ...space.projection import WGS84, layer_crs, reprojection
from ..text import read_text

_SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
_SQLITE_MARK = b"SQLite format 3"
_DRIVERS = ["ESRI Shapefile", "GPKG"]


def dataset_sources(path: Path, content: bytes) -> list[str]:
    """What GDAL should open, or nothing for a file of another format."""
    if content.startswith((_SHAPEFILE_MARK, _SQLITE_MARK)):
        return [str(path)]
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [name for name in archive.namelist() if not Path(name).name.startswith("._")]
    except zipfile.BadZipFile:
        return []
    if any(name.lower().endswith((".kml", ".kmz")) for name in names):
        return []
    return [f"/vsizip/{{{path}}}/{name}" for name in names if name.lower().endswith(".shp")]


def read_features(
    sources: list[str], label: str, encoding: str, monitor: Monitor
) -> list[dict[str, Any]]:
    """Those of every layer that has geometry, in WGS 84."""
    try:
        layers = [layer for source in sources for layer in _layers(source, encoding, monitor)]
    except (RuntimeError, ValueError, ImportError) as error:
        raise PerchError(
            f"Cannot read {label} ({error}). Download it again; a Shapefile needs its .shx, .dbf "
            "and .prj files beside it."
        ) from None
    features = []
    for layer in layers:
        layer.attrs["name"] = label
        convert = reprojection(layer_crs(layer, "zones"), WGS84)
        shapes = shapely.transform(shapes_of(layer), convert)
        layer = GeoDataFrame(layer.drop(columns="geometry"), geometry=shapes)
        features += json.loads(layer.to_json(default=str))["features"]
    return features


def _layers(source: str, encoding: str, monitor: Monitor) -> list[GeoDataFrame]:
    try:
        from osgeo import gdal
    except ImportError:
        return [read_file(source)]  # Outside QGIS.
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        dataset = gdal.OpenEx(source, gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR, _DRIVERS)
        if dataset is None:
            raise RuntimeError(gdal.GetLastErrorMsg())
        gdal.ErrorReset()
        layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
        tables = [_table(each, encoding, monitor) for each in layers if _is_spatial(each)]
        # Otherwise a file that is cut off would end as a whole one does.
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise RuntimeError(gdal.GetLastErrorMsg())
        return tables
    finally:
        gdal.PopErrorHandler()


def _is_spatial(layer: Any) -> bool:
    return bool(layer.GetLayerDefn().GetGeomFieldCount())


def _table(layer: Any, encoding: str, monitor: Monitor) -> GeoDataFrame:
    name, rows, shapes = layer.GetName(), [], []
    for feature in layer:
        monitor.check()
        shape = feature.GetGeometryRef()
        wkb = shape and bytes(shape.GetLinearGeometry().ExportToWkb())
        shapes.append(shapely.from_wkb(wkb, on_invalid="ignore"))
        cells = feature.items().items()
        rows.append(
            {
                key: _decoded(cell, name, encoding, monitor)
                for key, cell in cells
                if key != "geometry"
            }
        )
    srs = layer.GetSpatialRef()
    crs = srs and srs.ExportToWkt(["FORMAT=WKT2_2018"])
    return GeoDataFrame(rows, geometry=np.array(shapes, object), crs=crs)


def _decoded(cell: Any, name: str, encoding: str, monitor: Monitor) -> Any:
    """GDAL passes on the bytes of a Shapefile that names no encoding."""
    if not isinstance(cell, (str, bytes)):
        return cell
    raw = cell.encode(errors="surrogateescape") if isinstance(cell, str) else cell
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return read_text(
            lambda: io.BytesIO(raw),
            lambda it: it.read(),
            name=name,
            encoding=encoding,
            monitor=monitor,
        )
