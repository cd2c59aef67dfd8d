"""One run of the annealer, with its schedule of temperatures and surrogate objectives."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ..problem import Problem, Solution
from .annealing import Surrogate, anneal
from .cover import onto_few_stations
from .insertion import LEGS
from .placement import new_table
from .state import new_state, solution_of

# Of a run's budget. A step of the cover search is cheap, as it ignores the tours.
_COVER_SHARE = 0.06
# From here on a run is cool enough for its plans to be worth showing in the trade-off.
_SAMPLING_STARTS = 0.5


class Run(NamedTuple):
    """With a ``cover``, the tours first move onto few stations.

    Those have every site within a round trip on that share of the battery.
    """

    first: Surrogate
    last: Surrogate
    cover: float = 0.0

    def surrogate_at(self, stage: Stage) -> Surrogate:
        first, last = self.first, self.last
        return first._replace(
            temperature=stage.temperature,
            smoothing=Cooling(first.smoothing, last.smoothing).at(stage.progress),
            worth=Cooling(first.worth, last.worth).at(math.sqrt(stage.progress)),
        )


def run_annealing(
    problem: Problem, solution: Solution, run: Run, rng: Ints, budget: Budget
) -> list[Solution]:
    """The best solution met, and then the shortest seen with each number of stations."""
    if run.cover and max(tour.max() for tour in solution) >= problem.first_candidate:
        covering = budget.part(0.0, _COVER_SHARE)
        solution = onto_few_stations(problem, solution, run.cover, rng, covering)
        budget = budget.part(_COVER_SHARE, 1.0)
    state, table = new_state(problem, solution, rng), new_table(problem)
    legs, totals = np.zeros(LEGS, np.int64), state.resources["total"][state.tours.first_head :]
    seen: dict[int, tuple[float, Solution]] = {}

    def advance(stage: Stage) -> int:
        steps = anneal(problem, state, table, legs, run.surrogate_at(stage), stage.steps)
        stations, longest = state.counts["stations"], totals.max()
        is_shown = stage.progress > _SAMPLING_STARTS or stations < min(seen, default=math.inf)
        if is_shown and longest < seen.get(stations, (math.inf,))[0]:
            seen[stations] = longest, solution_of(state, best=False)
        return steps

    cool(advance, Cooling(run.first.temperature, run.last.temperature), budget)
    return [solution_of(state, best=True), *(found for _, found in seen.values())]
