"""Corridors: the paper's set-up against the optimum, and large jobs against the bound."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.corridors import Genetic, MissionFields, StationTerms, plan_corridors
from ...algorithms.monitor import Monitor
from ...algorithms.plan import Plan
from ...algorithms.search import Method, Search
from ...algorithms.solving.streams import in_parallel
from ..harness import in_child, table, timed, verdict
from .cases import drone, hills, random_job
from .optimum import optimum

SEEDS = 20
# Missions, range and station cost. The paper's weights of 1 and 1.5 make 10,000 and 15,000.
SETTINGS = (
    (4, 10_000, 10_000),
    (4, 15_000, 15_000),
    (4, 20_000, 2_000),
    (6, 10_000, 2_000),
    (6, 15_000, 10_000),
    (6, 20_000, 15_000),
)
_CAPACITY, _COUNT, _TERRAIN_SPEEDS = 10, 14, 5


class Size(NamedTuple):
    """With no ``cells``, the default grid."""

    missions: int
    cells: int
    zones: int
    terms: str = "none"


LIMITED = f"capacity {_CAPACITY}, deadlines, a speed each"
CAPPED = f"COUNT {_COUNT}"
HILLY = f"hills, wind, {_TERRAIN_SPEEDS} speeds"
SIZES = (
    Size(20, 1024, 10),
    Size(200, 1024, 10, CAPPED),
    Size(20, 0, 10, HILLY),
    Size(200, 10_000, 100),
    Size(200, 10_000, 100, LIMITED),
)


def run() -> None:
    table(
        f"The paper's set-up on 5 km cells, {SEEDS} seeds a row "
        "(target: 0.1% and 2 s on each, and never dearer than the published method)",
        (
            *("missions", "range km", "station cost", "mean optimum", "best: worst gap %"),
            *("best: slowest s", "published: mean gap %", "time only: mean gap %", "target"),
        ),
        (_paper_row(*setting) for setting in SETTINGS),
    )
    table(
        "Larger jobs, 15 km range (target: 60 s, 2 GB, and better than the published method)",
        (
            *("missions", "cells", "zones", "terms", "stations", "unserved", "cost", "bound"),
            *("gap %", "s", "GB", "published", "target"),
        ),
        map(_size_row, SIZES),
    )


def _quiet() -> Monitor:
    return Monitor().muted()


def _paper_row(missions: int, metres: float, cost: float) -> list[Any]:
    jobs = [random_job(seed, missions, 10, 100) for seed in range(SEEDS)]

    def plan(seed: int, method: Method, paths: int = 8) -> Plan:
        return plan_corridors(
            jobs[seed],
            drone(metres),
            stations=StationTerms(cost),
            genetic=Genetic(paths),
            search=Search(method, seed),
            monitor=_quiet(),
        )

    def rivals(seed: int) -> list[float]:
        published = plan(seed, Method.PUBLISHED), plan(seed, Method.PUBLISHED, paths=1)
        return [optimum(jobs[seed], drone(metres), cost), *(each.cost for each in published)]

    plan(0, Method.BEST)
    plans, times = zip(*(timed(plan, seed, Method.BEST) for seed in range(SEEDS)))
    least, *others = np.array(in_parallel(rivals, range(SEEDS))).T
    best, published, time_only = 100 * (np.array([[p.cost for p in plans], *others]) / least - 1)
    worst, seconds = np.abs(best).max(), max(times)
    return [
        *(missions, f"{metres / 1000:g}", f"{cost:,}", f"{least.mean():,.0f}"),
        *(f"{worst:.3f}", seconds, published.mean(), time_only.mean()),
        verdict(worst <= 0.1 and seconds < 2 and (best <= published + 1e-6).all()),
    ]


def _size_row(size: Size) -> list[Any]:
    (figures, seconds, rival, is_better), gigabytes = in_child(_sized, size)
    return [
        *(size.missions, f"{size.cells:,}" if size.cells else "default", *size[2:], *figures),
        *(seconds, gigabytes, rival, verdict(seconds < 60 and gigabytes < 2 and is_better)),
    ]


def _sized(size: Size) -> tuple[list[Any], float, str, bool]:
    _planner(size._replace(missions=4, cells=100))(Method.BEST)
    plan = _planner(size)
    best, seconds = timed(plan, Method.BEST)
    published = plan(Method.PUBLISHED)
    fewer = published.unserved_count - best.unserved_count
    rival = f"{fewer} fewer served" if fewer else f"{published.cost / best.cost - 1:.1%} dearer"
    figures: list[Any] = [best.station_count, best.unserved_count]
    figures += [f"{best.cost:,.0f}", f"{best.lower_bound:,.0f}", 100 * best.gap]
    return figures, seconds, rival, (fewer, published.cost) >= (0, best.cost)


def _planner(size: Size) -> Callable[[Method], Plan]:
    job, own = random_job(1, size.missions, size.zones, size.cells or 1), drone(15_000)
    fields, stations = MissionFields(), StationTerms()
    if size.terms == LIMITED:
        job.sites["speed"] = own.speed * np.linspace(1, 1.1, size.missions)
        fields, stations = MissionFields(None, "speed", "due"), StationTerms(capacity=_CAPACITY)
    if size.terms == HILLY:
        job.sites["speed"] = 12.0 + np.arange(size.missions) % _TERRAIN_SPEEDS
        fields, own = MissionFields(speed="speed"), replace(own, speed=15, wind=4, wind_from=270)
        job = replace(job, dem=hills())
    if not size.cells:
        job = replace(job, candidates=None)
    return lambda method: plan_corridors(
        job,
        own,
        fields=fields,
        stations=stations,
        count=_COUNT if size.terms == CAPPED else 0,
        search=Search(method),
        monitor=_quiet(),
    )
