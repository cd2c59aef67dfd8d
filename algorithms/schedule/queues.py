"""Fits a schedule to chargers with few slots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..drone import Drone
from ..flight.itinerary import Itinerary, Place
from ..layers.slots import Slots
from ..monitor import Monitor
from ..report.chargers import Saving
from ..routing import queues
from ..routing.instance import Instance
from ..routing.problem import Solution, Tour
from ..search import Search
from .further_drones import without_charging
from .solve import Outcome

QUEUED_OUT = (
    "It could be served if no drone had to wait for a charger, but no timetable was found that "
    "serves it with these slots. Raise SLOTS, DRONES or TIME_LIMIT; the report says where one "
    "more slot helps."
)
# The search starts with twice the drones and these, since each idle one slows it. It can get more.
_SPARE_DRONES = 5
# Placing the stops of runners-up takes time, so a larger job tries fewer.
_MOST_SITES_PLACED = 3000
# Of the cost: small enough only to choose among plans of equal cost.
_TIE_SHARE = 1e-5


class Shared(NamedTuple):
    itineraries: list[Itinerary]
    served: set[int]
    savings: list[Saving]


class Sharing(NamedTuple):
    instance: Instance
    places: Sequence[Place]
    drone: Drone
    slots: Slots

    def solve(self, outcome: Outcome, search: Search, monitor: Monitor) -> Shared:
        """Drones are numbered in the order in which they take off."""
        problem, place_of, solution = (
            self.instance.problem,
            self.places.__getitem__,
            outcome.solution,
        )
        starts = [self._tours(solution, leaves_late) for leaves_late in (True, False)]
        # Where a queue breaks the best solution, another with as few drones often has none.
        others = [it for it in outcome.runners_up if len(it) == len(solution)]
        for other in others[::-1][: _MOST_SITES_PLACED // problem.site_count]:
            starts.append(self._tours([self.instance.complete(it, True) for it in other], False))
        reinforce = partial(self._with_further_drones, search)
        shared, goal = self._shared_problem(), self._goal(solution)
        timetable, savings = queues.solve(
            shared, starts, goal, place_of, search, monitor, reinforce=reinforce
        )
        flown = [it for it in timetable.itineraries(place_of, self.drone) if it.visits]
        flown.sort(key=lambda itinerary: itinerary.depart_s)
        visited = np.concatenate(timetable.solution)["place"]
        return Shared(
            [replace(it, name=f"Drone {number}") for number, it in enumerate(flown, 1)],
            set(visited[visited < problem.site_count].tolist()),
            savings,
        )

    def _goal(self, solution: Solution) -> queues.Goal:
        rules, seconds = self.instance.problem.rules, self.instance.problem.flights.seconds
        cost = sum(tour.cost for tour in solution)
        flying = sum(seconds[(base, *on), (*on, base)].sum() for base, on, *_ in solution)
        tie = _TIE_SHARE * (cost or 1.0) / max(flying, 1.0)
        return queues.Goal(
            self.instance.reach.sites,
            queues.Figures(drones=rules.drone_cost, length=rules.metre_cost, away=rules.time_cost),
            queues.Figures(waiting=tie, away=tie),
            unit=cost / sum(len(tour.places) + 1 for tour in solution),
        )

    def _shared_problem(self) -> queues.Problem:
        problem, own, sites = (
            self.instance.problem,
            self.instance.problem.rules,
            self.instance.problem.site_count,
        )
        places = queues.new_places(len(self.places))
        for name in ("opens", "closes", "work", "energy", "load"):
            places[name][:sites] = problem.tasks[name][:sites]
        places["closes"][sites:] = own.horizon
        places["slots"] = list(map(self.slots.of, self.places))
        rules = queues.rules_of(self.drone, sites, sites, problem.base_count, len(places))._replace(
            hover_factor=own.hover_factor, payload=own.payload, fills=own.fills, leaves_late=True
        )
        return queues.Problem(rules, *problem.flights, places)

    def _tours(self, solution: Solution, leaves_late: bool) -> queues.Solution:
        tours = [_nodes(tour, leaves_late) for tour in solution]
        return self._with_idle(tours, len(tours) + _SPARE_DRONES)

    def _with_further_drones(
        self, search: Search, tours: queues.Solution, monitor: Monitor
    ) -> queues.Solution:
        """Some serve the sites left out that need no charge, and some stand by for the others."""
        flown = [tour for tour in tours if len(tour) > 1]
        missed = np.setdiff1d(self.instance.reach.sites, np.concatenate(tours)["place"])
        if not (spare := self.instance.most_vehicles - len(flown)):
            return tours
        further = without_charging(self.instance.model, missed.tolist(), spare, search, monitor)
        left_out = len(missed) - sum(len(tour.places) for tour in further)
        flown += [_nodes(tour, True) for tour in further]
        return self._with_idle(flown, min(left_out, len(flown)) + _SPARE_DRONES)

    def _with_idle(self, tours: queues.Solution, idle: int) -> queues.Solution:
        base = tours[0]["place"][0] if tours else self.instance.problem.bases[0]
        idle = min(idle, self.instance.most_vehicles - len(tours))
        return tours + [queues.new_tour([base]) for _ in range(idle)]


def _nodes(tour: Tour, leaves_late: bool) -> np.ndarray:
    nodes = queues.new_tour([tour.base, *tour.places, tour.base])
    nodes["defer"][0] = tour.depart_s * leaves_late
    return nodes
