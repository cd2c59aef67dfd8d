"""Tours that never charge, for the sites that queues keep out of a schedule."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.arrays import Ints
from ..monitor import Monitor
from ..search import Search
from ..solving.budget import Budget
from ..solving.streams import Streams
from .best.solve import EFFORT_A_SECOND, Searcher, default_effort
from .labelling.chains import find_chains
from .labelling.placement import Placer
from .problem import Problem, Solution
from .reach import find_reach

# Of a search's usual effort or time limit. Tours on one battery are short, and soon planned.
_SHARE = 0.08


def without_charging(
    problem: Problem, sites: Ints, drones: int, search: Search, monitor: Monitor
) -> Solution:
    """For as many of these sites as so many drones can serve. They take no slot from any other."""
    rows = np.r_[sites, problem.bases]
    rules, flights = problem.rules._replace(recharges=False), problem.flights[np.ix_(rows, rows)]
    part = Problem(rules, len(sites), problem.base_count, flights, problem.tasks[rows])
    placer = Placer(part, find_chains(part, 1, monitor), monitor)
    reach = find_reach(part, placer, False, monitor)
    if not reach.alone:
        return []
    brief = replace(search, time_limit=_SHARE * search.time_limit)
    budget = Budget.of(brief, _SHARE * default_effort(part), EFFORT_A_SECOND, monitor)
    drones = min(drones, len(reach.sites))
    found = Searcher(part, placer.chains, reach, drones, Streams(search), budget).solve(1)
    return [
        tour._replace(base=int(rows[tour.base]), places=tuple(rows[list(tour.places)].tolist()))
        for tour in map(placer.complete, found)
    ]
