"""Zones grown by the clearance: exact along edges, and never short of it around corners."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries, Ints
from ..monitor import Monitor
from .outline import TOUCH, Outline, as_area, outline_of, polygons_in, ragged, redrawn
from .zones import dissolve, unite

_ARC_STEP = np.pi / 16
_FINE_ARC_STEP = _ARC_STEP / 16
# How far the polygon around a round corner stands out at most, as a multiple of the clearance.
OVERSHOOT = float(1 / np.cos(_ARC_STEP / 2))


def grow(
    zones: BaseGeometry, clearance: float, keep_clear: Floats, monitor: Monitor
) -> BaseGeometry:
    """All within ``clearance`` of the zones, with corners drawn around the true arcs.

    An ordinary buffer puts its vertices on the arc, so its chords cut into the clearance.
    """
    if clearance < TOUCH or zones.is_empty:
        return zones
    outline = outline_of(zones)
    strips = _edge_strips(outline, clearance, _arc_steps(outline, clearance, keep_clear))
    core = dissolve(redrawn(zones, lambda parts: _cores(parts, clearance), monitor), monitor)
    shapely.prepare(core)
    strips = strips[~shapely.contains_properly(core, strips)]
    rims = polygons_in(unite(strips, monitor))
    grown = unite(np.concatenate([rims, polygons_in(core)]), monitor)
    monitor.check()
    # Overlapping strips leave needless vertices along straight edges.
    tidy = shapely.simplify(grown, TOUCH / 100)
    return as_area(tidy) if tidy.is_valid else grown


def _cores(parts: Geometries, clearance: float) -> Geometries:
    """Quick shapes that cover the polygons and most of their clearance, but no more."""
    cores = shapely.buffer(shapely.simplify(parts, 0.02 * clearance), 0.93 * clearance)
    shapely.prepare(cores)
    faulty = ~shapely.covers(cores, parts)
    cores[faulty] = shapely.union(cores[faulty], parts[faulty])
    return cores


def _arc_steps(outline: Outline, clearance: float, keep_clear: Floats) -> Ints:
    """How many sides each corner gets: more where a coarse corner might cover a point."""
    step = np.full(len(outline.xy), _ARC_STEP)
    if len(keep_clear):
        points = cKDTree(keep_clear)
        inner, outer = (
            points.query_ball_point(outline.xy, radius, return_length=True)
            for radius in (clearance - TOUCH, clearance * OVERSHOOT)
        )
        step[outer > inner] = _FINE_ARC_STEP
    return np.ceil(np.maximum(outline.turn, 0) / step - 1e-6).astype(np.int64)


def _edge_strips(outline: Outline, clearance: float, steps: Ints) -> Geometries:
    """For each edge, the convex hull of itself, its offset and the arcs at both its ends."""
    xy, ahead = outline.xy, outline.ahead
    offset = ahead[:, ::-1] * (clearance, -clearance)
    corner, rank = ragged(steps)
    angle = outline.turn[corner] / steps[corner]
    heading = np.arctan2(offset[corner, 1], offset[corner, 0]) - (rank + 0.5) * angle
    radius = clearance / np.cos(angle / 2)
    arcs = xy[corner] + radius[:, None] * np.column_stack([np.cos(heading), np.sin(heading)])
    end = xy[outline.after]
    # Strips that merely abut would leave cracks in their union, so each reaches into the next.
    inset, lead = 0.9 * offset, 0.3 * clearance * ahead
    laps = (xy + inset - lead, end + inset + lead)
    points = np.concatenate([xy, end, xy + offset, end + offset, *laps, arcs, arcs])
    edge = np.concatenate([np.tile(np.arange(len(xy)), 6), corner, outline.before[corner]])
    order = np.argsort(edge, kind="stable")
    return polygons_in(shapely.convex_hull(shapely.linestrings(points[order], indices=edge[order])))
