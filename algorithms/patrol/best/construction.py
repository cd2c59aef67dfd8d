"""The first tours, which take no account of the battery.

Sites go to their nearest base. Each base's are then routed first and clustered second: a giant tour
by nearest neighbour and Lin-Kernighan, cut into equal parts.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints
from ...solving.budget import Budget
from ...solving.streams import Streams
from ..problem import Problem, Solution, tour_from
from .lin_kernighan import shorten


def split_giant_tours(problem: Problem, bases: Ints, streams: Streams, budget: Budget) -> Solution:
    """Each base's drones share one short tour of the sites that are nearest to it."""
    homes = np.unique(bases)
    is_own = problem.region[: problem.sites, None] == problem.region[homes]
    approach = np.where(is_own, problem.length[: problem.sites, homes], np.inf)
    nearest = np.where(is_own.any(axis=1), homes[approach.argmin(axis=1)], -1)
    tours, done = {}, 0
    for base in homes:
        crew, sites = np.flatnonzero(bases == base), np.flatnonzero(nearest == base)
        part = budget.part(done / problem.sites, (done + len(sites)) / problem.sites)
        giant = shorten(problem, _nearest_neighbour_tour(problem, base, sites), streams, part)
        for drone, share in zip(crew, np.array_split(giant[1:-1], len(crew))):
            tours[drone] = tour_from(problem, base, share)
        done += len(sites)
    return [tours[drone] for drone in range(len(bases))]


def _nearest_neighbour_tour(problem: Problem, base: int, sites: Ints) -> Ints:
    places = [base]
    while len(sites):
        nearest = problem.length[places[-1], sites].argmin()
        places.append(sites[nearest])
        sites = np.delete(sites, nearest)
    return tour_from(problem, base, places[1:])
