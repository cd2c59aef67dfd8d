"""As much of QGIS's window as the plugin uses, and a user's hands."""

import time

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsLayerTreeModel,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.gui import QgsLayerTreeView, QgsMapCanvas, QgsMessageBar, QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QMainWindow, QMenu

from .geo import CRS, ORIGIN
from .processing import layer


class Window:
    def __init__(self):
        self.window = QMainWindow()
        self.menu = QMenu(self.window)
        self.bar, self.canvas = QgsMessageBar(self.window), QgsMapCanvas(self.window)
        self.mainWindow, self.pluginMenu = lambda: self.window, lambda: self.menu
        self.messageBar, self.mapCanvas = lambda: self.bar, lambda: self.canvas
        self.browserModel = self.activeLayer = lambda: None
        self.tree = QgsLayerTreeView(self.window)
        self.tree.setModel(QgsLayerTreeModel(QgsProject.instance().layerTreeRoot(), self.tree))
        self.tree.hide()
        self.layerTreeView = lambda: self.tree
        self.window.setCentralWidget(self.canvas)
        self.canvas.setFixedSize(800, 800)
        self.window.show()
        self.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(CRS))
        x, y = ORIGIN
        self.canvas.setExtent(QgsRectangle(x - 1000, y - 4000, x + 8000, y + 5000))

    def newProject(self, prompt):
        QgsProject.instance().clear()
        return True

    def pixel(self, x, y):
        """Of a place in metres from the origin."""
        place = QgsPointXY(x + ORIGIN[0], y + ORIGIN[1])
        point = self.canvas.getCoordinateTransform().transform(place)
        return QPoint(round(point.x()), round(point.y()))

    def click(self, x, y, button=Qt.MouseButton.LeftButton):
        QTest.mouseClick(self.canvas.viewport(), button, pos=self.pixel(x, y))

    def drag(self, start, end):
        view, left = self.canvas.viewport(), Qt.MouseButton.LeftButton
        QTest.mousePress(view, left, pos=self.pixel(*start))
        QTest.mouseRelease(view, left, pos=self.pixel(*end))


def press(widget, text):
    (button,) = (each for each in widget.findChildren(QAbstractButton) if each.text() == text)
    assert button.isEnabled(), text
    button.click()


def dialogs():
    kind = QgsProcessingAlgorithmDialogBase
    return [each for each in QApplication.topLevelWidgets() if isinstance(each, kind)]


def open_dialog():
    (shown,) = (each for each in dialogs() if each.isVisible())
    return shown


def finish_tasks():
    give_up = time.monotonic() + 300
    while QgsApplication.taskManager().count() and time.monotonic() < give_up:
        QTest.qWait(10)
    QTest.qWait(1)


def add_to_project(given):
    """Parameters with their frames as scratch layers of the project."""
    add = QgsProject.instance().addMapLayer
    return {
        name: add(layer(value, name.title())).id() if hasattr(value, "geometry") else value
        for name, value in given.items()
    }
