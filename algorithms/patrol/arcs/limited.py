"""A patrol of lines and areas that may build only so many stations.

If the plan without that limit builds more, ``covering`` chooses the stations that serve the most
metres, and the pieces that they serve are planned as a job of their own.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Ints
from ...monitor import Monitor
from ...reach.pads import nearest
from ...routing.queues import share_time
from ...search import Search
from ...solving.budget import Budget
from ..covering import Cover, Covering, best_covers
from ..pool import thinned
from .pads import hops_among, serves
from .problem import Problem, Solution
from .reach import NO_HOME, reach_among, starting_bases
from .solve import polished, solve

# Stations are chosen among so many candidates, and then again among those near each.
_MOST_CANDIDATES, _NEAR_CANDIDATES = 900, 40
# Where there are more pieces, one stands for several in a row.
_MOST_PIECES = 1500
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
    free, problem = (
        solve(problem, first, monitor.part(0, 0.4)),
        problem._replace(most_stations=most),
    )
    enough = len(free.stations)
    if enough <= most:
        rest = monitor.part(0.4, 1)
        return Limited(problem, polished(problem, free, second, rest), enough)
    bases = np.intersect1d(bases, problem.reach.linked)
    budget = Budget.of(second, 1, 1, monitor.part(0.4, 1))
    covering = budget.part(0, _COVERING_SHARE)
    cover = _best_cover(problem, most, bases, free.stations, search.seed, covering)
    linked = problem.reach.linked
    pads = np.union1d(linked[linked < problem.first_candidate], cover.stations)
    reach = reach_among(problem.reach, pads, cover.bases, problem.table, problem.pieces)
    starts = starting_bases(bases, len(problem.bases), problem.table, problem.pieces, reach)
    problem = problem._replace(reach=reach, bases=starts)
    if (reach.homes == NO_HOME).all():
        return Limited(problem, None, enough)
    second = replace(second, time_limit=budget.rest(0).seconds)
    return Limited(problem, solve(problem, second, monitor.part(0.65, 1)), enough)


def _best_cover(
    problem: Problem, most: int, bases: Ints, start: Ints, seed: int, budget: Budget
) -> Cover:
    """Its bases and stations are rows of the cost table."""
    table, linked = problem.table, problem.reach.linked
    free, candidates = np.split(linked, [linked.searchsorted(problem.first_candidate)])
    free, offered = np.r_[bases, np.setdiff1d(free, bases)], candidates
    if len(candidates) > _MOST_CANDIDATES:
        beside = np.unique(nearest(candidates, table, problem.pieces.entry[::2], 1))
        some = (it[thinned(table.xy[it], _MOST_CANDIDATES // 2)] for it in (beside, candidates))
        offered = np.unique(np.concatenate([start, *some]))
    for part in budget.split(1 + (len(offered) < len(candidates))):
        pads = np.r_[free, offered]
        covering = _covering(problem, pads, len(bases), len(free))
        start = len(free) + offered.searchsorted(start)
        cover = best_covers(covering, len(problem.bases), most, start, seed, part)[0]
        start = pads[cover.stations]
        if not len(start):
            break
        offered = np.union1d(start, nearest(candidates, table, start, _NEAR_CANDIDATES))
    return Cover(cover.weight, pads[cover.bases], start)


def _covering(problem: Problem, pads: Ints, bases: int, first_candidate: int) -> Covering:
    """A point counts for more than all lines and areas together, as it does between plans."""
    table, pieces = problem.table, problem.pieces
    wanted = np.flatnonzero(problem.reach.homes != NO_HOME)
    lines, points = (wanted[(pieces.length[wanted] > 0) == it] for it in (True, False))
    firsts = np.arange(0, len(lines), len(lines) // _MOST_PIECES + 1)
    metres = np.add.reduceat(pieces.length[lines], firsts) if len(lines) else np.zeros(0)
    chosen = np.r_[lines[firsts], points]
    ends = cKDTree(pieces.xy[pieces.entry[2 * chosen]])
    near = cKDTree(table.xy[pads]).sparse_distance_matrix(
        ends, table.model.reach(table.limit) / 2, output_type="ndarray"
    )
    is_served = np.zeros((len(pads), len(chosen)), bool)
    for first in range(0, len(near), _PAIRS_PER_SLICE):
        table.model.monitor.check()
        pad, piece = (near[it][first : first + _PAIRS_PER_SLICE] for it in "ij")
        is_served[pad, piece] = serves(table, pieces, chosen[piece], pads[pad, None])[:, 0]
    can_hop = np.isfinite(hops_among(pads, table))
    weights = np.r_[metres, np.full(len(points), metres.sum() + 1)]
    return Covering(is_served, can_hop & can_hop.T, weights, bases, first_candidate)
