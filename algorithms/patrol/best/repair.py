"""The repair operator: places the stops of part of a tour afresh, among a sample of near pads."""

from __future__ import annotations

from typing import Any

from ...common.arrays import Ints
from ...routing.tours import ABSENT, remove
from ...solving.counters import Counters
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..problem import SCANNED_A_STEP, STOP_PRICE, Problem
from .placement import NO_STOP, LabelTable, cross_gap
from .state import NONE, RANK_BIAS, State, add_stop, measure, measure_between

# Steps for each entry of the journal, each gap that labels cross, and each place that offers pads.
_ENTRY_STEPS, _GAP_STEPS, _OFFERING_STEPS = 3, 30, 24
# With no more pads than this, all are on offer.
_FEW_PADS = 24
# A gap longer than this share of the range may need a station far from both its ends.
_LONG_GAP = 0.4
# Labelling is quadratic in the offers, so a long gap gets fewer for each of its later hops.
_PER_GAP, _PER_HOP, _MAX_PER_GAP, _PER_LATER_HOP = 4, 8, 48, 3
# The detour to them, as a share of the gap plus the range, is drawn at random and mostly small.
_LEAST_DETOUR, _DETOUR_SPREAD, _DETOUR_BIAS = 0.01, 0.3, 3
# Candidates drawn near each stop, which may want to move, and further ones shared among the sites.
_OFFERS_PER_STOP, _OFFERS_AMONG_SITES = 4, 8
# That a stretch runs on past one more pad, so that this can move too.
_EXTEND_CHANCE = 0.55
# An open pad is on offer up to a detour drawn at random, in ranges, so that far ones get a turn.
_LEAST_SPAN, _SPAN_SPREAD = 0.5, 2
# That no candidates are drawn, which makes the tour do with the stations that it has.
_OPEN_ONLY_CHANCE = 0.2


@lean_kernel
def drop_idle_stops(problem: Problem, state: State) -> None:
    """At the ends of the changed trips, leave out each stop that the battery can do without."""
    tours, nodes, resources = state.tours, state.tours.nodes, state.resources
    entry = 0
    while entry < tours.counts["changed"]:
        resource = resources[tours.journal[entry]["changed"]]
        entry += 1
        for stop in (resource["start"], resource["end"]):
            if not problem.sites <= stop < tours.first_head or nodes[stop]["tour"] == ABSENT:
                continue
            before, after = nodes[stop]["before"], nodes[stop]["after"]
            direct = problem.energy[nodes[before]["place"], nodes[after]["place"]]
            if (
                resources[before]["spent"] + direct + resources[after]["ahead"]
                <= problem.usable_energy
            ):
                remove(tours, stop)
                state.counts["stamp"] += 1
                for node in (stop, before):
                    measure(problem, state, node)
    state.counts["steps"] += _ENTRY_STEPS * entry


@lean_kernel
def replace_stops(
    problem: Problem, state: State, table: LabelTable, leg: int, price: float
) -> bool:
    """Choose new stops round a leg, at ``price`` metres for a new station, if there is a way."""
    tours, nodes, resources, counts = state.tours, state.tours.nodes, state.resources, state.counts
    first, last = int(resources[leg]["start"]), int(resources[leg]["end"])
    while first < tours.first_head and uniform(state.rng) < _EXTEND_CHANCE:
        first = resources[nodes[first]["before"]]["start"]
    while last < tours.first_head and uniform(state.rng) < _EXTEND_CHANCE:
        last = resources[last]["end"]
    _list_offers(problem, state, table, first, last)
    node = nodes[first]["after"]
    while node != last:
        following = nodes[node]["after"]
        if node >= problem.sites:
            remove(tours, node)
            measure(problem, state, node)
        node = following
    for position in range(table.counts["offers"]):
        pad = table.offers[position]["pad"]
        is_new = pad >= problem.first_candidate and state.pads[pad]["stops"] == 0
        table.offers[position]["price"] = STOP_PRICE + price * (is_new and pad != counts["waived"])

    node, gap = first, 0
    while node != last:
        following = nodes[node]["after"]
        here, there = nodes[node]["place"], nodes[following]["place"]
        counts["steps"] += _GAP_STEPS + cross_gap(problem, table, gap, here, there)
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
def _list_offers(problem: Problem, state: State, table: LabelTable, first: int, last: int) -> None:
    """Offer the open pads near a stretch of a tour, and a sample of the candidates."""
    nodes, rng, length = state.tours.nodes, state.rng, problem.length
    offers, counts, tabu = table.offers, table.counts, state.counts["tabu"]
    counts["offers"] = 0
    if len(length) - problem.sites <= _FEW_PADS:
        for pad in range(problem.sites + 1, len(length)):
            _offer(offers, counts, pad, tabu)
        return
    node, size, span = first, 1, problem.reach * (_LEAST_SPAN + _SPAN_SPREAD * uniform(rng))
    while node != last:
        node, size, span = nodes[node]["after"], size + 1, span + state.resources[node]["leg"]
    start, end = nodes[first]["place"], nodes[last]["place"]
    for position in range(state.counts["open"]):
        pad = state.pads[position]["open"]
        if length[start, pad] + length[end, pad] <= span:
            _offer(offers, counts, pad, tabu)
    state.counts["steps"] += state.counts["open"] // SCANNED_A_STEP + _OFFERING_STEPS * size
    if state.counts["waived"] != NONE:
        _offer(offers, counts, state.counts["waived"], tabu)
    if problem.first_candidate == len(length) or uniform(rng) < _OPEN_ONLY_CHANCE:
        return
    node, near = first, problem.near_candidates
    for _ in range(size):
        place = nodes[node]["place"]
        is_pad = place > problem.sites
        for _ in range(_OFFERS_PER_STOP if is_pad else 1 + _OFFERS_AMONG_SITES // size):
            chance = uniform(rng) ** RANK_BIAS
            rank = int(near.shape[1] * (chance if is_pad else chance * chance))
            _offer(offers, counts, near[place, rank], tabu)
        if not is_pad or node == last:
            if length[start, place] > _LONG_GAP * problem.reach:
                _offer_between(problem, table, rng, start, place, tabu)
                state.counts["steps"] += (len(length) - problem.first_candidate) // SCANNED_A_STEP
            start = place
        node = nodes[node]["after"]


@lean_kernel
def _offer_between(
    problem: Problem, table: LabelTable, rng: Ints, here: int, there: int, tabu: int
) -> None:
    """Offer a sample of the candidates that are a small detour between two places."""
    offers, direct, found = table.offers, problem.length[here, there], 0
    detour = _LEAST_DETOUR + _DETOUR_SPREAD * uniform(rng) ** _DETOUR_BIAS
    longest = direct + (direct + problem.reach) * detour
    for candidate in range(problem.first_candidate, len(problem.work)):
        if problem.length[here, candidate] + problem.length[there, candidate] <= longest:
            offers[found]["unsampled"] = candidate
            found += 1
    hops = direct / problem.reach
    for _ in range(
        int(min(found, _PER_GAP + _PER_HOP * hops, _MAX_PER_GAP + _PER_LATER_HOP * hops))
    ):
        pick = below(rng, found)
        _offer(offers, table.counts, offers[pick]["unsampled"], tabu)
        found -= 1
        offers[pick]["unsampled"] = offers[found]["unsampled"]


@lean_kernel
def _offer(offers: Any, counts: Counters, pad: int, tabu: int) -> None:
    position = offers[pad]["position"]
    if pad != tabu and not (position < counts["offers"] and offers[position]["pad"] == pad):
        offers[counts["offers"]]["pad"], offers[pad]["position"] = pad, counts["offers"]
        counts["offers"] += 1
