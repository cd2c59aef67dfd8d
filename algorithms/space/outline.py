"""Polygons as arrays of edges, and the tolerance under which an edge is only touched."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries, Ints
from ..common.geometries import single_parts
from ..monitor import Monitor

# A point or a flight this near an edge touches the zone without entering it. About a tenth of a
# millimetre: far above rounding noise at UTM coordinates, far below anything that matters.
TOUCH = 2.0**-13
_VERTICES_PER_SLICE = 5_000


class Outline(NamedTuple):
    """Every ring's vertices, ordered so that the polygon lies to the left of each edge."""

    xy: Floats
    before: Ints
    after: Ints

    @property
    def ahead(self) -> Floats:
        """The unit vector along the edge that leaves each vertex."""
        step = self.xy[self.after] - self.xy
        return step / np.hypot(*step.T)[:, None]

    @property
    def turn(self) -> Floats:
        """The change of heading at each vertex in radians, positive at a convex corner."""
        ahead = self.ahead
        behind = ahead[self.before]
        return np.arctan2(cross(behind, ahead), dot(behind, ahead))


def outline_of(area: BaseGeometry) -> Outline:
    rings, owner = shapely.get_rings(polygons_in(area), return_index=True)
    is_shell = np.diff(owner, prepend=-1) > 0
    rings = np.where(shapely.is_ccw(rings) == is_shell, rings, shapely.reverse(rings))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    starts_edge = np.flatnonzero((ring[:-1] == ring[1:]) & (xy[:-1] != xy[1:]).any(axis=1))
    xy, ring = xy[starts_edge], ring[starts_edge]
    after = np.arange(1, len(xy) + 1)
    after[np.diff(ring, append=-1) != 0] = np.flatnonzero(np.diff(ring, prepend=-1))
    return Outline(xy, np.argsort(after), after)


def polygons_in(geometries: BaseGeometry | Geometries) -> Geometries:
    """The single polygons in any nesting of collections; lines and points are dropped."""
    parts, _ = single_parts(geometries)
    return parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]


def as_area(geometries: BaseGeometry | Geometries) -> BaseGeometry:
    """One polygon or multipolygon, perhaps empty, from polygons that do not overlap."""
    parts = polygons_in(geometries)
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(list(parts))


def redrawn(
    area: BaseGeometry, redraw: Callable[[Geometries], Geometries], monitor: Monitor
) -> Geometries:
    """The polygons that ``redraw`` makes of the area's, a few at a time so as to cancel."""
    parts = polygons_in(area)
    share = np.cumsum(shapely.get_num_coordinates(parts)) // _VERTICES_PER_SLICE
    done = []
    for some in np.split(parts, np.flatnonzero(np.diff(share)) + 1):
        monitor.check()
        done.append(redraw(some))
    return polygons_in(np.concatenate(done))


def interior_of(area: BaseGeometry, monitor: Monitor) -> BaseGeometry:
    """The area less its skin of ``TOUCH``: what a flight must not meet at all.

    Flights along an edge or through a corner clear this shape by a margin, so that no test of
    visibility has to decide a tie.
    """
    return as_area(redrawn(area, _peeled, monitor))


def _peeled(parts: Geometries) -> Geometries:
    cores = shapely.buffer(parts, -TOUCH, join_style="mitre", mitre_limit=2)
    # Buffering can drop a ring. Keeping such a polygon whole costs detours, never safety.
    skin = shapely.area(parts) - shapely.area(cores)
    return np.where(skin > 4 * TOUCH * shapely.length(parts), parts, cores)


def cross(a: Floats, b: Floats) -> Floats:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def ragged(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of the given lengths laid end to end: each item's run, and its rank within it."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]
