"""The layout: an overview that is exported once, then pages that the atlas repeats by route."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from qgis.core import (
    QgsExpressionContextUtils,
    QgsLayoutItemMap,
    QgsLayoutItemPage,
    QgsLayoutObject,
    QgsLayoutSize,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProperty,
    QgsVectorLayer,
)

from .items import add_key, add_label, add_map
from .looks import THIS_PAGE
from .paper import Box, Paper
from .tables import STATION_COLUMNS, STOP_COLUMNS, Column, add_table, fit_columns, further_pages
from .text import Ruler, literal

if TYPE_CHECKING:
    from ...algorithms.field.booklet.content import Booklet

_TITLE_POINTS = 13.0
_ROUTE_LAYERS = ("marks", "legs", "dark", "zones")
_ROUTE_TITLE = '[% "title" %]'
_EXCLUDED = QgsLayoutObject.DataDefinedProperty.ExcludeFromExports
_FIRST_ROUTE = "coalesce(@atlas_featurenumber, 1) <= 1"
_FOOTER = (
    "Times {}; battery is on arrival. Positions are WGS 84. Close stops share a label. A row "
    "without a stop names the mission file of the flight that follows. "
    "The pilot stays responsible for every flight."
)


@dataclass(frozen=True)
class Typeset:
    """A booklet whose text has been fitted to a paper, and the pages that its tables run on to."""

    booklet: Booklet
    paper: Paper
    title: str
    station_columns: list[Column]
    station_pages: int
    stop_columns: list[Column]
    stop_pages: int


def typeset(booklet: Booklet, paper: Paper, title: str) -> Typeset:
    """Wraps the names in the booklet's rows."""
    paper = replace(
        paper, charts=booklet.charts, condition_lines=booklet.conditions.count("\n") + 1
    )
    ruler, width = Ruler(_TITLE_POINTS, bold=True), paper.title.width
    for row in booklet.tables["routes"]:
        row["title"] = ruler.wrap(row["name"], 0.97 * width, 2)
    stations, stops = booklet.tables.get("stations", []), booklet.tables["stops"]
    headings = dict(STOP_COLUMNS)
    if {row["round"] for row in stops} <= {"", "1"}:
        del headings["round"]
    if "dark" not in booklet.tables:
        del headings["dark"]
    station_columns = fit_columns(stations, STATION_COLUMNS, width) if stations else []
    stop_columns = fit_columns(stops, headings, width)
    further = paper.rest(paper.summary)
    routes = itertools.groupby(stops, lambda row: row["page"])
    return Typeset(
        booklet,
        paper,
        ruler.wrap(title, 0.97 * width, 2),
        station_columns,
        further_pages(stations, paper.rest(paper.key(paper.overview)), further),
        stop_columns,
        max(further_pages(rows, paper.rest(paper.chart), further) for _, rows in routes),
    )


def is_exported(layout: QgsPrintLayout, page: int) -> bool:
    """For the atlas's current route. QGIS heeds an exclusion only during an export of its own."""
    sheet = layout.pageCollection().page(page)
    excluded, _ = sheet.dataDefinedProperties().valueAsBool(
        _EXCLUDED, sheet.createExpressionContext(), False
    )
    return not excluded and layout.pageCollection().shouldExportPage(page)


class Pages:
    """Fills an empty layout."""

    def __init__(
        self,
        layout: QgsPrintLayout,
        content: Typeset,
        layers: Mapping[str, QgsVectorLayer],
        background: Sequence[QgsMapLayer],
    ) -> None:
        self._layout, self._content, self._paper = layout, content, content.paper
        self._layers, self._background = layers, background

    def fill(self) -> Iterator[None]:
        """Yields between pages, which are slow to make."""
        self._add_overview()
        yield
        self._add_routes()
        for part in range(max(row["parts"] for row in self._content.booklet.tables["routes"])):
            yield
            self._add_close_up(part + 1)

    def _add_overview(self) -> None:
        content, paper = self._content, self._paper
        title = literal(content.title)
        page = self._add_page(title, "Overview map")
        self._add_figures(page)
        box = paper.conditions(paper.figures)
        add_label(self._layout, page, box, "Conditions", literal(content.booklet.conditions), 8)
        keys = ("stations", "sites", "plan", "all_dark", "zones", "coverage")
        view = content.booklet.view
        self._add_map(page, paper.overview, "Overview map", keys, view)
        if content.station_columns:
            frames = {page: paper.rest(paper.key(paper.overview))}
            frames |= self._add_further_pages(title, "Stations", content.station_pages)
            stations = self._layers["stations"]
            add_table(self._layout, stations, content.station_columns, _FIRST_ROUTE, frames)
        for sheet in self._layout.pageCollection().pages():
            later = QgsProperty.fromExpression(f"NOT ({_FIRST_ROUTE})")
            sheet.dataDefinedProperties().setProperty(_EXCLUDED, later)

    def _add_routes(self) -> None:
        content, paper, title = self._content, self._paper, _ROUTE_TITLE
        atlas = self._layout.atlas()
        atlas.setCoverageLayer(self._layers["routes"])
        atlas.setPageNameExpression('"name"')
        atlas.setFilenameExpression("""'route-' || "page\"""")
        atlas.setEnabled(True)
        page = self._add_page(title, "Route map")
        add_label(self._layout, page, paper.summary, "Summary", '[% "summary" %]', 8)
        box = paper.conditions(paper.summary)
        add_label(self._layout, page, box, "Route's conditions", '[% "conditions" %]', 8)
        view = content.booklet.tables["routes"][0]["geometry"].bounds
        item = self._add_map(page, paper.route_map, "Route map", _ROUTE_LAYERS, view)
        item.setAtlasDriven(True)
        item.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Auto)
        item.setAtlasMargin(0)
        self._layout.setReferenceMap(item)
        chart, area = self._own(("chart_notes", "chart_lines")), (0, 0, *paper.chart.size)
        add_map(self._layout, page, paper.chart, "Battery curve", chart, item.crs(), area)
        frames = {page: paper.rest(paper.chart)}
        frames |= self._add_further_pages(title, "Legs", content.stop_pages)
        add_table(self._layout, self._layers["stops"], content.stop_columns, THIS_PAGE, frames)

    def _add_close_up(self, part: int) -> None:
        """A page for this part of each route that is long enough to have one."""
        name, entry = f"Close-up {part}", f'from_json("close_ups")[{part - 1}]'
        page = self._add_page(_ROUTE_TITLE, name)
        lacking = QgsProperty.fromExpression(f'"parts" < {part}')
        sheet = self._layout.pageCollection().page(page)
        sheet.dataDefinedProperties().setProperty(_EXCLUDED, lacking)
        caption = f"Close-up {part} of [% \"parts\" %]: [% try({entry}[4], '') %]"
        add_label(self._layout, page, self._paper.summary, f"{name} caption", caption, 8)
        view = self._content.booklet.view
        item = self._add_map(page, self._paper.close_up, name, _ROUTE_LAYERS, view)
        QgsExpressionContextUtils.setLayoutItemVariable(item, "part", part)
        for index, edge in enumerate(("MapXMin", "MapYMin", "MapXMax", "MapYMax")):
            item.dataDefinedProperties().setProperty(
                getattr(QgsLayoutObject.DataDefinedProperty, edge),
                QgsProperty.fromExpression(f"try({entry}[{index}])"),
            )

    def _own(self, keys: Sequence[str]) -> list[QgsVectorLayer]:
        return [self._layers[key] for key in keys if key in self._layers]

    def _add_page(self, title: str, credited_map: str = "") -> int:
        layout, paper = self._layout, self._paper
        sheet = QgsLayoutItemPage(layout)
        sheet.setPageSize(QgsLayoutSize(paper.width, paper.height))
        layout.pageCollection().addPage(sheet)
        page = layout.pageCollection().pageCount() - 1
        add_label(layout, page, paper.title, f"Title {page + 1}", title, _TITLE_POINTS, bold=True)
        on_clock = self._content.booklet.on_clock
        footer = _FOOTER.format("are of the day" if on_clock else "count from the mission's start")
        if credited_map and self._background:
            footer += f" [% array_to_string(map_credits('{credited_map}'), '; ') %]"
        add_label(layout, page, paper.footer, f"Footer {page + 1}", footer, 6)
        return page

    def _add_further_pages(self, title: str, subject: str, count: int) -> dict[int, Box]:
        frames = {}
        for sheet in range(2, count + 2):
            page = self._add_page(title)
            name = f"{subject}, continued: sheet {sheet}"
            add_label(self._layout, page, self._paper.summary, name, name, 8)
            frames[page] = self._paper.rest(self._paper.summary)
        return frames

    def _add_figures(self, page: int) -> None:
        figures, box = self._content.booklet.figures, self._paper.figures
        names, values = Ruler(7), Ruler(11, bold=True)
        widths = [max(names.width(name), values.width(value)) for name, value in figures]
        gap, x = (box.width - sum(widths)) / len(figures), box.x
        for (name, value), width in zip(figures, widths):
            above = Box(x, box.y, width + gap, 3.5)
            add_label(self._layout, page, above, f"{name} (name)", name, 7)
            add_label(self._layout, page, above.below(5, gap=0), name, value, 11, bold=True)
            x += width + gap

    def _add_map(
        self, page: int, box: Box, name: str, keys: Sequence[str], view: Sequence[float]
    ) -> QgsLayoutItemMap:
        own = self._own(keys)
        layers = [*own, *self._background]
        item = add_map(self._layout, page, box, name, layers, own[0].crs(), view)
        item.setFrameEnabled(True)
        add_key(item, self._paper.key(box), own)
        return item
