"""A Lagrangian heuristic for maximal covering and the p-median problem.

Simulated annealing gives an incumbent, and Lagrangian relaxation a lower bound. Further rounds of
annealing prefer the docks that the relaxation often opened. Small jobs also go to the MIP solver.
"""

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
# Of branch and bound: a proof is only worth having here if it is quick.
_MOST_NODES = 200
# Of the budget, where the proof comes first. The search keeps the rest, in case it fails.
_PROOF_SHARE = 0.5
# The first annealing only gives the subgradient steps a target, so it is short.
_BOUND_STARTS, _BOUND_ENDS = 0.1, 0.35
# A round's best docks gain the highest frequency over this, so that the next round tries them more.
_REINFORCEMENT_DIVISOR = 10


def solve(subproblem: Subproblem, budget: Budget) -> None:
    problem, incumbent = subproblem.problem, subproblem.incumbent
    few = _FEW_MEDIAN_LINKS if subproblem.prices.per_second else _FEW_COVERING_LINKS
    is_small = subproblem.links <= few
    if is_small and not HAS_NUMBA:
        _prove(subproblem, budget.part(0, _PROOF_SHARE))
        if subproblem.is_done:
            return
        budget = budget.rest(_PROOF_SHARE)
    found = anneal(subproblem, incumbent.best, budget.part(0, _BOUND_STARTS))
    if subproblem.is_done:
        return
    start, frequency = relax(
        problem, subproblem.prices, incumbent, budget.part(_BOUND_STARTS, _BOUND_ENDS)
    )
    for part in budget.part(_BOUND_ENDS, 1).split(_ROUNDS):
        if subproblem.is_done or not part.seconds_left:
            return
        earlier, found = found, anneal(subproblem, start, part, frequency)
        scores = (problem.score(docks, subproblem.prices) for docks in earlier + found)
        # A fixed search ends once every stream has twice found the same.
        if not (budget.seconds or any(beats(incumbent.score, score) for score in scores)):
            break
        for docks in found:
            frequency[docks] += frequency.max() / _REINFORCEMENT_DIVISOR
        start = incumbent.best
    if is_small and HAS_NUMBA and not subproblem.is_done:
        _prove(subproblem, budget)


def _prove(subproblem: Subproblem, budget: Budget) -> None:
    from ..exact.solve import prove

    prove(subproblem, budget, _MOST_NODES)
