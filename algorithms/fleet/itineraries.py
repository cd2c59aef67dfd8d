"""Puts each drone's trips in order, and decides where it recharges."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..drone import FULL, RANGE_SLACK, Drone
from ..flight.itinerary import Itinerary, Place, Visit
from .problem import Roster, Trip


def itineraries(
    roster: Roster, places: Sequence[Place], drone: Drone, recharge_below: float
) -> list[Itinerary]:
    """The busiest drone first. Each flies its rounds in order, the longest trip of each first."""
    duties: list[list[Trip]] = [[] for _ in range(roster.drone_count)]
    for trip in sorted(roster.trips, key=lambda trip: (trip.round, -trip.energy)):
        duties[trip.drone].append(trip)
    duties.sort(key=lambda trips: -sum(trip.time for trip in trips))
    return [
        Itinerary(
            f"Drone {number}",
            places[trips[0].base],
            list(_visits(trips, places, drone, recharge_below)),
        )
        for number, trips in enumerate(duties, 1)
    ]


def _visits(
    trips: Sequence[Trip], places: Sequence[Place], drone: Drone, recharge_below: float
) -> Iterator[Visit]:
    spent = 0.0
    for number, (trip, following) in enumerate(zip(trips, [*trips[1:], None]), 1):
        round_, fields = trip.round + 1, {"trip": number}
        for site in trip.sites.tolist():
            yield Visit(places[site], round=round_, fields=fields)
        spent += trip.energy
        skips = (
            following is not None
            and following.round == trip.round
            and FULL - drone.percent(spent) > recharge_below
            and spent + following.energy <= drone.usable_range + RANGE_SLACK
        )
        yield Visit(places[trip.base], None if skips else FULL, round=round_, fields=fields)
        if not skips:
            spent = 0.0
