"""From a solution to each drone's visits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..drone import FULL
from ..flight.itinerary import Itinerary, Place, Visit
from .problem import Solution, Trip


def itineraries(solution: Solution, places: Sequence[Place]) -> list[Itinerary]:
    """The busiest drone first."""
    tours: list[list[tuple[Trip, bool]]] = [[] for _ in range(solution.drone_count)]
    for trip, recharges in zip(solution.trips, solution.recharges):
        tours[trip.drone].append((trip, recharges))
    tours.sort(key=lambda tour: -sum(trip.time for trip, _ in tour))
    return [
        Itinerary(f"Drone {number}", places[tour[0][0].base], list(_visits(tour, places)))
        for number, tour in enumerate(tours, 1)
    ]


def _visits(tour: Sequence[tuple[Trip, bool]], places: Sequence[Place]) -> Iterator[Visit]:
    for number, (trip, recharges) in enumerate(tour, 1):
        round_, fields = trip.round + 1, {"trip": number}
        for site in trip.sites.tolist():
            yield Visit(places[site], round=round_, fields=fields)
        yield Visit(places[trip.base], FULL if recharges else None, round=round_, fields=fields)
