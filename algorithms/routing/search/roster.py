"""Home trips: each tour of the search is one trip, and the roster says which vehicle flies it.

This is the multi-trip problem with overtime (Taillard, Laporte and Gendreau, 1996). A trip may
overdraw the battery at an adaptive penalty, but only solutions that can be flown become the best.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple, cast

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.counters import Counters, new_counters
from ...solving.jit import lean_kernel
from ..model import HomeTrips, Model
from ..problem import NONE, Problem
from .state import CURRENT, State

_VEHICLE = np.dtype([("busy", "f8"), ("trips", "i4"), ("base", "i4")])
# The penalty rises and falls to keep this share of the steps feasible: the best solutions lie at
# the edge. It changes by about a factor of e in 1 / _PENALTY_RATE steps.
_SHARE_FEASIBLE, _PENALTY_RATE = 0.3, 0.002
# The excess is a running sum, which may round to 0 while a trip is still overdrawn.
_LEAST_EXCESS = 1e-12


class Roster(NamedTuple):
    """``figures`` has the model's rates, and the running ``excess`` energy of ``overdrawn`` trips.

    Its ``breaches`` count the trips and vehicles that are over a limit on their number.
    """

    vehicles: Any
    flown: Ints  # Trips by round and vehicle.
    room: Floats  # By base: for further vehicles.
    figures: Counters


def new_roster(model: Model, vehicles: int) -> Roster:
    rounds, max_trips, deadline, late_cost = cast(HomeTrips, model.home_trips)
    kind, battery = model.vehicle_types[0], model.vehicle_types[0].battery
    rates = {"max_trips": max_trips, "deadline": deadline, "late_cost": late_cost}
    rates.update(battery._asdict(), price=kind.price, excess=0.0)
    rates.update(penalty=0.0, least_penalty=0.0, most_penalty=0.0)
    figures = new_counters(
        **{name: float(rate) for name, rate in rates.items()}, overdrawn=0, breaches=0
    )
    room = np.array([depot.vehicles for depot in model.depots], float)
    return Roster(np.zeros(vehicles, _VEHICLE), np.zeros((rounds, vehicles), "i8"), room, figures)


@lean_kernel
def book(roster: Roster | None, first_base: int, trip: Any, sign: int) -> float:
    """Enter a trip's totals, or with a negative sign take them out. Returns the change in cost."""
    if roster is None:
        return 0.0
    if trip["vehicle"] == NONE:
        return 0.0
    figures, vehicle = roster.figures, roster.vehicles[trip["vehicle"]]
    busy = busy_time(figures, trip["seconds"], trip["energy"]) + figures["swap_time"]
    excess = max(trip["energy"] - figures["usable_energy"], 0.0)
    added = figures["late_cost"] * overshoot(vehicle["busy"], sign * busy, figures["deadline"])
    added += sign * figures["penalty"] * excess
    vehicle["busy"] += sign * busy
    figures["excess"] += sign * excess
    figures["overdrawn"] += sign * (excess > 0)

    flown = roster.flown[trip["round"], trip["vehicle"]]
    figures["breaches"] += sign * (max(flown, flown + sign) > figures["max_trips"])
    roster.flown[trip["round"], trip["vehicle"]] = flown + sign
    if min(vehicle["trips"], vehicle["trips"] + sign) == 0:
        room = roster.room[trip["base"] - first_base]
        figures["breaches"] += sign * (min(room, room - sign) < 0)
        roster.room[trip["base"] - first_base] = room - sign
        vehicle["base"] = trip["base"]
        added += sign * figures["price"]
    vehicle["trips"] += sign
    return added


@lean_kernel
def book_change(roster: Roster, trip: Any, seconds: float, energy: float) -> None:
    """For a trip that was entered with these seconds and this energy."""
    figures, usable = roster.figures, roster.figures["usable_energy"]
    more = trip["energy"] - energy
    roster.vehicles[trip["vehicle"]]["busy"] += busy_time(figures, trip["seconds"] - seconds, more)
    figures["excess"] += overshoot(energy, more, usable)
    figures["overdrawn"] += int(trip["energy"] > usable) - int(energy > usable)


@lean_kernel
def surcharge(roster: Roster, trip: Any, seconds: float, energy: float) -> float:
    """The lateness and the penalty that so much more on a trip would cost."""
    figures = roster.figures
    busy, delay = roster.vehicles[trip["vehicle"]]["busy"], busy_time(figures, seconds, energy)
    late = overshoot(busy, delay, figures["deadline"])
    excess = overshoot(trip["energy"], energy, figures["usable_energy"])
    return figures["late_cost"] * late + figures["penalty"] * excess


@lean_kernel
def book_touched(
    problem: Problem, state: State, roster: Roster | None, old: int, new: int
) -> float:
    """Put one row of the touched tours' totals in place of another; infinite over a limit."""
    if roster is None:
        return 0.0
    added, tours = 0.0, state.tours
    for sign in range(-1, 2, 2):
        for index in range(tours.counts["touched"]):
            trip = state.totals[old if sign < 0 else new, tours.journal[index]["touched"]]
            added += book(roster, problem.site_count, trip, sign)
    return math.inf if new == CURRENT and roster.figures["breaches"] else added


@lean_kernel
def penalty_paid(roster: Roster | None) -> float:
    """It is over 0 exactly if some trip cannot be flown."""
    if roster is None:
        return 0.0
    if roster.figures["overdrawn"] == 0:
        roster.figures["excess"] = 0.0
        return 0.0
    return roster.figures["penalty"] * max(roster.figures["excess"], _LEAST_EXCESS)


@lean_kernel
def adapt_penalty(roster: Roster | None) -> None:
    if roster is None:
        return
    figures = roster.figures
    factor = 1 + _PENALTY_RATE * (_SHARE_FEASIBLE - (figures["overdrawn"] == 0))
    penalty = max(figures["penalty"] * factor, figures["least_penalty"])
    figures["penalty"] = min(penalty, figures["most_penalty"])


@lean_kernel
def busy_time(figures: Counters, seconds: float, energy: float) -> float:
    return seconds + figures["charge_ratio"] * energy


@lean_kernel
def overshoot(held: float, added: float, limit: float) -> float:
    """How much of what is added lies over the limit."""
    return max(held + added, limit) - max(held, limit)
