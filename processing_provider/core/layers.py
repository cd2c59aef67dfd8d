"""QGIS layers to and from GeoDataFrames, by way of plain rows.

pyproj crashes QGIS when it is called on a task's thread, and geopandas calls it for any CRS. So
QGIS's thread handles only :class:`Rows`, and the engine's thread only GeoDataFrames.
"""

from __future__ import annotations

import datetime as dt
import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsAbstractGeometry,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime, QVariant

from ...algorithms.errors import Cancelled, PerchError

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

MAX_FEATURES = 1_000_000
# How far a chord may stray from a curve, as a share of the shape's size.
_CURVE_TOLERANCE = 2e-5
# By pandas' name for what a column holds.
_KINDS = {
    "integer": int,
    "floating": float,
    "mixed-integer-float": float,
    "boolean": bool,
    "date": dt.date,
    "time": dt.time,
    "datetime": dt.datetime,
    "datetime64": dt.datetime,
}
_QT_TIMES: dict[type, Any] = {dt.date: QDate, dt.time: QTime, dt.datetime: QDateTime}
# Looking these up for each feature is slow.
_POINT, _LOCAL_TIME = QgsWkbTypes.Type.Point, Qt.TimeSpec.LocalTime


@dataclass
class Rows:
    """A layer as plain Python values. ``crs`` is an authority's code or WKT."""

    name: str
    crs: str | None
    columns: list[str]
    cells: list[list[Any]] = field(default_factory=list)
    wkb: list[bytes | None] = field(default_factory=list)
    fids: list[int] = field(default_factory=list)
    kinds: list[type] = field(default_factory=list)
    geometry_types: set[str] = field(default_factory=set)
    has_z: bool = False
    warnings: list[str] = field(default_factory=list)
    spellings: dict[str, dict[int, Any]] = field(default_factory=dict)


def plain_value(value: Any) -> Any:
    if isinstance(value, (QVariant, QDate, QDateTime, QTime)) and value.isNull():
        return None
    if isinstance(value, QDateTime):
        # OGR puts a time of day in a date-time field on a date that does not exist.
        if value.date().year() < 1:
            return plain_value(value.time()) if value.time() > QTime(0, 0) else None
        if value.timeSpec() == _LOCAL_TIME:
            return value.toPyDateTime()
        zone = dt.timezone(dt.timedelta(seconds=value.offsetFromUtc()))
        return value.toPyDateTime().replace(tzinfo=zone)
    if isinstance(value, QDate):
        return value.toPyDate()
    if isinstance(value, QTime):
        return value.toPyTime()
    return value


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    if crs.authid().startswith(("EPSG:", "ESRI:")):
        return crs.authid()
    return crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)


def qgis_crs(text: str | None) -> QgsCoordinateReferenceSystem:
    crs = QgsCoordinateReferenceSystem(text or "")
    if text and not crs.isValid():
        crs.createFromUserInput(text)
    return crs


def read_layer(
    source: QgsProcessingFeatureSource, feedback: QgsProcessingFeedback, keep_z: bool = False
) -> Rows:
    """Every feature, also those that QGIS would stop at as invalid: the engine repairs them."""
    rows = Rows(source.sourceName(), crs_text(source.sourceCrs()), source.fields().names())
    if source.featureCount() > MAX_FEATURES:
        raise PerchError(
            f"The layer “{rows.name}” has {source.featureCount():,} features, and Perch reads "
            f"{MAX_FEATURES:,} at most. Filter it to the job's area, or select a part."
        )
    unchecked = QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    for feature in source.getFeatures(QgsFeatureRequest(), unchecked):
        if feedback.isCanceled():
            raise Cancelled
        rows.fids.append(feature.id())
        rows.cells.append([plain_value(value) for value in feature.attributes()])
        rows.wkb.append(flat_wkb(feature.geometry(), keep_z=keep_z))
    return rows


def to_frame(rows: Rows) -> GeoDataFrame:
    """Only on the engine's thread."""
    import pandas as pd
    import shapely
    from geopandas import GeoDataFrame, GeoSeries

    from ...algorithms.layers.columns import Spellings

    table = pd.DataFrame(rows.cells, index=rows.fids, columns=rows.columns, dtype=object)
    # Whole numbers beside a NULL would become floats, and long ids would lose digits.
    for name in table.columns[~table.isna().any()]:
        table[name] = table[name].infer_objects()
    table = table.rename(columns={"geometry": "geometry_field"})
    shapes = shapely.from_wkb(rows.wkb, on_invalid="ignore") if rows.wkb else []
    frame = GeoDataFrame(table, geometry=GeoSeries(shapes, index=table.index, crs=rows.crs))
    frame.attrs["name"] = rows.name
    if rows.spellings:
        frame.attrs["spellings"] = Spellings(rows.spellings)
    return frame


def from_frame(frame: GeoDataFrame) -> Rows:
    """Only on the engine's thread."""
    import pandas as pd
    import shapely

    table = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    kinds = [_kind_of(column) for _, column in table.items()]
    columns = [_cells_of(column, kind) for (_, column), kind in zip(table.items(), kinds)]
    is_blank = (frame.geometry.isna() | frame.geometry.is_empty).to_numpy()
    present, wkb = frame.geometry[~is_blank], shapely.to_wkb(frame.geometry.to_numpy())
    wkb[is_blank] = None
    return Rows(
        "",
        None if frame.crs is None else frame.crs.srs,
        [str(name) for name in table.columns],
        list(map(list, zip(*columns))) if columns else [[] for _ in wkb],
        wkb.tolist(),
        kinds=kinds,
        geometry_types=set(present.geom_type),
        has_z=bool(present.has_z.any()),
    )


def _kind_of(column: Any) -> type:
    """A column that mixes kinds, as two layers' own attributes may, becomes text."""
    import pandas as pd

    return _KINDS.get(pd.api.types.infer_dtype(column, skipna=True), str)


def _cells_of(column: Any, kind: type) -> list[Any]:
    # Python's own times are far quicker to make than pandas'.
    cells = column.array.to_pydatetime() if column.dtype.kind == "M" else column.to_numpy(object)
    cells = cells.copy()
    cells[column.isna().to_numpy()] = None
    return cells.tolist() if column.dtype.kind in "iufb" else [_storable(it, kind) for it in cells]


def _storable(cell: Any, kind: type) -> Any:
    """The inverse of :func:`plain_value`."""
    if cell is None or isinstance(cell, str):
        return cell
    if kind is dt.datetime and cell.tzinfo is None:
        return QDateTime(cell)
    if kind in _QT_TIMES:
        return _QT_TIMES[kind].fromString(cell.isoformat(), Qt.DateFormat.ISODate)
    if kind is not str:
        return kind(cell)
    if isinstance(cell, QByteArray):
        return bytes(cell).hex()
    is_nested = isinstance(cell, (list, dict))
    return json.dumps(cell, ensure_ascii=False, default=str) if is_nested else str(cell)


def flat_wkb(geometry: QgsGeometry, mend: bool = True, keep_z: bool = False) -> bytes | None:
    if geometry.isEmpty():
        return None
    if geometry.wkbType() == _POINT:
        return geometry.asWkb().data()
    # Only now: under QGIS's import hook this takes longer than all else that a point needs.
    import shapely

    shape = geometry.constGet()
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        box = geometry.boundingBox()
        tolerance = _CURVE_TOLERANCE * max(box.width(), box.height())
        by_distance = QgsAbstractGeometry.SegmentationToleranceType.MaximumDifference
        chords = QgsGeometry(shape.segmentize(tolerance, by_distance))
        if shape.hasCurvedSegments() and shape.dimension() == 2:
            # Chords cut into a round zone; this gives back what they cut off.
            chords = chords.makeValid().buffer(tolerance, 1)
        geometry = chords
    flat = geometry.constGet().clone()
    if not keep_z:
        flat.dropZValue()
    flat.dropMValue()
    wkb = bytes(flat.asWkb())
    # GEOS cannot even read a ring that is open or too short; QGIS can mend it.
    if shapely.from_wkb(wkb, on_invalid="ignore") is None:
        return flat_wkb(QgsGeometry(flat).makeValid(), mend=False) if mend else None
    return wkb
