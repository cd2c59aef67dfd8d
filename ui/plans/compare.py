"""Two plans side by side: their maps, their figures, and the settings in which they differ."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from qgis.core import QgsApplication, QgsMapLayer
from qgis.gui import QgsMapCanvas, QgsMapToolPan
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QShowEvent
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QGridLayout,
    QHeaderView,
    QLabel,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from .kept import KeptPlan, plans_in

_NONE = "–"


class Comparison(QDialog):
    """The maps pan and zoom together, over the project's other visible layers."""

    def __init__(self, plans: Sequence[KeptPlan], main: QgsMapCanvas, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Compare plans")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(1100, 800)
        self._extent, self._following = main.extent(), False
        self.maps = [self._map(plan, main) for plan in plans]
        self.table = _table([plan.name for plan in plans], list(rows_of(plans)))
        grid = QGridLayout(self)
        for column, (plan, canvas) in enumerate(zip(plans, self.maps)):
            grid.addWidget(_label(plan.name, bold=True), 0, column)
            grid.addWidget(_label(plan.record.answer), 1, column)
            grid.addWidget(canvas, 2, column)
            grid.setColumnStretch(column, 1)
        grid.addWidget(self.table, 3, 0, 1, len(plans))
        grid.setRowStretch(2, 3)
        grid.setRowStretch(3, 2)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.maps[0].setExtent(self._extent)
        self.maps[0].refresh()

    def _map(self, plan: KeptPlan, main: QgsMapCanvas) -> QgsMapCanvas:
        canvas = QgsMapCanvas(self)
        canvas.setCanvasColor(main.canvasColor())
        canvas.enableAntiAliasing(True)
        canvas.setDestinationCrs(main.mapSettings().destinationCrs())
        canvas.setLayers(_layers(plan))
        canvas.setMapTool(QgsMapToolPan(canvas))
        canvas.extentsChanged.connect(lambda: self._follow(canvas))
        return canvas

    def _follow(self, leader: QgsMapCanvas) -> None:
        if not self._following:
            self._following = True
            for canvas in (each for each in self.maps if each is not leader):
                canvas.setExtent(leader.extent())
                canvas.refresh()
            self._following = False


def rows_of(plans: Sequence[KeptPlan]) -> Iterator[list[str]]:
    """A label and a cell for each plan: every figure, then the settings that differ."""
    figures = [{row[0]: row[1] for row in plan.record.figures} for plan in plans]
    for label in dict.fromkeys(label for each in figures for label in each):
        yield [label, *(each.get(label, _NONE) for each in figures)]
    settings = [_settings(plan) for plan in plans]
    for name, (label, _) in settings[0].items():
        cells = [each[name][1] for each in settings if name in each]
        if len(cells) == len(plans) and len(set(cells)) > 1:
            yield [f"Setting: {label}", *cells]


def _settings(plan: KeptPlan) -> dict[str, tuple[str, str]]:
    record = plan.record
    algorithm = QgsApplication.processingRegistry().algorithmById(record.algorithm)
    settings = {}
    for definition in algorithm.parameterDefinitions() if algorithm else ():
        name = definition.name()
        # A plan that is older than a parameter was made with its default.
        value = record.values.get(name, definition.defaultValue())
        if name in record.inputs:
            value = ", ".join(map(_layer_words, record.inputs[name]))
        elif definition.type() == "enum" and isinstance(value, int):
            value = definition.options()[value]
        settings[name] = definition.description(), _words(value)
    return settings


def _layer_words(reference: dict[str, Any]) -> str:
    selected = f" ({len(reference['selected']):,} selected)" if "selected" in reference else ""
    return reference["name"] + selected


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return f"{value:,.10g}" if isinstance(value, (int, float)) else str(value or _NONE)


def _layers(plan: KeptPlan) -> list[QgsMapLayer]:
    root = plan.project.layerTreeRoot()
    own = [each for each in plan.layers.values() if root.findLayer(each).itemVisibilityChecked()]
    planned = {layer for each in plans_in(plan.project) for layer in each.layers.values()}
    return own + [layer for layer in root.checkedLayers() if layer not in planned]


def _label(text: str, bold: bool = False) -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    label.setStyleSheet("font-weight: bold" if bold else "")
    return label


def _table(names: Sequence[str], rows: Sequence[Sequence[str]]) -> QTableWidget:
    """Rows that differ are bold."""
    table = QTableWidget(len(rows), 1 + len(names))
    table.setHorizontalHeaderLabels(["", *names])
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    table.verticalHeader().hide()
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    for row, cells in enumerate(rows):
        for column, text in enumerate(cells):
            item = QTableWidgetItem(text)
            font = item.font()
            font.setBold(len(set(cells[1:])) > 1)
            item.setFont(font)
            table.setItem(row, column, item)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 6)
    return table
