"""Shares each station's cost among the missions, for the Lagrangian bound.

A mission's claim on a station is the price at which it would stop using it. With the mission's
choice softened to ``exp(claim / softness)``, the best prices make all who pay equally keen. That
is the optimality condition of the flow model's relaxation, solved one station at a time.
"""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel

_HALVINGS = 14


@lean_kernel
def share_costs(
    claims: Floats,
    cost: Floats,
    capacity: Ints,
    softness: float,
    floor: float,
    step: float,
    prices: Floats,
    built: Floats,
    live: Floats,
    start: int,
    stop: int,
) -> None:
    """Move ``prices`` a ``step`` of the way to the best for these claims (missions by stations).

    Only stations from ``start`` to ``stop`` change. No price is set so high that it leaves a
    claim under ``floor``. ``built`` gets the share of each station that the missions then want,
    and ``live`` is room for a claim of each.
    """
    for station in range(start, min(stop, len(cost))):
        count = 0
        for mission in range(len(claims)):
            if claims[mission, station] > floor:
                live[count] = claims[mission, station]
                count += 1
        level, crowding = _paying_level(live[:count], cost[station], floor), 0.0
        if count > capacity[station]:
            level = _roomy_level(live[:count], capacity[station], softness, level)
            left = cost[station]
            for claim in live[:count]:
                left -= max(claim - level, 0.0)
            crowding = left / capacity[station]
        # A station cannot be more than fully built: past that, its takings may exceed its cost.
        if level > crowding:
            level = crowding = _roomy_level(live[:count], capacity[station], softness, 0.0)
        built[station] = math.exp(min(level / softness, 0.0))
        for mission in range(len(claims)):
            claim = claims[mission, station]
            target = max(claim - level, 0.0) + min(crowding, max(claim - floor, 0.0))
            prices[mission, station] += step * (target - prices[mission, station])


@lean_kernel
def _paying_level(claims: Floats, cost: float, level: float) -> float:
    """The least level, from ``level`` up, above which the claims sum to at most ``cost``."""
    for _ in range(len(claims)):
        excess, payers = -cost, 0
        for claim in claims:
            if claim > level:
                excess, payers = excess + claim - level, payers + 1
        if payers == 0 or excess <= 1e-9 * cost:
            break
        level += excess / payers
    return level


@lean_kernel
def _roomy_level(claims: Floats, capacity: int, softness: float, low: float) -> float:
    """The least level, from ``low`` up, at which the missions' softened use fits the capacity."""
    if len(claims) <= capacity or _use(claims, softness, low) <= capacity:
        return low
    high = low
    for claim in claims:
        high = max(high, claim + softness * math.log(len(claims)))
    for _ in range(_HALVINGS):
        middle = 0.5 * (low + high)
        if _use(claims, softness, middle) > capacity:
            low = middle
        else:
            high = middle
    return high


@lean_kernel
def _use(claims: Floats, softness: float, level: float) -> float:
    total = 0.0
    for claim in claims:
        if claim >= level:
            total += 1.0
        elif claim > level - 6 * softness:
            total += math.exp((claim - level) / softness)
    return total


def takings(prices: Floats, capacity: Ints) -> Floats:
    """The most that each station can collect from as many missions as it takes."""
    if capacity.min() >= len(prices):
        return prices.sum(axis=0)
    dearest_first = np.sort(prices, axis=0)[::-1]
    return dearest_first.sum(axis=0, where=np.arange(len(prices))[:, None] < capacity)
