"""Proves a plan optimal, or finds the one that is, with the flow model."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats
from ..errors import PerchError
from ..monitor import Monitor
from ..search import Budget
from .arcs import useful_arcs
from .bound import Relaxation
from .flow import FlowModel
from .problem import Problem, Result, Routes, unserved_count

MOST_ARCS = 40_000
_MOST_FLIGHTS = 10_000_000


def too_large() -> PerchError:
    return PerchError(
        "This job is too large for the exact method (METHOD 2), which takes up to "
        f"{MOST_ARCS:,} possible flights. Use METHOD 0, which also gives a lower bound, or "
        "raise CELL_SIZE, or plan fewer missions."
    )


def require_small(xy: Floats, reaches: Floats) -> None:
    """Refuse, before anything is measured, a job that no reduction will bring within reach."""
    tree = cKDTree(xy)
    if len(reaches) * int(tree.count_neighbors(tree, np.median(reaches))) > _MOST_FLIGHTS:
        raise too_large()


def close_gap(
    problem: Problem,
    routes: Routes,
    relaxation: Relaxation,
    most_arcs: int,
    seconds: float,
    node_limit: int,
    monitor: Monitor,
) -> Result | None:
    """The better of ``routes`` and the model's plan; None if the model would be too large."""
    budget = Budget(max(seconds, 0.01) if np.isfinite(seconds) else 0, 1, monitor)

    def limits(share: float) -> dict[str, Any]:
        return {"time_limit": max(share * budget.seconds_left, 0.01), "node_limit": node_limit}

    unserved, cost = problem.rank(routes)
    # A plan that serves more is better at any cost, so no arc is too dear for it.
    arcs = useful_arcs(problem, relaxation, np.inf if unserved else cost, most_arcs, monitor)
    if arcs is None:
        return None
    if unserved:
        fullest = FlowModel(problem, arcs, unserved).fullest(monitor, **limits(0.5))
        routes = min(routes, fullest or routes, key=problem.rank)
    found, bound = FlowModel(problem, arcs, unserved_count(routes)).cheapest(monitor, **limits(1))
    routes = min(routes, found or routes, key=problem.rank)
    return Result(routes, min(max(bound, relaxation.bound), problem.cost(routes)))
