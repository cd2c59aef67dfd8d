"""Changes too wide for ruin and recreate: to the ends of trips, their drones, or a drone's base."""

from __future__ import annotations

import math

from ..solving.jit import inline_kernel, lean_kernel
from ..solving.rng import below, uniform
from .chains import (
    DRONE,
    ENERGY,
    LEG,
    NEXT,
    NOW,
    PLACE,
    PREVIOUS,
    SIZE,
    TRIP,
    Chains,
    book,
    burden,
    duty_row,
    insert,
    join,
    remove,
    touch,
)
from .rebuild import Tools

_NEIGHBOURS_TRIED = 10
# A trip that runs over by more than so many usual legs is not worth building.
_MENDABLE_LEGS = 6


@lean_kernel
def cross(chains: Chains, tools: Tools, visit: int, allowance: float) -> bool:
    """Join a visit to a neighbour by 2-opt, in a trip or between two; say whether it was done.

    It is not done if it adds more than ``allowance`` metres.
    """
    links, distances, rng = chains.links, chains.distances, tools.rng
    site = links[NOW, visit, PLACE]
    rank = below(rng, min(tools.neighbours.shape[1], _NEIGHBOURS_TRIED))
    other = visit - site + tools.neighbours[site, rank]
    same_trip = links[NOW, visit, TRIP] == links[NOW, other, TRIP]
    way = below(rng, 2)
    other_way = way if same_trip else below(rng, 2)
    cut, other_cut = links[NOW, visit, way], links[NOW, other, other_way]
    if other in (visit, cut) or other_cut == visit:
        return False
    near, far = links[NOW, cut, PLACE], links[NOW, other_cut, PLACE]
    neighbour = links[NOW, other, PLACE]
    added = distances[site, neighbour] + distances[near, far]
    if added - distances[site, near] - distances[neighbour, far] > allowance:
        return False
    middle, tail = _collect(chains, tools, cut, way, other_cut, 0)
    if same_trip:
        if middle == 0 or tools.loose[middle - 1] != other:
            return False
        for index in range(middle):
            _move(chains, tools.loose[index], visit, way)
        return True
    end, other_tail = _collect(chains, tools, other, 1 - other_way, visit, middle)
    gainer = links[NOW, visit if other_tail > tail else other, TRIP]
    overdraft = chains.loads[NOW, gainer, ENERGY] + abs(other_tail - tail) - chains.rates.reach
    if overdraft > _MENDABLE_LEGS * tools.spacing:
        return False
    for index in range(middle - 1, -1, -1):
        _move(chains, tools.loose[index], other_cut, 1 - other_way)
    for index in range(end - 1, middle - 1, -1):
        _move(chains, tools.loose[index], visit, way)
    return True


@inline_kernel
def _collect(
    chains: Chains, tools: Tools, row: int, way: int, stop: int, count: int
) -> tuple[int, float]:
    """Append the visits from ``row`` up to ``stop`` or the base to ``tools.loose``.

    Returns their new count, and the energy that they take from ``row`` on.
    """
    energy = 0.0
    while row != stop and row < chains.layout.first_trip:
        tools.loose[count] = row
        count += 1
        following = chains.links[NOW, row, way]
        energy += chains.loads[NOW, row if way == NEXT else following, LEG]
        energy += chains.rates.work_drain * chains.work[chains.links[NOW, row, PLACE]]
        row = following
    return count, energy


@lean_kernel
def _move(chains: Chains, visit: int, beside: int, way: int) -> None:
    remove(chains, visit)
    insert(chains, visit, beside if way == NEXT else chains.links[NOW, beside, PREVIOUS])


@lean_kernel
def trade(chains: Chains, tools: Tools, visit: int) -> bool:
    """Hand the visit's trip to another drone, or swap it for another; say whether it was done."""
    links, layout, rng = chains.links, chains.layout, tools.rng
    trip = links[NOW, visit, TRIP]
    giver = links[NOW, trip, DRONE]
    other_trip = links[NOW, below(rng, layout.first_trip), TRIP]
    swap = uniform(rng) < 0.6
    taker = links[NOW, other_trip, DRONE]
    if not swap:
        taker = layout.first_drone + below(rng, layout.drones)
    if links[NOW, taker, SIZE] == 0:
        touch(chains, taker)
        links[NOW, taker, PLACE] = links[NOW, giver, PLACE]
    _hand_over(chains, trip, taker)
    if swap:
        _hand_over(chains, other_trip, giver)
    return (
        giver != taker
        and links[NOW, duty_row(layout, taker, trip), SIZE] <= layout.trips_each
        and links[NOW, duty_row(layout, giver, other_trip), SIZE] <= layout.trips_each
    )


@lean_kernel
def rebase(chains: Chains, tools: Tools, visit: int) -> None:
    """Station the visit's drone at another base: any, or the nearest to this visit."""
    links, layout = chains.links, chains.layout
    drone = links[NOW, links[NOW, visit, TRIP], DRONE]
    base = tools.nearest_base[links[NOW, visit, PLACE]]
    if base == links[NOW, drone, PLACE]:
        base = layout.sites + below(tools.rng, len(chains.distances) - layout.sites)
    touch(chains, drone)
    links[NOW, drone, PLACE] = base
    for round_ in range(layout.rounds):
        first = layout.first_trip + round_ * layout.slots
        for trip in range(first, first + links[NOW, layout.first_round + round_, SIZE]):
            if links[NOW, trip, SIZE] and links[NOW, trip, DRONE] == drone:
                _hand_over(chains, trip, drone)


@lean_kernel
def _hand_over(chains: Chains, trip: int, drone: int) -> None:
    """Let the drone fly the trip, from its own base."""
    links, loads = chains.links, chains.loads
    book(chains, trip, -1)
    touch(chains, trip)
    links[NOW, trip, DRONE] = drone
    book(chains, trip, 1)
    base = links[NOW, drone, PLACE]
    if links[NOW, trip, PLACE] == base:
        return
    # Take the old base out of the ring, and put the new one in where it adds least.
    last, first = links[NOW, trip, PREVIOUS], links[NOW, trip, NEXT]
    added = -loads[NOW, last, LEG] - loads[NOW, trip, LEG]
    added += join(chains, last, first)
    links[NOW, trip, PLACE] = base
    row, best_row, best = first, first, math.inf
    for _ in range(links[NOW, trip, SIZE]):
        following = links[NOW, row, NEXT]
        detour = chains.distances[base, links[NOW, row, PLACE]] - loads[NOW, row, LEG]
        detour += chains.distances[base, links[NOW, following, PLACE]]
        if detour < best:
            best_row, best = row, detour
        row = following
    join(chains, trip, links[NOW, best_row, NEXT])
    join(chains, best_row, trip)
    burden(chains, trip, added + best, 0.0)
