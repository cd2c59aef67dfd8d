"""Where a plan serves its sites and missions, so that no map shows more than is flown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..common.arrays import Floats, Geometries
from ..flight.itinerary import Leg, by_route
from .doubts import LARGE_POLYGON_M
from .places import Places
from .scene import Scene

_LINES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
# Metres around the visited point of a large polygon that are shown as served.
_AROUND_M = 25.0


def as_visited(served: Places, scene: Scene, legs: Sequence[Leg]) -> Places:
    """A mission's line becomes the way flown, and a line that counts as one point that point.

    A small polygon, such as a building, stays whole; a large one is cut down to that point's
    surroundings. Each ``xy`` is then a place that is served: for a mission's line, its destination.
    """
    is_wide = shapely.get_dimensions(served.originals) > 0
    if not is_wide.any():
        return served
    xy, originals = served.xy.copy(), served.originals.copy()
    if scene.has_shapes:
        whole = set(scene.first.take(shapely.is_geometry(scene.whole)).ids)
        in_full = np.array([key in whole for key in served.ids], bool)
        xy[in_full] = _points_on(served.shapes[in_full])
        # A line of no length stays a line, like the others of its layer.
        is_wide &= ~in_full & (shapely.area(originals) > 0)
    is_area = shapely.get_dimensions(served.shapes) == 2
    is_small = 2 * shapely.minimum_bounding_radius(served.shapes) <= LARGE_POLYGON_M
    rows = np.flatnonzero(is_wide & ~(is_area & is_small))
    shapes = shapely.points(xy[rows])
    discs = shapely.buffer(shapes, _AROUND_M)
    around = shapely.intersection(discs, shapely.make_valid(served.shapes[rows]))
    # A polygon without area must not become a line among polygons, which a Shapefile refuses.
    around = np.where(shapely.area(around) > 0, around, discs)
    shapes = np.where(is_area[rows], around, shapes)
    flown = (route for route in by_route(legs) if route[-1].target.kind == "destination")
    missions = {route[-1].target.id: route for route in flown}
    for index, row in enumerate(rows):
        if route := missions.get(served.ids[row]):
            way = np.vstack([route[0].path[:1], *(leg.path[1:] for leg in route)])
            shapes[index], xy[row] = shapely.linestrings(way), way[-1]
    originals[rows] = scene.frame.from_metres(shapes)
    return replace(served, xy=xy, originals=originals)


def missed_parts(scene: Scene) -> Floats:
    """A point on each part of a line or an area that is left out."""
    parts = np.array([part.geometry for part in scene.parts_left_out], object)
    return _points_on(scene.frame.to_metres(parts, scene.frame.output_crs))


def _points_on(shapes: Geometries) -> Floats:
    """On a line, the middle: its ends are where the served part meets the rest."""
    points = shapely.point_on_surface(shapes)
    is_line = np.isin(shapely.get_type_id(shapes), _LINES)
    points[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return shapely.get_coordinates(points)
