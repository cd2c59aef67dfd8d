"""Lagrange multipliers for the linking constraints, by dual ascent on one station at a time.

A mission's bid for a station is the multiplier at which it would stop using it. Its smoothed flow
through the station is ``exp((bid - multiplier) / smoothing)``. At the best multipliers, all
missions with a positive one have the same flow, which is the share of the station that is built:
complementary slackness in the flow model's linear relaxation. That level is found by water-filling.
"""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel

# Of a bisection. The level only steers the ascent, so it need not be exact.
_HALVINGS = 14
# A bid so many times the smoothing under the level has a flow below 0.3%.
_NEGLIGIBLE = 6


@lean_kernel
def update_multipliers(
    bids: Floats,
    cost: Floats,
    capacity: Ints,
    smoothing: float,
    floor: float,
    step: float,
    multipliers: Floats,
    built: Floats,
    scratch: Floats,
    start: int,
    stop: int,
) -> None:
    """Move ``multipliers`` a ``step`` towards the best for these bids (missions by stations).

    Only stations from ``start`` to ``stop`` change. No multiplier is so high that it leaves a
    bid under ``floor``. ``built`` gets the share of each station that the missions then want,
    and ``scratch`` is room for a bid of each.
    """
    for station in range(start, min(stop, len(cost))):
        count = 0
        for mission in range(len(bids)):
            if bids[mission, station] > floor:
                scratch[count] = bids[mission, station]
                count += 1
        level, capacity_price = _cost_level(scratch[:count], cost[station], floor), 0.0
        if count > capacity[station]:
            level = _capacity_level(scratch[:count], capacity[station], smoothing, level)
            left = cost[station]
            for bid in scratch[:count]:
                left -= max(bid - level, 0.0)
            capacity_price = left / capacity[station]
        # A station cannot be more than fully built: past that, its revenue may exceed its cost.
        if level > capacity_price:
            level = capacity_price = _capacity_level(
                scratch[:count], capacity[station], smoothing, 0.0
            )
        built[station] = math.exp(min(level / smoothing, 0.0))
        for mission in range(len(bids)):
            bid = bids[mission, station]
            target = max(bid - level, 0.0) + min(capacity_price, max(bid - floor, 0.0))
            multipliers[mission, station] += step * (target - multipliers[mission, station])


@lean_kernel
def _cost_level(bids: Floats, cost: float, level: float) -> float:
    """The least level, from ``level`` up, above which the bids sum to at most ``cost``."""
    for _ in range(len(bids)):
        excess, payers = -cost, 0
        for bid in bids:
            if bid > level:
                excess, payers = excess + bid - level, payers + 1
        if payers == 0 or excess <= 1e-9 * cost:
            break
        level += excess / payers
    return level


@lean_kernel
def _capacity_level(bids: Floats, capacity: int, smoothing: float, low: float) -> float:
    """The least level, from ``low`` up, at which the missions' smoothed flow fits the capacity."""
    if len(bids) <= capacity or _smoothed_flow(bids, smoothing, low) <= capacity:
        return low
    high = low
    for bid in bids:
        high = max(high, bid + smoothing * math.log(len(bids)))
    for _ in range(_HALVINGS):
        middle = 0.5 * (low + high)
        if _smoothed_flow(bids, smoothing, middle) > capacity:
            low = middle
        else:
            high = middle
    return high


@lean_kernel
def _smoothed_flow(bids: Floats, smoothing: float, level: float) -> float:
    total = 0.0
    for bid in bids:
        if bid >= level:
            total += 1.0
        elif bid > level - _NEGLIGIBLE * smoothing:
            total += math.exp((bid - level) / smoothing)
    return total


def revenues(multipliers: Floats, capacity: Ints) -> Floats:
    """The most that each station can collect from as many missions as it takes."""
    if capacity.min() >= len(multipliers):
        return multipliers.sum(axis=0)
    dearest_first = np.sort(multipliers, axis=0)[::-1]
    return dearest_first.sum(axis=0, where=np.arange(len(multipliers))[:, None] < capacity)
