"""Places the stops of part of a tour afresh, choosing among a sample of the pads nearby."""

from __future__ import annotations

from typing import Any

from ...common.arrays import Ints
from ...routing.tours import ABSENT, remove
from ...solving.counters import Counters
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..problem import STOP_PRICE, Problem
from .placement import NO_STOP, Table, cross_gap
from .state import NONE, State, add_stop, measure, measure_between

# With no more pads than this, all are on offer.
_FEW = 24
# A gap longer than this share of the range may need a station far from both its ends.
_LONG_GAP = 0.4
_MAX_PER_GAP = 48


@lean_kernel
def drop_idle_stops(problem: Problem, state: State) -> None:
    """At the ends of the changed trips, leave out each stop that the battery can do without."""
    tours, nodes, gauges = state.tours, state.tours.nodes, state.gauges
    entry = 0
    while entry < tours.counts["changed"]:
        gauge = gauges[tours.journal[entry]["changed"]]
        entry += 1
        for stop in (gauge["start"], gauge["end"]):
            if not problem.sites <= stop < tours.first_head or nodes[stop]["tour"] == ABSENT:
                continue
            before, after = nodes[stop]["before"], nodes[stop]["after"]
            direct = problem.energy[nodes[before]["place"], nodes[after]["place"]]
            if gauges[before]["spent"] + direct + gauges[after]["ahead"] <= problem.usable_energy:
                remove(tours, stop)
                state.counts["stamp"] += 1
                for node in (stop, before):
                    measure(problem, state, node)
    state.counts["steps"] += 3 * entry


@lean_kernel
def replace_stops(problem: Problem, state: State, table: Table, leg: int, price: float) -> bool:
    """Choose new stops round a leg, at ``price`` metres for a new station, if there is a way."""
    tours, nodes, gauges, counts = state.tours, state.tours.nodes, state.gauges, state.counts
    # By chance the stretch runs on past further pads, so that those can move.
    first, last = int(gauges[leg]["start"]), int(gauges[leg]["end"])
    while first < tours.first_head and uniform(state.rng) < 0.55:
        first = gauges[nodes[first]["before"]]["start"]
    while last < tours.first_head and uniform(state.rng) < 0.55:
        last = gauges[last]["end"]
    _list_offers(problem, state, table, first, last)
    node = nodes[first]["after"]
    while node != last:
        following = nodes[node]["after"]
        if node >= problem.sites:
            remove(tours, node)
            measure(problem, state, node)
        node = following
    for slot in range(table.counts["offers"]):
        pad = table.offers[slot]["pad"]
        is_new = pad >= problem.first_candidate and state.pads[pad]["stops"] == 0
        table.offers[slot]["price"] = STOP_PRICE + price * (is_new and pad != counts["gift"])

    node, gap = first, 0
    while node != last:
        following = nodes[node]["after"]
        here, there = nodes[node]["place"], nodes[following]["place"]
        counts["steps"] += 30 + cross_gap(problem, table, gap, here, there)
        if table.counts["labels"] == 0:
            return False
        node, gap = following, gap + 1
    index = table.counts["last_stop"]
    while index != NO_STOP:
        stop = table.stops[index]
        while gap > stop["gap"]:
            node, gap = nodes[node]["before"], gap - 1
        if not add_stop(tours, counts, stop["pad"], node):
            return False
        index = stop["parent"]
    measure_between(problem, state, first, last)
    return True


@lean_kernel
def _list_offers(problem: Problem, state: State, table: Table, first: int, last: int) -> None:
    """Offer the open pads near a stretch of a tour, and a sample of the candidates."""
    nodes, rng, length = state.tours.nodes, state.rng, problem.length
    offers, counts, banned = table.offers, table.counts, state.counts["banned"]
    counts["offers"] = 0
    if len(length) - problem.sites <= _FEW:
        for pad in range(problem.sites + 1, len(length)):
            _offer(offers, counts, pad, banned)
        return
    node, size, span = first, 1, problem.reach * (0.5 + 2 * uniform(rng))
    while node != last:
        node, size, span = nodes[node]["after"], size + 1, span + state.gauges[node]["leg"]
    start, end = nodes[first]["place"], nodes[last]["place"]
    for slot in range(state.counts["open"]):
        pad = state.pads[slot]["open"]
        if length[start, pad] + length[end, pad] <= span:
            _offer(offers, counts, pad, banned)
    state.counts["steps"] += state.counts["open"] // 2 + 24 * size
    if state.counts["gift"] != NONE:
        _offer(offers, counts, state.counts["gift"], banned)
    if problem.first_candidate == len(length) or uniform(rng) < 0.2:
        return
    node, near = first, problem.near_candidates
    for _ in range(size):
        place = nodes[node]["place"]
        is_pad = place > problem.sites
        for _ in range(4 if is_pad else 1 + 8 // size):
            chance = uniform(rng) ** 2
            rank = int(near.shape[1] * (chance if is_pad else chance * chance))
            _offer(offers, counts, near[place, rank], banned)
        if not is_pad or node == last:
            if length[start, place] > _LONG_GAP * problem.reach:
                _offer_between(problem, table, rng, start, place, banned)
                state.counts["steps"] += (len(length) - problem.first_candidate) // 2
            start = place
        node = nodes[node]["after"]


@lean_kernel
def _offer_between(
    problem: Problem, table: Table, rng: Ints, here: int, there: int, banned: int
) -> None:
    """Offer a sample of the candidates that are a small detour between two places."""
    offers, direct, found = table.offers, problem.length[here, there], 0
    longest = direct + (direct + problem.reach) * (0.01 + 0.3 * uniform(rng) ** 3)
    for candidate in range(problem.first_candidate, len(problem.work)):
        if problem.length[here, candidate] + problem.length[there, candidate] <= longest:
            offers[found]["spare"] = candidate
            found += 1
    hops = direct / problem.reach
    for _ in range(int(min(found, 4 + 8 * hops, _MAX_PER_GAP + 3 * hops))):
        pick = below(rng, found)
        _offer(offers, table.counts, offers[pick]["spare"], banned)
        found -= 1
        offers[pick]["spare"] = offers[found]["spare"]


@lean_kernel
def _offer(offers: Any, counts: Counters, pad: int, banned: int) -> None:
    slot = offers[pad]["slot"]
    if pad != banned and not (slot < counts["offers"] and offers[slot]["pad"] == pad):
        offers[counts["offers"]]["pad"], offers[pad]["slot"] = pad, counts["offers"]
        counts["offers"] += 1
