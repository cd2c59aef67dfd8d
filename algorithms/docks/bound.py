"""A lower bound for maximal covering and the p-median problem, by Lagrangian relaxation.

The constraints that assign each spot exactly once are relaxed, with one multiplier each. What is
left is solved by opening the docks that save most, and subgradient optimisation sets the
multipliers. See Narula, Ogbu and Samuelsson (1977), "An algorithm for the p-median problem".
"""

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
# Over all rounds an opening fades by e to this power, as the early multipliers are poor.
_FREQUENCY_DECAY = 4
# A covered spot costs nothing, but its multiplier starts above 0 so that its docks save something.
_START_OFFSET = 0.2
# An integral bound is rounded up, though not for an error of arithmetic.
_ROUNDING = 1e-6


class Relaxation(NamedTuple):
    """The docks that the best multipliers open, and how often the later rounds opened each dock."""

    docks: Ints
    frequency: Floats


def relax(
    problem: Problem, prices: Prices, incumbent: Incumbent[Ints], budget: Budget
) -> Relaxation:
    """Raises the incumbent's bound: on the weight missed, or on the time of serving as much."""
    weight, (missed, time) = problem.weight, incumbent.score
    count = len(incumbent.best) - problem.existing
    if prices.per_second:
        prices = prices._replace(miss=_MISS_IN_LONGEST * problem.longest * prices.per_second)
    target, counts = time + prices.miss * missed, weight > 0
    is_integral = not prices.per_second and bool((weight == weight.round()).all())
    frequency, inverse = np.zeros(len(problem.xy)), counts / np.where(counts, weight, 1.0)

    def opened(multipliers: Floats) -> tuple[Ints, float, int]:
        savings = np.zeros(len(problem.xy))
        steps = _add_savings(problem.by_spot, prices, weight, multipliers * inverse, savings)
        best = np.argpartition(-savings[problem.candidates], count - 1)[:count]
        docks = np.append(np.arange(problem.existing), problem.candidates[best])
        return docks, savings[docks].sum(), steps

    def bound_at(multipliers: Floats) -> tuple[float, Floats]:
        docks, saving, _ = opened(multipliers)
        frequency[:] *= 1 - _FREQUENCY_DECAY / max(rounds.steps, 2 * _FREQUENCY_DECAY)
        frequency[docks] += 1
        subgradient = (counts & (multipliers < prices.miss * weight)).astype(float)
        unit_multipliers = multipliers * inverse
        _subtract_assignments(
            problem.by_dock, prices, docks, unit_multipliers, unit_multipliers.max(), subgradient
        )
        bound = np.minimum(multipliers, prices.miss * weight).sum() - saving
        return (
            target if is_integral and math.ceil(bound - _ROUNDING) >= target else bound
        ), subgradient

    seconds = problem.responses(incumbent.best, prices.radius)
    costs = np.where(np.isinf(seconds), prices.miss, prices.per_second * np.nan_to_num(seconds))
    start = weight * (costs if prices.per_second else (costs + _START_OFFSET) / (1 + _START_OFFSET))
    steps = 2 * opened(start)[2] + _ROUND_STEPS + _SPOT_STEPS * len(weight)
    rounds = replace(
        budget, steps=budget.steps / steps, steps_a_second=budget.steps_a_second / steps
    )
    rounds = rounds.at_most(min(rounds.expected_steps, _MOST_ROUNDS))
    bound, multipliers = ascend(bound_at, start, target, rounds, lowest=0.0)
    if prices.per_second:
        incumbent.raise_bound(missed, min(bound - prices.miss * missed, time))
    else:
        incumbent.raise_bound(math.ceil(bound - _ROUNDING) if is_integral else bound)
    return Relaxation(opened(multipliers)[0], frequency)


@lean_kernel
def _add_savings(
    by_spot: Rows, prices: Prices, weight: Floats, unit_multipliers: Floats, savings: Floats
) -> int:
    """Sum the negative reduced costs of each dock's links, as savings. Returns the steps."""
    steps = 0
    for spot in range(len(weight)):
        for position in range(by_spot.start[spot], by_spot.start[spot + 1]):
            link = by_spot.entries[position]
            saving = unit_multipliers[spot] - prices.per_second * float(link["seconds"])
            if saving <= 0 or link["seconds"] > prices.radius:
                break
            savings[link["index"]] += weight[spot] * saving
            steps += 1
    return steps


@lean_kernel
def _subtract_assignments(
    by_dock: Rows,
    prices: Prices,
    docks: Ints,
    unit_multipliers: Floats,
    highest: float,
    subgradient: Floats,
) -> None:
    for dock in docks:
        for position in range(by_dock.start[dock], by_dock.start[dock + 1]):
            link = by_dock.entries[position]
            cost = prices.per_second * float(link["seconds"])
            if cost >= highest or link["seconds"] > prices.radius:
                break
            if cost < unit_multipliers[link["index"]]:
                subgradient[link["index"]] -= 1
