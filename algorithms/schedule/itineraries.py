"""When a drone takes off and how much it charges, given all the places on its tour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..drone import ENERGY_SLACK, FULL, Drone
from ..flight.itinerary import Itinerary, Place, Visit
from .problem import NEVER, TIME_SLACK, Problem, Solution, Tour


class _Trip(NamedTuple):
    """From one pad to the next, flown as briefly as the windows allow."""

    earliest: float  # An earlier take-off would only add hovering.
    seconds: float
    energy: float


def itineraries(
    problem: Problem, solution: Solution, drone: Drone, places: Sequence[Place]
) -> list[Itinerary]:
    """Drones are numbered in the order in which they take off."""
    tours = sorted(solution, key=lambda tour: tour.depart_s)
    return [
        Itinerary(
            f"Drone {number}",
            places[tour.base],
            _visits(problem, tour, drone, places),
            tour.depart_s,
        )
        for number, tour in enumerate(tours, 1)
    ]


def _visits(problem: Problem, tour: Tour, drone: Drone, places: Sequence[Place]) -> list[Visit]:
    """Wait on the ground, and charge while waiting."""
    rules, path = problem.rules, [tour.base, *tour.places, tour.base]
    pads = [index for index, place in enumerate(path) if place >= problem.site_count]
    visits: list[Visit] = []
    clock, lacking = tour.depart_s, 0.0
    for first, last in zip(pads, pads[1:]):
        trip = _trip(problem, path[first : last + 1])
        if visits:
            needed = lacking + trip.energy - (rules.usable_energy - ENERGY_SLACK)
            needed = lacking if rules.fills else min(max(needed, 0.0), lacking)
            ready = clock + rules.swap_time
            clock = max(ready + needed * rules.charge_ratio, trip.earliest)
            charged = (clock - ready) * rules.charge_rate if rules.charge_ratio else lacking
            lacking -= min(max(charged, needed), lacking)
            visits[-1] = Visit(visits[-1].place, FULL - drone.percent_of(lacking), clock)
        visits += [Visit(places[place]) for place in path[first + 1 : last + 1]]
        clock += trip.seconds
        lacking += trip.energy
    return visits


def _trip(problem: Problem, path: Sequence[int]) -> _Trip:
    busy, energy, unhindered, latest = 0.0, 0.0, 0.0, NEVER
    for origin, place in zip(path, path[1:]):
        _, seconds, used = problem.flights[origin, place].item()
        busy, energy = busy + seconds, energy + used
        if place < problem.site_count:
            task = problem.tasks[place]
            unhindered = max(unhindered, task["opens"] - busy)
            latest = min(latest, task["closes"] - busy)
            busy, energy = busy + task["work"], energy + task["energy"]
    hovering = max(unhindered - latest, 0.0)
    earliest = max(min(latest - 2 * TIME_SLACK, unhindered), 0.0)
    return _Trip(earliest, busy + hovering, energy + hovering * problem.rules.hover_factor)
