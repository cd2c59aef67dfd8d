"""How each kind of layer looks. Shapes differ as well as colours, for greyscale prints."""

from __future__ import annotations

import math

from qgis.core import (
    Qgis,
    QgsFeatureRequest,
    QgsGeometryGeneratorSymbolLayer,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMergedFeatureRenderer,
    QgsProperty,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...algorithms.common.states import DELETED, PINNED
from ...algorithms.common.wording import duration
from .palette import BLUE, GREEN, INK, ORANGE, PURPLE, RED, ROUTE_COLOURS, SHADOW, SOON_TO_LATE
from .symbols import (
    TOP_PRIORITY,
    arrow,
    categorise,
    draw_unsimplified,
    fill,
    label,
    marker,
    roomy_scale,
    round_line,
)

# The layer property that tells which of a plan's outputs a layer is.
OUTPUT_PROPERTY = "perch/output"
# Marks a layer that only a print layout draws, and that nobody should choose as an input.
HELPER_PROPERTY = "perch/helper"
# The temporal controller's clock then reads as time since the mission's start.
_MISSION_START = "to_datetime('2000-01-01T00:00:00Z')"
_NOW_S = f"((epoch(@map_start_time) - epoch({_MISSION_START})) / 1000)"
_DRONE_POSITION = f"""line_interpolate_point($geometry, length($geometry) * clamp(0,
    ({_NOW_S} - "depart_s") / max("arrive_s" - "depart_s", 0.001), 0.999999))"""
_HAS_LANDED = f"""{_NOW_S} >= "arrive_s" AND "to_kind" <> 'site'"""
_AT_A_SITE = """"to_kind" IN ('site', 'destination')"""
_STEPS_S = (15, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600)


def routes(layer: QgsVectorLayer) -> None:
    """A colour for each route while there are few; they play on the temporal controller."""
    layer.setCustomProperty(OUTPUT_PROPERTY, "ROUTES")
    names = {}
    for feature in layer.getFeatures():
        names[feature["route"]] = feature["name"]
        if len(names) > 2 * len(ROUTE_COLOURS):
            layer.setRenderer(QgsSingleSymbolRenderer(_route_line(layer, BLUE, 0.25, arrows=False)))
            break
    else:
        colours = (ROUTE_COLOURS * 2)[: len(names)]
        lines = {
            route: (str(names[route]), _route_line(layer, colour, 0.6, arrows=True))
            for route, colour in zip(sorted(names), colours)
        }
        categorise(layer, "route", lines)
    ends = "name" if layer.fields().lookupField("to_name") >= 0 else "id"
    layer.setDisplayExpression(f"""concat("name", ': ', "from_{ends}", ' → ', "to_{ends}")""")
    to_sites = QgsFeatureRequest().setFilterExpression(_AT_A_SITE)
    scale = roomy_scale(layer, len({leg["to_id"] for leg in layer.getFeatures(to_sites)}), few=20)
    text = f'if({_AT_A_SITE}, "to_id", NULL)'
    label(layer, text, size=7, priority=4, at_end=True, from_scale=scale)
    timing = layer.temporalProperties()
    timing.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions)
    timing.setStartExpression(f'{_MISSION_START} + make_interval(seconds:="depart_s")')
    timing.setEndExpression(f'{_MISSION_START} + make_interval(seconds:="end_s")')
    timing.setIsActive(True)


def dark(layer: QgsVectorLayer) -> None:
    """A black band under the route; a grey one where the stretch is short enough to be allowed."""
    looks = {
        1: ("No link, for too long", round_line(SHADOW, 2.2)),
        0: ("No link, as allowed", round_line("#8a8a8a", 2.2)),
    }
    categorise(layer, "too_long", looks)
    layer.setDisplayExpression("""concat("name", ': ', round("dark_m"), ' m without a link')""")


def stations(layer: QgsVectorLayer) -> None:
    """Their labels come before all others."""
    layer.setCustomProperty(OUTPUT_PROPERTY, "STATIONS")
    kinds = {
        "new": ("New station", marker("triangle", ORANGE, 5)),
        "existing": ("Existing station", marker("diamond", GREEN, 4.4)),
        "base": ("Base", marker("square", INK, 3.8)),
        "stop": ("Transit stop", marker("pentagon", PURPLE, 4)),
    }
    categorise(layer, "kind", kinds)
    if 1 in layer.uniqueValues(layer.fields().lookupField("standby")):
        hollow = marker("triangle", "white", 5, outline_color=ORANGE, outline_width="0.7")
        layer.renderer().addCategory(QgsRendererCategory("standby", hollow, "Standby station"))
        layer.renderer().setClassAttribute(
            """if("standby" = 1 AND "kind" = 'new', 'standby', "kind")"""
        )
    name = 'coalesce("name", "id")' if layer.fields().lookupField("name") >= 0 else '"id"'
    label(layer, name, size=9, priority=TOP_PRIORITY)
    layer.setDisplayExpression(name)


def changes(layer: QgsVectorLayer) -> None:
    """A ring round a pinned station, and a cross on a deleted one."""
    pinned = marker("circle", "white", 8, outline_color=INK, outline_width="0.5")
    pinned.appendSymbolLayer(marker("triangle", ORANGE, 5).takeSymbolLayer(0))
    deleted = marker("cross2", INK, 5, outline_color=INK, outline_width="0.8")
    looks = {PINNED: ("Pinned", pinned), DELETED: ("Ruled out", deleted)}
    categorise(layer, "state", looks, even_if_absent=True)
    label(
        layer,
        f"""if("state" = '{PINNED}' AND "moved" = 'yes', "name", NULL)""",
        size=9,
        priority=TOP_PRIORITY,
    )


def coverage(layer: QgsVectorLayer) -> None:
    """One shape, however many discs and ellipses overlap; or else a colour for each time band."""
    layer.setCustomProperty(OUTPUT_PROPERTY, "COVERAGE")
    column = layer.fields().lookupField("within_s")
    times = sorted(filter(None, layer.uniqueValues(column))) if column >= 0 else []
    if not times:
        layer.setRenderer(QgsMergedFeatureRenderer(QgsSingleSymbolRenderer(fill(GREEN, 22, 150))))
        draw_unsimplified(layer)
        return
    bands = {
        time: (f"Within {duration(time)}", fill(colour, 60, 110))
        for time, colour in zip(times, _soon_to_late(len(times)))
    }
    categorise(layer, "within_s", bands)


def served(layer: QgsVectorLayer) -> None:
    """By the time of arrival, in up to five round steps."""
    column = layer.fields().lookupField("arrive_s")
    times = [time or 0 for time in layer.uniqueValues(column)]
    first, last = min(times, default=0), max(times, default=0)
    most = len(SOON_TO_LATE)
    hours = 3600 * (math.ceil((last - first) / 3600 / (most - 1)) or 1)
    step = next((each for each in _STEPS_S if last // each - first // each < most), hours)
    seconds, unit = (1, "s") if step < 60 else (60, "min") if step < 3600 else (3600, "h")
    starts = range(int(first // step) * step, int(last) + 1, step)
    shape = QgsWkbTypes.geometryDisplayString(layer.geometryType())
    ranges = []
    for start, colour in zip(starts, _soon_to_late(len(starts))):
        symbols = {
            "Line": QgsLineSymbol.createSimple({"color": colour, "width": "2.2"}),
            "Polygon": fill(colour, 255, 255),
        }
        dot = marker("circle", colour, 2.2, outline_color=INK, outline_width="0.15")
        words = f"{start // seconds} to {(start + step) // seconds} {unit}"
        ranges.append(QgsRendererRange(start, start + step, symbols.get(shape, dot), words))
    layer.setRenderer(QgsGraduatedSymbolRenderer("arrive_s", ranges))
    # The routes must show through lines and areas.
    layer.setOpacity(1 if shape == "Point" else 0.35)
    layer.setDisplayExpression('"id"')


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
        scale = roomy_scale(layer, layer.featureCount(), few=3)
        label(layer, expression, size=7, colour=RED, priority=6, from_scale=scale)


def zones(layer: QgsVectorLayer) -> None:
    symbol = fill(RED, 40, 220)
    symbol.appendSymbolLayer(fill(RED, 110, 0, style="b_diagonal").takeSymbolLayer(0))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    if layer.fields().lookupField("name") >= 0:
        scale = roomy_scale(layer, layer.featureCount(), few=5)
        label(layer, '"name"', colour=RED, priority=3, from_scale=scale)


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
    label(layer, '"name"', size=7, priority=2, from_scale=30_000)


def _route_line(layer: QgsVectorLayer, colour: str, width: float, arrows: bool) -> QgsLineSymbol:
    """A hop that is flown more than out and back is wider, and so is inspection."""
    line = round_line(colour, width)
    column = layer.fields().lookupField("uses")
    growth = ""
    if layer.fields().lookupField("activity") >= 0:
        growth = f"""if("activity" = 'inspect', 0.4, {-width / 2})"""
    elif column >= 0 and (most := layer.maximumValue(column) or 0) > 2:
        growth = f'{min(0.3, 1.6 / math.sqrt(most)):.4f} * sqrt(max("uses" - 2, 0))'
    if growth:
        wider = QgsProperty.fromExpression(f"{width} + {growth}")
        line.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeWidth, wider
        )
    if arrows:
        line.appendSymbolLayer(arrow(colour, 1.4 + 2 * width))
    line.appendSymbolLayer(_drone(colour))
    return line


def _drone(colour: str) -> QgsSymbolLayer:
    """A dot, which grows once it has landed so that it shows from under the station's marker."""
    drone = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": _DRONE_POSITION, "SymbolType": "Marker"}
    )
    dot = marker("circle", colour, 3.5)
    # The legend draws it too, at no time.
    size = f"if(@map_start_time IS NULL, 0, if({_HAS_LANDED}, 8, 3.5))"
    dot.symbolLayer(0).setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertySize, QgsProperty.fromExpression(size)
    )
    drone.setSubSymbol(dot)
    playing = QgsProperty.fromExpression("@map_start_time IS NOT NULL")
    drone.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyLayerEnabled, playing)
    return drone


def _soon_to_late(count: int) -> list[str]:
    last = len(SOON_TO_LATE) - 1
    return [SOON_TO_LATE[round(last * index / max(count - 1, 1))] for index in range(count)]
