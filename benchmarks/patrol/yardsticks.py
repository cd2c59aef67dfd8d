"""Plans to compare with, worked out without the planner's code."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from ...algorithms.common.arrays import Floats

_SLACK = 1e-6


def shortest_tour(xy: Floats) -> Floats:
    """The points in the best order, from the first and back to it, by trying every order."""
    orders = np.array([(0, *order, 0) for order in itertools.permutations(range(1, len(xy)))])
    return xy[orders[cdist(xy, xy)[orders[:, :-1], orders[:, 1:]].sum(axis=1).argmin()]]


def tour_length(tour: Floats) -> float:
    return float(np.hypot(*np.diff(tour, axis=0).T).sum())


def free_stations(tour: Floats, reach: float) -> int:
    """The paper's count: a station wherever along the tour the battery runs out."""
    return max(int(np.ceil(tour_length(tour) / reach - 1e-9)) - 1, 0)


def on_grid_cost(tour: Floats, cells: Floats, reach: float, worth: float) -> float:
    """The least cost of flying this order, when each stop away from the base builds a station."""
    price = np.where((cells == tour[0]).all(axis=1), 0.0, worth)
    apart, to_cells = cdist(cells, cells), cdist(tour, cells)
    chains = shortest_path(np.where(apart <= reach + _SLACK, apart + price, np.inf), method="D")
    along = np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(tour, axis=0).T))])
    # charged[i][c]: the least cost of standing full at cell c with the first i sites visited.
    charged = [chains[price.argmin()]]
    for last in range(1, len(tour) - 1):
        landed = np.full(len(cells), np.inf)
        for first in range(1, last + 1):
            trip = to_cells[first][:, None] + along[last] - along[first] + to_cells[last]
            cost = np.where(trip <= reach + _SLACK, charged[first - 1][:, None] + trip, np.inf)
            landed = np.minimum(landed, cost.min(axis=0) + price)
        charged.append((landed[:, None] + chains).min(axis=0))
    return float(charged[-1][price.argmin()])
