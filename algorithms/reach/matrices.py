"""Dense matrices of flights, with each pair priced once for both ways.

Every entry is finite, since searches add and subtract them. A flight that cannot be flown, or was
not priced, has an energy over the table's limit, and lower bounds for its length and seconds.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..common.arrays import Floats, Ints
from ..flight.costs import CostTable, FlightCosts
from ..solving.streams import in_parallel
from .ways import has_barriers

_BLOCK_PAIRS = 200_000
# Pairs within a block's own rows are priced twice, which counts where pricing is slow.
_SLOW_BLOCK_ROWS = 64
# Of the limit: far enough over it that no rounding lets a flight pass.
_OVER_LIMIT = 1.001
# So many points on each side give the mean time of a pair.
_SAMPLE = 200
# Finding the way round the zones, for one pair.
_DETOUR_S = 4e-7
# Good tours seldom fly past more neighbours than the first. Longer lists than the second
# save too little.
_LEAST_NEIGHBOURS, _MOST_NEIGHBOURS = 24, 400
# Single pairs take about so many times longer than those of whole rows.
_SINGLE_PAIR_FACTOR = 3


def fill_matrices(
    table: CostTable,
    points: Ints,
    *,
    length: Floats | None = None,
    seconds: Floats | None = None,
    energy: Floats | None = None,
    known: int = 0,
    radii: Floats | None = None,
) -> None:
    """Write the flights among these points of the table into the square matrices that are given.

    The matrices may be fields of one record array. Flights among the first ``known`` points are
    left as they are. With `pricing_radii`, only pairs within the radius of either end are priced,
    and all pairs of pads.
    """
    step = _BLOCK_PAIRS // max(len(points), 1) + 1
    if not table.model.is_level:
        step = min(step, _SLOW_BLOCK_ROWS)

    def fill(start: int) -> None:
        table.model.monitor.check()
        rows, columns = slice(start, start + step), slice(start + step)
        there, back = _block(table, points[rows], points[columns], radii, seconds is not None)
        for matrix, forth, home in zip((length, seconds, energy), there, back):
            if matrix is not None:
                matrix[rows, columns], matrix[columns, rows] = forth, home.T

    in_parallel(fill, range(known, len(points), step))


def pricing_time(table: CostTable, points: Ints, others: Ints) -> float:
    """Roughly the seconds that a pair takes on average, of which those out of range take none."""
    model = table.model
    if (model.is_level and not has_barriers(model)) or not (len(points) and len(others)):
        return 0.0
    straight = cdist(*(table.xy[some[:: len(some) // _SAMPLE + 1]] for some in (points, others)))
    seconds = model.measuring_time(straight) + _DETOUR_S * has_barriers(model)
    return float((seconds * (straight <= model.reach(table.limit))).mean())


def pricing_radii(
    table: CostTable, sites: Ints, seconds: float, *, joins_clusters: bool = False
) -> Floats | None:
    """For each point, how far off a site may be for the flight between them to be priced.

    None if all pairs of sites can be priced in about ``seconds``. Otherwise tours can join only
    near sites directly. With ``joins_clusters`` the radii grow until they lead from every cluster
    of sites to the others, however long the pricing then takes.
    """
    needed = pricing_time(table, sites, sites) * len(sites) ** 2 / 2
    if needed <= seconds:
        return None
    count = max(int(len(sites) * seconds / needed / _SINGLE_PAIR_FACTOR), _LEAST_NEIGHBOURS)
    radii, xy = np.full(len(table.xy), math.inf), table.xy[sites]
    if joins_clusters:
        count = max(count, _joining_neighbours(xy))
        if count * _SINGLE_PAIR_FACTOR >= len(sites):
            return None
    radii[sites] = cKDTree(xy).query(xy, k=[count + 1])[0][:, 0]
    return radii


def _joining_neighbours(xy: Floats) -> int:
    """So many nearest neighbours of each site leave no cluster shut in; perhaps all sites.

    A cluster that is shut in is a strong component with more sites than each has neighbours.
    """
    tree, count = cKDTree(xy), _LEAST_NEIGHBOURS
    while count < min(len(xy), _MOST_NEIGHBOURS):
        near = tree.query(xy, k=count + 1)[1].ravel()
        graph = csr_matrix(
            (np.ones(len(near)), near, np.arange(len(xy) + 1) * (count + 1)), (len(xy), len(xy))
        )
        sizes = np.bincount(connected_components(graph, connection="strong")[1])
        if np.count_nonzero(sizes > count) == 1:
            return count
        count *= 2
    return len(xy)


def _block(
    table: CostTable, rows: Ints, columns: Ints, radii: Floats | None, is_timed: bool
) -> tuple[FlightCosts, FlightCosts]:
    """There and back, both with a row for each of ``rows``. Seconds are finite if ``is_timed``."""
    model, straight = table.model, cdist(table.xy[rows], table.xy[columns])
    reach = model.reach(table.limit)
    if radii is None:
        there, back = table.matrix_both_ways(rows, columns)
        least = np.maximum(straight, reach)
    else:
        radius = np.minimum(np.maximum(radii[rows, None], radii[columns]), reach)
        radius[np.ix_(table.pads[rows], table.pads[columns])] = reach
        row, column = np.nonzero(straight <= radius)
        priced = np.full((2, len(FlightCosts._fields), *straight.shape), np.inf)
        priced[..., row, column] = table.pairs_both_ways(rows[row], columns[column])
        there, back = (FlightCosts(*way) for way in priced)
        least = straight
        least[row, column] = reach

    def finite(costs: FlightCosts, i: Ints, j: Ints) -> FlightCosts:
        length = np.where(costs.length < np.inf, costs.length, least)
        fits, cruise, seconds = costs.energy < np.inf, length / model.top_speed, costs.seconds
        if is_timed:
            seconds = np.where(fits, seconds, np.maximum(cruise, table.floor(i, j).seconds))
        too_much = np.maximum(cruise, _OVER_LIMIT * table.limit)
        return FlightCosts(length, seconds, np.where(fits, costs.energy, too_much))

    forth = finite(there, rows[:, None], columns)
    return forth, forth if back is there else finite(back, columns, rows[:, None])
