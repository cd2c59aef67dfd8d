"""perch:fleet: how many drones to take, and what each flies, for the lowest cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..algorithms.monitor import Monitor
from .core import shared
from .core.algorithm import Values
from .core.outputs import Figure
from .core.parameters import Number, Parameter
from .core.planner import PlannerAlgorithm

if TYPE_CHECKING:
    from ..algorithms.plan import Plan

_BASES = replace(
    shared.BASES,
    label="Base",
    help="Where the drones start and recharge. With several, each drone is stationed at one.",
)
_TERMS = (
    Number(
        "DRONES",
        "Drones available",
        "The most that may fly. The plan takes fewer where that costs less.",
        default=10,
        integer=True,
    ),
    Number("ROUNDS", "Rounds", "How often each site is visited.", default=1, integer=True),
    Number(
        "DEADLINE",
        "Deadline (s, 0 for none)",
        "When every drone should be back and recharged. It may be passed, at the cost of lateness.",
    ),
    Number("DRONE_COST", "Cost of a drone", "Paid once for each drone that flies.", default=100),
    Number(
        "LATE_COST",
        "Cost of lateness (per second and drone)",
        "Paid for each second that each drone ends past the deadline. Set it high for a firm one.",
        default=0.1,
    ),
    Number(
        "ENERGY_COST",
        "Cost of energy (per Wh)",
        "Paid for each watt-hour used: the electricity and, if you like, the battery's wear.",
        advanced=True,
        default=0.01,
    ),
    Number(
        "BATTERY",
        "Battery capacity (Wh)",
        "Turns the battery used into energy.",
        advanced=True,
        default=100,
    ),
    Number(
        "MAX_TRIPS",
        "Trips per drone and round (0 for any)",
        "The most flights from the base that one drone makes in a round.",
        advanced=True,
        integer=True,
    ),
    Number(
        "RECHARGE_BELOW",
        "Recharge at or below (%)",
        "A drone that lands with more than this flies its next trip of the round without "
        "recharging, if that trip fits. With 100 it recharges after every trip.",
        advanced=True,
        default=100,
    ),
)


class Fleet(PlannerAlgorithm):
    key = "fleet"
    title = "Size a fleet"
    question = "How many drones do I need, and what does it cost?"
    help = (
        "Chooses how many drones to take from one base and what each flies, so that every site is "
        "visited at the lowest cost of energy, drones and lateness.\n\n"
        "Choose the sites and the base, enter the drone's range, and set a deadline. Without a "
        "deadline one drone is usually cheapest. Give all costs in one currency; the price of "
        "energy is among the advanced parameters.\n\n"
        "A drone flies trips from the base and recharges there between them. It ends each round "
        "fully charged, and that last charge counts in its time.\n\n"
        "A site that no trip can serve goes to the unserved layer, which says what would help. "
        "The report has the cost split, each drone's timetable, and the cost of each fleet size."
    )
    figures = (
        Figure("COST_ENERGY", "Cost of energy"),
        Figure("COST_DRONES", "Cost of drones"),
        Figure("COST_LATE", "Cost of lateness"),
    )

    def job_inputs(self) -> Sequence[Parameter]:
        return (
            *(shared.SITES, shared.ID_FIELD, _BASES, shared.OBSTACLES, *_TERMS),
            *(shared.WORK_TIME, shared.WORK_FIELD, shared.CLEARANCE),
            *(shared.SLOTS, shared.SLOTS_FIELD),
        )

    def plan(self, values: Values, monitor: Monitor) -> Plan:
        from ..algorithms.fleet import Terms, plan_fleet

        return plan_fleet(
            shared.job_of(values),
            shared.drone_of(values),
            terms=Terms(**{term.name.lower(): values[term.name] for term in _TERMS}),
            slots=values["SLOTS"],
            slots_field=values["SLOTS_FIELD"],
            search=shared.search_of(values),
            monitor=monitor,
        )
