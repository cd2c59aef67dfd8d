"""A button beside a layer chooser that takes the place from a click on the map."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QToolButton, QWidget

from ..compat import new_field
from ..maps.palette import INK
from ..maps.symbols import marker
from ..plans import storage


class PickButton(QToolButton):
    """``chosen`` gets a new layer with the point. A right click gives up."""

    def __init__(self, iface: Any, chosen: Callable[[QgsVectorLayer], None]) -> None:
        super().__init__()
        self.setText("Pick on map")
        self.setAutoRaise(True)
        self.setToolTip("Click the map where the drones start")
        self.setIcon(QgsApplication.getThemeIcon("mActionCapturePoint.svg"))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._canvas, self._bar, self._chosen = iface.mapCanvas(), iface.messageBar(), chosen
        self._tool = QgsMapToolEmitPoint(self._canvas)
        self._tool.setParent(self)
        self._tool.canvasClicked.connect(self._picked)
        self._tool.deactivated.connect(self._come_back)
        self.clicked.connect(self._start)

    def _start(self) -> None:
        self._former_tool = self._canvas.mapTool()
        self._canvas.setMapTool(self._tool)
        self._place = self.window().geometry()
        # A dialog's own hide() would end the loop in which the toolbox runs it.
        QWidget.setVisible(self.window(), False)
        self._hint = self._bar.createMessage("Perch", f"{self.toolTip()}. A right click goes back.")
        self._bar.pushWidget(self._hint, Qgis.MessageLevel.Info, 0)

    def _come_back(self) -> None:
        """Also when the user takes another tool."""
        if self._hint in self._bar.items():
            self._bar.popWidget(self._hint)
        self.window().setGeometry(self._place)
        QWidget.setVisible(self.window(), True)
        self.window().activateWindow()

    def _picked(self, point: QgsPointXY, button: Qt.MouseButton) -> None:
        self._canvas.unsetMapTool(self._tool)
        if self._former_tool is not None:
            self._canvas.setMapTool(self._former_tool)
        if button == Qt.MouseButton.LeftButton:
            self._chosen(self._base_at(point))

    def _base_at(self, point: QgsPointXY) -> QgsVectorLayer:
        """A layer for each click, since an earlier plan may have been made with the last one."""
        project = QgsProject.instance()
        name, number = "Picked base", 1
        while project.mapLayersByName(name):
            number += 1
            name = f"Picked base {number}"
        layer = QgsVectorLayer("Point", name, "memory")
        layer.setCrs(self._canvas.mapSettings().destinationCrs())
        layer.dataProvider().addAttributes([new_field("name", str)])
        layer.updateFields()
        base = QgsFeature(layer.fields())
        base.setAttributes(["Base"])
        base.setGeometry(QgsGeometry.fromPointXY(point))
        layer.dataProvider().addFeature(base)
        storage.attach(project, layer)
        layer.setRenderer(QgsSingleSymbolRenderer(marker("square", INK, 3.4)))
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
        return layer
