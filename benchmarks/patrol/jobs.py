"""Layers and drones made from plain coordinates."""

from __future__ import annotations

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ...algorithms.common.arrays import Floats, Geometries
from ...algorithms.drone import Drone

# On the zone's central meridian, where the projection is true to scale.
ORIGIN = np.array([470_000.0, 4_300_000.0])


def layer(shapes: Geometries) -> GeoDataFrame:
    return GeoDataFrame(geometry=shapely.transform(shapes, lambda xy: xy + ORIGIN), crs=32618)


def points(xy: Floats) -> GeoDataFrame:
    return layer(shapely.points(xy))


def grid(count: int, cell: float) -> Floats:
    """The centres of ``count`` by ``count`` cells."""
    return (np.indices((count, count)).reshape(2, -1).T + 0.5) * cell


def drone_with_range(metres: float) -> Drone:
    return Drone(range=metres, reserve=0.0, charge_time=0.0)
