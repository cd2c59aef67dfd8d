"""Time and memory on the Washington bridges, at scale, over terrain and under a time limit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import geopandas
import numpy as np
import shapely

from ...algorithms.drone import Drone
from ...algorithms.job import Job
from ...algorithms.patrol import plan_patrol
from ...algorithms.search import Method, Search
from ..harness import DATA, has_data, in_child, table, timed, verdict
from ..terrain import generated_dem
from .jobs import ORIGIN, drone_with_range, grid, layer, points

RANGE = 8000.0
_SIDE = 50_000.0
_ZONES = 40
_TIME_LIMIT = 4.0


def scattered_job(sites: int, cells: int, seed: int = 0) -> Job:
    """Random sites among round zones, with a base in the middle and exactly so many cells."""
    rng = np.random.default_rng(seed)
    centres = shapely.points(rng.uniform(0, _SIDE, (_ZONES, 2)))
    zones = shapely.buffer(centres, rng.uniform(500, 2000, _ZONES), quad_segs=8)
    blocked = shapely.union_all(zones)
    xy = rng.uniform(0, _SIDE, (3 * sites, 2))
    xy = xy[~shapely.intersects_xy(blocked, *xy.T)][: sites + 1]
    base = np.hypot(*(xy - _SIDE / 2).T).argmin()
    across = math.ceil(math.sqrt(cells / (1 - blocked.area / _SIDE**2))) + 1
    spots = grid(across, _SIDE / across)
    spots = rng.permutation(spots[~shapely.intersects_xy(blocked, *spots.T)])[:cells]
    sites_layer = points(np.delete(xy, base, axis=0))
    return Job(sites_layer, points(xy[[base]]), layer(zones), candidates=points(spots))


def washington_job() -> Job:
    bridges, stations, zones = (
        geopandas.read_file(DATA / "washington" / f"{name}.geojson")
        for name in ("bridge-polygons-ddot", "fire-stations", "military-bases")
    )
    return Job(bridges, stations.iloc[:1], zones, work_time=60.0)


def _measure(size: tuple[int, int] | None, drones: int, method: Method) -> list[Any]:
    job, drone = (
        (scattered_job(*size), drone_with_range(RANGE)) if size else (washington_job(), Drone())
    )
    plan, seconds = timed(plan_patrol, job, drone, drones=drones, search=Search(method))
    longest = plan.figures["LONGEST_TOUR"] / 1000
    return [longest, plan.station_count, plan.cost / 1000, plan.lower_bound / 1000, seconds]


def _rows() -> Iterator[list[Any]]:
    cases: list[tuple[str, tuple[int, int] | None, int]] = [
        ("100 sites, 1,000 cells", (100, 1000), 3),
        ("1,000 sites, 10,000 cells", (1000, 10_000), 10),
    ]
    if has_data("washington"):
        cases.insert(0, ("Washington bridges", None, 3))
    for name, size, drones in cases:
        to_beat = math.inf
        for method in (Method.PUBLISHED, Method.BEST):
            figures, gigabytes = in_child(_measure, size, drones, method)
            _, _, cost, _, seconds = figures
            met, to_beat = verdict(seconds < 60 and gigabytes < 2 and cost <= to_beat), cost
            yield [name, drones, method.value, *figures, gigabytes, met]


def over_terrain() -> list[Any]:
    margin = np.array([-2000.0, -2000.0, _SIDE + 2000, _SIDE + 2000])
    dem = generated_dem(tuple(np.tile(ORIGIN, 2) + margin), 32618)
    job = replace(scattered_job(1000, 10_000), dem=dem, altitude=100.0)
    plan, seconds = timed(plan_patrol, job, Drone(wind=4.0, wind_from=270.0), drones=10)
    return [plan.figures["LONGEST_TOUR"] / 1000, plan.station_count, plan.unserved_count, seconds]


def _under_a_time_limit() -> Iterator[list[Any]]:
    job = scattered_job(4000, 10_000)
    for drones, reach in ((1, 1e7), (10, RANGE)):
        options = {"drones": drones, "search": Search(time_limit=_TIME_LIMIT)}
        plan, seconds = timed(plan_patrol, job, drone_with_range(reach), **options)
        figures = plan.cost / 1000, plan.lower_bound / 1000, seconds
        yield [drones, reach / 1000, *figures, verdict(seconds < _TIME_LIMIT + 2)]


def run() -> None:
    columns = ["job", "drones", "METHOD", "longest tour (km)", "stations", "cost (km)"]
    columns += ["bound (km)", "time (s)", "memory (GB)", "under 60 s and 2 GB, 0 no dearer"]
    table("Patrols among no-fly zones", columns, list(_rows()))
    figures, gigabytes = in_child(over_terrain)
    columns = ["longest tour (km)", "stations", "unserved", "time (s)", "memory (GB)"]
    table(
        "1,000 sites, 10,000 cells and 10 drones on a 4,000 × 4,000 DEM, in a wind of 4 m/s",
        [*columns, "under 90 s and 2 GB"],
        [[*figures, gigabytes, verdict(figures[-1] < 90 and gigabytes < 2)]],
    )
    table(
        f"4,000 sites and 10,000 cells among zones, with TIME_LIMIT {_TIME_LIMIT:g}",
        ["drones", "range (km)", "cost (km)", "bound (km)", "time (s)", "within 2 s of the limit"],
        _under_a_time_limit(),
    )
