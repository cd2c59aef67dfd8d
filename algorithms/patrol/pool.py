"""Chooses the candidates that a search looks at, where there are too many for all."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..flight.costs import CostTable
from ..reach.pads import PadForest, nearest

_MARGIN = 0.1
_SAMPLES_PER_CANDIDATE = 8
_FIRST_GUESSES = 3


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


def completed(table: CostTable, forest: PadForest, pads: Ints, sites: Ints, work: Floats) -> Ints:
    """These pads, and the others without which one of them or a site would be cut off."""
    found = [pads]
    for offered in (pads, forest.pads):
        best, is_served = _best_near(table, offered, sites, work)
        found.append(best[is_served])
        sites, work = sites[~is_served], work[~is_served]
    found += [_cheapest(table, forest.pads, site) for site in sites[work <= table.limit]]
    return forest.with_ancestors(np.concatenate(found))


def _best_near(table: CostTable, pads: Ints, sites: Ints, work: Floats) -> tuple[Ints, Bools]:
    """For each site the best of its few nearest pads, and whether a round trip serves it."""
    near = nearest(pads, table, sites, _FIRST_GUESSES)
    there, back = table.pairs_both_ways(near, sites[:, None])
    trips = there.energy + back.energy
    best = near[np.arange(len(sites)), trips.argmin(axis=1)]
    return best, trips.min(axis=1) + work <= table.limit


def _cheapest(table: CostTable, pads: Ints, site: int) -> Ints:
    """Of these pads, the cheapest to come from and the cheapest to go on to."""
    table.model.monitor.check()
    pads = pads[table.floor(site, pads).length <= table.model.reach(table.limit)]
    if not len(pads):
        return pads
    return pads[[way.energy.argmin() for way in table.matrix_both_ways([site], pads)]]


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
