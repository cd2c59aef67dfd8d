"""The pieces that styles are made of: markers, fills, labels and categories."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsDistanceArea,
    QgsFillSymbol,
    QgsGeometry,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsVectorSimplifyMethod,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .palette import INK

# Such labels come first, and no other label covers their markers.
TOP_PRIORITY = 10
# Labels wait until their places lie this far apart on the screen.
_LABEL_ROOM_M = 0.035


def marker(shape: str, colour: str, size: float, **more: str) -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "size": str(size), "outline_color": "white"}
    return QgsMarkerSymbol.createSimple({**look, "outline_width": "0.3", **more})


def fill(colour: str, alpha: int, outline_alpha: int, **more: str) -> QgsFillSymbol:
    rgb = ",".join(map(str, QColor(colour).getRgb()[:3]))
    look = {"color": f"{rgb},{alpha}", "outline_color": f"{rgb},{outline_alpha}"}
    return QgsFillSymbol.createSimple({**look, "outline_width": "0.25", **more})


def round_line(colour: str, width: float) -> QgsLineSymbol:
    look = {"color": colour, "width": str(width), "joinstyle": "round", "capstyle": "round"}
    return QgsLineSymbol.createSimple(look)


def arrow(colour: str, size: float, **more: str) -> QgsMarkerLineSymbolLayer:
    """An arrowhead in the middle of a line."""
    line = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    line.setSubSymbol(marker("filled_arrowhead", colour, size, outline_style="no", **more))
    follow_segment(line)
    return line


def follow_segment(markers: QgsMarkerLineSymbolLayer) -> None:
    """QGIS never finishes averaging the direction of a line whose ends differ only by rounding."""
    markers.setAverageAngleLength(0)


def draw_unsimplified(layer: QgsVectorLayer) -> None:
    """A simplified outline may cross itself. Merging it then fails, and nothing is drawn."""
    method = layer.simplifyMethod()
    method.setSimplifyHints(QgsVectorSimplifyMethod.SimplifyHint.NoSimplification)
    layer.setSimplifyMethod(method)


def label(
    layer: QgsVectorLayer,
    expression: str,
    *,
    size: float = 8,
    colour: str = INK,
    priority: int = 5,
    at_end: bool = False,
    from_scale: float = 0,
) -> None:
    """Label with a white halo; ``at_end`` puts a line's label at its last vertex.

    With ``from_scale``, labels show only when the map is zoomed in that far.
    """
    text = QgsTextFormat()
    text.setSize(size)
    text.setColor(QColor(colour))
    settings = haloed(expression, text, priority)
    settings.scaleVisibility, settings.minimumScale = from_scale > 0, from_scale
    settings.zIndex = priority
    settings.obstacleSettings().setIsObstacle(priority == TOP_PRIORITY)
    settings.obstacleSettings().setFactor(2)
    if at_end:
        settings.geometryGenerator, settings.geometryGeneratorEnabled = "end_point($geometry)", True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        settings.placement, settings.dist = QgsPalLayerSettings.Placement.Line, 0.5
    elif layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        settings.placement = QgsPalLayerSettings.Placement.OverPoint
        settings.centroidInside = True
    show_labels(layer, settings)


def haloed(expression: str, text: QgsTextFormat, priority: int) -> QgsPalLayerSettings:
    """Around a point. QGIS drops a label rather than draw it over another."""
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    settings.fieldName, settings.isExpression = expression, True
    settings.priority, settings.dist = priority, 2.1
    return settings


def show_labels(layer: QgsVectorLayer, settings: QgsPalLayerSettings) -> None:
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def categorise(
    layer: QgsVectorLayer,
    field: str,
    looks: Mapping[Any, tuple[str, QgsSymbol]],
    even_if_absent: bool = False,
) -> None:
    """The legend lists only what the layer holds, unless told otherwise."""
    present = layer.uniqueValues(layer.fields().lookupField(field))
    categories = [
        QgsRendererCategory(value, symbol, name)
        for value, (name, symbol) in looks.items()
        if even_if_absent or value in present
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))


def roomy_scale(layer: QgsVectorLayer, count: int, few: int) -> float:
    """The scale from which ``count`` places, spread over the layer, have room for labels.

    Up to ``few`` have room at any scale, which is 0.
    """
    if count <= few:
        return 0
    measure = QgsDistanceArea()
    measure.setSourceCrs(layer.crs(), layer.transformContext())
    measure.setEllipsoid("EPSG:7030")
    side = measure.measurePerimeter(QgsGeometry.fromRect(layer.extent())) / 4
    return side / math.sqrt(count) / _LABEL_ROOM_M
