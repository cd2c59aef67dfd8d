"""A patrol of lines and areas that may build only so many stations.

If the plan without that limit builds more, ``covering`` chooses the stations that serve the most
metres, and the pieces that they serve are planned as a job of their own.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...common.arrays import Bools, Ints
from ...flight.costs import CostTable
from ...monitor import Monitor
from ...reach.matrices import pricing_time
from ...reach.pads import nearest
from ...routing.queues import share_time
from ...search import Search
from ...solving.budget import Budget
from ..covering import Covering, best_covers
from ..pool import thinned
from .pads import hops_among, serves
from .problem import Problem, Solution
from .reach import NO_HOME, Reach, reach_among, starting_bases
from .solve import polished, solve

_ROUNDS = 3
# The fewest and the most candidates and pieces in a round, and candidates near each station.
_SIZES, _NEAR_CANDIDATES = (120, 800), (6, 40)
_PRICING_S = 4.0
_PAIRS_PER_SLICE = 20_000
_COVERING_SHARE = 0.4


class Limited(NamedTuple):
    """The ``problem`` has homes only for what is served. ``enough`` stations would serve all."""

    problem: Problem
    solution: Solution | None
    enough: int


def solve_within(
    problem: Problem, most: int, bases: Ints, search: Search, monitor: Monitor
) -> Limited:
    """``bases`` are all that drones may start from."""
    first, second = share_time(search)
    free = solve(problem, first, monitor.part(0, 0.4))
    problem, enough = problem._replace(most_stations=most), len(free.stations)
    if enough <= most:
        return Limited(problem, polished(problem, free, second, monitor.part(0.4, 1)), enough)
    bases = np.intersect1d(bases, problem.reach.linked)
    budget = Budget.of(second, 1, 1, monitor.part(0.4, 1))
    reach = _best_reach(problem, bases, free.stations, search.seed, budget.part(0, _COVERING_SHARE))
    starts = starting_bases(bases, len(problem.bases), problem.table, problem.pieces, reach)
    problem = problem._replace(reach=reach, bases=starts)
    if (reach.homes == NO_HOME).all():
        return Limited(problem, None, enough)
    second = replace(second, time_limit=budget.rest(0).seconds)
    return Limited(problem, solve(problem, second, monitor.part(0.65, 1)), enough)


def _best_reach(problem: Problem, bases: Ints, stations: Ints, seed: int, budget: Budget) -> Reach:
    """From the ``stations`` of a plan without a limit, to the few that serve the most.

    Pricing every candidate against every piece would take too long. So the first round has a
    spread of both. Each later one has the candidates near the chosen stations, and also the pieces
    that the sample misjudged.
    """
    table, pieces, linked = problem.table, problem.pieces, problem.reach.linked
    free, candidates = np.split(linked, [linked.searchsorted(problem.first_candidate)])
    free, xy = np.r_[bases, np.setdiff1d(free, bases)], pieces.xy[pieces.entry[::2]]
    wanted = np.flatnonzero(problem.reach.homes != NO_HOME)
    # A point counts for more than all lines and areas together, as it does between plans.
    weights = np.where(pieces.length > 0, pieces.length, pieces.length.sum() + 1)
    size = _affordable_size(table, candidates, pieces.entry[2 * wanted], budget.seconds)
    sample, offered, found = wanted[thinned(xy[wanted], size)], candidates, []
    if len(candidates) > size:
        beside = np.unique(nearest(candidates, table, pieces.entry[2 * wanted], 1))
        some = (it[thinned(table.xy[it], size // 2)] for it in (beside, candidates))
        offered = np.unique(np.concatenate([stations, *some]))
    for part in budget.split(_ROUNDS):
        pads, stand_in = np.r_[free, offered], cKDTree(xy[sample]).query(xy[wanted])[1]
        stand_in[wanted.searchsorted(sample)] = np.arange(len(sample))
        can_hop, is_served = np.isfinite(hops_among(pads, table)), _serving(problem, pads, sample)
        shares = np.bincount(stand_in, weights[wanted]).astype(float)
        covering = Covering(is_served, can_hop & can_hop.T, shares, len(bases), len(free))
        start, most = len(free) + offered.searchsorted(stations), int(problem.most_stations)
        cover = best_covers(covering, len(problem.bases), most, start, seed, part)[0]
        stations = pads[cover.stations]
        reach = reach_among(
            problem.reach, np.union1d(free, stations), pads[cover.bases], table, pieces
        )
        has_home = reach.homes != NO_HOME
        found.append((weights[has_home].sum(), reach))
        wrong = wanted[has_home[wanted] != has_home[sample[stand_in]]]
        is_exact = not len(wrong) and len(offered) == len(candidates)
        if is_exact or has_home[wanted].all() or not (len(stations) and part.seconds_left):
            break
        sample = np.union1d(sample, wrong[thinned(xy[wrong], size // _ROUNDS)])
        near = int(np.clip(size / len(stations) / 2, *_NEAR_CANDIDATES))
        offered = np.union1d(stations, nearest(candidates, table, stations, near))
    return max(found, key=lambda it: it[0])[1]


def _affordable_size(table: CostTable, candidates: Ints, nodes: Ints, time_limit: float) -> int:
    """How many candidates can be priced against each other, and against as many pieces."""
    seconds = min(time_limit / _ROUNDS or _PRICING_S, _PRICING_S)
    pair = max(pricing_time(table, candidates, nodes), 1e-9)
    return int(np.clip(np.sqrt(seconds / pair), *_SIZES))


def _serving(problem: Problem, pads: Ints, chosen: Ints) -> Bools:
    """For each pad and chosen piece, whether round trips serve it."""
    table, pieces = problem.table, problem.pieces
    apart = cdist(table.xy[pads], pieces.xy[pieces.entry[2 * chosen]])
    is_served = apart <= table.model.reach(table.limit) / 2
    pairs = np.argwhere(is_served)
    for first in range(0, len(pairs), _PAIRS_PER_SLICE):
        table.model.monitor.check()
        pad, piece = pairs[first : first + _PAIRS_PER_SLICE].T
        is_served[pad, piece] = serves(table, pieces, chosen[piece], pads[pad, None])[:, 0]
    return is_served
