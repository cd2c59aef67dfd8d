"""A* and Dijkstra over the visibility graph, between points that are linked to it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from .visibility import Graph, Links
from .walls import sees

# A source with more targets than this gets one Dijkstra search, not an A* search for each.
_FEW_TARGETS = 4
_QUEUED, _REACHED = 0, 1


class Frontier(NamedTuple):
    """The state of one search, by corner."""

    flown: Floats
    parent: Ints
    last_hop: Floats  # On to the present target.
    key: Floats  # By place in the heap.
    heap: Ints
    slot: Ints  # Place in the heap, or -1.
    reached: Ints
    tally: Ints  # How many corners are queued, and how many reached.


class Rows(NamedTuple):
    """Flights grouped by source (CSR). ``length`` holds the straight line, or inf to skip one."""

    source: Ints
    start: Ints
    target: Ints
    length: Floats


def new_frontier(graph: Graph) -> Frontier:
    size = len(graph.corners)
    return Frontier(
        flown=np.full(size, np.inf),
        parent=np.empty(size, np.int64),
        last_hop=np.full(size, np.inf),
        key=np.empty(size),
        heap=np.empty(size, np.int64),
        slot=np.full(size, -1, np.int64),
        reached=np.empty(size, np.int64),
        tally=np.zeros(2, np.int64),
    )


@lean_kernel
def add_detours(
    graph: Graph,
    links: Links,
    xy: Floats,
    rows: Rows,
    limit: float,
    frontier: Frontier,
    trail: Ints,
) -> int:
    """Replace each straight length that a zone is in the way of by that of the shortest flight.

    Unless ``trail`` is empty it receives each flight's corners, last first, and then -1.
    Returns how long a trail that takes, even if this one is too short.
    """
    written = 0
    for row in range(len(rows.source)):
        source = rows.source[row]
        pull = 1.0 if rows.start[row + 1] - rows.start[row] <= _FEW_TARGETS else 0.0
        begun = False
        for flight in range(rows.start[row], rows.start[row + 1]):
            target = rows.target[flight]
            x, y = xy[target, 0], xy[target, 1]
            corner = -1
            if rows.length[flight] < np.inf and not sees(
                graph.walls, xy[source, 0], xy[source, 1], x, y
            ):
                if pull > 0 or not begun:
                    _clear(frontier)
                    _relax(graph.corners, links, source, -1, x, y, pull, limit, frontier)
                    begun = True
                best, corner = _best_arrival(links, target, frontier.flown)
                if frontier.tally[_QUEUED] and frontier.key[0] < best:
                    _settle(graph, links, target, x, y, pull, best, limit, frontier)
                    best, corner = _best_arrival(links, target, frontier.flown)
                rows.length[flight] = max(best, rows.length[flight]) if best <= limit else np.inf
            if len(trail):
                last = corner if rows.length[flight] < np.inf else -1
                written = _write_trail(frontier.parent, last, trail, written)
    return written


@lean_kernel
def _write_trail(parent: Ints, corner: int, trail: Ints, written: int) -> int:
    while True:
        if written < len(trail):
            trail[written] = corner
        written += 1
        if corner < 0:
            return written
        corner = parent[corner]


@lean_kernel
def _best_arrival(links: Links, target: int, flown: Floats) -> tuple[float, int]:
    best, last = np.inf, -1
    for link in range(links.start[target], links.start[target + 1]):
        length = flown[links.corner[link]] + links.length[link]
        if length < best:
            best, last = length, links.corner[link]
    return best, last


@lean_kernel
def _settle(
    graph: Graph,
    links: Links,
    target: int,
    x: float,
    y: float,
    pull: float,
    best: float,
    limit: float,
    frontier: Frontier,
) -> None:
    """Carry the search on until no corner in the queue can shorten the way to the target."""
    for link in range(links.start[target], links.start[target + 1]):
        frontier.last_hop[links.corner[link]] = links.length[link]
    while frontier.tally[_QUEUED] and frontier.key[0] < best:
        corner = _pop(frontier)
        best = min(best, frontier.flown[corner] + frontier.last_hop[corner])
        _relax(graph.corners, graph.edges, corner, corner, x, y, pull, limit, frontier)
    for link in range(links.start[target], links.start[target + 1]):
        frontier.last_hop[links.corner[link]] = np.inf


@lean_kernel
def _relax(
    corners: Floats,
    links: Links,
    node: int,
    parent: int,
    x: float,
    y: float,
    pull: float,
    limit: float,
    frontier: Frontier,
) -> None:
    """Fly on along a node's links. With ``pull`` 1 the queue favours corners near (x, y): A*."""
    so_far = frontier.flown[parent] if parent >= 0 else 0.0
    for link in range(links.start[node], links.start[node + 1]):
        corner = links.corner[link]
        flown = so_far + links.length[link]
        if flown >= frontier.flown[corner] or flown > limit:
            continue
        if frontier.flown[corner] == np.inf:
            frontier.reached[frontier.tally[_REACHED]] = corner
            frontier.tally[_REACHED] += 1
        frontier.flown[corner] = flown
        frontier.parent[corner] = parent
        dx, dy = corners[corner, 0] - x, corners[corner, 1] - y
        _push(frontier, corner, flown + math.sqrt(dx * dx + dy * dy) if pull > 0 else flown)


@lean_kernel
def _clear(frontier: Frontier) -> None:
    for rank in range(frontier.tally[_REACHED]):
        frontier.flown[frontier.reached[rank]] = np.inf
        frontier.slot[frontier.reached[rank]] = -1
    frontier.tally[_QUEUED] = 0
    frontier.tally[_REACHED] = 0


@lean_kernel
def _push(frontier: Frontier, corner: int, key: float) -> None:
    """Queue a corner, or move it up the queue."""
    slot = frontier.slot[corner]
    if slot < 0:
        slot = frontier.tally[_QUEUED]
        frontier.tally[_QUEUED] += 1
    while slot > 0 and frontier.key[(slot - 1) >> 1] > key:
        above = (slot - 1) >> 1
        frontier.key[slot], frontier.heap[slot] = frontier.key[above], frontier.heap[above]
        frontier.slot[frontier.heap[slot]] = slot
        slot = above
    frontier.key[slot], frontier.heap[slot] = key, corner
    frontier.slot[corner] = slot


@lean_kernel
def _pop(frontier: Frontier) -> int:
    first = frontier.heap[0]
    size = frontier.tally[_QUEUED] - 1
    frontier.tally[_QUEUED] = size
    key, corner = frontier.key[size], frontier.heap[size]
    slot, below = 0, 1
    while below < size:
        below += int(frontier.key[below + 1] < frontier.key[below])
        if frontier.key[below] >= key:
            break
        frontier.key[slot], frontier.heap[slot] = frontier.key[below], frontier.heap[below]
        frontier.slot[frontier.heap[slot]] = slot
        slot, below = below, 2 * below + 1
    frontier.key[slot], frontier.heap[slot] = key, corner
    frontier.slot[corner] = slot
    frontier.slot[first] = -1
    return first
