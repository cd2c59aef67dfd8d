"""Teitz and Bart's vertex substitution, from the greedy docks that a task starts with."""

from __future__ import annotations

from ...solving.budget import Budget
from ..bound import relax
from ..swaps import SwapSearch
from ..task import Task


def solve(task: Task, budget: Budget) -> None:
    interchange(task, budget.part(0, 0.8))
    if not task.is_done:
        relax(task.problem, task.prices, task.incumbent, budget.part(0.8, 1))


def interchange(task: Task, budget: Budget) -> None:
    """Each candidate in turn replaces the dock that is best given up, if that saves."""
    problem, rng = task.problem, task.streams.rng()
    search = SwapSearch(problem, task.prices, task.incumbent.best, problem.candidates, rng)
    task.incumbent.offer(search.descend(budget))
