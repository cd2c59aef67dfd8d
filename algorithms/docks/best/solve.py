"""Annealing, the bound, and more annealing among the docks that the relaxation favours."""

from __future__ import annotations

from ...solving.budget import Budget
from ...solving.incumbent import beats
from ...solving.jit import HAS_NUMBA
from ..bound import relax
from ..task import Task
from .annealing import anneal

_ROUNDS = 4
# HiGHS settles a job of so few links in a moment. Without numba it is the faster on more.
_FEW_COVERING_LINKS, _FEW_MEDIAN_LINKS = (15_000, 3_000) if HAS_NUMBA else (100_000, 20_000)
_MOST_NODES = 200


def solve(task: Task, budget: Budget) -> None:
    problem, incumbent = task.problem, task.incumbent
    found = anneal(task, incumbent.best, budget.part(0, 0.1))
    if task.is_done:
        return
    start, favour = relax(problem, task.prices, incumbent, budget.part(0.1, 0.35))
    for part in budget.part(0.35, 1).split(_ROUNDS):
        if task.is_done or not part.seconds_left:
            return
        earlier, found = found, anneal(task, start, part, favour)
        scores = (problem.score(docks, task.prices) for docks in earlier + found)
        # A fixed search ends once every stream has twice found the same.
        if not (budget.seconds or any(beats(incumbent.score, score) for score in scores)):
            break
        for docks in found:
            favour[docks] += favour.max() / 10
        start = incumbent.best
    few = _FEW_MEDIAN_LINKS if task.prices.per_second else _FEW_COVERING_LINKS
    if not task.is_done and task.links <= few:
        from ..exact.solve import prove

        prove(task, budget, _MOST_NODES)
