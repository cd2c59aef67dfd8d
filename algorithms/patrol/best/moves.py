"""The annealer's moves: string removal, 2-opt and 2-opt*, and changes of stations and bases.

Each may leave trips to repair.
"""

from __future__ import annotations

import math

from ...routing.string_removal import Strings, remove_strings
from ...routing.tail_exchange import exchange_tails, reverse
from ...routing.tours import ABSENT, Tours, insert, link, remove
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..problem import NO_REGION, SCANNED_A_STEP, Problem
from .state import NONE, RANK_BIAS, State, add_stop

# A small ruin is quick to recreate, and likelier to be accepted.
_MOST_STRINGS = 4
_LONGEST_STRING = 10
# That a ruin takes the stops beside its strings too, which would else pin the trips in place.
_REMOVE_STOPS_CHANCE = 0.4
# One uniform draw picks the change of station; above the last, it closes. Most are shifts, which
# disturb the tours least.
_WAIVE_BELOW, _SHIFT_BELOW, _MERGE_BELOW = 0.15, 0.65, 0.8
# That a base near a site goes to any drone, not the site's own, so that idle drones move too.
_ANY_DRONE_CHANCE = 0.3
# An unserved site is hard to reach, so it keeps closer to its nearest neighbours than others do,
_FORCED_RANK_BIAS = 3
# and moves only a few nodes towards the start of the tour, each with this chance.
_STEP_BACK_CHANCE = 0.4
# That a site which gives way stays unserved, as a tour may have room for only one of them.
_EJECT_CHANCE = 0.7


@lean_kernel
def ruin(problem: Problem, state: State, seed: int) -> None:
    """Remove strings of sites near a place; by chance, the stops beside them too."""
    tours, rng = state.tours, state.rng
    longest = 1 + uniform(rng) * _LONGEST_STRING
    strings = Strings(1 + below(rng, _MOST_STRINGS), longest, uniform(rng))
    first = tours.counts["changed"]
    remove_strings(tours, problem.near_sites[seed], 0, strings, rng)
    if uniform(rng) < _REMOVE_STOPS_CHANCE:
        for entry in range(first, tours.counts["changed"]):
            node = tours.journal[entry]["changed"]
            if problem.sites <= node < tours.first_head:
                remove(tours, node)


@lean_kernel
def change_station(problem: Problem, state: State) -> int:
    """Shift, merge or close a new station, or waive a candidate's price. Returns where."""
    rng, counts, near, length = state.rng, state.counts, problem.near_candidates, problem.length
    rank, choice = int(near.shape[1] * uniform(rng) ** RANK_BIAS), uniform(rng)
    if counts["stations"] == 0 or choice < _WAIVE_BELOW:
        counts["waived"] = near[below(rng, problem.sites), rank]
        return counts["waived"]
    first_station = counts["open"] - counts["stations"]
    station = partner = state.pads[first_station + below(rng, counts["stations"])]["open"]
    if choice < _SHIFT_BELOW:
        target = near[station, min(rank + 1, near.shape[1] - 1)]
    elif choice < _MERGE_BELOW and counts["stations"] > 1:
        least = math.inf
        for index in range(first_station, counts["open"]):
            other = state.pads[index]["open"]
            apart = length[station, other] * (1 + uniform(rng))
            if other != station and apart < least:
                partner, least = other, apart
        middle, least = station, math.inf
        for candidate in range(problem.first_candidate, len(length)):
            farther = max(length[station, candidate], length[partner, candidate])
            if farther < least:
                middle, least = candidate, farther
        counts["steps"] += (len(length) - problem.first_candidate) // SCANNED_A_STEP
        target = near[middle, rank]
    else:
        counts["tabu"], target = station, NONE
    for stop in range(problem.sites, counts["stops_end"]):
        node = state.tours.nodes[stop]
        if node["tour"] != ABSENT and node["place"] in (station, partner):
            if target == NONE:
                remove(state.tours, stop)
            else:
                _move_to(state.tours, stop, target)
    return station


@lean_kernel
def _move_to(tours: Tours, node: int, pad: int) -> None:
    # Linking them again notes that the leg into the node changes too.
    link(tours, tours.nodes[node]["before"], node)
    tours.nodes[node]["place"] = pad


@lean_kernel
def reconnect(problem: Problem, state: State, node: int) -> None:
    """Follow a node by a site near it, or by another stop at the same pad.

    Within a tour this reverses a stretch (2-opt); between two it exchanges their tails (2-opt*).
    """
    tours, nodes, rng = state.tours, state.tours.nodes, state.rng
    rank = int(problem.near_sites.shape[1] * uniform(rng) ** RANK_BIAS)
    other, found = int(problem.near_sites[nodes[node]["place"], rank]), 0
    if node >= problem.sites and uniform(rng) < 0.5:
        for stop in range(problem.sites, state.counts["stops_end"]):
            is_twin = stop != node and nodes[stop]["place"] == nodes[node]["place"]
            if is_twin and nodes[stop]["tour"] != ABSENT:
                found += 1
                other = stop if below(rng, found) == 0 else other
    if nodes[other]["tour"] == ABSENT:
        return
    head = tours.first_head + 2 * nodes[node]["tour"]
    other_head = tours.first_head + 2 * nodes[other]["tour"]
    if head == other_head and other != node:
        cursor = node
        while cursor not in (other, head + 1):
            cursor = nodes[cursor]["after"]
        first, last = (node, other) if cursor == other else (other, node)
        if first == head or (last != head + 1 and uniform(rng) < 0.5):
            reverse(tours, nodes[first]["after"], last)
        else:
            reverse(tours, first, nodes[last]["before"])
    elif problem.region[nodes[head]["place"]] == problem.region[nodes[other_head]["place"]]:
        # A whole tour turned round is as long, but need not take the same energy.
        if head == other_head or uniform(rng) < 0.5:
            reverse(tours, nodes[other_head]["after"], nodes[other_head + 1]["before"])
        if head != other_head:
            exchange_tails(tours, node, nodes[other]["before"])


@lean_kernel
def change_base(problem: Problem, state: State, site: int) -> int:
    """Start a drone that is not dealt from a base near a site. Returns that base.

    If the site is on its closed tour, the tour is entered there.
    """
    tours, nodes, rng = state.tours, state.tours.nodes, state.rng
    tour = nodes[site]["tour"]
    if tour < problem.dealt or uniform(rng) < _ANY_DRONE_CHANCE:
        tour = problem.dealt + below(rng, problem.drones - problem.dealt)
    head, base = tours.first_head + 2 * tour, problem.sites + 1 + below(rng, problem.bases)
    for _ in range(below(rng, 2 * problem.bases)):
        other = problem.sites + 1 + below(rng, problem.bases)
        base = other if problem.length[site, other] < problem.length[site, base] else base
    old, first, last = nodes[head]["place"], nodes[head]["after"], nodes[head + 1]["before"]
    if problem.usable_energy == math.inf and problem.region[base] != problem.region[old]:
        return old
    if problem.returns and nodes[site]["tour"] == tour and site != last:
        link(tours, head, nodes[site]["after"])
        link(tours, last, first)
        link(tours, site, head + 1)
        if problem.usable_energy < math.inf:
            add_stop(tours, state.counts, old, last)
    link(tours, head, nodes[head]["after"])
    nodes[head]["place"] = base
    if problem.returns:
        _move_to(tours, head + 1, base)
    return base


@lean_kernel
def force_in(problem: Problem, state: State, site: int) -> None:
    """Put an unserved site beside a neighbour or near the end of a tour.

    By chance it takes the place of that tour's other sites without a region.
    """
    tours, nodes, rng = state.tours, state.tours.nodes, state.rng
    beside = int(
        problem.near_sites[
            site, int(problem.near_sites.shape[1] * uniform(rng) ** _FORCED_RANK_BIAS)
        ]
    )
    if nodes[beside]["tour"] == ABSENT or uniform(rng) < 0.5:
        beside = nodes[tours.first_head + 2 * below(rng, problem.drones) + 1]["before"]
    while beside < tours.first_head and uniform(rng) < _STEP_BACK_CHANCE:
        beside = nodes[beside]["before"]
    insert(tours, site, beside)
    if uniform(rng) < 0.5:
        node = nodes[tours.first_head + 2 * nodes[site]["tour"]]["after"]
        while node < tours.first_head:
            following = nodes[node]["after"]
            if node < problem.sites and node != site and problem.region[node] == NO_REGION:
                remove(tours, node)
                tours.counts["removed"] -= uniform(rng) < _EJECT_CHANCE
            node = following
