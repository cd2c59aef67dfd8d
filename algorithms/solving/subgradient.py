"""Subgradient ascent on the multipliers of a Lagrangian relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from .budget import Budget
from .cooling import Cooling

# Of the last direction, which damps the zigzag.
_DEFLECTION = 0.6


class Ascent(NamedTuple):
    bound: float
    multipliers: Floats


def ascend(
    relax: Callable[[Floats], tuple[float, Floats]],
    multipliers: Floats,
    target: float,
    budget: Budget,
    *,
    pace: Cooling = Cooling(1.0, 0.002),
    lowest: float = -math.inf,
) -> Ascent:
    """The best bound met, by Polyak's steps towards ``target``, the cost of a known solution.

    ``relax`` gives the bound at some multipliers and a subgradient there. A step of the budget is
    one call, and there is always one. No multiplier falls under ``lowest``.
    """
    best, meter = Ascent(-math.inf, multipliers), budget.start()
    direction = np.zeros(len(multipliers))
    while True:
        bound, slope = relax(multipliers)
        if bound > best.bound:
            best = Ascent(bound, multipliers)
        progress = meter.spend(1)
        direction = _DEFLECTION * direction + slope
        direction[(multipliers <= lowest) & (direction < 0)] = 0
        if progress >= 1 or bound >= target or not direction.any():
            return best
        step = pace.at(progress) * (target - bound) / np.square(direction).sum()
        multipliers = np.maximum(multipliers + step * direction, lowest)
