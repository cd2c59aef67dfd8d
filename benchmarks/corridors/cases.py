"""Random jobs in the paper's 50 km square."""

from __future__ import annotations

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ...algorithms.drone import Drone
from ...algorithms.job import Job
from ...algorithms.space.dem import Dem
from ..terrain import generated_dem

SIDE = 50_000.0
# The paper gives the speed, 10 km/h, but neither the charger nor the threats' sizes.
_SPEED = 10 / 3.6
_CHARGE_TIME = 1800.0
_THREATENED_SHARE = 0.12
_CRS, _CORNER = "EPSG:32618", np.array([475_000.0, 4_300_000.0])


def drone(metres: float) -> Drone:
    return Drone(range=metres, speed=_SPEED, reserve=0, charge_time=_CHARGE_TIME)


def hills() -> Dem:
    """Cells of 30 m, under the square and 5 km around it."""
    (west, south), (east, north) = _CORNER - 5000, _CORNER + SIDE + 5000
    return generated_dem((west, south, east, north), _CRS, cells=2000)


def random_job(seed: int, missions: int, zones: int, cells: int) -> Job:
    """Missions of at least half the square's side, and a candidate in each of ``cells`` cells.

    Each mission has a field ``due``: a deadline that leaves a 15 km drone a quarter to spare.
    """
    rng = np.random.default_rng(seed)
    radius = SIDE * np.sqrt(_THREATENED_SHARE / zones / np.pi) * rng.uniform(0.6, 1.4, zones)
    centres = shapely.points(_CORNER + rng.uniform(0, SIDE, (zones, 2)))
    threats = shapely.buffer(centres, radius, quad_segs=3)
    ends = _CORNER + rng.uniform(0, SIDE, (20 * missions, 2, 2))
    apart = np.hypot(*(ends[:, 0] - ends[:, 1]).T)
    inside = shapely.intersects(shapely.union_all(threats), shapely.multipoints(ends))
    kept = np.flatnonzero(~inside & (apart > SIDE / 2))[:missions]
    due = 1.25 * apart[kept] * (1 / _SPEED + _CHARGE_TIME / 15_000)
    across = round(cells**0.5)
    steps = (np.arange(across) + 0.5) * SIDE / across
    grid = _CORNER + np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    return Job(
        GeoDataFrame({"due": due}, geometry=shapely.linestrings(ends[kept]), crs=_CRS),
        obstacles=GeoDataFrame(geometry=threats, crs=_CRS),
        candidates=GeoDataFrame(geometry=shapely.points(grid), crs=_CRS),
    )
