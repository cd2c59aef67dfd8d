"""One search on one core.

Temperatures and penalties are multiples of a *unit*: what getting to a site typically costs.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ...common.arrays import Ints
from ...monitor import Monitor
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ...solving.jit import PACE
from ...solving.rng import below
from ..labelling.chains import Chains
from ..problem import Problem, Solution, served_by
from ..reach import Reach
from .annealing import Regime, anneal
from .insertion import Walk
from .pool import new_pool
from .pricing import new_memory
from .state import best_solution, current_solution, new_state

_SITE = np.dtype(
    [("alone_cost", "f8"), ("penalty", "f8")]
    + [(name, "i8") for name in ("alone_base", "missing", "seed")]
)
_SLICE = 3000 * PACE
_PATIENCE = 10
_SPARE_DRONES = 20
_SQUEEZE_HEAT = 0.3
_PENALTY, _PENALTY_GROWTH, _PENALTY_DECAY = 4.0, 0.05, 0.99
# The least share of the effort for rough steps, and for careful ones.
_LEAST_SHARE = 0.05


class Stream:
    def __init__(
        self, problem: Problem, chains: Chains, reach: Reach, near: Ints, rng: Ints
    ) -> None:
        self.pool = new_pool()
        self._problem, self._memory = problem, new_memory(problem, chains)
        self._near, self._rng = near, rng
        # Where sites may stay out, the price of a drone would make it pay to abandon a whole tour.
        self._fixed_fleet = problem._replace(rules=problem.rules._replace(drone_cost=0.0))
        self._sites = np.zeros(problem.site_count, _SITE)
        self._sites["alone_cost"] = np.inf
        for site, tour in reach.alone.items():
            self._sites[site]["alone_cost"], self._sites[site]["alone_base"] = tour.cost, tour.base
        total = sum(tour.cost for tour in reach.alone.values())
        self._prohibitive = 10 * (problem.rules.drone_cost + total) + 1
        self._moved, self._effort = np.ones((2, 2))  # Lately, by careful and by rough steps.

    @property
    def missing(self) -> int:
        """The fewest wanted sites that have been out since the last start."""
        return int(self._state.counts["best_missing"])

    def best(self) -> Solution:
        return best_solution(self._state)

    def current(self) -> Solution:
        return current_solution(self._state)

    def construct(self, wanted: Collection[int], drones: int, monitor: Monitor) -> Solution:
        """Insert all sites that fit, by rough steps for as long as those work."""
        self._start([], wanted, drones, self._prohibitive)
        for is_rough in (True, False):
            stalled = 0
            while (missing := self.missing) and stalled < _PATIENCE:
                self._anneal(self._problem, Regime(0.1, 0.0, drones, is_rough))
                stalled = 0 if self.missing < missing else stalled + 1
                monitor.check()
        return self.best()

    def improve(
        self,
        solution: Solution,
        wanted: Collection[int],
        drones: int,
        cooling: Cooling,
        budget: Budget,
        is_lenient: bool = False,
    ) -> float:
        """Returns the effort spent. A lenient search passes tight spots by leaving sites out."""
        unit = self._unit(solution)
        problem, regime = (
            self._problem,
            Regime(0.0, 0.0, min(drones, len(solution) + _SPARE_DRONES)),
        )
        if is_lenient:
            problem = self._fixed_fleet
            regime = regime._replace(
                drones=len(solution),
                growth=_PENALTY_GROWTH * unit,
                decay=_PENALTY_DECAY,
                floor=_PENALTY * unit,
            )
        self._start(solution, wanted, regime.drones, regime.floor or self._prohibitive)

        def advance(stage: Stage) -> float:
            return self._advance(problem, regime._replace(temperature=unit * stage.temperature))

        return cool(advance, cooling, budget)

    def begin_squeeze(self, solution: Solution, wanted: Collection[int], drones: int) -> None:
        """Start an attempt to serve every wanted site with only so many drones."""
        unit, kept = self._unit(solution), sorted(solution, key=lambda tour: -len(tour.places))
        while len(kept) > drones:
            kept.pop(-1 - below(self._rng, 2))
        self._start(kept, wanted, drones, _PENALTY * unit)
        self._squeezing = Regime(
            0.0, _SQUEEZE_HEAT * unit, drones, growth=_PENALTY_GROWTH * unit, until_served=True
        )

    def squeeze(self, budget: Budget) -> float:
        """Go on with that attempt. Returns the effort spent."""
        return cool(
            lambda _: self._advance(self._fixed_fleet, self._squeezing),
            Cooling(0.0, 0.0),
            budget,
            until=lambda: not self.missing,
        )

    def _unit(self, solution: Solution) -> float:
        sites = [site for tour in solution for site in tour.places]
        if not self._problem.rules.is_timed and len(sites) > len(solution):
            # The flights from the base and back can be most of the cost, yet moves hardly alter it.
            lengths = self._problem.flights["length"]
            between = np.concatenate([lengths[it.places[:-1], it.places[1:]] for it in solution])
            if between.any():
                return float(between.mean()) * self._problem.rules.metre_cost
        working = self._problem.rules.time_cost * float(self._problem.tasks["work"][sites].sum())
        return max((sum(tour.cost for tour in solution) - working) / max(len(sites), 1), 1e-9)

    def _start(
        self, solution: Solution, wanted: Collection[int], drones: int, penalty: float
    ) -> None:
        served, sites = served_by(self._problem, solution), self._sites
        missing, seeds = sorted(set(wanted) - served), sorted(served.union(wanted))
        sites["missing"][: len(missing)], sites["seed"][: len(seeds)] = missing, seeds
        sites["penalty"] = penalty
        self._state = new_state(self._problem, solution, drones, len(missing))
        spots = np.zeros(3 * len(self._state.tours.nodes), np.int64)
        self._walk = Walk(self._rng, self._near, sites, len(seeds), spots, np.zeros(len(spots)))

    def _advance(self, problem: Problem, regime: Regime) -> float:
        """Favour the kind of step that has lately moved the solution more for its effort."""
        self._moved *= 0.99
        self._effort *= 0.99
        careful, rough = (self._moved + 0.1) / (self._effort + 30)
        odds = float(rough / careful) ** 3
        share = min(max(odds / (1 + odds), _LEAST_SHARE), 1 - _LEAST_SHARE)
        return sum(
            self._anneal(problem, regime._replace(effort=_SLICE * part, is_rough=is_rough))
            for is_rough, part in ((False, 1 - share), (True, share))
        )

    def _anneal(self, problem: Problem, regime: Regime) -> float:
        moved = anneal(problem, self._state, self._memory, self._walk, self.pool, regime)
        effort = float(self._state.counts["effort"])
        self._moved[int(regime.is_rough)] += moved
        self._effort[int(regime.is_rough)] += effort
        return effort
