"""The ways worth trying to charge between two places, found on demand and remembered."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .pareto import CRITERIA, admit, is_beaten
from .problem import Problem

# A link flies FIRST metres to a pad, MIDDLE along entry CHAIN with STOPS landings, then LAST.
# The leading five columns rank links, and hold 0 for whatever makes no difference.
TOTAL, _FIRST_RANK, _LAST_RANK, _STOPS_RANK, _DELAY_RANK, FIRST, MIDDLE, LAST, STOPS, CHAIN = range(
    10
)


class Links(NamedTuple):
    width: int  # links kept for a pair of places
    breadth: int  # pads near either end that may start or finish a chain
    pair: Ints
    size: Ints
    rows: Floats


def new_links(problem: Problem, width: int, breadth: int, slots: int) -> Links:
    slots = min(slots, len(problem.tasks) ** 2)
    rows = np.empty((slots * (width + 1), CHAIN + 1))
    return Links(width, breadth, np.full(slots, -1, np.int64), np.zeros(slots, np.int64), rows)


@lean_kernel
def links_between(problem: Problem, links: Links, origin: int, target: int) -> tuple[int, int]:
    """The first row and the number of links, shortest first. Valid until the next call."""
    pair = origin * len(problem.tasks) + target
    slot = pair if pair < len(links.pair) else pair % len(links.pair)
    start = slot * (links.width + 1)
    if links.pair[slot] != pair:
        links.pair[slot] = pair
        links.size[slot] = _find_links(problem, links, origin, target, start)
    return start, links.size[slot]


@lean_kernel
def _find_links(problem: Problem, links: Links, origin: int, target: int, start: int) -> int:
    rules, sites, near, chains = (
        problem.rules,
        problem.site_count,
        problem.near_pads,
        problem.chains,
    )
    pads = near.shape[1]
    count = 0
    for near_origin in range(pads):
        entrance = near[origin, near_origin]
        first = problem.length[origin, entrance]
        if first > rules.capacity:
            break
        exits = pads if target >= sites else min(links.breadth, pads)
        if origin < sites and near_origin >= links.breadth:
            exits = 0
        # The round before the first exit is the single stop, tried at every pad in reach.
        for near_target in range(-1, exits):
            way_out = entrance if near_target < 0 else near[target, near_target]
            last = problem.length[target, way_out]
            if last > rules.capacity or entrance == origin or way_out == target:
                continue
            pair = (entrance - sites) * pads + way_out - sites
            for chain in range(chains.start[pair], chains.start[pair + 1]):
                middle, stops = chains.length[chain], float(chains.stops[chain])
                total = first + middle + last
                # A drone that must fill up pays at once for all but the last flight.
                delay = total * rules.pace + (first + middle) * rules.charge_pace
                entry = (
                    total + 1e-6 * stops,
                    first if origin < sites else 0.0,
                    last if target < sites else 0.0,
                    stops * rules.swap_time,
                    delay if rules.fills else 0.0,
                    first,
                    middle,
                    last,
                    stops,
                    float(chain),
                )
                if not is_beaten(links.rows, start, count, entry):
                    count = admit(links.rows, start, count, links.width, entry, CRITERIA)
    return count
