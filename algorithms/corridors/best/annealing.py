"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over the missions' routes.

A move is a ruin and recreate (Schrimpf et al., 2000): it closes or offers a few stations and
reroutes the missions concerned. An unserved mission costs a penalty. This file has each stream's
temperatures, and the hints: good routes of single missions, which moves try to take up.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Ints
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ...solving.rng import below, uniform
from ...solving.streams import Streams
from ..labels import offers_at
from ..problem import END, Problem, Route, Solution, as_rows
from ..shortest_paths import cheapest
from .moves import Hints
from .rerouting import try_moves
from .state import BEST, KEPT, State, new_state

# The nearest stations that a short move chooses among.
_NEIGHBOURS = 64
# A new hint takes a search over all stations, so it must be rare beside a rerouting.
_STEPS_A_FRESH_HINT = 1400
# Temperatures, as shares of what the solution costs a station above the fastest flights.
_HOT, _COLD = 0.25, 0.003
# The same while serving more, as shares of the penalty for an unserved mission.
_SERVING_HOT, _SERVING_COLD = 0.6, 0.08


class Annealer:
    """Each run gives the best solution of each stream."""

    def __init__(self, problem: Problem, fastest: Sequence[Route], streams: Streams) -> None:
        self._problem, self._streams, self._hints = problem, streams, list(enumerate(fastest))
        xy = problem.stations["xy"]
        _, neighbours = cKDTree(xy).query(xy, min(_NEIGHBOURS, len(xy)))
        self._neighbours = neighbours.reshape(len(xy), -1).astype(np.int32)

    def on(self, problem: Problem) -> Annealer:
        """For the same missions and stations at other costs."""
        other = copy.copy(self)
        other._problem = problem
        return other

    def hint(self, hints: Iterable[tuple[int, Route]]) -> None:
        self._hints += hints

    def lower_cost(self, start: Solution, budget: Budget, target: float = 0.0) -> list[Solution]:
        """Lower the cost, stopping early at ``target`` with every mission served."""
        problem, cost = self._problem, self._problem.score(start).cost
        flying = problem.missions["fastest"][[route is not None for route in start]].sum()
        above = max(cost - problem.time_cost * flying, 1e-4 * cost)
        scale = above / max(np.count_nonzero(problem.loads(start)), 1)
        cooling = Cooling(scale * _HOT, scale * _COLD)
        return self._run(start, cooling, target * (1 + 1e-7), budget)

    def serve_more(self, start: Solution, budget: Budget) -> list[Solution]:
        """So hot that missions are dropped to make room for others. Stops once all are served."""
        penalty = self._penalty(start)
        cooling = Cooling(penalty * _SERVING_HOT, penalty * _SERVING_COLD)
        return self._run(start, cooling, penalty, budget)

    def _width(self, start: Solution) -> int:
        routes = (*start, *(route for _, route in self._hints))
        return 2 * max(len(route or ()) for route in routes) + 8

    def _penalty(self, start: Solution) -> float:
        """More than any rearrangement can save, so that serving a mission always comes first."""
        problem = self._problem
        flying = problem.time_cost * problem.missions["fastest"].max()
        route = self._width(start) * (problem.stations["cost"].max() + flying)
        return float(1 + 2 * (problem.score(start).cost + problem.time_bound(0)) + 4 * route)

    def _run(
        self, start: Solution, cooling: Cooling, target: float, budget: Budget
    ) -> list[Solution]:
        problem, width, penalty = self._problem, self._width(start), self._penalty(start)
        owners, routes = zip(*self._hints)

        def chain(rng: Ints) -> Solution:
            state = new_state(problem, start, width, penalty)
            hints = Hints(self._neighbours, np.array(owners, np.int64), as_rows(routes, width))
            advance = self._advancing(state, hints, rng)
            cool(advance, cooling, budget, lambda: state.counters["best"] <= target)
            return state.solution(BEST)

        return self._streams.run(chain)

    def _advancing(self, state: State, hints: Hints, rng: Ints) -> Callable[[Stage], float]:
        pending = 0

        def advance(stage: Stage) -> float:
            nonlocal pending
            steps = try_moves(self._problem, state, hints, rng, stage.temperature, stage.steps)
            fresh, pending = divmod(pending + steps, _STEPS_A_FRESH_HINT)
            for _ in range(fresh):
                self._refresh(state, hints, rng)
            return steps

        return advance

    def _refresh(self, state: State, hints: Hints, rng: Ints) -> None:
        """Replace a hint, but none of the fastest routes, by one that suits the stations built."""
        problem, count = self._problem, len(self._problem.missions)
        row = count + below(rng, len(hints.mission) - count)
        mission, loads = hints.mission[row], state.offers["load"].copy()
        stops = state.stops[KEPT, mission].tolist()
        loads[stops[: stops.index(END)]] -= 1
        prices = offers_at(problem, loads)["price"] * uniform(rng)
        if state.counters["new"] == problem.most_new:
            flying = problem.time_cost * problem.missions["fastest"][mission]
            prices += flying * uniform(rng) ** 2 * problem.stations["is_new"] * (loads == 0)
        route = cheapest(problem, mission, prices, problem.time_cost)
        if route and len(route) < len(stops):
            hints.stops[row] = as_rows([route], len(stops))[0]
