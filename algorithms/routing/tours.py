"""Tours under search, as doubly linked lists whose changes can be kept or undone.

Nodes are the *visits* to sites, then any charging *stops*, then a head and a tail for each tour.
Tours hold order alone: a planner prices the nodes in the journal, or the tours that it touched.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..solving.counters import Counters, new_counters
from ..solving.jit import lean_kernel
from .problem import NONE

# The tour of a node that is in none.
ABSENT = NONE

# ``place`` is the node's row in the cost matrices. ``size``, in a head, counts its tour's visits.
_STATE = ("before", "after", "tour", "place", "size")
_NODE = np.dtype(
    [(name, "i4") for name in (*_STATE, *(f"kept_{name}" for name in _STATE))]
    + [(name, "i4") for name in ("best_after", "best_place", "is_changed", "is_unsaved")]
)
# Three lists: nodes changed and tours touched since the last keep, and nodes kept since the best.
_JOURNAL = np.dtype([("changed", "i4"), ("touched", "i4"), ("unsaved", "i4")])


class Tours(NamedTuple):
    nodes: Any
    journal: Any
    removed: Ints  # The visits that this change took out, and that wait for a place.
    counts: Counters  # The lengths of the lists: changed, touched, unsaved and removed.
    visits: int
    first_head: int


def new_tours(places: Ints, starts: Ints, ends: Ints, stops: int = 0) -> Tours:
    """An empty tour from each of ``starts`` to its end, and an absent visit to each place."""
    first_head = len(places) + stops
    nodes = np.zeros(first_head + 2 * len(starts), _NODE)
    heads = np.arange(first_head, len(nodes), 2)
    nodes["tour"][:first_head], nodes["place"][: len(places)] = ABSENT, places
    for these, others, place in ((heads, heads + 1, starts), (heads + 1, heads, ends)):
        nodes["tour"][these], nodes["place"][these] = np.arange(len(starts)), place
        nodes["before"][these] = nodes["after"][these] = others
    counts = new_counters(changed=0, touched=0, unsaved=0, removed=0)
    removed = np.zeros(len(places), np.int64)
    tours = Tours(nodes, np.zeros(len(nodes), _JOURNAL), removed, counts, len(places), first_head)
    _settle(nodes)
    return tours


def lay_out(tours: Tours, orders: Sequence[Sequence[int]]) -> None:
    """Before a search: fill the first, empty tours with these nodes, as kept and as the best."""
    nodes = tours.nodes
    for tour, order in enumerate(orders):
        head = tours.first_head + 2 * tour
        chain = np.array([head, *order, head + 1])
        nodes["after"][chain[:-1]], nodes["before"][chain[1:]] = chain[1:], chain[:-1]
        nodes["tour"][chain] = tour
        nodes["size"][head] = np.count_nonzero(chain < tours.visits)
    _settle(nodes)


def best_orders(tours: Tours) -> list[list[int]]:
    """The nodes of each tour as last saved, with head and tail. See ``best_place`` for places."""
    after, orders = tours.nodes["best_after"].tolist(), []
    for head in range(tours.first_head, len(after), 2):
        orders.append([head])
        while orders[-1][-1] != head + 1:
            orders[-1].append(after[orders[-1][-1]])
    return orders


def _settle(nodes: Any) -> None:
    for name in _STATE:
        nodes[f"kept_{name}"] = nodes[name]
    nodes["best_after"], nodes["best_place"] = nodes["after"], nodes["place"]


@lean_kernel
def head_of(tours: Tours, tour: int) -> int:
    """The tour's tail is the next node."""
    return tours.first_head + 2 * tour


@lean_kernel
def note(tours: Tours, node: int) -> None:
    """Call this before changing a node. Noting a head marks its tour as touched."""
    counts = tours.counts
    if not tours.nodes[node]["is_changed"]:
        tours.nodes[node]["is_changed"] = 1
        tours.journal[counts["changed"]]["changed"] = node
        counts["changed"] += 1
        if node >= tours.first_head and (node - tours.first_head) % 2 == 0:
            tours.journal[counts["touched"]]["touched"] = (node - tours.first_head) // 2
            counts["touched"] += 1


@lean_kernel
def link(tours: Tours, before: int, after: int) -> None:
    note(tours, before)
    note(tours, after)
    tours.nodes[before]["after"] = after
    tours.nodes[after]["before"] = before


@lean_kernel
def assign(tours: Tours, node: int, tour: int) -> None:
    """Count a node as part of this tour, or of none, and no longer of its last."""
    nodes, last = tours.nodes, tours.nodes[node]["tour"]
    if last != ABSENT:
        note(tours, head_of(tours, last))
        nodes[head_of(tours, last)]["size"] -= node < tours.visits
    if tour != ABSENT:
        note(tours, head_of(tours, tour))
        nodes[head_of(tours, tour)]["size"] += node < tours.visits
    note(tours, node)
    nodes[node]["tour"] = tour


@lean_kernel
def insert(tours: Tours, node: int, after: int) -> None:
    """Put an absent node behind another."""
    assign(tours, node, tours.nodes[after]["tour"])
    link(tours, node, tours.nodes[after]["after"])
    link(tours, after, node)


@lean_kernel
def remove(tours: Tours, node: int) -> None:
    """Take a node out. A visit joins ``removed``, which it may do once in a change."""
    link(tours, tours.nodes[node]["before"], tours.nodes[node]["after"])
    assign(tours, node, ABSENT)
    if node < tours.visits:
        tours.removed[tours.counts["removed"]] = node
        tours.counts["removed"] += 1


@lean_kernel
def keep(tours: Tours) -> None:
    counts = tours.counts
    for entry in range(counts["changed"]):
        index = tours.journal[entry]["changed"]
        node = tours.nodes[index]
        node["kept_before"], node["kept_after"] = node["before"], node["after"]
        node["kept_tour"], node["kept_place"] = node["tour"], node["place"]
        node["kept_size"], node["is_changed"] = node["size"], 0
        if not node["is_unsaved"]:
            node["is_unsaved"] = 1
            tours.journal[counts["unsaved"]]["unsaved"] = index
            counts["unsaved"] += 1
    counts["changed"] = counts["touched"] = counts["removed"] = 0


@lean_kernel
def undo(tours: Tours) -> int:
    """Back to the last keep. Returns how many tours were touched; the journal still names them."""
    counts = tours.counts
    for entry in range(counts["changed"]):
        node = tours.nodes[tours.journal[entry]["changed"]]
        node["before"], node["after"] = node["kept_before"], node["kept_after"]
        node["tour"], node["place"] = node["kept_tour"], node["kept_place"]
        node["size"], node["is_changed"] = node["kept_size"], 0
    touched = counts["touched"]
    counts["changed"] = counts["touched"] = counts["removed"] = 0
    return touched


@lean_kernel
def save_best(tours: Tours) -> None:
    """Remember the tours as last kept."""
    for entry in range(tours.counts["unsaved"]):
        node = tours.nodes[tours.journal[entry]["unsaved"]]
        node["best_after"], node["best_place"] = node["kept_after"], node["kept_place"]
        node["is_unsaved"] = 0
    tours.counts["unsaved"] = 0
