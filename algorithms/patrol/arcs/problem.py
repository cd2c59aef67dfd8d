"""A patrol of lines as the search sees it, and the exact price of tours with a set of pads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...common.arrays import Floats, Ints
from ...flight.costs import CostTable
from ..problem import STOP_PRICE
from .pads import Pads
from .pieces import Pieces
from .reach import Reach
from .split import NONE, split

# The mean tour counts for this much beside the longest, so that no drone flies for nothing.
MEAN_WEIGHT = 0.05


class Problem(NamedTuple):
    """The table's rows run: the pieces' nodes, bases, existing stations, candidates."""

    pieces: Pieces
    table: CostTable
    reach: Reach
    bases: Ints  # Of each drone.
    first_candidate: int
    returns: bool
    worth: float
    most_stations: float = math.inf


class Tour(NamedTuple):
    """``transits`` are the length and energy to each arc, and from the last to the finish."""

    base: int
    arcs: Ints
    transits: Floats


class Charged(NamedTuple):
    """``stops`` has the pads at which a tour lands before an arc, by that arc's position."""

    tour: Tour
    stops: dict[int, list[int]]
    length: float


class Solution(NamedTuple):
    """``stations`` are the new ones, with their ``uses``. Unflyable tours are infinitely long."""

    tours: list[Charged]
    pads: Pads
    stations: Ints
    uses: Ints
    longest: float
    cost: float

    @property
    def surrogate_cost(self) -> float:
        """What the search lowers."""
        return self.cost + MEAN_WEIGHT * sum(it.length for it in self.tours) / len(self.tours)


def tour_of(problem: Problem, base: int, arcs: Ints) -> Tour:
    entry, transits = problem.pieces.entry, np.zeros((len(arcs) + 1, 2))
    sources, targets = np.r_[base, entry[arcs ^ 1]], np.r_[entry[arcs], base]
    flies = sources != targets
    flies[-1] &= problem.returns
    if flies.any():
        costs = problem.table.pairs(sources[flies], targets[flies])
        transits[flies] = np.column_stack([costs.length, costs.energy])
    return Tour(base, arcs, transits)


def charged(problem: Problem, tours: Sequence[Tour], pads: Pads, prices: Floats) -> Solution:
    """Each tour's best stops, where a landing costs its pad's price in metres."""
    prices = prices + STOP_PRICE
    one, other = np.nonzero(np.isfinite(pads.hops))
    graph = csr_matrix((pads.hops[one, other] + prices[other], (one, other)), pads.hops.shape)
    relays, before = dijkstra(graph, return_predecessors=True)
    found = [_with_stops(problem, tour, pads, prices, relays, before) for tour in tours]
    landings = np.array([pad for it in found for stop in it.stops.values() for pad in stop], int)
    stations, uses = np.unique(landings[landings >= problem.first_candidate], return_counts=True)
    longest = max(it.length for it in found)
    return Solution(found, pads, stations, uses, longest, longest + problem.worth * len(stations))


def _with_stops(
    problem: Problem, tour: Tour, pads: Pads, prices: Floats, relays: Floats, before: Ints
) -> Charged:
    if not len(tour.arcs):
        return Charged(tour, {}, 0.0)
    piece, end, pieces = tour.arcs // 2, tour.arcs % 2, problem.pieces
    near, base = (
        pads.points.searchsorted(pads.near[piece]),
        int(pads.points.searchsorted(tour.base)),
    )
    rows = np.empty((len(piece) + 1, 3), np.int64)
    cost, count = split(
        np.column_stack([pieces.length[piece], pieces.energy[tour.arcs]]),
        tour.transits,
        near,
        np.stack([pads.out_length[piece, end], pads.out[piece, end]], axis=2),
        np.stack([pads.back_length[piece, 1 - end], pads.back[piece, 1 - end]], axis=2),
        relays,
        prices,
        base,
        problem.returns,
        problem.table.limit,
        rows,
    )
    if math.isinf(cost):
        return Charged(tour, {}, math.inf)
    stops = {}
    for position, lands, leaves in rows[:count].tolist():
        first = base if lands == NONE else near[position - 1, lands]
        chain = [base if leaves == NONE else near[position, leaves]]
        while chain[-1] != first:
            chain.append(before[first, chain[-1]])
        chain = chain[::-1][lands == NONE :]
        cost -= prices[chain].sum()
        # The finish is no stop.
        stops[position] = pads.points[chain[: len(chain) - (leaves == NONE)]].tolist()
    return Charged(tour, stops, float(cost))
