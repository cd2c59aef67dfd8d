"""Settles which sites are served, and runs the chosen method on them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.wording import counted
from ..monitor import Monitor
from ..routing.search.home_trips import STEPS_A_SECOND
from ..search import Method, Search
from ..solving.budget import Budget
from ..solving.proofs import too_large, warn_out_of_time
from ..solving.streams import Streams
from .balance import balanced
from .best.solve import SizeSearch, shortest_round
from .bound import round_floor
from .exact.servable import MOST_SITES_CHOSEN, fullest_rounds
from .exact.solve import prove
from .exact.tables import MOST_SITES, is_small
from .problem import Problem, Solution, Trip, score
from .published.model import refuse_too_large
from .published.solve import solve_published
from .reasons import shortfall
from .sizes import Sizes

# Shares of the search for the shortest round: where that is the whole answer, where it is a start,
# and where a proof follows.
_ROUND_ALONE, _ROUND_FIRST, _ROUND_BEFORE_PROOF = 0.85, 0.35, 0.1
# Of the rest: where the bound ends, and then the sweep of fleet sizes.
_BOUND_END, _SWEEP_END = 0.15, 0.4
# Before a proof: where a brief sweep and a brief refining end, and where an impatient proof does.
_BRIEF_SWEEP_END, _BRIEF_END, _PROOF_END = 0.2, 0.25, 0.8
# Efforts: to give a proof a cost to beat, and once it has failed.
_BRIEF_EFFORT, _UNPROVEN_EFFORT = 0.2, 3


class Outcome(NamedTuple):
    """``solution`` is of ``sizes.problem``, which has the served sites alone."""

    solution: Solution
    bound: float
    sizes: Sizes | None  # None if nothing flies.
    serves_most: bool


def solve(problem: Problem, search: Search, monitor: Monitor) -> Outcome:
    _refuse_too_large(problem, search.method)
    if not problem.site_count:
        return Outcome(problem.solution([]), 0.0, None, True)
    budget, streams = Budget.of(search, 0, STEPS_A_SECOND, monitor), Streams(search)
    is_searched = _is_searched(problem, search.method)
    only_routes = not (problem.rates.late_price or problem.max_trips) and len(problem.bases) == 1
    share = (_ROUND_ALONE if only_routes else _ROUND_FIRST) if is_searched else _ROUND_BEFORE_PROOF
    shortest = shortest_round(problem, streams, budget.part(0.0, share), is_searched)
    rounds: list[Sequence[Trip]] = [shortest.trips]
    serves_most = shortest.visits == problem.site_count
    if not serves_most and problem.site_count <= MOST_SITES_CHOSEN:
        rounds, serves_most = fullest_rounds(problem, monitor), True
    if not rounds[0]:
        return Outcome(problem.solution([]), 0.0, None, serves_most)
    narrowed = [_narrow(problem, trips) for trips in rounds]
    found = [
        _solve_served(*served, search.method, streams, part)
        for served, part in zip(narrowed, budget.rest(share).split(len(rounds)))
    ]
    solution, sizes = min(found, key=lambda pair: score(pair[0]))
    if solution is None:
        raise shortfall(sizes, narrowed[0][1])
    solution = balanced(sizes.problem, solution)
    sizes.offer(solution)
    return Outcome(solution, min(each.bound for _, each in found), sizes, serves_most)


def _is_searched(problem: Problem, method: Method) -> bool:
    """A proof would not hold for plans with flights that were not priced."""
    return method == Method.BEST and (bool(problem.unpriced_pace) or not is_small(problem))


def _solve_served(
    problem: Problem, shortest: Sequence[Trip], method: Method, streams: Streams, budget: Budget
) -> tuple[Solution | None, Sizes]:
    sizes = Sizes(
        problem, round_floor(problem.optimistic(), shortest, budget.part(0.0, _BOUND_END))
    )
    search = SizeSearch(sizes, shortest, streams, budget.monitor)
    if _is_searched(problem, method):
        search.sweep(budget.part(_BOUND_END, _SWEEP_END))
        search.refine(budget.rest(_SWEEP_END))
        return sizes.best, sizes
    # Here the search only gives a cost to beat, and fills the report's table of fleet sizes.
    brief = replace(budget, seconds=0.0)
    search.sweep(brief.part(_BOUND_END, _BRIEF_SWEEP_END))
    search.refine(brief.part(_BRIEF_SWEEP_END, _BRIEF_END), effort=_BRIEF_EFFORT)
    if method == Method.PUBLISHED:
        return sizes.best and solve_published(sizes, sizes.best, budget.rest(_BRIEF_END)), sizes
    if method == Method.EXACT:
        if not prove(sizes, budget.rest(_BRIEF_END), is_patient=True):
            if not budget.seconds:
                raise too_large(
                    "there are too many ways to share its rounds among the drones",
                    "set a TIME_LIMIT, or plan fewer rounds",
                )
            if not budget.seconds_left:
                warn_out_of_time(budget.monitor)
    elif not prove(sizes, budget.part(_BRIEF_END, _PROOF_END), is_patient=False):
        search.refine(budget.rest(_PROOF_END), effort=_UNPROVEN_EFFORT)
    return sizes.best, sizes


def _narrow(problem: Problem, trips: Sequence[Trip]) -> tuple[Problem, list[Trip]]:
    """The problem of the sites that these trips visit, and the trips in its rows."""
    served = np.sort(np.concatenate([trip.sites for trip in trips]))
    dropped = problem.site_count - len(served)
    return problem.only(served, problem.bases), [
        trip._replace(base=trip.base - dropped, sites=served.searchsorted(trip.sites))
        for trip in trips
    ]


def _refuse_too_large(problem: Problem, method: Method) -> None:
    if method == Method.PUBLISHED:
        refuse_too_large(replace(problem, drones=1), 1)
    if method == Method.EXACT and not is_small(problem):
        raise too_large(
            f"it has {counted(problem.site_count, 'site')} and "
            f"{counted(len(problem.bases), 'base')}",
            f"plan at most {MOST_SITES} sites, and fewer with more than two bases",
        )
