"""Proves the incumbent best, or finds the solution that is, with the flow model."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solving.budget import Budget
from ...solving.incumbent import Incumbent
from ..bound.lagrangian import Relaxation
from ..problem import UNSERVED, Problem, Solution, raise_bounds
from .arcs import useful_arcs
from .flow import FlowModel


def close_gap(
    problem: Problem,
    incumbent: Incumbent[Solution],
    relaxation: Relaxation,
    most_arcs: int,
    budget: Budget,
    node_limit: int = 0,
) -> bool:
    """False, with nothing done, if the model would have more arcs or there is no time for it."""
    meter, (unserved, cost, _) = budget.start(), incumbent.score

    def limits(share: float) -> dict[str, Any]:
        return {"time_limit": max(share * meter.seconds_left, 0.01), "node_limit": node_limit}

    # A solution that serves more is better at any cost, so no arc is too dear for it.
    may_serve_more = unserved > incumbent.bound[UNSERVED]
    arcs = useful_arcs(problem, relaxation, np.inf if may_serve_more else cost, most_arcs, budget)
    if arcs is None:
        return False
    if may_serve_more:
        model = FlowModel(problem, arcs, int(unserved))
        solution, fewest = model.fullest(budget.monitor, **limits(0.5))
        incumbent.offer(solution, "flow model")
        raise_bounds(incumbent, unserved=fewest)
    if meter.seconds_left:
        model = FlowModel(problem, arcs, int(incumbent.score[UNSERVED]))
        solution, bound = model.cheapest(budget.monitor, **limits(1))
        incumbent.offer(solution, "flow model")
        raise_bounds(incumbent, cost=bound)
    return True
