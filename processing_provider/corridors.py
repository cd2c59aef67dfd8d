"""``perch:corridors``: stations that fixed missions share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..algorithms.monitor import Monitor
from .core import shared
from .core.algorithm import Values
from .core.outputs import Figure
from .core.parameters import Field, Layer, Number, Parameter
from .core.planner import PlannerAlgorithm

if TYPE_CHECKING:
    from ..algorithms.plan import Plan


def _field(name: str, label: str, about: str, parent: str) -> Field:
    return Field(name, label, about, advanced=True, parent=parent)


_MISSIONS = (
    Layer(
        "MISSIONS",
        "Missions (lines, or origin points)",
        "Each line is flown from its first vertex to its last, by the best way: the vertices "
        "between are ignored. Points are origins, and need a destination layer.",
        kinds=("line", "point"),
    ),
    replace(
        shared.ID_FIELD,
        label="Mission name field",
        help="Names each mission in the outputs. Without it, the feature id.",
        parent="MISSIONS",
    ),
    Layer(
        "DESTINATIONS",
        "Destinations (only with origin points)",
        "Each origin flies to each destination that has the same value in the matching field.",
        optional=True,
    ),
    Field(
        "MATCH_FIELD",
        "Field that matches origins to destinations",
        "A field of the origins. The destinations have it too, unless another is named for them.",
        parent="MISSIONS",
    ),
    _field(
        "DESTINATION_FIELD",
        "Matching field of the destinations",
        "Only where it has another name than in the origins.",
        "DESTINATIONS",
    ),
    _field(
        "RANGE_FIELD",
        "Mission range field (m)",
        "Each mission's own range. Where it is empty, the drone's.",
        "MISSIONS",
    ),
    _field(
        "SPEED_FIELD",
        "Mission speed field (m/s)",
        "Each mission's own cruise speed. Where it is empty, the drone's.",
        "MISSIONS",
    ),
    _field(
        "DEADLINE_FIELD",
        "Mission deadline field (s)",
        "The longest that a mission may take, in seconds or as 90 min or 1:30. "
        "Empty or 0 for no deadline.",
        "MISSIONS",
    ),
)
_COSTS = (
    Number(
        "STATION_COST",
        "Cost of a new station",
        "Building and upkeep, paid once however many missions use the station.",
        default=10_000,
    ),
    Number(
        "TIME_COST",
        "Cost of a second of mission time",
        "In the same money as the stations, over all the times that a mission will be flown. "
        "Higher buys more stations and straighter routes.",
        default=1,
    ),
    Number(
        "COUNT",
        "New stations at most (0 for any)",
        "With too few for all missions, as many as possible are served and the rest are listed.",
        integer=True,
        added=True,
    ),
    Number(
        "CAPACITY",
        "Missions that a station takes (0 for any)",
        "The most missions that may charge at one station, new or existing.",
        advanced=True,
        integer=True,
    ),
    _field(
        "COST_FIELD",
        "Station cost field",
        "Each candidate's own cost. Where it is empty, the cost of a new station.",
        "CANDIDATES",
    ),
    _field(
        "CAPACITY_FIELD",
        "Station capacity field",
        "Each candidate's own capacity, 0 for any. Existing stations may have this field too.",
        "CANDIDATES",
    ),
    _field(
        "CHARGE_FIELD",
        "Station charging time field (s)",
        "From empty to full on each candidate, in seconds or as 30 min. Existing stations may "
        "have this field too.",
        "CANDIDATES",
    ),
)
_PUBLISHED = (
    Number(
        "PATHS",
        "Published method: paths for each mission",
        "How many of each mission's fastest paths it chooses from. 1 minimises time alone.",
        advanced=True,
        default=8,
        integer=True,
    ),
    Number(
        "GENERATIONS",
        "Published method: generations",
        "How long its genetic algorithm runs.",
        advanced=True,
        default=100,
        integer=True,
    ),
    Number(
        "MUTATION",
        "Published method: chance of a mutation",
        "From 0 to 1, for each child in its genetic algorithm.",
        advanced=True,
        default=0.2,
    ),
)


class Corridors(PlannerAlgorithm):
    key = "corridors"
    title = "Plan corridors"
    question = "Which stations do my A-to-B missions need?"
    help = """
        Chooses the charging stations to build for fixed A-to-B missions, so that mission time and
        building cost together are least.

        Each mission starts full, flies around the no-fly zones, and charges to full at each
        station on its way. Missions take a detour to share a station where that is cheaper than
        building another.

        A mission that cannot be flown goes to the unserved layer, which says whether range, a
        climb, the wind, a deadline, capacity, the number of stations or a zone is the cause.
    """
    figures = (
        Figure("COST_TIME", "Cost of mission time"),
        Figure("COST_STATIONS", "Cost of new stations"),
        Figure("SAVING", "Saving over planning each mission alone"),
    )

    def job_inputs(self) -> Sequence[Parameter]:
        places = (shared.CANDIDATES, shared.CELL_SIZE, shared.EXISTING)
        return [*_MISSIONS, shared.OBSTACLES, shared.CLEARANCE, *places, *_COSTS, *_PUBLISHED]

    def plan(self, values: Values, monitor: Monitor) -> Plan:
        from ..algorithms import corridors

        destinations = None
        if values["DESTINATIONS"] is not None:
            destinations = corridors.Destinations(
                values["DESTINATIONS"], values["MATCH_FIELD"], values["DESTINATION_FIELD"]
            )
        return corridors.plan_corridors(
            shared.job_of(values, "MISSIONS"),
            shared.drone_of(values),
            fields=corridors.MissionFields(
                values["RANGE_FIELD"], values["SPEED_FIELD"], values["DEADLINE_FIELD"]
            ),
            destinations=destinations,
            stations=corridors.StationTerms(
                cost=values["STATION_COST"],
                capacity=values["CAPACITY"],
                cost_field=values["COST_FIELD"],
                capacity_field=values["CAPACITY_FIELD"],
                charge_field=values["CHARGE_FIELD"],
            ),
            count=values["COUNT"],
            time_cost=values["TIME_COST"],
            genetic=corridors.Genetic(values["PATHS"], values["GENERATIONS"], values["MUTATION"]),
            search=shared.search_of(values),
            monitor=monitor,
        )
