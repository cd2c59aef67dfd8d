"""Chooses the docks: so many, or the fewest that reach a share; and then the drones at each."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..search import Search
from ..solving.budget import Budget
from .busy.replay import CALL_STEPS
from .busy.solve import BusySolver, missed_by
from .free.solve import FreeSolver, progress_after
from .options import Objective, Terms
from .problem import Problem, Solution

# A fixed search, in steps on each stream.
_STEPS_PER_LINK, _FEWEST_STEPS, _MOST_STEPS = 600, 1e8, 1.5e9
_REPLAYS_PER_CANDIDATE, _MOST_REPLAYS = 800, 100_000
# Of the steps for free drones, where the replay has the last word.
_FREE_SHARE = 0.2
# Of the search for the fewest docks, for each count that it tries.
_PROBE_SHARE = 0.1
# Of the budget, for finding the fewest docks. That solves many counts, and the rest only one.
_COUNTING_SHARE = 0.6
# Where the later stages start in a budget. They only refine the docks chosen, so they get less.
_TIE_BREAKING_STARTS, _ALLOTTING_STARTS = 0.9, 0.7


class Outcome(NamedTuple):
    """``free`` is the best found for drones that are always free. ``homes`` has each drone's dock.

    ``least_missed`` holds for the share that was sought, replayed or not. ``is_fewest`` is false
    where fewer docks might reach a target share. ``keeps_objective`` is false where the docks of
    the least mean or worst time fell short of that share, and gave way to those that reach it.
    """

    homes: Ints
    free: Solution
    missed: float
    least_missed: float
    is_fewest: bool = True
    keeps_objective: bool = True


def fixed_steps(problem: Problem) -> float:
    steps = max(_STEPS_PER_LINK * len(problem.by_dock.entries), _FEWEST_STEPS)
    replays = min(_REPLAYS_PER_CANDIDATE * len(problem.candidates), _MOST_REPLAYS)
    return float(min(max(steps, replays * CALL_STEPS * len(problem.calls)), _MOST_STEPS))


class Solver:
    def __init__(self, problem: Problem, terms: Terms, search: Search) -> None:
        self.problem, self.terms = problem, terms
        self.free, self.busy = FreeSolver(search), BusySolver(search)
        self.most = min(terms.most_new(problem.existing), len(problem.candidates))

    def solve(self, budget: Budget) -> Outcome:
        if self.terms.count:
            return self.best(self.most, budget)
        count, goal, covering = self._fewest(budget.part(0, _COUNTING_SHARE))
        best = self.best(count, budget.rest(_COUNTING_SHARE))
        if self.terms.objective == Objective.SHARE:
            best = best if best.missed <= covering.missed else covering
        elif best.missed > goal + self.problem.rounding:
            free = best.free._replace(docks=np.unique(covering.homes))
            best = covering._replace(free=free, keeps_objective=False)
        return best._replace(is_fewest=covering.is_fewest)

    def covering(self, count: int, budget: Budget, goal: float | None = None) -> Outcome:
        """The most weight in time with so many new docks, or any choice that meets the goal."""
        problem = self.problem
        part = budget.part(0, _FREE_SHARE) if problem.is_timed else budget
        own_goal = None if problem.is_timed else goal
        free = self.free.cover(
            problem, count, problem.target, part.part(0, _TIE_BREAKING_STARTS), goal=own_goal
        )
        if own_goal is None:
            free = self.free.break_ties(problem, free, part.part(_TIE_BREAKING_STARTS, 1))
        if not problem.is_timed:
            return Outcome(free.docks, free, free.missed, free.least_missed)
        rest = budget.part(_FREE_SHARE, 1)
        busy = self.busy.solve(problem, free, self.terms.drones, rest, goal=goal or 0.0)
        return Outcome(busy.docks, free, busy.missed, busy.least_missed)

    def best(self, count: int, budget: Budget) -> Outcome:
        problem, terms = self.problem, self.terms
        if terms.objective == Objective.SHARE:
            return self.covering(count, budget)
        allots = problem.is_timed and terms.drones > problem.existing + count > 0
        free = self.free.quickest(
            problem, terms.objective, count, budget.part(0, _ALLOTTING_STARTS) if allots else budget
        )
        homes, least = free.docks, problem.out_of_reach(problem.target)
        if allots:
            start = free._replace(least_missed=0.0)
            homes = self.busy.solve(
                problem, start, terms.drones, budget.rest(_ALLOTTING_STARTS), moves=False
            ).docks
        return Outcome(homes, free, self._missed(homes), least)

    def _missed(self, homes: Ints) -> float:
        problem = self.problem
        if problem.is_timed:
            return missed_by(problem, homes)
        return float(problem.weight[np.isinf(problem.responses(homes, problem.target))].sum())

    def _fewest(self, budget: Budget) -> tuple[int, float, Outcome]:
        """The count, the weight that may be missed, and a choice that misses no more.

        Where the target share is out of reach, the most that can be reached takes its place.
        """
        problem, tried = self.problem, dict[int, Outcome]()
        goal = max(problem.missed_at(self.terms.target_share), problem.out_of_reach(problem.target))

        def reaches(count: int) -> bool:
            if count not in tried:
                done = progress_after(len(tried))
                part = replace(
                    budget.part(0, _PROBE_SHARE), monitor=budget.monitor.part(done, done)
                )
                tried[count] = self.covering(count, part, goal)
            return tried[count].missed <= goal + problem.rounding

        count = _exponential_search(reaches, self.most)
        if not reaches(count):
            goal = min(outcome.missed for outcome in tried.values())
            count = _exponential_search(reaches, min(it for it in list(tried) if reaches(it)))
        is_fewest = not count or tried[count - 1].least_missed > goal + problem.rounding
        return count, goal, tried[count]._replace(is_fewest=is_fewest)


def _exponential_search(holds: Callable[[int], bool], most: int) -> int:
    """The least count that holds, by doubling and then bisection; ``most`` if none does."""
    low, high = -1, 0
    while not holds(high):
        if high == most:
            return most
        low, high = high, min(max(2 * high, 1), most)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
