"""Changes too wide for ruin and recreate: to the ends of trips, their drones, or a drone's base.

They change the tours and leave the pricing to ``reprice``.
"""

from __future__ import annotations

import math

from ...common.arrays import Floats, Ints
from ...routing.tail_exchange import exchange_tails, reverse
from ...routing.tours import ABSENT, Tours, head_of, link, note
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from .ledger import Ledger, Legs, book

_NEIGHBOURS_TRIED = 10
_SHORT_TRIP = 5
# A trip overdrawn by more than so many usual legs is not worth building.
_MENDABLE_LEGS = 6
_SWAP_CHANCE = 0.6


@lean_kernel
def cross(
    tours: Tours, ledger: Ledger, legs: Legs, rng: Ints, visit: int, allowance: float
) -> bool:
    """Join a visit to a neighbour by 2-opt or 2-opt*; say whether it was done.

    It is not done if the new legs, both ways averaged, take over ``allowance`` more energy.
    """
    nodes, site = tours.nodes, tours.nodes[visit]["place"]
    rank = below(rng, min(legs.neighbours.shape[1], _NEIGHBOURS_TRIED))
    neighbour = visit - site + legs.neighbours[site, rank]
    tour, other_tour = nodes[visit]["tour"], nodes[neighbour]["tour"]
    if other_tour == ABSENT:
        return False
    if neighbour == visit:
        # Directed costs may favour the whole trip the other way round. That is slow on a long one.
        head = head_of(tours, tour)
        if below(rng, nodes[head]["size"]) > _SHORT_TRIP:
            return False
        reverse(tours, nodes[head]["after"], nodes[head + 1]["before"])
        return True
    # The legs that leave ``one`` and ``other`` are cut.
    cuts_behind, reverses = uniform(rng) < 0.5, tour == other_tour or uniform(rng) < 0.5
    one = visit if cuts_behind else nodes[visit]["before"]
    other = neighbour if cuts_behind == reverses else nodes[neighbour]["before"]
    one_next, other_next = nodes[one]["after"], nodes[other]["after"]
    a, b = nodes[one]["place"], nodes[one_next]["place"]
    c, d = nodes[other]["place"], nodes[other_next]["place"]
    if not reverses:
        c, d = d, c
    added = _both_ways(legs.energy, a, c) + _both_ways(legs.energy, b, d)
    added -= _both_ways(legs.energy, a, b) + _both_ways(legs.energy, c, d)
    if added > 2 * allowance or one_next == other or other_next == one:
        return False
    head = head_of(tours, other_tour)
    if tour == other_tour:
        node = one
        while node != other and node != head + 1:
            node = nodes[node]["after"]
        first, last = (one_next, other) if node == other else (other_next, one)
        reverse(tours, first, last)
        return True
    both = ledger.trips[tour]["energy"] + ledger.trips[other_tour]["energy"]
    joined = _energy_after(tours, legs.energy, other)
    if reverses:
        joined = ledger.trips[other_tour]["energy"] - joined
    joined += ledger.trips[tour]["energy"] - _energy_after(tours, legs.energy, one)
    mendable = ledger.totals["usable_energy"] + _MENDABLE_LEGS * ledger.totals["spacing"]
    if joined > mendable or both - joined > mendable:
        return False
    if reverses:
        reverse(tours, nodes[head]["after"], nodes[head + 1]["before"])
        other = head if other_next == head + 1 else other_next
    exchange_tails(tours, one, other)
    return True


@lean_kernel
def _both_ways(energy: Floats, one: int, other: int) -> float:
    return energy[one, other] + energy[other, one]


@lean_kernel
def _energy_after(tours: Tours, energy: Floats, node: int) -> float:
    """Of the rest of its trip, from the middle of the leg that leaves the node."""
    nodes, total, share = tours.nodes, 0.0, 0.5
    tail = head_of(tours, nodes[node]["tour"]) + 1
    while node != tail:
        following = nodes[node]["after"]
        total += share * energy[nodes[node]["place"], nodes[following]["place"]]
        node, share = following, 1.0
    return total


@lean_kernel
def trade(tours: Tours, ledger: Ledger, legs: Legs, rng: Ints, tour: int) -> bool:
    """Hand a trip to another drone, or swap it for one of theirs; say whether that is allowed."""
    other_tour = tours.nodes[below(rng, tours.visits)]["tour"]
    swaps = other_tour != ABSENT and uniform(rng) < _SWAP_CHANCE
    giver = ledger.trips[tour]["drone"]
    taker = ledger.trips[other_tour]["drone"] if swaps else below(rng, len(ledger.drones))
    if giver == taker:
        return False
    base = ledger.drones[giver]["base"]
    other_base = ledger.drones[taker]["base"] if ledger.drones[taker]["trips"] else base
    _hand_over(tours, ledger, legs.energy, tour, taker, other_base)
    if swaps:
        _hand_over(tours, ledger, legs.energy, other_tour, giver, base)
    duties, most = ledger.duties, ledger.totals["trips_each"]
    return max(duties[tour % len(duties), taker], duties[other_tour % len(duties), giver]) <= most


@lean_kernel
def rebase(tours: Tours, ledger: Ledger, legs: Legs, rng: Ints, visit: int) -> None:
    """Station the visit's drone at the base nearest to it or, if it is there, at any."""
    drone = ledger.trips[tours.nodes[visit]["tour"]]["drone"]
    base = legs.sites[tours.nodes[visit]["place"]]["nearest_base"]
    if base == ledger.drones[drone]["base"]:
        base = len(legs.sites) + below(rng, len(legs.energy) - len(legs.sites))
    for tour in range(ledger.totals["slots"] * len(ledger.duties)):
        if ledger.trips[tour]["drone"] == drone:
            _hand_over(tours, ledger, legs.energy, tour, drone, base)


@lean_kernel
def _hand_over(
    tours: Tours, ledger: Ledger, energy: Floats, tour: int, drone: int, base: int
) -> None:
    nodes, head = tours.nodes, head_of(tours, tour)
    note(tours, head)
    book(ledger, tour, base, -1)
    ledger.trips[tour]["drone"] = drone
    book(ledger, tour, base, 1)
    if nodes[head]["place"] == base:
        return
    # Close the ring of visits, and open it where the new base adds least.
    node = cut = nodes[head + 1]["before"]
    link(tours, node, nodes[head]["after"])
    least = math.inf
    for _ in range(nodes[head]["size"]):
        source, target = nodes[node]["place"], nodes[nodes[node]["after"]]["place"]
        detour = energy[source, base] + energy[base, target] - energy[source, target]
        if detour < least:
            cut, least = node, detour
        node = nodes[node]["after"]
    link(tours, head, nodes[cut]["after"])
    link(tours, cut, head + 1)
    nodes[head]["place"] = nodes[head + 1]["place"] = base
