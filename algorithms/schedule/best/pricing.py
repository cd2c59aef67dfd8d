"""The true cost of a tour, stations placed at their best.

A front depends only on the sites up to it, so fronts are remembered under the hash of those
sites and need no upkeep as tours change. Whole tours are remembered likewise.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats
from ...routing.tours import head_of
from ...solving.jit import lean_kernel
from ..labelling.chains import Chains
from ..labelling.fronts import COLUMNS, Beam, Front, Gap, beam_of, extend, meet, store
from ..labelling.label import take_off
from ..labelling.links import Links, links_between, new_links
from ..labelling.pareto import copy_row
from ..labelling.placement import QUICK_BREADTH, QUICK_WIDTH
from ..problem import Problem
from .state import CURRENT, State, arc_key, trace

NO_SITE = -1

_FRONT_WIDTH = 6
_FRONT_ROWS = _FRONT_WIDTH + 2
_FRONT_SLOTS = 1 << 13  # In each direction.
_PRICE_SLOTS = 1 << 18
_LINK_SLOTS = 65_521
_EXTENDING, _MEETING = 0.7, 0.4  # Their effort.


class Memory(NamedTuple):
    links: Links
    beam: Beam
    rows: Floats  # The fronts, and one more as scratch.
    fronts: Any
    prices: Any


def new_memory(problem: Problem, chains: Chains) -> Memory:
    return Memory(
        new_links(problem, chains, QUICK_WIDTH, QUICK_BREADTH, _LINK_SLOTS),
        beam_of(problem.rules, _FRONT_WIDTH, False),
        np.empty(((2 * _FRONT_SLOTS + 1) * _FRONT_ROWS, COLUMNS)),
        np.zeros(2 * _FRONT_SLOTS, [("key", "i8"), ("size", "i8")]),
        np.zeros(_PRICE_SLOTS, [("key", "i8"), ("cost", "f8")]),
    )


@lean_kernel
def slot_of(key: int, slots: int) -> int:
    """The middle bits of a key are its best mixed."""
    return (key >> 20) & (slots - 1)


@lean_kernel
def price(problem: Problem, state: State, memory: Memory, before: int, site: int) -> float:
    """The cost of a node's tour, with ``site`` put after that node unless it is NO_SITE."""
    rules, tasks, nodes, keys = problem.rules, problem.tasks, state.tours.nodes, state.keys
    if not state.totals[CURRENT, nodes[before]["tour"]]["is_traced"]:
        head = head_of(state.tours, nodes[before]["tour"])
        trace(problem, state, head, head + 1)
    after = nodes[before]["after"]
    last, key, following = nodes[before]["place"], keys[2 * before], nodes[after]["place"]
    if site != NO_SITE:
        last, key = site, key ^ arc_key(tasks, last, site)
        keys[2 * site] = key
    key ^= arc_key(tasks, last, following) ^ keys[2 * after + 1]
    remembered = memory.prices[slot_of(key, _PRICE_SLOTS)]
    if remembered["key"] == key:
        return remembered["cost"]
    starts = front = Front(0, 0)
    for backward in range(2):
        goal = after if backward else (before if site == NO_SITE else site)
        # Go back to the nearest front that is remembered, and carry it on to the goal.
        node = goal
        while node < problem.site_count and not _is_known(memory.fronts, keys, node, backward):
            earlier = before if node == site else nodes[node]["before"]
            node = nodes[node]["after"] if backward else earlier
        starts, front = front, _front_of(memory.fronts, keys, node, backward)
        if node >= problem.site_count:
            front = Front(front.start, 1)
            store(rules, memory.rows, front.start, take_off(rules, backward == 1))
            _remember(memory.fronts, keys, node, backward, 1)
        while node != goal:
            place = nodes[node]["place"]
            later = site if node == before else nodes[node]["after"]
            node = nodes[node]["before"] if backward else later
            origin, target = (node, place) if backward else (place, node)
            start, size = links_between(problem, memory.links, origin, target)
            gap = Gap(problem.flights[origin, target], memory.links.rows, start, size)
            room = Front(_front_of(memory.fronts, keys, node, backward).start, 0)
            if room.start == front.start:
                front = _set_aside(memory.rows, front)
            front = extend(
                rules, memory.rows, front, room, gap, tasks[node], backward == 1, memory.beam
            )
            _remember(memory.fronts, keys, node, backward, front.size)
            state.counts["effort"] += _EXTENDING
    start, size = links_between(problem, memory.links, last, following)
    gap = Gap(problem.flights[last, following], memory.links.rows, start, size)
    remembered["key"], remembered["cost"] = key, meet(rules, memory.rows, starts, front, gap)
    state.counts["effort"] += _MEETING
    return remembered["cost"]


@lean_kernel
def _front_slot(key: int, backward: int) -> int:
    return backward * _FRONT_SLOTS + slot_of(key, _FRONT_SLOTS)


@lean_kernel
def _is_known(fronts: Any, keys: Any, node: int, backward: int) -> bool:
    key = keys[2 * node + backward]
    return fronts[_front_slot(key, backward)]["key"] == key


@lean_kernel
def _front_of(fronts: Any, keys: Any, node: int, backward: int) -> Front:
    slot = _front_slot(keys[2 * node + backward], backward)
    return Front(slot * _FRONT_ROWS, fronts[slot]["size"])


@lean_kernel
def _remember(fronts: Any, keys: Any, node: int, backward: int, size: int) -> None:
    key = keys[2 * node + backward]
    front = fronts[_front_slot(key, backward)]
    front["key"], front["size"] = key, size


@lean_kernel
def _set_aside(rows: Floats, front: Front) -> Front:
    scratch = Front(len(rows) - _FRONT_ROWS, front.size)
    for row in range(front.size):
        copy_row(rows, front.start + row, scratch.start + row)
    return scratch
