"""The shortest single tour, battery aside: chained Lin-Kernighan on a ring of nodes."""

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

# The annealer does as well on shorter tours, and a small job then never compiles this.
LEAST_SITES = 60
_NEIGHBOURS = 8
_BREADTH = 5
_DEPTH = 12
_KICK_SPAN = 50
_JOURNAL = 20_000
_GAIN = 1e-7


class Ring(NamedTuple):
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
    # A short tour is optimal long before its share is spent.
    enough = 500 * size**3

    def search(rng: Ints) -> Ints:
        order, place, queue = (np.arange(size, dtype=np.int64) for _ in range(3))
        journal, joined = np.zeros((_JOURNAL, 2), np.int64), np.zeros((_DEPTH, 2), np.int64)
        counts, is_queued = new_counters(steps=0, queued=size, flips=0), np.ones(size, np.int64)
        ring = Ring(length, near, order, place, queue, is_queued, journal, joined, counts, rng)
        meter = budget.start()
        while meter.spend(_search(ring, budget.slice)) < 1 and meter.steps < enough:
            pass
        order = np.roll(order, -place[0])
        if problem.returns:
            return places[np.append(order, 0)]
        return places[order if order[-1] == size - 1 else np.r_[0, order[:0:-1]]]

    return min(streams.run(search), key=lambda found: tour_length(problem, found))


@lean_kernel
def _search(ring: Ring, steps: int) -> int:
    counts = ring.counts
    counts["steps"] = 0
    while counts["queued"] and counts["steps"] < steps:
        counts["flips"] = 0
        _improve_next(ring)
    while counts["steps"] < steps:
        counts["flips"] = 0
        counts["steps"] += 100
        gain = _kick(ring) if len(ring.order) > 3 else 0.0
        while counts["queued"]:
            gain += _improve_next(ring)
        if gain < -_GAIN:
            _undo(ring, 0)
    return counts["steps"]


@lean_kernel
def _kick(ring: Ring) -> float:
    """Exchange two neighbouring stretches, which no short chain undoes. Returns the gain."""
    size = len(ring.order)
    span = min(_KICK_SPAN, (size - 1) // 2)
    start, one, two = below(ring.rng, size), 1 + below(ring.rng, span), 1 + below(ring.rng, span)
    before = _seams(ring, start, one, one + two)
    _flip(ring, start, one + two)
    _flip(ring, start, two)
    _flip(ring, (start + two) % size, one)
    return before - _seams(ring, start, two, one + two)


@lean_kernel
def _seams(ring: Ring, start: int, middle: int, end: int) -> float:
    """The length of the three edges that bound two stretches; queues their ends."""
    size, total = len(ring.order), 0.0
    for position in (start, start + middle, start + end):
        one, other = ring.order[(position - 1) % size], ring.order[position % size]
        total += ring.length[one, other]
        _wake(ring, one)
        _wake(ring, other)
    return total


@lean_kernel
def _improve_next(ring: Ring) -> float:
    ring.counts["queued"] -= 1
    anchor = ring.queue[ring.counts["queued"]]
    ring.is_queued[anchor] = 0
    if ring.counts["flips"] + _DEPTH < _JOURNAL:
        for rank in range(min(_BREADTH, ring.near.shape[1])):
            for step in (1, -1):
                gain = _chain(ring, anchor, _beside(ring.order, ring.place[anchor], step), rank)
                if gain > 0:
                    return gain
    return 0.0


@lean_kernel
def _chain(ring: Ring, anchor: int, loose: int, first_rank: int) -> float:
    """Cut an edge, and move its loose end by 2-opt steps while there is gain in hand."""
    length, order, place, joined = ring.length, ring.order, ring.place, ring.joined
    size, start, first_loose = len(order), ring.counts["flips"], loose
    in_hand, best, best_depth = length[anchor, loose], _GAIN, 0
    for depth in range(_DEPTH):
        step = 1 if _beside(order, place[anchor], 1) == loose else -1
        join, cut, promise = -1, -1, -np.inf
        for rank in range(
            0 if depth else first_rank, ring.near.shape[1] if depth else first_rank + 1
        ):
            node = ring.near[loose, rank]
            if length[loose, node] >= in_hand:
                break
            freed = _beside(order, place[node], -step)
            value = length[node, freed] - length[loose, node]
            if node != anchor and freed != loose and value > promise:
                is_new = False
                for one, other in joined[:depth]:
                    is_new |= (one == node and other == freed) or (one == freed and other == node)
                if not is_new:
                    join, cut, promise = node, freed, value
        ring.counts["steps"] += 25
        if join < 0:
            break
        joined[depth, 0], joined[depth, 1] = loose, join
        first, last = (place[loose], place[cut]) if step == 1 else (place[cut], place[loose])
        count = (last - first) % size + 1
        if 2 * count > size:
            first, count = (last + 1) % size, size - count
        _flip(ring, first, count)
        in_hand, loose = in_hand + promise, cut
        if in_hand - length[anchor, loose] > best:
            best, best_depth = in_hand - length[anchor, loose], depth + 1
    _undo(ring, start + best_depth)
    if best_depth == 0:
        return 0.0
    for node in (anchor, first_loose, _beside(order, place[anchor], 1), order[place[anchor] - 1]):
        _wake(ring, node)
    for depth in range(best_depth):
        _wake(ring, joined[depth, 0])
        _wake(ring, joined[depth, 1])
    return best


@lean_kernel
def _beside(order: Ints, position: int, step: int) -> int:
    return order[0 if position + step == len(order) else position + step]


@lean_kernel
def _wake(ring: Ring, node: int) -> None:
    if not ring.is_queued[node]:
        ring.is_queued[node] = 1
        ring.queue[ring.counts["queued"]] = node
        ring.counts["queued"] += 1


@lean_kernel
def _flip(ring: Ring, first: int, count: int) -> None:
    entry = ring.counts["flips"]
    ring.journal[entry, 0], ring.journal[entry, 1] = first, count
    ring.counts["flips"] += 1
    ring.counts["steps"] += 10 + count
    _mirror(ring.order, ring.place, first, count)


@lean_kernel
def _undo(ring: Ring, flips: int) -> None:
    for entry in range(ring.counts["flips"] - 1, flips - 1, -1):
        _mirror(ring.order, ring.place, ring.journal[entry, 0], ring.journal[entry, 1])
    ring.counts["flips"] = flips


@lean_kernel
def _mirror(order: Ints, place: Ints, first: int, count: int) -> None:
    size = len(order)
    last = (first + count - 1) % size
    for _ in range(count // 2):
        one, other = order[first], order[last]
        order[first], order[last] = other, one
        place[other], place[one] = first, last
        first = first + 1 if first + 1 < size else 0
        last = last - 1 if last else size - 1
