"""A fleet's problem as a routing model of home trips, and the engine's answers as its solutions."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...common.arrays import Ints
from ...monitor import Monitor
from ...routing.model import Battery, Depot, HomeTrips, Model, Task, VehicleType
from ...routing.problem import Flights, Tour
from ...routing.search.genetic import evolve
from ...routing.search.home_trips import Run, TripAnnealer
from ...solving.budget import Budget
from ...solving.streams import Streams
from ..problem import Problem, Solution, Trip

# Where energy is free, the shorter of two equal plans is still the better, by this share of the
# price of being late.
_TIE_SHARE = 1e-5


class Engine:
    """It plans for a given number of drones, so their price is no part of its question."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self._problem, self._annealer = problem, TripAnnealer(_model(problem), monitor)

    def evolve(self, streams: Streams, budget: Budget) -> list[Solution]:
        return list(map(self._solution, evolve(self._annealer, streams, budget)))

    def anneal(
        self, start: Sequence[Trip], drones: int, budget: Budget, rng: Ints
    ) -> Solution | None:
        """The best solution met that makes every visit, if any. The start need not."""
        tours = [
            Tour(trip.base, tuple(trip.sites.tolist()), 0.0, vehicle=trip.drone, round=trip.round)
            for trip in start
        ]
        found = self._solution(self._annealer.anneal(Run(tours, drones), budget, rng) or [])
        return found if found.visits == self._problem.site_count * self._problem.rounds else None

    def _solution(self, tours: Sequence[Tour]) -> Solution:
        problem = self._problem
        return problem.solution(
            problem.trip(it.vehicle, it.round, it.base, it.places) for it in tours
        )


def _model(problem: Problem) -> Model:
    """Energy is what a fleet pays for, so it stands for length. Legs hold work and charging."""
    rates = problem.rates
    drone = VehicleType(
        Flights(problem.energy, problem.time, problem.energy),
        Battery(rates.usable_energy),
        length_cost=rates.energy_price
        or _TIE_SHARE * rates.late_price * rates.time_per_energy
        or 1,
    )
    max_trips = problem.max_trips or math.inf
    return Model(
        np.array([(place.x, place.y) for place in problem.places]),
        [Task(site, site) for site in range(problem.site_count)],
        [Depot(base) for base in problem.bases],
        [drone],
        home_trips=HomeTrips(problem.rounds, max_trips, rates.deadline, rates.late_price),
        detours_save=not problem.is_metric,
    )
