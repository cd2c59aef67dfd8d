"""Ruin and recreate: take strings of nearby visits out, and put each back where it costs least.

After Christiaens and Vanden Berghe's string removals, with insertion tried only beside a site's
neighbours and at the ends of trips, so that a step costs the same on a job of any size.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Ints
from ..solving.jit import inline_kernel, lean_kernel
from ..solving.rng import below, shuffle, uniform
from .chains import (
    DRONE,
    ENERGY,
    KEPT,
    LEG,
    NEXT,
    NOW,
    PLACE,
    PREVIOUS,
    SIZE,
    TIME,
    TRIP,
    UNPLACED,
    Chains,
    insert,
    open_trip,
    remove,
)

NEIGHBOURS = 64
_NEIGHBOURS_TRIED = 12
_TRIP_ENDS_TRIED = 16
_LONGEST_STRING = 10
_MOST_STRINGS = 3
_BLINK = 0.02


class Tools(NamedTuple):
    neighbours: Ints  # for each site, the nearest sites, itself first
    nearest_base: Ints
    loose: Ints  # visits that wait for a place
    rng: Ints
    spacing: float  # the usual length of a leg


@lean_kernel
def ruin(chains: Chains, tools: Tools, seed: int) -> int:
    """Move strings of visits near ``seed`` to ``tools.loose``, and return how many visits."""
    links, rng = chains.links, tools.rng
    site = links[NOW, seed, PLACE]
    strings, count = 1 + below(rng, _MOST_STRINGS), 0
    for rank in range(tools.neighbours.shape[1]):
        visit = seed - site + tools.neighbours[site, rank]
        trip = links[NOW, visit, TRIP]
        if trip == UNPLACED:
            continue
        # One string a trip as a rule; a second reaches a trip that passes twice.
        if links[NOW, trip, SIZE] < links[KEPT, trip, SIZE] and uniform(rng) > 0.05:
            continue
        count = _remove_string(chains, tools, visit, count)
        strings -= 1
        if strings == 0:
            break
    return count


@inline_kernel
def _remove_string(chains: Chains, tools: Tools, visit: int, count: int) -> int:
    """Remove a run of visits around this one, half the time sparing a few in its middle."""
    links, rng = chains.links, tools.rng
    trip = links[NOW, visit, TRIP]
    size = links[NOW, trip, SIZE]
    length = 1 + below(rng, min(size, _LONGEST_STRING))
    spared = below(rng, min(size - length, _LONGEST_STRING) + 1) if uniform(rng) < 0.5 else 0
    for _ in range(below(rng, length + spared)):
        visit = links[NOW, visit, PREVIOUS]
    gap_at = below(rng, length)
    for taken in range(length):
        if taken == gap_at:
            for _ in range(spared):
                visit = links[NOW, visit, NEXT]
        if visit == trip:
            visit = links[NOW, visit, NEXT]
        following = links[NOW, visit, NEXT]
        remove(chains, visit)
        tools.loose[count + taken] = visit
        visit = following
    return count + length


@lean_kernel
def order_loose(chains: Chains, tools: Tools, count: int) -> None:
    """Put the loose visits in a random order, or the farthest or the nearest first."""
    loose, draw = tools.loose, uniform(tools.rng)
    shuffle(tools.rng, loose, count)
    if draw < 0.55:
        return
    sign = -1.0 if draw < 0.85 else 1.0
    for end in range(1, count):
        visit, at = loose[end], end
        key = sign * _remoteness(chains, tools, visit)
        while at and sign * _remoteness(chains, tools, loose[at - 1]) > key:
            loose[at] = loose[at - 1]
            at -= 1
        loose[at] = visit


@inline_kernel
def _remoteness(chains: Chains, tools: Tools, visit: int) -> float:
    site = chains.links[NOW, visit, PLACE]
    return chains.distances[tools.nearest_base[site], site]


@lean_kernel
def place(chains: Chains, tools: Tools, visit: int, penalty: float, alone: bool) -> float:
    """Insert a visit, and return the added cost with ``penalty`` a metre over the reach.

    ``alone`` asks for a trip of its own, where a drone has one to spare.
    """
    site = chains.links[NOW, visit, PLACE]
    round_ = visit // chains.layout.sites
    cost, after = _best_position(chains, tools, visit, penalty)
    if alone or cost > 2 * chains.rates.energy_price * _remoteness(chains, tools, visit):
        own_cost, drone, base = _best_new_trip(chains, tools, site, round_, penalty)
        if own_cost < (math.inf if alone else cost):
            cost, after = own_cost, open_trip(chains, round_, drone, base)
    insert(chains, visit, after)
    return cost


@inline_kernel
def _best_position(chains: Chains, tools: Tools, visit: int, penalty: float) -> tuple[float, int]:
    """The cheapest place in a trip that is already flown: its cost, and the link before it."""
    links, loads, layout, rates = chains.links, chains.loads, chains.layout, chains.rates
    site, round_ = links[NOW, visit, PLACE], visit // layout.sites
    slots = links[NOW, layout.first_round + round_, SIZE]
    slot = below(tools.rng, slots)
    neighbours = min(tools.neighbours.shape[1], _NEIGHBOURS_TRIED + 1)
    best, best_after = math.inf, UNPLACED
    for rank in range(1, neighbours + slots):
        if rank < neighbours:
            anchor = visit - site + tools.neighbours[site, rank]
        elif rank >= neighbours + _TRIP_ENDS_TRIED and best_after != UNPLACED:
            break
        else:
            slot = slot + 1 if slot + 1 < slots else 0
            anchor = layout.first_trip + round_ * layout.slots + slot
        trip = links[NOW, anchor, TRIP]
        if trip == UNPLACED or links[NOW, trip, SIZE] == 0:
            continue
        before, following = links[NOW, anchor, PREVIOUS], links[NOW, anchor, NEXT]
        ahead = chains.distances[site, links[NOW, before, PLACE]] - loads[NOW, before, LEG]
        behind = chains.distances[site, links[NOW, following, PLACE]] - loads[NOW, anchor, LEG]
        detour = chains.distances[site, links[NOW, anchor, PLACE]] + min(ahead, behind)
        energy = detour + rates.work_drain * chains.work[site]
        if rates.energy_price * energy >= best:
            continue
        used, busy = loads[NOW, trip, ENERGY], loads[NOW, links[NOW, trip, DRONE], TIME]
        time = rates.metre_time * detour + rates.work_time * chains.work[site]
        cost = rates.energy_price * energy + penalty * _overshoot(used, energy, rates.reach)
        cost += rates.late_price * _overshoot(busy, time, rates.deadline)
        if cost < best and (best_after == UNPLACED or uniform(tools.rng) > _BLINK):
            best, best_after = cost, before if ahead < behind else anchor
    return best, best_after


@lean_kernel
def _best_new_trip(
    chains: Chains, tools: Tools, site: int, round_: int, penalty: float
) -> tuple[float, int, int]:
    """The cheapest trip to this site alone: its cost, drone and base."""
    links, layout, rates = chains.links, chains.layout, chains.rates
    best, best_drone, best_base = math.inf, UNPLACED, UNPLACED
    for number in range(layout.drones):
        drone = layout.first_drone + number
        duty = layout.first_duty + round_ * layout.drones + number
        if links[NOW, duty, SIZE] >= layout.trips_each:
            continue
        base = links[NOW, drone, PLACE] if links[NOW, drone, SIZE] else tools.nearest_base[site]
        length = 2 * chains.distances[base, site]
        energy = length + rates.work_drain * chains.work[site]
        time = rates.metre_time * length + rates.work_time * chains.work[site] + rates.stop_time
        cost = rates.energy_price * energy + penalty * max(energy - rates.reach, 0.0)
        cost += rates.late_price * _overshoot(chains.loads[NOW, drone, TIME], time, rates.deadline)
        if cost < best:
            best, best_drone, best_base = cost, drone, base
    return best, best_drone, best_base


@lean_kernel
def _overshoot(held: float, added: float, limit: float) -> float:
    """How much of what is added lies over the limit."""
    return max(held + added, limit) - max(held, limit)
