"""Fleet sizing: the paper's tables and model, routing against PyVRP, and large jobs."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import geopandas

from ...algorithms.drone import Drone
from ...algorithms.errors import PerchError
from ...algorithms.fleet import Terms, plan_fleet
from ...algorithms.job import Job
from ...algorithms.search import Method, Search
from ..harness import DATA, has_data, in_child, table, timed, verdict
from ..terrain import generated_dem
from .jobs import PAPER_DRONE, PAPER_TOLERANCE, around_base, paper_case, paper_rows, square
from .peer import pyvrp_distance

DRONE = Drone(range=14_000, reserve=0)
PEER_SECONDS = 60
PUBLISHED_SECONDS = 2
Row = list[Any]


def run() -> None:
    _warm_up()
    if has_data("fleet-cases.csv"):
        table(
            "The paper's cases (target: the best known cost in under 2 s, proven where that is)",
            [
                "Case",
                "Published",
                "Best known",
                "Cost",
                "Lower bound",
                "Proven",
                "Seconds",
                "Target",
            ],
            _paper_cases(),
        )
    if has_data("washington"):
        table(
            "Washington's hospitals from a fire station, around the no-fly zones",
            ["Rounds", "Deadline (s)", "Unserved", "Drones", "Cost", "Lower bound", "Seconds"],
            _hospitals(),
        )
    table(
        f"Method 0 against method 1, which has {PUBLISHED_SECONDS} s (target: never worse)",
        ["Sites", "Ground", "Method 0", "Seconds", "Method 1", "Seconds", "Target"],
        _against_published(),
    )
    _against_peer()
    table(
        "Random sites, at most 20 drones, 3 rounds (target for 2,000: under 60 s and 2 GB)",
        ["Sites", "Deadline (s)", "Drones", "Cost", "Lower bound", "Seconds", "Peak GB", "Target"],
        _large_jobs(),
    )


def _warm_up() -> None:
    job, terms = around_base(square(9, 0)), Terms(rounds=2, deadline=1500)
    for drone in (DRONE, replace(DRONE, wind=1, wind_from=0)):
        plan_fleet(job, drone, terms=terms)


def _paper_cases() -> Iterator[Row]:
    for row in paper_rows(DATA / "fleet-cases.csv"):
        job, terms = paper_case(row)
        plan, seconds = timed(plan_fleet, job, PAPER_DRONE, terms=terms)
        met = plan.cost <= float(row["best"]) + PAPER_TOLERANCE and seconds < 2
        yield [
            *(row["case"], float(row["published"]), float(row["best"]), plan.cost),
            *(plan.lower_bound, "yes" if plan.proven else "no", seconds),
            verdict(met and (plan.proven or row["proven"] == "no")),
        ]


def _hospitals() -> Iterator[Row]:
    sites, stations, zones = (
        geopandas.read_file(DATA / "washington" / f"{name}.geojson")
        for name in ("hospitals", "fire-stations", "no-fly-zones")
    )
    middle = sites.geometry.to_crs(32618).centroid
    nearest = stations.to_crs(32618).geometry.apply(lambda point: middle.distance(point).sum())
    job = Job(sites, stations.loc[[nearest.idxmin()]], zones, work_time=60)
    for rounds, deadline in ((1, 0), (1, 3600), (3, 7200)):
        terms = Terms(rounds=rounds, deadline=deadline)
        plan, seconds = timed(plan_fleet, job, Drone(range=25_000), terms=terms)
        counts = (rounds, deadline or "none", plan.unserved_count, plan.drone_count)
        yield [*counts, plan.cost, plan.lower_bound, seconds]


def _against_published() -> Iterator[Row]:
    terms = Terms(drones=3, deadline=3000, energy_cost=1)
    windy = replace(DRONE, range=20_000, wind=4, wind_from=250)
    for sites in (5, 8):
        flat = around_base(square(sites, sites))
        bounds = flat.sites.buffer(10_000).total_bounds
        hilly = replace(flat, dem=generated_dem(tuple(bounds), flat.sites.crs, 300, relief=900))
        for ground, job, drone in (("flat", flat, DRONE), ("hills and wind", hilly, windy)):
            best, seconds = timed(plan_fleet, job, drone, terms=terms)
            published, its_seconds = timed(_published_cost, job, drone, terms)
            met = verdict(best.cost <= published * (1 + 1e-9))
            shown = published if published < math.inf else "no plan"
            yield [sites, ground, best.cost, seconds, shown, its_seconds, met]


def _published_cost(job: Job, drone: Drone, terms: Terms) -> float:
    search = Search(Method.PUBLISHED, time_limit=PUBLISHED_SECONDS)
    try:
        return plan_fleet(job, drone, terms=terms, search=search).cost
    except PerchError:
        return math.inf


def _against_peer() -> None:
    if not importlib.util.find_spec("pyvrp"):
        print("\nSkipped: PyVRP is not installed.")
        return
    xy = square(200, 1)
    plan, seconds = timed(plan_fleet, around_base(xy), DRONE)
    peer = pyvrp_distance(xy, DRONE.range, PEER_SECONDS)
    excess = plan.distance / peer - 1
    table(
        f"200 random sites against PyVRP {importlib.metadata.version('pyvrp')} "
        "(target: within 0.5% in 10 s)",
        ["Perch (m)", "Seconds", "PyVRP (m)", "Seconds", "Difference", "Target"],
        [
            [
                *(plan.distance, seconds, peer, PEER_SECONDS, f"{excess:+.2%}"),
                verdict(excess <= 0.005 and seconds <= 10),
            ]
        ],
    )


def _large_jobs() -> Iterator[Row]:
    for sites, deadline in ((200, 5400), (2000, 10_800)):
        (*figures, seconds), peak = in_child(_large_job, sites, deadline)
        target = verdict(seconds < 60 and peak < 2) if sites == 2000 else ""
        yield [sites, deadline, *figures, seconds, peak, target]


def _large_job(sites: int, deadline: float) -> tuple[int, float, float, float]:
    logging.getLogger("perch").setLevel(logging.ERROR)
    _warm_up()
    terms = Terms(drones=20, rounds=3, deadline=deadline)
    plan, seconds = timed(plan_fleet, around_base(square(sites, 2)), DRONE, terms=terms)
    return plan.drone_count, plan.cost, plan.lower_bound, seconds
