"""Runs the chosen method, and bounds what it leaves to gain."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ..monitor import Monitor
from ..search import Method, Search
from ..solving.budget import Budget
from ..solving.jit import PACE
from ..solving.proofs import too_large, warn_out_of_time
from ..solving.streams import Streams
from .bases import first_bases
from .bent import has_bent_legs, relaxed
from .best import solve as best
from .bound import Bound, lower_bound
from .exact import solve as exact
from .options import Enhancements
from .prepare import CandidatePool
from .problem import STEPS_A_SECOND, Problem, score, tour_from
from .published import solve as published
from .trade_off import TradeOff

# Shares of the budget. Nearly all goes to improving, as that gains most.
_CONSTRUCTION_SHARE, _BOUND_SHARE = 0.08, 0.04
_TIDYING_STARTS = 0.95
# Within the improving, a short search comes before a proof, since a good incumbent prunes its tree.
_PROOF_STARTS, _QUICK_PROOF_ENDS = 0.2, 0.4
# The best method tries for a proof, for so many steps, where one bound takes far fewer.
_QUICK_PROOF_STEPS = 2e8 * PACE
_BOUNDS_PER_PROOF = 100


class Outcome(NamedTuple):
    """No plan that serves the most sites costs under ``least_cost``."""

    incumbent: TradeOff
    bound: Bound
    least_cost: float
    serves_most: bool


def solve(
    pool: CandidatePool, search: Search, enhancements: Enhancements, monitor: Monitor
) -> Outcome:
    problem, streams = pool.problem, Streams(search)
    require_few_sites(problem, search)
    budget = Budget.of(search, best.usual_steps(problem.sites), STEPS_A_SECOND, monitor)
    idle = [tour_from(problem, base, []) for base in first_bases(problem, monitor)]
    incumbent = TradeOff(idle, lambda solution: score(pool.problem, solution))
    if search.method is Method.PUBLISHED:
        colonies = streams.count if search.time_limit else 1
        searching = budget.part(0.0, 1 - _BOUND_SHARE)
        published.solve(pool, incumbent, enhancements, streams, colonies, searching)
        return _outcome(pool, incumbent, _bound(pool, incumbent, budget.rest(1 - _BOUND_SHARE)))
    searcher, start = best.Searcher(pool, incumbent, streams), _CONSTRUCTION_SHARE + _BOUND_SHARE
    searcher.construct(budget.part(0.0, _CONSTRUCTION_SHARE))
    bound = _bound(pool, incumbent, budget.part(_CONSTRUCTION_SHARE, start))
    return improve_and_prove(pool, searcher, incumbent, bound, search.method, budget, start)


def require_few_sites(problem: Problem, search: Search) -> None:
    if search.method is Method.EXACT and problem.sites > exact.MAX_SITES:
        raise too_large(f"it has {problem.sites:,} sites", f"plan at most {exact.MAX_SITES} sites")


def improve_and_prove(
    pool: CandidatePool,
    searcher: best.Searcher,
    incumbent: TradeOff,
    bound: Bound,
    method: Method,
    budget: Budget,
    start: float,
) -> Outcome:
    """With what is left of the budget from the share ``start`` on."""
    improving = budget.part(start, _TIDYING_STARTS)
    if method is Method.EXACT:
        searcher.improve(improving.part(0.0, _PROOF_STARTS).at_most(improving.steps))
        _prove_or_refuse(pool, incumbent, bound, improving.part(_PROOF_STARTS, 1.0))
    elif _suits_a_proof(pool, improving):
        searcher.improve(improving.part(0.0, _PROOF_STARTS).at_most(improving.steps))
        proving = replace(
            improving.part(_PROOF_STARTS, _QUICK_PROOF_ENDS), steps=_QUICK_PROOF_STEPS
        )
        exact.solve(pool.problem, incumbent, bound.stations, proving)
        if budget.seconds:
            searcher.improve(improving.part(_QUICK_PROOF_ENDS, 1.0))
    else:
        searcher.improve(improving)
    tidying = budget.rest(_TIDYING_STARTS)
    searcher.tidy(tidying.at_most(tidying.steps) if incumbent.is_proven else tidying)
    return _outcome(pool, incumbent, bound)


def _outcome(pool: CandidatePool, incumbent: TradeOff, bound: Bound) -> Outcome:
    least_missed, least_cost = incumbent.bound
    if has_bent_legs(pool):
        least_cost = bound.longest + pool.problem.worth * bound.stations
    serves_most = incumbent.score.missed == least_missed and pool.omits_only_the_unservable
    return Outcome(incumbent, bound, least_cost, serves_most)


def _bound(pool: CandidatePool, incumbent: TradeOff, budget: Budget) -> Bound:
    bound = lower_bound(relaxed(pool), pool.table.model, incumbent.score, budget)
    incumbent.raise_bound(bound.missed, bound.longest + pool.problem.worth * bound.stations)
    return bound


def _suits_a_proof(pool: CandidatePool, budget: Budget) -> bool:
    problem, candidates = pool.problem, len(pool.problem.candidates)
    if problem.sites > exact.MAX_SITES or candidates > exact.MAX_CANDIDATES or not pool.is_whole:
        return False
    steps = max(budget.seconds * budget.steps_a_second / 5, _QUICK_PROOF_STEPS)
    return 2**problem.sites * candidates**2 * _BOUNDS_PER_PROOF <= steps


def _prove_or_refuse(
    pool: CandidatePool, incumbent: TradeOff, bound: Bound, budget: Budget
) -> None:
    if incumbent.is_proven:
        return
    if len(pool.problem.candidates) > exact.MAX_CANDIDATES or not pool.is_whole:
        remedy = f"give at most {exact.MAX_CANDIDATES} candidates (CANDIDATES, CELL_SIZE)"
        raise too_large("it has too many candidates", remedy)
    exact.solve(pool.problem, incumbent, bound.stations, replace(budget, steps=exact.STEP_LIMIT))
    if incumbent.is_proven:
        return
    if not budget.seconds:
        raise too_large(
            "there are too many ways to place its stations",
            "give fewer candidates (CANDIDATES, CELL_SIZE), or set a TIME_LIMIT to search longer",
        )
    warn_out_of_time(budget.monitor)
