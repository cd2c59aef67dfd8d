"""The least energy with which a drone gets to each place, by way of any others."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats
from ..monitor import Monitor

_BLOCK_PAIRS = 500_000
# A smaller saving is rounding, and is not passed on.
_LEAST_SAVING = 1e-10


def least_on_arrival(
    costs: Floats,
    starts: ArrayLike,
    monitor: Monitor,
    *,
    work: ArrayLike = 0.0,
    passes: ArrayLike = True,
    refills: ArrayLike = False,
    battery: float = np.inf,
) -> Floats:
    """Shortest paths from ``starts`` in a dense matrix, by Bellman and Ford's label correcting.

    By place: ``work`` is spent before leaving it, ``passes`` says whether a path may lead on from
    it, and ``refills`` whether the count starts again from 0 there. The result is inf where every
    path takes more than the ``battery``. Pass ``costs.T`` for the ways back, or seconds for times.
    """
    count = len(costs)
    work, passes, refills = (np.broadcast_to(it, count) for it in (work, passes, refills))
    least, frontier = np.full(count, np.inf), np.asarray(starts, np.int64)
    least[frontier], step = 0.0, _BLOCK_PAIRS // max(count, 1) + 1
    while len(frontier):
        arrival = np.full(count, np.inf)
        for first in range(0, len(frontier), step):
            monitor.check()
            some = frontier[first : first + step]
            onward = (least[some] + work[some])[:, None] + costs[some]
            np.minimum(arrival, onward.min(axis=0), out=arrival)
        arrival[arrival > battery] = np.inf
        arrival[refills & (arrival < np.inf)] = 0.0
        frontier = np.flatnonzero(passes & (arrival < least - _LEAST_SAVING))
        np.minimum(least, arrival, out=least)
    return least
