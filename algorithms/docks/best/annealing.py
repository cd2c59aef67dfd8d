"""Simulated annealing over swaps, on every stream."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.budget import Budget
from ...solving.cooling import Cooling, cool
from ..free.interchange import SwapSearch
from ..free.subproblem import Subproblem

# Temperatures, in what one dock serves or costs.
_COVERING, _TIMING = Cooling(0.02, 0.002), Cooling(0.012, 0.0006)
# The last few spots are won only at a temperature under their own weight.
_COLDEST_IN_SPOTS = 0.2


def anneal(
    subproblem: Subproblem, start: Ints, budget: Budget, favour: Floats | None = None
) -> list[Ints]:
    """Each stream's best docks. Half of the proposals follow ``favour``, if there is one."""
    problem, cooling = subproblem.problem, _cooling(subproblem)

    def stream(rng: Ints) -> Ints:
        generator, pool = np.random.default_rng(rng[:4]), problem.candidates
        if favour is not None:
            odds = np.sqrt(favour[pool])
            pool = np.append(pool, generator.choice(pool, len(pool), p=odds / odds.sum()))
        search = SwapSearch(problem, subproblem.prices, start, generator.permutation(pool), rng)
        # With a dock on every call the temperature is 0, and slices would spend no budget.
        if cooling.hot:
            cool(lambda it: search.advance(it.temperature, it.steps), cooling, budget.part(0, 0.9))
        last = SwapSearch(problem, subproblem.prices, search.best, problem.candidates, rng)
        return last.descend(budget.part(0.9, 1))

    found = subproblem.streams.run(stream)
    subproblem.incumbent.offer_all(found)
    return found


def _cooling(subproblem: Subproblem) -> Cooling:
    weight, docks = subproblem.problem.weight, len(subproblem.incumbent.best)
    missed, time = subproblem.incumbent.score
    if subproblem.prices.per_second:
        return Cooling(_TIMING.hot * time / docks, _TIMING.cold * time / docks)
    served, spot = (weight.sum() - missed) / docks, weight[weight > 0].mean()
    cold = min(_COVERING.cold * served, _COLDEST_IN_SPOTS * spot)
    return Cooling(max(_COVERING.hot * served, spot / 2), max(cold, spot / 20))
