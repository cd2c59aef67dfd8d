"""The paper's two steps, and a repair of the limits that they do not know."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...solving.budget import Budget
from ...solving.streams import in_parallel
from ..insertion import complete, preferring_speed
from ..options import Genetic
from ..problem import Problem, Route, Solution
from .genetic import Choices, evolve
from .paths import fastest_paths


def solve_published(
    problem: Problem, fastest: Sequence[Route], genetic: Genetic, seed: int, budget: Budget
) -> Solution:
    options = in_parallel(
        lambda mission: fastest_paths(problem, mission, fastest[mission], genetic.paths, budget),
        range(len(fastest)),
    )
    genes = evolve(Choices(problem, options), genetic, seed, budget)
    stations, loads = problem.stations, np.zeros(len(problem.stations), np.int64)

    def fits(path: Route) -> bool:
        after = loads + problem.loads([path])
        return (after <= stations["capacity"]).all() and problem.new_count(
            after
        ) <= problem.most_new

    routes: list[Route | None] = []
    for gene, paths in zip(genes, options):
        budget.monitor.check()
        routes.append(next(filter(fits, (paths[gene], *paths)), None))
        loads[list(routes[-1] or ())] += 1
    return complete(preferring_speed(problem), routes, fastest, budget)
