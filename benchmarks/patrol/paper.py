"""The paper's set-up: 20 by 20 cells of 1 km, 10 random sites and a range of 5 km."""

from __future__ import annotations

import functools
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.common.arrays import Floats
from ...algorithms.job import Job
from ...algorithms.patrol import Enhancements, plan_patrol
from ...algorithms.search import Method, Search
from ..harness import table, timed, verdict
from .jobs import drone_with_range, grid, points
from .yardsticks import free_stations, on_grid_cost, shortest_tour, tour_length

CELLS = grid(20, 1000.0)
RANGE = 5000.0
WORTH = 1500.0
SEEDS = range(20)
# Percent over the yardstick, for tours and for stations, by the number of drones.
PUBLISHED = {1: (6.3, 4.3), 2: (2.2, 7.3), 4: (8.3, 6.7)}
# The paper does not say how far apart its regions lie.
_HALF_GAP = 2000.0


class Result(NamedTuple):
    longest: float
    stations: int
    cost: float
    seconds: float
    cpu_seconds: float


@functools.cache
def regions(drones: int, seed: int) -> list[Floats]:
    """The sites of each drone's region as its shortest tour; the first is also its base."""
    rng = np.random.default_rng([drones, seed])
    west, south = (CELLS < 10_000 - _HALF_GAP).T
    east, north = (CELLS > 10_000 + _HALF_GAP).T
    masks = {
        1: [np.ones(len(CELLS), bool)],
        2: [south, north],
        4: [south & west, north & east, south & east, north & west],
    }[drones]
    counts = [len(share) for share in np.array_split(range(10), drones)]
    return [
        shortest_tour(rng.choice(CELLS[mask], count, replace=False))
        for mask, count in zip(masks, counts)
    ]


@functools.cache
def solve(
    drones: int,
    seed: int,
    method: Method,
    enhancements: Enhancements = Enhancements(),  # noqa: B008
) -> Result:
    tours = regions(drones, seed)
    # Sorted, so that the order of the layer gives nothing away.
    sites = np.unique(np.vstack(tours), axis=0)
    bases = np.array([tour[0] for tour in tours])
    started = time.process_time()
    plan, seconds = timed(
        plan_patrol,
        Job(points(sites), points(bases), candidates=points(CELLS)),
        drone_with_range(RANGE),
        drones=drones,
        station_worth=WORTH,
        enhancements=enhancements,
        search=Search(method, seed),
    )
    longest, cpu_seconds = plan.figures["LONGEST_TOUR"], time.process_time() - started
    return Result(longest, plan.station_count, plan.cost, seconds, cpu_seconds)


def excess(drones: int, results: Sequence[Result]) -> tuple[float, float]:
    """Mean percent over the yardstick, for the longest tour and for the stations."""
    ratios = []
    for seed, result in zip(SEEDS, results):
        tours = regions(drones, seed)
        stations = sum(free_stations(tour, RANGE) for tour in tours)
        ratios.append((result.longest / max(map(tour_length, tours)), result.stations / stations))
    tour, stations = 100 * (np.mean(ratios, axis=0) - 1)
    return float(tour), float(stations)


def _against_the_paper() -> Iterator[list[Any]]:
    for drones, published in PUBLISHED.items():
        yield [drones, "paper", *(f"{value:+.1f}%" for value in published), "", ""]
        for method in (Method.PUBLISHED, Method.BEST):
            results = [solve(drones, seed, method) for seed in SEEDS]
            over, slowest = excess(drones, results), max(result.seconds for result in results)
            met = over[0] < published[0] and over[1] < published[1] and slowest < 2
            figures = [f"{value:+.1f}%" for value in over]
            target = verdict(met) if method is Method.BEST else ""
            yield [drones, f"METHOD {method.value}", *figures, slowest, target]


def _against_the_shortest_tour() -> list[Any]:
    savings = [
        1 - solve(1, seed, Method.BEST).cost / on_grid_cost(tour, CELLS, RANGE, WORTH)
        for seed in SEEDS
        for tour in regions(1, seed)
    ]
    return _tally(savings)


def _against_method_1() -> Iterator[list[Any]]:
    for drones in PUBLISHED:
        savings = [
            1 - solve(drones, seed, Method.BEST).cost / solve(drones, seed, Method.PUBLISHED).cost
            for seed in SEEDS
        ]
        yield [drones, *_tally(savings)]


def _tally(savings: Sequence[float]) -> list[Any]:
    cheaper, dearer = (sum(sign * saving > 1e-9 for saving in savings) for sign in (1, -1))
    return [len(savings), cheaper, dearer, f"{np.mean(savings):.1%}", verdict(not dearer)]


def _ubat_means(enhancements: Enhancements) -> Floats:
    results = [solve(2, seed, Method.PUBLISHED, enhancements) for seed in SEEDS[:10]]
    return np.mean([(r.longest, r.stations, r.cost, r.cpu_seconds) for r in results], axis=0)


def _enhancements() -> Iterator[list[Any]]:
    longest, stations, cost, cpu_seconds = full = _ubat_means(Enhancements())
    figures = f"{longest / 1000:.1f} km", f"{stations:.1f}", f"{cost / 1000:.1f} km"
    yield ["none", *figures, f"{cpu_seconds:.2f} s", ""]
    for name, enhancements, published in (
        ("convex hull", Enhancements(hull=False), "25% less time with it"),
        ("tuning of Q1, Q2", Enhancements(tuning=False), "tour 10.5%, stations 6.3% less with it"),
        ("2-opt", Enhancements(two_opt=False), "tour 2.5% less with it"),
    ):
        changes = _ubat_means(enhancements) / full - 1
        yield [name, *(f"{change:+.1%}" for change in changes), published]


def run() -> None:
    table(
        f"The paper's set-up: mean over its yardstick, {len(SEEDS)} seeds, STATION_WORTH {WORTH:g}",
        ["drones", "plan", "longest tour", "stations", "slowest job (s)", "beats both, under 2 s"],
        _against_the_paper(),
    )
    table(
        "METHOD 0 against METHOD 1 on the same jobs",
        ["drones", "jobs", "cheaper", "dearer", "mean saving", "never dearer"],
        _against_method_1(),
    )
    table(
        "One drone against the shortest tour with its best on-grid stations",
        ["jobs", "cheaper", "dearer", "mean saving", "never dearer"],
        [_against_the_shortest_tour()],
    )
    table(
        "UBAT with each enhancement switched off: 2 drones, 10 seeds",
        ["switched off", "longest tour", "stations", "cost", "CPU time", "the paper"],
        _enhancements(),
    )
