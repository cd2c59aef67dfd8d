"""Set partitioning over the tours that the streams met in their better solutions.

This is the route pool matheuristic of Subramanian, Uchoa and Ochi (2013).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, zip_longest

from ...solving.budget import Budget
from ..problem import Solution
from .partition import Partition
from .route_pool import RoutePool, best_tours

# Beyond these, recombining takes seconds and gains next to nothing.
MOST_SITES_RECOMBINED = 300
_MOST_SITES_A_TOUR = 26

# HiGHS's work grows with the sites in all the tours that it is given: so many for the relaxation,
# and so many for branching. Even a short tour counts for some.
_POOLED_SITES, _RECOMBINED_SITES, _LEAST_SITES_A_TOUR = 50_000, 8000, 8
# It has this share of a time limit, and does not start with fewer seconds.
_SHARE, _LEAST_S = 0.05, 0.1
_MOST_NODES = 50


def recombine(solution: Solution, pools: Sequence[RoutePool], budget: Budget) -> Solution:
    """A cheaper solution with as many tours and sites, or else the same."""
    seconds = min(budget.seconds_left, budget.seconds * _SHARE or math.inf)
    served = sum(len(tour.places) for tour in solution)
    most_sites = min(MOST_SITES_RECOMBINED, _MOST_SITES_A_TOUR * len(solution))
    if served > most_sites or seconds < _LEAST_S or len(solution) < 2:
        return solution
    entries = max(served / len(solution), _LEAST_SITES_A_TOUR)
    pooled = [best_tours(pool, int(_POOLED_SITES / entries / len(pools))) for pool in pools]
    cheapest = {frozenset(tour.places): tour for tour in solution}
    for tour in filter(None, chain.from_iterable(zip_longest(*pooled))):
        sites = frozenset(tour.places)
        if sites not in cheapest or tour.cost < cheapest[sites].cost:
            cheapest[sites] = tour
    chosen, _ = Partition(list(cheapest.values()), budget.monitor).choose(
        len(solution),
        served,
        sum(tour.cost for tour in solution),
        int(_RECOMBINED_SITES / entries),
        time_limit=seconds,
        node_limit=_MOST_NODES,
    )
    return chosen or solution
