"""One search on one core.

Temperatures and penalties are multiples of a *unit*: what getting to a site typically costs.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...search import Budget
from ...solving.jit import HAS_NUMBA
from ...solving.rng import below, new_rng
from ..problem import WORK, Problem, Route
from .anneal import BEST_MISSING, EFFORT, MOVED, Pace, Sites, Walk, anneal, resume
from .change import new_change
from .pool import new_pool
from .pricing import new_memory
from .tours import new_tours, routes_in, snapshot_of

_SLICE = 200.0 if HAS_NUMBA else 2.0
_PATIENCE = 10
_SQUEEZE_HEAT = 0.3
_PENALTY, _PENALTY_GROWTH, _PENALTY_DECAY = 4.0, 0.05, 0.99


class Cooling(NamedTuple):
    hot: float
    cold: float
    until: float  # the share of the budget at which it ends


class Stream:
    def __init__(self, problem: Problem, sites: Sites, drones: int, seed: int, index: int) -> None:
        self.effort = 0.0
        self.pool = new_pool()
        self._problem, self._sites, self._drones = problem, sites, drones
        # Where sites may stay out, the price of a drone would make it pay to abandon a whole tour.
        self._fixed_fleet = problem._replace(rules=problem.rules._replace(drone_cost=0.0))
        self._tours = new_tours(problem, drones)
        self._memory = new_memory(problem)
        self._change = new_change(problem.site_count, drones)
        self._rng = new_rng(seed, index)
        self._tally = np.ones((2, 2))
        self._prohibitive = 10 * (problem.rules.drone_cost + sites.alone_cost.sum()) + 1
        self._walk = self._start([], self._prohibitive)
        self._pace = Pace(0.0, 0.0, drones)
        # Compiles now, before any clock runs.
        self._run(problem, self._pace)

    def construct(self, check: Callable[[], None]) -> list[Route]:
        """Insert all sites that fit, by rough steps for as long as those work."""
        score = self._walk.score
        for rough_chance in (1.0, 0.0):
            stalled = 0
            while score[BEST_MISSING] > 0 and stalled < _PATIENCE:
                missing = score[BEST_MISSING]
                self._run(self._problem, Pace(0.1, 0.0, self._drones, rough_chance))
                stalled = 0 if score[BEST_MISSING] < missing else stalled + 1
                check()
        return routes_in(self._problem, self._walk.best)

    def improve(
        self, routes: list[Route], cooling: Cooling, lenient: bool, budget: Budget
    ) -> list[Route]:
        """A ``lenient`` search passes through plans that miss sites, and so past tight spots."""
        unit = self._unit(routes)
        problem, pace = self._problem, Pace(_SLICE, 0.0, self._drones)
        if lenient:
            problem = self._fixed_fleet
            pace = Pace(
                _SLICE,
                0.0,
                len(routes),
                0.0,
                _PENALTY_GROWTH * unit,
                _PENALTY_DECAY,
                _PENALTY * unit,
            )
        self._walk = self._start(routes, pace.floor or self._prohibitive)
        begun = now = budget.spent(self.effort)
        while now < cooling.until:
            share = (now - begun) / (cooling.until - begun)
            temperature = unit * cooling.hot * (cooling.cold / cooling.hot) ** share
            self._run(
                problem, pace._replace(temperature=temperature, rough_chance=self._rough_chance())
            )
            now = budget.spent(self.effort)
        return routes_in(self._problem, self._walk.best)

    def begin_squeeze(self, routes: list[Route], drones: int) -> None:
        """Start an attempt to serve every site with only so many drones."""
        unit, kept = self._unit(routes), sorted(routes, key=lambda route: -len(route.stops))
        while len(kept) > drones:
            kept.pop(-1 - below(self._rng, 2))
        self._walk = self._start(kept, _PENALTY * unit)
        growth = _PENALTY_GROWTH * unit
        self._pace = Pace(_SLICE, _SQUEEZE_HEAT * unit, drones, growth=growth, until_served=True)

    def squeeze(self, until: float, budget: Budget) -> list[Route]:
        """Go on with that attempt; returns the plan that serves most sites so far."""
        while self._walk.score[BEST_MISSING] > 0 and budget.spent(self.effort) < until:
            self._run(self._fixed_fleet, self._pace._replace(rough_chance=self._rough_chance()))
        return routes_in(self._problem, self._walk.best)

    def _unit(self, routes: list[Route]) -> float:
        sites = [site for route in routes for site in route.stops]
        working = self._problem.rules.time_cost * float(self._problem.tasks[sites, WORK].sum())
        return max((sum(route.cost for route in routes) - working) / len(sites), 1e-9)

    def _rough_chance(self) -> float:
        """Favour the kind of step that has lately moved the plan more for its work."""
        self._tally *= 0.99
        careful, rough = (self._tally[:, MOVED] + 0.1) / (self._tally[:, EFFORT] + 1)
        odds = float(rough / careful) ** 3
        return min(max(odds / (1 + odds), 0.05), 0.95)

    def _start(self, routes: list[Route], penalty: float) -> Walk:
        sites = self._problem.site_count
        walk = Walk(
            self._rng,
            np.zeros(16),
            np.zeros(sites, np.int64),
            np.full(sites, float(penalty)),
            snapshot_of(self._problem, routes, self._drones),
            snapshot_of(self._problem, routes, self._drones),
            self._tally,
        )
        resume(self._problem, self._tours, self._change, walk)
        return walk

    def _run(self, problem: Problem, pace: Pace) -> None:
        self.effort += anneal(
            problem,
            self._sites,
            self._tours,
            self._memory,
            self._change,
            self.pool,
            self._walk,
            pace,
        )
