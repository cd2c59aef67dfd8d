"""Maximal covering and the p-median problem as mixed-integer programs, which HiGHS solves.

The models are those of Church and ReVelle (1974), "The maximal covering location problem", and of
ReVelle and Swain (1970), "Central facilities location".
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import bmat, coo_matrix, identity

from ...common.arrays import Floats, Ints
from ...solving.budget import Budget
from ...solving.mip import solve_mip
from ...solving.proofs import too_large
from ..free.subproblem import Subproblem
from ..published.solve import interchange

MAX_COVERING_LINKS, MAX_MEDIAN_LINKS = 2_000_000, 250_000
# Of the budget, for a descent that leaves a good plan if the solver runs out of time.
_START_SHARE = 0.1
# A time limit of 0 would mean none.
_LEAST_SECONDS = 1e-3
# The relative gap at which the optimum counts as proven.
_GAP = 1e-9
# Keeps the incumbent feasible in whatever order its missed weight is summed.
_ROUNDING = 1e-12

# The costs, the blocks of the matrix, and each row of blocks' lower and upper limit.
_Model = tuple[Floats, list[list[Any]], list[tuple[float, float]]]


def solve(subproblem: Subproblem, budget: Budget) -> None:
    most = MAX_MEDIAN_LINKS if subproblem.prices.per_second else MAX_COVERING_LINKS
    if subproblem.links > most:
        raise too_large(
            f"it has {subproblem.links:,} pairs of a dock and a call in reach, and the limit is "
            f"{most:,}",
            "give fewer candidates",
        )
    interchange(subproblem, budget.part(0, _START_SHARE))
    if not subproblem.is_done:
        prove(subproblem, budget)


def prove(subproblem: Subproblem, budget: Budget, nodes: int = 0) -> None:
    """The first variables say which docks are open."""
    problem, incumbent, docks = subproblem.problem, subproblem.incumbent, len(subproblem.problem.xy)
    if not budget.seconds_left:
        return
    spot, links = problem.by_spot.row_numbers(), problem.by_spot.entries
    kept = (links["seconds"] <= subproblem.prices.radius) & (problem.weight[spot] > 0)
    spot, dock, seconds = spot[kept], links["index"][kept], links["seconds"][kept]
    # HiGHS's tolerances are absolute, so weights are counted in typical ones.
    unit = float(np.median(problem.weight[problem.weight > 0]))
    weight, missed = problem.weight / unit, subproblem.score.missed
    if subproblem.prices.per_second:
        costs, blocks, limits = _median(weight, spot, dock, seconds, docks, missed / unit)
    else:
        costs, blocks, limits = _covering(weight, spot, dock, docks)
    blocks.append([coo_matrix(np.ones((1, docks))), *[None] * (len(blocks[0]) - 1)])
    limits.append((len(incumbent.best), len(incumbent.best)))
    heights = [next(block for block in row if block is not None).shape[0] for row in blocks]
    low, high = np.zeros(len(costs)), np.ones(len(costs))
    high[problem.existing : docks] = 0
    low[: problem.existing] = high[problem.candidates] = 1
    seconds_left = min(budget.seconds or math.inf, budget.seconds_left)
    found = solve_mip(
        costs,
        LinearConstraint(bmat(blocks), *np.repeat(np.array(limits, float), heights, axis=0).T),
        np.arange(len(costs)) < docks,
        Bounds(low, high),
        budget.monitor,
        time_limit=0 if math.isinf(seconds_left) else max(seconds_left, _LEAST_SECONDS),
        node_limit=nodes,
        gap=_GAP,
    )
    if found.values is None:
        return
    incumbent.offer(np.flatnonzero(found.values[:docks] > 0.5))
    if subproblem.prices.per_second and subproblem.score.missed < missed - problem.rounding:
        # The model could leave out spots that these docks serve, so its optimum is not theirs.
        prove(subproblem, budget, nodes)
    elif subproblem.prices.per_second:
        incumbent.raise_bound(missed, subproblem.score.time if found.proven else found.bound * unit)
    else:
        incumbent.raise_bound(subproblem.score.missed if found.proven else found.bound * unit)


def _covering(weight: Floats, spot: Ints, dock: Ints, docks: int) -> _Model:
    """A spot is missed, or has an open dock."""
    covers = _ones(spot, dock, (len(weight), docks))
    return np.append(np.zeros(docks), weight), [[covers, identity(len(weight))]], [(1, math.inf)]


def _median(
    weight: Floats, spot: Ints, dock: Ints, seconds: Floats, docks: int, missed: float
) -> _Model:
    """A spot is missed, or takes one link, whose dock is open. No more is missed than now."""
    spots, links = len(weight), np.arange(len(spot))
    blocks = [
        [None, _ones(spot, links, (spots, len(links))), identity(spots)],
        [-_ones(links, dock, (len(links), docks)), identity(len(links)), None],
        [None, None, coo_matrix(weight[None])],
    ]
    costs = np.concatenate([np.zeros(docks), weight[spot] * seconds, np.zeros(spots)])
    return costs, blocks, [(1, 1), (-math.inf, 0), (0, missed * (1 + _ROUNDING))]


def _ones(rows: Ints, columns: Ints, shape: tuple[int, int]) -> coo_matrix:
    return coo_matrix((np.ones(len(rows)), (rows, columns)), shape)
