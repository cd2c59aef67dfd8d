"""UBAT's loop: build the tours, improve them, and reinforce their edges."""

from __future__ import annotations

from typing import NamedTuple

from ...common.arrays import Floats
from ...solving.jit import lean_kernel
from ..problem import Problem
from .ants import NONE, Colony, build_tours, reinforce
from .two_opt import drop_idle_stops, uncross


class Deposits(NamedTuple):
    """The paper's Q1 and Q2: pheromone is laid as these over a plan's length and its stations."""

    length: float
    stations: float


class Limits(NamedTuple):
    steps: int
    iteration: int


@lean_kernel
def iterate(
    problem: Problem,
    colony: Colony,
    shortest: Floats,
    deposits: Deposits,
    two_opt: bool,
    limits: Limits,
) -> int:
    """Until the limits of steps and iterations, or a plan is the ``shortest`` for its stations.

    Returns that number of stations, or none.
    """
    counts, ants, places = colony.counts, colony.ants, colony.places
    while counts["steps"] < limits.steps and counts["iteration"] < limits.iteration:
        if not build_tours(problem, colony):
            break
        counts["attempt"] += 1
        longest, stations = 0.0, 0
        for ant in range(len(ants)):
            tour, length = colony.tours[ant][: ants[ant]["size"]], 0.0
            if two_opt:
                counts["steps"] += uncross(problem, tour)
            ants[ant]["size"] = drop_idle_stops(problem, tour)
            for position in range(1, ants[ant]["size"]):
                place = tour[position]
                length += problem.length[tour[position - 1], place]
                is_new = places[place]["visited_in"] != counts["attempt"]
                stations += is_new and place >= problem.first_candidate
                places[place]["visited_in"] = counts["attempt"]
            longest = max(longest, length)
        deposit = deposits.length / max(longest, 1.0) + deposits.stations / max(stations, 1)
        for ant in range(len(ants)):
            reinforce(colony, ant, deposit)
        counts["steps"] += len(places)
        counts["iteration"] += 1
        if longest < shortest[stations]:
            shortest[stations] = longest
            return stations
    return NONE
