"""Hands the trips of one plan to a fleet of another size, as a start for the search."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..problem import Problem, Trip


def drones_needed(trips: Sequence[Trip], trips_each: int) -> Counter[int]:
    """How many drones each base needs to fly these trips."""
    needed: Counter[int] = Counter()
    for (base, _), count in Counter((trip.base, trip.round) for trip in trips).items():
        needed[base] = max(needed[base], math.ceil(count / trips_each))
    return needed


def assign(problem: Problem, trips: Sequence[Trip], essential_bases: Sequence[int]) -> list[Trip]:
    """Give each trip, the longest first, to the least busy drone at its base.

    A trip that no drone there can take is left out, for the search to place its sites.
    """
    homes = _homes(problem, trips, essential_bases)
    queues: dict[int, list[tuple[float, int]]] = {}
    for drone, base in enumerate(homes):
        queues.setdefault(base, []).append((0.0, drone))
    flown: Counter[tuple[int, int]] = Counter()
    assigned = []
    for trip in sorted(trips, key=lambda trip: -trip.time):
        queue, full = queues.get(trip.base, []), []
        while queue and flown[queue[0][1], trip.round] >= problem.trips_each:
            full.append(heapq.heappop(queue))
        if queue:
            busy, drone = queue[0]
            heapq.heapreplace(queue, (busy + trip.time, drone))
            flown[drone, trip.round] += 1
            assigned.append(trip._replace(drone=drone))
        for entry in full:
            heapq.heappush(queue, entry)
    # A drone with no trip would forget its base, so it starts with the nearest site left.
    unflown = set(homes) - {trip.base for trip in assigned}
    for base in sorted(unflown):
        assigned = _with_first_trip(problem, assigned, homes.index(base), base)
    return assigned


def _homes(problem: Problem, trips: Sequence[Trip], essential_bases: Sequence[int]) -> list[int]:
    """A base for each drone: first so that the trips can be flown, then to share them evenly."""
    busy: dict[int, float] = dict.fromkeys(essential_bases, 0.0)
    for trip in trips:
        busy[trip.base] = busy.get(trip.base, 0.0) + trip.time
    needed = drones_needed(trips, problem.trips_each)
    suffice = sum(needed.values()) <= problem.drones
    stationed = needed if suffice else Counter(essential_bases[: problem.drones])
    # Sainte-Laguë's highest averages share the other drones in proportion to the bases' work.
    for _ in range(problem.drones - sum(stationed.values())):
        stationed[max(busy, key=lambda base: busy[base] / (stationed[base] + 0.5))] += 1
    return sorted(stationed.elements())


def _with_first_trip(problem: Problem, trips: list[Trip], drone: int, base: int) -> list[Trip]:
    placed = [trip.sites for trip in trips if trip.round == 0]
    round_trips = problem.round_trips[base - problem.site_count]
    served = np.flatnonzero(round_trips <= problem.rates.usable_energy)
    free = np.setdiff1d(served, np.concatenate([[-1], *placed]))
    if not len(free):
        return trips
    return [*trips, problem.trip(drone, 0, base, free[[round_trips[free].argmin()]])]
