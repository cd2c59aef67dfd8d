"""From a solution to what each drone flies."""

from __future__ import annotations

from collections.abc import Sequence

from ..drone import FULL
from ..flight.itinerary import Itinerary, Visit
from ..layers.places import Places, place_at
from .prepare import CandidatePool
from .problem import Solution


def itineraries(
    pool: CandidatePool, solution: Solution, layers: Sequence[Places]
) -> list[Itinerary]:
    """One for each drone, without visits if it has no site."""
    sites, found = pool.problem.sites, []
    for number, tour in enumerate(solution, 1):
        flown = tour[tour != sites] if (tour < sites).any() else tour[:1]
        start, *places = (place_at(point, layers) for point in pool.points[flown])
        visits = [Visit(place, FULL if place.charges else None) for place in places[:-1]]
        visits += [Visit(place) for place in places[-1:]]
        found.append(Itinerary(f"Drone {number}", start, visits))
    return found
