"""Removes strings of sites from neighbouring tours, after Christiaens and Vanden Berghe."""

from __future__ import annotations

import math

from ...common.arrays import Ints
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..fronts import TIME
from ..problem import Problem
from .change import DRONES, ROUGH, TOUCHED, Change, hold, touch
from .pricing import Memory, tour_price
from .tours import (
    ABSENT,
    BACKWARD,
    COST,
    FORWARD,
    LOOSE_COST,
    SIZE,
    WEIGHT,
    Tours,
    claim,
    link,
    refresh,
)

_MEAN_REMOVED = 10.0
_LONGEST_STRING = 10.0
_REPEAT_CHANCE = 0.5  # that one tour may lose several strings
_CROSS_CHANCE = 0.3
_REBASE_CHANCE = 0.1
_MOST_TRIMMED = 4
_OVERHEAD_KEPT = 0.7  # in a rough step: the guess at how much of its detours to charge a tour keeps


@lean_kernel
def ruin(
    problem: Problem,
    tours: Tours,
    memory: Memory,
    change: Change,
    near: Ints,
    rng: Ints,
) -> float:
    """Ruin the tours through the first sites of ``near``; returns the change in cost."""
    sites = problem.site_count
    longest = min(_LONGEST_STRING, sites / max(change.counts[DRONES], 1))
    strings = int(1 + uniform(rng) * max(4 * _MEAN_REMOVED / (1 + longest) - 1, 2.0))
    repeats = uniform(rng) < _REPEAT_CHANCE
    if uniform(rng) < _CROSS_CHANCE and _cross(problem, tours, change, near, rng):
        strings, repeats = below(rng, strings + 1), True
    cuts = 0
    for site in near:
        if cuts == strings:
            break
        tour = tours.tour[site]
        if tour != ABSENT and (touch(change, tour) or repeats):
            cuts += 1
            _cut(tours, change, sites, site, longest, rng)
    added = 0.0
    for index in range(change.counts[TOUCHED]):
        tour = change.touched[index]
        if problem.base_count > 1 and uniform(rng) < _REBASE_CHANCE:
            tours.place[sites + 2 * tour] = _some_base(problem, tours, tour, rng)
        overhead = tours.totals[tour, COST] - tours.totals[tour, LOOSE_COST]
        refresh(problem, tours, tour)
        added -= tours.totals[tour, COST]
        if tours.totals[tour, SIZE] == 0:
            tours.totals[tour, COST] = 0.0
            change.counts[DRONES] -= 1
            added -= problem.rules.drone_cost
        elif tours.totals[tour, WEIGHT] > problem.rules.payload:
            return math.inf
        elif change.counts[ROUGH]:
            tours.totals[tour, COST] = tours.totals[tour, LOOSE_COST] + _OVERHEAD_KEPT * overhead
            added += tours.totals[tour, COST]
        else:
            tours.totals[tour, COST] = tour_price(problem, tours, memory, tour, near)
            added += tours.totals[tour, COST]
    return added


@lean_kernel
def _cut(tours: Tours, change: Change, sites: int, site: int, longest: float, rng: Ints) -> None:
    """Remove a string through a site, at times sparing its middle."""
    tour = tours.tour[site]
    size = int(tours.totals[tour, SIZE])
    removed = min(int(1 + uniform(rng) * min(size, longest)), size)
    spared = 0
    if 1 < removed < size and uniform(rng) < 0.5:
        spared = 1
        while removed + spared < size and uniform(rng) > 0.1:
            spared += 1
    first = last = site
    backward = below(rng, removed + spared)
    for grown in range(removed + spared - 1):
        earlier, later = tours.step[BACKWARD, first], tours.step[FORWARD, last]
        if earlier < sites and (grown < backward or later >= sites):
            first = earlier
        else:
            last = later
    spared_from = 1 + below(rng, removed - 1)
    for position in range(removed + spared):
        following = tours.step[FORWARD, first]
        if not spared_from <= position < spared_from + spared:
            _remove(tours, change, first)
        first = following


@lean_kernel
def _remove(tours: Tours, change: Change, site: int) -> None:
    link(tours.step, tours.step[BACKWARD, site], tours.step[FORWARD, site])
    tours.totals[tours.tour[site], SIZE] -= 1
    tours.tour[site] = ABSENT
    hold(change, site)


@lean_kernel
def _some_base(problem: Problem, tours: Tours, tour: int, rng: Ints) -> int:
    """The nearest of a few bases drawn at random."""
    sites = problem.site_count
    first = tours.place[tours.step[FORWARD, sites + 2 * tour]]
    best = sites + below(rng, problem.base_count)
    for _ in range(below(rng, problem.base_count)):
        base = sites + below(rng, problem.base_count)
        if problem.length[first, base] < problem.length[first, best]:
            best = base
    return best


@lean_kernel
def _cross(problem: Problem, tours: Tours, change: Change, near: Ints, rng: Ints) -> bool:
    """Exchange the ends of two tours, which string removal alone can hardly do on long ones.

    The sites at the seams that would come too late are removed.
    """
    one = near[0]
    if tours.tour[one] == ABSENT:
        return False
    for follower in near:
        if tours.tour[follower] in (ABSENT, tours.tour[one]) or uniform(rng) < 0.5:
            continue
        other, next_one = tours.step[BACKWARD, follower], tours.step[FORWARD, one]
        early = _too_early(problem, tours, one, follower)
        other_early = _too_early(problem, tours, other, next_one)
        if max(early, other_early) > _MOST_TRIMMED:
            continue
        for _ in range(early):
            _remove(tours, change, tours.step[FORWARD, other])
        for _ in range(other_early):
            _remove(tours, change, tours.step[FORWARD, one])
        _swap_ends(problem, tours, change, one, other)
        return True
    return False


@lean_kernel
def _too_early(problem: Problem, tours: Tours, node: int, follower: int) -> int:
    """How many sites from ``follower`` on a drone at ``node`` has to pass over to be in time."""
    count = 0
    while count <= _MOST_TRIMMED and follower < problem.site_count:
        flight = problem.length[tours.place[node], follower] * problem.rules.pace
        if tours.loose[2 * node, TIME] + flight + tours.loose[2 * follower + BACKWARD, TIME] <= 0:
            break
        count += 1
        follower = tours.step[FORWARD, follower]
    return count


@lean_kernel
def _swap_ends(problem: Problem, tours: Tours, change: Change, one: int, other: int) -> None:
    tour, other_tour = tours.tour[one], tours.tour[other]
    following, other_following = tours.step[FORWARD, one], tours.step[FORWARD, other]
    link(tours.step, one, other_following)
    link(tours.step, other, following)
    tail, other_tail = problem.site_count + 2 * tour + 1, problem.site_count + 2 * other_tour + 1
    last, other_last = tours.step[BACKWARD, tail], tours.step[BACKWARD, other_tail]
    link(tours.step, last, other_tail)
    link(tours.step, other_last, tail)
    for changed in (tour, other_tour):
        touch(change, changed)
        claim(problem, tours, changed)
