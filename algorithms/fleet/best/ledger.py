"""The accounts of a solution under search: what each trip takes, and each drone's day.

Each tour of the routing core is one trip, and tour t belongs to round t modulo the rounds. The
search counts a charging stop after every trip.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...routing.tours import ABSENT, Tours, head_of, keep, save_best, undo
from ...solving.counters import Counters
from ...solving.jit import lean_kernel

NOBODY = -1  # The drone of an empty trip.

TRIP = np.dtype(
    [(name, "f8") for name in ("energy", "time", "kept_energy", "kept_time")]
    + [(name, "i8") for name in ("drone", "kept_drone", "best_drone")]
)
DRONE = np.dtype([("time", "f8"), ("trips", "i8"), ("base", "i8")])
SITE = np.dtype([("round_trip", "f8"), ("nearest_base", "i8"), ("omission", "f8")])


class Legs(NamedTuple):
    energy: Floats
    time: Floats
    neighbours: Ints
    sites: Any  # ``omission`` is the price of leaving the site out.


class Ledger(NamedTuple):
    """``totals`` has the job's rates, and the running figures of the search.

    Of those, ``added_cost`` and ``added_excess`` (energy beyond the usable) count from the last
    kept solution, and ``overdrawn`` is the number of trips with an excess.
    """

    trips: Any
    drones: Any
    duties: Ints  # Trips by round and drone.
    totals: Counters


@lean_kernel
def overshoot(held: float, added: float, limit: float) -> float:
    """How much of what is added lies over the limit."""
    return max(held + added, limit) - max(held, limit)


@lean_kernel
def book(ledger: Ledger, tour: int, base: int, sign: int) -> None:
    """Enter a trip in the accounts, or with a negative sign take it out before changing it."""
    trip, totals = ledger.trips[tour], ledger.totals
    if trip["drone"] == NOBODY:
        return
    drone = ledger.drones[trip["drone"]]
    late = overshoot(drone["time"], sign * trip["time"], totals["deadline"])
    excess = max(trip["energy"] - totals["usable_energy"], 0.0)
    totals["added_cost"] += sign * totals["energy_price"] * trip["energy"]
    totals["added_cost"] += totals["late_price"] * late
    totals["added_excess"] += sign * excess
    totals["overdrawn"] += sign * (excess > 0)
    ledger.duties[tour % len(ledger.duties), trip["drone"]] += sign
    drone["time"] += sign * trip["time"]
    drone["trips"] += sign
    if sign > 0:
        drone["base"] = base


@lean_kernel
def reprice(tours: Tours, ledger: Ledger, energy: Floats, time: Floats) -> None:
    """Bring the accounts up to date with all that has changed in the tours since the last keep."""
    nodes, trips = tours.nodes, ledger.trips
    for entry in range(tours.counts["touched"]):
        tour = tours.journal[entry]["touched"]
        book(ledger, tour, 0, -1)
        trip = trips[tour]
        trip["energy"], trip["time"] = trip["kept_energy"], trip["kept_time"]
    for entry in range(tours.counts["changed"]):
        index = tours.journal[entry]["changed"]
        node = nodes[index]
        if index >= tours.first_head and (index - tours.first_head) % 2:
            continue
        if node["kept_tour"] != ABSENT:
            source, target = node["kept_place"], nodes[node["kept_after"]]["kept_place"]
            trips[node["kept_tour"]]["energy"] -= energy[source, target]
            trips[node["kept_tour"]]["time"] -= time[source, target]
        if node["tour"] != ABSENT:
            source, target = node["place"], nodes[node["after"]]["place"]
            trips[node["tour"]]["energy"] += energy[source, target]
            trips[node["tour"]]["time"] += time[source, target]
    for entry in range(tours.counts["touched"]):
        tour = tours.journal[entry]["touched"]
        head, trip = nodes[head_of(tours, tour)], trips[tour]
        if head["size"] == 0:
            trip["drone"], trip["energy"], trip["time"] = NOBODY, 0.0, 0.0
        book(ledger, tour, head["place"], 1)


@lean_kernel
def accept(tours: Tours, ledger: Ledger) -> None:
    """Keep the change, and save the solution if it can be flown and is the best yet."""
    totals = ledger.totals
    for entry in range(tours.counts["touched"]):
        trip = ledger.trips[tours.journal[entry]["touched"]]
        trip["kept_energy"], trip["kept_time"] = trip["energy"], trip["time"]
        trip["kept_drone"] = trip["drone"]
    keep(tours)
    totals["cost"] += totals["added_cost"]
    if totals["overdrawn"] == 0 and totals["cost"] < totals["best_cost"]:
        totals["best_cost"] = totals["cost"]
        for entry in range(tours.counts["unsaved"]):
            node = tours.journal[entry]["unsaved"]
            if node >= tours.first_head:
                trip = ledger.trips[(node - tours.first_head) // 2]
                trip["best_drone"] = trip["drone"]
        save_best(tours)


@lean_kernel
def reject(tours: Tours, ledger: Ledger) -> None:
    for entry in range(undo(tours)):
        tour = tours.journal[entry]["touched"]
        book(ledger, tour, 0, -1)
        trip = ledger.trips[tour]
        trip["energy"], trip["time"] = trip["kept_energy"], trip["kept_time"]
        trip["drone"] = trip["kept_drone"]
        book(ledger, tour, tours.nodes[head_of(tours, tour)]["place"], 1)
