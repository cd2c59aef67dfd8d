"""The sample project: an invented power utility's valley, made by ``scripts/make_sample.py``."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsCoordinateReferenceSystem,
    QgsHillshadeRenderer,
    QgsLineSymbol,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsReferencedRectangle,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QPainter

from .compat import RESOURCES
from .maps import styles
from .maps.palette import BLUE, GREEN, INK, PURPLE
from .maps.symbols import categorise, fill, marker

FOLDER = RESOURCES / "sample"
# From the top of the legend down: the file, the layer's name, the parameters that it suits.
LAYERS = (
    ("base", "Base", ("BASES", "DEPOT")),
    ("sites", "Sites", ("SITES",)),
    ("chargers", "Chargers (for timed visits)", ()),
    ("missions", "Missions (for corridors)", ("MISSIONS",)),
    ("calls", "Calls (for docks)", ()),
    ("zones", "No-fly zones", ("OBSTACLES",)),
    ("power_lines", "Power lines", ()),
    ("roads", "Roads", ()),
    ("land", "Land", ()),
)
_HIDDEN = ("chargers", "missions", "calls")
_MARK = "perch/sample"


def load(project: QgsProject) -> None:
    """Add the sample's layers, styled and read-only."""
    crs = QgsCoordinateReferenceSystem("EPSG:32631")
    project.setTitle("Perch sample: inspecting a power grid")
    for key, name, _ in LAYERS:
        layer = QgsVectorLayer(str(FOLDER / f"{key}.geojson"), name, "ogr")
        layer.setReadOnly(True)
        layer.setCustomProperty(_MARK, key)
        _style(layer, key)
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().addLayer(layer)
        node.setItemVisibilityChecked(key not in _HIDDEN)
        node.setExpanded(False)
    hills = QgsRasterLayer(str(FOLDER / "terrain.asc"), "Elevation")
    hills.setCustomProperty(_MARK, "terrain")
    hills.setRenderer(_hillshade(hills))
    hills.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    project.addMapLayer(hills, False)
    # Over the land, which it shades, and under all else.
    project.layerTreeRoot().insertLayer(len(LAYERS) - 1, hills).setExpanded(False)
    people = QgsRasterLayer(str(FOLDER / "population.asc"), "Population (for the ground risk)")
    people.setCustomProperty(_MARK, "population")
    people.setRenderer(_shades(people))
    project.addMapLayer(people, False)
    node = project.layerTreeRoot().insertLayer(len(LAYERS) - 1, people)
    node.setItemVisibilityChecked(False)
    node.setExpanded(False)
    project.setCrs(crs)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(layer.extent(), crs))


def suggestions(algorithm_id: str) -> dict[str, Any]:
    """While the sample is open, a dialog starts with its layers in place."""
    layers = {
        layer.customProperty(_MARK): layer.id()
        for layer in QgsProject.instance().mapLayers().values()
        if layer.customProperty(_MARK)
    }
    values = values_for(algorithm_id, layers) if layers else {}
    if algorithm_id == "perch:patrol" and "power_lines" in layers:
        values["SITES"] = layers["power_lines"]
    if algorithm_id == "perch:schedule" and layers:
        # With the dialog's clearance and acceleration, 12 km leaves two sites beyond the chargers.
        values["RANGE"] = 14_000
    if algorithm_id == "perch:check":
        # Its sites are those of the plan.
        values.pop("SITES", None)
    if algorithm_id == "perch:risk" and layers:
        # What a plan remembers takes the place of these.
        values.update(POPULATION=layers.get("population"), SIZE=0.9, TOP_SPEED=23)
    return values


def values_for(algorithm_id: str, layers: Mapping[str, Any]) -> dict[str, Any]:
    """The sample's job. ``layers`` stand for its layers, by their files' names."""
    values: dict[str, Any] = {name: layers.get(key) for key, _, names in LAYERS for name in names}
    values.update(
        ID_FIELD="name", WEIGHT_FIELD="priority", OPEN_FIELD="opens", CLOSE_FIELD="closes"
    )
    values.update(GTFS=str(FOLDER / "gtfs"), FILE=str(FOLDER / "zones.openair"))
    values.update(AREA=layers.get("land"), FROM=layers.get("base"), TO=layers.get("sites"))
    values.update(DEM=layers.get("terrain"))
    if algorithm_id == "perch:schedule":
        values.update(EXISTING=layers.get("chargers"), START="8:00")
    if algorithm_id == "perch:fleet":
        # With no stations, only a long-range drone gets across the valley. Without a deadline,
        # one drone would always be cheapest.
        values.update(RANGE=80_000, SPEED=22, DEADLINE=5400)
    if algorithm_id == "perch:docks":
        values.update(SITES=layers.get("calls"), TIME_FIELD="reported", RESPONSE_FIELD="crew_s")
        values.update(WEIGHT_FIELD=None, WORK_TIME=120)
    return values


def _hillshade(layer: QgsRasterLayer) -> QgsHillshadeRenderer:
    renderer = QgsHillshadeRenderer(layer.dataProvider(), 1, 315, 60)
    renderer.setZFactor(2)
    renderer.setOpacity(0.5)
    layer.brightnessFilter().setBrightness(45)
    provider = layer.dataProvider()
    provider.enableProviderResampling(True)
    provider.setZoomedInResamplingMethod(provider.ResamplingMethod.Cubic)
    layer.setResamplingStage(Qgis.RasterResamplingStage.Provider)
    return renderer


def _shades(layer: QgsRasterLayer) -> QgsSingleBandPseudoColorRenderer:
    """SORA's bands of density, for people in cells of four hectares."""
    bands = [(0.0, 0, "Nobody"), (1, 45, "Under 50 per km²"), (19, 95, "Under 500")]
    bands += [(199, 165, "Under 5,000"), (math.inf, 240, "5,000 or more")]
    ramp = QgsColorRampShader(0, 200)
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    rgb = QColor(PURPLE).getRgb()[:3]
    ramp.setColorRampItemList(
        [ramp.ColorRampItem(most, QColor(*rgb, alpha), name) for most, alpha, name in bands]
    )
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    return QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)


def _style(layer: QgsVectorLayer, key: str) -> None:
    def line(colour: str, width: float, style: str = "solid") -> QgsSymbol:
        return QgsLineSymbol.createSimple(
            {"color": colour, "width": str(width), "line_style": style}
        )

    symbols = {
        "base": marker("square", INK, 3.4),
        "sites": marker("circle", "white", 2.0, outline_color=BLUE, outline_width="0.5"),
        "chargers": marker("diamond", GREEN, 3.4),
        "missions": line(PURPLE, 0.4, "dash"),
        "calls": marker("circle", PURPLE, 1.2, outline_style="no"),
        "power_lines": line("#9aa3ab", 0.25, "dash dot"),
        "roads": line("#ddd0b4", 0.7),
    }
    if key == "zones":
        styles.zones(layer)
    elif key == "land":
        colours = {"town": "#e8e0d8", "water": "#cfe3f0", "wood": "#e1ecd9", "field": "#f9f8f2"}
        looks = {kind: (kind.title(), fill(c, 255, 0)) for kind, c in colours.items()}
        categorise(layer, "kind", looks)
    else:
        layer.setRenderer(QgsSingleSymbolRenderer(symbols[key]))
