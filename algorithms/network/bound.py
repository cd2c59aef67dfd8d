"""Lower bounds that take each site by itself."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from .problem import Problem


def flight_bounds(problem: Problem) -> Floats:
    """For each site, a time that no stations could beat, wherever they stood."""
    drone, times = problem.drone, np.empty(len(problem.sites))
    for chunk, way in problem.ways(np.arange(len(times))):
        length = np.nan_to_num(way, posinf=1e18)
        charged = np.maximum(length - problem.budget[chunk, None], 0)
        stops = np.ceil(charged / problem.usable - 1e-9)
        time = length * problem.pace + charged * drone.charge_pace + stops * drone.swap_time
        times[chunk] = (problem.access + time).min(axis=1)
    return times


def mean_of_soonest(times: Floats, weight: Floats, served: float) -> float:
    """The least mean of these times over any sites that weigh ``served`` together."""
    order = np.argsort(times)
    before = np.cumsum(weight[order]) - weight[order]
    taken = np.clip(served - before, 0, weight[order])
    return float(taken @ times[order] / served) if served > 0 else 0.0
