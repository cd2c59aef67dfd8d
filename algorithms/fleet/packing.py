"""Branch and bound over the ways to give a set of trips to the drones."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .problem import Problem, Rates

# Columns of ``rest``: the least that the trips from each one on add to a plan.
ENERGY, TIME, LATE = range(3)


class Packing(NamedTuple):
    """The trips come longest first. A choice is a drone × the number of bases + a base."""

    energies: Floats  # by trip and base
    times: Floats
    rounds: Ints
    twins: Ints  # whether a trip is interchangeable with the one before
    rest: Floats
    trips_each: int
    rates: Rates
    choices: Ints  # by trip; -1 before the first
    best_choices: Ints
    busy: Floats  # by drone
    homes: Ints
    flown: Ints  # by drone and round
    used: Floats  # by depth, the energy of the trips before it
    opened: Ints  # by depth, the drones that those trips take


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


def new_packing(
    problem: Problem, energies: Floats, times: Floats, rounds: Ints, drones: int
) -> Packing:
    count, shortest = len(times), times.min(axis=1)
    rest = np.zeros((count + 1, 3))
    rest[:-1, ENERGY], rest[:-1, TIME] = energies.min(axis=1), shortest
    rest[:-1, LATE] = np.maximum(shortest - problem.rates.deadline, 0.0)
    twins = np.zeros(count, np.int64)
    twins[1:] = ((times[1:] == times[:-1]) & (energies[1:] == energies[:-1])).all(axis=1)
    if np.bincount(rounds).max() > problem.trips_each:
        twins[1:] &= rounds[1:] == rounds[:-1]
    return Packing(
        energies,
        times,
        rounds.astype(np.int64),
        twins,
        rest[::-1].cumsum(axis=0)[::-1].copy(),
        problem.trips_each,
        problem.rates,
        choices=np.full(count, -1, np.int64),
        best_choices=np.zeros(count, np.int64),
        busy=np.zeros(drones),
        homes=np.zeros(drones, np.int64),
        flown=np.zeros((drones, problem.rounds), np.int64),
        used=np.zeros(count + 1),
        opened=np.zeros(count + 1, np.int64),
    )


@lean_kernel
def pack(packing: Packing, depth: int, cutoff: float, steps: int) -> tuple[int, float, int]:
    """Search on from ``depth`` for a running cost under the cutoff.

    Returns the depth (-1 when done), the cutoff (lowered by each find), and the steps left.
    """
    choices, bases = packing.choices, packing.times.shape[1]
    while depth >= 0 and steps > 0:
        steps -= len(packing.busy)
        if choices[depth] >= 0:
            _load(packing, depth, -1)
        choices[depth] = _next_choice(packing, depth)
        if choices[depth] < 0:
            depth -= 1
            continue
        drone, base = divmod(choices[depth], bases)
        packing.homes[drone] = base
        _load(packing, depth, 1)
        packing.used[depth + 1] = packing.used[depth] + packing.energies[depth, base]
        packing.opened[depth + 1] = max(packing.opened[depth], drone + 1)
        bound = _bound(packing, depth + 1)
        if bound < cutoff and depth + 1 < len(choices):
            depth += 1
        elif bound < cutoff:
            cutoff = bound * (1 - 1e-9) - 1e-12
            for trip in range(len(choices)):
                packing.best_choices[trip] = choices[trip]
    return depth, cutoff, steps


@lean_kernel
def _next_choice(packing: Packing, depth: int) -> int:
    """Drones are alike, so only the first idle one is tried, and twins keep their order."""
    bases, opened = packing.times.shape[1], packing.opened[depth]
    first = packing.choices[depth] + 1
    if packing.twins[depth]:
        first = max(first, packing.choices[depth - 1])
    for choice in range(first, min(opened + 1, len(packing.busy)) * bases):
        drone, base = divmod(choice, bases)
        if (
            (drone == opened or base == packing.homes[drone])
            and packing.times[depth, base] < math.inf
            and packing.flown[drone, packing.rounds[depth]] < packing.trips_each
        ):
            return choice
    return -1


@lean_kernel
def _load(packing: Packing, trip: int, sign: int) -> None:
    drone, base = divmod(packing.choices[trip], packing.times.shape[1])
    packing.busy[drone] += sign * packing.times[trip, base]
    packing.flown[drone, packing.rounds[trip]] += sign


@lean_kernel
def _bound(packing: Packing, depth: int) -> float:
    """The trips to come are late by what they are alone, and by what the free time cannot hold."""
    rates, rest = packing.rates, packing.rest
    late, free = 0.0, 0.0
    for busy in packing.busy:
        late += max(busy - rates.deadline, 0.0)
        free += max(rates.deadline - busy, 0.0)
    late += max(rest[depth, LATE], rest[depth, TIME] - free)
    energy = packing.used[depth] + rest[depth, ENERGY]
    return rates.energy_price * energy + rates.late_price * late
