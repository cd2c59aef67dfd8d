"""The three methods, each ending in a plan, a bound, and the cost of each fleet size."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.wording import counted
from ..errors import PerchError
from ..monitor import Monitor
from ..search import Budget, Method, Search
from .bound import running_bound
from .exact import Prover
from .problem import TOLERANCE, Problem, Roster
from .published import refuse_too_large, solve_published
from .shortfall import shortfall
from .sizing import Sizing
from .tables import MOST_SITES, Tables, is_small

# Slices of work that a proof may take without a time limit.
_PROOF_SLICES = {Method.BEST: 40, Method.EXACT: 1000}
_SITES_FOR_EVERY_TRIP = 8


class Size(NamedTuple):
    """The best plan found for so many drones, and a bound on its cost with all of them paid."""

    drones: int
    roster: Roster | None
    bound: float


@dataclass(frozen=True)
class Outcome:
    roster: Roster
    bound: float
    sizes: list[Size]


def solve(problem: Problem, search: Search, skippable: float, monitor: Monitor) -> Outcome:
    """A drone that has spent no more than ``skippable`` metres of its range need not recharge."""
    if search.method == Method.PUBLISHED:
        return _by_published_model(problem, search, skippable, monitor)
    if is_small(problem):
        return _by_proof(problem, search, monitor)
    if search.method == Method.EXACT:
        raise PerchError(
            f"The exact method takes at most {MOST_SITES} sites, and fewer with more than two "
            f"bases; this job has {counted(problem.site_count, 'site')} and "
            f"{counted(len(problem.bases), 'base')}. Use METHOD 0 (best)."
        )
    sizing = Sizing(problem, search, monitor.part(0.0, 0.6))
    sizing.refine(sizing.seconds_left, monitor.part(0.6, 1.0))
    return _outcome(sizing, _floor_bounds(sizing))


def _by_proof(problem: Problem, search: Search, monitor: Monitor) -> Outcome:
    clock = Budget(search.time_limit, 1, monitor)
    sizing = Sizing(problem, replace(search, time_limit=0.0), monitor.part(0.0, 0.1))
    sizing.refine(0.0, monitor.part(0.1, 0.2), boost=0.2)
    tables = Tables(problem, monitor)
    seconds = search.time_limit and max(clock.seconds_left, 0.5 * search.time_limit)
    share = 1.0 if search.method == Method.EXACT else 0.6
    prover = Prover(tables, _PROOF_SLICES[search.method], share * seconds, monitor.part(0.2, 0.8))
    price, bounds = problem.rates.drone_price, _floor_bounds(sizing)
    complete = True
    for size in sorted(problem.sizes, key=lambda size: sizing.running_cost(size) + price * size):
        if bounds[size] < _to_beat(sizing, size):
            if prover.exhaust(size, _to_beat(sizing, size), sizing.offer):
                bounds[size] = _to_beat(sizing, size)
            else:
                complete = False
    if not complete and search.method == Method.EXACT and not search.time_limit:
        raise PerchError(
            "There are too many ways to share these rounds among the drones for the exact method. "
            "Use METHOD 0 (best), set a TIME_LIMIT, or plan fewer rounds."
        )
    if not complete:
        left = search.time_limit and max(clock.seconds_left, 1e-3)
        sizing.refine(left, monitor.part(0.8, 1.0), boost=3)
    bounds = {size: max(bound, tables.bound(size)) for size, bound in bounds.items()}
    return _outcome(sizing, bounds, tables.fewest_trips)


def _to_beat(sizing: Sizing, size: int) -> float:
    """The running cost under which so many drones would make a cheaper plan."""
    return (sizing.best.cost if sizing.best else math.inf) - sizing.problem.rates.drone_price * size


def _by_published_model(
    problem: Problem, search: Search, skippable: float, monitor: Monitor
) -> Outcome:
    """The search only sizes the model, and fills the report's table of fleet sizes."""
    refuse_too_large(replace(problem, drones=1), 1)
    sizing = Sizing(problem, replace(search, time_limit=0.0), monitor.part(0.0, 0.05))
    sizing.refine(0.0, monitor.part(0.05, 0.1))
    bounds = _floor_bounds(sizing)
    searched = _outcome(sizing, bounds)
    hopeful = [size for size in problem.sizes if bounds[size] < _to_beat(sizing, size)]
    drones = max([searched.roster.drone_count, *hopeful])
    # No two trips of a drone's round need be short enough to join, which limits their number.
    apart = problem.energy(np.where(problem.serves, 2 * problem.from_bases, 0.0), problem.work)
    enough = min(problem.trips_each, 1 + int(2 * apart.max(axis=0).sum() / problem.rates.reach))
    flown = max(Counter((trip.drone, trip.round) for trip in searched.roster.trips).values())
    trips = enough if problem.site_count <= _SITES_FOR_EVERY_TRIP else min(enough, flown + 1)
    roster, bound = solve_published(
        replace(problem, drones=drones), trips, skippable, search.time_limit, monitor
    )
    if roster is None:
        raise PerchError(
            "The published model found no plan in the search allowed. Use METHOD 0 (best), or "
            "give it a longer TIME_LIMIT."
        )
    sizing.offer(roster)
    bound = max(searched.bound, bound) if trips == enough else searched.bound
    return Outcome(roster, bound, _outcome(sizing, bounds).sizes)


def _floor_bounds(sizing: Sizing) -> dict[int, float]:
    problem = sizing.problem
    return {
        size: running_bound(problem, sizing.floor, size) if sizing.may_fly(size) else math.inf
        for size in problem.sizes
    }


def _outcome(sizing: Sizing, bounds: dict[int, float], fewest_trips: int = 0) -> Outcome:
    """``bounds`` are on the running cost of each fleet size."""
    problem, best = sizing.problem, sizing.best
    if best is None:
        raise shortfall(sizing, bounds[problem.sizes[-1]] == math.inf, fewest_trips)
    totals = {size: bound + problem.rates.drone_price * size for size, bound in bounds.items()}
    bound = min(totals.values())
    shown = sorted({*sizing.sizes_tried, best.drone_count})
    sizes = [Size(size, sizing.within(size), totals[size]) for size in shown]
    return Outcome(best, best.cost if bound >= best.cost * (1 - TOLERANCE) else bound, sizes)
