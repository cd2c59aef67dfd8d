"""Maximal covering, the p-median and the p-center problem, with drones that are always free.

The chosen method solves the first two. The p-center problem is a bisection on the radius, with a
covering problem at each step, as in Daskin (1995), "Network and Discrete Location".
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...common.arrays import Ints
from ...search import Method, Search
from ...solving.budget import Budget
from ...solving.streams import Streams
from ..options import Objective
from ..problem import Prices, Problem, Solution
from ..published.solve import interchange
from .interchange import greedy
from .subproblem import Subproblem

# Bisection seldom needs more to pin the radius to one link, and about half of them fail.
_MOST_PROBES, _PROBE_SHARE = 40, 0.1
# Of the budget, for the widest cover, which only settles how much weight must be served.
_WIDEST_SHARE = 0.2
# The number of probes is not known ahead, so each leaves this share of the progress still to show.
_PROGRESS_LEFT = 0.8


def progress_after(probes: int) -> float:
    return 1 - _PROGRESS_LEFT**probes


class FreeSolver:
    def __init__(self, search: Search) -> None:
        self.method, self.streams = search.method, Streams(search)

    def cover(
        self,
        problem: Problem,
        count: int,
        radius: float,
        budget: Budget,
        *,
        goal: float | None = None,
        known: Ints | None = None,
    ) -> Solution:
        """Maximal covering. ``known`` are as many docks, which the solution is no worse than."""
        solved = self._solve(problem, Prices.covering(radius), count, budget, known, goal)
        incumbent, missed = solved.incumbent, solved.score.missed
        least = missed if incumbent.is_proven else solved.least_missed
        return Solution(incumbent.best, missed, least)

    def break_ties(self, problem: Problem, cover: Solution, budget: Budget) -> Solution:
        """Of covers that miss as little, one that reaches the calls sooner."""
        subproblem = Subproblem(problem, problem.by_time(problem.target), cover.docks, self.streams)
        if not subproblem.is_done:
            interchange(subproblem, budget)
        return cover._replace(docks=subproblem.incumbent.best, missed=subproblem.score.missed)

    def quickest(
        self, problem: Problem, objective: Objective, count: int, budget: Budget
    ) -> Solution:
        """The most weight that the battery allows, and then the least mean or worst time."""
        widest = self.cover(problem, count, math.inf, budget.part(0, _WIDEST_SHARE))
        if widest.missed >= problem.weight.sum():
            return widest
        solve = self._median if objective == Objective.MEAN else self._center
        return solve(problem, widest, budget.rest(_WIDEST_SHARE))

    def _median(self, problem: Problem, widest: Solution, budget: Budget) -> Solution:
        count = len(widest.docks) - problem.existing
        incumbent = self._solve(problem, problem.by_time(), count, budget, widest.docks).incumbent
        missed, time = incumbent.score
        *_, least_time = incumbent.bound
        least = min(least_time, time)
        most_served = problem.weight.sum() - widest.least_missed
        return Solution(incumbent.best, missed, widest.least_missed, max(least, 0.0) / most_served)

    def _center(self, problem: Problem, widest: Solution, budget: Budget) -> Solution:
        """Bisects the least radius within which as much is covered."""
        counts, best = problem.weight > 0, widest
        count, seconds = len(widest.docks) - problem.existing, problem.by_dock.entries["seconds"]
        serves_all = widest.missed <= problem.out_of_reach(math.inf) + problem.rounding
        covered = problem
        if serves_all:
            # Every spot must be covered, so a light one matters as much as a heavy one.
            weight = (counts & np.isfinite(problem.soonest)).astype(float)
            covered = replace(problem, weight=weight, total=weight.sum())

        def worst(docks: Ints) -> float:
            responses = problem.responses(docks)[counts]
            return float(responses[np.isfinite(responses)].max())

        floors = problem.soonest[counts & np.isfinite(problem.soonest)]
        proven = low = float(floors.max() if serves_all else floors.min())
        high = worst(best.docks)
        for probe in range(_MOST_PROBES):
            if low >= high or not budget.seconds_left:
                break
            part = budget.part(0, _PROBE_SHARE)
            done = progress_after(probe)
            part = replace(part, monitor=budget.monitor.part(done, done))
            radius = float(np.float32((low + high) / 2))
            radius, goal = low if radius >= high else radius, 0.0 if serves_all else best.missed
            found = self.cover(covered, count, radius, part, goal=goal, known=best.docks)
            if found.missed <= goal + covered.rounding:
                missed = problem.score(found.docks, Prices.covering(math.inf)).missed
                if missed < best.missed - problem.rounding:
                    low = proven
                best, high = best._replace(docks=found.docks, missed=missed), worst(found.docks)
            else:
                low = float(seconds.min(where=seconds > radius, initial=high))
                proven = low if found.least_missed > goal + covered.rounding else proven
        return best._replace(least_time=proven)

    def _solve(
        self,
        problem: Problem,
        prices: Prices,
        count: int,
        budget: Budget,
        known: Ints | None,
        goal: float | None = None,
    ) -> Subproblem:
        start = greedy(problem, prices, count, budget.monitor)
        subproblem = Subproblem(problem, prices, start, self.streams, goal)
        if known is not None:
            subproblem.incumbent.offer(known)
        if self.method == Method.EXACT:
            from ..exact.solve import solve
        elif self.method == Method.PUBLISHED:
            from ..published.solve import solve
        else:
            from ..best.solve import solve
        if not subproblem.is_done:
            solve(subproblem, budget)
        return subproblem
