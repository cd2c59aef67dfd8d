"""perch:docks on known p-median optima, beside FasterPAM and spopt, and on real calls."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.spatial.distance import cdist

from ...algorithms.common.arrays import Floats
from ...algorithms.docks import Objective, plan_docks
from ...algorithms.drone import Drone
from ...algorithms.job import Job
from ...algorithms.plan import Plan
from ...algorithms.search import Method, Search
from ..harness import DATA, has_data, table, timed, verdict
from . import large, peers

# Duran-Mateluna, Ales and Elloumi 2023: every node is a candidate, and distances are rounded down.
OPTIMA = {
    "fl1400": {10: 100_601, 50: 28_486, 100: 15_962},
    "pcb3038": {10: 1_211_704, 50: 506_339, 100: 351_500},
}
SECONDS = 10.0
# Leaves time to replay the plan and make its layers.
_TIME_LIMIT = 8.5
_UTM, _ORIGIN = 32618, np.array([500_000.0, 4_300_000.0])
_POLICE_DRONE = Drone(range=30_000, speed=20, charge_time=2400, swap_time=60)
_POLICE_TERMS: dict[str, Any] = {"target_time": 150, "launch_time": 20}


def run() -> None:
    _warm_up()
    if has_data("tsplib"):
        table(
            f"Docks: p-median, over the optimum (target: 0.1% in {SECONDS:g} s)",
            (
                *("Instance", "Docks", "Perch (%)", "Seconds", "Target", "FasterPAM (%)"),
                *("METHOD 1 (%)", "Unrounded: Perch over its bound (%)", "FasterPAM over it (%)"),
            ),
            _median_rows(),
        )
    if has_data("washington"):
        table(
            "Docks: maximal covering of 1,625 calls from 1,000 cells (target: equal, 20 × faster)",
            (
                *("Docks", "Target time (s)", "Perch covers", "spopt covers", "METHOD 1 covers"),
                *("Perch (s)", "spopt (s)", "Times faster", "Target"),
            ),
            _covering_rows(),
        )
        table(
            "Docks: 8 fire stations for 1,625 timed calls (target: 79.4% replayed, in 5 s)",
            ("Method", "Drones always free (%)", "Replayed (%)", "Seconds", "Target"),
            _replay_rows(),
        )
    large.run()


def _points(xy: Floats) -> GeoDataFrame:
    return GeoDataFrame(geometry=shapely.points(xy), crs=_UTM)


def _chosen(plan: Plan) -> Floats:
    return shapely.get_coordinates(plan.stations.geometry)


def _warm_up() -> None:
    xy = np.random.default_rng(0).uniform(0, 9000, (60, 2)) + _ORIGIN
    calls, zones = _points(xy).assign(at=np.arange(60) * 60), _points(xy[:3]).buffer(300)
    job = Job(calls, obstacles=GeoDataFrame(geometry=zones), candidates=_points(xy))
    plan_docks(job, Drone(), count=5, time_field="at")
    plan_docks(job, Drone(), count=5, objective=Objective.MEAN)


def _median_rows() -> Iterator[tuple[Any, ...]]:
    """A unit is a metre, and takes a second."""
    for name, optima in OPTIMA.items():
        text = (DATA / "tsplib" / f"{name}.tsp").read_text()
        xy = np.loadtxt(text.split("NODE_COORD_SECTION")[1].split("EOF")[0].splitlines())[:, 1:]
        job, distances = Job(_points(xy + _ORIGIN), candidates=_points(xy + _ORIGIN)), cdist(xy, xy)
        for count, optimum in optima.items():
            drone = Drone(range=1e6, speed=1)
            plan_with = partial(plan_docks, job, drone, objective=Objective.MEAN, count=count)
            best, seconds = timed(plan_with, search=Search(time_limit=_TIME_LIMIT))
            published = plan_with(search=Search(Method.PUBLISHED))
            ours, textbook = (
                cdist(_chosen(it) - _ORIGIN, xy).argmin(1) for it in (best, published)
            )
            theirs = peers.ask("fasterpam", distances, count, SECONDS)[0]
            nearest = [distances[:, chosen].min(axis=1) for chosen in (ours, theirs, textbook)]
            over = [f"{100 * (np.floor(each).sum() / optimum - 1):.3f}" for each in nearest]
            gaps = [f"{100 * (each.mean() / best.lower_bound - 1):.3f}" for each in nearest[:2]]
            met = verdict(float(over[0]) <= 0.1 and seconds <= SECONDS)
            yield name, count, over[0], seconds, met, *over[1:], *gaps


def _washington(name: str) -> GeoDataFrame:
    content = json.loads((DATA / "washington" / f"{name}.geojson").read_bytes())
    return GeoDataFrame.from_features(content, crs=4326)


def _covering_rows() -> Iterator[tuple[Any, ...]]:
    """Perch's time is the median of three, from layers to a plan; spopt is given the distances."""
    calls = _washington("incidents").to_crs(_UTM)
    xy, (west, south, east, north) = shapely.get_coordinates(calls.geometry), calls.total_bounds
    grid = np.meshgrid(np.linspace(west, east, 25), np.linspace(south, north, 40))
    cells = np.reshape(grid, (2, -1)).T
    job = Job(calls, candidates=_points(cells))
    for count, target in ((8, 150), (12, 120), (20, 90)):
        terms: dict[str, Any] = {**_POLICE_TERMS, "count": count, "target_time": target}
        radius = (target - terms["launch_time"]) * _POLICE_DRONE.speed
        runs = [timed(plan_docks, job, _POLICE_DRONE, **terms) for _ in range(3)]
        best, seconds = sorted(runs, key=lambda run: run[1])[1]
        published = plan_docks(job, _POLICE_DRONE, **terms, search=Search(Method.PUBLISHED))
        chosen, peer_seconds = peers.ask("spopt", cdist(xy, cells), count, radius)
        covered = [
            int((cdist(xy, docks).min(axis=1) <= radius).sum())
            for docks in (_chosen(best), cells[chosen], _chosen(published))
        ]
        met = verdict(covered[0] >= covered[1] and peer_seconds >= 20 * seconds)
        yield count, target, *covered, seconds, peer_seconds, peer_seconds / seconds, met


def _replay_rows() -> Iterator[tuple[Any, ...]]:
    job = Job(_washington("incidents"), candidates=_washington("fire-stations"), work_time=360)
    for method in (Method.BEST, Method.PUBLISHED):
        terms: dict[str, Any] = {**_POLICE_TERMS, "count": 8, "time_field": "reported"}
        plan, seconds = timed(plan_docks, job, _POLICE_DRONE, **terms, search=Search(method))
        share, replayed = plan.figures["SHARE"], plan.figures["BUSY_SHARE"]
        met = verdict(replayed >= 79.4 and seconds < 5) if method == Method.BEST else ""
        yield int(method), share, replayed, seconds, met
