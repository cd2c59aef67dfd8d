"""Reduced-cost fixing: the flights that a better solution could use, as the model's columns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.budget import Budget
from ..bound.lagrangian import Relaxation, surplus
from ..problem import Problem
from ..shortest_paths import both_ways

# As a tail, the mission's origin; as a head, its destination.
OUTSIDE = -1
_ROWS_AT_ONCE = 256
_ROUNDING = 1e-7


class Arcs(NamedTuple):
    mission: Ints
    tail: Ints
    head: Ints
    seconds: Floats  # With the stop at the head.


def useful_arcs(
    problem: Problem, relaxation: Relaxation, cost: float, most: int, budget: Budget
) -> Arcs | None:
    """Enough arcs for a best solution that costs at most ``cost``; None for over ``most``.

    A solution costs at least the bound, plus what one mission's route costs above its cheapest at
    the bound's multipliers, plus what the revenues of its stations fall short of their costs.
    """
    slack = cost - relaxation.bound + _ROUNDING * (1 + cost)
    shortfall = np.maximum(-surplus(problem, relaxation.multipliers)[0], 0)
    parts: list[Arcs] = []
    for mission, multipliers in enumerate(relaxation.multipliers):
        budget.monitor.check()
        arcs = _mission_arcs(problem, mission, multipliers, shortfall, slack, most)
        if arcs is None or not budget.seconds_left:
            return None
        parts.append(arcs)
        most -= len(arcs.tail)
    return Arcs(*(np.concatenate(column) for column in zip(*parts)))


def _mission_arcs(
    problem: Problem, mission: int, multipliers: Floats, shortfall: Floats, slack: float, most: int
) -> Arcs | None:
    weights, ahead, rest = both_ways(problem, mission, multipliers, slack)
    own, ends, limit = problem.missions[mission], problem.ends[mission], ahead.cost + slack
    behind = ahead.arrival + weights.stop_cost + shortfall
    usable = np.flatnonzero(behind + rest < limit)
    beyond = weights.stop_cost + rest + shortfall
    firsts = usable[weights.first[usable] + beyond[usable] < limit]
    lasts = usable[behind[usable] + weights.last[usable] < limit]
    parts: list[tuple[Any, Any, Floats]] = [
        (OUTSIDE, firsts, ends["first"][firsts]),
        (lasts, OUTSIDE, ends["last"][lasts]),
    ]
    if weights.direct < limit:
        parts.append((OUTSIDE, OUTSIDE, np.array([own["direct"]])))

    tails = usable[ends["last"][usable] > ends["after"][usable]]
    for start in range(0, len(tails), _ROWS_AT_ONCE):
        if sum(len(part[2]) for part in parts) > most:
            return None
        rows = tails[start : start + _ROWS_AT_ONCE]
        legs = problem.leg_seconds(mission, rows[:, None], usable)
        row, column = np.nonzero(legs < np.inf)
        tail, head, seconds = rows[row], usable[column], legs[row, column]
        before, after = ends["before"][tail] + seconds, seconds + ends["after"][head]
        onward = multipliers[head] + rest[head] + shortfall[head]
        kept = behind[tail] + problem.time_cost * seconds + onward < limit
        kept &= before + ends["after"][head] <= own["deadline"]
        # No leg is needed where leaving out the stops before it, or those after it, loses no time.
        kept &= (before < ends["first"][head]) & (after < ends["last"][tail])
        parts.append((tail[kept], head[kept], seconds[kept]))
    columns = zip(*(np.broadcast_arrays(mission, *part) for part in parts))
    arcs = Arcs(*map(np.concatenate, columns))
    return arcs if len(arcs.tail) <= most else None
