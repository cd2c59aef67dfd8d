"""The jobs that the fleet's benchmarks and tests share."""

from __future__ import annotations

import csv
from pathlib import Path

import geopandas
import numpy as np
from geopandas import GeoDataFrame

from ...algorithms.common.arrays import Floats
from ...algorithms.drone import Drone
from ...algorithms.fleet import Terms
from ...algorithms.job import Job

PAPER_DRONE = Drone(range=13_304, speed=13.86, reserve=0, charge_time=3119.97)
# Published costs are rounded, and so are the figures that they were computed from.
PAPER_TOLERANCE = 0.05


def points(xy: Floats) -> GeoDataFrame:
    """Metres from a spot on the central meridian of UTM zone 18."""
    x, y = (np.reshape(xy, (-1, 2)) + np.array([500_000, 4_300_000])).T
    return GeoDataFrame(geometry=geopandas.points_from_xy(x, y), crs=32618)


def square(count: int, seed: int) -> Floats:
    """Random sites in an 8 km square around the origin."""
    return np.random.default_rng(seed).uniform(-4000, 4000, (count, 2))


def around_base(xy: Floats) -> Job:
    return Job(points(xy), points(np.zeros(2)))


def paper_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def paper_case(row: dict[str, str]) -> tuple[Job, Terms]:
    """A grid of points a kilometre apart, with the base in its second column and row."""
    grid = 1000.0 * (np.array(list(np.ndindex(int(row["columns"]), int(row["rows"])))) - 1)
    terms = Terms(
        drones=int(row["drones"]),
        rounds=int(row["rounds"]),
        max_trips=int(row["max_trips"]),
        deadline=float(row["deadline_s"]),
        battery=16.872,
        energy_cost=3.9,
        drone_cost=float(row["drone_cost"]),
        late_cost=float(row["late_cost"]),
    )
    return around_base(grid[grid.any(axis=1)]), terms
