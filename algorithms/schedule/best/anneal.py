"""The inner loop: ruin, recreate, and accept by simulated annealing.

A site may stay out of the plan at a penalty. Where that grows for as long as the site is out,
the sites that are hardest to place come to be placed first.

A *rough* step inserts as if there were chargers everywhere, and places stations only at its end.
That is several times quicker on long tours, and seldom works where charging is tight.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..problem import Problem
from .change import DRONES, HELD, ROUGH, SLOTS, TOUCHED, Change, hold
from .insert import insert, launch, sort_held
from .pool import Pool, remember
from .pricing import Memory, tour_price
from .ruin import ruin
from .tours import ABSENT, COST, SIZE, Snapshot, Tours, restore, save

CURRENT_COST, CURRENT_MISSING, BEST_COST, BEST_MISSING = range(4)
EFFORT, MOVED = range(2)
_MISSING_TRIED = 10


class Sites(NamedTuple):
    near: Ints  # for each site, itself and then its neighbours
    alone_base: Ints
    alone_cost: Floats


class Walk(NamedTuple):
    """Where a search stands."""

    rng: Ints
    score: Floats  # CURRENT_COST, CURRENT_MISSING, BEST_COST, BEST_MISSING
    missing: Ints
    penalty: Floats
    current: Snapshot
    best: Snapshot
    tally: Floats  # for careful and for rough steps: their EFFORT, and how many MOVED the plan


class Pace(NamedTuple):
    effort: float  # to spend; see _effort
    temperature: float
    drones: int  # at most
    rough_chance: float = 0.0
    growth: float = 0.0  # of a site's penalty, in each step that it is out
    decay: float = 1.0  # its factor, each time that the site is removed again
    floor: float = 0.0
    until_served: bool = False


@lean_kernel
def resume(problem: Problem, tours: Tours, change: Change, walk: Walk) -> None:
    """Set up the tours from the walk's current snapshot."""
    for site in range(problem.site_count):
        tours.tour[site] = ABSENT
    change.counts[SLOTS] = change.counts[DRONES] = 0
    cost = 0.0
    for tour in range(len(tours.totals)):
        restore(problem, tours, walk.current, tour)
        if tours.totals[tour, SIZE] > 0:
            change.counts[SLOTS] = tour + 1
            change.counts[DRONES] += 1
            cost += problem.rules.drone_cost + tours.totals[tour, COST]
    missing = 0
    for site in range(problem.site_count):
        walk.missing[missing] = site
        missing += tours.tour[site] == ABSENT
    walk.score[CURRENT_COST] = walk.score[BEST_COST] = cost
    walk.score[CURRENT_MISSING] = walk.score[BEST_MISSING] = missing


@lean_kernel
def anneal(
    problem: Problem,
    sites: Sites,
    tours: Tours,
    memory: Memory,
    change: Change,
    pool: Pool,
    walk: Walk,
    pace: Pace,
) -> float:
    """Returns the effort spent."""
    spent = 0.0
    while spent < pace.effort:
        missing, drones = int(walk.score[CURRENT_MISSING]), change.counts[DRONES]
        if pace.until_served and missing == 0:
            break
        rough = change.counts[ROUGH] = int(uniform(walk.rng) < pace.rough_chance)
        change.counts[TOUCHED] = change.counts[HELD] = memory.extensions[0] = 0
        allowance = _hold_missing(change, walk, pace) - pace.temperature * math.log(
            uniform(walk.rng)
        )
        tried = change.counts[HELD]
        near = sites.near[_seed(sites, change, walk.rng)]
        added = ruin(problem, tours, memory, change, near, walk.rng)
        for index in range(tried, change.counts[HELD]):
            site = change.held[index]
            walk.penalty[site] = max(walk.penalty[site] * pace.decay, pace.floor)
        allowance -= added
        added += _recreate(
            problem, sites, tours, memory, change, walk, pace.drones, allowance, near
        )
        effort = _effort(problem, memory, change)
        spent += effort
        walk.tally[rough, EFFORT] += effort
        if added < math.inf:
            walk.tally[rough, MOVED] += abs(added) > 1e-6 * pace.temperature
            _accept(problem.site_count, tours, change, pool, walk, missing - tried, added)
        else:
            for index in range(missing - tried, missing):
                tours.tour[walk.missing[index]] = ABSENT
            for index in range(change.counts[TOUCHED]):
                restore(problem, tours, walk.current, change.touched[index])
            change.counts[DRONES] = drones
    return spent


@lean_kernel
def _effort(problem: Problem, memory: Memory, change: Change) -> float:
    """The work of a step, in a measure that follows the clock but is the same on any machine.

    A plain step among a hundred sites is about 1.
    """
    return 0.5 + change.counts[HELD] * problem.site_count / 2500 + memory.extensions[0] / 20


@lean_kernel
def _hold_missing(change: Change, walk: Walk, pace: Pace) -> float:
    """Take up some missing sites, moved to the end of their list; returns their penalties."""
    missing, penalties = int(walk.score[CURRENT_MISSING]), 0.0
    for last in range(missing - 1, max(missing - _MISSING_TRIED, 0) - 1, -1):
        drawn = below(walk.rng, last + 1)
        site = walk.missing[drawn]
        walk.missing[drawn], walk.missing[last] = walk.missing[last], site
        hold(change, site)
        walk.penalty[site] += pace.growth
        penalties += walk.penalty[site]
    return penalties


@lean_kernel
def _seed(sites: Sites, change: Change, rng: Ints) -> int:
    """Where to ruin: anywhere, or half the time close to a missing site."""
    if change.counts[HELD] > 0 and uniform(rng) < 0.5:
        return sites.near[change.held[0], below(rng, min(len(sites.near), 10))]
    return below(rng, len(sites.near))


@lean_kernel
def _recreate(
    problem: Problem,
    sites: Sites,
    tours: Tours,
    memory: Memory,
    change: Change,
    walk: Walk,
    drones: int,
    allowance: float,
    near: Ints,
) -> float:
    """The cost of inserting the held sites, or infinity once the allowance is used up."""
    sort_held(problem, change, sites.alone_cost, walk.rng)
    added = 0.0
    for index in range(change.counts[HELD]):
        if not allowance >= 0:
            return math.inf
        site = change.held[index]
        alone = math.inf
        if change.counts[DRONES] < drones:
            alone = problem.rules.drone_cost + sites.alone_cost[site]
        limit = min(alone, walk.penalty[site], allowance)
        cost = insert(problem, tours, memory, change, site, limit, walk.rng)
        if cost == math.inf and alone <= limit:
            launch(problem, tours, change, site, sites.alone_base[site], sites.alone_cost[site])
            cost = alone
        if cost == math.inf:
            allowance -= walk.penalty[site]
        else:
            allowance -= cost
            added += cost
    for index in range(change.counts[TOUCHED] * change.counts[ROUGH]):
        tour = change.touched[index]
        if allowance >= 0 and tours.totals[tour, SIZE] > 0:
            cost = tour_price(problem, tours, memory, tour, near)
            allowance -= cost - tours.totals[tour, COST]
            added += cost - tours.totals[tour, COST]
            tours.totals[tour, COST] = cost
    return added if allowance >= 0 else math.inf


@lean_kernel
def _accept(
    sites: int, tours: Tours, change: Change, pool: Pool, walk: Walk, missing: int, added: float
) -> None:
    for index in range(change.counts[HELD]):
        if tours.tour[change.held[index]] == ABSENT:
            walk.missing[missing] = change.held[index]
            missing += 1
    score = walk.score
    score[CURRENT_COST] += added
    score[CURRENT_MISSING] = missing
    for index in range(change.counts[TOUCHED]):
        save(tours, walk.current, sites, change.touched[index])
        if missing == 0:
            remember(pool, tours, sites, change.touched[index], score[CURRENT_COST])
    if missing < score[BEST_MISSING] or (
        missing == score[BEST_MISSING] and score[CURRENT_COST] < score[BEST_COST]
    ):
        score[BEST_COST], score[BEST_MISSING] = score[CURRENT_COST], missing
        for tour in range(change.counts[SLOTS]):
            save(tours, walk.best, sites, tour)
