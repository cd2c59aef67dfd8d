"""Simulated annealing for maximal covering and the p-median problem, on every stream.

A move is the best swap for one candidate (see ``free.interchange``). Cooling is geometric, after
Kirkpatrick, Gelatt and Vecchi (1983), and a descent to a local optimum ends each run.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.budget import Budget
from ...solving.cooling import Cooling, cool
from ..free.interchange import SwapSearch
from ..free.subproblem import Subproblem

# Temperatures, in what one dock serves or costs.
_COVERING_COOLING, _MEDIAN_COOLING = Cooling(0.02, 0.002), Cooling(0.012, 0.0006)
# The last few spots are won only at a temperature under their own weight.
_COLDEST_IN_SPOTS = 0.2
# Neither temperature is under a mean spot's weight over this, or hardly a loss would be accepted.
_HOT_DIVISOR, _COLD_DIVISOR = 2, 20
# The descent starts from the best docks met, so it needs little of the budget.
_DESCENT_STARTS = 0.9


def anneal(
    subproblem: Subproblem, start: Ints, budget: Budget, frequency: Floats | None = None
) -> list[Ints]:
    """Each stream's best docks. Half of the proposals follow the relaxation's ``frequency``."""
    problem, cooling = subproblem.problem, _cooling(subproblem)

    def stream(rng: Ints) -> Ints:
        generator, pool = np.random.default_rng(rng[:4]), problem.candidates
        if frequency is not None:
            odds = np.sqrt(frequency[pool])
            pool = np.append(pool, generator.choice(pool, len(pool), p=odds / odds.sum()))
        search = SwapSearch(problem, subproblem.prices, start, generator.permutation(pool), rng)
        # With a dock on every call the temperature is 0, and slices would spend no budget.
        if cooling.hot:
            cool(
                lambda it: search.advance(it.temperature, it.steps),
                cooling,
                budget.part(0, _DESCENT_STARTS),
            )
        last = SwapSearch(problem, subproblem.prices, search.best, problem.candidates, rng)
        return last.descend(budget.part(_DESCENT_STARTS, 1))

    found = subproblem.streams.run(stream)
    subproblem.incumbent.offer_all(found)
    return found


def _cooling(subproblem: Subproblem) -> Cooling:
    weight, docks = subproblem.problem.weight, len(subproblem.incumbent.best)
    missed, time = subproblem.score
    if subproblem.prices.per_second:
        return Cooling(_MEDIAN_COOLING.hot * time / docks, _MEDIAN_COOLING.cold * time / docks)
    served, spot = (weight.sum() - missed) / docks, weight[weight > 0].mean()
    cold = min(_COVERING_COOLING.cold * served, _COLDEST_IN_SPOTS * spot)
    return Cooling(
        max(_COVERING_COOLING.hot * served, spot / _HOT_DIVISOR), max(cold, spot / _COLD_DIVISOR)
    )
