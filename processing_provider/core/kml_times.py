"""The times of a KML file as it has them.

OGR gives every layer the date-time fields below. It turns a date alone into its first second, and
forces a user's own data of the same name, such as “End: 3:00 PM”, into them too.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from qgis.core import QgsGeometry, QgsVectorLayer

from ...algorithms.errors import PerchError
from ...algorithms.monitor import Monitor
from .layers import Rows
from .ogr_text import distinct
from .spellings import restore_times
from .sublayers import content_of, decoded, gdal_path, is_local, kml_documents

if TYPE_CHECKING:
    from ...algorithms.formats.zones.placemarks import Placemark

_TAGS = {"timestamp": "TimeStamp/when", "begin": "TimeSpan/begin", "end": "TimeSpan/end"}
_HAS_TIMES = re.compile(rb"Time(Stamp|Span)\b|name=[\"'](timestamp|begin|end)[\"']", re.I)
_POSITION = re.compile(r"(-?\d+\.?\d*)\s*,\s*(-?\d+\.?\d*)")


def restore_kml_times(rows: Rows, layer: QgsVectorLayer) -> None:
    """OGR's ids say nothing of the file, so a placemark is known by its name and first corner."""
    if layer.storageType() != "LIBKML" or layer.isModified() or "Name" not in rows.columns:
        return
    try:
        placemarks = list(_placemarks(decoded(layer.source())))
    except PerchError:
        return  # OGR forgives more than an XML parser does.
    if not placemarks:
        return
    by_key = dict(zip(distinct(list(map(_placemark_key, placemarks))), placemarks))
    name = rows.columns.index("Name")
    keys = [_row_key(cells[name], wkb) for cells, wkb in zip(rows.cells, rows.wkb)]
    found = [by_key.get(key) for key in distinct(keys)]
    for field in _TAGS.keys() & rows.columns:
        restore_times(rows, rows.columns.index(field), [it and _time(it, field) for it in found])


def _placemarks(uri: dict[str, str]) -> Iterator[Placemark]:
    from ...algorithms.formats.zones.placemarks import read_placemarks

    for path in kml_documents(gdal_path(uri)) if is_local(uri) else ():
        if _HAS_TIMES.search(content := content_of(path)):
            yield from read_placemarks(content, path, "", Monitor().muted())


def _time(placemark: Placemark, field: str) -> str | None:
    data = (it for tag in ("Data", "SimpleData") for it in placemark.element.iter(tag))
    own = (it.findtext("value", it.text) for it in data if it.get("name", "").lower() == field)
    return next(own, None) or placemark.element.findtext(_TAGS[field])


def _placemark_key(placemark: Placemark) -> tuple[str, ...]:
    corner = _POSITION.search(placemark.element.findtext(".//coordinates") or "")
    return _key(placemark.element.findtext("name"), *map(float, corner.groups() if corner else ()))


def _row_key(name: str | None, wkb: bytes | None) -> tuple[str, ...]:
    if not wkb:
        return _key(name)
    shape = QgsGeometry()
    shape.fromWkb(wkb)
    return _key(name, shape.vertexAt(0).x(), shape.vertexAt(0).y())


def _key(name: str | None, *degrees: float) -> tuple[str, ...]:
    return (name or "").strip(), *(f"{it:.7f}" for it in degrees)
