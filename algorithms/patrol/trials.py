"""Runs of the annealer and of the salesman, each within its share of the effort."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..search import in_parallel
from .annealing import Annealer, Climate
from .cover import thin_out
from .effort import Effort
from .finds import Finds
from .placement import place_stations
from .problem import Problem, Tours, has_stops, score
from .salesman import Salesman, lay_out

_COVER_SHARE = 0.06


class Trial(NamedTuple):
    """An annealing run from one climate to another.

    With a ``cover`` it first moves the tours onto few stations, which have every site within that
    share of the range.
    """

    first: Climate
    last: Climate
    cover: float = 0.0

    def climate(self, spent: float) -> Climate:
        first, last = self.first, self.last
        return first._replace(
            temperature=first.temperature * (last.temperature / first.temperature) ** spent,
            softness=first.softness * (last.softness / first.softness) ** spent,
            worth=first.worth * (last.worth / first.worth) ** spent**0.5,
        )


def anneal(problem: Problem, tours: Tours, trial: Trial, rng: Ints, effort: Effort) -> Finds:
    nodes = np.unique(np.concatenate(tours))
    if trial.cover and nodes[-1] >= problem.first_cell:
        used = nodes[nodes > problem.sites]
        built = thin_out(problem, used, trial.cover, rng, effort.part(0.0, _COVER_SHARE))
        offered = np.union1d(np.arange(problem.sites + 1, problem.first_cell), built)
        tours = place_stations(problem._replace(worth=0.0), tours, offered, effort.monitor)
        effort = effort.part(_COVER_SHARE, 1.0)
    annealer = Annealer(problem, tours, rng)
    steps = annealer.run(trial.first, 0)
    budget = effort.budget()
    while (spent := budget.spent(steps)) < 1:
        steps = annealer.run(trial.climate(spent), effort.slice)
    return annealer.finds


def shorten(problem: Problem, tour: Ints, rngs: list[Ints], effort: Effort) -> Ints:
    """The tour in the best order that a search on each stream finds, if it has no stops."""
    if len(tour) < 4 or has_stops(problem, tour):
        return tour
    layout = lay_out(problem, tour)
    # A short tour is optimal long before its share is spent.
    enough = 500 * len(tour) ** 3

    def search(rng: Ints) -> Ints:
        salesman = Salesman(layout, rng)
        steps = salesman.run(0)
        budget = effort.budget()
        while budget.spent(steps) < 1 and steps < enough:
            steps = salesman.run(min(effort.slice, enough))
        return salesman.tour()

    return min(in_parallel(search, rngs), key=lambda found: score(problem, [found]).longest)
