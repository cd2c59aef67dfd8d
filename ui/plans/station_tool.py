"""The map tool that moves, pins and deletes a plan's stations."""

from __future__ import annotations

from qgis.core import QgsFeature, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from ...algorithms.common.states import DELETED, PINNED
from ..maps.palette import INK
from .changes import Changes

MOVE = "move"
HINTS = {
    MOVE: "Drag a station to its new place, or click it and then the place.",
    PINNED: "Click a station to keep it where it is, or open ground to add one.",
    DELETED: "Click a station to rule its place out, and again to allow it.",
}
_REACH_PIXELS = 14


class StationTool(QgsMapTool):
    """``told`` carries a sentence on what a click did."""

    told = pyqtSignal(str)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._held: QgsFeature | None = None
        self._pressed_at: QPoint | None = None
        self._line: QgsRubberBand | None = None

    def start(self, changes: Changes, mode: str) -> None:
        self._changes, self._mode = changes, mode
        self._let_go()
        self.canvas().setMapTool(self)
        self.told.emit(HINTS[mode])

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self._let_go()
            return
        if self._held is not None:
            return
        point = self._point(event.pos())
        reach = point.distance(self._point(event.pos() + QPoint(_REACH_PIXELS, 0)))
        station = self._changes.nearest(point, reach)
        if station is None and self._mode == PINNED:
            self._changes.add(point)
            self._done("A station is added and pinned.")
        elif station is None or (self._mode == MOVE and station["state"] == DELETED):
            self.told.emit(f"No station is there, and bases stay put. {HINTS[self._mode]}")
        elif self._mode == MOVE:
            self._held, self._pressed_at = station, event.pos()
        else:
            self._changes.toggle(station, self._mode)
            undone = "no longer " if station["state"] == self._mode else ""
            self._done(f"{station['name'] or 'The place'} is {undone}{self._mode}.")

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._held is None:
            return
        if self._line is None:
            self._line = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.LineGeometry)
            self._line.setColor(QColor(INK))
            self._line.setWidth(2)
        ends = [self._held.geometry().asPoint(), self._point(event.pos())]
        self._line.setToGeometry(QgsGeometry.fromPolylineXY(ends), self._changes.layer)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        pressed_at, self._pressed_at = self._pressed_at, None
        if self._held is None:
            return
        if pressed_at is None or (event.pos() - pressed_at).manhattanLength() > 4:
            self._changes.move(self._held, self._point(event.pos()))
            self._done(f"{self._held['name']} is moved and pinned.")
            self._let_go()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._let_go()

    def deactivate(self) -> None:
        self._let_go()
        super().deactivate()

    def _point(self, pixel: QPoint) -> QgsPointXY:
        return self.toLayerCoordinates(self._changes.layer, pixel)

    def _done(self, sentence: str) -> None:
        self.told.emit(f"{sentence} Press “Plan again” when you are done.")

    def _let_go(self) -> None:
        if self._line is not None:
            self.canvas().scene().removeItem(self._line)
        self._held = self._line = None
