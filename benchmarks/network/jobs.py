"""Generated jobs for perch:network."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ...algorithms.drone import Drone
from ...algorithms.job import Job
from ..terrain import generated_dem

_ORIGIN = np.array([450_000.0, 4_300_000.0])
# As in the paper, batteries are swapped at once, so the time to a site measures the flight.
PAPER_DRONE = Drone(range=30_000, reserve=0, charge_time=0)


def _layer(shapes: Any) -> GeoDataFrame:
    return GeoDataFrame(geometry=shapely.transform(shapes, lambda xy: xy + _ORIGIN), crs=32618)


def square_job(seed: int, sites: int, cells_across: int, side: float, zones: int = 0) -> Job:
    """Sites at random in a square, with the base near a corner and zones of 12 corners."""
    generator = np.random.default_rng(seed)
    steps = (np.arange(cells_across) + 0.5) * side / cells_across
    base = shapely.points([[side / 10, side / 10]])
    site_points = shapely.points(generator.uniform(0, side, (sites, 2)))
    centres = shapely.points(generator.uniform(0, side, (2 * zones, 2)))
    discs = shapely.buffer(centres, generator.uniform(0.005, 0.015, 2 * zones) * side, quad_segs=3)
    return Job(
        _layer(site_points),
        _layer(base),
        _layer(discs[~shapely.intersects(discs, base[0])][:zones]) if zones else None,
        candidates=_layer(shapely.points(np.reshape(np.meshgrid(steps, steps), (2, -1)).T)),
    )


def over_hills(job: Job, side: float, relief: float = 1200.0) -> Job:
    """At 100 m over a generated DEM that reaches a little beyond the square."""
    bounds = (*(_ORIGIN - side / 50), *(_ORIGIN + side + side / 50))
    return replace(job, altitude=100, dem=generated_dem(bounds, job.sites.crs, relief=relief))
