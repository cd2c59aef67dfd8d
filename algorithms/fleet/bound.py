"""Lower bounds for a job of any size, from a relaxation of one round to a spanning forest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..solving.jit import HAS_NUMBA, lean_kernel
from .problem import Problem

_MOST_STEPS = 300
_DISTANCES_READ = 1e9 if HAS_NUMBA else 2e6


class Floor(NamedTuple):
    """No round is shorter than ``length`` metres, nor has fewer than ``trips`` trips."""

    length: float
    trips: int


def running_bound(problem: Problem, floor: Floor, drones: int) -> float:
    """The least that energy and lateness can cost with this many drones."""
    if floor.trips > drones * problem.trips_each:
        return math.inf
    rates, rounds = problem.rates, problem.rounds
    length, work = np.array(floor.length), np.array(problem.work.sum())
    shared_evenly = rounds * problem.time(length, work, floor.trips) - drones * rates.deadline
    at_slowest = rounds * problem.slowest_visit - min(drones, rounds) * rates.deadline
    late = max(float(shared_evenly), at_slowest, 0.0)
    energy = rounds * problem.energy(length, work)
    return float(rates.energy_price * energy + rates.late_price * late)


def round_floor(problem: Problem, known_length: float, monitor: Monitor) -> Floor:
    """Held and Karp's ascent, towards the length of a round that is known to exist.

    Without their legs to the base, m trips are a forest of m trees. So they are no shorter
    than the shortest such forest and the 2m shortest base legs, whatever toll each site adds
    to its legs. A longer round takes more trips, which makes it longer again.
    """
    count, reach = problem.site_count, problem.rates.reach
    to_base = problem.from_bases.min(axis=0)
    drain = problem.rates.work_drain * problem.work.sum()
    length, trips = 2 * float(to_base.max()), _sites_apart(problem)
    tolls, heading = np.zeros(count), np.zeros(count)
    steps = int(min(max(_DISTANCES_READ / count**2, 3), _MOST_STEPS, 10 * count))
    for step in range(steps):
        monitor.progress(step / steps)
        value, degrees = _forest(problem, to_base, tolls, trips)
        length = max(length, value)
        trips = min(max(trips, math.ceil((length + drain) / reach - 1e-9)), count)
        heading = 0.6 * heading + degrees - 2
        if heading.any():
            pace = 0.002 ** (step / steps)
            tolls += pace * max(known_length - value, 0.0) / (heading @ heading) * heading
    return Floor(length, trips)


def _forest(problem: Problem, to_base: Floats, tolls: Floats, trips: int) -> tuple[float, Ints]:
    """The cheapest relaxed round of at least so many trips: its value, and each site's legs."""
    count = problem.site_count
    parents, legs = np.zeros(count, np.int64), np.full(count, math.inf)
    _spanning_tree(problem.distances, tolls, parents, legs, np.arange(count))
    branches = 1 + np.argsort(legs[1:], kind="stable")
    forests = np.concatenate(([0.0], np.cumsum(legs[branches])))[::-1]
    # A site alone on its trip has two legs to the base.
    nearest = np.argsort(to_base + tolls, kind="stable")
    values = forests + 2 * np.cumsum((to_base + tolls)[nearest])
    trees = trips + int(values[trips - 1 :].argmin())
    kept = branches[: count - trees]
    ends = np.concatenate((kept, parents[kept], nearest[:trees], nearest[:trees]))
    return float(values[trees - 1] - 2 * tolls.sum()), np.bincount(ends, minlength=count)


@lean_kernel
def _spanning_tree(
    distances: Floats, tolls: Floats, parents: Ints, legs: Floats, waiting: Ints
) -> None:
    """Prim's tree from site 0: each other site's parent, and the tolled leg to it."""
    position = 0
    for left in range(len(tolls) - 1, 0, -1):
        joined = waiting[position]
        waiting[position] = waiting[left]
        shortest = math.inf
        for index in range(left):
            site = waiting[index]
            leg = distances[joined, site] + tolls[joined] + tolls[site]
            if leg < legs[site]:
                legs[site], parents[site] = leg, joined
            if legs[site] < shortest:
                shortest, position = legs[site], index


def _sites_apart(problem: Problem) -> int:
    """The size of a set of sites of which no two fit on one trip."""
    alone = problem.energy(problem.from_bases.min(axis=0), problem.work)
    open_sites, count = np.argsort(-alone, kind="stable"), 0
    while len(open_sites):
        site, others = open_sites[0], open_sites[1:]
        together = alone[site] + problem.distances[site, others] + alone[others]
        open_sites, count = others[together > problem.rates.reach], count + 1
    return count
