"""Runs the chosen method, and bounds the cost of what it finds."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ..common.arrays import Floats
from ..monitor import Monitor
from ..routing.features import Feature, features_of, require_supported
from ..routing.instance import Instance
from ..routing.labels.chains import LANDING
from ..routing.problem import Solution, served_by
from ..routing.search.searcher import EFFORT_A_SECOND, Searcher, default_effort
from ..search import Method, Search
from ..solving.budget import Budget
from ..solving.jit import HAS_NUMBA
from ..solving.proofs import too_large, warn_out_of_time
from ..solving.streams import Streams
from .bound import Bound
from .exact.enumeration import MOST_SITES, TooLarge
from .exact.solve import OutOfTime, solve_exact
from .options import Costs
from .published.solve import solve_published

# What the published and the exact method plan with.
CLASSIC = {
    Feature.LOADS,
    Feature.WINDOWS,
    Feature.HORIZON,
    Feature.TIME_COST,
    Feature.STATIONS,
    Feature.NO_RECHARGING,
}
# Up to here a proof is quicker than a search.
_FEW_SITES, _FEW_PADS = 8, (100 if HAS_NUMBA else 20)
# Seconds past a time limit for the bound, and for looking at every way to charge.
_GRACE_S = 0.4
# Seconds for a search once the exact method has spent the time.
_FALLBACK_S = 1.0


class Outcome(NamedTuple):
    solution: Solution
    lower_bound: float  # On any plan that serves as many sites.
    fewest_drones: int  # Likewise; 0 where the solution is proven best.
    serves_most: bool
    runners_up: Sequence[Solution] = ()  # Without their stations.


class Solver(NamedTuple):
    instance: Instance
    least_lengths: Floats
    costs: Costs
    is_fully_priced: bool = True  # Otherwise no proof would hold.

    def solve(self, search: Search, monitor: Monitor) -> Outcome:
        instance, reach, method = self.instance, self.instance.reach, search.method
        if method != Method.BEST:
            name = f"The {method.name.lower()} method"
            require_supported(instance.model, CLASSIC, name, "Use METHOD 0 (best).")
        if not (wanted := len(reach.sites)):
            return Outcome([], 0.0, 0, True)
        budget = Budget.of(search, default_effort(instance), EFFORT_A_SECOND, monitor)
        if proof := self._proof(method, budget):
            solution, optimum = proof
            return Outcome(solution, self._without_token(solution, optimum), 0, True)
        if not reach.alone:
            return Outcome([], 0.0, 0, False)
        if method == Method.EXACT:
            budget = replace(budget, seconds=_FALLBACK_S, deadline=budget.deadline + _FALLBACK_S)
        bound = self._bound(wanted, budget)
        runners_up: Sequence[Solution] = ()
        if method == Method.PUBLISHED:
            solution = solve_published(instance, Streams(search), budget.rest(0))
        else:
            sure = self._bound(len(reach.alone), budget) if reach.doubtful else bound
            searcher = Searcher(instance, Streams(search), budget.rest(0))
            solution, runners_up = searcher.solve(sure.drones), searcher.runners_up
        ending = replace(budget, seconds=budget.seconds and _GRACE_S, monitor=monitor.part(1, 1))
        ending = replace(ending, deadline=budget.deadline + _GRACE_S)
        if method != Method.PUBLISHED:
            solution = [instance.complete(tour, not ending.seconds_left) for tour in solution]
        served = len(served_by(instance.problem, solution))
        if served < wanted:
            bound = self._bound(served, ending)
        lower_bound = bound.cost(self.costs, self._length(solution), ending)
        return Outcome(solution, lower_bound, bound.drones, served == wanted, runners_up)

    def for_served(self, outcome: Outcome, served: int, monitor: Monitor) -> Outcome:
        """With bounds for a plan that serves another number of sites."""
        if not served:
            return Outcome([], 0.0, 0, False)
        budget = Budget.of(Search(time_limit=_GRACE_S), 0, EFFORT_A_SECOND, monitor.part(1, 1))
        bound, serves_most = self._bound(served, budget), served == len(self.instance.reach.sites)
        lower_bound = bound.cost(self.costs, self._length(outcome.solution), budget)
        return Outcome(outcome.solution, lower_bound, bound.drones, serves_most)

    def _bound(self, served: int, budget: Budget) -> Bound:
        problem, sites = self.instance.problem, self.instance.reach.sites
        return Bound(problem, self.least_lengths, sites, served, budget)

    def _proof(self, method: Method, budget: Budget) -> tuple[Solution, float] | None:
        instance, sites = self.instance, len(self.instance.reach.sites)
        pads = instance.placers[0].chains.near_pads.shape[1]
        is_small = sites <= _FEW_SITES and pads <= _FEW_PADS and self.is_fully_priced
        if method == Method.BEST and is_small and features_of(instance.model) <= CLASSIC:
            with suppress(TooLarge, OutOfTime):
                half = replace(budget, deadline=budget.deadline - budget.seconds / 2)
                return solve_exact(instance, half)
        if method != Method.EXACT:
            return None
        try:
            return solve_exact(instance, budget)
        except TooLarge:
            raise too_large(
                f"it has {sites:,} sites, with these windows and stations",
                f"plan about 15 sites, or up to {MOST_SITES} with narrow windows",
            ) from None
        except OutOfTime:
            warn_out_of_time(budget.monitor)
            return None

    def _length(self, solution: Solution) -> float:
        lengths = self.instance.problem.flights.length
        return sum(lengths[(it.base, *it.places), (*it.places, it.base)].sum() for it in solution)

    def _without_token(self, solution: Solution, cost: float) -> float:
        """A solver's cost, less the token prices that it put on free distance and on landings."""
        rules, sites = self.instance.problem.rules, self.instance.problem.site_count
        landings = sum(place >= sites for tour in solution for place in tour.places)
        cost -= rules.metre_cost * LANDING * landings
        return cost - (rules.metre_cost - self.costs.distance) * self._length(solution)
