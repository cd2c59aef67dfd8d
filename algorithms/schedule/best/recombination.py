"""Set partitioning over the tours that the streams met in their better solutions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, zip_longest

from ...solving.budget import Budget
from ..partition import Partition
from ..problem import Solution
from .pool import Pool, best_tours

# Beyond these, recombining takes seconds and gains next to nothing.
MOST_SITES_RECOMBINED = 300
_MOST_SITES_A_TOUR = 26

_POOLED_SITES = 50_000
_RECOMBINED_SITES = 8000


def recombine(solution: Solution, pools: Sequence[Pool], budget: Budget) -> Solution:
    """A cheaper solution with as many tours and sites, or else the same."""
    seconds = min(budget.seconds_left, budget.seconds / 20 or math.inf)
    served = sum(len(tour.places) for tour in solution)
    most_sites = min(MOST_SITES_RECOMBINED, _MOST_SITES_A_TOUR * len(solution))
    if served > most_sites or seconds < 0.1 or len(solution) < 2:
        return solution
    # HiGHS's work grows with the sites in all the tours that it is given.
    entries = max(served / len(solution), 8)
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
        node_limit=50,
    )
    return chosen or solution
