"""The field tools on plans of 20 routes and of ten times as many."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..algorithms.drone import FULL, Drone
from ..algorithms.flight.itinerary import Itinerary, Place, Visit
from ..algorithms.job import Job
from ..algorithms.layers import plan_layers
from ..algorithms.layers.scene import Scene
from ..scripts.headless import pyqgis
from .harness import in_child, table, timed, verdict

TARGET_S = 30
SITES_A_ROUTE = 12
_CRS, _BASE = "EPSG:32618", Place("Base", "base", 500_000.0, 4_300_000.0)


def run() -> None:
    rows = []
    for routes in (20, 200):
        (pages, maps_s, check_s, export_s), memory = in_child(_measure, routes)
        target = f"under {TARGET_S}: {verdict(maps_s < TARGET_S)}" if routes == 20 else ""
        rows.append((routes, pages, maps_s, target, check_s, export_s, memory))
    table(
        f"Field tools: {SITES_A_ROUTE} sites a route, 40 zones, A4",
        ("routes", "pages", "field maps (s)", "target", "check (s)", "export (s)", "peak GB"),
        rows,
    )


def _measure(routes: int) -> tuple[int, float, float, float]:
    with tempfile.TemporaryDirectory() as folder, pyqgis():
        import processing

        def seconds(tool: str, **more: Any) -> float:
            return timed(processing.run, f"perch:{tool}", {**inputs, **more})[1]

        inputs = {}
        for name, layer in zip(("ROUTES", "OBSTACLES"), _plan(routes)):
            inputs[name] = f"{folder}/{name}.geojson"
            Path(inputs[name]).write_text(layer.to_json(to_wgs84=True))
        pdf = Path(folder, "maps.pdf")
        maps_s = seconds("fieldmaps", OUTPUT=str(pdf))
        check_s = seconds("check", FINDINGS="TEMPORARY_OUTPUT")
        export_s = seconds("export", OUTPUT=f"{folder}/missions")
        return len(re.findall(rb"/Type /Page\b", pdf.read_bytes())), maps_s, check_s, export_s


def _plan(routes: int) -> tuple[GeoDataFrame, GeoDataFrame]:
    """Each route fans out from the base to a station, and works the sites around it."""
    rng, middle = np.random.default_rng(0), np.array([_BASE.x, _BASE.y])
    centres = shapely.points(middle + rng.uniform(-8000, 8000, (40, 2)))
    zones = GeoDataFrame(geometry=shapely.buffer(centres, 300), crs=_CRS)
    base = GeoDataFrame(geometry=[shapely.Point(middle)], crs=_CRS)
    scene = Scene(Job(base, obstacles=zones, clearance=30), Drone())

    def place(name: str, kind: str, around: Any, spread: float) -> Place:
        xy = around + rng.uniform(-spread, spread, (50, 2))
        return Place(name, kind, *xy[~scene.airspace.inside(xy)][0].tolist())

    itineraries = []
    for route in range(1, routes + 1):
        angle = 2 * np.pi * route / routes
        centre = middle + 6000 * np.array([np.cos(angle), np.sin(angle)])
        charge = Visit(place(f"Station {route}", "new", centre, 500), charge_to=FULL)
        visits = [charge]
        for site in range(1, SITES_A_ROUTE + 1):
            visits.append(Visit(place(f"Site {route}-{site}", "site", centre, 1200)))
            visits += [charge] * (site % 3 == 0)
        itineraries.append(Itinerary(f"Drone {route}", _BASE, [*visits, Visit(_BASE)]))
    return plan_layers.routes(scene.fly(itineraries), scene.drone, scene.frame), zones
