"""What a drone can reach: a disc around a station, and an ellipse around a link.

A disc is the ellipse whose foci coincide. Where no zone is in the way the shape is drawn from its
formula; otherwise it is contoured from true flight lengths on a lattice finer than a cell.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import contourpy
import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.ndimage import minimum_filter
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Bools, Floats, Geometries, Ints
from ..errors import require_positive
from .airspace import Airspace, as_points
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
    bounds, shapes = outlines(a, b, reaches, cell)
    zones = shapely.STRtree(polygons_in(airspace.blocked))
    hindered = np.unique(zones.query(np.array(shapes, dtype=object), predicate="intersects")[0])
    if airspace.is_open or not len(hindered):
        return shapes
    bounds = [bounds[number] for number in hindered]
    lattice = Lattice(bounds, cell, math.inf, airspace.monitor)
    limit = max(bound.farthest for bound in bounds) + 4 * lattice.step
    flights = airspace.flights(lattice.with_foci, limit)

    def round_trips(foci: Ints, nodes: Ints, bound: Ellipse) -> Floats:
        if bound.span == 0:
            return 2 * flights.matrix(foci[:1], nodes)[0]
        return flights.matrix(foci, nodes).sum(axis=0)

    found = contoured(airspace, lattice, [shapes[number] for number in hindered], round_trips)
    for number, shape in zip(hindered, found):
        shapes[number] = shape
    return shapes


def outlines(
    a: ArrayLike, b: ArrayLike, reaches: ArrayLike, cell: float
) -> tuple[list[Ellipse], list[BaseGeometry]]:
    """The ellipses that open air would allow, and their polygons."""
    require_positive("The cell size (CELL_SIZE)", cell)
    a, b = as_points(a), as_points(b)
    reaches = np.broadcast_to(np.asarray(reaches, dtype=float), len(a))
    bounds = [Ellipse(one, other, float(reach)) for one, other, reach in zip(a, b, reaches)]
    return bounds, [
        bound.polygon(_THINNEST, cell / 4)
        if bound.span <= bound.reach + TOUCH
        else shapely.Polygon()
        for bound in bounds
    ]


def contoured(
    airspace: Airspace,
    lattice: Lattice,
    shapes: Sequence[BaseGeometry],
    round_trips: Callable[[Ints, Ints, Ellipse], Floats],
    steepness: float = 1.0,
) -> Iterator[BaseGeometry]:
    """The part of each of the lattice's ellipses, drawn as ``shapes``, that is within its reach.

    ``round_trips(foci, nodes, ellipse)`` gives the metres of reach that it takes from one focus to
    the other by way of each node; its indices are those of ``lattice.with_foci``. A metre of
    flight takes at most about ``steepness`` of them.
    """
    zones, inside = shapely.STRtree(polygons_in(airspace.blocked)), airspace.inside(lattice.xy)
    foci = len(lattice.xy) + np.arange(2 * len(shapes)).reshape(-1, 2)
    paths = airspace.paths(*np.swapaxes(lattice.with_foci[foci], 0, 1))
    for bound, outline, window, ends, path in zip(
        lattice.ellipses, shapes, lattice.windows(), foci, paths
    ):
        airspace.monitor.check()
        link = None if path is None else shapely.LineString(path)
        if link is None or link.length > bound.reach + TOUCH:
            yield shapely.Polygon()
            continue
        excess = round_trips(ends, window.node, bound) - bound.reach
        reached = _contour(window, excess, inside[window.node], steepness * lattice.step)
        reached = shapely.union(reached, shapely.buffer(link, _THINNEST, quad_segs=2))
        nearby = zones.geometries[zones.query(outline)]
        yield _trim(reached, outline, nearby, link, lattice.xy[window.node[excess <= 0]])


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
