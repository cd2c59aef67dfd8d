"""perch:network: where to put charging stations so that drones reach every site, and soon."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..algorithms.monitor import Monitor
from .core import shared
from .core.algorithm import Values
from .core.parameters import Field, Flag, Layer, Number, Parameter
from .core.planner import PlannerAlgorithm

if TYPE_CHECKING:
    from ..algorithms.plan import Plan

_COUNT = Number(
    "COUNT",
    "New stations (0 for the fewest that serve all)",
    "The most stations to build. More make the drones faster; with too few, the sites that weigh "
    "most are served and the rest are listed.",
    integer=True,
)
_BACKUP = Flag(
    "BACKUP",
    "Keep serving when any one station fails",
    "Builds so that, whichever station fails, every served site is still served and every other "
    "station still linked to a base. Standby stations are marked, and count as new stations. The "
    "report names the sites that cannot be protected.",
    added=True,
)
_WEIGHT_FIELD = Field(
    "WEIGHT_FIELD",
    "Site weight field",
    "How much each site counts, such as its visits a year. Without it, all count alike.",
    advanced=True,
)
_STOPS = Layer(
    "STOPS",
    "Transit stops",
    "Stops that a drone can ride to, each with the time that takes. A route may start at one, "
    "fully charged, and end at one. The transit algorithm makes this layer from a GTFS feed.",
    advanced=True,
    kinds=("point",),
    optional=True,
)
_ACCESS_FIELD = Field(
    "ACCESS_FIELD",
    "Time to each stop (s)",
    "The field of the stops that holds their time; “access_s” if none is chosen. A stop without "
    "a time is not used.",
    advanced=True,
    parent="STOPS",
)


class Network(PlannerAlgorithm):
    key = "network"
    title = "Site a station network"
    question = "Where do I put stations to reach every site?"
    help = (
        "Places charging stations so that drones from your bases reach every site around the "
        "no-fly zones, as soon as possible on average.\n\n"
        "Choose the sites and the bases, and enter the drone's range. Leave the number of new "
        "stations at 0 for the fewest that serve every site, or allow more for faster flights. "
        "Stations go on a grid, or on your own candidate places.\n\n"
        "Each site gets one route: from a base, by way of stations where the drone charges to "
        "full, to the site, and on to the place to land that takes least battery. Stations are "
        "linked only where the drone can also fly back. With transit stops, a drone may also ride "
        "to a stop and start there.\n\n"
        "All of a line counts, and with a spacing all of a polygon. The served and unserved layers "
        "then show which parts are reached.\n\n"
        "A site that cannot be served goes to the unserved layer with the reason. The report gives "
        "the answer, how close to the best possible it is, and what each station's failure would "
        "cut off."
    )

    def job_inputs(self) -> Sequence[Parameter]:
        return (
            *(shared.WHOLE_SITES, shared.ID_FIELD, shared.BASES),
            *(shared.OBSTACLES, shared.CANDIDATES),
            *(_COUNT, _WEIGHT_FIELD, shared.WORK_TIME, shared.WORK_FIELD, shared.CLEARANCE),
            *(shared.EXISTING, shared.CELL_SIZE, shared.SPACING, _STOPS, _ACCESS_FIELD, _BACKUP),
        )

    def plan(self, values: Values, monitor: Monitor) -> Plan:
        from ..algorithms.network import plan_network

        return plan_network(
            shared.job_of(values),
            shared.drone_of(values),
            count=values["COUNT"],
            weight_field=values["WEIGHT_FIELD"],
            stops=values["STOPS"],
            access_field=values["ACCESS_FIELD"],
            backup=values["BACKUP"],
            search=shared.search_of(values),
            monitor=monitor,
        )
