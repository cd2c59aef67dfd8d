"""Outlines in degrees, as polygons that contain the true shape."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import Geod
from shapely.geometry.base import BaseGeometry

from ...common.arrays import Floats
from ...space.zones import wound_area
from .volume import Unreadable

Position = tuple[float, float]

_EARTH = Geod(ellps="WGS84")
_EARTH_RADIUS = 6_371_000.0
# With corners 5° apart, a polygon around a circle is 0.1% wider than it.
_ARC_STEP = 5.0
# An edge this short takes the same course, to a few centimetres, in any sensible projection.
_LONGEST_EDGE = 2000.0
_LONGEST_EDGE_DEGREES = 0.02


class Arc(NamedTuple):
    """From the bearing ``start``, clockwise by ``sweep`` degrees; the radius may change on it."""

    centre: Position
    start: float
    sweep: float
    start_radius: float
    end_radius: float


def position(lon: float, lat: float) -> Position:
    if not (abs(lon) <= 360 and abs(lat) <= 90):
        raise Unreadable(f"{lon:.10g}, {lat:.10g} is not a longitude and latitude in degrees")
    return lon, lat


def bearing_and_distance(origin: Position, target: Position) -> tuple[float, float]:
    bearing, _, distance = _EARTH.inv(*origin, *target)
    return bearing, distance


def circle(centre: Position, radius: float) -> BaseGeometry:
    bearings, _, outer = _bounds(Arc(centre, 0.0, 360.0, radius, radius))
    return shapely.Polygon(_around(centre, bearings[:-1], outer))


def polygon(rings: Sequence[Sequence[Position] | Floats]) -> BaseGeometry:
    """A shell and its holes, with edges that are straight in degrees as in GeoJSON."""
    shell, *holes = (np.array(ring, float).reshape(-1, 2) for ring in rings)
    area = _enclosed(shell, shell)
    if holes:
        area = area.difference(shapely.union_all([_enclosed(hole, shell) for hole in holes]))
    return area


def outline(steps: Sequence[Position | Arc]) -> BaseGeometry:
    """The area inside a boundary of points and arcs.

    A long edge may be meant as the shortest line or as one along a parallel, so both are covered.
    So is a thin band about each arc, whichever side of it the zone lies on.
    """
    points, bands = [], []
    for step in steps:
        if isinstance(step, Arc):
            bearings, inner, outer = _bounds(step)
            radii = np.linspace(step.start_radius, step.end_radius, len(bearings))
            points.append(_around(step.centre, bearings, radii))
            inside, outside = (_around(step.centre, bearings, r) for r in (inner, outer))
            bands.append(np.vstack([outside, inside[::-1]]))
        else:
            points.append(np.array([step]))
    ring = np.vstack([*points, points[0][:1]])
    rings = [ring, _along_geodesics(ring), *bands]
    return shapely.union_all([_enclosed(each, ring) for each in rings])


def airway(points: Sequence[Position], width: float) -> BaseGeometry:
    """Everything within half the width of a line."""
    half = width / 2
    pieces = [circle(point, half) for point in points]
    for start, end in zip(points, points[1:]):
        count = math.ceil(bearing_and_distance(start, end)[1] / _LONGEST_EDGE)
        centres = [start, *_EARTH.npts(*start, *end, max(count, 1)), end]
        discs = [circle(centre, half) for centre in centres]
        pieces += [_hull(a, b) for a, b in zip(discs, discs[1:])]
    return shapely.union_all(pieces)


def on_the_map(shape: BaseGeometry) -> BaseGeometry:
    """A multipolygon, cut at the antimeridian."""
    west, _, east, _ = shape.bounds
    pieces = [shape]
    if west < -180 or east > 180:
        world = shapely.box(-180, -90, 180, 90)
        pieces = [_moved(shape, shift).intersection(world) for shift in (-360, 0, 360)]
    parts = shapely.get_parts(shapely.union_all(pieces) if len(pieces) > 1 else shape)
    parts = parts[shapely.area(parts) > 0]
    if not len(parts):
        raise Unreadable("its outline encloses no area")
    return shapely.multipolygons(parts)


def _bounds(arc: Arc) -> tuple[Floats, float, float]:
    """Bearings along an arc, and the radii at which edges pass just inside and outside of it."""
    near, far = sorted((arc.start_radius, arc.end_radius))
    if not near > 0:
        raise Unreadable("its radius is not above 0")
    latitude = math.radians(abs(arc.centre[1])) + 1.01 * far / _EARTH_RADIUS
    if latitude >= math.pi / 2:
        raise Unreadable(f"a radius of {far:,.0f} m reaches a pole")
    step = min(_ARC_STEP, math.degrees(_LONGEST_EDGE / far))
    edges = max(math.ceil(abs(arc.sweep) / step), 1)
    half_angle = math.radians(abs(arc.sweep) / edges) / 2
    # An edge that is straight in degrees bows away from the shortest line by less than this.
    bow = 0.01 + (2 * half_angle * far) ** 2 * (1 + math.tan(latitude)) / (4 * _EARTH_RADIUS)
    bearings = arc.start + np.linspace(0, arc.sweep, edges + 1)
    return bearings, near - bow, (far + bow) / math.cos(half_angle)


def _around(centre: Position, bearings: Floats, radius: float | Floats) -> Floats:
    ones = np.ones(len(bearings))
    lon, lat, _ = _EARTH.fwd(centre[0] * ones, centre[1] * ones, bearings, radius * ones)
    return np.column_stack([lon + 360 * np.round((centre[0] - lon) / 360), lat])


def _along_geodesics(ring: Floats) -> Floats:
    lengths = np.asarray(_EARTH.line_lengths(*ring.T))
    pieces = np.split(ring, np.flatnonzero(lengths > _LONGEST_EDGE) + 1)
    dense = pieces[:1]
    for piece, length in zip(pieces[1:], lengths[lengths > _LONGEST_EDGE]):
        between = _EARTH.npts(*dense[-1][-1], *piece[0], int(length // _LONGEST_EDGE))
        dense += [np.array(between), piece]
    return np.vstack(dense)


def _enclosed(ring: Floats, beside: Floats) -> BaseGeometry:
    """All that a ring winds around, on the same side of the antimeridian as ``beside``."""
    if len(ring) < 3 or not shapely.linestrings(ring).convex_hull.area:
        return shapely.Polygon()
    ring = np.vstack([ring, ring[:1]])
    # A box from −180° to 180° does go around the world.
    if not (np.abs(ring[:, 0]) == 180).all():
        ring[:, 0] -= 360 * np.cumsum(np.round(np.diff(ring[:, 0], prepend=beside[0, 0]) / 360))
    if abs(ring[0, 0] - ring[-1, 0]) > 180:
        raise Unreadable("its outline goes around a pole")
    ring[-1] = ring[0]
    line = shapely.segmentize(shapely.LineString(ring), _LONGEST_EDGE_DEGREES)
    area = shapely.polygons(shapely.get_coordinates(line))
    return area if area.is_valid else wound_area(area.exterior)


def _hull(a: BaseGeometry, b: BaseGeometry) -> BaseGeometry:
    shift = 360 * round((a.bounds[0] - b.bounds[0]) / 360)
    return shapely.GeometryCollection([a, _moved(b, shift)]).convex_hull


def _moved(shape: BaseGeometry, east: float) -> BaseGeometry:
    return shapely.transform(shape, lambda xy: xy + np.array([east, 0]))
