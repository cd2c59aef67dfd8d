"""Looks for a hitting set of a given size, by swaps with row weighting (Gao and others, 2015).

HiGHS would find one too, but this takes a hundredth of its time, and most rounds need no proof.
"""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools
from ..monitor import Monitor


def hitting_set(
    needs: Bools,
    start: list[int],
    size: int,
    swaps: int,
    rng: np.random.Generator,
    monitor: Monitor,
) -> tuple[list[int] | None, int]:
    """At most ``size`` masts with one in each row of ``needs``, or None; and the swaps made.

    A row weighs more with each swap that leaves it unmet, until some mast goes there.
    """
    masts, weights = list(start), np.ones(len(needs), np.float32)
    own = np.array(needs[:, masts].T, np.float32)
    times, moved, added = own.sum(axis=0), np.zeros(needs.shape[1]), -1
    for swap in range(swaps):
        monitor.check()
        if len(masts) <= size and times.all():
            return masts, swap
        if len(masts) >= size:
            losses = own @ (weights * (times == 1))
            losses[np.equal(masts, added)] = np.inf
            # Among equals, the one that has stood longest.
            at = int(losses.argmin())
            times, removed = times - own[at], masts.pop(at)
            own, moved[removed] = np.delete(own, at, axis=0), swap + 1
        if len(masts) < size and len(unmet := np.flatnonzero(times == 0)):
            able = np.flatnonzero(needs[unmet[rng.integers(len(unmet))]])
            gains = weights[unmet] @ needs[unmet][:, able]
            gains[moved[able] > max(swap - 1, 0)] = -1
            best = able[gains == gains.max()]
            added = int(best[moved[best].argmin()])
            masts.append(added)
            own = np.vstack([own, needs[:, added]])
            times += own[-1]
            weights[times == 0] += 1
    return None, swaps
