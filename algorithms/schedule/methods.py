"""Runs the chosen method on a problem whose every site can be served alone."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..errors import PerchError
from ..monitor import Monitor
from ..search import Budget, Method, Search
from ..solving.jit import HAS_NUMBA
from .best.solve import Solver
from .bound import Bound
from .enumeration import MOST_SITES, TooLarge
from .exact import OutOfTime, solve_exactly
from .options import Costs
from .placement import Placer
from .problem import Problem, Route, keep_sites, rank, sites_of
from .published.alns import solve_published

# Up to here a proof is quicker than a search.
_FEW_SITES, _FEW_PADS = (8, 100) if HAS_NUMBA else (4, 20)


class Outcome(NamedTuple):
    routes: list[Route]
    lower_bound: float  # for the sites that the routes serve
    fewest_drones: int
    proven: bool


def solve(
    problem: Problem,
    xy: Floats,
    alone: list[Route],
    drones: int,
    costs: Costs,
    search: Search,
    monitor: Monitor,
) -> Outcome:
    if not problem.site_count:
        return Outcome([], 0.0, 0, True)
    bound = Bound(problem, monitor)
    lower_bound = bound.cost(costs)
    if search.method == Method.PUBLISHED:
        routes = solve_published(problem, xy, alone, drones, search, monitor)
    else:
        proof = _proof(problem, drones, search, monitor)
        if proof is not None:
            return Outcome(_with_stations(problem, proof, monitor), 0.0, 0, True)
        if search.method == Method.EXACT:
            search = replace(search, time_limit=0.0)
        routes = Solver(problem, alone, drones, search, monitor).solve(bound.drones, lower_bound)
        routes = _with_stations(problem, routes, monitor)
    if rank(problem, routes)[0]:
        served = np.sort(np.concatenate([sites_of(problem, route) for route in routes]))
        bound = Bound(keep_sites(problem, served), monitor)
        lower_bound = bound.cost(costs)
    return Outcome(routes, lower_bound, bound.drones, False)


def _proof(problem: Problem, drones: int, search: Search, monitor: Monitor) -> list[Route] | None:
    budget = Budget(search.time_limit, 1, monitor)
    if search.method == Method.BEST:
        with suppress(TooLarge, OutOfTime):
            if problem.site_count <= _FEW_SITES and problem.near_pads.shape[1] <= _FEW_PADS:
                return solve_exactly(problem, drones, budget, monitor)
        return None
    try:
        return solve_exactly(problem, drones, budget, monitor)
    except TooLarge:
        raise PerchError(
            f"{problem.site_count:,} sites with these windows and stations are too many for the "
            f"exact method, which takes about 15, or up to {MOST_SITES} with narrow windows. "
            "Use METHOD 0 (best)."
        ) from None
    except OutOfTime:
        monitor.warn(
            "The exact method did not finish within TIME_LIMIT, so this plan comes from the best "
            "method and is not proven optimal. Raise TIME_LIMIT, or set it to 0."
        )
        return None


def _with_stations(problem: Problem, routes: list[Route], monitor: Monitor) -> list[Route]:
    placer = Placer(problem, monitor)
    return [placer.complete(route) for route in routes]
