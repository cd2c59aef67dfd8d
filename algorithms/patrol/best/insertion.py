"""The recreate of ruin and recreate: Christiaens and Vanden Berghe's greedy insertion with blinks.

Each removed site goes back where it costs least. Tour length and battery are soft constraints.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Ints
from ...routing.tours import ABSENT, insert
from ...solving.jit import lean_kernel
from ...solving.rng import below, shuffle, uniform
from ..problem import NO_REGION, SCANNED_A_STEP, Problem
from .state import NONE, State, add_stop, measure_between

# Steps to insert a site, for each leg that is listed or tried, and to try stops on a leg.
_INSERTION_STEPS, _LEG_STEPS, _STOP_STEPS = 60, 2, 28
# That a position is passed over, so that the same ruin can be recreated in other ways.
_BLINK_CHANCE = 0.02
# A site is tried only beside so many sites, heads and stops, whatever the size of the job.
_NEIGHBOURS = 14
_MOST_TOURS = 12
_MOST_STOPS = 12
# Room for the legs that one site is tried on.
LEGS = 2 * (_NEIGHBOURS + _MOST_TOURS + _MOST_STOPS)
# Whether the drone charges before and after the site.
_BEFORE, _AFTER = 1, 2
# The order of insertion varies: at random, or by distance from a base, mostly the farthest first.
_SORT_CHANCE, _NEAREST_FIRST_CHANCE = 0.5, 0.3
# Shares of the range. Sites this close share one sample of stops, which is slow to draw;
_SAME_STOPS_WITHIN = 0.3
# and a stop farther off than this seldom borders a trip that could take the site.
_NEAR_STOP = 0.7
# Batteries added to the excess of a trip that fitted before, as it now needs a repair at all.
_NEW_VIOLATION = 0.5


class PenaltyWeights(NamedTuple):
    """How one recreation weighs a position."""

    ceiling: float  # The length beyond which a tour's metres cost more,
    length_weight: float  # and by how much.
    energy_weight: (
        float  # Metres for each battery by which a trip is left too long, to be repaired.
    )


@lean_kernel
def recreate(problem: Problem, state: State, legs: Ints, penalties: PenaltyWeights) -> bool:
    """Put back the removed sites. Returns whether each found a position.

    A leg is named by the node that it leaves.
    """
    tours, rng = state.tours, state.rng
    nodes, removed, count = tours.nodes, tours.removed, tours.counts["removed"]
    shuffle(rng, removed, count)
    if uniform(rng) < _SORT_CHANCE:
        base = nodes[tours.first_head + 2 * below(rng, problem.drones)]["place"]
        sign = 1.0 if uniform(rng) < _NEAREST_FIRST_CHANCE else -1.0
        for end in range(1, count):
            for at in range(end, 0, -1):
                site, other = removed[at], removed[at - 1]
                if sign * problem.length[base, site] < sign * problem.length[base, other]:
                    removed[at], removed[at - 1] = other, site
    centre, pad_count = NONE, 0
    for index in range(count):
        site = removed[index]
        if centre == NONE or problem.length[site, centre] > _SAME_STOPS_WITHIN * problem.reach:
            centre, pad_count = site, _list_pad_nodes(problem, state, legs, site)
        listed = 2 * pad_count
        for position in range(pad_count):
            # The leg into a pad's node; a head stands for its tour's tail too.
            legs[pad_count + position] = nodes[
                legs[position] + (legs[position] >= tours.first_head)
            ]["before"]
        last_rank = min(_NEIGHBOURS, problem.near_sites.shape[1]) - 1
        found, radius = 0, problem.length[site, problem.near_sites[site, last_rank]]
        for rank in range(problem.near_sites.shape[1]):
            neighbour = problem.near_sites[site, rank]
            if nodes[neighbour]["tour"] != ABSENT:
                before = nodes[neighbour]["before"]
                legs[listed], legs[listed + 1] = neighbour, before
                is_listed = before < problem.sites and problem.length[site, before] < radius
                listed, found = listed + 2 - is_listed, found + 1
                if found == _NEIGHBOURS:
                    break
        if not _insert(problem, state, legs, listed, site, penalties):
            return False
    return True


@lean_kernel
def _list_pad_nodes(problem: Problem, state: State, nodes: Ints, site: int) -> int:
    """List some heads, and a sample of the stops near a site. Returns how many."""
    tours, heads = state.tours, min(problem.drones, _MOST_TOURS)
    first = below(state.rng, problem.drones)
    for position in range(heads):
        nodes[position] = tours.first_head + 2 * ((first + position) % problem.drones)
    if heads < problem.drones and tours.counts["touched"]:
        nodes[0] = tours.first_head + 2 * tours.journal[0]["touched"]
    found = 0
    for stop in range(problem.sites, state.counts["stops_end"]):
        node = tours.nodes[stop]
        if (
            node["tour"] != ABSENT
            and problem.length[site, node["place"]] < _NEAR_STOP * problem.reach
        ):
            # Reservoir sampling.
            position = found if found < _MOST_STOPS else below(state.rng, found + 1)
            if position < _MOST_STOPS:
                nodes[heads + position] = stop
            found += 1
    stops = state.counts["stops_end"] - problem.sites
    state.counts["steps"] += stops // SCANNED_A_STEP + _LEG_STEPS * found
    return heads + min(found, _MOST_STOPS)


@lean_kernel
def _insert(
    problem: Problem, state: State, legs: Ints, count: int, site: int, penalties: PenaltyWeights
) -> bool:
    """Where the trip would be too long, try a stop at an open pad before, after or both."""
    tours, resources, length, energy = state.tours, state.resources, problem.length, problem.energy
    nodes, work, usable = tours.nodes, problem.work[site], problem.usable_energy
    least, best_leg, best_pad, best_stops = math.inf, NONE, NONE, 0
    near_pads = (NONE, NONE)
    state.counts["steps"] += _INSERTION_STEPS + _LEG_STEPS * count
    for position in range(count):
        leg = legs[position]
        following = nodes[leg]["after"]
        before, after = nodes[leg]["place"], nodes[following]["place"]
        detour = length[site, before] + length[site, after] - resources[leg]["leg"]
        if detour >= least:
            continue
        head = tours.first_head + 2 * nodes[leg]["tour"]
        room = max(penalties.ceiling - resources[head]["total"], 0.0)
        cost = detour + penalties.length_weight * max(detour - room, 0.0)
        if cost >= least or uniform(state.rng) < _BLINK_CHANCE:
            continue
        is_foreign = problem.region[site] not in (problem.region[nodes[head]["place"]], NO_REGION)
        if usable == math.inf:
            if not is_foreign:
                least, best_leg = cost, leg
            continue
        inward, onward = resources[leg]["spent"], resources[following]["ahead"]
        arrival, rest = inward + energy[before, site], energy[site, after] + onward
        if arrival + work + rest > usable:
            state.counts["steps"] += _STOP_STEPS
            if near_pads[0] == NONE:
                near_pads = _nearest_open(problem, state, site)
            for pad in near_pads:
                for stops in range(_BEFORE, (_BEFORE | _AFTER) + 1):
                    extra, into, onto, other = detour, arrival, rest, 0.0
                    if stops & _BEFORE:
                        extra += length[pad, before] + length[site, pad] - length[site, before]
                        into, other = energy[pad, site], inward + energy[before, pad]
                    if stops & _AFTER:
                        extra += length[pad, after] + length[site, pad] - length[site, after]
                        onto, other = energy[site, pad], max(other, energy[pad, after] + onward)
                    extra += penalties.length_weight * max(extra - room, 0.0)
                    if extra < least and max(into + work + onto, other) <= usable:
                        least, best_leg, best_pad, best_stops = extra, leg, pad, stops
            if is_foreign:
                continue
            trip = resources[leg]["trip"]
            excess = (arrival + work + rest - max(trip, usable)) / usable
            cost += penalties.energy_weight * (excess + (_NEW_VIOLATION if trip <= usable else 0.0))
        if cost < least:
            least, best_leg, best_stops = cost, leg, 0
    if best_leg == NONE:
        return False
    following = nodes[best_leg]["after"]
    insert(tours, site, best_leg)
    for side, node in ((_BEFORE, best_leg), (_AFTER, site)):
        if best_stops & side:
            add_stop(tours, state.counts, best_pad, node)
    measure_between(problem, state, best_leg, following)
    return True


@lean_kernel
def _nearest_open(problem: Problem, state: State, site: int) -> tuple[int, int]:
    counts, length = state.counts, problem.length
    nearest = second = problem.sites + 1 if counts["waived"] == NONE else counts["waived"]
    for position in range(counts["open"]):
        pad = state.pads[position]["open"]
        if length[site, pad] < length[site, nearest]:
            nearest, second = pad, nearest
        elif second == nearest or length[site, pad] < length[site, second]:
            second = pad
    counts["steps"] += counts["open"] // SCANNED_A_STEP
    return nearest, second
