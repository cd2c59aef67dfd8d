"""perch:risk: the intrinsic ground risk of a saved plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from contextlib import suppress

from qgis.core import QgsVectorLayer

from ..algorithms.errors import PerchError
from ..algorithms.monitor import Monitor
from ..ui.dialogs.answer import Answer
from ..ui.maps.palette import INK, SORA_COLOURS
from ..ui.maps.symbols import categorise, fill, label, marker
from .core import flying, people
from .core.algorithm import Values
from .core.field import ROUTES, FieldAlgorithm, as_planned, given_figures, given_settings
from .core.outputs import Figure, FileOut, Output, Sentence, Sink
from .core.parameters import Parameter
from .core.remembered import memories_in

_PEOPLE = (people.POPULATION, people.POPULATION_FIELD, people.POPULATION_UNIT, people.CORRIDOR)
_ALTITUDE = dataclasses.replace(
    flying.ALTITUDE,
    help="Above the ground. Unset, a 3D plan keeps its own heights, and a flat one is at 100 m.",
    advanced=True,
    default=None,
    opens_with=None,
)


class Risk(FieldAlgorithm):
    key = "risk"
    title = "Assess the ground risk (SORA)"
    help = """Gives a plan's intrinsic ground risk class by SORA 2.5, with the areas and the
        arithmetic that an application for flights beyond sight needs.

        It draws the flight geography, the contingency volume and the ground risk buffer around
        every flight, and finds the highest population density in them. That and the drone's size
        and top speed give the class. Whatever you leave unset is as the plan was made.

        It says nothing of the air risk, takes no credit for mitigations, and is no approval."""

    def inputs(self) -> Sequence[Parameter]:
        needed = (*_PEOPLE, flying.SIZE, flying.TOP_SPEED)
        return [
            dataclasses.replace(ROUTES, help="The routes of any planner, also if saved or edited."),
            *(as_planned(each, advanced=False) for each in needed),
            dataclasses.replace(flying.drone_inputs()[0], advanced=True),
            *(as_planned(each, advanced=True) for each in (flying.SPEED, flying.WIND)),
            _ALTITUDE,
            dataclasses.replace(
                flying.DEM,
                help="The greatest height above this ground counts. Unset, the plan's own.",
                advanced=True,
            ),
        ]

    def outputs(self) -> Sequence[Output]:
        areas = "The flight geography, the contingency volume and the ground risk buffer."
        densest = (
            "A point for each flight, with the highest density in its footprint and its class."
        )
        report = "Every input and each step of the arithmetic, to attach to an application."
        kml = "The three areas in green, yellow and red, as authorities expect them."
        return [
            Sink("DENSEST", "Densest places", densest, "point", style_densest, optional=True),
            Sink("FOOTPRINT", "Footprint", areas, "polygon", style_footprint),
            FileOut("REPORT", "Report", report, "HTML files (*.html)", optional=True),
            FileOut("KML", "Flight area as KML", kml, "KML files (*.kml)", optional=True),
            Figure("IGRC", "Highest intrinsic ground risk class"),
            Figure("BUFFER", "From the track to the footprint's edge (m)"),
            Figure("DENSITY", "Highest density in the footprint (people per km²)"),
            Figure("ADJACENT_DENSITY", "Mean density of the adjacent area (people per km²)"),
            Sentence("ANSWER", "Answer"),
        ]

    def opening_values(self, routes: QgsVectorLayer) -> Values:
        """What the plan does not know stays as the user has entered it."""
        values = super().opening_values(routes)
        unknown = [name for name in ("SIZE", "TOP_SPEED") if not values.get(name)]
        with suppress(PerchError):
            if not any("population" in memory.fingerprints for memory in memories_in(routes)):
                unknown += [name for name in values if name.startswith("POPULATION")]
        return {name: it for name, it in values.items() if name not in unknown}

    def answer(self, results: Values) -> Answer:
        is_sure = results["IGRC"] is not None and "at least" not in results["ANSWER"]
        return Answer(results["ANSWER"], "Open report", results.get("REPORT") or "", is_sure)

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms import risk
        from ..algorithms.risk.report import headline
        from ..ui.report.risk import render_risk

        values = self.unrounded(values)
        found = risk.assess_risk(
            values["ROUTES"],
            given_settings(values, _PEOPLE),
            given_figures(values, monitor),
            altitude=values["ALTITUDE"],
            dem=values["DEM"],
            monitor=monitor,
        )
        monitor.info(headline(found))
        layers = [("Routes", ROUTES.words(values["ROUTES"]))]
        layers.append(("Ground", values["DEM"].name if values["DEM"] else "No elevation model"))
        known = [it.exposure.density for it in found.flights if it.row is not None]
        return {
            "DENSEST": risk.densest_layer(found),
            "FOOTPRINT": risk.footprint_layer(found),
            "REPORT": lambda: render_risk(found, layers, monitor),
            "KML": lambda: risk.kml_of(found),
            "IGRC": found.igrc,
            "BUFFER": found.buffer,
            "DENSITY": max(known, default=None),
            "ADJACENT_DENSITY": found.adjacent.density if found.adjacent.known_km2 else None,
            "ANSWER": headline(found),
        }


def style_footprint(layer: QgsVectorLayer) -> None:
    """See-through green, yellow and red, as SORA asks."""
    looks = {key: (name, fill(colour, 105, 210)) for key, (name, colour) in SORA_COLOURS.items()}
    categorise(layer, "area", looks)


def style_densest(layer: QgsVectorLayer) -> None:
    layer.renderer().setSymbol(marker("star", INK, 4))
    density = 'format_number(floor("density"), 0)'
    label(layer, f"""concat('Class ', "verdict", ': ' || {density} || ' per km²')""", priority=8)
    layer.setDisplayExpression('"name"')
