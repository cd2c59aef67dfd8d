"""Polygons in degrees that reach a pole, where longitudes no longer say what is inside."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries
from .outline import as_area, polygons_in
from .zones import merge_zones

# A chord this long cuts 2.4 mm off a parallel for each kilometre from the pole.
_STEP_DEGREES = 0.25
# Nearer the equator, a ring with an edge from −180° to 180° is a band around the world.
_POLAR_LATITUDE = 60.0


def with_caps(polygons: Geometries) -> Geometries:
    """Each polygon whose outline goes around a pole, as all between that outline and the pole.

    No edge along a pole is left so long that it would seem to cross the antimeridian.
    """
    west, _, east, _ = shapely.bounds(polygons).reshape(-1, 4).T
    capped = polygons.copy()
    for index in np.flatnonzero((east - west > 180) & (shapely.get_dimensions(polygons) == 2)):
        shell, *holes = map(shapely.get_coordinates, shapely.get_rings(polygons[index]))
        if is_cap := _circles_pole(shell):
            capped[index] = _inside(shell).difference(merge_zones(map(_inside, holes)))
        if is_cap or not _crosses_antimeridian(shell):
            capped[index] = along_parallels(capped[index : index + 1])[0]
    return capped


def along_parallels(polygons: Geometries) -> Geometries:
    """More vertices for polygons that reach a pole, whose edges are arcs on any local map."""
    _, south, _, north = shapely.bounds(polygons).reshape(-1, 4).T
    polar = np.maximum(north, -south) > 90 - _STEP_DEGREES
    dense = polygons.copy()
    dense[polar] = shapely.segmentize(polygons[polar], _STEP_DEGREES)
    return dense


def _crosses_antimeridian(ring: Floats) -> bool:
    steps, at_pole = np.abs(np.diff(ring[:, 0])), np.abs(ring[:, 1]) == 90
    return bool(((steps > 180) & (steps < 360) & ~(at_pole[1:] & at_pole[:-1])).any())


def _circles_pole(ring: Floats) -> bool:
    steps, latitudes = np.diff(ring[:, 0]), np.abs(ring[:, 1])
    is_band = (np.abs(steps) == 360).any() and latitudes.min() < _POLAR_LATITUDE
    return bool(np.round(steps / 360).sum()) and latitudes.max() < 90 and not is_band


def _inside(ring: Floats) -> BaseGeometry:
    """What a ring encloses, between −180° and 180°."""
    xy = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    if _circles_pole(ring):
        pole = np.copysign(90, ring[:, 1].mean())
        xy = np.vstack([xy, (xy[-1, 0], pole), (xy[0, 0], pole)])
    turns = merge_zones(shapely.Polygon(xy + np.array([east, 0])) for east in range(-720, 721, 360))
    return as_area(polygons_in(np.array([turns.intersection(shapely.box(-180, -90, 180, 90))])))
