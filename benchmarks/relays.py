"""Siting relays: beside the optimum of an independent model, and on large plans."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from typing import Any

import geopandas
import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.ndimage import map_coordinates
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import bmat, coo_matrix, identity
from scipy.spatial import cKDTree

from ..algorithms.common.arrays import Bools, Floats
from ..algorithms.drone import Drone
from ..algorithms.fleet import plan_fleet
from ..algorithms.job import Job
from ..algorithms.patrol import plan_patrol
from ..algorithms.radio import Radio
from ..algorithms.relays import mast_layer, site_relays
from ..algorithms.search import Search
from ..algorithms.space.dem import Dem
from .harness import DATA, has_data, in_child, table, verdict
from .radio.jobs import andorra, hills, scattered

_DRONE = Drone(range=400_000, speed=20)


class Yardstick:
    """The same question with its own samples, rays and program, for routes from one pad.

    The routes and the candidates are in the elevation model's CRS. Backhaul is a flow from the pad.
    """

    def __init__(self, routes: GeoDataFrame, places: GeoDataFrame, dem: Dem, radio: Radio) -> None:
        self._radio, self._west, self._north = radio, dem.bounds[0], dem.bounds[3]
        self._cell = (dem.bounds[2] - dem.bounds[0]) / dem.width
        self._heights = dem.read(0, 0, dem.width, dem.height)
        lines = [shapely.get_coordinates(line, include_z=True) for line in routes.geometry]
        points, metres = (np.concatenate(it) for it in zip(*map(self._samples, lines)))
        xy = np.vstack([lines[0][0, :2], places.get_coordinates()])
        antennas = np.c_[xy, self._ground(xy) + radio.mast_height]
        is_dark, self.flown = ~self._sees(antennas[0], points), metres.sum()
        self.metres, self._xy = metres[is_dark], xy[1:]
        self.covers = np.array([self._sees(mast, points[is_dark]) for mast in antennas[1:]])
        self.sees = np.array([self._sees(mast, antennas) for mast in antennas[1:]])

    def fewest(self, backhaul: bool) -> int:
        usable = np.ones(len(self.covers), bool) if not backhaul else self.sees[:, 0]
        for _ in range(len(usable) * backhaul):
            usable = usable | self.sees[:, 1:][:, usable].any(axis=1)
        return round(self._optimum(self.covers[usable].any(axis=0), 0, backhaul))

    def least_dark(self, count: int, backhaul: bool) -> float:
        """In percent of the distance flown."""
        return 100 * self._optimum(self.metres > 0, count, backhaul) / self.flown

    def dark_with(self, masts: GeoDataFrame) -> float:
        """The same for these masts, which stand on candidates."""
        chosen = cKDTree(self._xy).query(masts.get_coordinates())[1]
        return 100 * self.metres[~self.covers[chosen].any(axis=0)].sum() / self.flown

    def _optimum(self, wanted: Bools, count: int, backhaul: bool) -> float:
        rows, alike = np.unique(self.covers.T[wanted], axis=0, return_inverse=True)
        masts, weights = len(self.covers), np.bincount(alike.ravel(), self.metres[wanted])
        sees = self.sees if backhaul else np.eye(1, masts + 1, dtype=bool).repeat(masts, axis=0)
        child, parent = np.nonzero(sees)
        arcs = np.arange(len(child))
        into = coo_matrix((np.ones(len(arcs)), (child, arcs)), (masts, len(arcs)))
        out = coo_matrix((np.ones(len(arcs)), (parent, arcs)), (masts + 1, len(arcs))).tocsr()[1:]
        most, eye = count or masts, identity(masts)
        # Masts, then rows that are missed, then the flow, of which each mast uses one unit.
        matrix = bmat(
            [
                [coo_matrix(1.0 * rows), identity(len(rows)) * float(count > 0), None],
                [-eye, None, into - out],
                [most * eye, None, -into],
                [coo_matrix(-np.ones((1, masts))), None, None],
            ]
        )
        sizes = [len(rows), masts, masts, 1]
        low, high = np.repeat([[1, 0, 0, -most], [np.inf, 0, np.inf, 0]], sizes, axis=1)
        costs = np.concatenate([np.full(masts, not count), weights * (count > 0), 0 * arcs])
        column = np.arange(len(costs))
        bounds = Bounds(0, np.where(column < masts + len(rows), 1, most))
        rules, exact = LinearConstraint(matrix, low, high), {"mip_rel_gap": 0}
        return milp(
            costs, constraints=rules, integrality=column < masts, bounds=bounds, options=exact
        ).fun

    def _samples(self, line: Floats) -> tuple[Floats, Floats]:
        """Even steps along the cruise, as the manual gives them, and the metres of each."""
        moves = np.diff(line[:, :2], axis=0).any(axis=1)
        line = line[np.append(moves, False) | np.append(False, moves)]
        along = np.append(0, np.hypot(*np.diff(line[:, :2], axis=0).T).cumsum())
        at = np.linspace(0, along[-1], int(np.ceil(along[-1] / np.clip(self._cell, 10, 30))) + 1)
        metres = np.full(len(at), at[1])
        metres[[0, -1]] /= 2
        return np.column_stack([np.interp(at, along, axis) for axis in line.T]), metres

    def _ground(self, xy: Floats) -> Floats:
        row, column = (
            (self._north - xy[..., 1]) / self._cell,
            (xy[..., 0] - self._west) / self._cell,
        )
        return map_coordinates(self._heights, (row - 0.5, column - 0.5), float, order=1)

    def _sees(self, antenna: Floats, points: Floats) -> Bools:
        far = np.hypot(*(points - antenna)[:, :2].T)
        seen = far <= self._radio.radio_range
        wavelength = 0.2998 / self._radio.frequency if self._radio.frequency else 0.0
        # A coarse pass rules most rays out.
        for steps in (30, 600):
            some = np.flatnonzero(seen & (far > self._cell))
            whole = far[some, None]
            d1 = self._cell + (whole - self._cell) * np.linspace(0, 1, steps, endpoint=False)
            ray = antenna + (points[some] - antenna)[:, None] * (d1 / whole)[..., None]
            product = d1 * (whole - d1)
            room = ray[..., 2] - self._ground(ray) - product / (2 * 4 / 3 * 6.371e6)
            seen[some] = (room >= 0.6 * np.sqrt(wavelength * product / whole)).all(axis=1)
        return seen


def fleet_routes(
    dem: Dem, sites: int, seed: int, inset: float, time_limit: float = 0.0
) -> GeoDataFrame:
    """From a depot in the middle to scattered sites, 60 m above the ground."""
    middle = np.reshape(dem.bounds, (2, 2)).mean(axis=0)
    depot = GeoDataFrame(geometry=[shapely.Point(middle)], crs=dem.crs)
    job = Job(scattered(dem, sites, seed, inset), depot, dem=dem, altitude=60)
    return plan_fleet(job, _DRONE, search=Search(time_limit=time_limit)).routes


def run() -> None:
    table(
        "Relays beside a covering model with its own test of sight: the fewest masts or, with a "
        "COUNT, the percent left dark as that model judges both (target: equal)",
        ("Ground", "Sites", "Backhaul", "COUNT", "Perch", "Optimum", "Proven", "Target"),
        _optima(),
    )
    table(
        "Relays for large plans, on the automatic grid",
        (
            *("Ground", "Flown (km)", "COUNT", "Dark before (%)", "Dark after (%)", "Masts"),
            *("At least", "CPU (s)", "GB"),
        ),
        (
            (*row, memory)
            for case in itertools.product([True] * has_data("andorra") + [False], (0, 5))
            for row, memory in [in_child(_large, *case)]
        ),
    )


def _optima() -> Iterator[tuple[Any, ...]]:
    grounds = {"Andorra": andorra()} if has_data("andorra") else {}
    for seed, (name, dem) in enumerate({**grounds, "Generated": hills(500, 30, 700)}.items()):
        inset, radio = (dem.bounds[3] - dem.bounds[1] - 9000) / 2, Radio(5000, 10, frequency=2.4)
        routes, places = fleet_routes(dem, 200, seed, inset), scattered(dem, 60, seed + 9, inset)
        yardstick = Yardstick(routes, places, dem, radio)
        for backhaul, count in itertools.product((False, True), (0, 2, 4)):
            options: dict[str, Any] = {"count": count, "backhaul": backhaul, "max_slope": 90}
            found = site_relays(routes, radio, dem=dem, candidates=places, **options)
            ours: float = yardstick.dark_with(mast_layer(found)) if count else len(found.masts)
            best = yardstick.least_dark(count, backhaul) if count else yardstick.fewest(backhaul)
            met = verdict(abs(ours - best) < 0.01)
            yield name, 200, backhaul, count, ours, best, found.is_proven, met


def _large(is_andorra: bool, count: int) -> tuple[Any, ...]:
    if is_andorra:
        name, dem = "Andorra's power lines", andorra()
        lines = geopandas.read_file(DATA / "andorra" / "power-lines.geojson").to_crs(dem.crs)
        base = GeoDataFrame(geometry=[shapely.Point(1.535, 42.511)], crs=4326)
        routes = plan_patrol(Job(lines, base, dem=dem), Drone(range=25_000)).routes
    else:
        name, dem = "Generated, 90 km wide", hills(3000, 30)
        routes = fleet_routes(dem, 900, 0, 2000, time_limit=5)
    started = time.process_time()
    found = site_relays(routes, Radio(8000, 10, frequency=2.4), dem=dem, count=count)
    seconds, flown = time.process_time() - started, round(routes["length_m"].sum() / 1000)
    shares, least = (found.dark_share_before, found.dark_share), "" if count else found.least
    return name, flown, count, *shares, len(found.masts), least, seconds
