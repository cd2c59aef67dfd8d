"""perch:schedule: a timetable for sites with time windows, charging at existing stations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..algorithms.monitor import Monitor
from .core import shared
from .core.algorithm import Values
from .core.parameters import Choice, Field, Number, Parameter, Text
from .core.planner import PlannerAlgorithm

if TYPE_CHECKING:
    from ..algorithms.plan import Plan

_TIMES = "Seconds from the start, a time or date-time field, or text such as 8:30."
_WINDOWS = (
    Field("OPEN_FIELD", "Earliest start of work", f"{_TIMES} Where empty, from the start."),
    Field("CLOSE_FIELD", "Latest start of work", f"{_TIMES} Where empty, any time."),
    Text(
        "START",
        "Start of the mission (such as 8:00)",
        "No drone takes off before this time, or date and time, and all seconds count from it. "
        "Without it, clock times count from midnight.",
    ),
    Number(
        "HORIZON",
        "Back at base within (s, 0 for no limit)",
        "Seconds from the start by which every drone has landed at its base.",
    ),
)
_DRONES = Number(
    "DRONES",
    "Drones at most (0 for any number)",
    "With too few, as many sites as possible are served and the rest are listed.",
    integer=True,
)
_ADVANCED = (
    Choice(
        "RECHARGE",
        "Recharging",
        "How much a drone charges when it stops at a station or base.",
        advanced=True,
        options=("As much as needed", "Always to full", "Never"),
    ),
    Field("LOAD_FIELD", "Load field", "What each site receives, in any unit.", advanced=True),
    Number(
        "PAYLOAD",
        "Payload (0 for no limit)",
        "The most that the loads of a drone's whole route may add up to.",
        advanced=True,
    ),
    Number(
        "DRONE_COST",
        "Cost of a drone",
        "The default is worth 1,000 km of flight, so the fewest drones come first.",
        advanced=True,
        default=1_000_000,
    ),
    Number(
        "TIME_COST",
        "Cost of a second",
        "For each drone, from its first take-off to its last landing.",
        advanced=True,
    ),
    Number("DISTANCE_COST", "Cost of a metre", "For each metre flown.", advanced=True, default=1),
)


class Schedule(PlannerAlgorithm):
    key = "schedule"
    title = "Schedule timed visits"
    question = "How few drones can visit every site on time?"
    help = (
        "Finds the fewest drones that visit each site within its time window, with their "
        "timetable and where and for how long they charge.\n\n"
        "Choose the sites, the fields with the earliest and latest start of work, the bases and "
        "your charging stations. If the fields hold clock times, enter the start of the mission. "
        "Without windows or a time to be back by, one drone may well do everything.\n\n"
        "Each drone returns to the base that it left. It may charge at any station or base, and "
        "waits on the ground rather than in the air where it can.\n\n"
        "A site that cannot be served goes to the unserved layer with the reason. The report shows "
        "each drone's timeline and battery."
    )

    def job_inputs(self) -> Sequence[Parameter]:
        return (
            *(shared.SITES, shared.ID_FIELD, *_WINDOWS, shared.WORK_TIME),
            *(shared.BASES, replace(shared.EXISTING, advanced=False), shared.OBSTACLES),
            *(replace(_DRONES, advanced=True), shared.WORK_FIELD, shared.CLEARANCE, *_ADVANCED),
            *(shared.SLOTS, shared.SLOTS_FIELD),
        )

    def plan(self, values: Values, monitor: Monitor) -> Plan:
        from ..algorithms.schedule import Costs, Recharge, Windows, plan_schedule

        return plan_schedule(
            shared.job_of(values),
            shared.drone_of(values),
            windows=Windows(
                values["OPEN_FIELD"], values["CLOSE_FIELD"], values["START"], values["HORIZON"]
            ),
            load_field=values["LOAD_FIELD"],
            payload=values["PAYLOAD"],
            drones=values["DRONES"],
            recharge=Recharge(values["RECHARGE"]),
            costs=Costs(values["DRONE_COST"], values["TIME_COST"], values["DISTANCE_COST"]),
            slots=values["SLOTS"],
            slots_field=values["SLOTS_FIELD"],
            search=shared.search_of(values),
            monitor=monitor,
        )
