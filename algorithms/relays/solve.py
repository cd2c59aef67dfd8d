"""The fewest masts, or the best so many, as mixed-integer programs with rows generated as needed.

The models are set covering (Toregas and others, 1971) and maximal covering (Church and ReVelle,
1974). Backhaul enters as vertex separators: a row needs a mast in every set that parts its own
masts from the pads. Each program is a relaxation, so its optimum is a bound.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix, vstack

from ..common.arrays import Bools
from ..monitor import Monitor
from ..patrol.covering import Covering, best_covers
from ..search import Search
from ..solving.budget import Budget
from ..solving.jit import PACE
from .greedy import completed, evenly, pruned
from .problem import Choice, Problem
from .programs import GAP, is_affordable, smallest_hitting_set, solved
from .swaps import hitting_set

# A step takes about as long as a swap among few needs. None of this is slower without numba.
_STEPS, _STEPS_A_SECOND = 1e5 / PACE, 1e4 / PACE
_STEPS_A_ROUND, _STEPS_A_MAST, _STEPS_A_NEED, _STEPS_A_CONNECTED_SWAP = 200, 10, 5, 5
_FEWEST_SWAPS, _MOST_SWAPS, _DESCENT_SWAPS = 300, 5000, 3000
# With more, a proof is unlikely, and a descent comes first.
_FEW_MASTS = 14
_ROWS_A_ROUND, _ROWS_TRIED = 150, 3000
# Up to so many entries, the best COUNT is sought by HiGHS before any other search.
_FEW_ENTRIES = 30_000
_SEARCHED_ROWS, _COVERS_JUDGED = 1500, 40
# A greedy cover has seldom more than so many times the fewest masts.
_GREEDY_EXCESS = 1.3


def budget_of(search: Search, monitor: Monitor) -> Budget:
    return Budget.of(search, _STEPS, _STEPS_A_SECOND, monitor)


def fewest(problem: Problem, seed: int, budget: Budget, start: list[int] | None = None) -> Choice:
    """Masts that cover every row, by implicit hitting sets.

    Each round seeks one mast fewer than the best has, for the needs known so far. What those masts
    leave open gives further needs. Where there are no such masts, the best is proven.
    """
    best, rng = completed(problem, start or [], budget.monitor), np.random.default_rng(abs(seed))
    if len(best) > _FEW_MASTS:
        best, budget = _descended(problem, best, rng, budget.part(0, 0.6)), budget.rest(0.6)
    needs, meter = np.empty((0, problem.count), bool), budget.start()
    masts: list[int] | None = []
    least, patience = min(len(best), 1), _FEWEST_SWAPS
    while least < len(best) and masts is not None:
        more = list(_unmet(problem, masts))
        needs, size = np.vstack([needs, *more]), len(best) - 1
        is_last = meter.spend(_STEPS_A_ROUND + _STEPS_A_NEED * len(more)) >= 1
        masts, made = hitting_set(needs, masts or best, size, patience, rng, budget.monitor)
        meter.spend(made)
        if masts is None or is_last:
            before = meter.steps
            exact, bound = smallest_hitting_set(needs, size, meter, budget)
            masts, least = exact or masts, max(least, bound)
            # The longer HiGHS takes, the longer swaps are worth trying.
            patience = int(np.clip(meter.steps - before, _FEWEST_SWAPS, _MOST_SWAPS))
        if masts is not None:
            best = min(best, completed(problem, masts, budget.monitor), key=len)
            meter.spend(_STEPS_A_MAST * len(best))
        if is_last:
            break
    return Choice(best, least >= len(best), min(least, len(best)))


def _descended(
    problem: Problem, best: list[int], rng: np.random.Generator, budget: Budget
) -> list[int]:
    """Takes away a mast at a time, by swaps that keep all connected."""
    backhaul = None if problem.backhaul.is_first.all() else problem.backhaul
    needs = problem.masts_of(evenly(np.arange(len(problem.rows)), _ROWS_TRIED // 3))
    masts, meter, price = best, budget.start(), _STEPS_A_CONNECTED_SWAP if backhaul else 1
    while meter.spend(_STEPS_A_MAST * len(best) / 10) < 1:
        size, swaps = len(best) - 1, _DESCENT_SWAPS
        found, made = hitting_set(needs, masts, size, swaps, rng, budget.monitor, backhaul)
        meter.spend(made * price)
        if found is None:
            break
        masts, open_rows = found, np.flatnonzero(~problem.covered(found))
        needs = np.vstack([needs, problem.masts_of(evenly(open_rows, _ROWS_A_ROUND))])
        best = best if len(open_rows) else masts
    return best


def best_count(problem: Problem, count: int, seed: int, budget: Budget) -> Choice:
    """At most so many masts that cover the most weight, and the fewest if they cover all."""
    best, is_proven = completed(problem, [], budget.monitor), False
    if len(best) <= _GREEDY_EXCESS * count + 1:
        choice = fewest(problem, seed, budget.part(0, 0.4), best)
        if len(best := choice.masts) <= count:
            return choice
    start, best, entries = best, [], problem.sizes.sum()
    if entries <= _FEW_ENTRIES:
        best, is_proven = _most_weight(problem, count, best, budget.part(0.2, 0.6))
    if not is_proven:
        searched = _searched(problem, count, best or start, seed, budget.part(0.6, 0.7))
        best = max(best, searched, key=problem.weight)
    if entries > _FEW_ENTRIES and is_affordable(entries, budget):
        best, is_proven = _most_weight(problem, count, best, budget.rest(0.7))
    if problem.covered(best).all():
        return fewest(problem, seed, budget.rest(0.7), best)
    return Choice(pruned(problem, best), is_proven)


def _most_weight(
    problem: Problem, count: int, best: list[int], budget: Budget
) -> tuple[list[int], bool]:
    rows, meter = list(range(len(problem.rows))), budget.start()
    matrix = csr_matrix(problem.masts_of(np.array(rows)))
    while meter.spend() < 1 and is_affordable(matrix.nnz, budget):
        found = solved(matrix, (np.array(rows), problem.weights), count, meter, budget)
        if found.values is None:
            break
        masts = np.flatnonzero(found.values[: problem.count] > 0.5).tolist()
        connected = problem.backhaul.connected(masts)
        best = max(best, connected, key=problem.weight)
        if problem.weights[~problem.covered(best)].sum() <= found.bound * (1 + GAP) + 1e-6:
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
    """Sets of which every cover has a mast. Of most, these ``masts`` have none.

    They are for the scarcest rows that are open, and not for two that are much alike.
    """
    connected = problem.backhaul.connected(masts)
    rows = evenly(np.flatnonzero(~problem.covered(connected)), _ROWS_TRIED)
    own = problem.masts_of(rows)
    # The row that lies deepest needs a mast for every hop on the way there.
    depths = np.where(own, problem.backhaul.chains(connected)[0].astype(np.float32), np.inf)
    if len(own) and (depth := depths.min(axis=1)).max() > 1:
        yield from problem.backhaul.layers(own[depth.argmax()], problem.backhaul.fed_by(connected))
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
