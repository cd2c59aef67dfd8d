"""The shortest single tour, battery aside: chained Lin-Kernighan on a ring of nodes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from ..solving.rng import below
from .problem import Problem

_NEIGHBOURS = 8
_BREADTH = 5
_DEPTH = 12
_KICK_SPAN = 50
_JOURNAL = 20_000
_GAIN = 1e-7
_STEPS, _QUEUED, _FLIPS = 0, 1, 2


class Ring(NamedTuple):
    distance: Floats
    near: Ints
    order: Ints
    place: Ints
    queue: Ints  # Nodes at which an improvement may start.
    is_queued: Ints
    journal: Ints  # The flips since the last kick, as first position and count.
    joined: Ints  # The edges added by the chain under way.
    tally: Ints
    rng: Ints


class Layout(NamedTuple):
    """A tour's nodes, with their distances and neighbours, which all its searches share."""

    nodes: Ints
    is_open: bool
    distance: Floats
    near: Ints


def lay_out(problem: Problem, tour: Ints) -> Layout:
    is_open = bool(tour[-1] == problem.sites)
    nodes = tour if is_open else tour[:-1]
    distance = problem.distance[np.ix_(nodes, nodes)]
    if is_open:
        # An edge too good to lose ties nowhere to the base, which leaves the far end free.
        distance[0, -1] = distance[-1, 0] = -4 * distance.max() - 1
    count = min(_NEIGHBOURS, len(nodes) - 1)
    near = np.empty((len(nodes), count), np.int64)
    for node, row in enumerate(distance):
        close = np.flatnonzero(row <= np.partition(row, count)[count])
        close = close[close != node]
        near[node] = close[np.argsort(row[close], kind="stable")[:count]]
    return Layout(nodes, is_open, distance, near)


class Salesman:
    """Shortens a tour that has no charging stops. ``run`` continues the search."""

    def __init__(self, layout: Layout, rng: Ints) -> None:
        self._nodes, self._is_open, distance, near = layout
        size = len(self._nodes)
        order, place, queue = (np.arange(size, dtype=np.int64) for _ in range(3))
        self._ring = Ring(
            distance=distance,
            near=near,
            order=order,
            place=place,
            queue=queue,
            is_queued=np.ones(size, np.int64),
            journal=np.zeros((_JOURNAL, 2), np.int64),
            joined=np.zeros((_DEPTH, 2), np.int64),
            tally=np.array([0, size, 0] + [0] * 13, np.int64),
            rng=rng,
        )

    def run(self, steps: int) -> int:
        """Search for about this many steps, and return the number taken since the start."""
        _search(self._ring, int(self._ring.tally[_STEPS]) + steps)
        return int(self._ring.tally[_STEPS])

    def tour(self) -> Ints:
        order = np.roll(self._ring.order, -self._ring.place[0])
        if not self._is_open:
            return self._nodes[np.append(order, 0)]
        if order[-1] != len(order) - 1:
            order[1:] = order[:0:-1].copy()
        return self._nodes[order]


def nearest_neighbour_tour(problem: Problem, drone: int, sites: Ints) -> Ints:
    tour = [problem.home[drone]]
    while len(sites):
        nearest = problem.distance[tour[-1], sites].argmin()
        tour.append(sites[nearest])
        sites = np.delete(sites, nearest)
    return np.array([*tour, problem.finish[drone]], np.int64)


@lean_kernel
def _search(ring: Ring, until: int) -> None:
    tally = ring.tally
    while tally[_QUEUED] and tally[_STEPS] < until:
        tally[_FLIPS] = 0
        _improve_next(ring)
    while tally[_STEPS] < until:
        tally[_FLIPS] = 0
        tally[_STEPS] += 100
        gain = _kick(ring) if len(ring.order) > 3 else 0.0
        while tally[_QUEUED]:
            gain += _improve_next(ring)
        if gain < -_GAIN:
            _undo(ring, 0)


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
    size, length = len(ring.order), 0.0
    for position in (start, start + middle, start + end):
        one, other = ring.order[(position - 1) % size], ring.order[position % size]
        length += ring.distance[one, other]
        _wake(ring, one)
        _wake(ring, other)
    return length


@lean_kernel
def _improve_next(ring: Ring) -> float:
    ring.tally[_QUEUED] -= 1
    anchor = ring.queue[ring.tally[_QUEUED]]
    ring.is_queued[anchor] = 0
    if ring.tally[_FLIPS] + _DEPTH < _JOURNAL:
        for rank in range(min(_BREADTH, ring.near.shape[1])):
            for step in (1, -1):
                gain = _chain(ring, anchor, _beside(ring.order, ring.place[anchor], step), rank)
                if gain > 0:
                    return gain
    return 0.0


@lean_kernel
def _chain(ring: Ring, anchor: int, loose: int, first_rank: int) -> float:
    """Cut an edge, and move its loose end by 2-opt steps while there is gain in hand."""
    distance, order, place, joined = ring.distance, ring.order, ring.place, ring.joined
    size, start, first_loose = len(order), ring.tally[_FLIPS], loose
    in_hand, best, best_depth = distance[anchor, loose], _GAIN, 0
    for depth in range(_DEPTH):
        step = 1 if _beside(order, place[anchor], 1) == loose else -1
        join, cut, promise = -1, -1, -np.inf
        for rank in range(
            0 if depth else first_rank, ring.near.shape[1] if depth else first_rank + 1
        ):
            node = ring.near[loose, rank]
            if distance[loose, node] >= in_hand:
                break
            freed = _beside(order, place[node], -step)
            value = distance[node, freed] - distance[loose, node]
            if node != anchor and freed != loose and value > promise:
                is_new = False
                for one, other in joined[:depth]:
                    is_new |= (one == node and other == freed) or (one == freed and other == node)
                if not is_new:
                    join, cut, promise = node, freed, value
        ring.tally[_STEPS] += 25
        if join < 0:
            break
        joined[depth, 0], joined[depth, 1] = loose, join
        first, last = (place[loose], place[cut]) if step == 1 else (place[cut], place[loose])
        count = (last - first) % size + 1
        if 2 * count > size:
            first, count = (last + 1) % size, size - count
        _flip(ring, first, count)
        in_hand, loose = in_hand + promise, cut
        if in_hand - distance[anchor, loose] > best:
            best, best_depth = in_hand - distance[anchor, loose], depth + 1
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
        ring.queue[ring.tally[_QUEUED]] = node
        ring.tally[_QUEUED] += 1


@lean_kernel
def _flip(ring: Ring, first: int, count: int) -> None:
    entry = ring.tally[_FLIPS]
    ring.journal[entry, 0], ring.journal[entry, 1] = first, count
    ring.tally[_FLIPS] += 1
    ring.tally[_STEPS] += 10 + count
    _mirror(ring.order, ring.place, first, count)


@lean_kernel
def _undo(ring: Ring, flips: int) -> None:
    for entry in range(ring.tally[_FLIPS] - 1, flips - 1, -1):
        _mirror(ring.order, ring.place, ring.journal[entry, 0], ring.journal[entry, 1])
    ring.tally[_FLIPS] = flips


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
