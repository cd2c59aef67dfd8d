"""Proofs by branch and bound: to the end for method 2, and otherwise if they are quick."""

from __future__ import annotations

import math
from contextlib import suppress

from ...errors import PerchError
from ...search import Method
from ...solving.proofs import too_large, warn_out_of_time
from ..bound.lagrangian import Relaxation
from ..searcher import MOST_STEPS, Searcher
from .branch_and_bound import BranchAndBound, OutOfBudget

MAX_CANDIDATES = 3_000
MAX_LAYOUTS = 1e13
TOO_MANY_PAIRS = "too many pairs of stations could share the radio link of a flight"
_STEPS = 2 * MOST_STEPS + 2e8
_QUICK_LAYOUTS = 1e9
# A quick try at a proof takes so many steps for each second of a time limit: about a fifth of it.
_QUICK_STEPS_A_SECOND = 2e8


def require_small(searcher: Searcher, count: int) -> None:
    if not (_is_small(searcher, count, MAX_LAYOUTS) or searcher.ideal):
        if not searcher.problem.has_all_pairs:
            raise too_many_layouts(TOO_MANY_PAIRS)
        stations = f" for {count:,} stations" if count else ""
        raise too_many_layouts(f"it has {searcher.candidates:,} candidates{stations}")


def prove_fewest(searcher: Searcher) -> None:
    """For a best solution that serves every site: try briefly to find the fewest that do."""
    if _is_small(searcher, len(searcher.best.stations) - 1, MAX_LAYOUTS):
        tree = _tree(searcher, _STEPS / 20, 0.1, 0.3, 0.3)
        with suppress(OutOfBudget):
            tree.least_stations()
            searcher.too_few = len(tree.best.stations) - 1
        searcher.incumbent.offer(tree.best, "Exact search")


def prove(searcher: Searcher, relaxation: Relaxation, progress: float) -> None:
    exact, time_limit = searcher.search.method == Method.EXACT, searcher.search.time_limit
    if exact:
        tree = _tree(searcher, math.inf if time_limit else _STEPS, 1, progress, 1)
    elif _is_small(searcher, searcher.count, _QUICK_LAYOUTS):
        tree = _tree(
            searcher, max(_STEPS / 50, time_limit * _QUICK_STEPS_A_SECOND), 0.3, progress, progress
        )
    else:
        return
    try:
        if searcher.fewest:
            tree.least_stations()
            searcher.too_few = len(tree.best.stations) - 1
            searcher.incumbent.offer(tree.best, "Exact search")
        tree.least_time(searcher.count, relaxation)
        searcher.proven = True
    except OutOfBudget:
        if exact and not time_limit:
            raise too_many_layouts("too many layouts are nearly as good as the best") from None
        if exact:
            warn_out_of_time(searcher.monitor)
    searcher.incumbent.offer(tree.best, "Exact search")


def _tree(
    searcher: Searcher, steps: float, time_share: float, start: float, end: float
) -> BranchAndBound:
    stream = searcher.stream(searcher.budget(steps, time_share, start, end))
    return BranchAndBound(searcher.hub_sets.first, searcher.best, stream)


def _is_small(searcher: Searcher, count: int, layouts: float) -> bool:
    return (
        searcher.knows_all
        and searcher.candidates <= MAX_CANDIDATES
        and math.comb(searcher.candidates, min(count, searcher.candidates // 2)) <= layouts
    )


def too_many_layouts(why: str) -> PerchError:
    return too_large(why, "fewer candidates (a larger CELL_SIZE)")
