"""The optimum of a flat job without limits, by a flow model apart from the planner's."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ...algorithms.drone import Drone
from ...algorithms.job import Job
from ...algorithms.monitor import Monitor
from ...algorithms.solving.mip import Model
from ...algorithms.space.airspace import Airspace


def optimum(job: Job, drone: Drone, station_cost: float) -> float:
    """With every mission served, and none in range without a stop."""
    assert job.candidates is not None
    assert isinstance(job.obstacles, GeoDataFrame)
    stations, ends = (shapely.get_coordinates(it.geometry) for it in (job.candidates, job.sites))
    count, everything = len(stations), np.arange(len(stations) + len(ends))
    flights = Airspace(list(job.obstacles.geometry)).flights(np.vstack([stations, ends]))
    lengths, model = flights.matrix(everything, everything), Model()
    in_range = (lengths <= drone.range + 1e-6) & (lengths > 0)
    built = [model.binary(station_cost) for _ in range(count)]
    for origin in range(count, len(everything), 2):
        destination = origin + 1
        first, last = in_range[origin, :count], in_range[:count, destination]
        # With equal chargers, a stop that the range does not call for only adds time.
        legs = np.argwhere(in_range[:count, :count] & ~last[:, None] & ~first).tolist()
        legs += [[origin, head] for head in np.flatnonzero(first).tolist()]
        legs += [[tail, destination] for tail in np.flatnonzero(last).tolist()]
        arriving, leaving = defaultdict(list), defaultdict(list)
        for tail, head in legs:
            charging = drone.charge_time / drone.range * (head != destination)
            flow = model.variable(lengths[tail, head] * (1 / drone.speed + charging))
            arriving[head].append((flow, 1.0))
            leaving[tail].append((flow, -1.0))
        model.constrain(arriving[destination], 1, 1)
        for station in range(count):
            model.constrain(arriving[station] + leaving[station], 0, 0)
            model.constrain([*arriving[station], (built[station], -1.0)], high=0)
    solution = model.solve(Monitor())
    assert solution.proven
    return solution.cost
