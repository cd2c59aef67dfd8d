"""perch:patrol: tours that visit every site, and the stations that they need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..algorithms.monitor import Monitor
from .core import shared
from .core.algorithm import Values
from .core.outputs import Figure
from .core.parameters import Choice, Flag, Number, Parameter
from .core.planner import PlannerAlgorithm

if TYPE_CHECKING:
    from ..algorithms.plan import Plan

_DRONES = Number(
    "DRONES",
    "Drones",
    "How many drones share the sites. Every base gets an equal number, and any that are left over "
    "start from the bases that suit the plan.",
    default=1,
    integer=True,
)
_STATION_WORTH = Number(
    "STATION_WORTH",
    "Worth of a station (m)",
    "How much longer the longest tour may be to save one station. Raise it for fewer stations, "
    "lower it for shorter tours. The report shows the trade-off.",
    default=2000,
)
_COUNT = Number(
    "COUNT",
    "Most new stations (0 for any)",
    "The plan builds no more than this, pinned ones included. If they cannot serve everything, it "
    "serves as many sites, and as many metres of line, as it can.",
    added=True,
    integer=True,
)
_RETURN = Flag(
    "RETURN",
    "Return to base",
    "Each drone ends where it started. Without this, a tour ends at its last site.",
    default=True,
)
_OBJECTIVE = Choice(
    "OBJECTIVE",
    "Make as small as possible",
    "The time counts flying, work, charging and waiting for a charger, and drones then charge only "
    "as much as helps. A station is worth the time that it takes to cruise its metres.",
    advanced=True,
    added=True,
    options=("The longest tour", "The time until the last drone is home"),
)
_SITES = replace(
    shared.WHOLE_SITES,
    help="Points to visit, lines to fly along, or polygons: a point on each, or with a spacing "
    "all of each.",
)
_WORK_SPEED = Number(
    "WORK_SPEED",
    "Speed along lines (m/s, 0 for the cruise speed)",
    "The airspeed while inspecting lines and areas. A battery lasts as long as in cruise.",
    advanced=True,
    added=True,
)
_OFFSET = Number(
    "OFFSET",
    "Distance beside lines (m, 0 to fly over them)",
    "Positive is to the right of a line as it is drawn, and negative to the left. Where that side "
    "is closed, the other is taken. Points and areas are still flown over.",
    advanced=True,
    added=True,
)
_LINE_SETBACK = Number(
    "LINE_SETBACK",
    "Distance of new stations from the lines (m)",
    "No new station stands nearer than this to a line that is patrolled, so that drones do not "
    "take off into a power line. Set it to 0 to build beside a road or a fence.",
    advanced=True,
    added=True,
    opens_with=50,
)


class Patrol(PlannerAlgorithm):
    key = "patrol"
    title = "Plan a patrol"
    question = "How do my drones visit all these sites, with short tours and few stations?"
    help = (
        "Shares the sites among your drones, orders each drone's tour around the no-fly zones, "
        "and places the charging stations that the tours need.\n\n"
        "Choose the sites and the bases, and enter the number of drones and their range. Stations "
        "go on a grid, or on your own candidate places. Drones also charge at bases and existing "
        "stations, and a station counts once however often it is used.\n\n"
        "The plan trades stations against distance: it builds one more wherever that shortens the "
        "longest tour by more than the worth of a station. So it may not have the fewest. The "
        "report shows the plan with the fewest stations found, and the worth that asks for it. "
        "With a limit on the new stations, the plan serves as much as it can with so many.\n\n"
        "Every metre of a line is flown, and with a spacing all of a polygon, in parallel passes. "
        "Lines can also be flown at a set distance to one side. "
        "A drone may break off anywhere to charge, or leave the rest to another.\n\n"
        "A site, or the part of one, that cannot be served goes to the unserved layer with the "
        "reason."
    )
    figures = (Figure("LONGEST_TOUR", "Longest tour (m)"),)

    def job_inputs(self) -> Sequence[Parameter]:
        return (
            *(_SITES, shared.ID_FIELD, shared.BASES, shared.OBSTACLES, shared.CANDIDATES),
            *(_DRONES, _STATION_WORTH, _COUNT, _RETURN, shared.WORK_TIME, shared.WORK_FIELD),
            *(shared.CLEARANCE, shared.EXISTING, shared.CELL_SIZE),
            *(_OBJECTIVE, shared.SLOTS, shared.SLOTS_FIELD, shared.SPACING, _WORK_SPEED, _OFFSET),
            _LINE_SETBACK,
        )

    def plan(self, values: Values, monitor: Monitor) -> Plan:
        from ..algorithms.patrol import plan_patrol

        return plan_patrol(
            shared.job_of(values),
            shared.drone_of(values),
            drones=values["DRONES"],
            return_to_base=values["RETURN"],
            station_worth=values["STATION_WORTH"],
            objective=values["OBJECTIVE"],
            slots=values["SLOTS"],
            slots_field=values["SLOTS_FIELD"],
            work_speed=values["WORK_SPEED"],
            offset=values["OFFSET"],
            count=values["COUNT"],
            line_setback=values["LINE_SETBACK"],
            search=shared.search_of(values),
            monitor=monitor,
        )
