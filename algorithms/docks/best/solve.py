"""Annealing, the bound, and more annealing among the docks that the relaxation favours."""

from __future__ import annotations

from ...solving.budget import Budget
from ...solving.incumbent import beats
from ...solving.jit import HAS_NUMBA
from ..bound import relax
from ..free.subproblem import Subproblem
from .annealing import anneal

_ROUNDS = 4
# HiGHS settles a job of so few links in a moment. Without numba it is the faster on more.
_FEW_COVERING_LINKS, _FEW_MEDIAN_LINKS = (15_000, 3_000) if HAS_NUMBA else (100_000, 20_000)
_MOST_NODES = 200


def solve(subproblem: Subproblem, budget: Budget) -> None:
    problem, incumbent = subproblem.problem, subproblem.incumbent
    few = _FEW_MEDIAN_LINKS if subproblem.prices.per_second else _FEW_COVERING_LINKS
    is_small = subproblem.links <= few
    if is_small and not HAS_NUMBA:
        _prove(subproblem, budget.part(0, 0.5))
        if subproblem.is_done:
            return
        budget = budget.rest(0.5)
    found = anneal(subproblem, incumbent.best, budget.part(0, 0.1))
    if subproblem.is_done:
        return
    start, favour = relax(problem, subproblem.prices, incumbent, budget.part(0.1, 0.35))
    for part in budget.part(0.35, 1).split(_ROUNDS):
        if subproblem.is_done or not part.seconds_left:
            return
        earlier, found = found, anneal(subproblem, start, part, favour)
        scores = (problem.score(docks, subproblem.prices) for docks in earlier + found)
        # A fixed search ends once every stream has twice found the same.
        if not (budget.seconds or any(beats(incumbent.score, score) for score in scores)):
            break
        for docks in found:
            favour[docks] += favour.max() / 10
        start = incumbent.best
    if is_small and HAS_NUMBA and not subproblem.is_done:
        _prove(subproblem, budget)


def _prove(subproblem: Subproblem, budget: Budget) -> None:
    from ..exact.solve import prove

    prove(subproblem, budget, _MOST_NODES)
