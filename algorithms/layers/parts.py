"""Lines and areas that count in full: the parts that they are drawn in, and those that are open."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Geometries
from ..common.boxes import widened
from ..common.geometries import single_parts
from ..flight.model import FlightModel
from ..monitor import Monitor
from ..space.zones import repaired

# What is shorter or narrower than this many metres is only rounding.
SLIVER = 1e-3
_INSIDE_THE_DEM_M = 0.2
_COLLECTORS = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)


class Cut(NamedTuple):
    """For each shape, what flights can reach and what they cannot; None where there is nothing."""

    open: Geometries
    closed: Geometries


def counted_shapes(shapes: Geometries, spacing: float, monitor: Monitor) -> Geometries:
    """Each shape's lines and, with a ``spacing``, its areas. None where it counts as a point."""
    counted = np.full(len(shapes), None, object)
    is_line = shapely.get_type_id(shapes) == shapely.GeometryType.LINESTRING
    is_line &= shapely.length(shapes) > SLIVER
    counted[is_line] = shapes[is_line]
    for index in np.flatnonzero(~is_line & (shapely.get_dimensions(shapes) > 0)):
        parts, _ = single_parts(shapes[index : index + 1])
        dimensions = shapely.get_dimensions(parts)
        kept = parts[(dimensions == 1) & (shapely.length(parts) > SLIVER)]
        if spacing and (dimensions == 2).any():
            area = shapely.union_all(repaired(parts[dimensions == 2], monitor))
            kept = np.append(kept, _solid(area, 2))
        if len(kept):
            counted[index] = collected(np.append(kept, parts[dimensions == 0]))
    return counted


def closed_areas(shapes: Geometries, model: FlightModel, margin: float = 0.0) -> Geometries:
    """Zones with their clearance, and ground without elevation up to ``margin`` from the shapes."""
    barriers = shapely.get_parts(model.airspace.blocked)
    if model.ground is not None and len(shapes):
        known = model.ground.extent.buffer(-_INSIDE_THE_DEM_M, join_style="mitre")
        around = shapely.box(*widened(shapely.total_bounds(shapes), margin + 1))
        barriers = np.append(barriers, around.difference(known))
    return barriers


def cut_at_closed(shapes: Geometries, model: FlightModel, keep_lines: bool = False) -> Cut:
    """Whole shapes are as given. ``keep_lines`` is for flights that do not pass over the lines."""
    cut = Cut(shapes.copy(), np.full(len(shapes), None, object))
    barriers = closed_areas(shapes, model)
    shape, barrier = shapely.STRtree(barriers).query(shapes, predicate="intersects")
    for index in np.unique(shape):
        model.airspace.monitor.check()
        near = shapely.union_all(barriers[barrier[shape == index]])
        parts, _ = single_parts(shapes[index : index + 1])
        sized = [
            (it, size, shapely.Polygon() if keep_lines and size == 1 else near)
            for it, size in zip(parts, shapely.get_dimensions(parts))
        ]
        closed = np.concatenate([_solid(it.intersection(bar), size) for it, size, bar in sized])
        if len(closed):
            kept = np.concatenate([_solid(it.difference(bar), size) for it, size, bar in sized])
            cut.open[index] = collected(kept) if len(kept) else None
            cut.closed[index] = collected(closed)
    return cut


def collected(parts: Geometries) -> BaseGeometry:
    """One or more single parts as one geometry, in their order."""
    dimensions = np.unique(shapely.get_dimensions(parts))
    if len(parts) == 1:
        return parts[0]
    return (_COLLECTORS[dimensions[0]] if len(dimensions) == 1 else shapely.geometrycollections)(
        parts
    )


def measures(shape: BaseGeometry) -> tuple[float, float]:
    """The length of its lines, and its area."""
    parts, _ = single_parts(np.array([shape], object))
    lines = parts[shapely.get_dimensions(parts) == 1]
    return float(shapely.length(lines).sum()), float(shape.area)


def _solid(shape: BaseGeometry, dimension: int) -> Geometries:
    parts, _ = single_parts(np.array([shape], object))
    parts = parts[shapely.get_dimensions(parts) == dimension]
    if dimension == 2:
        return parts[shapely.area(parts) > SLIVER * shapely.length(parts)]
    return parts[shapely.length(parts) > SLIVER] if dimension else parts
