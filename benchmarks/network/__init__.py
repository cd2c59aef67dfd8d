"""perch:network beside the optimum and the paper's methods, in a wind, and on very large jobs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from ...algorithms.drone import Drone
from ...algorithms.job import Job
from ...algorithms.monitor import Monitor
from ...algorithms.network import plan_network
from ...algorithms.plan import Plan
from ...algorithms.report.summary import Table
from ...algorithms.search import Method, Search
from ..harness import in_child, table, timed, verdict
from .jobs import PAPER_DRONE, over_hills, square_job
from .peers import centroid_baseline, double_cover_bound, enumerated_optimum

_PAPER_JOBS = ((1, 5), (2, 6), (3, 5), (4, 6))
_KM_A_SECOND = PAPER_DRONE.speed / 1000


def run() -> None:
    _plan(square_job(0, 10, 8, 48_000, zones=5), PAPER_DRONE, method=Method.PUBLISHED)
    table(
        "Network: 60 sites, 30 km range, beside all sets of stations (target: within 0.2%)",
        (
            *("Job", "Cells", "Stations", "Mean flight (km)", "Enumerated optimum (km)"),
            *("Over it (%)", "Target", "Bound (km)"),
        ),
        _optimum_rows(),
    )
    table(
        "Network: the same on 1,024 cells (target: no worse than METHOD 1, in 3 s)",
        (
            *("Job", "Stations", "Mean flight (km)", "Seconds", "METHOD 1 (km)", "Target"),
            *("Gap to bound (%)", "Centroid baseline (km)"),
            "Less than the baseline (%; the paper: 15 and 18)",
        ),
        _paper_rows(),
    )
    table(
        "Network: 80 sites in a 24 km square, 12 km range, at 100 m in a wind of 6 m/s",
        ("Wind", "Stations", "Saved (%)", "Unserved", "Mean time (s)"),
        _wind_rows(),
    )
    table(
        "Network with BACKUP (targets: 60 s, and fewer stations than doubling each)",
        (
            *("Sites", "Cells", "Range (km)", "Stations", "Without BACKUP", "Doubled"),
            *(
                "No fewer can do (linear program)",
                "Standby",
                "Sites not protected",
                "Seconds",
                "Target",
            ),
        ),
        _backup_rows(),
    )
    table(
        "Network: 200 zones in a 100 km square (targets: 2 GB, and 60 s flat or 90 s over hills)",
        (
            *("Sites", "Cells", "Ground", "Range (km)", "COUNT", "METHOD", "Stations"),
            *("Unserved (sites fall in zones)", "Mean time (s)", "Gap to bound (%)"),
            *("Seconds", "GB", "Target"),
        ),
        _large_rows(),
    )


def _plan(job: Job, drone: Drone, count: int = 0, method: Method = Method.BEST) -> Plan:
    return plan_network(job, drone, count=count, search=Search(method), monitor=Monitor().muted())


def _optimum_rows() -> Iterator[tuple[Any, ...]]:
    for seed, count in _PAPER_JOBS:
        across = 12 if count == 5 else 8
        job = square_job(seed, 60, across, 50_000)
        plan, optimum = _plan(job, PAPER_DRONE, count), enumerated_optimum(job, count) / 1000
        flight, bound = plan.cost * _KM_A_SECOND, plan.lower_bound * _KM_A_SECOND
        over = 100 * (flight / optimum - 1)
        met = abs(over) <= 0.2 and not plan.unserved_count and bound <= optimum * (1 + 1e-4)
        yield seed, across**2, plan.station_count, flight, optimum, over, verdict(met), bound


def _paper_rows() -> Iterator[tuple[Any, ...]]:
    for seed, count in _PAPER_JOBS:
        job = square_job(seed, 60, 32, 50_000)
        best, seconds = timed(_plan, job, PAPER_DRONE, count)
        published = _plan(job, PAPER_DRONE, count, Method.PUBLISHED)
        met = (best.unserved_count, best.cost) <= (published.unserved_count, published.cost)
        flight, baseline = best.cost * _KM_A_SECOND, centroid_baseline(job, published) / 1000
        yield (
            *(seed, best.station_count, flight, seconds, published.cost * _KM_A_SECOND),
            *(verdict(met and seconds < 3), 100 * best.gap, baseline),
            100 * (1 - flight / baseline),
        )


def _wind_rows() -> Iterator[tuple[Any, ...]]:
    job, most = replace(square_job(6, 80, 30, 24_000), altitude=100), 0
    for name, wind_from in (("from any side", None), ("from the west", 270.0)):
        plan = _plan(job, Drone(wind=6, wind_from=wind_from))
        most = most or plan.station_count
        saved = 100 * (1 - plan.station_count / most)
        yield name, plan.station_count, saved, plan.unserved_count, plan.cost


def _backup_rows() -> Iterator[tuple[Any, ...]]:
    muted = Monitor().muted()
    plan_network(square_job(0, 10, 8, 48_000), PAPER_DRONE, backup=True, monitor=muted)
    jobs = [(square_job(1, 60, 32, 50_000), replace(PAPER_DRONE, range=it)) for it in (30e3, 15e3)]
    for job, drone in (*jobs, (square_job(5, 1_000, 63, 100_000, zones=200), Drone(range=30_000))):
        plain = _plan(job, drone)
        plan, seconds = timed(partial(plan_network, job, drone, backup=True, monitor=muted))
        doubled = 2 * plain.station_count
        exposed = sum(
            len(section.rows)
            for section in plan.summary.sections
            if isinstance(section, Table) and section.title == "Sites that cannot be protected"
        )
        met = plan.station_count < doubled and plan.unserved_count == plain.unserved_count
        yield (
            *(
                len(job.sites),
                len(() if job.candidates is None else job.candidates),
                round(drone.range / 1000),
                plan.station_count,
            ),
            *(plain.station_count, doubled, double_cover_bound(job, drone, plan)),
            *(int(plan.stations["standby"].sum()), exposed, seconds),
            verdict(met and seconds < 60),
        )


def _large_rows() -> Iterator[tuple[Any, ...]]:
    for sites, across, hilly, km, count, method in (
        (1_000, 63, False, 30, 0, Method.BEST),
        (10_000, 200, False, 30, 40, Method.BEST),
        (10_000, 200, False, 30, 40, Method.PUBLISHED),
        (10_000, 200, False, 6, 0, Method.BEST),
        (10_000, 200, True, 30, 40, Method.BEST),
    ):
        (*figures, seconds), memory = in_child(_plan_large, sites, across, hilly, km, count, method)
        met = verdict(seconds < (90 if hilly else 60) and memory < 2)
        ground = "4,000 × 4,000 DEM" if hilly else "flat"
        yield sites, across**2, ground, km, count, int(method), *figures, seconds, memory, met


def _plan_large(
    sites: int, cells_across: int, hilly: bool, km: int, count: int, method: Method
) -> tuple[Any, ...]:
    # Compiling is measured with the first runs.
    _plan(square_job(0, 10, 8, 48_000, zones=5), replace(PAPER_DRONE, wind=1, wind_from=0))
    job = square_job(5, sites, cells_across, 100_000, zones=200)
    job = over_hills(job, 100_000) if hilly else job
    plan, seconds = timed(_plan, job, Drone(range=1000 * km), count, method)
    return plan.station_count, plan.unserved_count, plan.cost, 100 * plan.gap, seconds
