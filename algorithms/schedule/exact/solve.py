"""The exact method: list every tour worth flying, and let HiGHS choose among them."""

from __future__ import annotations

import math

from ...routing.instance import Instance
from ...routing.problem import Solution
from ...routing.search.partition import Partition
from ...solving.budget import Budget
from .enumeration import Enumeration

# HiGHS gets the likeliest columns first, and so many times more until it has a proof.
_FIRST_COLUMNS, _GROWTH = 500, 4


class OutOfTime(Exception):
    """The time limit came before the proof."""


def solve_exact(instance: Instance, budget: Budget) -> tuple[Solution, float]:
    """The cheapest solution among those that serve most sites, and the optimum as proven."""
    problem, placer, drones = instance.problem, instance.placers[0], instance.most_vehicles

    def check() -> None:
        budget.monitor.check()
        if budget.seconds_left == 0:
            raise OutOfTime

    enumeration = Enumeration(problem, placer.chains, instance.reach.sites, check)
    tours = enumeration.tours()
    if not tours:
        return [], 0.0
    partition = Partition(tours, budget.monitor)
    longest = max(len(tour.places) for tour in tours)
    best: Solution = []
    for served in range(min(partition.site_count, drones * longest), 0, -1):
        for count in range(math.ceil(served / longest), min(drones, served) + 1):
            columns, is_proven = _FIRST_COLUMNS, False
            while not is_proven:
                check()
                cutoff = instance.score(best).cost if best else math.inf
                cutoff -= count * problem.rules.drone_cost
                chosen, is_proven = partition.choose(
                    count, served, cutoff, columns, time_limit=budget.seconds_left
                )
                best, columns = (
                    chosen or best,
                    min(_GROWTH * columns, len(tours) + partition.site_count),
                )
        if best:
            break
    placed = [
        placer.place(tour.base, tour.places, enumeration.paths, enumeration.beam) for tour in best
    ]
    return list(filter(None, placed)), instance.score(best).cost
