"""perch:network beside the paper's method and its centroid baseline, and on very large jobs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ..algorithms.common.arrays import Floats
from ..algorithms.drone import Drone
from ..algorithms.job import Job
from ..algorithms.monitor import Monitor
from ..algorithms.network import plan_network
from ..algorithms.plan import Plan
from ..algorithms.search import Method, Search
from .harness import in_child, table, timed, verdict

_ORIGIN = np.array([450_000.0, 4_300_000.0])
# As in the paper, batteries are swapped at once, so the time to a site measures the flight.
_PAPER_DRONE = Drone(range=30_000, reserve=0, charge_time=0)
_LONG_RUN_S = 8


def run() -> None:
    _warm_up()
    table(
        "Network: 60 sites, 1,024 cells, 30 km range (target: within 0.2% of a long run, in 3 s)",
        (
            *("Job", "Stations", "Mean flight (km)", "Seconds", f"Over a {_LONG_RUN_S} s run (%)"),
            *("Target", "Gap to bound (%)", "METHOD 1 (km)", "Centroid baseline (km)"),
            "Less than the baseline (%; the paper: 15 and 18)",
        ),
        _paper_rows(),
    )
    table(
        "Network: 200 zones in a 100 km square (target for the largest: 60 s and 2 GB)",
        (
            *(
                "Sites",
                "Cells",
                "Range (km)",
                "COUNT",
                "Stations",
                "Unserved (sites fall in zones)",
                "Mean time (s)",
            ),
            *("Gap to bound (%)", "Seconds", "GB", "Target"),
        ),
        _large_rows(),
    )


def _warm_up() -> None:
    plan_network(_job(0, 10, 8, 48_000, zones=5), _PAPER_DRONE, monitor=Monitor().muted())


def _layer(shapes: Any) -> GeoDataFrame:
    return GeoDataFrame(geometry=shapely.transform(shapes, lambda xy: xy + _ORIGIN), crs=32618)


def _job(seed: int, sites: int, cells_across: int, side: float, zones: int = 0) -> Job:
    """Sites at random in a square, with the base near a corner and zones of 12 corners."""
    generator = np.random.default_rng(seed)
    steps = (np.arange(cells_across) + 0.5) * side / cells_across
    base = shapely.points([[side / 10, side / 10]])
    site_points = shapely.points(generator.uniform(0, side, (sites, 2)))
    centres = shapely.points(generator.uniform(0, side, (2 * zones, 2)))
    discs = shapely.buffer(centres, generator.uniform(0.005, 0.015, 2 * zones) * side, quad_segs=3)
    return Job(
        _layer(site_points),
        _layer(base),
        _layer(discs[~shapely.intersects(discs, base[0])][:zones]) if zones else None,
        candidates=_layer(shapely.points(np.reshape(np.meshgrid(steps, steps), (2, -1)).T)),
    )


def _paper_rows() -> Iterator[tuple[Any, ...]]:
    km = _PAPER_DRONE.speed / 1000
    for seed, count in ((1, 5), (2, 6), (3, 5), (4, 6)):
        job = _job(seed, 60, 32, 50_000)
        best, seconds = timed(plan_network, job, _PAPER_DRONE, count=count)
        published, long = (
            plan_network(job, _PAPER_DRONE, count=count, search=search)
            for search in (Search(Method.PUBLISHED), Search(seed=1, time_limit=_LONG_RUN_S))
        )
        over = 100 * (best.cost / min(best.cost, long.cost) - 1)
        met = over <= 0.2 and seconds < 3 and best.unserved_count <= long.unserved_count
        baseline = _centroid_baseline(job, published) / 1000
        yield (
            *(seed, best.station_count, best.cost * km, seconds, over, verdict(met)),
            *(100 * best.gap, published.cost * km, baseline, 100 * (1 - best.cost * km / baseline)),
        )


def _centroid_baseline(job: Job, start: Plan) -> float:
    """The mean flight when each station moves to the centre of the sites nearest to it.

    A site is flown to from its nearest station. A move that would cut a site or a station off goes
    only part of the way, so the network can still be flown.
    """
    sites = shapely.get_coordinates(job.sites.geometry)
    stations = shapely.get_coordinates(start.stations.sort_values("kind").geometry)
    for _ in range(50):
        for station in range(1, len(stations)):
            own, here = (
                sites[cdist(sites, stations).argmin(axis=1) == station],
                stations[station].copy(),
            )
            for share in (1, 0.5, 0.25, 0) if len(own) else ():
                stations[station] = here + share * (own.mean(axis=0) - here)
                if np.isfinite(_flight_by_nearest(sites, stations)):
                    break
    return _flight_by_nearest(sites, stations)


def _flight_by_nearest(sites: Floats, stations: Floats) -> float:
    links, last = cdist(stations, stations), cdist(sites, stations)
    reach = _PAPER_DRONE.usable_range + 1e-6
    to_station = dijkstra(np.where(links <= reach, links, 0), indices=0)
    flights = to_station[last.argmin(axis=1)] + last.min(axis=1)
    return float(flights.mean()) if last.min(axis=1).max() <= reach / 2 else np.inf


def _large_rows() -> Iterator[tuple[Any, ...]]:
    for sites, across, km, count in (
        (1_000, 63, 30, 0),
        (10_000, 200, 30, 40),
        (10_000, 200, 6, 0),
    ):
        (*figures, seconds), memory = in_child(_plan_large, sites, across, km, count)
        met = verdict(seconds < 60 and memory < 2)
        yield (sites, across**2, km, count, *figures, seconds, memory, met)


def _plan_large(sites: int, cells_across: int, km: int, count: int) -> tuple[Any, ...]:
    _warm_up()
    job = _job(5, sites, cells_across, 100_000, zones=200)
    plan, seconds = timed(
        plan_network, job, Drone(range=1000 * km), count=count, monitor=Monitor().muted()
    )
    return plan.station_count, plan.unserved_count, plan.cost, 100 * plan.gap, seconds
