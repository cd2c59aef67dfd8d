"""Cells without data in an elevation model: small voids are filled, and others are outlined."""

from __future__ import annotations

import contourpy
import numpy as np
import shapely
from scipy import ndimage
from scipy.sparse import coo_matrix
from scipy.sparse.linalg import spsolve

from ..common.arrays import Bools, Floats, Geometries, Ints
from ..monitor import Monitor

# A void is small up to so many cells, but always up to a hectare and never over 25.
_SMALL_CELLS, _SMALL_M2 = 400, (1e4, 25e4)
_MOST_CORNERS = 10_000
# The solver's memory grows faster than its system, and voids do not bear on each other.
_CELLS_AT_ONCE = 50_000
_AROUND = np.ones((3, 3), bool)


def fill_small_voids(heights: Floats, cell_area: float, monitor: Monitor | None = None) -> int:
    """Stretch a smooth surface over each, in place. Returns how many there were."""
    void = np.isnan(heights)
    if void.all() or not void.any():
        return 0
    labels, _ = ndimage.label(void, _AROUND)
    small = np.bincount(labels[void]) * cell_area <= np.clip(_SMALL_CELLS * cell_area, *_SMALL_M2)
    small[0] = False
    cells = np.flatnonzero(small[labels])
    owners = labels.flat[cells]
    batches = (np.cumsum(np.bincount(owners)) // _CELLS_AT_ONCE)[owners]
    ordered = cells[np.argsort(batches, kind="stable")]
    for batch in filter(len, np.split(ordered, np.cumsum(np.bincount(batches)))):
        if monitor:
            monitor.check()
        _interpolate(heights, batch)
    return int(small.sum())


def void_outlines(heights: Floats) -> Geometries:
    """Polygons, in columns and rows, around all ground that a cell without data bears on."""
    void, size = np.isnan(heights), 1
    if not void.any():
        return np.empty(0, object)
    while True:
        outlines = shapely.simplify(_contours(ndimage.binary_dilation(void, _AROUND)), 0.25)
        if shapely.get_num_coordinates(outlines).sum() <= _MOST_CORNERS:
            return shapely.transform(outlines, lambda cells, size=size: cells * size)
        for axis in (0, 1):
            void = np.logical_or.reduceat(void, np.arange(0, void.shape[axis], 2), axis)
        size *= 2


def _interpolate(heights: Floats, flat: Ints) -> None:
    """Laplace's equation over whole voids, by rising index: a cell is its neighbours' mean."""
    cell = np.column_stack(np.unravel_index(flat, heights.shape))
    own = np.arange(len(flat))
    known, rows, columns, factors = np.zeros(len(flat)), [own], [own], [np.full(len(flat), 4.0)]
    for step in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        beside = np.ravel_multi_index(tuple((cell + step).T), heights.shape, mode="clip")
        is_open = np.isnan(heights.flat[beside])
        known[~is_open] += heights.flat[beside[~is_open]]
        rows.append(own[is_open])
        columns.append(np.searchsorted(flat, beside[is_open]))
        factors.append(np.full(is_open.sum(), -1.0))
    matrix = coo_matrix((np.concatenate(factors), (np.concatenate(rows), np.concatenate(columns))))
    heights.flat[flat] = spsolve(matrix.tocsr(), known)


def _contours(mask: Bools) -> Geometries:
    # Repeated at the edge, so that an outline reaches past the window rather than short of it.
    field = np.pad(np.pad(mask, 1, mode="edge"), 1).astype(float)
    found = contourpy.contour_generator(z=field, fill_type="OuterOffset").filled(0.5, 2.0)
    polygons = []
    for xy, offsets in zip(*found):
        shell, *holes = np.split(xy - 1.5, offsets[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    return np.array(polygons, object)
