"""The travelling salesman problem of a single tour, battery aside, by chained Lin-Kernighan.

The local search is Lin and Kernighan's (1973), "An effective heuristic algorithm for the
traveling-salesman problem", with 2-opt steps and neighbour lists. Double-bridge kicks chain its
runs, as in Martin, Otto and Felten (1991), "Large-step Markov chains for the traveling salesman
problem".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...routing.neighbours import nearest
from ...solving.budget import Budget
from ...solving.counters import Counters, new_counters
from ...solving.jit import lean_kernel
from ...solving.rng import below
from ...solving.streams import Streams
from ..problem import Problem, tour_length

# Steps for a double-bridge kick, to choose the next exchange, and to start a reversal.
_KICK_STEPS, _EXCHANGE_STEPS, _FLIP_STEPS = 100, 25, 10
# The annealer does as well on shorter tours, and a small job then never compiles this.
LEAST_SITES = 60
# Good tours use near neighbours almost only, so no other edges are tried.
_NEIGHBOURS = 8
# A chain tries so many first steps, and goes on greedily for at most so many.
_BREADTH = 5
_DEPTH = 12
# A kick stays within stretches of so many nodes, so that its repair is local.
_KICK_SPAN = 50
_JOURNAL_SIZE = 20_000
# Metres. A smaller gain may be rounding, and the search could cycle on it.
_LEAST_GAIN = 1e-7
# A short tour is optimal long before its share of the budget is spent.
_STEPS_PER_CUBED_SIZE = 500
# The columns of the journal, and of the joined edges.
_FIRST, _COUNT = 0, 1
_FROM, _TO = 0, 1


class ArrayTour(NamedTuple):
    length: Floats
    near: Ints
    order: Ints
    place: Ints
    queue: Ints  # Nodes at which an improvement may start.
    is_queued: Ints
    journal: Ints  # The flips since the last kick, as first position and count.
    joined: Ints  # The edges added by the chain under way.
    counts: Counters
    rng: Ints


def shorten(problem: Problem, tour: Ints, streams: Streams, budget: Budget) -> Ints:
    """A tour without stops, in the best order that a search on each stream finds."""
    if len(tour) - 2 < LEAST_SITES:
        return tour
    places = tour[:-1] if problem.returns else tour
    size, length = len(places), problem.length[np.ix_(places, places)]
    if not problem.returns:
        # An edge too good to lose ties nowhere to the base, which leaves the far end free.
        length[0, -1] = length[-1, 0] = -4 * length.max() - 1
    np.fill_diagonal(length, np.inf)
    near = nearest(length, _NEIGHBOURS, budget.monitor)
    enough = _STEPS_PER_CUBED_SIZE * size**3

    def search(rng: Ints) -> Ints:
        order, place, queue = (np.arange(size, dtype=np.int64) for _ in range(3))
        journal, joined = np.zeros((_JOURNAL_SIZE, 2), np.int64), np.zeros((_DEPTH, 2), np.int64)
        counts, is_queued = new_counters(steps=0, queued=size, flips=0), np.ones(size, np.int64)
        cycle = ArrayTour(
            length, near, order, place, queue, is_queued, journal, joined, counts, rng
        )
        meter = budget.start()
        while meter.spend(_search(cycle, budget.slice)) < 1 and meter.steps < enough:
            pass
        order = np.roll(order, -place[0])
        if problem.returns:
            return places[np.append(order, 0)]
        return places[order if order[-1] == size - 1 else np.r_[0, order[:0:-1]]]

    return min(streams.run(search), key=lambda found: tour_length(problem, found))


@lean_kernel
def _search(cycle: ArrayTour, steps: int) -> int:
    counts = cycle.counts
    counts["steps"] = 0
    while counts["queued"] and counts["steps"] < steps:
        counts["flips"] = 0
        _improve_next(cycle)
    while counts["steps"] < steps:
        counts["flips"] = 0
        counts["steps"] += _KICK_STEPS
        gain = _double_bridge(cycle) if len(cycle.order) > 3 else 0.0
        while counts["queued"]:
            gain += _improve_next(cycle)
        if gain < -_LEAST_GAIN:
            _undo(cycle, 0)
    return counts["steps"]


@lean_kernel
def _double_bridge(cycle: ArrayTour) -> float:
    """Exchange two neighbouring stretches, which no short chain undoes. Returns the gain."""
    size = len(cycle.order)
    span = min(_KICK_SPAN, (size - 1) // 2)
    start, one, two = below(cycle.rng, size), 1 + below(cycle.rng, span), 1 + below(cycle.rng, span)
    before = _boundary_length(cycle, start, one, one + two)
    _flip(cycle, start, one + two)
    _flip(cycle, start, two)
    _flip(cycle, (start + two) % size, one)
    return before - _boundary_length(cycle, start, two, one + two)


@lean_kernel
def _boundary_length(cycle: ArrayTour, start: int, middle: int, end: int) -> float:
    """The length of the three edges that bound two stretches; queues their ends."""
    size, total = len(cycle.order), 0.0
    for position in (start, start + middle, start + end):
        one, other = cycle.order[(position - 1) % size], cycle.order[position % size]
        total += cycle.length[one, other]
        _enqueue(cycle, one)
        _enqueue(cycle, other)
    return total


@lean_kernel
def _improve_next(cycle: ArrayTour) -> float:
    cycle.counts["queued"] -= 1
    anchor = cycle.queue[cycle.counts["queued"]]
    cycle.is_queued[anchor] = 0
    if cycle.counts["flips"] + _DEPTH < _JOURNAL_SIZE:
        for rank in range(min(_BREADTH, cycle.near.shape[1])):
            for step in (1, -1):
                gain = _chain(cycle, anchor, _beside(cycle.order, cycle.place[anchor], step), rank)
                if gain > 0:
                    return gain
    return 0.0


@lean_kernel
def _chain(cycle: ArrayTour, anchor: int, loose: int, first_rank: int) -> float:
    """Cut an edge, and move its loose end by 2-opt steps while the gain is positive."""
    length, order, place, joined = cycle.length, cycle.order, cycle.place, cycle.joined
    size, start, first_loose = len(order), cycle.counts["flips"], loose
    gain, best, best_depth = length[anchor, loose], _LEAST_GAIN, 0
    for depth in range(_DEPTH):
        step = 1 if _beside(order, place[anchor], 1) == loose else -1
        join, cut, step_gain = -1, -1, -np.inf
        for rank in range(
            0 if depth else first_rank, cycle.near.shape[1] if depth else first_rank + 1
        ):
            node = cycle.near[loose, rank]
            if length[loose, node] >= gain:
                break
            freed = _beside(order, place[node], -step)
            value = length[node, freed] - length[loose, node]
            if node != anchor and freed != loose and value > step_gain:
                is_new = False
                for one, other in joined[:depth]:
                    is_new |= (one == node and other == freed) or (one == freed and other == node)
                if not is_new:
                    join, cut, step_gain = node, freed, value
        cycle.counts["steps"] += _EXCHANGE_STEPS
        if join < 0:
            break
        joined[depth, _FROM], joined[depth, _TO] = loose, join
        first, last = (place[loose], place[cut]) if step == 1 else (place[cut], place[loose])
        count = (last - first) % size + 1
        if 2 * count > size:
            first, count = (last + 1) % size, size - count
        _flip(cycle, first, count)
        gain, loose = gain + step_gain, cut
        if gain - length[anchor, loose] > best:
            best, best_depth = gain - length[anchor, loose], depth + 1
    _undo(cycle, start + best_depth)
    if best_depth == 0:
        return 0.0
    for node in (anchor, first_loose, _beside(order, place[anchor], 1), order[place[anchor] - 1]):
        _enqueue(cycle, node)
    for depth in range(best_depth):
        _enqueue(cycle, joined[depth, _FROM])
        _enqueue(cycle, joined[depth, _TO])
    return best


@lean_kernel
def _beside(order: Ints, position: int, step: int) -> int:
    return order[0 if position + step == len(order) else position + step]


@lean_kernel
def _enqueue(cycle: ArrayTour, node: int) -> None:
    if not cycle.is_queued[node]:
        cycle.is_queued[node] = 1
        cycle.queue[cycle.counts["queued"]] = node
        cycle.counts["queued"] += 1


@lean_kernel
def _flip(cycle: ArrayTour, first: int, count: int) -> None:
    entry = cycle.counts["flips"]
    cycle.journal[entry, _FIRST], cycle.journal[entry, _COUNT] = first, count
    cycle.counts["flips"] += 1
    cycle.counts["steps"] += _FLIP_STEPS + count
    _reverse(cycle.order, cycle.place, first, count)


@lean_kernel
def _undo(cycle: ArrayTour, flips: int) -> None:
    for entry in range(cycle.counts["flips"] - 1, flips - 1, -1):
        _reverse(
            cycle.order, cycle.place, cycle.journal[entry, _FIRST], cycle.journal[entry, _COUNT]
        )
    cycle.counts["flips"] = flips


@lean_kernel
def _reverse(order: Ints, place: Ints, first: int, count: int) -> None:
    size = len(order)
    last = (first + count - 1) % size
    for _ in range(count // 2):
        one, other = order[first], order[last]
        order[first], order[last] = other, one
        place[other], place[one] = first, last
        first = first + 1 if first + 1 < size else 0
        last = last - 1 if last else size - 1
