"""Cuts lines and areas into small pieces, and joins pieces up again."""

from __future__ import annotations

import numpy as np
import shapely

from ..common.arrays import Floats, Geometries, Ints
from ..monitor import Monitor


def cut(shapes: Geometries, step: float, monitor: Monitor) -> tuple[Geometries, Ints]:
    """Connected pieces that fit a square of ``step``, in their shapes' order, and those shapes."""
    pieces, owner = shapely.get_parts(shapes, return_index=True)
    done, owners = [pieces[:0]], [owner[:0]]
    while len(pieces):
        monitor.check()
        bounds = shapely.bounds(pieces)
        sides = bounds[:, 2:] - bounds[:, :2]
        cells = np.ceil(sides.max(axis=1) / step - 1e-6)
        wide = cells > 1
        done.append(pieces[~wide])
        owners.append(owner[~wide])
        pieces, owner, bounds, sides, cells = (
            each[wide] for each in (pieces, owner, bounds, sides, cells)
        )
        rows, axis = np.arange(len(pieces)), sides.argmax(axis=1)
        half = bounds + np.array([-1.0, -1.0, 1.0, 1.0])
        half[rows, 2 + axis] = bounds[rows, axis] + sides[rows, axis] * (cells // 2) / cells
        boxes = shapely.box(*half.T)
        halves = np.append(shapely.intersection(pieces, boxes), shapely.difference(pieces, boxes))
        parts, index = shapely.get_parts(halves, return_index=True)
        index %= max(len(pieces), 1)
        kept = shapely.get_dimensions(parts) == shapely.get_dimensions(pieces)[index]
        kept &= ~shapely.is_empty(parts)
        pieces, owner = parts[kept], owner[index[kept]]
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return np.concatenate(done)[order], owner[order]


def middles(pieces: Geometries) -> Floats:
    """A point on each, near its middle."""
    points, is_line = shapely.centroid(pieces), shapely.get_dimensions(pieces) == 1
    points[is_line] = shapely.line_interpolate_point(pieces[is_line], 0.5, normalized=True)
    beside = ~is_line & ~shapely.intersects(pieces, points)
    points[beside] = shapely.point_on_surface(pieces[beside])
    return shapely.get_coordinates(points)


def joined(pieces: Geometries) -> shapely.Geometry:
    if len(pieces) == 1:
        return pieces[0]
    whole = shapely.union_all(pieces)
    return shapely.line_merge(whole) if (shapely.get_dimensions(pieces) == 1).all() else whole
