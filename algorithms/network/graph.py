"""Kernels that keep the links among the open hubs, and find when each is reached.

Each open hub sits in a numbered slot. It is *active* when a chain of links joins it to a source.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..common.rows import Records, Rows
from ..solving.jit import lean_kernel

EMPTY = -1
_BYPASS_SEARCH = 48

SLOT = np.dtype(
    [
        ("hub", "i8"),  # Or EMPTY.
        ("active", "i8"),  # The hub that the coverage counts for this slot, or EMPTY.
        ("degree", "i8"),
        ("entry", "f8"),
        ("ready", "f8"),  # Left by `settle`: when a drone can leave, charged.
        ("queued", "i8"),
        ("queue", "i8"),  # A column of its own: the slots that a search has yet to visit.
    ]
)


class Graph(NamedTuple):
    slots: Records
    slot_of: Ints  # By hub, or EMPTY.
    links: Records  # A row for each slot, to other slots.


@lean_kernel
def attach(links: Rows, graph: Graph, slot: int, hub: int, entry: float) -> int:
    """Put a hub in an empty slot and link it. Returns the steps."""
    first, end = links.start[hub], links.start[hub + 1]
    steps = min(end - first, 24 * len(graph.slots))
    # Where the hub has far more links than there are slots, look each slot up instead.
    by_slot, degree = steps < end - first, 0
    for k in range(len(graph.slots) if by_slot else end - first):
        position = look_up(links, hub, graph.slots[k]["hub"]) if by_slot else first + k
        if position != EMPTY and graph.slot_of[links.entries[position]["to"]] != EMPTY:
            link, own = links.entries[position], graph.links[slot, degree]
            own["to"], own["there"] = graph.slot_of[link["to"]], link["there"]
            own["back"] = link["back"]
            degree += 1
    graph.slots[slot]["degree"], graph.slots[slot]["entry"] = degree, entry
    restore(graph, slot, hub)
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
def detach(graph: Graph, slot: int) -> None:
    """Empty a slot. It keeps its links, so that `restore` can undo this."""
    slots, links = graph.slots, graph.links
    for k in range(slots[slot]["degree"]):
        other, position = links[slot, k]["to"], 0
        while links[other, position]["to"] != slot:
            position += 1
        slots[other]["degree"] -= 1
        links[other, position] = links[other, slots[other]["degree"]]
    graph.slot_of[slots[slot]["hub"]] = EMPTY
    slots[slot]["hub"] = EMPTY


@lean_kernel
def restore(graph: Graph, slot: int, hub: int) -> None:
    slots = graph.slots
    for k in range(slots[slot]["degree"]):
        link = graph.links[slot, k]
        mirror = graph.links[link["to"], slots[link["to"]]["degree"]]
        mirror["to"], mirror["there"], mirror["back"] = slot, link["back"], link["there"]
        slots[link["to"]]["degree"] += 1
    slots[slot]["hub"], graph.slot_of[hub] = hub, slot


@lean_kernel
def settle(graph: Graph) -> int:
    """Find when each slot is ready. Links take much the same time, so a queue beats a heap."""
    slots, count = graph.slots, len(graph.slots)
    head = waiting = 0
    for slot in range(count):
        own = slots[slot]
        own["ready"] = math.inf if own["hub"] == EMPTY else own["entry"]
        if own["ready"] < math.inf:
            slots[waiting]["queue"], own["queued"] = slot, 1
            waiting += 1
    tail, steps = waiting % count, 4 * count
    while waiting:
        slot = slots[head]["queue"]
        own = slots[slot]
        head = head + 1 if head + 1 < count else 0
        waiting, own["queued"] = waiting - 1, 0
        steps += 12 + 4 * own["degree"]
        for k in range(own["degree"]):
            link = graph.links[slot, k]
            other, ready = slots[link["to"]], own["ready"] + link["there"]
            if ready < other["ready"]:
                other["ready"] = ready
                if not other["queued"]:
                    slots[tail]["queue"], other["queued"] = link["to"], 1
                    tail = tail + 1 if tail + 1 < count else 0
                    waiting += 1
    return steps


@lean_kernel
def is_cut_off(own: Records) -> bool:
    """Whether the hub of this slot was active, and `settle` has found no way to it."""
    return own["hub"] != EMPTY and own["active"] != EMPTY and own["ready"] == math.inf


@lean_kernel
def joins_quietly(graph: Graph, slot: int) -> bool:
    """Whether a hub that was just attached is active and makes no other active."""
    own = graph.slots[slot]
    for k in range(own["degree"]):
        if graph.slots[graph.links[slot, k]["to"]]["active"] == EMPTY:
            return False
    return own["degree"] > 0 or own["entry"] < math.inf


@lean_kernel
def is_bypassed(graph: Graph, slot: int) -> bool:
    """Whether a short search proves that detaching this slot has cut no other off."""
    slots, links, degree = graph.slots, graph.links, graph.slots[slot]["degree"]
    if degree == 0:
        return True
    needs_source = slots[slot]["entry"] < math.inf
    slots[0]["queue"] = links[slot, 0]["to"]
    slots[links[slot, 0]["to"]]["queued"] = 1
    head, tail, joined = 0, 1, 1
    while head < min(tail, _BYPASS_SEARCH) and (needs_source or joined < degree):
        current = slots[head]["queue"]
        head += 1
        needs_source = needs_source and slots[current]["entry"] == math.inf
        for k in range(slots[current]["degree"]):
            other = links[current, k]["to"]
            if not slots[other]["queued"]:
                slots[tail]["queue"], slots[other]["queued"] = other, 1
                tail += 1
        while joined < degree and slots[links[slot, joined]["to"]]["queued"]:
            joined += 1
    for k in range(tail):
        slots[slots[k]["queue"]]["queued"] = 0
    return not needs_source and joined == degree
