"""The true cost of a tour, stations placed at their best.

A front depends only on the sites up to it, so fronts are remembered under the hash of those
sites and need no upkeep as tours change. Whole tours are remembered likewise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ..fronts import COLUMNS, Front, Gap, meet, store
from ..label import take_off
from ..links import Links, links_between, new_links
from ..pareto import CRITERIA, copy_row
from ..placement import QUICK_BREADTH, QUICK_WIDTH, advance
from ..problem import Problem
from .tours import BACKWARD, FORWARD, Tours, arc_key, key_across

_FRONT_WIDTH = 6
_FRONT_SLOTS = 1 << 13  # in each direction
_PRICE_SLOTS = 1 << 18
_LINK_SLOTS = 65_521


class Memory(NamedTuple):
    links: Links
    rows: Floats  # the fronts, and one more as scratch
    front_key: Ints
    front_size: Ints
    price_key: Ints
    price: Floats
    extensions: Ints  # a count of the fronts worked out


def new_memory(problem: Problem) -> Memory:
    return Memory(
        new_links(problem, QUICK_WIDTH, QUICK_BREADTH, _LINK_SLOTS),
        np.empty(((2 * _FRONT_SLOTS + 1) * (_FRONT_WIDTH + 1), COLUMNS)),
        np.zeros(2 * _FRONT_SLOTS, np.int64),
        np.zeros(2 * _FRONT_SLOTS, np.int64),
        np.zeros(_PRICE_SLOTS, np.int64),
        np.zeros(_PRICE_SLOTS),
        np.zeros(16, np.int64),
    )


@lean_kernel
def slot_of(key: int, slots: int) -> int:
    """The middle bits of a key are its best mixed."""
    return (key >> 20) & (slots - 1)


@lean_kernel
def price(
    problem: Problem, tours: Tours, memory: Memory, before: int, site: int, after: int
) -> float:
    """The cost of the tour up to ``before``, through ``site`` unless -1, and on from ``after``."""
    origin, target = tours.place[before], tours.place[after]
    key = key_across(tours, before, after)
    entering = 0
    if site >= 0:
        entering = arc_key(tours.marks, origin, site)
        key ^= arc_key(tours.marks, origin, target) ^ entering ^ arc_key(tours.marks, site, target)
    slot = slot_of(key, _PRICE_SLOTS)
    if memory.price_key[slot] != key:
        starts = _front_at(problem, tours, memory, before, FORWARD)
        if site >= 0:
            longer = tours.key[FORWARD, before] ^ entering
            starts = _extended(problem, memory, starts, origin, site, longer, FORWARD)
            origin = site
        ends = _front_at(problem, tours, memory, after, BACKWARD)
        start, size = links_between(problem, memory.links, origin, target)
        gap = Gap(problem.length[origin, target], start, size)
        memory.price_key[slot] = key
        memory.price[slot] = meet(problem.rules, memory.rows, starts, ends, memory.links.rows, gap)
    return memory.price[slot]


@lean_kernel
def tour_price(problem: Problem, tours: Tours, memory: Memory, tour: int, near: Ints) -> float:
    """Both fronts meet at the first of ``near`` in the tour, since insertions will follow there."""
    node = problem.site_count + 2 * tour
    for site in near:
        if tours.tour[site] == tour:
            node = site
            break
    return price(problem, tours, memory, node, -1, tours.step[FORWARD, node])


@lean_kernel
def _front_slot(key: int, direction: int) -> int:
    return direction * _FRONT_SLOTS + slot_of(key, _FRONT_SLOTS)


@lean_kernel
def _front_at(problem: Problem, tours: Tours, memory: Memory, node: int, direction: int) -> Front:
    """Go back to the nearest front that is remembered, and carry it on to the node."""
    known = node
    while True:
        key = tours.key[direction, known]
        slot = _front_slot(key, direction)
        if memory.front_key[slot] == key or known >= problem.site_count:
            break
        known = tours.step[1 - direction, known]
    start = slot * (_FRONT_WIDTH + 1)
    if memory.front_key[slot] != key:
        store(problem.rules, memory.rows, start, take_off(problem.rules, direction == BACKWARD))
        memory.front_key[slot], memory.front_size[slot] = key, 1
    front = Front(start, memory.front_size[slot])
    while known != node:
        origin, known = tours.place[known], tours.step[direction, known]
        key = tours.key[direction, known]
        front = _extended(problem, memory, front, origin, known, key, direction)
    return front


@lean_kernel
def _extended(
    problem: Problem,
    memory: Memory,
    source: Front,
    origin: int,
    site: int,
    key: int,
    direction: int,
) -> Front:
    slot = _front_slot(key, direction)
    start = slot * (_FRONT_WIDTH + 1)
    if memory.front_key[slot] != key:
        if start == source.start:
            source = Front(len(memory.rows) - _FRONT_WIDTH - 1, source.size)
            for row in range(source.size):
                copy_row(memory.rows, start + row, source.start + row)
        memory.extensions[0] += 1
        memory.front_key[slot] = key
        memory.front_size[slot] = advance(
            problem,
            memory.links,
            memory.rows,
            source,
            Front(start, 0),
            origin,
            site,
            direction == BACKWARD,
            _FRONT_WIDTH,
            CRITERIA,
        )
    return Front(start, memory.front_size[slot])
