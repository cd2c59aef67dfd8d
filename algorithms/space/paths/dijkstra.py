"""Cheapest paths on the cost lattice, by Dijkstra's method with Dial's buckets (1969).

One tree serves all paths from a node, or all paths to it. Each node takes a tiny toll of its own,
so that no two paths cost the same, and a pair's path is the same from whichever tree.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.rows import Records, records
from ...solving.jit import as_index, lean_kernel
from ..polylines import Polylines
from .lattice import CLOSED, MOVES, NO_NODE, STEP_UNITS, Lattice

# A key is a cost in the lattice's units, shifted left to make room for the tolls, less _UNSEEN.
# So a key of 0, which fresh memory has without being written to, stands for infinity.
_TOLL_BITS, _UNSEEN = 32, 2**62
_BUCKET_BITS = _TOLL_BITS + STEP_UNITS.bit_length() - 1
_WEIGHT_BITS = 16
_MOST_UNITS = 2**26

# ``weight`` is the energy that a unit of people counts as, shifted left by _WEIGHT_BITS.
_QUERY = np.dtype(
    [("root", "i8"), ("leaf", "i8"), ("inwards", "i8"), ("weight", "i8"), ("bound", "i8")]
)


class _Graph(NamedTuple):
    energy: Ints
    people: Ints
    offsets: Ints  # To each neighbour.
    columns: int


class _Tree(NamedTuple):
    """The nodes of a bucket form a doubly linked ring, with a head that follows all nodes."""

    key: Ints
    move: Ints  # That led to the node.
    after: Ints
    before: Ints
    seen: Ints  # The nodes that have a key.


def cheapest_paths(
    lattice: Lattice, a: Floats, b: Floats, inwards: Bools, weight: Floats, bound: Floats
) -> Polylines:
    """From each a to its b, with the least energy + ``weight`` × people, unless over ``bound``.

    A path is taken from the tree of its a or, if ``inwards``, of its b. That changes only the time.
    """
    start, end = lattice.nodes_at(a), lattice.nodes_at(b)
    queries = records(
        _QUERY,
        len(a),
        root=np.where(inwards, end, start),
        leaf=np.where(inwards, start, end),
        inwards=inwards,
        weight=np.minimum(weight * lattice.people_unit * lattice.units, 2**24) * 2**_WEIGHT_BITS,
        bound=np.minimum(bound * lattice.units, _MOST_UNITS),
    )
    order = np.lexsort((queries["weight"], queries["inwards"], queries["root"]))
    order = order[(np.minimum(start, end) != NO_NODE)[order]]
    nodes, buckets = len(lattice.energy), queries["bound"].max(initial=0) // STEP_UNITS + 3
    after, before, seen = np.empty((3, nodes + buckets), np.int32)
    tree = _Tree(np.zeros(nodes, np.int64), np.empty(nodes, np.uint8), after, before, seen)
    graph = _Graph(lattice.energy, lattice.people, MOVES @ (1, lattice.columns), lattice.columns)
    spans, room = np.zeros((len(a), 2), np.int64), 32 * len(a) + 4096
    while not _search(graph, tree, queries, order, spans, trail := np.empty(room, np.int32)):
        room *= 4
    paths = Polylines(np.where(spans[:, 1] > 0, 0.0, np.inf), np.zeros(len(a) + 1, np.int64), a)
    np.cumsum(spans[:, 1] + 2, out=paths.start[1:])
    xy = np.empty((paths.start[-1], 2))
    xy[paths.start[:-1]], xy[paths.start[1:] - 1] = a, b
    west, south = lattice.corner
    _place(queries, spans, trail, paths.start, lattice.columns, west, south, lattice.step, xy)
    return paths._replace(xy=xy)


@lean_kernel
def _search(
    graph: _Graph, tree: _Tree, queries: Records, order: Ints, spans: Ints, trail: Ints
) -> bool:
    """Leaves each path's turns in ``trail``, from its leaf, with where and how many in ``spans``.

    Returns False if there is no room for them.
    """
    first = size = 0
    while first < len(order) and size >= 0:
        own, last = queries[order[first]], first + 1
        while last < len(order) and _share_a_tree(own, queries[order[last]]):
            last += 1
        seen = _grow(graph, tree, queries, order[first:last])
        for index in order[first:last]:
            node = queries[index]["leaf"]
            cost = int(tree.key[node]) + _UNSEEN + _toll(node)
            if size >= 0 and cost <= int(queries[index]["bound"]) << _TOLL_BITS:
                spans[index, 0] = size
                size = _trace(graph, tree, own["root"], node, trail, size)
                spans[index, 1] = size - spans[index, 0]
        for at in range(seen):
            tree.key[tree.seen[at]] = 0
        first = last
    return size >= 0


@lean_kernel
def _share_a_tree(one: Records, other: Records) -> bool:
    is_alike = one["inwards"] == other["inwards"] and one["weight"] == other["weight"]
    return is_alike and one["root"] == other["root"]


@lean_kernel
def _trace(graph: _Graph, tree: _Tree, root: int, node: int, trail: Ints, size: int) -> int:
    heading = -1
    while size < len(trail):
        if node == root or tree.move[node] != heading:
            trail[size], size = node, size + 1
        if node == root:
            return size
        heading = int(tree.move[node])
        node -= graph.offsets[heading]
    return -1


@lean_kernel
def _grow(graph: _Graph, tree: _Tree, queries: Records, group: Ints) -> int:
    """Until each leaf is reached or beyond its bound. Returns how many nodes were seen.

    No edge is shorter than a bucket is wide, so the nodes of one may be settled in any order.
    """
    energy, people, offsets, columns = graph
    key, after, before, heads = tree.key, tree.after, tree.before, len(tree.key)
    own = queries[group[0]]
    root, inwards, weight = int(own["root"]), int(own["inwards"]), int(own["weight"])
    bound, west, east, south, north = 0, columns, 0, heads, 0
    for index in group:
        row, column = divmod(int(queries[index]["leaf"]), columns)
        bound = max(bound, int(queries[index]["bound"]))
        west, east = min(west, column), max(east, column)
        south, north = min(south, row), max(north, row)
    buckets, most = bound // STEP_UNITS + 1, (bound << _TOLL_BITS) - _UNSEEN
    for head in range(heads, heads + buckets):
        after[head] = before[head] = head
    key[root], tree.seen[0], seen, pending = -_UNSEEN, root, 1, 0
    after[heads], after[root] = root, heads
    for bucket in range(buckets):
        settled = ((bucket + 1) << _BUCKET_BITS) - _UNSEEN
        while pending < len(group):
            query = queries[group[pending]]
            if key[query["leaf"]] >= settled and query["bound"] >= bucket * STEP_UNITS:
                break
            pending += 1
        node = int(after[heads + bucket]) if pending < len(group) else heads + bucket
        while node < heads:
            here, onward = int(key[as_index(node)]) + _toll(node), int(after[as_index(node)])
            row, column = divmod(node, columns)
            across, along = max(west - column, column - east, 0), max(south - row, row - north, 0)
            # No path within the bound passes a node that is too far from all leaves.
            ahead = int(STEP_UNITS * math.sqrt(across * across + along * along)) << _TOLL_BITS
            for move in range(16 if here + ahead <= most else 0):
                if energy[as_index(node), move] == CLOSED:
                    continue
                other = as_index(node + offsets[move])
                tail, edge = (other, move ^ 8) if inwards else (as_index(node), move)
                cost = int(energy[tail, as_index(edge)])
                if weight:
                    cost += (weight * int(people[tail, as_index(edge)])) >> _WEIGHT_BITS
                offer = here + (min(cost, _MOST_UNITS) << _TOLL_BITS)
                if offer < key[other] and offer <= most:
                    if key[other]:
                        left, right = as_index(before[other]), as_index(after[other])
                        after[left], before[right] = right, left
                    else:
                        tree.seen[seen], seen = other, seen + 1
                    key[other], tree.move[other] = offer, move
                    left = as_index(heads + ((offer + _UNSEEN) >> _BUCKET_BITS))
                    right = as_index(after[left])
                    after[left], before[other] = other, left
                    after[other], before[right] = right, other
            node = onward
    return seen


@lean_kernel
def _toll(node: int) -> int:
    """24 well-mixed bits."""
    mixed = (int(node) * 0x2C1B3C6D) & 0x7FFFFFFF
    mixed = ((mixed ^ (mixed >> 15)) * 0x297A2D39) & 0x7FFFFFFF
    return (mixed ^ (mixed >> 13)) & 0xFFFFFF


@lean_kernel
def _place(
    queries: Records,
    spans: Ints,
    trail: Ints,
    start: Ints,
    columns: int,
    west: float,
    south: float,
    step: float,
    xy: Floats,
) -> None:
    """Write the turns between each path's ends, in flying order."""
    for path in range(len(spans)):
        count = spans[path, 1]
        for turn in range(count):
            row, column = divmod(int(trail[spans[path, 0] + turn]), columns)
            at = start[path] + (1 + turn if queries[path]["inwards"] else count - turn)
            xy[at, 0], xy[at, 1] = west + column * step, south + row * step
