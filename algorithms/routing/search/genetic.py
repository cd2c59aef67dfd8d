"""Home trips, bred from many short annealings: a memetic search with selective route exchange.

When trips are long and nearly full, annealing settles early on how they divide the area, and
one division can be several percent worse than another. So a population is kept, and a child takes
the trips of one parent in one part of the area and those of another elsewhere (SREX; Nagata and
Kobayashi, 2010).
"""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from ...common.arrays import Ints
from ...solving.budget import Budget
from ...solving.incumbent import Incumbent
from ...solving.streams import Streams
from ..problem import Problem, Solution, Tour
from .home_trips import HOT, Run, TripAnnealer

# Small, since a search has time for only some hundred children.
_POPULATION, _OFFSPRING = 12, 4
# Steps for each task. A child starts from a good solution, a little cooler.
_INITIAL_STEPS, _CHILD_STEPS, _CHILD_HEAT = 350, 140, 2.5
# Up to this share of the search, a population that has lost its variety is refilled at once.
_INITIAL_SHARE = 0.25
# Now and then a child drops a trip more, to see whether the others can absorb it.
_FEWER_TRIPS_CHANCE = 0.3
# Solutions that group more than this share of the tasks alike count as one.
_ALIKE = 0.93
# Where vehicles have a price: the shares of a search for a first plan, for each attempt to do with
# a vehicle fewer, and after which there is no further attempt.
_FIRST_SHARE, _ATTEMPT_SHARE, _LAST_ATTEMPT = 0.2, 0.04, 0.7


def solve_home_trips(annealer: TripAnnealer, streams: Streams, budget: Budget) -> Solution:
    """For any model of home trips, with as many vehicles as pay."""
    model, trips, kind = annealer.model, annealer.trips, annealer.model.vehicle_types[0]
    room = sum(depot.vehicles for depot in model.depots)
    vehicles = int(min(model.vehicles, kind.count, room, len(model.tasks) * trips.rounds))
    incumbent: Incumbent[Solution] = Incumbent([], annealer.score)
    is_free = not (kind.price or trips.late_cost) and trips.max_trips == math.inf
    has_all_bases = vehicles >= len(model.depots) and all(it.vehicles for it in model.depots)
    if is_free and has_all_bases and trips.rounds == 1:
        incumbent.offer_all(evolve(annealer, streams, budget))
    if incumbent.best or not vehicles:
        return incumbent.best

    def improves(start: Solution, size: int, part: Budget) -> bool:
        found = streams.run(lambda rng: annealer.anneal(Run(start, size), part, rng))
        return sum(incumbent.offer(solution) for solution in found if solution) > 0

    improves([], vehicles, budget.part(0.0, _FIRST_SHARE))
    spent = _FIRST_SHARE
    while kind.price and spent < _LAST_ATTEMPT:
        visits = Counter(trip.vehicle for trip in incumbent.best for _ in trip.places)
        numbers = {vehicle: at for at, (vehicle, _) in enumerate(visits.most_common()[:-1])}
        start = [
            it._replace(vehicle=numbers[it.vehicle])
            for it in incumbent.best
            if it.vehicle in numbers
        ]
        part, spent = budget.part(spent, spent + _ATTEMPT_SHARE), spent + _ATTEMPT_SHARE
        if not (numbers and improves(start, len(numbers), part)):
            break
    improves(incumbent.best, vehicles, budget.rest(spent))
    return incumbent.best


def evolve(annealer: TripAnnealer, streams: Streams, budget: Budget) -> list[Solution]:
    """The last population, for one round with a vehicle at each base. It may be empty."""
    problem, tasks = annealer.problem, len(annealer.model.tasks)
    initial = Run([], problem.base_count, HOT)
    if budget.expected_steps * streams.count < 2 * _POPULATION * _INITIAL_STEPS * tasks:
        return list(filter(None, streams.run(lambda rng: annealer.anneal(initial, budget, rng))))

    def steps_of(run: Run) -> int:
        return tasks * (_CHILD_STEPS if run.start else _INITIAL_STEPS)

    def anneal(run: Run, rng: Ints) -> Solution | None:
        brief = replace(budget.part(progress, progress), steps=steps_of(run))
        return annealer.anneal(run, brief, rng)

    meter, progress, rng = budget.start(), 0.0, np.random.default_rng(streams.rng())
    population: list[Solution] = []
    while progress < 1:
        runs = []
        for number in range(max(_OFFSPRING, streams.count)):
            run = initial._replace(is_lenient=bool(rng.integers(2)))
            is_newcomer = progress < _INITIAL_SHARE or not number or not population
            if len(population) == _POPULATION or not is_newcomer:
                # Squaring the draw favours the better parents.
                one, other = (population[int(len(population) * rng.random() ** 2)] for _ in "ab")
                run = run._replace(start=_child(problem, tasks, one, other, rng), heat=_CHILD_HEAT)
            runs.append(run)
        born = list(filter(None, streams.map(anneal, runs)))
        population = _survivors(problem, sorted(population + born, key=annealer.score))
        progress = meter.spend(sum(map(steps_of, runs)) / streams.count)
    return population


def _child(
    problem: Problem, tasks: int, one: Solution, other: Solution, rng: np.random.Generator
) -> Solution:
    """One parent's trips around a site, in place of those of the other that they overlap most."""
    around = problem.flights.length[rng.integers(tasks)]
    ranked = sorted(one, key=lambda trip: around[list(trip.places)].mean())
    given = ranked[: 1 + rng.integers(max(len(ranked) // 2, 1))]
    taken = np.zeros(problem.site_count, bool)
    sites = [site for trip in given for site in trip.places]
    taken[sites] = taken[problem.tasks["reverse"][sites]] = True
    kept = sorted(other, key=lambda trip: -taken[list(trip.places)].mean())
    trimmed = [
        trip._replace(places=tuple(site for site in trip.places if not taken[site]))
        for trip in kept[len(given) + (rng.random() < _FEWER_TRIPS_CHANCE) :]
    ]
    return [
        it._replace(vehicle=it.base - problem.site_count) for it in given + trimmed if it.places
    ]


def _survivors(problem: Problem, ranked: list[Solution]) -> list[Solution]:
    """The first solutions, less each that groups the tasks much as an earlier one does."""
    survivors: list[Solution] = []
    groupings: list[Ints] = []
    for solution in ranked:
        trips = [_tasks_of(problem, trip) for trip in solution]
        if len(survivors) < _POPULATION and all(_likeness(trips, it) < _ALIKE for it in groupings):
            survivors.append(solution)
            groupings.append(np.zeros(problem.tasks["task"].max() + 1, np.int64))
            for number, tasks in enumerate(trips):
                groupings[-1][tasks] = number
    return survivors


def _tasks_of(problem: Problem, trip: Tour) -> Ints:
    return problem.tasks["task"][list(trip.places)]


def _likeness(trips: list[Ints], grouping: Ints) -> float:
    """The share of tasks that another grouping keeps with the greater part of their trip."""
    return float(sum(np.bincount(grouping[tasks]).max() for tasks in trips) / len(grouping))
