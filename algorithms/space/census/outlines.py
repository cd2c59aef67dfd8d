"""Polygons around all ground that lies near dense places, or near places without data."""

from __future__ import annotations

import math

import contourpy
import numpy as np
import shapely
from scipy import ndimage

from ...common.arrays import Bools, Floats, Geometries
from ...monitor import Monitor
from ..outline import polygons_in
from ..population import Population
from .squares import Squares

# An outline passes this share of the way from an unmarked node to a marked one.
_LEVEL = 0.95
_ARCS, _SIMPLIFIED = 8, 1.0
# GEOS draws a round corner by chords, which span up to one and a half of its usual angle.
_OVERSHOOT = 1 / math.cos(0.75 * math.pi / 2 / _ARCS)
# Metres. A narrower gap in the data is a street, a stream or a sliver.
_NARROWEST_GAP = 150.0


def dense_outlines(squares: Squares, box: Floats, density: float, monitor: Monitor) -> Geometries:
    """Around the nodes in a box with this density or more."""
    found = [np.empty(0, object)]
    for tile in squares.within(box):
        monitor.check()
        nodes = squares.nodes(tile)
        if nodes.ceilings().max() >= density and np.isfinite(xy := nodes.xy()).all():
            found.append(_around(nodes.density() >= density, *xy))
    polygons = np.concatenate(found)
    return polygons[shapely.intersects(polygons, shapely.box(*box))]


def unknown_outlines(population: Population) -> Geometries:
    """Around the centres of the cells without data."""
    cells, step = math.ceil(_NARROWEST_GAP / population.cell), population.cell
    is_unknown = ndimage.binary_opening(population.is_unknown, np.ones((cells, cells)))
    x, y = (
        start + (np.arange(count) + 0.5) * step
        for start, count in zip(population.corner, is_unknown.shape[::-1])
    )
    return _around(is_unknown, x, y)


def grown(polygons: Geometries, distance: float, monitor: Monitor) -> Geometries:
    """Each with all that lies within the distance, and little more."""
    parts = [np.empty(0, object)]
    for some in np.array_split(polygons, len(polygons) // 200 + 1):
        monitor.check()
        simple = shapely.simplify(some, _SIMPLIFIED)
        parts.append(shapely.buffer(simple, (distance + _SIMPLIFIED) * _OVERSHOOT, quad_segs=_ARCS))
    return polygons_in(np.concatenate(parts))


def _around(is_marked: Bools, x: Floats, y: Floats) -> Geometries:
    contours = contourpy.contour_generator(x, y, is_marked.astype(float), fill_type="OuterOffset")
    polygons = []
    for xy, offsets in zip(*contours.filled(_LEVEL, 2.0)):
        shell, *holes = np.split(xy, offsets[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    return np.array(polygons, object)
