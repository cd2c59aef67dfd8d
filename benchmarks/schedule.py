"""Schedules: the small E-VRPTW instances, the paper's setting, and large jobs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..algorithms.drone import Drone
from ..algorithms.job import Job
from ..algorithms.schedule import Costs, Recharge
from ..algorithms.search import Method, Search
from .evrptw import METRES, SECONDS, Instance, best_known, points, read_instance
from .harness import has_data, in_child, table, timed, verdict

_PAPER_DRONE = Drone(
    range=150 * METRES,
    speed=METRES / SECONDS,
    reserve=0,
    charge_time=50 * SECONDS,
    hover_factor=0.5,
    work_factor=2,
)
# The paper's tables imply half of 100 a drone plus half of the time.
_PAPER_COSTS = Costs(drone=50, time=0.5 / SECONDS, distance=0)
_BEST_SECONDS = 1.0
_ROUNDING = 0.01  # of the listed distances


def run() -> None:
    if has_data("evrptw"):
        for method in Method:
            read_instance("c101C10").plan(search=Search(method))
        _small_instances()
        _paper_setting()
    columns = ("sites", "stations", "windows", "drones", "unserved", "seconds", "GB", "60 s, 2 GB")
    table("Schedules at scale, with the default search", columns, _large_jobs())


def _small_instances() -> None:
    outcomes: list[str] = []
    optimal: list[bool] = []

    def rows() -> Iterator[tuple[Any, ...]]:
        for name, (drones, distance) in best_known(large=False).items():
            instance = read_instance(name)
            plan, seconds = timed(instance.plan)
            exact, exact_seconds = timed(instance.plan, search=Search(Method.EXACT))
            found = (plan.unserved_count, plan.drone_count, plan.distance / METRES)
            proven = (exact.unserved_count, exact.drone_count, exact.distance / METRES)
            outcome = "equal"
            if found < (0, drones, distance - _ROUNDING):
                outcome = "better than listed"
            elif proven > (0, drones, distance + _ROUNDING):
                outcome = "listed value impossible"
            elif found > (0, drones, distance + _ROUNDING):
                outcome = "MISSED"
            outcomes.append(outcome)
            optimal.append(plan.cost <= exact.cost + 1e-3)
            yield name, drones, distance, *found[1:], seconds, *proven[1:], exact_seconds, outcome

    figures = ("distance", "seconds")
    columns = ("instance", "listed drones", "distance", "METHOD 0", *figures, "METHOD 2", *figures)
    table("Small E-VRPTW instances", (*columns, "outcome"), rows())
    counts = [(outcome, outcomes.count(outcome)) for outcome in sorted(set(outcomes))]
    counts.append(("METHOD 0 at the proven optimum", sum(optimal)))
    title = f"Small instances at their listed values or better: {verdict('MISSED' not in outcomes)}"
    table(title, ("outcome", f"of {len(outcomes)}"), counts)


def _paper_setting() -> None:
    names = [name for name in best_known(large=True) if name[0] == "r" and name[1].isdigit()]
    runs = [
        (recharge, method) for recharge in (Recharge.PARTIAL, Recharge.NONE) for method in (0, 1)
    ]

    worse: list[str] = []

    def rows() -> Iterator[tuple[Any, ...]]:
        totals = np.zeros((len(runs), 3))
        for name in names:
            instance = read_instance(name)._replace(drone=_PAPER_DRONE)
            plans = [
                instance.plan(
                    costs=_PAPER_COSTS,
                    recharge=recharge,
                    search=Search(Method(method), time_limit=0 if method else _BEST_SECONDS),
                )
                for recharge, method in runs
            ]
            figures = [(plan.drone_count, plan.cost, plan.unserved_count) for plan in plans]
            totals += figures
            scores = [(plan.unserved_count, plan.cost) for plan in plans]
            worse.extend(name for best, paper in zip(scores[::2], scores[1::2]) if best > paper)
            yield name, *(_cell(*figure) for figure in figures)
        yield "in all", *(_cell(*figure) for figure in totals)

    columns = [f"METHOD {method}, {recharge.name.lower()}" for recharge, method in runs]
    table(
        f"The paper's drone on the E-VRPTW R instances, METHOD 0 in {_BEST_SECONDS:g} s and "
        "METHOD 1 with its default effort: drones / cost (its own instances are not public, so "
        "this is no reproduction of its tables)",
        ("instance", *columns),
        rows(),
    )
    table(
        f"METHOD 0 is never worse than METHOD 1: {verdict(not worse)}",
        ("runs", "worse"),
        [(len(names) * len(runs) // 2, ", ".join(worse) or "none")],
    )


def _cell(drones: float, cost: float, unserved: float) -> str:
    return f"{drones:.0f} / {cost:,.1f}" + (f" ({unserved:.0f} unserved)" if unserved else "")


def _large_jobs() -> Iterator[tuple[Any, ...]]:
    for sites, stations, hours in ((100, 50, 1), (1000, 50, 1), (1000, 50, 8)):
        (drones, unserved, seconds), memory = in_child(_plan_large, sites, stations, hours)
        met = verdict(seconds <= 60 and memory <= 2 and not unserved)
        yield sites, stations, f"{hours} h", drones, unserved, seconds, memory, met


def large_job(sites: int, stations: int, hours: float) -> Instance:
    """A ten-hour day over 15 km by 15 km, with the default drone."""
    rng = np.random.default_rng(sites)
    opens = rng.uniform(0, 8.5 - hours, sites) * 3600 + 1800
    job = Job(
        points(
            rng.uniform(0, 15_000, (sites, 2)), opens=opens, closes=opens + hours * 3600, load=1
        ),
        points([(7500, 7500)]),
        existing=points(rng.uniform(0, 15_000, (stations, 2))),
        work_time=60,
    )
    return Instance(job, Drone(swap_time=30), 36_000, sites)


def _plan_large(sites: int, stations: int, hours: float) -> tuple[int, int, float]:
    large_job(12, 5, hours).plan()
    plan, seconds = timed(large_job(sites, stations, hours).plan)
    return plan.drone_count, plan.unserved_count, seconds
