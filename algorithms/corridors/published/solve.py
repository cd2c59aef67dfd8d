"""The paper's two steps, and a repair of the limits that they do not know.

The source is Wei, Chai and Chen, "Cost Function Minimization-Based Joint UAV Path Planning and
Charging Station Deployment", ChinaCom 2019, LNICST 313, pages 378 to 390.
"""

from __future__ import annotations

from collections.abc import Sequence

from ...solving.budget import Budget
from ...solving.streams import in_parallel
from ..insertion import complete, trimmed, with_time_cost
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
    room = problem.stations["capacity"].copy()
    routes: list[Route | None] = []
    for gene, paths in zip(genes, options):
        routes.append(
            next((path for path in (paths[gene], *paths) if room[list(path)].all()), None)
        )
        room[list(routes[-1] or ())] -= 1
    return complete(with_time_cost(problem), trimmed(problem, routes), fastest, budget)
