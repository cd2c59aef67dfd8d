"""One search on one core, for vehicles that charge on their way.

Temperatures and penalties are multiples of a *unit*: what getting to a site typically costs.
"""

from __future__ import annotations

import math
from collections.abc import Collection

import numpy as np

from ...common.arrays import Ints
from ...monitor import Monitor
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ...solving.jit import PACE
from ...solving.rng import below
from ..instance import Instance
from ..problem import Solution
from .annealing import Parameters, anneal, construct
from .rich_problem import with_scratch
from .route_pool import new_route_pool
from .state import best_solution, current_solution, new_segments, new_state
from .tour_cost import new_cache

# The effort between two looks at the clock: about 5 ms.
_SLICE = 3000 * PACE
# An improvement may add so many vehicles. Room for more would only slow it.
_SPARE_VEHICLES = 20
# In units: warm enough to pass sites from tour to tour, while a vehicle is being taken away.
_ELIMINATION_TEMPERATURE = 0.3
# In units: what leaving a site out costs at first, and how that grows while it is out and decays.
_PENALTY, _PENALTY_GROWTH, _PENALTY_DECAY = 4.0, 0.05, 0.99
# So many times a plan with a vehicle for each task: a penalty that no saving makes up for.
_PROHIBITIVE = 10
# Exact and relaxed steps share the effort by their recent moves for each unit of it, to a power.
# The priors keep a kind that has been out of use from being judged on nothing.
_LEAST_SHARE, _MEMORY, _PRIOR_MOVES, _PRIOR_EFFORT, _ODDS_POWER = 0.05, 0.99, 0.1, 30, 3
_LEAST_UNIT = 1e-9


class Stream:
    def __init__(self, instance: Instance, rng: Ints) -> None:
        self.pool, self._instance, self._rng = new_route_pool(), instance, rng
        self._cache = new_cache(instance.problems, [it.chains for it in instance.placers])
        self._near, self._alone, self._rich = instance.near, instance.alone, instance.rich
        price = max(problem.rules.drone_cost for problem in instance.problems)
        total = sum(tour.cost for tour in instance.reach.alone.values())
        self._prohibitive = _PROHIBITIVE * (price + total) + 1
        self._moved, self._effort = np.ones((2, 2))  # Lately, by exact and by relaxed steps.

    @property
    def missing(self) -> int:
        """The fewest wanted tasks that have been out since the last start."""
        return int(self._state.counts["best_missing"])

    def best(self) -> Solution:
        return best_solution(self._state)

    def current(self) -> Solution:
        return current_solution(self._state)

    def construct(self, wanted: Collection[int], vehicles: int, monitor: Monitor) -> Solution:
        """Insert all tasks that fit, by relaxed steps for as long as those work."""
        self._start([], wanted, vehicles, self._prohibitive, is_priced=True)
        for is_relaxed in (True, False):
            parameters = Parameters(0.0, 0.0, vehicles, is_relaxed=is_relaxed)
            construct(self._problem, self._state, self._cache, self.pool, parameters, monitor)
        return self.best()

    def improve(
        self,
        solution: Solution,
        wanted: Collection[int],
        vehicles: int,
        cooling: Cooling,
        budget: Budget,
        is_lenient: bool = False,
    ) -> float:
        """Returns the effort spent. A lenient search may leave sites out on its way."""
        parameters = self._scaled(solution, min(vehicles, len(solution) + _SPARE_VEHICLES))
        unit = parameters.unit
        if is_lenient:
            parameters = parameters._replace(
                tours=len(solution),
                growth=_PENALTY_GROWTH * unit,
                decay=_PENALTY_DECAY,
                floor=_PENALTY * unit,
            )
        penalty = parameters.floor or self._prohibitive
        self._start(solution, wanted, parameters.tours, penalty, is_priced=not is_lenient)

        def advance(stage: Stage) -> float:
            return self._advance(parameters._replace(temperature=unit * stage.temperature))

        return cool(advance, cooling, budget)

    def begin_elimination(self, solution: Solution, wanted: Collection[int], vehicles: int) -> None:
        """Start an attempt to serve every wanted task with only so many vehicles."""
        parameters = self._scaled(solution, vehicles)
        unit, kept = parameters.unit, sorted(solution, key=lambda tour: -len(tour.places))
        while len(kept) > vehicles:
            kept.pop(-1 - below(self._rng, 2))
        self._start(kept, wanted, vehicles, _PENALTY * unit, is_priced=False)
        self._elimination = parameters._replace(
            temperature=_ELIMINATION_TEMPERATURE * unit,
            growth=_PENALTY_GROWTH * unit,
            until_served=True,
        )

    def eliminate(self, budget: Budget) -> float:
        """Go on with that attempt. Returns the effort spent."""
        return cool(
            lambda _: self._advance(self._elimination),
            Cooling(0.0, 0.0),
            budget,
            until=lambda: not self.missing,
        )

    def _scaled(self, solution: Solution, vehicles: int) -> Parameters:
        problem = self._instance.problem
        rules, sites = problem.rules, [site for tour in solution for site in tour.places]
        if not rules.is_timed and len(sites) > len(solution):
            # The flights from the base and back can be most of the cost, yet moves hardly alter it.
            legs = [problem.flights.length[it.places[:-1], it.places[1:]] for it in solution]
            leg = float(np.concatenate(legs).mean())
            rates = [self._instance.problems[it.kind].rules.metre_cost for it in solution]
            if unit := leg * float(np.mean(rates)):
                return Parameters(0.0, 0.0, vehicles, leg, unit)
        working = rules.time_cost * float(problem.tasks["work"][sites].sum())
        unit = (sum(tour.cost for tour in solution) - working) / max(len(sites), 1)
        return Parameters(0.0, 0.0, vehicles, math.inf, max(unit, _LEAST_UNIT))

    def _start(
        self,
        solution: Solution,
        wanted: Collection[int],
        vehicles: int,
        penalty: float,
        is_priced: bool,
    ) -> None:
        """Where tasks may stay out, a vehicle's price would make it pay to abandon a whole tour."""
        problem, rich = self._instance.problem, self._rich
        if not is_priced:
            problem = problem._replace(rules=problem.rules._replace(drone_cost=0.0))
        stops = len(self._near) if rich and len(rich.reloads) else 0
        state = new_state(
            problem,
            self._near,
            self._alone,
            solution,
            list(wanted),
            vehicles,
            self._rng,
            stops=stops,
        )
        state.visits["penalty"] = penalty
        if rich:
            rich = with_scratch(rich._replace(kinds=rich.kinds.copy()), state.tours)
            rich.kinds["drone_cost"] *= is_priced
            state = state._replace(positions=None)
        self._problem = problem
        self._state = state._replace(segments=new_segments(state.tours), rich=rich)

    def _advance(self, parameters: Parameters) -> float:
        """Favour the kind of step that has lately moved the solution more for its effort."""
        self._moved *= _MEMORY
        self._effort *= _MEMORY
        exact, relaxed = (self._moved + _PRIOR_MOVES) / (self._effort + _PRIOR_EFFORT)
        odds = float(relaxed / exact) ** _ODDS_POWER
        share = min(max(odds / (1 + odds), _LEAST_SHARE), 1 - _LEAST_SHARE)
        if not self._problem.rules.is_timed:
            # Totals are kept by differences, whose rounding must not add up.
            self._state.counts["evaluated"] = 0
        spent = 0.0
        for is_relaxed, part in ((False, 1 - share), (True, share)):
            own = parameters._replace(effort=_SLICE * part, is_relaxed=is_relaxed)
            moved = anneal(self._problem, self._state, self._cache, self.pool, own)
            effort = float(self._state.counts["effort"])
            self._moved[int(is_relaxed)] += moved
            self._effort[int(is_relaxed)] += effort
            spent += effort
        return spent
