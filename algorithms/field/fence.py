"""The zones near a flight, as polygons that an autopilot can store."""

from __future__ import annotations

from typing import Any

import shapely
from shapely.geometry.polygon import orient

from ..common.arrays import Floats

# Small flight controllers hold few more corners than this in all.
CORNER_BUDGET = 70
# Metres by which an outline may be rounded outwards, tried in turn until the budget is met.
COARSENINGS = (2.0, 8.0, 32.0, 128.0)
# Metres on either side of the flight that coarsening leaves as they are.
CORRIDOR = 20.0


def fence_rings(zones: shapely.STRtree, path: Any, reach: float) -> list[Floats]:
    """Open clockwise rings that together cover each zone within ``reach`` of ``path``."""
    near = zones.geometries.take(sorted(zones.query(path, predicate="dwithin", distance=reach)))
    if not len(near):
        return []
    exact = shapely.multipolygons(near)
    best = _rings(exact, path)
    corridor = path.buffer(CORRIDOR, quad_segs=1)
    for tolerance in COARSENINGS:
        if corner_count(best) <= CORNER_BUDGET:
            break
        grown = exact.simplify(tolerance / 4).buffer(tolerance, join_style="mitre", mitre_limit=2)
        coarse = grown.simplify(tolerance / 2).difference(corridor).union(exact)
        best = min(best, _rings(coarse, path), key=corner_count)
    return best


def corner_count(rings: list[Floats]) -> int:
    return sum(map(len, rings))


def _rings(area: Any, path: Any) -> list[Floats]:
    """Fences have no holes. One that the flight uses is cut open, and the others are filled."""
    rings = []
    pending = list(shapely.get_parts(area))
    while pending:
        polygon = pending.pop()
        if polygon.geom_type != "Polygon" or polygon.is_empty:
            continue
        holes = (shapely.Polygon(ring) for ring in polygon.interiors)
        used = next((hole for hole in holes if hole.intersects(path)), None)
        if used is None:
            rings.append(shapely.get_coordinates(orient(polygon, -1).exterior)[:-1])
            continue
        west, south, east, north = polygon.bounds
        cut = used.representative_point().x
        for left, right in ((west - 1, cut), (cut, east + 1)):
            half = polygon.intersection(shapely.box(left, south - 1, right, north + 1))
            pending.extend(shapely.get_parts(half))
    return rings
