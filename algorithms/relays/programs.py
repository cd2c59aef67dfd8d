"""The programs that HiGHS solves: a least hitting set, and the most weight for so many masts."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csr_matrix, hstack, identity, vstack

from ..common.arrays import Bools, Floats, Ints
from ..solving.budget import Budget, Meter
from ..solving.mip import Solution, solve_mip

_STEPS_A_CALL, _ENTRIES_A_STEP, _NODES, _COLUMNS_AT_ONCE = 200, 5, 200, 256
# HiGHS takes seconds for the first, and soon minutes for more, which only a time limit allows.
_MOST_ENTRIES, _MOST_RELAXED_ENTRIES, _MOST_TIMED_ENTRIES = 120_000, 400_000, 3_000_000
GAP = 1e-9


def smallest_hitting_set(
    needs: Bools, most: int, meter: Meter, budget: Budget
) -> tuple[list[int] | None, int]:
    """None if there is none of at most so many masts, or none was found. Also a bound."""
    kept = _undominated(needs)
    needs = needs[:, kept]
    # Of a program that is too large, the linear relaxation of the scarcest needs gives a bound.
    order = np.argsort(sizes := needs.sum(axis=1), kind="stable")
    is_whole = is_affordable(sizes.sum(), budget)
    rows = order if is_whole else order[sizes[order].cumsum() <= _MOST_RELAXED_ENTRIES]
    found = solved(csr_matrix(needs[rows]), None, most, meter, budget, is_whole)
    bound = math.ceil(np.clip(found.bound - 1e-6, 0, most + 1))
    if found.values is None or not is_whole:
        return None, bound
    return kept[found.values > 0.5].tolist(), bound


def is_affordable(entries: int, budget: Budget) -> bool:
    return entries <= (_MOST_TIMED_ENTRIES if budget.seconds else _MOST_ENTRIES)


def _undominated(needs: Bools) -> Ints:
    """The masts for which no other meets the same needs and more. Of twins, the first."""
    sizes = needs.sum(axis=0)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    kept, columns = order[:0], needs[:, :0].astype(np.float32)
    for first in range(0, len(order), _COLUMNS_AT_ONCE):
        some = order[first : first + _COLUMNS_AT_ONCE]
        own = needs[:, some].astype(np.float32)
        is_within = np.hstack([own.T @ columns, np.tril(own.T @ own, -1)]) == sizes[some, None]
        is_kept = ~is_within.any(axis=1)
        kept, columns = np.append(kept, some[is_kept]), np.hstack([columns, own[:, is_kept]])
    return kept


def solved(
    needs: csr_matrix,
    rows: tuple[Ints, Floats] | None,
    most: int,
    meter: Meter,
    budget: Budget,
    is_whole: bool = True,
) -> Solution:
    """At most so many masts, with one in each of the ``needs``, and as few as may be.

    Given each need's row and the rows' weights, the weight of the rows that are missed is least.
    """
    count, costs, matrix = needs.shape[1], np.ones(needs.shape[1]), needs.astype(float)
    low: Floats = np.ones(needs.shape[0])
    if rows is not None:
        missed = identity(len(rows[1]), format="csr")[rows[0]]
        costs, matrix = np.append(0 * costs, rows[1]), hstack([matrix, missed])
    is_mast = np.arange(len(costs)) < count
    meter.spend(_STEPS_A_CALL + matrix.nnz / _ENTRIES_A_STEP)
    seconds = meter.seconds_left
    return solve_mip(
        costs,
        LinearConstraint(vstack([matrix, csr_matrix(-1.0 * is_mast)]), np.append(low, -most)),
        is_mast & is_whole,
        Bounds(0, 1),
        budget.monitor,
        time_limit=0 if math.isinf(seconds) else max(seconds, 1e-3),
        node_limit=_NODES if math.isinf(seconds) else 0,
        gap=GAP,
    )
