"""The ground risk of 200 flights over a large population raster."""

from __future__ import annotations

import json
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame
from scipy.ndimage import gaussian_filter

from ..algorithms.drone import Drone
from ..algorithms.flight.itinerary import Itinerary, Place, Visit
from ..algorithms.job import Job
from ..algorithms.layers import plan_layers
from ..algorithms.layers.scene import Scene
from ..scripts.headless import pyqgis
from .harness import in_child, table, timed, verdict

TARGET_S, FLIGHTS, CELLS = 20, 200, 5000
_CRS, _MIDDLE = "EPSG:32633", np.array([500_000.0, 5_500_000.0])
# Each raster's name, CRS, cell size in that, and the metres that the flights' pads spread over.
_CASES = (
    ("30 m, UTM", _CRS, 30, 130_000),
    ("100 m, UTM", _CRS, 100, 450_000),
    ("3″, degrees", "EPSG:4326", 1 / 1200, 250_000),
)


def run() -> None:
    rows = []
    for name, crs, cell, spread in _CASES:
        (km, seconds, cpu_s), memory = in_child(_measure, crs, cell, spread)
        target = f"under {TARGET_S}: {verdict(seconds < TARGET_S)}"
        rows.append((name, spread // 1000, f"{km:,.0f}", seconds, cpu_s, target, memory))
    table(
        f"Ground risk: {FLIGHTS} flights over {CELLS:,} × {CELLS:,} cells, with report and KML",
        ("cells", "spread (km)", "flown (km)", "time (s)", "CPU (s)", "target", "peak GB"),
        rows,
    )


def _measure(crs: str, cell: float, spread: float) -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as folder, pyqgis():
        import processing

        routes, path = _routes(spread), Path(folder, "routes.geojson")
        path.write_text(json.dumps(routes.to_crs(4326).__geo_interface__))
        given: dict[str, Any] = {"ROUTES": str(path), "SIZE": 1, "TOP_SPEED": 23, "SPEED": 15}
        given["POPULATION"] = _write_people(f"{folder}/people.tif", crs, cell)
        given.update(dict.fromkeys(("FOOTPRINT", "DENSEST", "REPORT", "KML"), "TEMPORARY_OUTPUT"))
        started = time.process_time()
        _, seconds = timed(processing.run, "perch:risk", given)
        return routes["length_m"].sum() / 1000, seconds, time.process_time() - started


def _routes(spread: float) -> GeoDataFrame:
    """Each flight leaves its own pad for three sites, up to 8 km away each way."""
    rng = np.random.default_rng(0)
    middle = GeoDataFrame(geometry=[shapely.Point(_MIDDLE)], crs=_CRS)
    scene, flights = Scene(Job(middle, altitude=100), Drone(range=90_000)), []
    for number, pad in enumerate(_MIDDLE + rng.uniform(-0.5, 0.5, (FLIGHTS, 2)) * spread, 1):
        base = Place(f"Base {number}", "base", *pad.tolist())
        sites = enumerate((pad + rng.uniform(-8000, 8000, (3, 2))).tolist())
        visits = [Visit(Place(f"{number}-{site}", "site", *xy)) for site, xy in sites]
        flights.append(Itinerary(f"Drone {number}", base, [*visits, Visit(base)]))
    return plan_layers.routes(scene.fly(flights), scene.drone, scene.frame)


def _write_people(path: str, crs: str, cell: float) -> str:
    """Towns in scattered country, as a compressed GeoTIFF."""
    from osgeo import gdal
    from pyproj import CRS, Transformer

    rng = np.random.default_rng(1)
    towns = gaussian_filter(rng.normal(size=(CELLS // 10,) * 2), 3)
    mean = np.kron(np.exp(2 * towns / towns.std() - 3), np.ones((10, 10))).astype(np.float32)
    x, y = Transformer.from_crs(_CRS, crs, always_xy=True).transform(*_MIDDLE)
    driver = gdal.GetDriverByName("GTiff")
    file = driver.Create(path, CELLS, CELLS, 1, gdal.GDT_Float32, ["COMPRESS=DEFLATE", "TILED=YES"])
    file.SetGeoTransform((x - cell * CELLS / 2, cell, 0, y + cell * CELLS / 2, 0, -cell))
    file.SetProjection(CRS(crs).to_wkt())
    file.WriteRaster(0, 0, CELLS, CELLS, rng.poisson(mean).astype(np.float32).tobytes())
    file.FlushCache()
    return path
