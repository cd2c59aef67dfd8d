"""The reduced visibility graph: only sight lines that graze a corner can be part of a detour."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...solving.jit import lean_kernel
from ...solving.slices import SLOWDOWN, in_slices, starts
from ..outline import TOUCH, outline_of, polygons_in
from .walls import Walls, index_walls, sees

# Hops are rounded up to a nanometre or so. Their sums are then exact, so a flight has the very
# same length in both directions and by every kind of query.
_STEPS_PER_METRE = 2.0**30
_TESTS_PER_SLICE = 2_000_000 / SLOWDOWN


class Links(NamedTuple):
    """For each of some points, the corners that it sees at a tangent (CSR)."""

    start: Ints
    corner: Ints
    length: Floats


class Graph(NamedTuple):
    walls: Walls
    # From west to east: x, y, and unit vectors along both edges (zero if any line is a tangent).
    corners: Floats
    edges: Links
    tolls: Floats  # Metres added to each hop to or from a corner.


def corners_of(blocked: BaseGeometry) -> Floats:
    """The points at which a shortest flight can turn."""
    outline = outline_of(blocked)
    ahead = outline.ahead
    convex = np.hstack([outline.xy, -ahead[outline.before], ahead])[outline.turn > 1e-9]
    corners = np.vstack([convex, _without_edges(_pinches(blocked))])
    return corners[np.argsort(corners[:, 0], kind="stable")]


def build_graph(
    corners: Floats, interior: BaseGeometry, break_ties: bool, monitor: Monitor
) -> Graph:
    """To break ties, corners take a few micrometres' toll, so that every query finds one way."""
    walls = index_walls(interior)
    count = len(corners)
    later = _link(
        walls, corners, corners, np.arange(count) + 1, np.full(count, count), np.inf, monitor
    )
    earlier = np.repeat(np.arange(count, dtype=np.int32), np.diff(later.start))
    tail, head = np.concatenate([earlier, later.corner]), np.concatenate([later.corner, earlier])
    order = np.argsort(tail, kind="stable")
    start = starts(np.bincount(tail, minlength=count))
    tolls = np.random.default_rng(0).integers(2**15, size=count) * break_ties / _STEPS_PER_METRE
    lengths = np.tile(later.length + tolls[earlier] + tolls[later.corner], 2)
    return Graph(walls, corners, Links(start, head[order], lengths[order]), tolls)


def link_points(graph: Graph, xy: Floats, limit: Floats, monitor: Monitor) -> Links:
    """Each point's tangents of at most its ``limit``; none where that is negative."""
    east = graph.corners[:, 0]
    first = np.searchsorted(east, xy[:, 0] - limit, side="left")
    last = np.maximum(np.searchsorted(east, xy[:, 0] + limit, side="right"), first)
    links = _link(
        graph.walls, graph.corners, _without_edges(xy), first, last, limit.max(initial=0), monitor
    )
    if graph.tolls.any():
        np.add(links.length, graph.tolls[links.corner], out=links.length)
    return links


def _without_edges(xy: Floats) -> Floats:
    return np.hstack([xy, np.zeros((len(xy), 4))])


def _pinches(blocked: BaseGeometry) -> Floats:
    """Where two rings of one polygon touch: a way out of a hole, though neither ring is convex."""
    polygons = polygons_in(blocked)
    holed = polygons[shapely.get_num_interior_rings(polygons) > 0]
    rings, owner = shapely.get_rings(holed, return_index=True)
    one, other = shapely.STRtree(rings).query(rings, predicate="intersects")
    own = (one < other) & (owner[one] == owner[other])
    return shapely.get_coordinates(shapely.intersection(rings[one[own]], rings[other[own]]))


def _link(
    walls: Walls,
    corners: Floats,
    points: Floats,
    first: Ints,
    last: Ints,
    limit: float,
    monitor: Monitor,
) -> Links:
    window = last - first
    spans = np.column_stack([first, last]).astype(np.int64)
    by_field = corners.T.copy()

    def link_some(part: slice) -> Links:
        room = window[part].sum()
        start = np.zeros(len(window[part]) + 1, np.int64)
        found = Links(start, np.empty(room, np.int32), np.empty(room))
        marks = np.empty(len(corners), np.uint8)
        _find_tangents(walls, by_field, points[part], spans[part], float(limit), marks, found)
        return Links(start, found.corner[: start[-1]].copy(), found.length[: start[-1]].copy())

    parts = in_slices(link_some, window + 1, _TESTS_PER_SLICE, monitor)
    return Links(
        starts(np.concatenate([np.diff(part.start) for part in parts])),
        np.concatenate([part.corner for part in parts]),
        np.concatenate([part.length for part in parts]),
    )


@lean_kernel
def _find_tangents(
    walls: Walls,
    corners: Floats,
    points: Floats,
    spans: Ints,
    limit: float,
    marks: Ints,
    found: Links,
) -> None:
    """Link each point to corners in its span. ``corners`` has a row for each field."""
    count = 0
    for point in range(len(points)):
        x, y = points[point, 0], points[point, 1]
        first, last = spans[point, 0], spans[point, 1]
        _mark_tangents(corners, first, last, points[point], limit, marks)
        for corner in range(first, last):
            if marks[corner] and sees(walls, x, y, corners[0, corner], corners[1, corner]):
                dx, dy = corners[0, corner] - x, corners[1, corner] - y
                steps = np.ceil(math.sqrt(dx * dx + dy * dy) * _STEPS_PER_METRE)
                found.corner[count] = corner
                found.length[count] = steps / _STEPS_PER_METRE
                count += 1
        found.start[point + 1] = count


@lean_kernel
def _mark_tangents(
    corners: Floats, first: int, last: int, point: Floats, limit: float, marks: Ints
) -> None:
    """No branch and no signed index, so that the loop compiles to vector instructions."""
    x, y, ax, ay, bx, by = point[0], point[1], point[2], point[3], point[4], point[5]
    for corner in range(np.uint64(first), np.uint64(last)):
        dx, dy = corners[0, corner] - x, corners[1, corner] - y
        one = corners[2, corner] * dy - corners[3, corner] * dx
        other = corners[4, corner] * dy - corners[5, corner] * dx
        marks[corner] = (
            (dx * dx + dy * dy <= limit * limit)
            & _same_side(one, other)
            & _same_side(ax * dy - ay * dx, bx * dy - by * dx)
        )


@lean_kernel
def _same_side(one: float, other: float) -> bool:
    """Whether a line leaves both edges of a corner on one side, given their offsets from it."""
    slack = 2 * TOUCH
    return ((one > -slack) & (other > -slack)) | ((one < slack) & (other < slack))
