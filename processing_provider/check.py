"""perch:check: replays a saved plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from qgis.core import QgsCategorizedSymbolRenderer, QgsRendererCategory, QgsVectorLayer

from ..algorithms.monitor import Monitor
from ..ui.maps import styles
from ..ui.maps.palette import ORANGE, RED
from .core import flying, shared
from .core.algorithm import PerchAlgorithm, Values
from .core.outputs import Figure, Output, Sink
from .core.parameters import Layer, Number, Parameter

ROUTES = Layer(
    "ROUTES",
    "Routes",
    "The routes of any planner, also if saved or edited.",
    kinds=("line",),
    keep_z=True,
)
# Left unset, these do not override a 3D plan's own heights.
ALTITUDE = dataclasses.replace(
    flying.ALTITUDE,
    help="Above the ground. Without it, a 3D plan keeps its own heights, and a flat one stays "
    "flat, or is flown at 100 m over an elevation model.",
    default=None,
    opens_with=None,
)
TOLERANCE = dataclasses.replace(flying.TOLERANCE, default=None)


class Check(PerchAlgorithm):
    key = "check"
    section = "field"
    title = "Check a plan"
    help = """Flies a plan again on paper, and marks on the map where it would fail.

        It measures every line afresh and trusts none of the plan's lengths or battery figures. So
        it also judges a plan that you edited, today's zones, an aged battery or a forecast wind.
        Give it the drone, the zones and the ground that will be flown.

        A fault (battery under the reserve, a zone entered, too low over the ground, a broken route,
        times that run backwards) means do not fly. A warning (such as two drones at one station, or
        a late arrival) is for you to weigh."""

    def inputs(self) -> Sequence[Parameter]:
        *profile_and_airframe, wind, wind_from = flying.drone_inputs()
        return [
            ROUTES,
            shared.OBSTACLES,
            shared.CLEARANCE,
            ALTITUDE,
            dataclasses.replace(
                flying.DEM, help="A 3D plan is judged against this ground; a flat one follows it."
            ),
            TOLERANCE,
            *profile_and_airframe,
            dataclasses.replace(wind, help="The forecast at the height of flight.", advanced=False),
            dataclasses.replace(wind_from, advanced=False),
            Number(
                "HEALTH",
                "Battery health (%)",
                "The share of its range that an aged battery gives. It also scales the range of "
                "missions that have their own.",
                advanced=True,
                default=100,
            ),
        ]

    def outputs(self) -> Sequence[Output]:
        about = "A point for each fault and warning, with its route, leg and cause."
        return [
            Sink("FINDINGS", "Findings", about, "point", style_findings),
            Figure("FAULT_COUNT", "Faults"),
            Figure("WARNING_COUNT", "Warnings"),
        ]

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.field import check_routes

        values = flying.with_profile(values, monitor)
        findings = check_routes(
            values["ROUTES"],
            shared.drone_of(values),
            obstacles=values["OBSTACLES"],
            clearance=values["CLEARANCE"],
            altitude=values["ALTITUDE"],
            dem=values["DEM"],
            tolerance=values["TOLERANCE"],
            health=values["HEALTH"],
            monitor=monitor,
        )
        faults = int((findings["severity"] == "fault").sum())
        return {
            "FINDINGS": findings,
            "FAULT_COUNT": faults,
            "WARNING_COUNT": len(findings) - faults,
        }


def style_findings(layer: QgsVectorLayer) -> None:
    """Faults are red crosses, and warnings amber rings."""
    fault = styles.marker("cross2", RED, 4, outline_color=RED, outline_width="0.9")
    warning = styles.marker("circle", "transparent", 6, outline_color=ORANGE, outline_width="0.7")
    categories = [
        QgsRendererCategory("fault", fault, "Fault: do not fly"),
        QgsRendererCategory("warning", warning, "Warning"),
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("severity", categories))
    styles.label(layer, """concat("cause", ': route ', "route", ', leg ', "seq")""", priority=8)
    layer.setDisplayExpression("""concat("name", ', leg ', "seq", ': ', "message")""")
