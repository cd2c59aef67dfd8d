"""perch:check: replays a saved plan."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsCategorizedSymbolRenderer, QgsRendererCategory, QgsVectorLayer

from ..algorithms.monitor import Monitor
from ..ui.maps import styles
from ..ui.maps.palette import ORANGE, RED
from .core import shared
from .core.algorithm import PerchAlgorithm, Values
from .core.outputs import Figure, Output, Sink
from .core.parameters import Layer, Number, Parameter

ROUTES = Layer(
    "ROUTES", "Routes", "The routes of any planner, also if saved or edited.", kinds=("line",)
)


class Check(PerchAlgorithm):
    key = "check"
    section = "field"
    title = "Check a plan"
    help = """Flies a plan again on paper, and marks on the map where it would fail.

        It measures every line afresh and trusts none of the plan's lengths or battery figures. So
        it also judges a plan that you edited, today's zones, an aged battery or a forecast wind.
        Give it the drone and the zones that will be flown.

        A fault (battery under the reserve, a zone entered, a broken route, times that run
        backwards) means do not fly. A warning (such as two drones at one station, or a late
        arrival) is for you to weigh."""

    def inputs(self) -> Sequence[Parameter]:
        profile_and_airframe = [each for each in shared.drone_inputs() if each is not shared.WIND]
        return [
            ROUTES,
            shared.OBSTACLES,
            shared.CLEARANCE,
            *profile_and_airframe,
            Number("WIND", "Wind speed (m/s)", "The forecast at the height of flight."),
            Number(
                "WIND_FROM",
                "Wind from (degrees from north)",
                "270 is a west wind. Without a direction, every leg is flown against the wind.",
                default=None,
            ),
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

        values = shared.with_profile(values, monitor)
        findings = check_routes(
            values["ROUTES"],
            shared.drone_of(values),
            obstacles=values["OBSTACLES"],
            clearance=values["CLEARANCE"],
            wind_from=values["WIND_FROM"],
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
