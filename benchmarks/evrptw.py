"""The large E-VRPTW instances with partial recharging, at 30 s each, against the best known."""

from __future__ import annotations

import csv
import functools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..algorithms.drone import Drone
from ..algorithms.job import Job
from ..algorithms.plan import Plan
from ..algorithms.schedule import Costs, Windows, plan_schedule
from ..algorithms.search import Search
from .harness import DATA, has_data, table, timed, verdict

METRES, SECONDS = 100, 10  # in one unit of an instance
TIME_LIMIT = 30


class Instance(NamedTuple):
    job: Job
    drone: Drone
    horizon: float
    payload: float

    def plan(self, **options: Any) -> Plan:
        """Fewest drones first, then distance, unless the options say otherwise."""
        options.setdefault("costs", Costs(drone=1e7))
        windows = Windows("opens", "closes", horizon=self.horizon)
        return plan_schedule(
            self.job,
            self.drone,
            windows=windows,
            load_field="load",
            payload=self.payload,
            **options,
        )


def points(xy: Any, **columns: Any) -> GeoDataFrame:
    """Metres from a place where UTM is true to scale."""
    geometry = shapely.points(np.add(xy, (500_000, 4_300_000)))
    return GeoDataFrame(columns, geometry=geometry, crs="EPSG:32618")


def read_instance(name: str) -> Instance:
    text = (DATA / "evrptw" / f"{name}.txt").read_text()
    rows = [line.split() for line in text.splitlines()]
    depot, stations, sites = (
        np.array([row[2:] for row in rows if len(row) == 8 and row[1] == kind], float)
        for kind in "dfc"
    )
    battery, payload, _, charge_pace, _ = map(float, re.findall(r"/([\d.]+)/", text))
    opens, closes, work = sites[:, 3:].T * SECONDS
    job = Job(
        points(sites[:, :2] * METRES, load=sites[:, 2], opens=opens, closes=closes, work=work),
        points(depot[:, :2] * METRES),
        existing=points(stations[:, :2] * METRES),
        work_field="work",
    )
    drone = Drone(
        range=battery * METRES,
        speed=METRES / SECONDS,
        reserve=0,
        charge_time=charge_pace * battery * SECONDS,
        hover_factor=0,
        work_factor=0,
    )
    return Instance(job, drone, depot[0, 4] * SECONDS, payload)


def best_known(large: bool) -> dict[str, tuple[int, float]]:
    """Drones and distance by instance."""
    with (DATA / "evrptw" / "best-known.csv").open() as lines:
        rows = [row for row in csv.DictReader(lines) if row["instance"].endswith("_21") == large]
    return {row["instance"]: (int(row["vehicles"]), float(row["distance"])) for row in rows}


@functools.cache
def solved(name: str) -> tuple[Plan, float]:
    """The plan and its seconds, which the benchmark of slots takes over."""
    return timed(read_instance(name).plan, search=Search(time_limit=TIME_LIMIT))


def run() -> None:
    if not has_data("evrptw"):
        return
    read_instance("c101C10").plan()
    extra_drones: list[int] = []
    gaps: list[float] = []

    def rows() -> Iterator[tuple[Any, ...]]:
        for name, (drones, distance) in best_known(large=True).items():
            plan, seconds = solved(name)
            if plan.unserved_count:
                raise RuntimeError(f"The plan for {name} leaves sites out.")
            extra_drones.append(plan.drone_count - drones)
            flown, gap = plan.distance / METRES, ""
            if plan.drone_count == drones:
                gaps.append(100 * (flown / distance - 1))
                gap = f"{gaps[-1]:+.2f}%"
            yield name, plan.drone_count, drones, flown, distance, gap, seconds

    columns = ("instance", "drones", "best known", "distance", "best known", "gap", "seconds")
    table(f"E-VRPTW, 100 sites, {TIME_LIMIT} s each", columns, rows())
    extra, gap = sum(extra_drones), float(np.mean(gaps))
    peer = "RoutingBlocks publishes +0.40% at about 615 s an instance"
    table(
        "E-VRPTW, in all",
        ("figure", "Perch", "target", "", "peer"),
        [
            ("drones over the best known", f"{extra:+d}", "at most +4", verdict(extra <= 4), ""),
            (
                f"mean gap on {len(gaps)} with equal drones",
                f"{gap:+.2f}%",
                "at most +1%",
                verdict(gap <= 1),
                peer,
            ),
        ],
    )
