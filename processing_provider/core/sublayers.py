"""The layers of a file, and which of them a QGIS layer stands for."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsProviderRegistry,
    QgsProviderSublayerDetails,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.common.wording import listed
from .datasets import opened
from .layers import plain_value

KINDS = ("point", "line", "polygon")
# OGR lists the vertices of a GPX file's lines once more, as points.
GPX_VERTICES = ("route_points", "track_points")
CHOOSE_A_LAYER = "add that layer to the project, and choose it there"
_ONE_LAYER_SUFFIXES = (".shp", ".json", ".geojson", ".csv")
_PACKED = ("/vsizip/", "/vsigzip/", "/vsitar/", "/vsi7z/", "/vsimem/")


def decoded(source: str) -> dict[str, Any]:
    uri = QgsProviderRegistry.instance().decodeUri("ogr", source)
    return {"path": "", **{key: plain_value(value) for key, value in uri.items()}}


def gdal_path(uri: dict[str, Any]) -> str:
    return "".join(uri.get(key) or "" for key in ("vsiPrefix", "path", "vsiSuffix"))


def is_local(uri: dict[str, Any]) -> bool:
    """Whether it is on disk, packed or not, and so cheap to open again."""
    path = gdal_path(uri)
    is_remote = "://" in path or (path.startswith("/vsi") and not path.startswith(_PACKED))
    return not is_remote and gdal.VSIStatL(path) is not None


def open_vectors(path: str, options: Sequence[str] = ()) -> AbstractContextManager[Any]:
    """The dataset, or None. A driver ignores the options that it does not know."""
    return opened(path, gdal.OF_VECTOR, options)


def content_of(path: str) -> bytes:
    """Also of a file in an archive."""
    stat, file = gdal.VSIStatL(path), gdal.VSIFOpenL(path, "rb")
    if stat is None or file is None:
        return b""
    try:
        return bytes(gdal.VSIFReadL(1, stat.size, file) or b"")
    finally:
        gdal.VSIFCloseL(file)


def is_whole(uri: dict[str, Any]) -> bool:
    """Whether a source names a file and no part of it. QGIS then opens just its first layer."""
    return all(uri.get(key) in (None, "") for key in ("layerName", "layerId", "subset"))


def whole_source(layer: QgsVectorLayer) -> dict[str, Any] | None:
    """The decoded source of a layer that stands for all of a file on disk."""
    uri = decoded(layer.source()) if layer.providerType() == "ogr" else None
    return uri if uri and is_whole(uri) and not uri.get("geometryType") and is_local(uri) else None


def layers_in(uri: dict[str, Any]) -> list[QgsProviderSublayerDetails]:
    """A layer of mixed geometry comes once for each kind."""
    if gdal_path(uri).lower().endswith(_ONE_LAYER_SUFFIXES) or not is_local(uri):
        return []
    registry = QgsProviderRegistry.instance()
    found = registry.querySublayers(gdal_path(uri), Qgis.SublayerQueryFlag.ResolveGeometryType)
    return [part for part in found if part.providerKey() == "ogr"]


def may_hold(part: QgsProviderSublayerDetails, kinds: Collection[str]) -> bool:
    types, own = QgsWkbTypes.GeometryType, QgsWkbTypes.geometryType(part.wkbType())
    by_kind = dict(zip(KINDS, (types.PointGeometry, types.LineGeometry, types.PolygonGeometry)))
    return own == types.UnknownGeometry or own in map(by_kind.get, kinds)


def quoted(names: Sequence[str]) -> str:
    return listed([f"“{name}”" for name in dict.fromkeys(names)], 10)


def unread(
    parts: Sequence[QgsProviderSublayerDetails], uri: dict[str, Any], read: Sequence[QgsVectorLayer]
) -> list[QgsProviderSublayerDetails]:
    """Those ``parts`` of the file at ``uri`` that none of the layers ``read`` shows."""
    sources = [decoded(layer.source()) for layer in read if layer.providerType() == "ogr"]
    shown = {_identity(it) for it in sources if Path(it["path"]) == Path(uri["path"])}
    return [part for part in parts if _identity(decoded(part.uri())) not in shown]


def kml_documents(path: str) -> Iterator[str]:
    """Each KML file in an archive, of which OGR shows only some."""
    if not path.lower().endswith((".kmz", ".zip")):
        yield path
        return
    folder = (
        f"/vsizip/{{{path.removeprefix('/vsizip/') if path.lower().endswith('.zip') else path}}}"
    )
    for name in gdal.ReadDirRecursive(folder) or ():
        if name.lower().endswith((".kml", ".kmz")) and not Path(name).name.startswith("._"):
            yield from kml_documents(f"{folder}/{name}")


def _identity(uri: dict[str, Any]) -> tuple[str, str]:
    """A layer's folder in any archive, and its name, which the source may leave out."""
    folder, name = (uri.get("vsiSuffix") or "").rpartition("/")[0], uri.get("layerName")
    if not name:
        with open_vectors(gdal_path(uri)) as dataset:
            table = dataset and dataset.GetLayer(uri.get("layerId") or 0)
            name = "" if table is None else table.GetName()
    return folder, name.lower()
