"""perch:fieldmaps: printed maps and tables for the crew."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingOutputString,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameters,
    QgsProject,
    QgsVectorLayer,
)

from ..algorithms.errors import PerchError
from ..algorithms.monitor import Monitor
from ..ui.fieldmaps.background import layers_meant, visible_background, with_annotations
from ..ui.fieldmaps.paper import PAPERS
from .core import flying, shared
from .core.algorithm import Values
from .core.field import PLANNED_RADIO, ROUTES, FieldAlgorithm, given_settings
from .core.layers import plain_value
from .core.outputs import FileOut, Output
from .core.parameters import Call, Choice, Custom, Layer, Parameter, Text
from .core.radio import RADIO
from .core.sources import chosen_layers
from .core.transaction import Transaction

_TITLE = "Flight plan"


class FieldMaps(FieldAlgorithm):
    key = "fieldmaps"
    title = "Print field maps"
    help = """Makes a PDF for the crew: an overview with the stations' coordinates, then for each
        route a map with numbered stops, its battery curve, the height profile of a 3D plan and a
        table of its legs. A network can have a page for each station instead.

        The layout stays in the project, under Project ▸ Layouts ▸ Perch field maps. Edit it there,
        and export it again with Atlas ▸ Export Atlas as PDF. To print only some routes, select
        them and tick “Selected features only”."""

    def inputs(self) -> Sequence[Parameter]:
        return [
            ROUTES,
            Layer(
                "STATIONS",
                "Stations",
                "The plan's stations. Without them, those that the routes land at.",
                kinds=("point",),
                optional=True,
            ),
            Layer(
                "COVERAGE",
                "Coverage",
                "The plan's coverage, shaded on the overview.",
                kinds=("polygon",),
                optional=True,
            ),
            dataclasses.replace(
                shared.OBSTACLES, help="Hatched on every map. Unset, the plan's own."
            ),
            dataclasses.replace(
                flying.DEM,
                help="The ground in a 3D plan's height profiles. Unset, the plan's own.",
            ),
            Custom(
                "BACKGROUND",
                "Background layers",
                "Drawn under the plan as they are styled, the first on top. Pale ones print best.",
                define=lambda *names: QgsProcessingParameterMultipleLayers(
                    *names, QgsProcessing.SourceType.TypeMapLayer, optional=True
                ),
                value=lambda call, name: None,  # Layers are not for the engine's thread.
            ),
            Choice(
                "PAGES",
                "Pages",
                "A network has a route to each site. A station's page has all that it serves.",
                options=("One for each route", "One for each station (networks)"),
                added=True,
            ),
            Choice("PAPER", "Paper", "Upright.", options=[paper.name for paper in PAPERS]),
            Text("TITLE", "Title", "The heading of the overview.", default=_TITLE),
            *PLANNED_RADIO,
        ]

    def outputs(self) -> Sequence[Output]:
        return [_Pdf("OUTPUT", "Field maps", "The PDF to print.", "PDF files (*.pdf)")]

    def initAlgorithm(self, configuration: Any = None) -> None:
        super().initAlgorithm(configuration)
        self.addOutput(QgsProcessingOutputString("LAYOUT", "Name of the layout"))

    def opening_values(self, routes: QgsVectorLayer) -> Values:
        values = dict(super().opening_values(routes))
        # Only a network's routes have this field, also those from before plans remembered.
        values["PAGES"] = int(routes.fields().lookupField("group") >= 0)
        shown = (layer.id() for layer in visible_background(QgsProject.instance(), routes))
        zones = [values.get("OBSTACLES"), *values.get("MORE_OBSTACLES", ())]
        return {**values, "BACKGROUND": [key for key in shown if key not in zones]}

    def preprocessParameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Dialogs call it, before they check their values."""
        if isinstance(chosen := parameters.get("BACKGROUND"), list):
            return {**parameters, "BACKGROUND": with_annotations(QgsProject.instance(), chosen)}
        return parameters

    def execute(self, call: Call) -> dict[str, Any]:
        path, layout = super().execute(call)["OUTPUT"]
        call.feedback.pushInfo(f"The layout is under Project ▸ Layouts ▸ {layout}.")
        return {"OUTPUT": path, "LAYOUT": layout}

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.field.booklet.content import Sizes, make_booklet

        values = self.unrounded(values)
        paper = PAPERS[values["PAPER"]]

        def sizes_for(charts: int) -> Sizes:
            page = dataclasses.replace(paper, charts=charts)
            boxes = (page.overview, page.route_map, page.close_up, page.chart)
            return Sizes(*(box.size for box in boxes))

        booklet = make_booklet(
            values["ROUTES"],
            values["STATIONS"],
            values["COVERAGE"],
            values["OBSTACLES"],
            values["DEM"],
            sizes_for,
            monitor.part(0, 0.05),
            by_station=bool(values["PAGES"]),
            radio=given_settings(values, RADIO),
        )
        return {"OUTPUT": (booklet, paper, values["TITLE"] or _TITLE)}


class _Pdf(FileOut):
    def write(self, value: Any, call: Call, transaction: Transaction) -> Any:
        """Returns the PDF's path and the layout's name."""
        from ..ui.fieldmaps.pages import typeset
        from ..ui.fieldmaps.printer import print_booklet

        content = typeset(*value)
        project = call.context.project() or QgsProject.instance()
        save = functools.partial(super().write, call=call, transaction=transaction)
        return print_booklet(content, _background(call, project), project, call.feedback, save)


def _background(call: Call, project: QgsProject) -> list[QgsMapLayer]:
    given = plain_value(call.parameters.get("BACKGROUND")) or []
    routes = next(iter(chosen_layers(call, ROUTES.name)), None)
    meant = layers_meant(project, given if isinstance(given, list) else [given], routes)
    definition = call.algorithm.parameterDefinition("BACKGROUND")
    layers = QgsProcessingParameters.parameterAsLayerList(definition, meant, call.context)
    if len(layers) < len(meant):
        raise PerchError("A background layer (BACKGROUND) cannot be opened. Choose it again.")
    return layers
