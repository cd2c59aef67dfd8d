"""Lower bounds that take each site by itself.

They relax the choice of stations altogether: a drone flies the shortest way at top speed, and makes
the fewest stops that its battery allows, wherever it likes.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats
from ...reach.ways import shortest_ways
from ..problem import Problem, chunks


def flight_bounds(problem: Problem) -> Floats:
    """For each site, a time that no stations could beat, wherever they stood."""
    model, times = problem.costs.model, np.empty(len(problem.sites))
    drone, vertical = model.drone, model.vertical_energy
    stop_s = model.take_off.seconds + model.landing.seconds + drone.swap_time
    stop_s += vertical * drone.charge_ratio
    sources = len(problem.source_points)
    ways = shortest_ways(
        model, problem.costs.xy[np.append(problem.source_points, problem.site_points)]
    )
    for chunk in chunks(len(times), sources, problem.monitor):
        way = ways.matrix(sources + chunk, np.arange(sources))
        cruise = np.nan_to_num(way, posinf=1e18) / model.top_speed
        charged = np.maximum(cruise - (problem.sites["budget"][chunk, None] - vertical), 0)
        stops = np.ceil(charged / max(problem.costs.limit - vertical, 1e-9) - 1e-9)
        time = model.take_off.seconds + cruise + charged * drone.charge_ratio + stops * stop_s
        times[chunk] = (problem.access + time).min(axis=1)
    return times


def mean_of_soonest(times: Floats, weight: Floats, served: float) -> float:
    """The least mean of these times over any sites that weigh ``served`` together."""
    order = np.argsort(times)
    before = np.cumsum(weight[order]) - weight[order]
    taken = np.clip(served - before, 0, weight[order])
    return float(taken @ times[order] / served) if served > 0 else 0.0
