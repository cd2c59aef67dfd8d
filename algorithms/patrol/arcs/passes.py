"""Parallel passes over an area, such that no point is farther than half the spacing from one."""

from __future__ import annotations

import math

import numpy as np
import shapely
from shapely import affinity

from ...common.arrays import Floats, Geometries
from ...common.geometries import single_parts
from ...flight.model import FlightModel
from ...layers.parts import SLIVER, cut_at_closed

# Strips that meet exactly would leave slivers of rounding between them.
OVERLAP = 0.01
_EVEN_ANGLES = 12
_EDGE_ANGLES = 12
_MOST_FILLINGS = 40


def passes_over(area: shapely.Polygon, spacing: float, model: FlightModel) -> Geometries:
    """Straight lines that keep out of its holes and of all that is closed to flight.

    They overshoot a slanting edge, as far as it takes to see the corners of their strips.
    """
    holes = shapely.union_all(shapely.polygons(shapely.get_rings(area)[1:]))
    angle = min(_angles(area), key=lambda it: _cost(_across([area], it, spacing), holes, spacing))
    found, left = [], np.array([area], object)
    for filling in range(_MOST_FILLINGS):
        model.monitor.check()
        # Passes that stop at a hole or a zone leave pockets beside it, which get their own.
        lines = _across(left, angle, spacing) if filling < 2 else _through(left, angle)
        lines = _lines_in(cut_at_closed(_outside(lines, holes), model).open)
        found.append(lines)
        seen = shapely.union_all(shapely.buffer(lines, spacing / 2 + OVERLAP))
        left = single_parts(shapely.difference(left, seen))[0] if len(lines) else left
        left = left[shapely.area(left) > SLIVER * shapely.length(left)]
        if not len(left):
            break
    return np.concatenate(found)


def _angles(area: shapely.Polygon) -> list[float]:
    """Along its longest edges, which is where it is narrowest, and evenly round the compass."""
    rings = (area.convex_hull.exterior, area.exterior)
    edges = np.vstack([np.diff(shapely.get_coordinates(ring), axis=0) for ring in rings])
    longest = edges[np.argsort(-np.hypot(*edges.T), kind="stable")[:_EDGE_ANGLES]]
    along = np.arctan2(longest[:, 1], longest[:, 0]) % math.pi
    even = np.linspace(0, math.pi, _EVEN_ANGLES, endpoint=False)
    return list(dict.fromkeys([*along.tolist(), *even.tolist()]))


def _cost(lines: Geometries, holes: shapely.Geometry, spacing: float) -> float:
    """The passes, and the step from each to the next."""
    lines = _outside(lines, holes)
    return float(shapely.length(lines).sum() + spacing * len(lines))


def _across(areas: Geometries | list[shapely.Polygon], angle: float, spacing: float) -> Geometries:
    """The middle line of each strip, as far as the area reaches in that strip."""
    rows = []
    for area in areas:
        turned = _turned(area, -angle)
        west, south, east, north = turned.bounds
        count = max(math.ceil((north - south - OVERLAP) / spacing), 1)
        first = (south + north - (count - 1) * spacing) / 2
        middles = first + spacing * np.arange(count)
        strips = shapely.box(west - 1, middles - spacing / 2, east + 1, middles + spacing / 2)
        parts, strip = single_parts(shapely.intersection(strips, turned))
        is_area = shapely.area(parts) > SLIVER * shapely.length(parts)
        spans = shapely.bounds(parts[is_area])[:, [0, 2]]
        rows.append(np.column_stack([spans, middles[strip[is_area]]]))
    return _lines_at(np.vstack(rows), angle)


def _through(areas: Geometries, angle: float) -> Geometries:
    """For each area, a line through a point well inside it."""
    turned = np.array([_turned(area, -angle) for area in areas], object)
    inside = shapely.get_coordinates(shapely.point_on_surface(turned))
    return _lines_at(np.column_stack([shapely.bounds(turned)[:, [0, 2]], inside[:, 1]]), angle)


def _lines_at(rows: Floats, angle: float) -> Geometries:
    """``rows`` are a start, an end and a height, in the turned plane."""
    cos, sin = math.cos(angle), math.sin(angle)
    ends = rows[:, [0, 2, 1, 2]].reshape(-1, 2, 2) @ np.array([[cos, sin], [-sin, cos]])
    return shapely.linestrings(ends) if len(ends) else np.empty(0, object)


def _turned(area: shapely.Polygon, angle: float) -> shapely.Geometry:
    return shapely.make_valid(affinity.rotate(area, angle, (0, 0), use_radians=True))


def _outside(lines: Geometries, holes: shapely.Geometry) -> Geometries:
    return _lines_in(lines if holes.is_empty else shapely.difference(lines, holes))


def _lines_in(shapes: Geometries) -> Geometries:
    parts, _ = single_parts(shapes)
    return parts[shapely.length(parts) > SLIVER]
