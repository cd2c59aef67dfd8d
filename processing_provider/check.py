"""perch:check: replays a saved plan."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

from qgis.core import QgsCategorizedSymbolRenderer, QgsRendererCategory, QgsVectorLayer

from ..algorithms.common.wording import counted
from ..algorithms.monitor import Monitor
from ..ui.dialogs.answer import Answer
from ..ui.maps.palette import ORANGE, RED
from ..ui.maps.symbols import label, marker
from .core import flying, shared
from .core.algorithm import Values
from .core.field import (
    PLANNED_RADIO,
    ROUTES,
    TOLERANCE,
    FieldAlgorithm,
    as_planned,
    given_figures,
    given_settings,
)
from .core.outputs import Figure, Output, Sink
from .core.parameters import Flag, Layer, Number, Parameter
from .core.people import DETOUR, PEOPLE
from .core.radio import RADIO

# Left unset, these do not override a 3D plan's own heights.
ALTITUDE = dataclasses.replace(
    flying.ALTITUDE,
    help="Above the ground. Without it, a 3D plan keeps its own heights, and a flat one stays "
    "flat, or is flown at 100 m over an elevation model.",
    default=None,
    opens_with=None,
)
_LIMITS = (
    Number("HORIZON", "Land by (s, 0 for no limit)", "From the plan's start.", advanced=True),
    Number("PAYLOAD", "Payload (0 for no limit)", "In the unit of the loads.", advanced=True),
)
_WAY_BACK = (
    Flag(
        "WAY_BACK",
        "Check the straight way back after a lost link",
        "Warns where a return to the nearest pad would cross a zone, outlast the battery or need "
        "too great a height.",
        advanced=True,
        added=True,
        default=True,
    ),
    Number(
        "LEGAL_HEIGHT",
        "Legal height for that way (m, 0 for no limit)",
        "Above the ground. A plan that flies higher is taken to be allowed its own height.",
        advanced=True,
        added=True,
        default=120,
    ),
)
_CHARGERS = (
    as_planned(shared.SLOTS, help="More than so many are a fault. Unset, the plan's own."),
    dataclasses.replace(
        shared.SLOTS_FIELD,
        help="The name of a field with each charger's own number: of the stations below, or else "
        "of the routes. Unset, each has the number that it was planned with.",
    ),
    Layer(
        "STATIONS",
        "Stations with a slots or mast field",
        "Read only for the slots field and the mast height field. They are matched by position.",
        advanced=True,
        optional=True,
    ),
)
_INSPECTED = tuple(
    Layer(name, label, about, advanced=True, optional=True, kinds=("point", "line", "polygon"))
    for name, label, about in (
        ("SITES", "Sites that a patrol must inspect", "Any part that no leg flies is a fault."),
        ("UNSERVED", "The patrol's unserved layer", "What it lists of the sites is no fault."),
    )
)
# Taken so that a script can give a planner and the check the same values.
_PLANNING_ONLY = tuple(
    as_planned(
        each,
        label=f"Only in planning: {each.label.lower()}",
        help="It has no effect here, since each leg is flown as it is drawn.",
        opens_with=None,
    )
    for each in (shared.BEND, DETOUR)
)


class Check(FieldAlgorithm):
    key = "check"
    title = "Check a plan"
    help = """Flies a plan again on paper, and marks on the map where it would fail.

        It measures every line afresh and trusts none of the plan's lengths or battery figures. So
        it also judges a plan that you edited, today's zones, an aged battery or a forecast wind.
        Whatever you leave unset is as the plan was made: its drone, zones, ground, radio,
        population and limits.

        A fault (battery under the reserve, a zone entered, too low over the ground, too steep for
        a wing, a broken route, a missed window, too much load, more drones charging than there are
        slots, too far without a radio link, a footprint over too many people) means do not fly.
        A warning (such as a late arrival, or a zone on the straight way back after a lost link) is
        for you to weigh."""

    def inputs(self) -> Sequence[Parameter]:
        return [
            ROUTES,
            shared.OBSTACLES,
            as_planned(shared.CLEARANCE),
            ALTITUDE,
            dataclasses.replace(
                flying.DEM, help="A 3D plan is judged against this ground; a flat one follows it."
            ),
            TOLERANCE,
            flying.drone_inputs()[0],
            *map(as_planned, flying.AIRFRAME),
            as_planned(flying.WIND, advanced=False),
            as_planned(flying.WIND_FROM, advanced=False),
            Number(
                "HEALTH",
                "Battery health (%)",
                "The share of its range that an aged battery gives. It also scales the range of "
                "missions that have their own.",
                advanced=True,
                default=100,
            ),
            *map(as_planned, _LIMITS),
            *_WAY_BACK,
            *_CHARGERS,
            *_INSPECTED,
            *PLANNED_RADIO,
            *(as_planned(each) for each in PEOPLE if each is not DETOUR),
            *_PLANNING_ONLY,
        ]

    def outputs(self) -> Sequence[Output]:
        about = "A point for each fault and warning, with its route, leg and cause."
        return [
            Sink("FINDINGS", "Findings", about, "point", style_findings),
            Figure("FAULT_COUNT", "Faults"),
            Figure("WARNING_COUNT", "Warnings"),
        ]

    def answer(self, results: Values) -> Answer:
        faults, warnings = results["FAULT_COUNT"], results["WARNING_COUNT"]
        verdict = f"Do not fly: {counted(faults, 'fault')}" if faults else "No fault"
        text = f"{verdict}, and {counted(warnings, 'warning')} to weigh."
        return Answer(text if warnings else f"{verdict}.", is_good=not (faults or warnings))

    def compute(self, values: Values, monitor: Monitor) -> Values:
        from ..algorithms.field import check_routes

        values = self.unrounded(values)
        findings = check_routes(
            values["ROUTES"],
            given_figures(values, monitor),
            obstacles=values["OBSTACLES"],
            clearance=values["CLEARANCE"],
            altitude=values["ALTITUDE"],
            dem=values["DEM"],
            tolerance=values["TOLERANCE"],
            health=values["HEALTH"],
            horizon=values["HORIZON"],
            payload=values["PAYLOAD"],
            slots=values["SLOTS"],
            slots_field=values["SLOTS_FIELD"],
            stations=values["STATIONS"],
            not_found=self.not_found,
            sites=values["SITES"],
            unserved=values["UNSERVED"],
            is_selection=self.is_selection,
            way_back=values["WAY_BACK"],
            legal_height=values["LEGAL_HEIGHT"],
            radio=given_settings(values, RADIO),
            people=given_settings(values, (each for each in PEOPLE if each is not DETOUR)),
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
    fault = marker("cross2", RED, 4, outline_color=RED, outline_width="0.9")
    warning = marker("circle", "transparent", 6, outline_color=ORANGE, outline_width="0.7")
    categories = [
        QgsRendererCategory("fault", fault, "Fault: do not fly"),
        QgsRendererCategory("warning", warning, "Warning"),
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("severity", categories))
    label(layer, """concat("cause", ': route ', "route", ', leg ', "seq")""", priority=8)
    layer.setDisplayExpression("""concat("name", ', leg ', "seq", ': ', "message")""")
