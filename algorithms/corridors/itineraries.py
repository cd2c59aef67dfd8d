"""From the missions' routes to what each drone does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..drone import FULL
from ..flight.itinerary import Itinerary, Place, Visit
from .missions import Mission
from .problem import Route


def itineraries(
    missions: Sequence[Mission], routes: Mapping[Mission, Route], places: Sequence[Place]
) -> list[Itinerary]:
    """For those of the missions that have a route."""
    found = []
    for mission in filter(routes.__contains__, missions):
        visits = [Visit(places[station], charge_to=FULL) for station in routes[mission]]
        visits.append(Visit(mission.destination))
        found.append(Itinerary(mission.id, mission.origin, visits, drone=mission.drone))
    return found
