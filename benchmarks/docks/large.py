"""A year of a large city's calls, through Processing: from a GeoPackage to GeoPackages."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from osgeo import ogr, osr

from ...scripts.headless import pyqgis
from ..harness import in_child, table, timed, verdict

CALLS, CELLS_ACROSS, ZONES, DOCKS = 500_000, 100, 200, 30
_SIDE, _ORIGIN = 30_000.0, np.array([485_000.0, 4_300_000.0])
_TERMS = {"TARGET_TIME": 150, "LAUNCH_TIME": 20, "WORK_TIME": 120, "COUNT": DOCKS, "DRONES": 90}
_DRONE = {"RANGE": 30_000, "SPEED": 20, "CHARGE_TIME": 2400, "SWAP_TIME": 60, "CLEARANCE": 30}
_OUTPUTS = ("STATIONS", "ROUTES", "COVERAGE", "SERVED", "UNSERVED")


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_city(Path(folder))
        (share, replayed, seconds), memory = in_child(plan_city, Path(folder))
    table(
        f"Docks: {CALLS:,} timed calls, {CELLS_ACROSS**2:,} cells, {ZONES} zones, {DOCKS} docks, "
        "with reading and writing (target: 60 s and 2 GB)",
        ("In time (%)", "Replayed (%)", "Seconds", "GB", "Target"),
        [(share, replayed, seconds, memory, verdict(seconds < 60 and memory < 2))],
    )


def write_city(folder: Path) -> None:
    """Calls cluster in 40 districts, and no two are in one place."""
    generator = np.random.default_rng(1)
    districts = generator.uniform(0.1 * _SIDE, 0.9 * _SIDE, (40, 2))
    xy = districts[generator.integers(40, size=CALLS)] + generator.normal(0, 1500, (CALLS, 2))
    hours = 24 * generator.integers(365, size=CALLS) + generator.normal(15, 6, CALLS) % 24
    moments = np.datetime64("2025-01-01") + (3600 * hours).astype("timedelta64[s]")
    _write(folder / "calls.gpkg", shapely.points(xy), moments.astype(str).tolist())
    steps = (np.arange(CELLS_ACROSS) + 0.5) * _SIDE / CELLS_ACROSS
    _write(folder / "cells.gpkg", shapely.points(np.reshape(np.meshgrid(steps, steps), (2, -1)).T))
    centres = shapely.points(generator.uniform(0, _SIDE, (ZONES, 2)))
    zones = shapely.buffer(centres, generator.uniform(100, 400, ZONES), quad_segs=3)
    _write(folder / "zones.gpkg", zones)


def plan_city(folder: Path) -> tuple[float, float, float]:
    layers = {"SITES": "calls", "CANDIDATES": "cells", "OBSTACLES": "zones"}
    layers.update((name, name.lower()) for name in _OUTPUTS)
    given: dict[str, Any] = {name: str(folder / f"{stem}.gpkg") for name, stem in layers.items()}
    given.update(_TERMS, **_DRONE, TIME_FIELD="reported", REPORT=str(folder / "report.html"))
    with pyqgis():
        import processing
        from qgis.core import QgsProcessingFeedback

        results, seconds = timed(
            processing.run, "perch:docks", given, None, QgsProcessingFeedback()
        )
    return results["SHARE"], results["BUSY_SHARE"], seconds


def _write(path: Path, shapes: Any, times: list[str] | None = None) -> None:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(32618)
    file = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    kind = ogr.wkbPolygon if shapes[0].area else ogr.wkbPoint
    layer = file.CreateLayer(path.stem, crs, kind, ["SPATIAL_INDEX=NO"])
    if times:
        layer.CreateField(ogr.FieldDefn("reported", ogr.OFTDateTime))
    layer.StartTransaction()
    for index, wkb in enumerate(shapely.to_wkb(shapely.transform(shapes, _ORIGIN.__add__))):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(wkb))
        if times:
            feature.SetField(0, times[index])
        layer.CreateFeature(feature)
    layer.CommitTransaction()
