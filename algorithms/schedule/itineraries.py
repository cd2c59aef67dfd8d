"""From the engine's routes to each drone's visits."""

from __future__ import annotations

from collections.abc import Sequence

from ..drone import FULL, Drone
from ..flight.itinerary import Itinerary, Place, Visit
from ..routing.routes import Route, Stop


def itineraries(routes: Sequence[Route], drone: Drone, places: Sequence[Place]) -> list[Itinerary]:
    pads = [place for place in places if place.is_pad]

    def visit(stop: Stop) -> Visit:
        if stop.pad is None:
            return Visit(places[stop.task or 0])
        level = None if stop.lacks is None else FULL - drone.percent_of(stop.lacks)
        return Visit(pads[stop.pad], level, stop.leave_s)

    return [
        Itinerary(
            f"Drone {number}", pads[route.depot], list(map(visit, route.stops)), route.depart_s
        )
        for number, route in enumerate(routes, 1)
    ]
