"""Fits a fleet's trips to bases with few slots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..drone import Drone
from ..flight.itinerary import Itinerary, Visit
from ..layers.slots import Slots
from ..monitor import Monitor
from ..report.chargers import Saving
from ..routing import queues
from ..search import Search
from .balance import balanced
from .problem import Problem, Solution
from .sizes import Sizes

# Queues make more drones worth less, so a fleet larger than any tried seldom wins.
_SPARE_DRONES = 3
# Of the price of lateness: small enough only to choose among plans of equal cost.
_TIE_SHARE = 1e-4
# Lateness is summed, so its price does not care if one drone flies all day while others rest. The
# last drone's counts this share more. That is also the most that it can add to a plan's cost.
_LAST_DRONE_SHARE = 0.01


def share_chargers(
    best: Solution, sizes: Sizes, drone: Drone, slots: Slots, search: Search, monitor: Monitor
) -> tuple[list[Itinerary], list[Saving]]:
    """Needs a price on lateness. Queues can make another fleet size the cheapest."""
    problem, rates = sizes.problem, sizes.problem.rates
    others = {id(it): it for it in map(sizes.within, sizes.tried) if it and it is not best}
    solutions = [best, *(balanced(problem, it) for it in others.values())]
    drones = min(max(it.drone_count for it in solutions) + _SPARE_DRONES, problem.drones)
    shared, visits = _shared_problem(problem, drone, slots), problem.site_count * problem.rounds
    leg_s = sum(trip.time for trip in best.trips) / (visits + len(best.trips))
    tie = _TIE_SHARE * rates.late_price
    goal = queues.Goal(
        np.arange(visits),
        queues.Figures(drones=rates.drone_price, energy=rates.energy_price, late=rates.late_price),
        queues.Figures(away=tie, last=tie),
        unit=leg_s * rates.late_price,
        surcharges=queues.Figures(most_late=_LAST_DRONE_SHARE * rates.late_price),
    )
    starts = [_tours(problem, solution, drones) for solution in solutions]
    place_of = problem.places.__getitem__
    timetable, savings = queues.solve(shared, starts, goal, place_of, search, monitor)
    flown = [it for it in timetable.itineraries(place_of, drone) if it.visits]
    return [
        replace(it, name=f"Drone {number}", visits=list(_numbered(it.visits)))
        for number, it in enumerate(flown, 1)
    ], savings


def _shared_problem(problem: Problem, drone: Drone, slots: Slots) -> queues.Problem:
    """A leg keeps the work at the site that it leaves, but loses its charging."""
    sites, count = problem.site_count, len(problem.places)
    seconds = problem.time - drone.charge_ratio * problem.energy
    seconds[sites:, :sites] -= drone.swap_time
    places = queues.new_places(count)
    places["slots"] = list(map(slots.of, problem.places))
    rules = queues.rules_of(drone, sites, sites, count - sites, count)._replace(
        deadline=problem.rates.deadline,
        skippable=problem.rates.skippable,
        rounds=problem.rounds,
        max_trips=problem.max_trips,
        fills=True,
        stays_home=True,
    )
    return queues.Problem(rules, problem.energy, seconds, problem.energy, places)


def _tours(problem: Problem, solution: Solution, drones: int) -> queues.Solution:
    tours: list[list[tuple[int, int]]] = [[] for _ in range(drones)]
    for trip in solution.trips:
        places = [trip.base] * (not tours[trip.drone]) + [*trip.sites.tolist(), trip.base]
        tours[trip.drone] += [(place, trip.round) for place in places]
    columns = (zip(*(tour or [(problem.site_count, 0)])) for tour in tours)
    return [queues.new_tour(places, rounds) for places, rounds in columns]


def _numbered(visits: Sequence[Visit]) -> Iterator[Visit]:
    trip = 1
    for visit in visits:
        yield replace(visit, fields={"trip": trip})
        trip += visit.place.is_pad
