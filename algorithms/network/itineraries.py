"""A route for each site that is served; for a line or an area, one from each pad that serves it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..common.arrays import Ints
from ..drone import FULL
from ..flight.itinerary import Itinerary, Place, Visit
from ..layers.samples import Samples
from .service import SOURCE
from .solve import Outcome


def drawn_rows(outcome: Outcome, samples: Samples) -> Ints:
    """The service's rows that get a route."""
    service, rows = outcome.service, np.flatnonzero(outcome.service.served)
    pad = np.where(service.server == SOURCE, -1 - service.start, service.server)
    return rows[samples.drawn(outcome.servable[rows], pad[rows], service.time[rows])]


def itineraries(
    outcome: Outcome,
    sources: Sequence[Place],
    hubs: Mapping[int, Place],
    samples: Samples,
    groups: Sequence[str],
) -> list[Itinerary]:
    """``hubs`` has a place for each linked one."""
    problem, service, routes = outcome.problem, outcome.service, []
    rows, sites = drawn_rows(outcome, samples), samples.places
    for row, name in zip(rows, samples.route_names(outcome.servable[rows])):
        site, lander = outcome.servable[row], service.lander[row]
        chain = outcome.hubs[service.chain(service.server[row])].tolist()
        source = problem.entry_source[chain[0]] if chain else service.start[row]
        end = sources[service.home[row]] if lander == SOURCE else hubs[outcome.hubs[lander]]
        fields = {"group": groups[site]}
        visits = [
            Visit(place, FULL if place.charges else None, fields=fields)
            for place in [*(hubs[hub] for hub in chain), sites.place(site), end]
        ]
        depart_s = float(problem.access[source])
        routes.append(Itinerary(name, sources[source], visits, depart_s))
    return routes
