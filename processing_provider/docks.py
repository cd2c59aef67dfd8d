"""perch:docks: where drones should wait, to reach most calls in time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..algorithms.monitor import Monitor
from .core import shared
from .core.algorithm import Values
from .core.call_log import RESPONSE_UNIT, TIME_ZONE
from .core.outputs import Figure
from .core.parameters import Choice, Field, Number, Parameter
from .core.planner import PlannerAlgorithm

if TYPE_CHECKING:
    from ..algorithms.plan import Plan

_CALLS = replace(
    shared.WHOLE_SITES,
    label="Calls",
    help="Past calls, or the places that may call: points, lines (all of each), or polygons (a "
    "point on each, or with a spacing all of each).",
)
_TIME_FIELD = Field(
    "TIME_FIELD",
    "Time of each call",
    "Its date and time. With it the calls are replayed, and a drone that is out or charging "
    "cannot take the next one. Without it, drones are always free.",
)
_TARGET_TIME = Number(
    "TARGET_TIME",
    "Target time (s)",
    "From the call to the drone's arrival, with the launch and the climb.",
    default=180,
)
_COUNT = Number(
    "COUNT",
    "New docks (0 for the fewest that reach the share)",
    "The most docks to build. Existing docks are kept besides.",
    integer=True,
)
_TARGET_SHARE = Number(
    "TARGET_SHARE",
    "Share of the calls to reach in time (%)",
    "Used when the number of new docks is 0. With call times, the replay must reach it.",
    default=90,
)
_DRONES = Number(
    "DRONES",
    "Drones in all (0 for one at each dock)",
    "Each dock gets at least one, and the busiest get more. Existing and pinned docks keep those "
    "in their field “drones”.",
    integer=True,
)
_OBJECTIVE = Choice(
    "OBJECTIVE",
    "Place the docks for",
    "The mean and the worst time are of every call that the battery allows, however late, and "
    "with drones that are always free.",
    advanced=True,
    options=(
        "The most calls within the target time",
        "The least mean time",
        "The least worst time",
    ),
)
_LAUNCH_TIME = Number(
    "LAUNCH_TIME",
    "Launch time (s)",
    "From the call to lift-off: taking the call, and opening the dock.",
    advanced=True,
    opens_with=20,
)
_WEIGHT_FIELD = Field(
    "WEIGHT_FIELD",
    "Call weight field",
    "How much each call counts, such as its priority. Without it, all count alike.",
    advanced=True,
)
_RESPONSE_FIELD = Field(
    "RESPONSE_FIELD",
    "Today's response time field",
    "How long the present responders took. The report then says how often the drone is first, "
    "and by how much.",
    advanced=True,
)
_WORK_TIME = replace(
    shared.WORK_TIME, label="Time on scene (s)", help="In the air at each call.", advanced=False
)
_ID_FIELD = replace(
    shared.ID_FIELD,
    label="Call name field",
    help="Names each call in the outputs. Rows with one name, place and about one time are one "
    "call, as in a log with a row for each vehicle sent. Without it, the feature id.",
    advanced=True,
)
_CANDIDATES = replace(
    shared.CANDIDATES,
    label="Candidate places for docks",
    help="Where a dock may be built, such as fire stations. Without them, a grid over the calls.",
)
_EXISTING = replace(
    shared.EXISTING,
    label="Existing docks",
    help="Docks that are already built. They cost nothing and are always kept, each with at least "
    "the drones in its field “drones”.",
)


class Docks(PlannerAlgorithm):
    key = "docks"
    title = "Site docks for calls"
    question = "Where should drones wait, to reach most calls in time?"
    help = (
        "Places docks at which drones wait, so that they reach most calls within a target time, "
        "around the no-fly zones. It needs no base.\n\n"
        "Choose a layer of past calls, and enter the target time and the time on scene. Leave the "
        "number of new docks at 0 for the fewest that reach your share of the calls, or enter how "
        "many you can afford. A call counts only if the drone can also work there and get back.\n\n"
        "Choose the field with each call's date and time if you have one. The calls are then "
        "replayed in order: a drone that is out or charging cannot take the next, and docks and "
        "drones are chosen for what is then reached.\n\n"
        "The report shows what more or fewer docks and drones would give. Each call that is missed "
        "goes to the unserved layer with the reason."
    )
    figures = (
        Figure("SHARE", "Reached in time, drones always free (%)"),
        Figure("BUSY_SHARE", "Reached in time, calls replayed (%)"),
    )

    def job_inputs(self) -> Sequence[Parameter]:
        return (
            *(_CALLS, _TIME_FIELD, shared.OBSTACLES, _CANDIDATES, _TARGET_TIME, _WORK_TIME),
            *(_COUNT, _TARGET_SHARE, _DRONES, _OBJECTIVE, _LAUNCH_TIME, _ID_FIELD, _WEIGHT_FIELD),
            *(shared.WORK_FIELD, _RESPONSE_FIELD, RESPONSE_UNIT, TIME_ZONE, shared.CLEARANCE),
            *(_EXISTING, shared.CELL_SIZE, shared.SPACING),
        )

    def plan(self, values: Values, monitor: Monitor) -> Plan:
        from ..algorithms.docks import Objective, plan_docks

        return plan_docks(
            shared.job_of(values),
            shared.drone_of(values),
            objective=Objective(values["OBJECTIVE"]),
            target_time=values["TARGET_TIME"],
            launch_time=values["LAUNCH_TIME"],
            count=values["COUNT"],
            target_share=values["TARGET_SHARE"],
            drones=values["DRONES"],
            weight_field=values["WEIGHT_FIELD"],
            time_field=values["TIME_FIELD"],
            response_field=values["RESPONSE_FIELD"],
            response_unit=values["RESPONSE_UNIT"],
            time_zone=values["TIME_ZONE"],
            search=shared.search_of(values),
            monitor=monitor,
        )
