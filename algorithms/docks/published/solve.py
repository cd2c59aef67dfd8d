"""Teitz and Bart's vertex substitution, from the greedy docks that a subproblem starts with."""

from __future__ import annotations

from ...solving.budget import Budget
from ..bound import relax
from ..free.interchange import SwapSearch
from ..free.subproblem import Subproblem


def solve(subproblem: Subproblem, budget: Budget) -> None:
    interchange(subproblem, budget.part(0, 0.8))
    if not subproblem.is_done:
        relax(subproblem.problem, subproblem.prices, subproblem.incumbent, budget.part(0.8, 1))


def interchange(subproblem: Subproblem, budget: Budget) -> None:
    """Each candidate in turn replaces the dock that is best given up, if that saves."""
    problem, rng = subproblem.problem, subproblem.streams.rng()
    search = SwapSearch(
        problem, subproblem.prices, subproblem.incumbent.best, problem.candidates, rng
    )
    subproblem.incumbent.offer(search.descend(budget))
