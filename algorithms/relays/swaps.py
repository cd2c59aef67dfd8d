"""Looks for a hitting set of a given size, by swaps with row weighting.

HiGHS would find one too, but this is far quicker, and most rounds need no proof.
"""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools
from ..monitor import Monitor
from .problem import Backhaul


def hitting_set(
    needs: Bools,
    start: list[int],
    size: int,
    swaps: int,
    rng: np.random.Generator,
    monitor: Monitor,
    backhaul: Backhaul | None = None,
) -> tuple[list[int] | None, int]:
    """At most ``size`` masts with one in each row of ``needs``, or None; and the swaps made.

    A row weighs more with each swap that leaves it unmet, until some mast goes there. With
    ``backhaul``, masts that are connected at the ``start`` stay so.
    """
    masts, weights, count = list(start), np.ones(len(needs), np.float32), needs.shape[1]
    # Where a row has one mast, the sum of its masts' numbers says which.
    times, owner = needs[:, masts].sum(axis=1), needs[:, masts] @ np.array(masts, int)
    left_at, added = np.zeros(count), -1
    for swap in range(swaps):
        monitor.check()
        if len(masts) <= size and times.all():
            return masts, swap
        if len(masts) >= size:
            losses = np.bincount(owner[times == 1], weights[times == 1], count)[masts] * 1.0
            losses[np.equal(masts, added)] = np.finfo(float).max
            if backhaul is not None:
                losses[backhaul.among(np.array(masts)).are_needed()] = np.inf
            # Among equals, the one that has stood longest.
            removed = masts.pop(int(losses.argmin()))
            rows, left_at[removed] = np.flatnonzero(needs[:, removed]), swap + 1
            times[rows] -= 1
            owner[rows] -= removed
        if len(masts) < size and len(unmet := np.flatnonzero(times == 0)):
            own = needs[unmet[rng.integers(len(unmet))]]
            if backhaul is not None:
                own = backhaul.next_towards(own, masts)
            able = np.flatnonzero(own)
            gains = weights[unmet] @ needs[unmet].take(able, axis=1)
            gains[left_at[able] > max(swap - 1, 0)] = -1
            best = able[gains == gains.max()]
            masts.append(added := int(best[left_at[best].argmin()]))
            rows = np.flatnonzero(needs[:, added])
            times[rows] += 1
            owner[rows] += added
            weights[times == 0] += 1
    return None, swaps
