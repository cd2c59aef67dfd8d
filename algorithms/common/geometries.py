"""Arrays of shapes: out of a layer, and taken apart."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .arrays import Geometries, Ints

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def shapes_of(layer: GeoDataFrame) -> Geometries:
    """A copy: pandas 3 lends a column read-only, which parts of shapely refuse."""
    return np.asarray(layer.geometry, object).copy()


def single_parts(shapes: BaseGeometry | Geometries) -> tuple[Geometries, Ints]:
    """The points, lines and polygons in shapes of any depth, with the shape that each is of."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, within = shapely.get_parts(parts, return_index=True)
        owner = owner[within]
    is_there = ~shapely.is_empty(parts)
    return parts[is_there], owner[is_there]
