"""Chooses the candidates that a search looks at, where there are too many for all."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints

_MARGIN = 0.1
_SAMPLES_PER_CANDIDATE = 8


def spread_over(xy: Floats, ends: Floats, count: int) -> Ints:
    """At most ``count`` of the points ``xy``, spread evenly over the hull of ``ends``."""
    if len(xy) <= count:
        return np.arange(len(xy))
    area = shapely.multipoints(ends).convex_hull.buffer(_MARGIN * np.ptp(ends, axis=0).max())
    inside = np.flatnonzero(shapely.intersects_xy(area, *xy.T))
    # Each square of the spread keeps the point nearest to a site, which is the least detour.
    inside = inside[_nearest_first(xy[inside], ends)]
    return inside[thinned(xy[inside], count)]


def gathered_along(xy: Floats, tours: list[Floats], stations: Floats, count: int) -> Ints:
    """At most ``count`` of the points ``xy``: those round the stations, and some on the way."""
    around = _nearest_first(xy, stations)[: 2 * count // 3 if len(stations) else 0]
    lines = [shapely.linestrings(tour) for tour in tours]
    spacing = max(shapely.length(lines).sum() / (_SAMPLES_PER_CANDIDATE * count), 1.0)
    track = shapely.get_coordinates(shapely.segmentize(lines, spacing))
    rest = np.setdiff1d(np.arange(len(xy)), around)
    rest = rest[_nearest_first(xy[rest], track)[: 2 * count]]
    return np.concatenate([around, rest[thinned(xy[rest], count - len(around))]])


def _nearest_first(xy: Floats, targets: Floats) -> Ints:
    return np.argsort(cKDTree(targets).query(xy)[0], kind="stable")


def thinned(xy: Floats, count: int) -> Ints:
    """The first point in each square of the finest grid that leaves at most ``count``."""
    kept = np.arange(len(xy))
    if len(xy) > count:
        side = max(np.ptp(xy, axis=0).max() / count, 1e-3)
        while len(kept) > count:
            column, row = ((xy - xy.min(axis=0)) // side).astype(np.int64).T
            kept = np.unique(column * (count + 2) + row, return_index=True)[1]
            side *= 1.1
    return kept
