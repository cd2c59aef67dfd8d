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
from scipy.ndimage import uniform_filter
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..algorithms.common.arrays import Floats, Ints
from ..algorithms.drone import Drone
from ..algorithms.flight.costs import CostTable
from ..algorithms.flight.cruise import ENERGY, ENERGY_BACK
from ..algorithms.flight.model import FlightModel
from ..algorithms.flight.motion import motion_of
from ..algorithms.job import Job
from ..algorithms.layers.scene import Scene
from ..algorithms.network import plan_network
from ..algorithms.people import People
from ..algorithms.space.dem import Dem
from ..algorithms.space.paths.dijkstra import cheapest_paths
from ..algorithms.space.paths.lattice import MOVES
from ..algorithms.space.polylines import Polylines
from .harness import DATA, has_data, in_child, table, timed, verdict
from .network.jobs import over_hills, square_job
from .terrain import generated_dem

_ANDORRA, _CENSUS = "andorra/dem.tif", "washington/population.geojson"
# In UTM zone 31N, well inside the elevation model.
_VALLEYS = np.array([372_000.0, 4_699_000.0, 398_000.0, 4_722_000.0])
_MIDDLE = (_VALLEYS[:2] + _VALLEYS[2:]) / 2
_DRONES = {
    "steady": Drone(range=20_000),
    "wind of 5 m/s": Drone(range=20_000, wind=5, wind_from=270),
    "ACCELERATION 2.5": Drone(range=20_000, acceleration=2.5),
    "VTOL": Drone(range=30_000, speed=22, vtol=True, acceleration=2.5),
}


def run() -> None:
    columns = ["ground", "drone", "straight (%)", "Dijkstra (%)", "worst leg (%)", "vertices"]
    table(
        "The energy of 56 legs beyond that of the bent ones",
        [*columns, "no dearer in all", "on no leg"],
        _legs(),
    )
    table(
        "CPU seconds to search the lattice for 870 legs",
        ["ground", "nodes", "Perch", "scipy", "faster"],
        _searches(),
    )
    table(
        "A network of 1,000 sites and 4,096 cells on a 4,000 × 4,000 DEM, 50 km across",
        ["BEND", "stations", "mean (s)", "seconds", "GB", "under 90 s and 2 GB"],
        _large_networks(),
    )
    if has_data(_ANDORRA):
        table(
            "Networks of 100 sites in Andorra: straight, and bent",
            ["ACCELERATION", "stations", "unserved", "mean (s)", "CPU seconds"],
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


def _places(count: int) -> GeoDataFrame:
    return _points(_MIDDLE + np.random.default_rng(0).uniform(-4000, 4000, (count, 2)))


def _grounds() -> dict[str, Dem]:
    bounds = (*(_MIDDLE - 9000), *(_MIDDLE + 9000))
    grounds = {"generated, 30 m": generated_dem(bounds, 32631, 600, relief=2000)}
    return {**grounds, "Andorra, 3″": _andorra()} if has_data(_ANDORRA) else grounds


def _legs() -> Iterator[list[Any]]:
    for name, dem in _grounds().items():
        for label, drone in _DRONES.items():
            yield [name, label, *_compare(Job(_places(8), dem=dem, bend=True), drone)]


def _compare(job: Job, drone: Drone) -> list[Any]:
    scene = Scene(job, drone)
    model, xy = scene.model, scene.first.xy
    i, j = np.nonzero(~np.eye(len(xy), dtype=bool))
    ways = (
        CostTable(model, xy, True).paths(i, j),
        CostTable(model.unbent, xy, True).paths(i, j),
        _scipy_paths(model, xy, i, j),
    )
    own, straight, peer = (model.cruises(it, True)[ENERGY] for it in ways)
    more = [100 * (other.sum() / own.sum() - 1) for other in (straight, peer)]
    worst, vertices = 100 * ((peer / own).min() - 1), float(np.diff(ways[0].start).mean())
    return [*more, worst, vertices, verdict(more[1] >= 0), verdict(worst > -1e-9)]


def _searches() -> Iterator[list[Any]]:
    """Both get the same lattice of two cells, and may stop at the dearest straight leg's energy."""
    for name, dem in _grounds().items():
        scene = Scene(Job(_places(30), dem=dem, bend=True), _DRONES["steady"])
        model, xy = scene.model, scene.first.xy
        assert model.ground and model.bending and model.bending.energy
        aim = model.bending.energy
        effort = aim.rationing.bulk._replace(spacing=model.ground.cell)
        motion = motion_of(model.drone, model.compass, model.bending, aim)
        lattice = aim.lattice(aim.surface(effort, motion, model.ground), model.airspace)
        i, j = np.nonzero(~np.eye(len(xy), dtype=bool))
        straight = CostTable(model.unbent, xy, False).pairs(i, j).energy
        tail, move = np.nonzero(lattice.energy)
        head, size = tail + (MOVES @ (1, lattice.columns))[move], len(lattice.energy)
        graph = csr_matrix((lattice.energy[tail, move] / lattice.units, (tail, head)), (size, size))
        nodes, none = lattice.nodes_at(xy), np.zeros(len(i))
        for _ in ("to compile", "to time"):
            started = time.process_time()
            cheapest_paths(lattice, xy[i], xy[j], none > 0, none, 1.1 * straight)
            own_s = time.process_time() - started
        started = time.process_time()
        dijkstra(graph, indices=nodes, return_predecessors=True, limit=1.1 * straight.max())
        peer_s = time.process_time() - started
        yield [name, size, own_s, peer_s, verdict(own_s < peer_s)]


def _scipy_paths(model: FlightModel, xy: Floats, i: Ints, j: Ints) -> Polylines:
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
    parents, paths = dijkstra(graph, indices=nearest, return_predecessors=True)[1], []
    for a, b in zip(i, j):
        trail = [nearest[b]]
        while trail[-1] != nearest[a]:
            trail.append(parents[a, trail[-1]])
        paths.append(np.vstack([xy[a], nodes[trail[-2:0:-1]], xy[b]]))
    return Polylines.of(paths)


def _large_networks() -> Iterator[list[Any]]:
    _large_network(5_000, True, 20, 5)
    for bend in (False, True):
        (stations, mean, seconds), memory = in_child(_large_network, 50_000, bend)
        met = verdict(seconds < 90 and memory < 2)
        yield ["on" if bend else "off", stations, mean, seconds, memory, met]


def _large_network(
    side: float, bend: bool, sites: int = 1000, across: int = 64
) -> tuple[int, float, float]:
    """Over mountains that are smooth within 200 m, so that bending is worth its time."""
    job = over_hills(square_job(0, sites, across, side), side, relief=0.08 * side)
    assert job.dem is not None
    heights = uniform_filter(job.dem.read(0, 0, job.dem.width, job.dem.height), 15)
    job = replace(job, bend=bend, dem=Dem.of(heights, job.dem.bounds, job.dem.crs))
    plan, seconds = timed(plan_network, job, Drone(range=18_000))
    return plan.station_count, plan.cost, seconds


def _andorra_networks() -> Iterator[list[Any]]:
    for acceleration in (0.0, 2.5):
        xy = np.random.default_rng(0).uniform(_VALLEYS[:2], _VALLEYS[2:], (100, 2))
        job = Job(_points(xy), _points(np.array([[378_500.0, 4_707_000.0]])), dem=_andorra())
        figures = []
        for bend in (False, True):
            started = time.process_time()
            plan = plan_network(replace(job, bend=bend), Drone(acceleration=acceleration))
            seconds = time.process_time() - started
            figures.append((plan.station_count, plan.unserved_count, plan.cost, seconds))
        yield [acceleration, *(f"{straight:,.0f}, {bent:,.0f}" for straight, bent in zip(*figures))]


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
