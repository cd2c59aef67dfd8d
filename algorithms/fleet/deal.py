"""Hands the trips of one plan to a fleet of another size, as a start for the search."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from ..monitor import Monitor
from ..solving.mip import solve_mip
from .problem import Problem, Trip


def fewest_bases(problem: Problem, monitor: Monitor) -> list[int]:
    """The fewest bases that have every site within a round trip; of those, the most central."""
    if len(problem.bases) == 1:
        return list(problem.bases)
    remoteness = problem.from_bases.mean(axis=1)
    found = solve_mip(
        1 + remoteness / (remoteness.sum() + 1),
        LinearConstraint(np.unique(problem.serves.T, axis=0).astype(float), 1, np.inf),
        1,
        Bounds(0, 1),
        monitor,
        node_limit=200,
    )
    if found.values is None:
        return list(problem.bases)
    return (problem.site_count + np.flatnonzero(found.values > 0.5)).tolist()


def drones_needed(trips: Sequence[Trip], trips_each: int) -> Counter[int]:
    """How many drones each base needs to fly these trips."""
    needed: Counter[int] = Counter()
    for (base, _), count in Counter((trip.base, trip.round) for trip in trips).items():
        needed[base] = max(needed[base], math.ceil(count / trips_each))
    return needed


def deal(problem: Problem, trips: Sequence[Trip], essential_bases: Sequence[int]) -> list[Trip]:
    """Give each trip, the longest first, to the least busy drone at its base.

    A trip that no drone there can take is left out, for the search to place its sites.
    """
    homes = _homes(problem, trips, essential_bases)
    queues: dict[int, list[tuple[float, int]]] = {}
    for drone, base in enumerate(homes):
        queues.setdefault(base, []).append((0.0, drone))
    flown: Counter[tuple[int, int]] = Counter()
    dealt = []
    for trip in sorted(trips, key=lambda trip: -trip.time):
        queue, full = queues.get(trip.base, []), []
        while queue and flown[queue[0][1], trip.round] >= problem.trips_each:
            full.append(heapq.heappop(queue))
        if queue:
            busy, drone = queue[0]
            heapq.heapreplace(queue, (busy + trip.time, drone))
            flown[drone, trip.round] += 1
            dealt.append(trip._replace(drone=drone))
        for entry in full:
            heapq.heappush(queue, entry)
    # A drone with no trip would forget its base, so it starts with the nearest site left.
    unflown = set(homes) - {trip.base for trip in dealt}
    for base in sorted(unflown):
        dealt = _with_first_trip(problem, dealt, homes.index(base), base)
    return dealt


def _homes(problem: Problem, trips: Sequence[Trip], essential_bases: Sequence[int]) -> list[int]:
    """A base for each drone: first so that the trips can be flown, then to share them evenly."""
    busy: dict[int, float] = dict.fromkeys(essential_bases, 0.0)
    for trip in trips:
        busy[trip.base] = busy.get(trip.base, 0.0) + trip.time
    needed = drones_needed(trips, problem.trips_each)
    stationed = needed if sum(needed.values()) <= problem.drones else Counter(essential_bases)
    for _ in range(problem.drones - sum(stationed.values())):
        stationed[max(busy, key=lambda base: busy[base] / (stationed[base] + 0.5))] += 1
    return sorted(stationed.elements())


def _with_first_trip(problem: Problem, trips: list[Trip], drone: int, base: int) -> list[Trip]:
    placed = [trip.sites for trip in trips if trip.round == 0]
    served = np.flatnonzero(problem.serves[base - problem.site_count])
    free = np.setdiff1d(served, np.concatenate([[-1], *placed]))
    if not len(free):
        return trips
    return [*trips, problem.trip(drone, 0, base, free[[problem.distances[base, free].argmin()]])]
