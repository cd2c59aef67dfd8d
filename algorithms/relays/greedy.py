"""Makes any set of masts a connected cover, greedily, and drops the masts that are not needed."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from .problem import Problem

# Gains are judged on so many of the rows that are still open.
_SAMPLED_ROWS = 300


def completed(problem: Problem, masts: list[int], monitor: Monitor) -> list[int]:
    """Chains join the loose masts first, nearest first. Then the most telling chain is added."""
    backhaul, masts = problem.backhaul, list(masts)
    is_open = ~problem.covered(masts)
    while True:
        monitor.check()
        connected = backhaul.connected(masts)
        loose = sorted(set(masts) - set(connected))
        if not (loose or is_open.any()):
            return pruned(problem, masts)
        gains = _gains(problem, np.flatnonzero(is_open))
        promise = gains.copy()
        promise[loose] += gains.sum() + 1
        depth, parent = backhaul.chains(connected, promise)
        if loose:
            chain = [loose[int(depth[loose].argmin())]]
        else:
            chain = [int((gains / np.maximum(depth, 1)).argmax())]
        while parent[chain[-1]] >= 0:
            chain.append(int(parent[chain[-1]]))
        masts += [mast for mast in chain if mast not in masts]
        is_open &= ~problem.covered(chain)


def pruned(problem: Problem, masts: list[int]) -> list[int]:
    """Without those that cover no row alone, and on which no other hangs."""
    covers = {mast: np.flatnonzero(problem.covers(mast)) for mast in masts}
    times = np.zeros(len(problem.rows), int)
    for rows in covers.values():
        times[rows] += 1
    masts, before = sorted(masts, key=lambda mast: len(covers[mast])), -1
    while before != len(masts):
        before = len(masts)
        for mast in list(masts):
            rest = [other for other in masts if other != mast]
            is_spare = (times[covers[mast]] > 1).all()
            if is_spare and len(problem.backhaul.connected(rest)) == len(rest):
                masts = rest
                times[covers[mast]] -= 1
    return masts


def evenly(rows: Ints, most: int) -> Ints:
    return rows[:: -(-len(rows) // most) or 1]


def _gains(problem: Problem, rows: Ints) -> Floats:
    """A row that few masts cover counts for more."""
    rows = evenly(rows, _SAMPLED_ROWS)
    return (1 / problem.sizes[rows]).astype(np.float32) @ problem.masts_of(rows)
