"""The flights that a better plan could use: the flow model's columns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from .bound import Relaxation, both_ways, surplus
from .problem import TOLERANCE, Problem

# As a tail, the mission's origin; as a head, its destination.
OUTSIDE = -1
_ROWS_AT_ONCE = 256


class Arcs(NamedTuple):
    mission: Ints
    tail: Ints
    head: Ints
    seconds: Floats  # With the charging at the head.


def useful_arcs(
    problem: Problem, relaxation: Relaxation, cost: float, most: int, monitor: Monitor
) -> Arcs | None:
    """Enough arcs for a best plan that costs at most ``cost``; None if there are over ``most``.

    A plan costs at least the bound, plus what one mission's route costs above its cheapest at
    the bound's prices, plus what the stations on it fall short of collecting.
    """
    slack = np.inf if np.isinf(cost) else cost - relaxation.bound + TOLERANCE * (1 + cost)
    shortfall = np.maximum(-surplus(problem, relaxation.prices), 0)
    parts: list[Arcs] = []
    for mission, prices in enumerate(relaxation.prices):
        monitor.check()
        arcs = _mission_arcs(problem, mission, prices, shortfall, slack, most)
        if arcs is None:
            return None
        parts.append(arcs)
        most -= len(arcs.tail)
    return Arcs(*(np.concatenate(column) for column in zip(*parts)))


def _mission_arcs(
    problem: Problem, mission: int, prices: Floats, shortfall: Floats, slack: float, most: int
) -> Arcs | None:
    terms, ahead, rest = both_ways(problem, mission, prices, slack)
    limit = ahead.cost + slack
    reach, pace, _, deadline = (column[mission] for column in problem.missions)
    outward, onward, before, after = (table[mission] for table in problem.ends)
    paces, charge_time = problem.paces(mission), problem.stations.charge_time
    behind, beyond = ahead.arrival + terms.toll + shortfall, terms.toll + rest + shortfall
    usable = np.flatnonzero(behind + rest < limit)

    firsts = usable[terms.first[usable] + beyond[usable] < limit]
    lasts = usable[behind[usable] + terms.last[usable] < limit]
    tails, heads = [np.full(len(firsts), OUTSIDE), lasts], [firsts, np.full(len(lasts), OUTSIDE)]
    seconds = [outward[firsts] * paces[firsts] + problem.swap_time, onward[lasts] * pace]
    # No best route stops again once its destination is in range.
    inner = usable[onward[usable] > reach]
    for start in range(0, len(inner), _ROWS_AT_ONCE):
        if sum(map(len, tails)) > most:
            return None
        rows = inner[start : start + _ROWS_AT_ONCE]
        metres = problem.legs.between(rows[:, None], usable)
        row, column = np.nonzero(metres <= reach)
        tail, head = rows[row], usable[column]
        taken = metres[row, column] * paces[head]
        kept = behind[tail] + problem.time_cost * taken + beyond[head] < limit
        kept &= before[tail] + taken + problem.swap_time + after[head] <= deadline
        # Nor on the way to a station in range of its origin, unless that one charges slowly.
        kept &= (outward[head] > reach) | (charge_time[head] > charge_time.min())
        tails.append(tail[kept])
        heads.append(head[kept])
        seconds.append(taken[kept] + problem.swap_time)
    count = sum(map(len, tails))
    if count > most:
        return None
    return Arcs(np.full(count, mission), *map(np.concatenate, (tails, heads, seconds)))
