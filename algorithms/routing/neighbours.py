"""Neighbour lists, which keep a step of a search as cheap on a large job as on a small one."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from .problem import Problem

_PAIRS_AT_ONCE = 500_000


def nearest(costs: Floats, count: int, monitor: Monitor) -> Ints:
    """For each row, its cheapest columns in order. Row i starts with column i if that is free."""
    rows, columns = costs.shape
    found = np.empty((rows, min(count, columns)), np.int32)
    step = _PAIRS_AT_ONCE // max(columns, 1) + 1
    for first in range(0, rows if found.size else 0, step):
        monitor.check()
        block = costs[first : first + step]
        cutoffs = np.partition(block, found.shape[1] - 1, axis=1)[:, found.shape[1] - 1]
        for row, (own, cutoff) in enumerate(zip(block, cutoffs), first):
            close = np.flatnonzero(own <= cutoff)
            # Places at one spot each start from their own number, or all would name the same few.
            found[row] = close[np.lexsort((abs(close - row), own[close]))][: found.shape[1]]
    return found


def nearest_tasks(problem: Problem, tasks: int, count: int, monitor: Monitor) -> Ints:
    """For each task, itself and then those nearest after it, whichever way either is served."""
    lengths, reverse = problem.flights.length, problem.tasks["reverse"][:tasks]
    among = lengths[:tasks, :tasks]
    if (reverse != np.arange(tasks)).any():
        either = np.minimum(lengths[:tasks], lengths[reverse])
        among = np.minimum(either[:, :tasks], either[:, reverse])
    if (among.diagonal() > among.min(axis=1)).any():
        among = among.copy()
        np.fill_diagonal(among, 0.0)
    return nearest(among, count, monitor)
