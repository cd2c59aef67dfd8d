"""The search: first the shortest round, as if drones and time were free, then the fleet sizes.

This is fleet sizing for multi-trip vehicle routing with overtime, on the engine. The round's
trips are assigned to each size in turn, the longest first (LPT), and annealed briefly. The sizes
that may yet win share the rest of the budget.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...monitor import Monitor
from ...routing.search.home_trips import default_steps
from ...solving.budget import Budget
from ...solving.clock import search_time
from ...solving.jit import HAS_NUMBA
from ...solving.streams import Streams
from ..bound import running_bounds
from ..problem import TOLERANCE, Problem, Solution, Trip, score
from ..sizes import Sizes
from .assignment import assign
from .engine import Engine

# Sizes that are searched further. The cost is nearly convex in the size, so few can win.
_CONTENDERS = 3
# The report's table has every size up to the first. Above the second, neighbours differ little.
_ALWAYS_TRIED, _EVERY_SIZE_UP_TO = 12, 40
# The sweep has this share of a fixed search's steps, and gives no size more than a fifth of that.
_SWEEP_SHARE, _FEWEST_PARTS = 0.25, 5
# Of the refining, for the contenders. The winner has the rest.
_CONTENDERS_SHARE = 0.4
# A fleet of which less than this share flies is ample.
_AMPLE_SHARE = 0.9
# Assigning trips is quick and decides the size, so it may run this far past a time limit.
_GRACE_S = 0.5
# Plain Python is far slower still, but fewer steps would leave even the sample badly routed.
_SHARE_WITHOUT_NUMBA = 0.025


def shortest_round(
    problem: Problem, streams: Streams, budget: Budget, takes_all_time: bool
) -> Solution:
    """It visits every site, but perhaps for some that need a detour."""
    rates = problem.rates._replace(energy_price=1.0, late_price=0.0, drone_price=0.0)
    free = replace(problem, rates=rates, rounds=1, max_trips=0, drones=len(problem.bases))
    steps = _steps(problem.site_count)
    budget = replace(budget, steps=steps) if takes_all_time else budget.at_most(steps)
    found = Engine(free, budget.monitor).evolve(streams, budget)
    if not found:
        sites = np.flatnonzero(~problem.needs_detour)
        nearest = zip(sites, problem.round_trips.argmin(axis=0)[sites].tolist())
        return free.solution(free.trip(base, 0, free.bases[base], [site]) for site, base in nearest)
    return min(found, key=score)


class SizeSearch:
    """Offers its solutions to ``sizes``."""

    def __init__(
        self, sizes: Sizes, shortest: Sequence[Trip], streams: Streams, monitor: Monitor
    ) -> None:
        self._sizes, self._streams, problem = sizes, streams, sizes.problem
        self._engine = Engine(problem, monitor)
        self._repeated = [t._replace(round=r) for r in range(problem.rounds) for t in shortest]
        self._steps = _steps(problem.site_count * problem.rounds)
        energy, time = sum(t.energy for t in shortest), sum(t.time for t in shortest)
        # The running cost of each size if the shortest round could be shared out without loss.
        ideal = running_bounds(problem, sizes.floor._replace(energy=energy, time=time))
        self._ideal_costs = ideal * (1 + TOLERANCE) + TOLERANCE

    def sweep(self, budget: Budget) -> None:
        """Find a solution for each size, until more drones would stand idle."""
        sizes, spread = self._sizes, list(_spread(self._sizes.problem.sizes))
        parts = max(len(spread), _FEWEST_PARTS)
        for size, part in zip(spread, budget.split(parts)):
            part = replace(part, steps=_SWEEP_SHARE * self._steps / parts)
            if size > _ALWAYS_TRIED and sizes.best and (self._is_ample(size - 1) or _is_over(part)):
                break
            self._try(size, part)
        if best := sizes.best:
            step = best.drone_count // _EVERY_SIZE_UP_TO
            for size in range(best.drone_count - step, best.drone_count + step + 1):
                if size in sizes.problem.sizes and size not in sizes.tried and not _is_over(part):
                    self._try(size, part)

    def refine(self, budget: Budget, effort: float = 1.0) -> None:
        """Search the sizes that may win. ``effort`` scales a fixed search."""
        sizes, contenders = self._sizes, self._contenders()
        budget = replace(budget, steps=effort * self._steps)
        for size, part in zip(
            contenders, budget.part(0.0, _CONTENDERS_SHARE).split(len(contenders))
        ):
            self._anneal(size, self._best_start(size), part)
        if sizes.best and (contenders or budget.seconds):
            size = sizes.best.drone_count
            self._anneal(size, self._best_start(size), budget.rest(_CONTENDERS_SHARE))
        # The other sizes gain from the effort spent on the winner.
        for size in sizes.tried:
            budget.monitor.check()
            if sizes.best and self._may_improve(size) and not _is_over(budget):
                self._assign(sizes.best.trips, size)

    def _try(self, size: int, budget: Budget) -> None:
        budget.monitor.check()
        self._sizes.tried.append(size)
        if self._may_improve(size):
            start = self._best_start(size)
            if self._may_improve(size):
                self._anneal(size, start, budget)

    def _may_improve(self, size: int) -> bool:
        return bool(self._sizes.running_cost(size) > self._ideal_costs[size])

    def _is_ample(self, size: int) -> bool:
        """Whether a fleet of this size already has several drones with nothing to do."""
        solution = self._sizes.within(size)
        return solution is not None and solution.drone_count < _AMPLE_SHARE * size - 1

    def _anneal(self, size: int, start: Sequence[Trip], budget: Budget) -> None:
        if self._sizes.best and not budget.seconds_left:
            return
        for found in self._streams.run(partial(self._engine.anneal, start, size, budget)):
            self._sizes.offer(found)

    def _best_start(self, size: int) -> Sequence[Trip]:
        known = self._sizes.within(size)
        start = self._assign(self._repeated, size)
        if known:
            self._assign(known.trips, size)
        known = self._sizes.within(size)
        return known.trips if known else start

    def _assign(self, trips: Sequence[Trip], size: int) -> Sequence[Trip]:
        """Give the trips to so many drones, and offer the solution if none was left out."""
        problem = replace(self._sizes.problem, drones=size)
        assigned = assign(problem, trips, self._sizes.floor.bases)
        if sum(len(trip.sites) for trip in assigned) == problem.site_count * problem.rounds:
            self._sizes.offer(problem.solution(assigned))
        return assigned

    def _contenders(self) -> list[int]:
        """The sizes that could beat the best solution, were their trips shared out perfectly."""
        sizes = self._sizes
        promising = [
            size for size in sizes.problem.sizes if self._ideal_costs[size] < sizes.to_beat(size)
        ]
        flown = sorted(filter(sizes.within, promising), key=sizes.total_cost)
        return flown[:_CONTENDERS] + [size for size in promising if not sizes.within(size)][-1:]


def _steps(visits: int) -> float:
    """Of a whole fixed search, on each stream."""
    return default_steps(visits) * (1.0 if HAS_NUMBA else _SHARE_WITHOUT_NUMBA)


def _is_over(budget: Budget) -> bool:
    return search_time() > budget.deadline + _GRACE_S


def _spread(sizes: range) -> Iterator[int]:
    """Every size of a small fleet, and of a large one every few."""
    size = sizes[0]
    while size < sizes[-1]:
        yield size
        size += 1 + size // _EVERY_SIZE_UP_TO
    yield sizes[-1]
