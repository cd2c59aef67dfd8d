"""Puts a site where it costs least, looking at the likeliest positions first."""

from __future__ import annotations

import math

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..fronts import TIME, load
from ..label import fly, join, loosen, serve, task_at
from ..problem import CLOSE, LOAD, OPEN, WORK, Problem
from .change import DRONES, HELD, ROUGH, SLOTS, Change, touch
from .pricing import Memory, price
from .tours import (
    BACKWARD,
    COST,
    FORWARD,
    LOOSE_COST,
    SIZE,
    WEIGHT,
    Tours,
    link,
    refresh,
    spread,
)

_BLINK_CHANCE = 0.01
_MOST_PRICED = 6


@lean_kernel
def sort_held(problem: Problem, change: Change, alone_cost: Floats, rng: Ints) -> None:
    """Order the sites to insert by a rule drawn at random, with ties in random order."""
    rule = below(rng, 13)
    for index in range(change.counts[HELD]):
        site = change.held[index]
        opens, closes = problem.tasks[site, OPEN], problem.tasks[site, CLOSE]
        score = uniform(rng)
        if rule < 2:
            score = 1e-9 * score - problem.tasks[site, LOAD]
        elif rule < 4:
            score = -alone_cost[site]
        elif rule < 5:
            score = alone_cost[site]
        elif rule < 7:
            score += closes - opens
        elif rule < 8:
            score += opens
        elif rule < 9:
            score -= closes
        position = index
        while position > 0 and change.scores[position - 1] > score:
            change.scores[position] = change.scores[position - 1]
            change.held[position] = change.held[position - 1]
            position -= 1
        change.scores[position], change.held[position] = score, site


@lean_kernel
def insert(
    problem: Problem,
    tours: Tours,
    memory: Memory,
    change: Change,
    site: int,
    limit: float,
    rng: Ints,
) -> float:
    """Add a site to a tour if that costs less than ``limit``; returns the cost, or infinity."""
    count = _find_spots(problem, tours, change, site, limit)
    best, best_spot, priced = limit, -1, 0
    # In a large fleet, all the nearest tours may be full while others have room.
    patience = max(change.counts[DRONES] // 2, _MOST_PRICED)
    while count > 0 and priced < (patience if best_spot < 0 else _MOST_PRICED):
        spot, score = _take_likeliest(change, count)
        count -= 1
        if best_spot >= 0 and score >= best:
            break
        if uniform(rng) < _BLINK_CHANCE:
            continue
        tour, loose = tours.tour[spot], _loose_price(problem, tours, spot, site)
        if loose - tours.totals[tour, COST] >= best:
            continue
        priced += 1
        if change.counts[ROUGH]:
            added = loose - tours.totals[tour, LOOSE_COST]
        else:
            added = price(problem, tours, memory, spot, site, tours.step[FORWARD, spot])
            added -= tours.totals[tour, COST]
        if added < best:
            best, best_spot = added, spot
    if best_spot < 0:
        return math.inf
    tour = tours.tour[best_spot]
    touch(change, tour)
    tours.totals[tour, LOOSE_COST] = _loose_price(problem, tours, best_spot, site)
    tours.totals[tour, COST] += best
    tours.totals[tour, SIZE] += 1
    tours.totals[tour, WEIGHT] += problem.tasks[site, LOAD]
    tours.tour[site] = tour
    following = tours.step[FORWARD, best_spot]
    link(tours.step, best_spot, site)
    link(tours.step, site, following)
    spread(problem, tours, best_spot, FORWARD)
    spread(problem, tours, following, BACKWARD)
    return best


@lean_kernel
def launch(
    problem: Problem, tours: Tours, change: Change, site: int, base: int, cost: float
) -> None:
    """Give a site a drone of its own."""
    tour = 0
    while tours.totals[tour, SIZE] > 0:
        tour += 1
    touch(change, tour)
    change.counts[SLOTS] = max(change.counts[SLOTS], tour + 1)
    change.counts[DRONES] += 1
    head = problem.site_count + 2 * tour
    tours.place[head], tours.totals[tour, COST] = base, cost
    link(tours.step, head, site)
    link(tours.step, site, head + 1)
    refresh(problem, tours, tour)


@lean_kernel
def _find_spots(problem: Problem, tours: Tours, change: Change, site: int, limit: float) -> int:
    """List the nodes after which the site fits in time, each with the cost of the detour."""
    rules, length, tasks = problem.rules, problem.length, problem.tasks
    opens, closes, work = tasks[site, OPEN], tasks[site, CLOSE], tasks[site, WORK]
    count = 0
    for tour in range(change.counts[SLOTS]):
        totals = tours.totals[tour]
        if totals[SIZE] == 0 or totals[WEIGHT] + tasks[site, LOAD] > rules.payload:
            continue
        longest = (limit + totals[COST] - totals[LOOSE_COST]) / rules.metre_cost
        node = problem.site_count + 2 * tour
        origin = tours.place[node]
        for _ in range(int(totals[SIZE]) + 1):
            inward = length[site, origin]
            start = max(tours.loose[2 * node, TIME] + inward * rules.pace, opens)
            if start > closes:
                break
            following = tours.step[FORWARD, node]
            target = tours.place[following]
            outward = length[site, target]
            if start + work + outward * rules.pace + tours.loose[2 * following + 1, TIME] <= 0:
                detour = inward + outward - length[origin, target]
                change.spots[count], change.scores[count] = node, detour * rules.metre_cost
                count += detour < longest
            node, origin = following, target
    if rules.time_cost > 0:
        for index in range(count):
            spot = change.spots[index]
            present = tours.totals[tours.tour[spot], LOOSE_COST]
            change.scores[index] = _loose_price(problem, tours, spot, site) - present
    return count


@lean_kernel
def _take_likeliest(change: Change, count: int) -> tuple[int, float]:
    pick = 0
    for index in range(1, count):
        if change.scores[index] < change.scores[pick]:
            pick = index
    spot, score = change.spots[pick], change.scores[pick]
    change.spots[pick], change.scores[pick] = change.spots[count - 1], change.scores[count - 1]
    return spot, score


@lean_kernel
def _loose_price(problem: Problem, tours: Tours, spot: int, site: int) -> float:
    rules, following = problem.rules, tours.step[FORWARD, spot]
    label = load(tours.loose, 2 * spot)
    label = loosen(rules, fly(rules, label, problem.length[site, tours.place[spot]]))
    label = loosen(rules, serve(rules, label, task_at(problem.tasks, site, False)))
    label = loosen(rules, fly(rules, label, problem.length[site, tours.place[following]]))
    return join(rules, label, load(tours.loose, 2 * following + BACKWARD))
