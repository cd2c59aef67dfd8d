"""How long the engine can go on after Cancel, on large jobs through Processing."""

from __future__ import annotations

import gc
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..scripts.headless import pyqgis
from .gaps import Gap, recording_gaps
from .harness import table, verdict
from .terrain import generated_dem

_CRS = "EPSG:32631"
_CORNER = np.array([480_000.0, 5_200_000.0])
_SIDE = 30_000.0
_TARGET_S = 2.0

Jobs = dict[str, tuple[str, dict[str, Any]]]


def run() -> None:
    with TemporaryDirectory() as folder, pyqgis():
        table(
            "The longest work between two checks for Cancel, in CPU seconds of one thread",
            ["job", "whole run", "longest gap", "where", f"under {_TARGET_S:g} s"],
            _rows(Path(folder)),
        )
        # A layer that is collected after QGIS has shut down crashes the process.
        gc.collect()


def _rows(folder: Path) -> Iterator[list[Any]]:
    for name, (algorithm, job) in large_jobs(folder).items():
        started = time.process_time()
        gaps = gaps_of(algorithm, job, folder / name)
        worst = max(gaps, key=lambda gap: gap.seconds, default=Gap(0.0))
        is_met = verdict(worst.seconds < _TARGET_S)
        yield [name, time.process_time() - started, worst.seconds, worst.place, is_met]


def gaps_of(name: str, job: Mapping[str, Any], folder: Path) -> list[Gap]:
    """Every output is written, into ``folder``."""
    import processing
    from qgis.core import QgsApplication

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"perch:{name}")
    folder.mkdir(exist_ok=True)
    suffixes = {"sink": ".gpkg", "folderDestination": ""}
    parameters = {"TIME_LIMIT": 2, **job}
    for output in algorithm.destinationParameterDefinitions():
        suffix = suffixes.get(output.type(), f".{output.defaultFileExtension()}")
        parameters[output.name()] = str(folder / f"{output.name()}{suffix}")
    with recording_gaps() as gaps:
        processing.run(algorithm, parameters)
    return gaps


def large_jobs(folder: Path) -> Jobs:
    """By name: the algorithm and its inputs. The field tools read the plans made before them."""
    files = {}
    for name, layer in _layers().items():
        files[name] = str(folder / f"{name}.gpkg")
        layer.to_file(files[name])
    flat = {"BASES": files["base"], "OBSTACLES": files["zones"], "ACCELERATION": 2.5}
    hills = {**flat, "DEM": _write_dem(folder / "dem.tif"), "WIND": 4, "WIND_FROM": 250}
    sites = {**hills, "SITES": files["sites"], "RANGE": 25_000}
    crowded = {**flat, "SITES": files["sites"], "OBSTACLES": files["many_zones"]}
    fleet = {"RANGE": 90_000, "SLOTS": 2, "DEADLINE": 30_000}
    schedule = {"EXISTING": files["chargers"], "SLOTS": 2}
    calls = {"SITES": files["calls"], "TIME_FIELD": "reported", "COUNT": 20}
    areas = {"SITES": files["areas"], "SPACING": 60}
    published = {**flat, "SITES": files["sites"], "METHOD": 1}
    fewer = {"SITES": files["fewer_sites"], "EXISTING": files["chargers"]}
    plan = {"ROUTES": str(folder / "patrol" / "ROUTES.gpkg")}
    lines = {"ROUTES": str(folder / "lines" / "ROUTES.gpkg"), "SITES": files["streets"]}
    return {
        "lines": ("patrol", {**hills, "SITES": files["streets"], "DRONES": 6, "RANGE": 25_000}),
        "scattered lines": ("patrol", {"BASES": files["base"], "SITES": files["spans"]}),
        "patrol": ("patrol", {**sites, "DRONES": 6, "SLOTS": 1}),
        "check": ("check", plan),
        "check of lines": ("check", lines),
        "export": ("export", plan),
        "export of lines": ("export", lines),
        "print": ("fieldmaps", plan),
        "network": ("network", {**sites, "RANGE": 12_000}),
        "schedule": ("schedule", {**sites, **schedule}),
        "fleet": ("fleet", {**sites, **fleet}),
        "corridors": ("corridors", {**hills, "MISSIONS": files["missions"], "RANGE": 12_000}),
        "docks": ("docks", {**hills, **calls}),
        "areas": ("patrol", {**flat, **areas, "DRONES": 6}),
        "network of areas with backup": ("network", {**flat, **areas, "BACKUP": True}),
        "many zones": ("patrol", {**crowded, "DRONES": 4}),
        "distances": ("distances", {**crowded, "FROM": files["sites"], "TO": files["chargers"]}),
        "grid": ("grid", {**crowded, "AREA": files["land"], "CELL_SIZE": 100}),
        "published network": ("network", published),
        "published patrol": ("patrol", {**published, "DRONES": 4}),
        "published schedule": ("schedule", {**published, **fewer}),
        "published corridors": ("corridors", {**published, "MISSIONS": files["missions"]}),
    }


def _layers() -> dict[str, GeoDataFrame]:
    rng = np.random.default_rng(0)

    def anywhere(*shape: int) -> Any:
        return _CORNER + rng.uniform(0, _SIDE, (*shape, 2))

    def discs(count: int, radius: float) -> Any:
        base = shapely.points(_CORNER + _SIDE / 2)
        zones = shapely.buffer(shapely.points(anywhere(count)), radius, quad_segs=6)
        return zones[shapely.distance(zones, base) > radius]

    # A jittered grid of streets with a third of them missing, so that half the nodes are odd.
    nodes = np.stack(np.meshgrid(*[np.arange(80.0)] * 2), axis=-1) * 150 + _CORNER + _SIDE / 3
    nodes += rng.uniform(-40, 40, nodes.shape)
    pairs = ((nodes[1:], nodes[:-1]), (nodes[:, 1:], nodes[:, :-1]))
    streets = np.vstack([np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in pairs])
    corners = anywhere(150)
    shapes = {
        "base": shapely.points([_CORNER + _SIDE / 2]),
        "land": [shapely.box(*_CORNER, *(_CORNER + _SIDE))],
        "sites": shapely.points(anywhere(2000)),
        "chargers": shapely.points(anywhere(40)),
        "calls": shapely.points(anywhere(100_000)),
        "missions": shapely.linestrings(anywhere(500, 2)),
        "streets": shapely.linestrings(streets[rng.random(len(streets)) < 2 / 3]),
        "areas": shapely.box(*corners.T, *(corners + 900).T),
        "zones": discs(40, 500),
        "many_zones": discs(1500, 120),
        "fewer_sites": shapely.points(anywhere(1200)),
        "spans": shapely.linestrings(anywhere(10_000, 1) + rng.normal(0, 40, (10_000, 2, 2))),
    }
    layers = {name: GeoDataFrame(geometry=list(each), crs=_CRS) for name, each in shapes.items()}
    seconds = rng.integers(0, 365 * 86_400, len(shapes["calls"]))
    layers["calls"]["reported"] = (np.datetime64("2024-01-01T00:00:00") + seconds).astype(str)
    return layers


def _write_dem(path: Path) -> str:
    from osgeo import gdal, gdal_array

    (west, south), (east, north) = _CORNER - _SIDE / 2, _CORNER + 1.5 * _SIDE
    dem = generated_dem((west, south, east, north), _CRS, cells=2000, relief=600)
    heights = gdal_array.OpenArray(dem.read(0, 0, dem.width, dem.height) + 100)
    gdal.Translate(str(path), heights, outputSRS=_CRS, outputBounds=(west, north, east, south))
    return str(path)
