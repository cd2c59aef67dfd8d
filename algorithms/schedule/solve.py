"""Runs the chosen method, and bounds the cost of what it finds."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ..monitor import Monitor
from ..search import Method, Search
from ..solving.budget import Budget
from ..solving.jit import HAS_NUMBA
from ..solving.proofs import too_large, warn_out_of_time
from ..solving.streams import Streams
from .best.solve import EFFORT_A_SECOND, Searcher, default_effort
from .bound import Bound
from .exact.enumeration import MOST_SITES, TooLarge
from .exact.solve import OutOfTime, solve_exact
from .labelling.chains import LANDING
from .labelling.placement import Placer
from .options import Costs
from .problem import Problem, Solution, served_by
from .published.solve import solve_published
from .reach import Reach

# Up to here a proof is quicker than a search.
_FEW_SITES, _FEW_PADS = 8, (100 if HAS_NUMBA else 20)
# Seconds past a time limit for the bound, and for looking at every way to charge.
_GRACE_S = 0.4


class Outcome(NamedTuple):
    solution: Solution
    lower_bound: float  # On any plan that serves as many sites.
    fewest_drones: int  # Likewise; 0 where the solution is proven best.
    serves_most: bool
    runners_up: Sequence[Solution] = ()  # Without their stations.


def solve(
    problem: Problem,
    placer: Placer,
    reach: Reach,
    drones: int,
    costs: Costs,
    search: Search,
    monitor: Monitor,
) -> Outcome:
    sites = reach.sites
    if not len(sites):
        return Outcome([], 0.0, 0, True)
    drones = min(drones or len(sites), len(sites))
    budget = Budget.of(search, default_effort(problem), EFFORT_A_SECOND, monitor)
    if proof := _proof(problem, placer, reach, drones, search.method, budget):
        solution, optimum = proof
        return Outcome(solution, _without_token(problem, solution, optimum, costs), 0, True)
    if not reach.alone:
        return Outcome([], 0.0, 0, False)
    if search.method == Method.EXACT:
        # The time is spent, so a short search has to do.
        budget = replace(budget, seconds=1.0, deadline=budget.deadline + 1.0)
    bound = Bound(problem, sites, len(sites), budget)
    runners_up: Sequence[Solution] = ()
    if search.method == Method.PUBLISHED:
        solution = solve_published(problem, placer, reach, drones, Streams(search), budget.rest(0))
    else:
        sure = Bound(problem, sites, len(reach.alone), budget) if reach.doubtful else bound
        searcher = Searcher(problem, placer.chains, reach, drones, Streams(search), budget.rest(0))
        solution, runners_up = searcher.solve(sure.drones), searcher.runners_up
    ending = replace(budget, seconds=budget.seconds and _GRACE_S, monitor=monitor.part(1, 1))
    ending = replace(ending, deadline=budget.deadline + _GRACE_S)
    if search.method != Method.PUBLISHED:
        solution = [placer.complete(tour, not ending.seconds_left) for tour in solution]
    served = len(served_by(problem, solution))
    if served < len(sites):
        bound = Bound(problem, sites, served, ending)
    lower_bound = bound.cost(costs, _length(problem, solution), ending)
    return Outcome(solution, lower_bound, bound.drones, served == len(sites), runners_up)


def for_served(
    outcome: Outcome, problem: Problem, reach: Reach, served: int, costs: Costs, monitor: Monitor
) -> Outcome:
    """With bounds for a plan that serves another number of sites."""
    if not served:
        return Outcome([], 0.0, 0, False)
    budget = Budget.of(Search(time_limit=_GRACE_S), 0, EFFORT_A_SECOND, monitor.part(1, 1))
    bound = Bound(problem, reach.sites, served, budget)
    lower_bound = bound.cost(costs, _length(problem, outcome.solution), budget)
    return Outcome(outcome.solution, lower_bound, bound.drones, served == len(reach.sites))


def _proof(
    problem: Problem, placer: Placer, reach: Reach, drones: int, method: Method, budget: Budget
) -> tuple[Solution, float] | None:
    is_small = len(reach.sites) <= _FEW_SITES and placer.chains.near_pads.shape[1] <= _FEW_PADS
    if method == Method.BEST and is_small:
        with suppress(TooLarge, OutOfTime):
            half = replace(budget, deadline=budget.deadline - budget.seconds / 2)
            return solve_exact(problem, placer, reach.sites, drones, half)
    if method != Method.EXACT:
        return None
    try:
        return solve_exact(problem, placer, reach.sites, drones, budget)
    except TooLarge:
        raise too_large(
            f"it has {len(reach.sites):,} sites, with these windows and stations",
            f"plan about 15 sites, or up to {MOST_SITES} with narrow windows",
        ) from None
    except OutOfTime:
        warn_out_of_time(budget.monitor)
        return None


def _length(problem: Problem, solution: Solution) -> float:
    lengths = problem.flights["length"]
    return sum(lengths[(base, *places), (*places, base)].sum() for base, places, *_ in solution)


def _without_token(problem: Problem, solution: Solution, cost: float, costs: Costs) -> float:
    """A solver's cost, less the token prices that it put on free distance and on landings."""
    landings = sum(place >= problem.site_count for tour in solution for place in tour.places)
    cost -= problem.rules.metre_cost * LANDING * landings
    return cost - (problem.rules.metre_cost - costs.distance) * _length(problem, solution)
