"""The cheapest places to break off a tour and charge: a shortest path over its arcs.

This is the split of Beasley (1983), "Route first-cluster second methods for vehicle routing", with
a choice of pads at each break.

A *label* is a take-off towards some arc. Those that no other beats on both cost and energy stand
in a Pareto front, by falling energy, so each landing finds its best take-off by bisection.
"""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import kernel, lean_kernel

NONE = -1
# The columns of a flight, and of the front.
COST, ENERGY, LABEL = 0, 1, 2
# The columns of a stop.
_ARC, _LANDS, _LEAVES = 0, 1, 2


@lean_kernel
def _fitting(front: Floats, size: int, energy: float) -> int:
    """The cheapest label of at most this energy, or ``size``."""
    low, high = 0, size
    while low < high:
        middle = (low + high) // 2
        if front[middle, ENERGY] <= energy:
            high = middle
        else:
            low = middle + 1
    return low


@lean_kernel
def _offer(front: Floats, size: int, cost: float, energy: float, label: int) -> int:
    """Returns the front's new size."""
    at = _fitting(front, size, energy)
    if not cost + energy < math.inf or (at < size and front[at, COST] <= cost):
        return size
    first = at
    while first > 0 and front[first - 1, COST] >= cost:
        first -= 1
    shift = first + 1 - at
    for step in range(size - at if shift else 0):
        row = size - 1 - step if shift > 0 else at + step
        for column in range(3):
            front[row + shift, column] = front[row, column]
    front[first, COST], front[first, ENERGY], front[first, LABEL] = cost, energy, label
    return size + shift


@kernel
def split(
    arcs: Floats,
    transits: Floats,
    pads: Ints,
    out: Floats,
    back: Floats,
    relays: Floats,
    prices: Floats,
    base: int,
    returns: bool,
    usable: float,
    stops: Ints,
) -> tuple[float, int]:
    """The least cost, and how many ``stops`` it has. The cost is inf if there is no way.

    ``transits`` lead to each arc, and from the last to the finish. For each arc, ``out`` are the
    flights to it from its ``pads``, and ``back`` those from it. A landing costs its pad's price,
    which ``relays`` between pads include. A stop, last first, is the arc that it comes before, the
    column of ``pads`` at which the drone lands, and that from which it leaves; NONE is the base.
    """
    count, width = pads.shape
    front = np.empty((count * width + 1, 3))
    landed = np.empty(width)
    # For each take-off the landing before it, and for each landing its take-off.
    came_by = np.empty((count, width), np.int64)
    left_by = np.empty((count, width), np.int64)
    size = _offer(front, 0, transits[0, COST], transits[0, ENERGY], NONE)
    flown = spent = 0.0
    for arc in range(count):
        for column in range(width):
            pad, least, came = pads[arc, column], math.inf, NONE
            if arc == 0:
                least = relays[base, pad]
            else:
                for earlier in range(width):
                    cost = landed[earlier] + relays[pads[arc - 1, earlier], pad]
                    if cost < least:
                        least, came = cost, earlier
            came_by[arc, column] = came
            cost, energy = least + out[arc, column, COST] - flown, out[arc, column, ENERGY] - spent
            size = _offer(front, size, cost, energy, arc * width + column)
        flown, spent = flown + arcs[arc, COST], spent + arcs[arc, ENERGY]
        for column in range(width):
            at = _fitting(front, size, usable - spent - back[arc, column, ENERGY])
            landed[column] = math.inf
            if at < size:
                landing = back[arc, column, COST] + prices[pads[arc, column]]
                landed[column], left_by[arc, column] = (
                    front[at, COST] + flown + landing,
                    int(front[at, LABEL]),
                )
        if transits[arc + 1, ENERGY] <= usable:
            flown, spent = flown + transits[arc + 1, COST], spent + transits[arc + 1, ENERGY]
        else:
            size = 0

    at, least, label, found = _fitting(front, size, usable - spent), math.inf, NONE, 0
    if at < size:
        least, label = front[at, COST] + flown, int(front[at, LABEL])
    for column in range(width if returns else 0):
        cost = landed[column] + relays[pads[count - 1, column], base]
        if cost < least:
            least, label, found = cost, left_by[count - 1, column], 1
            stops[0, _ARC], stops[0, _LANDS], stops[0, _LEAVES] = count, column, NONE
    while label != NONE:
        arc, column = label // width, label % width
        stop = stops[found]
        stop[_ARC], stop[_LANDS], stop[_LEAVES] = arc, came_by[arc, column], column
        label, found = left_by[arc - 1, came_by[arc, column]] if arc else NONE, found + 1
    return least, found
