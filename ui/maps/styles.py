"""How each kind of layer looks. Shapes differ as well as colours, for greyscale prints."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import (
    Qgis,
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerLineSymbolLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .palette import BLUE, GREEN, INK, ORANGE, PURPLE, RED, ROUTE_COLOURS

# The layer property that tells which of a plan's outputs a layer is.
OUTPUT_PROPERTY = "perch/output"
# The temporal controller's clock then reads as time since the mission's start.
_MISSION_START = "to_datetime('2000-01-01T00:00:00Z')"
_DRONE_POSITION = f"""line_interpolate_point($geometry, length($geometry) * clamp(0,
    ((epoch(@map_start_time) - epoch({_MISSION_START})) / 1000 - "depart_s")
    / max("arrive_s" - "depart_s", 0.001), 0.999999))"""


def routes(layer: QgsVectorLayer) -> None:
    """A colour for each route while there are few; they play on the temporal controller."""
    layer.setCustomProperty(OUTPUT_PROPERTY, "ROUTES")
    names = {}
    for feature in layer.getFeatures():
        names[feature["route"]] = feature["name"]
        if len(names) > 2 * len(ROUTE_COLOURS):
            layer.setRenderer(QgsSingleSymbolRenderer(_route_line(BLUE, 0.4)))
            break
    else:
        lines = {
            route: (str(names[route]), _route_line(ROUTE_COLOURS[order % len(ROUTE_COLOURS)], 0.6))
            for order, route in enumerate(sorted(names))
        }
        categorise(layer, "route", lines)
    layer.setDisplayExpression("""concat("name", ': ', "from_id", ' → ', "to_id")""")
    label(layer, """if("to_kind" IN ('site', 'destination'), "to_id", NULL)""", size=7, at_end=True)
    timing = layer.temporalProperties()
    timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
    timing.setStartExpression(f'{_MISSION_START} + make_interval(seconds:="depart_s")')
    timing.setEndExpression(f'{_MISSION_START} + make_interval(seconds:="end_s")')
    timing.setIsActive(True)


def stations(layer: QgsVectorLayer) -> None:
    layer.setCustomProperty(OUTPUT_PROPERTY, "STATIONS")
    kinds = {
        "new": ("New station", marker("triangle", ORANGE, 5)),
        "existing": ("Existing station", marker("diamond", GREEN, 4.4)),
        "base": ("Base", marker("square", INK, 3.8)),
        "stop": ("Transit stop", marker("pentagon", PURPLE, 4)),
    }
    categorise(layer, "kind", kinds)
    label(layer, '"id"', size=9, priority=9)


def coverage(layer: QgsVectorLayer) -> None:
    layer.setCustomProperty(OUTPUT_PROPERTY, "COVERAGE")
    kinds = {
        "disc": ("Out and back", fill(GREEN, 16, 110)),
        "ellipse": ("Between two stations", fill(ORANGE, 14, 130, outline_style="dash")),
    }
    categorise(layer, "kind", kinds)


def unserved(layer: QgsVectorLayer) -> None:
    alert(layer, '"id"')
    layer.setDisplayExpression("""concat("id", ': ', "reason")""")


def alert(layer: QgsVectorLayer, expression: str) -> None:
    """Red and labelled, whatever the geometry."""
    shape = QgsWkbTypes.geometryDisplayString(layer.geometryType())
    symbols = {
        "Point": marker("cross2", RED, 3.4, outline_color=RED, outline_width="0.7"),
        "Line": QgsLineSymbol.createSimple({"color": RED, "width": "0.8", "line_style": "dash"}),
        "Polygon": fill(RED, 120, 255, outline_width="0.7"),
    }
    if shape in symbols:
        layer.setRenderer(QgsSingleSymbolRenderer(symbols[shape]))
        label(layer, expression, colour=RED, priority=8)


def zones(layer: QgsVectorLayer) -> None:
    symbol = fill(RED, 40, 220)
    symbol.appendSymbolLayer(fill(RED, 110, 0, style="b_diagonal").takeSymbolLayer(0))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    if layer.fields().lookupField("name") >= 0:
        label(layer, '"name"', colour=RED, priority=3)


def cells(layer: QgsVectorLayer) -> None:
    layer.setRenderer(QgsSingleSymbolRenderer(fill(INK, 8, 60, outline_width="0.1")))


def distances(layer: QgsVectorLayer) -> None:
    line = QgsLineSymbol.createSimple({"color": BLUE, "width": "0.3"})
    layer.setRenderer(QgsSingleSymbolRenderer(line))
    label(layer, """format_number("length_m" / 1000, 1) || ' km'""", size=7)


def stops(layer: QgsVectorLayer) -> None:
    """From dark (reached soon) to light."""
    edges = (0, 15, 30, 60, 90, 120)
    colours = ("#3f007d", "#6a51a3", "#807dba", "#9e9ac8", "#bcbddc", "#dadaeb")
    ranges = [
        QgsRendererRange(
            low * 60,
            (high or 1e6) * 60,
            marker("circle", colour, 2.4),
            f"{low} to {high} min" if high else f"Over {low} min",
        )
        for low, high, colour in zip(edges, (*edges[1:], None), colours)
    ]
    never = marker("circle", "white", 1.4, outline_color="#888888")
    ranges.append(QgsRendererRange(-2, -1, never, "Not reached"))
    layer.setRenderer(QgsGraduatedSymbolRenderer('coalesce("access_s", -1)', ranges))
    label(layer, '"name"', size=7, priority=2)
    settings = layer.labeling().settings()
    settings.scaleVisibility, settings.minimumScale = True, 30_000
    layer.labeling().setSettings(settings)


def marker(shape: str, colour: str, size: float, **more: str) -> QgsMarkerSymbol:
    look = {"name": shape, "color": colour, "size": str(size), "outline_color": "white"}
    return QgsMarkerSymbol.createSimple({**look, "outline_width": "0.3", **more})


def fill(colour: str, alpha: int, outline_alpha: int, **more: str) -> QgsFillSymbol:
    rgb = ",".join(map(str, QColor(colour).getRgb()[:3]))
    look = {"color": f"{rgb},{alpha}", "outline_color": f"{rgb},{outline_alpha}"}
    return QgsFillSymbol.createSimple({**look, "outline_width": "0.25", **more})


def label(
    layer: QgsVectorLayer,
    expression: str,
    *,
    size: float = 8,
    colour: str = INK,
    priority: int = 5,
    at_end: bool = False,
) -> None:
    """Label with a white halo; ``at_end`` puts a line's label at its last vertex."""
    text = QgsTextFormat()
    text.setSize(size)
    text.setColor(QColor(colour))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.7)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.setFormat(text)
    settings.fieldName, settings.isExpression = expression, True
    settings.priority, settings.dist = priority, 2.0
    settings.obstacleSettings().setIsObstacle(False)
    if at_end:
        settings.geometryGenerator, settings.geometryGeneratorEnabled = "end_point($geometry)", True
        settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        settings.placement, settings.dist = QgsPalLayerSettings.Placement.Line, 0.5
    elif layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        settings.placement = QgsPalLayerSettings.Placement.OverPoint
        settings.centroidInside = True
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
    layer.setLabelsEnabled(True)


def _route_line(colour: str, width: float) -> QgsLineSymbol:
    line = QgsLineSymbol.createSimple({"color": colour, "width": str(width), "joinstyle": "round"})
    arrow = QgsMarkerLineSymbolLayer.create({"placement": "centralpoint", "rotate": "1"})
    arrow.setSubSymbol(marker("filled_arrowhead", colour, 1.4 + 2 * width, outline_style="no"))
    line.appendSymbolLayer(arrow)
    drone = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": _DRONE_POSITION, "SymbolType": "Marker"}
    )
    drone.setSubSymbol(marker("circle", colour, 3.5))
    playing = QgsProperty.fromExpression("@map_start_time IS NOT NULL")
    drone.setDataDefinedProperty(
        QgsGeometryGeneratorSymbolLayer.Property.PropertyLayerEnabled, playing
    )
    line.appendSymbolLayer(drone)
    return line


def categorise(
    layer: QgsVectorLayer, field: str, looks: Mapping[str, tuple[str, QgsSymbol]]
) -> None:
    """The legend lists only what the layer holds."""
    present = layer.uniqueValues(layer.fields().lookupField(field))
    categories = [
        QgsRendererCategory(value, symbol, name)
        for value, (name, symbol) in looks.items()
        if value in present
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, categories))
