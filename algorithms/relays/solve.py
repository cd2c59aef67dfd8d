"""The fewest masts, or the best so many, as mixed-integer programs with rows generated as needed.

The models are set covering (Toregas and others, 1971) and maximal covering (Church and ReVelle,
1974). Backhaul enters as vertex separators: a row needs a mast in every set that parts its own
masts from the pads. Each program is a relaxation, so its optimum is a bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import csr_matrix, hstack, identity, vstack

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor
from ..patrol.covering import Covering, best_covers
from ..search import Search
from ..solving.budget import Budget, Meter
from ..solving.jit import PACE
from ..solving.mip import Solution, solve_mip
from .greedy import completed, evenly, pruned
from .problem import Choice, Problem
from .swaps import hitting_set

# A step takes about as long as a swap among few needs. None of this is slower without numba.
_STEPS, _STEPS_A_SECOND = 1e5 / PACE, 1e4 / PACE
_STEPS_A_ROUND, _STEPS_A_MAST, _ENTRIES_A_STEP, _ENTRIES_A_SWAP = 200, 10, 5, 200_000
_SWAPS, _SWAPS_A_MAST, _NODES, _COLUMNS_AT_ONCE = 1000, 200, 200, 256
_ROWS_A_ROUND, _ROWS_TRIED, _SWAPS_A_NEED = 150, 3000, 10
# Up to so many entries, the best COUNT is sought by HiGHS before any other search.
_FEW_ENTRIES = 30_000
# HiGHS takes seconds for the first, and soon minutes for more, which only a time limit allows.
_MOST_ENTRIES, _MOST_RELAXED_ENTRIES, _MOST_TIMED_ENTRIES = 120_000, 400_000, 3_000_000
_SEARCHED_ROWS, _COVERS_JUDGED = 1500, 40
_GAP = 1e-9


def budget_of(search: Search, monitor: Monitor) -> Budget:
    return Budget.of(search, _STEPS, _STEPS_A_SECOND, monitor)


def fewest(problem: Problem, seed: int, budget: Budget, start: list[int] | None = None) -> Choice:
    """Masts that cover every row, by implicit hitting sets.

    Each round seeks one mast fewer than the best has, for the needs known so far. What those masts
    leave open gives further needs. Where there are no such masts, the best is proven.
    """
    best, meter = completed(problem, start or [], budget.monitor), budget.start()
    needs, rng = np.empty((0, problem.count), bool), np.random.default_rng(abs(seed))
    masts: list[int] | None = []
    least = min(len(best), 1)
    while least < len(best) and masts is not None:
        needs = np.vstack([needs, *_unmet(problem, masts)])
        size, is_last = len(best) - 1, meter.spend(_STEPS_A_ROUND) >= 1
        swaps = min(_SWAPS + _SWAPS_A_MAST * size, _SWAPS_A_NEED * len(needs))
        masts, made = hitting_set(needs, masts or best, size, swaps, rng, budget.monitor)
        meter.spend(made * (1 + size * len(needs) / _ENTRIES_A_SWAP))
        if masts is None or is_last:
            exact, bound = _smallest_hitting_set(needs, size, meter, budget)
            masts, least = exact or masts, max(least, bound)
        if masts is not None:
            best = min(best, completed(problem, masts, budget.monitor), key=len)
            meter.spend(_STEPS_A_MAST * len(best))
        if is_last:
            break
    return Choice(best, least >= len(best), min(least, len(best)))


def _smallest_hitting_set(
    needs: Bools, most: int, meter: Meter, budget: Budget
) -> tuple[list[int] | None, int]:
    """None if there is none of at most so many masts, or none was found. Also a bound."""
    kept = _undominated(needs)
    needs = needs[:, kept]
    # Of a program that is too large, the linear relaxation of the scarcest needs gives a bound.
    order = np.argsort(sizes := needs.sum(axis=1), kind="stable")
    is_whole = _is_affordable(sizes.sum(), budget)
    rows = order if is_whole else order[sizes[order].cumsum() <= _MOST_RELAXED_ENTRIES]
    found = _solved(csr_matrix(needs[rows]), None, most, meter, budget, is_whole)
    bound = math.ceil(np.clip(found.bound - 1e-6, 0, most + 1))
    if found.values is None or not is_whole:
        return None, bound
    return kept[found.values > 0.5].tolist(), bound


def _is_affordable(entries: int, budget: Budget) -> bool:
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


def best_count(problem: Problem, count: int, seed: int, budget: Budget) -> Choice:
    """At most so many masts that cover the most weight, and the fewest if they cover all."""
    best, is_proven = completed(problem, [], budget.monitor), False
    if len(best) > count:
        start, best, entries = best, [], problem.sizes.sum()
        if entries <= _FEW_ENTRIES:
            best, is_proven = _most_weight(problem, count, best, budget.part(0, 0.5))
        if not is_proven:
            searched = _searched(problem, count, best or start, seed, budget.part(0.5, 0.7))
            best = max(best, searched, key=problem.weight)
        if entries > _FEW_ENTRIES and _is_affordable(entries, budget):
            best, is_proven = _most_weight(problem, count, best, budget.rest(0.7))
    if problem.covered(best).all():
        return fewest(problem, seed, budget.rest(0.0), best)
    return Choice(pruned(problem, best), is_proven)


def _most_weight(
    problem: Problem, count: int, best: list[int], budget: Budget
) -> tuple[list[int], bool]:
    rows, meter = list(range(len(problem.rows))), budget.start()
    matrix = csr_matrix(problem.masts_of(np.array(rows)))
    while meter.spend() < 1 and _is_affordable(matrix.nnz, budget):
        found = _solved(matrix, (np.array(rows), problem.weights), count, meter, budget)
        if found.values is None:
            break
        masts = np.flatnonzero(found.values[: problem.count] > 0.5).tolist()
        connected = problem.backhaul.connected(masts)
        best = max(best, connected, key=problem.weight)
        if problem.weights[~problem.covered(best)].sum() <= found.bound * (1 + _GAP) + 1e-6:
            return best, True
        claimed = np.flatnonzero(problem.covered(masts) & ~problem.covered(connected))
        if not len(claimed):
            break
        for row in evenly(claimed, _ROWS_A_ROUND):
            needs = _separators(problem, problem.masts_of(row), masts, connected)
            matrix, rows = vstack([matrix, csr_matrix(needs)], "csr"), rows + [row] * len(needs)
    return best, False


def _searched(
    problem: Problem, count: int, start: list[int], seed: int, budget: Budget
) -> list[int]:
    """By the patrol's search for connected covers, with the pads as its one base."""
    marks = (np.arange(_SEARCHED_ROWS) + 0.5) * problem.weights.sum() / _SEARCHED_ROWS
    rows, times = np.unique(np.searchsorted(problem.weights.cumsum(), marks), return_counts=True)
    can_hop = np.pad(problem.backhaul.feeds, (1, 0))
    can_hop[1:, 0] = problem.backhaul.is_first
    serves = np.pad(problem.masts_of(rows).T, ((1, 0), (0, 0)))
    covering = Covering(serves, can_hop, 1.0 * times, 1, 1)
    covers = best_covers(covering, 1, count, np.array(start, int) + 1, seed, budget)
    # That search takes sight to be mutual, which it is not always.
    found = (problem.backhaul.connected(it.stations - 1) for it in covers[:_COVERS_JUDGED])
    return max(found, key=problem.weight)


def _unmet(problem: Problem, masts: list[int]) -> Iterator[Bools]:
    """Sets of which every cover has a mast, and these ``masts`` have none.

    They are for the scarcest rows that are open, and not for two that are much alike.
    """
    connected = problem.backhaul.connected(masts)
    rows = evenly(np.flatnonzero(~problem.covered(connected)), _ROWS_TRIED)
    own = problem.masts_of(rows)
    for _ in range(_ROWS_A_ROUND):
        if not len(own):
            return
        if not own[0, masts].any():
            yield own[0].copy()
        yield from _separators(problem, own[0], masts, connected)
        own = own[own[:, own[0]].mean(axis=1) <= 0.5]


def _separators(
    problem: Problem, own: Bools, masts: list[int], connected: list[int]
) -> list[Bools]:
    """Sets without any of the ``masts`` that part a row's ``own`` masts from the pads.

    One lies next to the row, and one next to the masts that are connected.
    """
    backhaul = problem.backhaul
    is_beyond, is_passed = ~backhaul.fed_by(connected), own.copy()
    if not (own & is_beyond).any():
        return []
    is_passed[masts] = True
    near, far = (backhaul.feeders(own, it) for it in (is_passed & is_beyond, is_beyond))
    return [near] if np.array_equal(near, far) else [near, far]


def _solved(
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
    meter.spend(_STEPS_A_ROUND + matrix.nnz / _ENTRIES_A_STEP)
    seconds = meter.seconds_left
    return solve_mip(
        costs,
        LinearConstraint(vstack([matrix, csr_matrix(-1.0 * is_mast)]), np.append(low, -most)),
        is_mast & is_whole,
        Bounds(0, 1),
        budget.monitor,
        time_limit=0 if math.isinf(seconds) else max(seconds, 1e-3),
        node_limit=_NODES if math.isinf(seconds) else 0,
        gap=_GAP,
    )
