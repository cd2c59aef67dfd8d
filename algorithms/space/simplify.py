"""Very detailed zones redrawn with fewer corners, outwards only."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Bools, Floats, Geometries, Ints
from ..monitor import Monitor
from .clearance import OVERSHOOT
from .outline import as_area, interior_of, outline_of, polygons_in, redrawn
from .zones import dissolve, unite

TOLERANCES = (0.5, 1.0, 2.0, 5.0, 10.0)


def corner_count(area: BaseGeometry) -> int:
    return int((outline_of(area).turn > 1e-9).sum())


def simplify_outwards(
    zones: BaseGeometry, clearance: float, keep_clear: Floats, corners: int, monitor: Monitor
) -> tuple[BaseGeometry, float]:
    """A cover of the zones with fewer corners, if they have over ``corners``, and its tolerance.

    Around a point that the cover would swallow or wall in, the zones stay as they are.
    """
    count = corner_count(zones)
    if count <= corners:
        return zones, 0.0
    parts = polygons_in(zones)
    for tolerance in TOLERANCES:
        monitor.check()
        # A cheap forecast. About half the vertices are corners, so this aims well under.
        rough = shapely.simplify(parts, 0.4 * tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(rough).sum() <= corners:
            break
    cover = dissolve(redrawn(zones, lambda some: _covers(some, tolerance), monitor), monitor)
    if corner_count(cover) > 0.8 * count:
        return zones, 0.0
    return _spare_points(zones, cover, clearance, tolerance, keep_clear, monitor), tolerance


def _covers(parts: Geometries, tolerance: float) -> Geometries:
    """Each polygon grown and then simplified by less, or itself where that gains nothing."""
    simple = shapely.simplify(shapely.buffer(parts, 0.5 * tolerance, quad_segs=2), 0.4 * tolerance)
    better = shapely.get_num_coordinates(simple) < shapely.get_num_coordinates(parts)
    better &= shapely.is_valid(simple)
    shapely.prepare(simple)
    better[better] = shapely.covers(simple[better], parts[better])
    return np.where(better, simple, parts)


def _spare_points(
    zones: BaseGeometry,
    cover: BaseGeometry,
    clearance: float,
    tolerance: float,
    keep_clear: Floats,
    monitor: Monitor,
) -> BaseGeometry:
    """The cover, cut back to the zones in ever wider circles until it troubles no point."""
    if not len(keep_clear):
        return cover
    points = shapely.points(keep_clear)
    margin = clearance * OVERSHOOT
    near = _near(cover, points, margin) & ~_near(interior_of(zones, monitor), points, clearance)
    radius = np.where(near, margin + 4 * tolerance, 0.0)
    west, south, east, north = shapely.total_bounds(np.append(points, cover))
    size = max(east - west, north - south) + 4 * margin
    frame = shapely.box(west - size, south - size, east + size, north + size)
    rooms = _rooms(frame, zones, margin, monitor)
    while radius.max() < 2 * size:
        monitor.check()
        spared = cover
        if radius.any():
            circles = shapely.buffer(points[radius > 0], radius[radius > 0], quad_segs=4)
            spared = _cut_back(cover, zones, circles, monitor)
        walled = _walled_in(points, rooms, _rooms(frame, spared, margin, monitor))
        if not walled.any():
            return spared
        radius[walled] = 3 * np.maximum(radius[walled], margin + 4 * tolerance)
    return zones


def _cut_back(
    cover: BaseGeometry, zones: BaseGeometry, circles: Geometries, monitor: Monitor
) -> BaseGeometry:
    """The cover, but the zones themselves inside the circles."""
    spots, exact = unite(circles, monitor), shapely.STRtree(polygons_in(zones))
    shapely.prepare(spots)

    def cut(parts: Geometries) -> Geometries:
        parts = parts.copy()
        for hit in np.flatnonzero(shapely.intersects(spots, parts)):
            covered = exact.geometries[exact.query(parts[hit], predicate="intersects")]
            parts[hit] = shapely.union(shapely.difference(parts[hit], spots), as_area(covered))
        return parts

    return dissolve(redrawn(cover, cut, monitor), monitor)


def _near(area: BaseGeometry, points: Geometries, distance: float) -> Bools:
    shapely.prepare(area)
    return shapely.dwithin(area, points, distance)


def _rooms(
    frame: shapely.Polygon, zones: BaseGeometry, margin: float, monitor: Monitor
) -> Geometries:
    """The separate pieces of free air."""
    if margin:
        grown = redrawn(zones, lambda parts: shapely.buffer(parts, margin), monitor)
        zones = dissolve(grown, monitor)
    return polygons_in(shapely.difference(frame, interior_of(zones, monitor)))


def _walled_in(points: Geometries, rooms: Geometries, pieces: Geometries) -> Bools:
    """Which points are cut off from the largest piece that is left of their room."""
    room_of_piece = _holder(shapely.point_on_surface(pieces), rooms)
    largest = np.full(len(rooms) + 1, -1)
    for piece in np.argsort(shapely.area(pieces)):
        largest[room_of_piece[piece]] = piece
    room = _holder(points, rooms)
    return (room >= 0) & (_holder(points, pieces) != largest[room])


def _holder(points: Geometries, polygons: Geometries) -> Ints:
    """The polygon that holds each point, or -1."""
    holder = np.full(len(points), -1)
    polygon, point = shapely.STRtree(points).query(polygons, predicate="intersects")
    holder[point] = polygon
    return holder
