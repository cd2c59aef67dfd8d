"""The plan under search: trips as circular linked lists, with changes that can be undone.

One table holds every kind of row, so one journal serves them all. Its rows are the visits
(round by round), the trips (each the base's link in its own chain), the drones, each drone's
rounds, and the rounds. A call copies the whole tuple of tables, so the busiest kernels are inlined.
"""

from __future__ import annotations

from typing import NamedTuple

from ..common.arrays import Floats, Ints
from ..solving.jit import inline_kernel, lean_kernel
from .problem import Rates

# Columns of ``links``. SIZE counts a trip's visits, a drone's trips, or a round's slots in use.
NEXT, PREVIOUS, TRIP, PLACE, DRONE, SIZE = range(6)
# Columns of ``loads``. LEG is the length of the flight to the next link.
LEG, ENERGY, TIME = range(3)
# Layers of the tables: the plan being changed, the last one accepted, and the best so far.
NOW, KEPT, BEST = range(3)
UNPLACED = -1


class Layout(NamedTuple):
    sites: int
    rounds: int
    drones: int
    slots: int  # trip rows for each round
    trips_each: int
    first_trip: int
    first_drone: int
    first_duty: int
    first_round: int


class Chains(NamedTuple):
    links: Ints
    loads: Floats
    journal: Ints  # for each layer, a count and then the rows that differ from the present plan
    noted: Ints  # for each layer, whether a row is in the journal
    distances: Floats
    work: Floats
    layout: Layout
    rates: Rates


@inline_kernel
def note(chains: Chains, layer: int, row: int) -> None:
    if not chains.noted[layer, row]:
        chains.noted[layer, row] = 1
        chains.journal[layer, 0] += 1
        chains.journal[layer, chains.journal[layer, 0]] = row


@lean_kernel
def settle(chains: Chains, layer: int, undo: bool) -> None:
    """Bring ``layer`` up to date with the present plan or, to undo, the other way round."""
    source, target = (layer, NOW) if undo else (NOW, layer)
    for entry in range(1, chains.journal[layer, 0] + 1):
        row = chains.journal[layer, entry]
        chains.noted[layer, row] = 0
        for column in range(SIZE + 1):
            chains.links[target, row, column] = chains.links[source, row, column]
        for column in range(TIME + 1):
            chains.loads[target, row, column] = chains.loads[source, row, column]
        if target == KEPT:
            note(chains, BEST, row)
    chains.journal[layer, 0] = 0


@inline_kernel
def touch(chains: Chains, row: int) -> None:
    note(chains, KEPT, row)


@lean_kernel
def duty_row(layout: Layout, drone: int, trip: int) -> int:
    """The row that counts the drone's trips in this trip's round."""
    round_ = (trip - layout.first_trip) // layout.slots
    return layout.first_duty + round_ * layout.drones + drone - layout.first_drone


@lean_kernel
def book(chains: Chains, trip: int, sign: int) -> None:
    """Add the trip to its drone's day, or with a negative sign take it off."""
    drone = chains.links[NOW, trip, DRONE]
    duty = duty_row(chains.layout, drone, trip)
    touch(chains, drone)
    touch(chains, duty)
    chains.links[NOW, drone, SIZE] += sign
    chains.links[NOW, duty, SIZE] += sign
    chains.loads[NOW, drone, TIME] += sign * (
        chains.loads[NOW, trip, TIME] + chains.rates.stop_time
    )


@inline_kernel
def join(chains: Chains, first: int, second: int) -> float:
    """Make two rows neighbours, and return the distance between them."""
    links = chains.links
    touch(chains, first)
    touch(chains, second)
    links[NOW, first, NEXT] = second
    links[NOW, second, PREVIOUS] = first
    length = chains.distances[links[NOW, first, PLACE], links[NOW, second, PLACE]]
    chains.loads[NOW, first, LEG] = length
    return length


@inline_kernel
def burden(chains: Chains, trip: int, length: float, work: float) -> None:
    """Add metres of flight and seconds of work to a trip and its drone."""
    rates, drone = chains.rates, chains.links[NOW, trip, DRONE]
    time = rates.metre_time * length + rates.work_time * work
    touch(chains, trip)
    touch(chains, drone)
    chains.loads[NOW, trip, ENERGY] += length + rates.work_drain * work
    chains.loads[NOW, trip, TIME] += time
    chains.loads[NOW, drone, TIME] += time


@lean_kernel
def insert(chains: Chains, visit: int, after: int) -> None:
    links = chains.links
    trip, following = links[NOW, after, TRIP], links[NOW, after, NEXT]
    if links[NOW, trip, SIZE] == 0:
        book(chains, trip, 1)
    detour = -chains.loads[NOW, after, LEG]
    detour += join(chains, after, visit) + join(chains, visit, following)
    burden(chains, trip, detour, chains.work[links[NOW, visit, PLACE]])
    links[NOW, visit, TRIP] = trip
    links[NOW, trip, SIZE] += 1


@lean_kernel
def remove(chains: Chains, visit: int) -> None:
    links = chains.links
    trip, before = links[NOW, visit, TRIP], links[NOW, visit, PREVIOUS]
    saving = chains.loads[NOW, before, LEG] + chains.loads[NOW, visit, LEG]
    saving -= join(chains, before, links[NOW, visit, NEXT])
    burden(chains, trip, -saving, -chains.work[links[NOW, visit, PLACE]])
    touch(chains, visit)
    links[NOW, visit, TRIP] = UNPLACED
    links[NOW, trip, SIZE] -= 1
    if links[NOW, trip, SIZE] == 0:
        book(chains, trip, -1)


@lean_kernel
def open_trip(chains: Chains, round_: int, drone: int, base: int) -> int:
    """An empty trip for the drone, which is stationed at ``base`` from now on."""
    links, layout = chains.links, chains.layout
    first = layout.first_trip + round_ * layout.slots
    trip = first
    while links[NOW, trip, SIZE]:
        trip += 1
    tally = layout.first_round + round_
    touch(chains, trip)
    touch(chains, drone)
    touch(chains, tally)
    links[NOW, tally, SIZE] = max(links[NOW, tally, SIZE], trip - first + 1)
    links[NOW, trip, DRONE] = drone
    links[NOW, trip, PLACE] = links[NOW, drone, PLACE] = base
    return trip


@inline_kernel
def change(chains: Chains) -> tuple[float, float, int]:
    """Since the last kept plan: added cost, energy over the reach, and trips over the reach."""
    layout, rates, loads = chains.layout, chains.rates, chains.loads
    cost, excess, overdrawn = 0.0, 0.0, 0
    for entry in range(1, chains.journal[KEPT, 0] + 1):
        row = chains.journal[KEPT, entry]
        if layout.first_trip <= row < layout.first_drone:
            now, kept = loads[NOW, row, ENERGY], loads[KEPT, row, ENERGY]
            cost += rates.energy_price * (now - kept)
            excess += max(now, rates.reach) - max(kept, rates.reach)
            overdrawn += int(now > rates.reach) - int(kept > rates.reach)
        elif layout.first_drone <= row < layout.first_duty:
            now, kept = loads[NOW, row, TIME], loads[KEPT, row, TIME]
            cost += rates.late_price * (max(now, rates.deadline) - max(kept, rates.deadline))
    return cost, excess, overdrawn
