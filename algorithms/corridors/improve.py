"""Runs annealing chains side by side, and keeps the best plan."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..monitor import Monitor
from ..search import Budget, Search, in_parallel
from ..solving.rng import below, new_rng, uniform
from .anneal import anneal
from .construct import prices_beside
from .moves import Hints
from .problem import TOLERANCE, Problem, Route, Routes, loads
from .router import new_router
from .state import BEST, as_rows, new_state
from .sweep import cheapest

_NEARBY = 64
_SLICE = 4000
_FRESH_HINTS = 3
# Temperatures, as a share of what the plan costs a station above the fastest flights.
_HOT, _COLD = 0.25, 0.003


class Annealer:
    def __init__(self, problem: Problem, fastest: Routes, search: Search) -> None:
        self._problem = problem
        self._hints = [(mission, route) for mission, route in enumerate(fastest) if route]
        self._fastest = np.array([problem.time(*hint) for hint in self._hints])
        xy = problem.stations.xy
        _, nearby = cKDTree(xy).query(xy, min(_NEARBY, len(xy)))
        self._nearby = nearby.reshape(len(xy), -1).astype(np.int32)
        self._rngs = [new_rng(search.seed, stream) for stream in range(search.streams)]

    def hint(self, hints: list[tuple[int, Route]]) -> None:
        self._hints += hints

    def improve(
        self, routes: Routes, effort: float, seconds: float, monitor: Monitor, target: float = 0.0
    ) -> Routes:
        """Cool every chain once, over ``effort`` reroutings or, unless 0, ``seconds``.

        A chain stops early at a plan that serves every mission and costs ``target``.
        """
        budget = Budget(seconds, effort, monitor)
        found = in_parallel(
            lambda stream: self._chain(stream, routes, effort, budget, target),
            range(len(self._rngs)),
        )
        return min(routes, *found, key=self._problem.rank)

    def _chain(
        self, stream: int, routes: Routes, effort: float, budget: Budget, target: float
    ) -> Routes:
        problem, rng = self._problem, self._rngs[stream]
        known = [route for _, route in self._hints]
        width = 2 * max(len(route or ()) for route in (*routes, *known)) + 8
        cost = problem.cost(routes)
        # More than any rearrangement can save, so serving a mission always comes first.
        dearest = problem.stations.cost.max() + problem.time_cost * self._fastest.max()
        state = new_state(problem, routes, width, 1 + 2 * cost + 4 * width * dearest)
        served = np.array([route is not None for route in routes])
        above = cost - problem.time_cost * self._fastest[served].sum()
        scale = max(above, 1e-4 * cost) / len(loads(routes))
        owners = np.array([mission for mission, _ in self._hints], np.int64)
        hints = Hints(self._nearby, self._fastest, owners, as_rows(known, width))
        router, done = new_router(problem), 0
        size = int(min(_SLICE, effort / 20 + 1))
        while (share := budget.spent(done)) < 1:
            temperature = scale * _HOT * (_COLD / _HOT) ** share
            anneal(problem, state, router, hints, rng, temperature, size)
            done += size
            if state.costs[BEST] <= target * (1 + TOLERANCE):
                break
            current = state.kept.routes()
            for _ in range(_FRESH_HINTS):
                row = below(rng, len(owners))
                others = list(current)
                others[owners[row]] = None
                prices = prices_beside(problem, others) * uniform(rng)
                route = cheapest(problem, owners[row], prices, problem.time_cost)
                if route and len(route) < width and row >= len(routes):
                    hints.stops[row] = as_rows([route], width)[0]
        return state.best.routes()
