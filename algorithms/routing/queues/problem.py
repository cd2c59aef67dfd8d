"""Tours that share chargers, as arrays. Places are numbered sites first, then pads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...drone import ENERGY_SLACK, Drone
from ...solving.jit import lean_kernel
from ..problem import NEVER

# A violation, in seconds, that is only rounding.
ROUNDING = 1e-6
ABSENT = -1

# ``work`` is in seconds, and takes ``energy``. A pad with 0 ``slots`` charges any number at once.
PLACE = np.dtype(
    [(name, "f8") for name in ("opens", "closes", "work", "energy", "load")] + [("slots", "i8")]
)
# At a stop, ``extra`` says how much to charge: -1 only what the next trip needs, 0 also while the
# drone would wait for a window anyway, and 1 all that it can use. It lets drones go first that
# land up to ``defer`` seconds later. At the base, ``defer`` is the earliest take-off.
NODE = np.dtype([("place", "i4"), ("round", "i4"), ("extra", "f8"), ("defer", "f8")])

# For each drone, its NODEs from its base to its finish.
Solution = list[Any]


class Rules(NamedTuple):
    sites: int
    first_base: int
    bases: int
    first_candidate: int  # Pads from here on have to be built.
    usable_energy: float
    charge_ratio: float
    swap_time: float
    hover_factor: float = 0.0
    payload: float = NEVER
    deadline: float = NEVER
    skippable: float = 0.0  # A drone that lacks less skips a charge, if its next trip fits.
    rounds: int = 1
    max_trips: int = 0  # In a round; 0 for any.
    dealt: int = 0  # So many drones keep their bases.
    finish: int = ABSENT  # Where all tours end, if not at their own bases.
    fills: bool = False
    stays_home: bool = False  # Drones charge only at their own bases, and also after the last trip.
    leaves_late: bool = False  # Drones wait at their bases rather than at their first stops.


class Problem(NamedTuple):
    rules: Rules
    length: Floats
    seconds: Floats
    energy: Floats
    places: Any


class Neighbours(NamedTuple):
    """For each place, nearest first. Of ``pads``, the first columns need no building."""

    sites: Ints
    pads: Ints
    open_pads: int


class Figures(NamedTuple):
    """Of a solution, or else the price of each. Seconds are summed over the drones."""

    missed: float = 0.0
    drones: float = 0.0
    stations: float = 0.0
    length: float = 0.0
    longest: float = 0.0
    energy: float = 0.0
    away: float = 0.0
    late: float = 0.0
    most_late: float = 0.0  # The maximum tardiness: that of the last drone.
    waiting: float = 0.0
    last: float = 0.0  # The makespan.
    violation: float = 0.0  # Of windows, batteries and other limits, all as seconds.


def rules_of(drone: Drone, sites: int, first_base: int, bases: int, first_candidate: int) -> Rules:
    figures = drone.usable_energy + ENERGY_SLACK, drone.charge_ratio, drone.swap_time
    usable_energy, charge_ratio, swap_time = map(float, figures)
    return Rules(sites, first_base, bases, first_candidate, usable_energy, charge_ratio, swap_time)


def new_places(count: int) -> Any:
    places = np.zeros(count, PLACE)
    places["closes"] = NEVER
    return places


def new_tour(places: Sequence[int] | Ints, rounds: Sequence[int] | int = 0) -> Any:
    tour = np.zeros(len(places), NODE)
    tour["place"], tour["round"] = places, rounds
    return tour


@lean_kernel
def priced(prices: Figures, figures: Figures) -> float:
    total = 0.0
    for index in range(len(prices)):
        total += prices[index] * figures[index]
    return total
