"""Chooses the candidate cells that a search looks at, where there are too many for all."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..solving.jit import HAS_NUMBA
from .survey import NOWHERE, Survey

POOL_SIZE = 1600 if HAS_NUMBA else 400
_MARGIN = 0.1
_SAMPLES_PER_CELL = 8


def spread_cells(survey: Survey) -> Ints:
    """An even spread over the job that serves every site which the whole layer serves."""
    cells, xy = survey.cells, survey.terrain.xy
    if len(cells) <= POOL_SIZE:
        return cells
    ends = xy[np.concatenate([survey.sites, survey.terrain.homes])]
    margin = _MARGIN * np.ptp(ends, axis=0).max()
    area = shapely.multipoints(ends).convex_hull.buffer(margin)
    cells = cells[shapely.intersects_xy(area, *xy[cells].T)]
    # Each square of the spread keeps the cell nearest to a site, which is the least detour.
    cells = cells[np.argsort(cKDTree(ends).query(xy[cells])[0], kind="stable")]
    return survey.completed(cells[_thinned(xy[cells], POOL_SIZE)])


def cells_along(survey: Survey, routes: list[Ints]) -> Ints:
    """The stations of these routes (of points), the cells round them and those on the way."""
    cells, xy = survey.cells, survey.terrain.xy
    routes = [route[route != NOWHERE] for route in routes]
    built = np.intersect1d(np.concatenate(routes), cells)
    chosen = [built]
    if len(built):
        beside = cKDTree(xy[built]).query(xy[cells])[0]
        chosen.append(cells[np.argsort(beside, kind="stable")[: POOL_SIZE // 2]])
    lines = [shapely.linestrings(xy[route]) for route in routes if len(route) > 1]
    spacing = max(shapely.length(lines).sum() / (_SAMPLES_PER_CELL * POOL_SIZE), 1.0)
    track = shapely.get_coordinates(shapely.segmentize(lines, spacing))
    rest = np.setdiff1d(cells, np.concatenate(chosen))
    aside = cKDTree(track).query(xy[rest])[0]
    rest = rest[np.argsort(aside, kind="stable")[: 2 * POOL_SIZE]]
    chosen.append(rest[_thinned(xy[rest], POOL_SIZE // 2)])
    return np.unique(np.concatenate(chosen))


def _thinned(xy: Floats, count: int) -> Ints:
    """The first point in each square of the finest grid that leaves at most ``count``."""
    kept = np.arange(len(xy))
    if len(xy) > count:
        side = max(np.ptp(xy, axis=0).max() / count, 1e-3)
        while len(kept) > count:
            column, row = ((xy - xy.min(axis=0)) // side).astype(np.int64).T
            kept = np.unique(column * (count + 2) + row, return_index=True)[1]
            side *= 1.1
    return kept
