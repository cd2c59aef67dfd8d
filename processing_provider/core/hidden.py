"""What a file holds that its layer in QGIS does not show."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...algorithms.common.wording import counted, listed
from .layers import Rows, flat_wkb, plain_value
from .sublayers import decoded, is_whole, kml_documents, layers_in, may_hold, unread

# GeoJSON keeps the fields of a layer in its features. Without any, they go under this member.
FIELDS_MEMBER = "perch_fields"


def add_discarded_rows(rows: Rows, layer: QgsVectorLayer, *, polygons: bool = False) -> None:
    """QGIS drops a CSV row whose coordinates it cannot read. Add it, without a geometry.

    With ``polygons``, a row keeps a geometry that has some, such as a collection.
    """
    if layer.providerType() != "delimitedtext" or layer.subsetString():
        return
    url = QUrl.fromEncoded(layer.source().encode())
    query = QUrlQuery(url)
    wkt_field = query.queryItemValue("wktField", QUrl.ComponentFormattingOption.FullyDecoded)
    for key in ("xField", "yField", "zField", "mField", "wktField", "geomType", "spatialIndex"):
        query.removeAllQueryItems(key)
    query.addQueryItem("geomType", "none")
    url.setQuery(query)
    table = QgsVectorLayer(bytes(url.toEncoded()).decode(), "", "delimitedtext")
    shown = set(rows.fids)
    for feature in table.getFeatures():
        if feature.id() not in shown:
            wkt = plain_value(_cells(feature).get(wkt_field)) if polygons else None
            shape = QgsGeometry.fromWkt(str(wkt or ""))
            _append(rows, feature, shape if _has_polygon(shape) else QgsGeometry())


def whole_kml(given: Any) -> Path | None:
    """The KML or KMZ file that a path or a layer stands for, unless it picks a part of it."""
    if isinstance(given, QgsVectorLayer):
        given = given.source() if given.providerType() == "ogr" and not given.isModified() else None
    if not isinstance(given, str):
        return None
    uri = decoded(given)
    path = Path(uri.get("path") or "")
    is_kml = path.suffix.lower() in (".kml", ".kmz") and path.is_file()
    return path if is_kml and is_whole(uri) else None


def reveal_polygons(
    rows: Rows, layer: QgsVectorLayer, narrowed: bool, beside: Sequence[QgsVectorLayer]
) -> None:
    """Add the polygons that a layer hides, and warn of what else its file holds.

    ``beside`` are the run's layers of zones, if this is one. A ``narrowed`` layer gets no more.
    """
    if layer.providerType() != "ogr":
        return
    uri = decoded(layer.source())
    path = Path(uri["path"])
    if uri.get("geometryType"):
        _add_collections(rows, uri, narrowed)
    if beside:
        _warn_of_other_layers(rows, uri, [layer, *beside])
    if path.suffix.lower().endswith("json") and not rows.columns and not layer.featureCount():
        rows.columns += _listed_fields(path)


def _add_collections(rows: Rows, uri: dict[str, Any], narrowed: bool) -> None:
    """QGIS opens a file of mixed geometry as several layers, and people load only one."""
    whole = {key: value for key, value in uri.items() if key != "geometryType"}
    mixed = QgsVectorLayer(QgsProviderRegistry.instance().encodeUri("ogr", whole), "", "ogr")
    shown, hidden, has_others = set(rows.fids), [], False
    for feature in mixed.getFeatures():
        shape = feature.geometry()
        if feature.id() in shown or shape.isEmpty():
            continue
        if not _has_polygon(shape):
            has_others = True
        elif not narrowed:
            _append(rows, feature, shape)
        elif shape.type() != QgsWkbTypes.GeometryType.PolygonGeometry:
            hidden.append(str(feature.id()))
    if has_others:
        rows.warnings.append(
            f"The file of the layer “{rows.name}” also holds points or lines, which are not in "
            "this layer and are NOT avoided. If they are zones, such as ED-318 circles, read the "
            "file with “No-fly zones from an airspace file” (perch:zones)."
        )
    if hidden:
        rows.warnings.append(
            f"The layer “{rows.name}” does not show the polygons inside collections (feature "
            f"{listed(hidden)}), so they are NOT avoided. Use the whole layer, not a selection."
        )


def _warn_of_other_layers(rows: Rows, own: dict[str, Any], read: Sequence[QgsVectorLayer]) -> None:
    path = Path(own["path"])
    others = [it.name() for it in unread(layers_in(own), own, read) if may_hold(it, ["polygon"])]
    if others := [f"“{name}”" for name in dict.fromkeys(others)]:
        rows.warnings.append(
            f"{path.name} has {counted(len(others), 'more layer')} of polygons, NOT avoided: "
            f"{', '.join(others)}. If they are zones too, add them (MORE_OBSTACLES)."
        )


def warn_of_packed_files(rows: Rows, layer: QgsVectorLayer, polygons: bool) -> None:
    """Nobody can choose among the files of a KMZ, as QGIS does not offer them all."""
    uri = decoded(layer.source()) if layer.providerType() == "ogr" else {"path": ""}
    if not uri["path"].lower().endswith(".kmz"):
        return
    packed = [Path(path).name for path in kml_documents(uri["path"])]
    if len(packed) > 1 and (polygons or len({part.name() for part in layers_in(uri)}) < 2):
        rows.warnings.append(
            f"{Path(uri['path']).name} packs several files ({listed(packed)}), and QGIS may not "
            f"show them all. To {'avoid every polygon' if polygons else 'read them all'}, choose "
            "the file itself rather than one of its layers."
        )


def _listed_fields(path: Path) -> list[str]:
    try:
        return list(map(str, json.loads(path.read_bytes())[FIELDS_MEMBER]))
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _has_polygon(shape: QgsGeometry) -> bool:
    return not shape.isEmpty() and shape.constGet().dimension() == 2


def _cells(feature: QgsFeature) -> dict[str, Any]:
    return dict(zip(feature.fields().names(), feature.attributes()))


def _append(rows: Rows, feature: QgsFeature, shape: QgsGeometry) -> None:
    cells = _cells(feature)
    rows.fids.append(feature.id())
    rows.cells.append([plain_value(cells.get(name)) for name in rows.columns])
    rows.wkb.append(flat_wkb(shape))
