"""The recreate of ruin and recreate: a visit goes back where it costs least.

Only the places beside its neighbours and at the ends of a few trips are tried, so that a step
costs the same on a job of any size.
"""

from __future__ import annotations

import math

from ...common.arrays import Ints
from ...routing.tours import ABSENT, Tours, head_of, insert, note
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from .ledger import NOBODY, Ledger, Legs, book, overshoot

_NEIGHBOURS_TRIED = 12
_TRIPS_TRIED = 16
_BLINK = 0.02


@lean_kernel
def place(tours: Tours, ledger: Ledger, legs: Legs, rng: Ints, visit: int, alone: bool) -> None:
    """``alone`` asks for a trip of its own, where a drone has one to spare."""
    nodes, totals = tours.nodes, ledger.totals
    site, round_ = nodes[visit]["place"], visit // len(legs.sites)
    cost, after = _best_position(tours, ledger, legs, rng, visit)
    drone = base = NOBODY
    if alone or cost > totals["energy_price"] * legs.sites[site]["round_trip"]:
        own_cost, own_drone, own_base = _best_new_trip(ledger, legs, site, round_)
        if own_cost < (math.inf if alone else cost):
            cost, drone, base = own_cost, own_drone, own_base
    if cost > legs.sites[site]["omission"]:
        totals["added_cost"] += legs.sites[site]["omission"]
        return
    if drone == NOBODY:
        tour = nodes[after]["tour"]
        book(ledger, tour, 0, -1)
    else:
        tour = round_
        while ledger.trips[tour]["drone"] != NOBODY:
            tour += len(ledger.duties)
        totals["slots"] = max(totals["slots"], tour // len(ledger.duties) + 1)
        ledger.trips[tour]["drone"], after = drone, head_of(tours, tour)
        for end in range(after, after + 2):
            note(tours, end)
            nodes[end]["place"] = base
    trip, energy, time = ledger.trips[tour], legs.energy, legs.time
    source, target = nodes[after]["place"], nodes[nodes[after]["after"]]["place"]
    trip["energy"] += energy[source, site] + energy[site, target] - energy[source, target]
    trip["time"] += time[source, site] + time[site, target] - time[source, target]
    insert(tours, visit, after)
    book(ledger, tour, nodes[head_of(tours, tour)]["place"], 1)


@lean_kernel
def _best_position(
    tours: Tours, ledger: Ledger, legs: Legs, rng: Ints, visit: int
) -> tuple[float, int]:
    """The cheapest place in a trip that is already flown: its cost, and the node before it."""
    nodes, totals, energy, time = tours.nodes, ledger.totals, legs.energy, legs.time
    site, round_, slots = nodes[visit]["place"], visit // len(legs.sites), totals["slots"]
    slot, neighbours = below(rng, slots), min(legs.neighbours.shape[1], _NEIGHBOURS_TRIED + 1)
    best, best_after = math.inf, ABSENT
    for rank in range(1, neighbours + slots):
        if rank < neighbours:
            leaving = arriving = visit - site + legs.neighbours[site, rank]
        elif rank >= neighbours + _TRIPS_TRIED and best_after != ABSENT:
            break
        else:
            slot = slot + 1 if slot + 1 < slots else 0
            leaving = head_of(tours, slot * len(ledger.duties) + round_)
            arriving = leaving + 1
        tour = nodes[leaving]["tour"]
        if tour == ABSENT or ledger.trips[tour]["drone"] == NOBODY:
            continue
        before, anchor = nodes[arriving]["before"], nodes[leaving]["place"]
        earlier, later = nodes[before]["place"], nodes[nodes[leaving]["after"]]["place"]
        ahead = energy[earlier, site] + energy[site, anchor] - energy[earlier, anchor]
        behind = energy[anchor, site] + energy[site, later] - energy[anchor, later]
        detour = min(ahead, behind)
        cost = totals["energy_price"] * detour
        if cost >= best:
            continue
        trip = ledger.trips[tour]
        cost += totals["penalty"] * overshoot(trip["energy"], detour, totals["usable_energy"])
        if totals["late_price"]:
            source, target = (earlier, anchor) if ahead < behind else (anchor, later)
            delay = time[source, site] + time[site, target] - time[source, target]
            busy = ledger.drones[trip["drone"]]["time"]
            cost += totals["late_price"] * overshoot(busy, delay, totals["deadline"])
        if cost < best and (best_after == ABSENT or uniform(rng) > _BLINK):
            best, best_after = cost, before if ahead < behind else leaving
    return best, best_after


@lean_kernel
def _best_new_trip(ledger: Ledger, legs: Legs, site: int, round_: int) -> tuple[float, int, int]:
    """The cheapest trip to this site alone: its cost, drone and base."""
    totals = ledger.totals
    best, best_drone, best_base = math.inf, NOBODY, NOBODY
    for number in range(len(ledger.drones)):
        if ledger.duties[round_, number] < totals["trips_each"]:
            drone = ledger.drones[number]
            base = drone["base"] if drone["trips"] else legs.sites[site]["nearest_base"]
            energy = legs.energy[base, site] + legs.energy[site, base]
            time = legs.time[base, site] + legs.time[site, base]
            cost = totals["energy_price"] * energy
            cost += totals["penalty"] * overshoot(0.0, energy, totals["usable_energy"])
            cost += totals["late_price"] * overshoot(drone["time"], time, totals["deadline"])
            if cost < best:
                best, best_drone, best_base = cost, number, base
    return best, best_drone, best_base
