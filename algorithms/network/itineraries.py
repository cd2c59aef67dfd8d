"""A route for each site that is served."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..drone import FULL
from ..flight.itinerary import Itinerary, Place, Visit
from ..layers.places import Places
from .service import SOURCE
from .solve import Answer


def itineraries(
    answer: Answer,
    sources: Sequence[Place],
    hubs: Mapping[int, Place],
    sites: Places,
    groups: Sequence[str],
) -> list[Itinerary]:
    """``hubs`` has a place for each linked one."""
    problem, service, routes = answer.problem, answer.service, []
    for row in np.flatnonzero(service.served):
        site, lander = answer.servable[row], service.lander[row]
        chain = answer.hubs[service.chain(service.server[row])].tolist()
        source = problem.entry_source[chain[0]] if chain else service.start[row]
        end = (
            sources[problem.sites["home"][site]] if lander == SOURCE else hubs[answer.hubs[lander]]
        )
        fields = {"group": groups[site]}
        visits = [
            Visit(place, FULL if place.charges else None, fields=fields)
            for place in [*(hubs[hub] for hub in chain), sites.place(site), end]
        ]
        depart_s = float(problem.access[source])
        routes.append(Itinerary(sites.ids[site], sources[source], visits, depart_s))
    return routes
