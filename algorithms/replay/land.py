"""The part of the replay that measures where new stations stand. It shares no code with siting."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import shapely

from ..common.arrays import Geometries
from ..flight.itinerary import Place
from .legs import Finding

_ROUNDING_M = 1e-3


def land_findings(
    stations: Sequence[Place],
    area: Geometries | None,
    kept_off: Iterable[tuple[str, str, Geometries, float]],
) -> Iterator[Finding]:
    """``area`` is None for anywhere. ``kept_off`` has a parameter, words, shapes and a setback."""
    points = [shapely.Point(place.x, place.y) for place in stations]
    if area is not None:
        for place, point in zip(stations, points):
            if not (shapely.distance(area, point) <= _ROUNDING_M).any():
                yield Finding("limit", f"“{place.name}” stands outside BUILD_AREA.", where=point)
    for _, words, shapes, setback in kept_off:
        tree = shapely.STRtree(shapes)
        (rows, _), apart = tree.query_nearest(points, return_distance=True, all_matches=False)
        for row, metres in zip(rows.tolist(), apart.tolist()):
            if metres == 0 or metres < setback - _ROUNDING_M:
                yield Finding("limit", f"“{stations[row].name}” stands {words}.", where=points[row])
