"""What a drone can reach: a disc around a station, and an ellipse around a link.

A disc is the ellipse whose foci coincide. Where no zone is in the way the shape is drawn from its
formula; otherwise it is contoured from true flight lengths on a lattice finer than a cell.
"""

from __future__ import annotations

import contourpy
import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.ndimage import minimum_filter
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Bools, Floats, Geometries, Ints
from ..errors import require_positive
from .airspace import Airspace, Flights, as_points
from .lattice import Ellipse, Lattice, Window
from .outline import TOUCH, as_area, polygons_in

# Half the width of a shape that has none: the flight between foci that are a full reach apart.
_THINNEST = 0.05


def disc(airspace: Airspace, xy: ArrayLike, radius: float, cell: float) -> BaseGeometry:
    """The points within a flight of ``radius`` from ``xy``, to within ``cell``."""
    return discs(airspace, xy, radius, cell)[0]


def ellipse(
    airspace: Airspace, a_xy: ArrayLike, b_xy: ArrayLike, reach: float, cell: float
) -> BaseGeometry:
    """The points p with flight(a, p) + flight(p, b) <= ``reach``, to within ``cell``."""
    return ellipses(airspace, a_xy, b_xy, reach, cell)[0]


def discs(
    airspace: Airspace, centres: ArrayLike, radii: ArrayLike, cell: float
) -> list[BaseGeometry]:
    """A :func:`disc` for each centre, much faster than one by one."""
    return ellipses(airspace, centres, centres, 2 * np.asarray(radii, dtype=float), cell)


def ellipses(
    airspace: Airspace, a: ArrayLike, b: ArrayLike, reaches: ArrayLike, cell: float
) -> list[BaseGeometry]:
    """An :func:`ellipse` for each pair of foci: a (multi)polygon, empty if out of reach."""
    require_positive("The cell size (CELL_SIZE)", cell)
    a, b = as_points(a), as_points(b)
    reaches = np.broadcast_to(np.asarray(reaches, dtype=float), len(a))
    bounds = [Ellipse(one, other, float(reach)) for one, other, reach in zip(a, b, reaches)]
    shapes = [
        bound.polygon(_THINNEST, cell / 4)
        if bound.span <= bound.reach + TOUCH
        else shapely.Polygon()
        for bound in bounds
    ]
    zones = shapely.STRtree(polygons_in(airspace.blocked))
    hindered = np.unique(zones.query(np.array(shapes, dtype=object), predicate="intersects")[0])
    if airspace.is_open or not len(hindered):
        return shapes

    lattice = Lattice([bounds[number] for number in hindered], cell, airspace.monitor)
    first_focus = len(lattice.xy)
    xy = np.vstack([lattice.xy, a[hindered], b[hindered]])
    limit = max(bounds[number].farthest for number in hindered) + 4 * lattice.step
    flights, inside = airspace.flights(xy, limit), airspace.inside(xy)
    foci = first_focus + np.arange(2 * len(hindered)).reshape(2, -1)
    for number, window, ends, path in zip(
        hindered, lattice.windows(), foci.T, flights.paths(*foci)
    ):
        airspace.monitor.check()
        bound, outline = bounds[number], shapes[number]
        link = None if path is None else shapely.LineString(path)
        if link is None or link.length > bound.reach + TOUCH:
            shapes[number] = shapely.Polygon()
            continue
        excess = _round_trips(flights, ends, window, bound) - bound.reach
        reached = _contour(window, excess, inside[window.node], lattice.step)
        reached = shapely.union(reached, shapely.buffer(link, _THINNEST, quad_segs=2))
        nearby = zones.geometries[zones.query(outline)]
        shapes[number] = _trim(reached, outline, nearby, link, lattice.xy[window.node[excess <= 0]])
    return shapes


def _round_trips(flights: Flights, foci: Ints, window: Window, bound: Ellipse) -> Floats:
    """The length of the flight from one focus to the other by way of each node."""
    if bound.span == 0:
        return 2 * flights.matrix(foci[:1], window.node)[0]
    return flights.matrix(foci, window.node).sum(axis=0)


def _contour(window: Window, excess: Floats, inside: Bools, step: float) -> BaseGeometry:
    """Where the excess over the reach is negative."""
    far = 1e5 * step
    field = np.full(window.mask.shape, far)
    field[window.mask] = np.minimum(excess, far)
    closed = np.zeros_like(window.mask)
    closed[window.mask] = inside
    next_door = minimum_filter(field, size=3)
    # A leap between neighbours means a thin zone between them: nothing to interpolate across.
    field[(field > 0) & (field > next_door + 3 * step)] = far
    # Nodes just inside a zone borrow a value from next door, so that the shape meets the zone.
    field[closed] = next_door[closed] + 2 * step
    if field.min() >= 0:
        return shapely.Polygon()
    contours = contourpy.contour_generator(window.x, window.y, field, fill_type="OuterOffset")
    polygons = []
    for xy, offsets in zip(*contours.filled(field.min() - far, 0.0)):
        shell, *holes = np.split(xy, offsets[1:-1])
        if len(shell) > 3:
            polygons.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) > 3]))
    area = shapely.MultiPolygon(polygons)
    return area if area.is_valid else area.buffer(0)


def _trim(
    reached: BaseGeometry,
    outline: BaseGeometry,
    zones: Geometries,
    link: BaseGeometry,
    nodes: Floats,
) -> BaseGeometry:
    """Cut the zones out, and drop the scraps that this leaves on the far side of thin ones."""
    free = shapely.difference(as_area(shapely.intersection(reached, outline)), as_area(zones))
    pieces = polygons_in(free)
    if len(pieces) > 1:
        shapely.prepare(pieces)
        real = shapely.distance(pieces, link) < TOUCH
        for doubtful in np.flatnonzero(~real):
            real[doubtful] = shapely.intersects_xy(pieces[doubtful], *nodes.T).any()
        pieces = pieces[real]
    return as_area(pieces)
