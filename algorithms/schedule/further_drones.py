"""Tours that never charge, for the sites that queues keep out of a schedule."""

from __future__ import annotations

from dataclasses import replace

from ..monitor import Monitor
from ..routing.instance import Instance
from ..routing.model import Model, Recharge
from ..routing.problem import Solution
from ..routing.solve import search_tours
from ..search import Search

# Of a search's usual effort or time limit. Tours on one battery are short, and soon planned.
_SHARE = 0.08


def without_charging(
    model: Model, sites: list[int], drones: int, search: Search, monitor: Monitor
) -> Solution:
    """For as many of these sites as so many drones can serve. They take no slot from any other."""
    tasks, places = [model.tasks[it] for it in sites], [*sites, *(it.place for it in model.depots)]
    part = replace(model, tasks=tasks, stations=(), recharge=Recharge.NONE, vehicles=drones)
    brief = replace(search, time_limit=_SHARE * search.time_limit)
    return [
        tour._replace(base=places[tour.base], places=tuple(places[site] for site in tour.places))
        for tour in search_tours(Instance(part, monitor), brief, monitor, _SHARE)
    ]
