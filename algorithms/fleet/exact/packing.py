"""Branch and bound over the ways to give a set of trips to the drones."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ..problem import Problem, Rates

# One way to fly a trip's sites: its base, and what it takes. Infinite where there is none.
OPTION = np.dtype([("energy", "f8"), ("time", "f8"), ("base", "i8"), ("landings", "i8")])
# For each trip, and one beyond. ``rest_`` is the least that the trips from it on add to a plan;
# ``used`` and ``opened`` are the energy and the drones of those before it.
_LEVEL = np.dtype(
    [(name, "f8") for name in ("rest_energy", "rest_time", "rest_late", "used")]
    + [(name, "i8") for name in ("round", "is_twin", "opened", "choice", "best_choice")]
)
_DRONE = np.dtype([("busy", "f8"), ("base", "i8")])


class Packing(NamedTuple):
    """The trips come longest first. A choice is a drone × the number of options + an option."""

    options: Any  # By trip and option.
    levels: Any
    drones: Any
    flown: Ints  # By drone and round.
    trips_each: int
    rates: Rates


def least_lateness(times: Floats, drones: int, deadline: float) -> Floats:
    """A quick bound for each row of trip times, from the trips that must share drones.

    Of the longest q × drones + i trips, the i drones with the most fly at least (q + 1) × i.
    At best those are the shortest among them, and each longer trip is late as if alone.
    """
    times = -np.sort(-times, axis=1)
    padded = np.pad(times, ((0, 0), (1, 0)))
    summed, alone = padded.cumsum(axis=1), np.maximum(padded - deadline, 0.0).cumsum(axis=1)
    longest = np.arange(1, times.shape[1] + 1)
    each, sharing = np.divmod(longest - 1, drones)
    apart = longest - (each + 1) * (sharing + 1)
    shared = summed[:, longest] - summed[:, apart] - (sharing + 1) * deadline
    return np.maximum((alone[:, apart] + shared).max(axis=1), alone[:, -1])


def new_packing(problem: Problem, options: Any, rounds: Ints, drones: int) -> Packing:
    levels = np.zeros(len(options) + 1, _LEVEL)
    energy, time = options["energy"].min(axis=1), options["time"].min(axis=1)
    late = np.maximum(time - problem.rates.deadline, 0.0)
    for name, least in (("rest_energy", energy), ("rest_time", time), ("rest_late", late)):
        levels[name][:-1] = least[::-1].cumsum()[::-1]
    # A twin is interchangeable with the trip before it.
    is_twin = (options[1:] == options[:-1]).all(axis=1)
    if np.bincount(rounds, options["landings"].max(axis=1)).max() > problem.trips_each:
        is_twin &= rounds[1:] == rounds[:-1]
    levels["round"][:-1], levels["is_twin"][1:-1], levels["choice"] = rounds, is_twin, -1
    flown = np.zeros((drones, problem.rounds), np.int64)
    return Packing(
        options, levels, np.zeros(drones, _DRONE), flown, problem.trips_each, problem.rates
    )


@lean_kernel
def pack(packing: Packing, depth: int, cutoff: float, steps: int) -> tuple[int, float, int]:
    """Search on from ``depth`` for a running cost under the cutoff.

    Returns the depth (-1 when done), the cutoff (lowered by each find), and the steps left.
    """
    levels = packing.levels
    while depth >= 0 and steps > 0:
        steps -= len(packing.drones)
        if levels[depth]["choice"] >= 0:
            _load(packing, depth, -1)
        levels[depth]["choice"] = _next_choice(packing, depth)
        if levels[depth]["choice"] < 0:
            depth -= 1
            continue
        _load(packing, depth, 1)
        bound = _bound(packing, depth + 1)
        if bound < cutoff and depth + 1 < len(packing.options):
            depth += 1
        elif bound < cutoff:
            cutoff = bound * (1 - 1e-9) - 1e-12
            for level in levels:
                level["best_choice"] = level["choice"]
    return depth, cutoff, steps


@lean_kernel
def _next_choice(packing: Packing, depth: int) -> int:
    """Drones are alike, so only the first idle one is tried, and twins keep their order."""
    level, count = packing.levels[depth], packing.options.shape[1]
    first = level["choice"] + 1
    if level["is_twin"]:
        first = max(first, packing.levels[depth - 1]["choice"])
    for choice in range(first, min(level["opened"] + 1, len(packing.drones)) * count):
        drone, option = choice // count, packing.options[depth, choice % count]
        if (
            (drone == level["opened"] or option["base"] == packing.drones[drone]["base"])
            and option["time"] < math.inf
            and packing.flown[drone, level["round"]] + option["landings"] <= packing.trips_each
        ):
            return choice
    return -1


@lean_kernel
def _load(packing: Packing, depth: int, sign: int) -> None:
    """Give the trip to its chosen drone, or with a negative sign take it back."""
    level, following = packing.levels[depth], packing.levels[depth + 1]
    drone, index = divmod(level["choice"], packing.options.shape[1])
    option = packing.options[depth, index]
    packing.drones[drone]["base"] = option["base"]
    packing.drones[drone]["busy"] += sign * option["time"]
    packing.flown[drone, level["round"]] += sign * option["landings"]
    following["used"] = level["used"] + option["energy"]
    following["opened"] = max(level["opened"], drone + 1)


@lean_kernel
def _bound(packing: Packing, depth: int) -> float:
    """The trips to come are late by what they are alone, and by what the free time cannot hold."""
    rates, level = packing.rates, packing.levels[depth]
    late, free = 0.0, 0.0
    for drone in packing.drones:
        late += max(drone["busy"] - rates.deadline, 0.0)
        free += max(rates.deadline - drone["busy"], 0.0)
    late += max(level["rest_late"], level["rest_time"] - free)
    return rates.energy_price * (level["used"] + level["rest_energy"]) + rates.late_price * late
