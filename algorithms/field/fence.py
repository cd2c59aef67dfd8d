"""The zones near a flight, as polygons that an autopilot can store and that spare the flight."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from ..common.arrays import Floats, Ints
from .routes import Converter

# Metres by which the fence gives way to a flight that touches its zone.
GAP = 1.5
# Metres by which outlines are rounded outwards, and then back in all round, tried in turn until
# the autopilot can store them. Only the second simplifies an outline that the flight follows.
ROUNDINGS = ((0, 0), (2, 0), (8, 0), (32, 0), (128, 0), (512, 0), (32, 2), (128, 8), (512, 8))
# Metres over which a straight line on the ground is also straight in degrees.
_STRAIGHT_ENOUGH = 2000.0
_METRES_A_DEGREE = 111_200.0


class Fence(NamedTuple):
    """Open clockwise rings in degrees. Unless ``is_whole``, they leave some of the zones out."""

    rings: tuple[Floats, ...] = ()
    is_whole: bool = True


def fence_around(
    zones: Any, flight: Any, to_degrees: Converter, corners: int, room: float
) -> Fence:
    """A fence of at most ``corners`` that keeps off ``flight``, a line or points in metres.

    Rounding a zone outwards leaves the flight as much ``room`` on each side as it had, up to this.
    """
    if not len(zones):
        return Fence()
    plane = _DegreePlane(to_degrees, shapely.get_coordinates(flight)[:1])
    zones, flight = plane.of(zones), plane.of(flight.simplify(0.01))
    zones = zones[np.argsort(shapely.distance(zones, flight), kind="stable")]
    widths = np.clip(shapely.distance(zones, flight), GAP, room)
    # These corridors are inscribed in the round ones, so they cut no zone that is further off.
    corridors = shapely.buffer(flight, widths, quad_segs=1)
    outlines = functools.cache(functools.partial(_outlines, zones, corridors))
    nearest = len(zones)
    while nearest:
        for outwards, inwards in ROUNDINGS:
            parts, zone = outlines(outwards)
            area = shapely.union_all(parts[zone < nearest])
            if outwards:
                area = area.buffer(-inwards, join_style="mitre").simplify(inwards / 2 + 0.01)
            polygons = _without_holes(area, flight)
            if sum(len(polygon.exterior.coords) - 1 for polygon in polygons) <= corners:
                return Fence(
                    tuple(map(plane.ring, polygons)), nearest == len(zones) and not inwards
                )
        nearest = nearest * 3 // 4
    return Fence(is_whole=False)


class _DegreePlane:
    """Longitude and latitude scaled to metres: autopilots join corners straight in degrees."""

    def __init__(self, to_degrees: Converter, origin: Floats) -> None:
        self._to_degrees = to_degrees
        self._origin = to_degrees(origin)[0]
        self._scale = _METRES_A_DEGREE * np.array([np.cos(np.radians(self._origin[1])), 1.0])

    def of(self, shapes: Any) -> Any:
        def flatten(xy: Floats) -> Floats:
            return _wrapped(self._to_degrees(xy) - self._origin) * self._scale

        return shapely.make_valid(
            shapely.transform(shapely.segmentize(shapes, _STRAIGHT_ENOUGH), flatten)
        )

    def ring(self, polygon: Any) -> Floats:
        xy = shapely.get_coordinates(orient(polygon, -1).exterior)[:-1]
        return _wrapped(xy / self._scale + self._origin)


def _wrapped(degrees: Floats) -> Floats:
    return (degrees + 180) % 360 - 180


def _outlines(zones: Any, corridors: Any, outwards: float) -> tuple[Any, Ints]:
    """Polygons that cover the zones but for their corridors, and the zone of each."""
    coarse = zones
    if outwards:
        plain = shapely.simplify(zones, outwards / 4)
        grown = shapely.buffer(plain, outwards, join_style="mitre", mitre_limit=2)
        coarse = shapely.simplify(grown, outwards / 2)
    parts, zone = shapely.get_parts(shapely.difference(coarse, corridors), return_index=True)
    # What has grown across the flight guards nothing.
    guards = shapely.intersects(parts, zones[zone])
    return parts[guards], zone[guards]


def _without_holes(area: Any, flight: Any) -> list[Any]:
    """Fences have no holes. One that the flight uses is cut open, and the others are filled."""
    polygons = []
    pending = list(shapely.get_parts(area))
    while pending:
        polygon = pending.pop()
        if polygon.geom_type != "Polygon" or polygon.is_empty:
            continue
        holes = (shapely.Polygon(ring) for ring in polygon.interiors)
        used = next((hole for hole in holes if hole.intersects(flight)), None)
        if used is None:
            polygons.append(shapely.Polygon(polygon.exterior))
            continue
        west, south, east, north = polygon.bounds
        cut = used.representative_point().x
        for left, right in ((west - 1, cut), (cut, east + 1)):
            half = polygon.intersection(shapely.box(left, south - 1, right, north + 1))
            pending.extend(shapely.get_parts(half))
    return polygons
