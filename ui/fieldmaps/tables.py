"""Tables that fill the page's width and flow over as many pages as they need."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItemAttributeTable,
    QgsLayoutTable,
    QgsLayoutTableColumn,
    QgsLayoutTableStyle,
    QgsPrintLayout,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from .items import put
from .paper import Box
from .text import Ruler, text_format

POINTS = 7.0
CELL_MARGIN = 0.9
GRID = 0.1
MOST_LINES = 8
NAME_FIELD = "place"

STOP_COLUMNS = {
    "stop": "Stop",
    "round": "Round",
    NAME_FIELD: "Place",
    "kind": "Kind",
    "km": "Leg km",
    "dark": "No link km",
    "arrive": "Arrive",
    "battery": "Battery",
    "hold": "Hold",
    "charge": "Charge",
    "leave": "Leave",
    "latitude": "Latitude",
    "longitude": "Longitude",
}
STATION_COLUMNS = {
    NAME_FIELD: "Station",
    "kind": "Kind",
    "visits": "Visits",
    "latitude": "Latitude (WGS 84)",
    "longitude": "Longitude (WGS 84)",
}
# Room for fonts that measure a little differently when drawn.
_SPARE_WIDTH, _SPARE_HEIGHT = 0.4, 1.1
_ANY_NUMBER = 1_000_000


class Column(NamedTuple):
    field: str
    heading: str
    width: float


def fit_columns(
    rows: Sequence[dict[str, Any]], headings: Mapping[str, str], width: float
) -> list[Column]:
    """Each column is as wide as its content; names get the rest, and are wrapped in ``rows``.

    A mission ``file`` is written in their place.
    """
    body, header = Ruler(POINTS), Ruler(POINTS, bold=True)
    widths = {}
    for field, heading in headings.items():
        if field != NAME_FIELD:
            cells = map(body.width, {row[field] for row in rows})
            widths[field] = max(header.width(heading), *cells) + _SPARE_WIDTH
    lines = len(headings) * (2 * CELL_MARGIN + GRID) + 2 * GRID
    widths[NAME_FIELD] = width - lines - sum(widths.values())
    for row in rows:
        room, file = widths[NAME_FIELD] - _SPARE_WIDTH, row.pop("file", "")
        row[NAME_FIELD] = body.wrap(file or row[NAME_FIELD], room, MOST_LINES, "-" if file else " ")
    return [Column(field, heading, widths[field]) for field, heading in headings.items()]


def further_pages(rows: Iterable[dict[str, Any]], first: Box, further: Box) -> int:
    """At least as many pages as the rows need after the first. Empty ones are not exported."""
    line = Ruler(POINTS).line_height * _SPARE_HEIGHT
    around = 2 * CELL_MARGIN + GRID
    pages, room = 0, first.height - line - around
    for row in rows:
        height = line * (1 + row[NAME_FIELD].count("\n")) + around
        if height > room:
            pages, room = pages + 1, further.height - line - around
        room -= height
    return pages


def add_table(
    layout: QgsPrintLayout,
    layer: QgsVectorLayer,
    columns: Sequence[Column],
    condition: str,
    frames: Mapping[int, Box],
) -> None:
    """The features that meet ``condition``, in a frame on each of the given pages."""
    table = QgsLayoutItemAttributeTable.create(layout)
    layout.addMultiFrame(table)
    for order, (page, box) in enumerate(frames.items()):
        frame = QgsLayoutFrame(layout, table)
        frame.setHidePageIfEmpty(order > 0)
        table.addFrame(frame, False)
        put(frame, page, box, f"{layer.name()} table {order + 1}")
    table.setFeatureFilter(condition)
    table.setFilterFeatures(True)
    table.setHeaderMode(QgsLayoutTable.HeaderMode.AllFrames)
    table.setHeaderTextFormat(text_format(POINTS, bold=True))
    table.setContentTextFormat(text_format(POINTS))
    table.setCellMargin(CELL_MARGIN)
    table.setGridStrokeWidth(GRID)
    table.setGridColor(QColor("#888888"))
    groups = QgsLayoutTable.CellStyleGroup
    for group, colour in ((groups.HeaderRow, "#d9d9d9"), (groups.EvenRows, "#f3f3f3")):
        style = QgsLayoutTableStyle()
        style.enabled, style.cellBackgroundColor = True, QColor(colour)
        table.setCellStyle(group, style)
    # Last, since each setting makes the table measure its rows again.
    table.setVectorLayer(layer)
    table.setColumns([_column(column) for column in columns])
    table.setMaximumNumberOfFeatures(_ANY_NUMBER)


def _column(column: Column) -> QgsLayoutTableColumn:
    made = QgsLayoutTableColumn(column.heading)
    made.setAttribute(column.field)
    made.setWidth(column.width)
    is_text = column.field in (NAME_FIELD, "kind")
    made.setHAlignment(Qt.AlignmentFlag.AlignLeft if is_text else Qt.AlignmentFlag.AlignRight)
    return made
