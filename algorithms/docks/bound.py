"""The Lagrangian bound: a spot need not be served exactly once, but pays a multiplier."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.rows import Rows
from ..solving.budget import Budget
from ..solving.incumbent import Incumbent
from ..solving.jit import lean_kernel
from ..solving.subgradient import ascend
from .problem import Prices, Problem

_MOST_ROUNDS = 1500
# What a round's work in numpy takes, in steps.
_ROUND_STEPS, _SPOT_STEPS = 30_000, 12
# The bound on times holds at any price of a miss, and rises soonest at a modest one.
_MISS_IN_LONGEST = 4.0


class Relaxation(NamedTuple):
    """The docks that the best multipliers open, and how often the later rounds opened each dock."""

    docks: Ints
    favour: Floats


def relax(
    problem: Problem, prices: Prices, incumbent: Incumbent[Ints], budget: Budget
) -> Relaxation:
    """Raises the incumbent's bound: on the weight missed, or on the time of serving as much."""
    weight, (missed, time) = problem.weight, incumbent.score
    count = len(incumbent.best) - problem.existing
    if prices.per_second:
        prices = prices._replace(miss=_MISS_IN_LONGEST * problem.longest * prices.per_second)
    target, counts = time + prices.miss * missed, weight > 0
    is_whole = not prices.per_second and bool((weight == weight.round()).all())
    favour, inverse = np.zeros(len(problem.xy)), counts / np.where(counts, weight, 1.0)

    def opened(multipliers: Floats) -> tuple[Ints, float, int]:
        savings = np.zeros(len(problem.xy))
        steps = _add_savings(problem.by_spot, prices, weight, multipliers * inverse, savings)
        best = np.argpartition(-savings[problem.candidates], count - 1)[:count]
        docks = np.append(np.arange(problem.existing), problem.candidates[best])
        return docks, savings[docks].sum(), steps

    def bound_at(multipliers: Floats) -> tuple[float, Floats]:
        docks, saving, _ = opened(multipliers)
        favour[:] *= 1 - 4 / max(rounds.steps, 8)
        favour[docks] += 1
        slope = (counts & (multipliers < prices.miss * weight)).astype(float)
        offers = multipliers * inverse
        _subtract_servings(problem.by_dock, prices, docks, offers, offers.max(), slope)
        bound = np.minimum(multipliers, prices.miss * weight).sum() - saving
        return (target if is_whole and math.ceil(bound - 1e-6) >= target else bound), slope

    seconds = problem.responses(incumbent.best, prices.radius)
    costs = np.where(np.isinf(seconds), prices.miss, prices.per_second * np.nan_to_num(seconds))
    start = weight * (costs if prices.per_second else (costs + 0.2) / 1.2)
    steps = 2 * opened(start)[2] + _ROUND_STEPS + _SPOT_STEPS * len(weight)
    rounds = replace(
        budget, steps=budget.steps / steps, steps_a_second=budget.steps_a_second / steps
    )
    rounds = rounds.at_most(min(rounds.expected_steps, _MOST_ROUNDS))
    bound, multipliers = ascend(bound_at, start, target, rounds, lowest=0.0)
    if prices.per_second:
        incumbent.raise_bound(missed, min(bound - prices.miss * missed, time))
    else:
        incumbent.raise_bound(math.ceil(bound - 1e-6) if is_whole else bound)
    return Relaxation(opened(multipliers)[0], favour)


@lean_kernel
def _add_savings(
    by_spot: Rows, prices: Prices, weight: Floats, offers: Floats, savings: Floats
) -> int:
    """What each dock earns from the spots that offer more than they cost. Returns its steps."""
    steps = 0
    for spot in range(len(weight)):
        for position in range(by_spot.start[spot], by_spot.start[spot + 1]):
            link = by_spot.entries[position]
            margin = offers[spot] - prices.per_second * float(link["seconds"])
            if margin <= 0 or link["seconds"] > prices.radius:
                break
            savings[link["index"]] += weight[spot] * margin
            steps += 1
    return steps


@lean_kernel
def _subtract_servings(
    by_dock: Rows, prices: Prices, docks: Ints, offers: Floats, highest: float, slope: Floats
) -> None:
    for dock in docks:
        for position in range(by_dock.start[dock], by_dock.start[dock + 1]):
            link = by_dock.entries[position]
            cost = prices.per_second * float(link["seconds"])
            if cost >= highest or link["seconds"] > prices.radius:
                break
            if cost < offers[link["index"]]:
                slope[link["index"]] -= 1
