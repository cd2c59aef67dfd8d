"""Bent legs: against scipy's Dijkstra, on a large network, in Andorra, and around people."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import geopandas
import numpy as np
import shapely
from geopandas import GeoDataFrame
from osgeo import gdal
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..algorithms.common.arrays import Floats, Ints
from ..algorithms.drone import Drone
from ..algorithms.flight.costs import CostTable
from ..algorithms.flight.cruise import ENERGY, ENERGY_BACK
from ..algorithms.flight.model import FlightModel
from ..algorithms.job import Job
from ..algorithms.layers.scene import Scene
from ..algorithms.network import plan_network
from ..algorithms.people import People
from ..algorithms.space.dem import Dem
from ..algorithms.space.paths.lattice import MOVES
from ..algorithms.space.polylines import Polylines
from .harness import DATA, has_data, in_child, table, timed, verdict
from .network.jobs import over_hills, square_job
from .terrain import generated_dem

_ANDORRA, _CENSUS = "andorra/dem.tif", "washington/population.geojson"
# In UTM zone 31N, well inside the elevation model.
_VALLEYS = np.array([372_000.0, 4_699_000.0, 398_000.0, 4_722_000.0])
_DRONES = {
    "steady": Drone(range=20_000),
    "wind of 5 m/s": Drone(range=20_000, wind=5, wind_from=270),
    "ACCELERATION 2.5": Drone(range=20_000, acceleration=2.5),
    "VTOL": Drone(range=30_000, speed=22, vtol=True, acceleration=2.5),
}


def run() -> None:
    columns = ["ground", "drone", "straight (%)", "Dijkstra (%)", "worst leg (%)", "vertices"]
    table(
        "The energy of 56 legs beyond that of the bent ones, and the CPU seconds to find them",
        [*columns, "Perch (s)", "scipy (s)", "no dearer, and faster"],
        _legs(),
    )
    table(
        "A network of 1,000 sites and 4,096 cells on a 4,000 × 4,000 DEM",
        ["side (km)", "BEND", "stations", "mean (s)", "seconds", "GB", "under 90 s and 2 GB"],
        _large_networks(),
    )
    if has_data(_ANDORRA):
        table(
            "Networks of 100 sites in Andorra: straight, and bent",
            ["seed", "stations", "unserved", "mean (s)", "CPU seconds"],
            _andorra_networks(),
        )
    if has_data(_CENSUS):
        table(
            "Legs between Washington's hospitals, against the straight ones",
            ["DETOUR", "energy (%)", "dearest leg (%)", "people (%)", "vertices", "CPU seconds"],
            _detours(),
        )


def _points(xy: Floats) -> GeoDataFrame:
    return GeoDataFrame(geometry=shapely.points(xy), crs=32631)


def _andorra() -> Dem:
    file = gdal.Open(str(DATA / _ANDORRA))
    west, width, _, north, _, height = file.GetGeoTransform()
    heights = file.ReadAsArray().astype(np.float32)
    heights[heights == file.GetRasterBand(1).GetNoDataValue()] = np.nan
    bounds = west, north + height * len(heights), west + width * heights.shape[1], north
    return Dem.of(heights, bounds, 4326)


def _legs() -> Iterator[list[Any]]:
    middle = (_VALLEYS[:2] + _VALLEYS[2:]) / 2
    bounds = (*(middle - 9000), *(middle + 9000))
    grounds = {"generated, 30 m": generated_dem(bounds, 32631, 600, relief=2000)}
    if has_data(_ANDORRA):
        grounds["Andorra, 3″"] = _andorra()
    places = _points(middle + np.random.default_rng(0).uniform(-4000, 4000, (8, 2)))
    for name, dem in grounds.items():
        for label, drone in _DRONES.items():
            job = Job(places, dem=dem, bend=True)
            yield [name, label, *_compare(job, drone)]


def _compare(job: Job, drone: Drone) -> list[Any]:
    """Perch's time includes its lattice, and scipy's does not."""
    for _ in ("to compile", "to time"):
        scene = Scene(job, drone)
        model, xy = scene.model, scene.first.xy
        i, j = np.nonzero(~np.eye(len(xy), dtype=bool))
        model.airspace.walls()
        started = time.process_time()
        paths = CostTable(model, xy, True).paths(i, j)
        own_s = time.process_time() - started
    peer_paths, peer_s = _scipy_paths(model, xy, i, j)
    straight = CostTable(model.unbent, xy, True).paths(i, j)
    own, peer, plain = (model.cruises(it, True)[ENERGY] for it in (paths, peer_paths, straight))
    more = [100 * (other.sum() / own.sum() - 1) for other in (plain, peer)]
    worst, vertices = 100 * ((peer / own).min() - 1), float(np.diff(paths.start).mean())
    return [*more, worst, vertices, own_s, peer_s, verdict(worst >= 0 and own_s < peer_s)]


def _scipy_paths(model: FlightModel, xy: Floats, i: Ints, j: Ints) -> tuple[Polylines, float]:
    """On a lattice of two cells and 16 neighbours, whose edges are flown over the full model."""
    assert model.ground is not None
    step, (west, south, east, north) = 2 * model.ground.cell, model.ground.extent.bounds
    nodes = np.stack(np.meshgrid(np.arange(west, east, step), np.arange(south, north, step)), -1)
    rows, columns, _ = nodes.shape
    nodes, (row, column) = nodes.reshape(-1, 2), np.divmod(np.arange(rows * columns), columns)
    steady = replace(model, drone=replace(model.drone, acceleration=0.0, vtol=False))
    edges = []
    for across, up in MOVES[: len(MOVES) // 2]:
        tail = np.flatnonzero(
            (column + across >= 0) & (column + across < columns) & (row + up < rows)
        )
        head = tail + up * columns + across
        ends = nodes[np.column_stack([tail, head]).ravel()]
        costs = steady.cruises(Polylines(np.ones(len(tail)), 2 * np.arange(len(tail) + 1), ends))
        edges += [(costs[ENERGY], tail, head), (costs[ENERGY_BACK], head, tail)]
    energy, tail, head = map(np.concatenate, zip(*edges))
    known = np.isfinite(energy)
    graph = csr_matrix((energy[known], (tail[known], head[known])), (len(nodes), len(nodes)))
    nearest = np.round((xy - (west, south)) / step).astype(int) @ (1, columns)
    started = time.process_time()
    _, parents = dijkstra(graph, indices=nearest, return_predecessors=True)
    seconds, paths = time.process_time() - started, []
    for a, b in zip(i, j):
        trail = [nearest[b]]
        while trail[-1] != nearest[a]:
            trail.append(parents[a, trail[-1]])
        paths.append(np.vstack([xy[a], nodes[trail[-2:0:-1]], xy[b]]))
    return Polylines.of(paths), seconds


def _large_networks() -> Iterator[list[Any]]:
    _large_network(5_000, True, 20, 5)
    for side in (40_000, 120_000):
        for bend in (False, True):
            (stations, mean, seconds), memory = in_child(_large_network, side, bend)
            met = verdict(seconds < 90 and memory < 2)
            yield [side // 1000, "on" if bend else "off", stations, mean, seconds, memory, met]


def _large_network(
    side: float, bend: bool, sites: int = 1000, across: int = 64
) -> tuple[int, float, float]:
    job = over_hills(square_job(0, sites, across, side), side, relief=2500)
    drone = Drone(range=max(12_000, side / 4), acceleration=2.5)
    plan, seconds = timed(plan_network, replace(job, bend=bend), drone)
    return plan.station_count, plan.cost, seconds


def _andorra_networks() -> Iterator[list[Any]]:
    for seed in range(3):
        xy = np.random.default_rng(seed).uniform(_VALLEYS[:2], _VALLEYS[2:], (100, 2))
        job = Job(_points(xy), _points(np.array([[378_500.0, 4_707_000.0]])), dem=_andorra())
        figures = []
        for bend in (False, True):
            started = time.process_time()
            plan = plan_network(replace(job, bend=bend), Drone(acceleration=2.5))
            seconds = time.process_time() - started
            figures.append((plan.station_count, plan.unserved_count, plan.cost, seconds))
        yield [seed, *(f"{straight:,.0f}, {bent:,.0f}" for straight, bent in zip(*figures))]


def _detours() -> Iterator[list[Any]]:
    """People are counted from the census's own polygons, as density times length."""
    census = geopandas.read_file(DATA / _CENSUS)
    hospitals = geopandas.read_file(DATA / "washington" / "hospitals.geojson")
    for detour in (5, 15, 30):
        job = Job(hospitals, people=People(census, "people", detour=detour))
        scene = Scene(job, Drone(range=40_000))
        xy, started = scene.first.xy, time.process_time()
        i, j = np.nonzero(np.hypot(*(xy[:, None] - xy).T) > 1000)
        bent = CostTable(scene.model, xy, True).paths(i, j)
        seconds = time.process_time() - started
        straight = CostTable(scene.model.unbent, xy, True).paths(i, j)
        blocks = scene.frame.to_metres(census.geometry.to_numpy(), census.crs)
        density, people = census["people"].to_numpy() / shapely.area(blocks), []
        for lines in (bent.lines(), straight.lines()):
            line, block = shapely.STRtree(blocks).query(lines, predicate="intersects")
            people.append(
                shapely.length(shapely.intersection(lines[line], blocks[block])) @ density[block]
            )
        ratios = (bent.length.sum() / straight.length.sum(), (bent.length / straight.length).max())
        percents = [100 * (ratio - 1) for ratio in (*ratios, people[0] / people[1])]
        yield [detour, *percents, float(np.diff(bent.start).mean()), seconds]
