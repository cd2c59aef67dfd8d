"""Exact area coverage of polygons on a grid, by accumulating the signed areas under their edges."""

from __future__ import annotations

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Geometries, Ints
from ...common.geometries import single_parts
from ..outline import ragged

# What is left of a sum that should have cancelled, as a share of the largest weight.
_NOISE = 1e-10


def rasterise(polygons: Geometries, weights: Floats, width: int, height: int) -> Floats:
    """For each row of ``weights``, the sum in each cell of weight × the share that is covered.

    The polygons are valid, and their coordinates are columns and rows.
    """
    start, end, owner = _edges(shapely.clip_by_rect(polygons, 0, 0, width, height))
    for axis in (0, 1):
        start, end, edge = _cut(start, end, axis)
        owner = owner[edge]
    middle, drop = (start + end) / 2, start[:, 1] - end[:, 1]
    column, row = np.clip(middle.astype(int), 0, (width - 1, height - 1)).T
    cell, beyond = row * (width + 1) + column, middle[:, 0] - column
    sums = np.zeros((len(weights), height, width))
    for total, weight in zip(sums, weights):
        signed, size = drop * weight[owner], height * (width + 1)
        steps = np.bincount(cell, signed * (1 - beyond), size)
        steps += np.bincount(cell + 1, signed * beyond, size)
        total[:] = steps.reshape(height, -1).cumsum(axis=1)[:, :-1]
        total[total < _NOISE * weight.max(initial=0)] = 0
    return sums


def oriented_rings(polygons: Geometries) -> tuple[Geometries, Ints, Bools]:
    """With the inside to their left; the polygon of each, and whether it is that one's shell."""
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    is_shell = np.diff(polygon, prepend=-1) > 0
    is_turned = shapely.is_ccw(rings) != is_shell
    rings[is_turned] = shapely.reverse(rings[is_turned])
    return rings, polygon, is_shell


def _edges(shapes: Geometries) -> tuple[Floats, Floats, Ints]:
    """Their ends, with the inside to the left, and the shape that each belongs to."""
    parts, shape = single_parts(shapes)
    rings, part, _ = oriented_rings(parts)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero((ring[:-1] == ring[1:]) & (xy[:-1, 1] != xy[1:, 1]))
    return xy[first], xy[first + 1], shape[part[ring[first]]]


def _cut(start: Floats, end: Floats, axis: int) -> tuple[Floats, Floats, Ints]:
    """The edges in pieces that each lie in one column, or one row, and the edge of each piece."""
    a, b = start[:, axis], end[:, axis]
    low = np.floor(np.minimum(a, b))
    edge, rank = ragged(np.maximum(np.ceil(np.maximum(a, b)) - low, 1).astype(int))
    a, step = a[edge], (b - a)[edge]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = (low[edge] + rank + np.array([[0], [1]]) - a) / step
    shares[:, step == 0] = [[0], [1]]
    ends = start[edge] + np.sort(shares.clip(0, 1), axis=0)[..., None] * (end - start)[edge]
    return ends[0], ends[1], edge
