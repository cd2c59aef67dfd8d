"""Vertex substitution for the p-median problem and maximal covering, from the greedy docks.

See Teitz and Bart (1968), "Heuristic methods for estimating the generalized vertex median of a
weighted graph". The Lagrangian bound is no part of their method, and changes no dock.
"""

from __future__ import annotations

from ...solving.budget import Budget
from ..bound import relax
from ..free.interchange import SwapSearch
from ..free.subproblem import Subproblem

# The bound only says how good the docks are, so it gets the end of the budget.
_BOUND_STARTS = 0.8


def solve(subproblem: Subproblem, budget: Budget) -> None:
    interchange(subproblem, budget.part(0, _BOUND_STARTS))
    if not subproblem.is_done:
        relax(
            subproblem.problem,
            subproblem.prices,
            subproblem.incumbent,
            budget.part(_BOUND_STARTS, 1),
        )


def interchange(subproblem: Subproblem, budget: Budget) -> None:
    """Each candidate in turn replaces the dock that is best given up, if that saves."""
    problem, rng = subproblem.problem, subproblem.streams.rng()
    search = SwapSearch(
        problem, subproblem.prices, subproblem.incumbent.best, problem.candidates, rng
    )
    subproblem.incumbent.offer(search.descend(budget))
