"""The exact method: list every tour worth flying, and let HiGHS choose among them."""

from __future__ import annotations

import math

from ...common.arrays import Ints
from ...solving.budget import Budget
from ..labelling.placement import Placer
from ..partition import Partition
from ..problem import Problem, Solution, score
from .enumeration import Enumeration

_FIRST_COLUMNS = 500


class OutOfTime(Exception):
    """The time limit came before the proof."""


def solve_exact(
    problem: Problem, placer: Placer, sites: Ints, drones: int, budget: Budget
) -> tuple[Solution, float]:
    """The cheapest solution among those that serve most of ``sites``, and the optimum as proven."""

    def check() -> None:
        budget.monitor.check()
        if budget.seconds_left == 0:
            raise OutOfTime

    enumeration = Enumeration(problem, placer.chains, sites, check)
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
                cutoff = score(problem, best)[1] if best else math.inf
                cutoff -= count * problem.rules.drone_cost
                chosen, is_proven = partition.choose(
                    count, served, cutoff, columns, time_limit=budget.seconds_left
                )
                best, columns = chosen or best, min(4 * columns, 10**9)
        if best:
            break
    placed = [placer.place(*tour[:2], enumeration.links, enumeration.beam) for tour in best]
    return list(filter(None, placed)), score(problem, best)[1]
