"""Kernels that keep the links among the open hubs, and find when each is reached.

Each open hub occupies a node of a graph. It is *active* when a chain of links joins it to a source.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..common.rows import Records, Rows
from ..solving.jit import lean_kernel

EMPTY = -1
# The nodes that a search for a bypass visits: a longer one is no cheaper than a full search.
_BYPASS_SEARCH = 48
# A binary search costs about as much as reading so many links.
_LOOK_UP_STEPS = 24
# Steps of a shortest-path search: to reset a node, to take one from the queue, and for each link.
_RESET_STEPS, _NODE_STEPS, _LINK_STEPS = 4, 12, 4

NODE = np.dtype(
    [
        ("hub", "i8"),  # Or EMPTY.
        ("active", "i8"),  # The hub that the coverage counts for this node, or EMPTY.
        ("degree", "i8"),
        ("entry", "f8"),
        ("ready", "f8"),  # Left by `find_ready_times`: when a drone can leave, charged.
        ("queued", "i8"),
        ("queue", "i8"),  # A column of its own: the nodes that a search has yet to visit.
    ]
)


class Graph(NamedTuple):
    nodes: Records
    node_of: Ints  # By hub, or EMPTY.
    links: Records  # A row for each node, to other nodes.


@lean_kernel
def attach(links: Rows, graph: Graph, node: int, hub: int, entry: float) -> int:
    """Put a hub in an empty node and link it. Returns the steps."""
    first, end = links.start[hub], links.start[hub + 1]
    steps = min(end - first, _LOOK_UP_STEPS * len(graph.nodes))
    # Where the hub has far more links than there are nodes, look each node up instead.
    by_node, degree = steps < end - first, 0
    for k in range(len(graph.nodes) if by_node else end - first):
        position = look_up(links, hub, graph.nodes[k]["hub"]) if by_node else first + k
        if position != EMPTY and graph.node_of[links.entries[position]["to"]] != EMPTY:
            link, own = links.entries[position], graph.links[node, degree]
            own["to"], own["there"] = graph.node_of[link["to"]], link["there"]
            own["back"] = link["back"]
            degree += 1
    graph.nodes[node]["degree"], graph.nodes[node]["entry"] = degree, entry
    restore(graph, node, hub)
    return steps


@lean_kernel
def look_up(rows: Rows, row: int, to: int) -> int:
    """The position of an entry in a row that ascends, or EMPTY."""
    position = rows.start[row]
    size = rows.start[row + 1] - position
    while size > 1:
        half = size // 2
        position += half * int(rows.entries[position + half]["to"] <= to)
        size -= half
    return position if size and rows.entries[position]["to"] == to else EMPTY


@lean_kernel
def detach(graph: Graph, node: int) -> None:
    """Empty a node. It keeps its links, so that `restore` can undo this."""
    nodes, links = graph.nodes, graph.links
    for k in range(nodes[node]["degree"]):
        other, position = links[node, k]["to"], 0
        while links[other, position]["to"] != node:
            position += 1
        nodes[other]["degree"] -= 1
        links[other, position] = links[other, nodes[other]["degree"]]
    graph.node_of[nodes[node]["hub"]] = EMPTY
    nodes[node]["hub"] = EMPTY


@lean_kernel
def restore(graph: Graph, node: int, hub: int) -> None:
    nodes = graph.nodes
    for k in range(nodes[node]["degree"]):
        link = graph.links[node, k]
        mirror = graph.links[link["to"], nodes[link["to"]]["degree"]]
        mirror["to"], mirror["there"], mirror["back"] = node, link["back"], link["there"]
        nodes[link["to"]]["degree"] += 1
    nodes[node]["hub"], graph.node_of[hub] = hub, node


@lean_kernel
def find_ready_times(graph: Graph) -> int:
    """When each node is ready, by label correcting (Bellman, Ford and Moore).

    Links take much the same time, so a queue beats a heap.
    """
    nodes, count = graph.nodes, len(graph.nodes)
    head = waiting = 0
    for node in range(count):
        own = nodes[node]
        own["ready"] = math.inf if own["hub"] == EMPTY else own["entry"]
        if own["ready"] < math.inf:
            nodes[waiting]["queue"], own["queued"] = node, 1
            waiting += 1
    tail, steps = waiting % count, _RESET_STEPS * count
    while waiting:
        node = nodes[head]["queue"]
        own = nodes[node]
        head = head + 1 if head + 1 < count else 0
        waiting, own["queued"] = waiting - 1, 0
        steps += _NODE_STEPS + _LINK_STEPS * own["degree"]
        for k in range(own["degree"]):
            link = graph.links[node, k]
            other, ready = nodes[link["to"]], own["ready"] + link["there"]
            if ready < other["ready"]:
                other["ready"] = ready
                if not other["queued"]:
                    nodes[tail]["queue"], other["queued"] = link["to"], 1
                    tail = tail + 1 if tail + 1 < count else 0
                    waiting += 1
    return steps


@lean_kernel
def is_cut_off(own: Records) -> bool:
    """Whether the hub of this node was active, and `find_ready_times` has found no way to it."""
    return own["hub"] != EMPTY and own["active"] != EMPTY and own["ready"] == math.inf


@lean_kernel
def activates_no_other(graph: Graph, node: int) -> bool:
    """Whether a hub that was just attached is active and makes no other active."""
    own = graph.nodes[node]
    for k in range(own["degree"]):
        if graph.nodes[graph.links[node, k]["to"]]["active"] == EMPTY:
            return False
    return own["degree"] > 0 or own["entry"] < math.inf


@lean_kernel
def is_bypassed(graph: Graph, node: int) -> bool:
    """Whether a short search proves that detaching this node has cut no other off."""
    nodes, links, degree = graph.nodes, graph.links, graph.nodes[node]["degree"]
    if degree == 0:
        return True
    needs_source = nodes[node]["entry"] < math.inf
    nodes[0]["queue"] = links[node, 0]["to"]
    nodes[links[node, 0]["to"]]["queued"] = 1
    head, tail, joined = 0, 1, 1
    while head < min(tail, _BYPASS_SEARCH) and (needs_source or joined < degree):
        current = nodes[head]["queue"]
        head += 1
        needs_source = needs_source and nodes[current]["entry"] == math.inf
        for k in range(nodes[current]["degree"]):
            other = links[current, k]["to"]
            if not nodes[other]["queued"]:
                nodes[tail]["queue"], nodes[other]["queued"] = other, 1
                tail += 1
        while joined < degree and nodes[links[node, joined]["to"]]["queued"]:
            joined += 1
    for k in range(tail):
        nodes[nodes[k]["queue"]]["queued"] = 0
    return not needs_source and joined == degree
