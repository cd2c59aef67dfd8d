"""How the layout's layers print. Shape, hatching and weight tell them apart without colour."""

from __future__ import annotations

from collections.abc import Mapping

from qgis.core import (
    QgsLinePatternFillSymbolLayer,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)

from ..maps.palette import BLUE, GREEN, INK, ORANGE, PURPLE, RED, ROUTE_COLOURS, SHADOW
from ..maps.symbols import arrow, fill, haloed, marker, round_line, show_labels
from .text import text_format

# The first route, until the atlas is previewed or exported.
THIS_PAGE = '"page" = max(coalesce(@atlas_featureid, 1), 1)'

_THIS_PART = f'{THIS_PAGE} AND "part" = coalesce(@part, "part")'
_PLACES = {
    "site": ("Site", "circle", "white", 1.9),
    "origin": ("Start", "circle", INK, 2.2),
    "destination": ("Destination", "star", "white", 3.8),
    "stop": ("Transit stop", "pentagon", PURPLE, 3.4),
    "existing": ("Existing station", "diamond", GREEN, 3.8),
    "station": ("Station", "triangle", ORANGE, 4.0),
    "new": ("New station", "triangle", ORANGE, 4.0),
    "base": ("Base", "square", INK, 3.0),
}
_LONGEST_NAME = 24
_SHORTEST_ARROWED_MM = 14


def dress(layers: Mapping[str, QgsVectorLayer]) -> None:
    looks = {
        "plan": _plan,
        "legs": _legs,
        "marks": _marks,
        "stations": _stations,
        "sites": _sites,
        "dark": lambda layer: _dark(layer, _THIS_PART, 2.4),
        "all_dark": lambda layer: _dark(layer, "", 1.4),
        "zones": _zones,
        "coverage": lambda layer: _rules(
            layer, [("Within reach", "", fill(GREEN, 22, 200, outline_style="dash"))]
        ),
        "chart_lines": _chart_lines,
        "chart_notes": _chart_notes,
    }
    for name in looks.keys() & layers.keys():
        looks[name](layers[name])


def _plan(layer: QgsVectorLayer) -> None:
    """A colour for each route while there are few."""
    line = round_line(BLUE, 0.35)
    if layer.maximumValue(layer.fields().lookupField("page")) <= len(ROUTE_COLOURS):
        colour = QgsProperty.fromExpression(f'array{ROUTE_COLOURS}["page" - 1]')
        line.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeColor, colour
        )
    _rules(layer, [("Route", "", line)])


def _sites(layer: QgsVectorLayer) -> None:
    _places(layer)
    show_labels(layer, _labels('"tag"', 6.5, priority=6))


def _legs(layer: QgsVectorLayer) -> None:
    line = round_line(BLUE, 0.5)
    line.insertSymbolLayer(0, round_line("white", 1.0).takeSymbolLayer(0))
    # Past the middle, so that the arrows of a leg and of its return do not meet.
    head = arrow(INK, 3.0, offset="4,0")
    for level, part in enumerate([*line.symbolLayers(), head]):
        part.setRenderingPass(level)
    arrows = QgsLineSymbol()
    arrows.changeSymbolLayer(0, head)
    shown = _THIS_PART
    roomy = f"{shown} AND length($geometry) * 1000 / @map_scale > {_SHORTEST_ARROWED_MM}"
    rules = [("Leg", shown, line)]
    if layer.maximumValue(layer.fields().lookupField("inspects")):
        wide = round_line(BLUE, 1.2)
        wide.symbolLayer(0).setRenderingPass(1)
        rules = [
            ("Inspection", f'{shown} AND "inspects" = 1', wide),
            ("Transit", f'{shown} AND "inspects" = 0', line),
        ]
    _rules(layer, [*rules, ("", roomy, arrows)])


def _dark(layer: QgsVectorLayer, condition: str, width: float) -> None:
    _rules(layer, [("No radio link", condition, round_line(SHADOW, width))])


def _marks(layer: QgsVectorLayer) -> None:
    """A close-up's map item has its number in the variable ``@part``."""
    _places(layer, f'{THIS_PAGE} AND "part" = coalesce(@part, 0)')
    # The spaces keep 10 beside 8 from reading as 108.
    spaced = """' ' || nullif("label", '') || ' '"""
    settings = _labels(spaced, 8, bold=True)
    settings.dist = 1.5
    show_labels(layer, settings)


def _stations(layer: QgsVectorLayer) -> None:
    _places(layer)
    name = """replace("place", '\\n', ' ')"""
    short = (
        f"if(length({name}) > {_LONGEST_NAME}, left({name}, 14) || '…' || right({name}, 8), {name})"
    )
    show_labels(layer, _labels(short, 7.5, bold=True))


def _places(layer: QgsVectorLayer, condition: str = "true") -> None:
    """The legend lists only the kinds that occur. Later kinds are drawn on top."""
    present = layer.uniqueValues(layer.fields().lookupField("kind"))
    rules = []
    for level, (kind, (name, shape, colour, size)) in enumerate(_PLACES.items()):
        if kind in present:
            symbol = marker(shape, colour, size, outline_color="black", outline_width="0.25")
            symbol.symbolLayer(0).setRenderingPass(level)
            rules.append((name, f"""{condition} AND "kind" = '{kind}'""", symbol))
    _rules(layer, rules)


def _zones(layer: QgsVectorLayer) -> None:
    symbol = fill(RED, 25, 255, outline_width="0.3")
    symbol.appendSymbolLayer(_hatching())
    _rules(layer, [("No-fly zone", "", symbol)])


def _hatching() -> QgsSymbolLayer:
    """A brush pattern would be sized in pixels, and print as a flat tint."""
    hatching = QgsLinePatternFillSymbolLayer()
    hatching.setLineAngle(45)
    hatching.setDistance(1.5)
    hatching.setSubSymbol(round_line(RED, 0.12))
    return hatching


def _chart_lines(layer: QgsVectorLayer) -> None:
    curve = round_line(BLUE, 0.5)
    curve.symbolLayer(0).setRenderingPass(1)
    looks = {
        "grid": round_line("#b0b0b0", 0.1),
        "hatch": round_line("#a89c84", 0.15),
        "ground": round_line(INK, 0.2),
        "dark": round_line(SHADOW, 1.4),
        "curve": curve,
    }
    _rules(
        layer, [(role, f"""{THIS_PAGE} AND "role" = '{role}'""", s) for role, s in looks.items()]
    )


def _chart_notes(layer: QgsVectorLayer) -> None:
    dot = marker("circle", INK, 1.1, outline_style="no")
    unseen = marker("circle", "transparent", 0, outline_style="no")
    stop = """"role" = 'dot'"""
    _rules(
        layer,
        [("Stop", f"{THIS_PAGE} AND {stop}", dot), ("Text", f"{THIS_PAGE} AND NOT {stop}", unseen)],
    )
    settings = _labels('"text"', 6.5)
    settings.placement = QgsPalLayerSettings.Placement.OverPoint
    # Quadrants count from 0 at the top left: 3 is left of the point, 4 over it, 5 right.
    quadrant = """CASE WHEN "role" = 'level' THEN 3 WHEN "role" = 'caption' THEN 5 ELSE 4 END"""
    properties = settings.dataDefinedProperties()
    properties.setProperty(
        QgsPalLayerSettings.Property.OffsetQuad, QgsProperty.fromExpression(quadrant)
    )
    settings.setDataDefinedProperties(properties)
    settings.obstacleSettings().setIsObstacle(False)
    show_labels(layer, settings)


def _rules(layer: QgsVectorLayer, rules: list[tuple[str, str, QgsSymbol]]) -> None:
    """Each rule is a name, if it is for the legend, a condition and a symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for name, condition, symbol in rules:
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=name))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _labels(
    expression: str, points: float, *, bold: bool = False, priority: int = 10
) -> QgsPalLayerSettings:
    return haloed(expression, text_format(points, bold=bold), priority)
