"""The shortest round, bred from many short annealings.

When trips are long and nearly full, annealing settles early on how they divide the area, and
one division can be several percent worse than another. So a population is kept, and a child takes
the trips of one parent in one part of the area and those of another elsewhere.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...common.arrays import Ints
from ...solving.budget import Budget
from ...solving.streams import Streams
from ..problem import Problem, Solution, Trip, score
from .annealing import HOT, Annealer, Run

_POPULATION = 12
_BROOD = 4
# Steps for each site.
_FOUNDER_STEPS, _CHILD_STEPS = 150, 60
_CHILD_HEAT = 2.5


def evolve(problem: Problem, streams: Streams, budget: Budget) -> list[Solution]:
    """The last population, for one round with a drone at each base. It may be empty."""
    annealer, sites = Annealer(problem, budget.monitor, may_omit=True), problem.site_count
    if budget.expected_steps * streams.count < 2 * _POPULATION * _FOUNDER_STEPS * sites:
        found = streams.run(lambda rng: annealer.anneal(problem, Run([], HOT), budget, rng))
        return list(filter(None, found))

    def steps_of(run: Run) -> int:
        return sites * (_CHILD_STEPS if run.start else _FOUNDER_STEPS)

    def anneal(run: Run, rng: Ints) -> Solution | None:
        brief = replace(budget.part(progress, progress), steps=steps_of(run))
        return annealer.anneal(problem, run, brief, rng)

    meter, progress, rng = budget.start(), 0.0, np.random.default_rng(streams.rng())
    population: list[Solution] = []
    while progress < 1:
        runs = []
        for number in range(max(_BROOD, streams.count)):
            is_lenient = bool(rng.integers(2))
            # A population that has lost its variety takes in newcomers.
            if len(population) < _POPULATION and (progress < 0.25 or not number or not population):
                runs.append(Run([], HOT, is_lenient))
            else:
                one, other = (population[int(len(population) * rng.random() ** 2)] for _ in "ab")
                runs.append(Run(_child(problem, one, other, rng), _CHILD_HEAT, is_lenient))
        born = [solution for solution in streams.map(anneal, runs) if solution and solution.trips]
        population = _survivors(problem, population + born)
        progress = meter.spend(sum(map(steps_of, runs)) / streams.count)
    return population


def _child(
    problem: Problem, one: Solution, other: Solution, rng: np.random.Generator
) -> list[Trip]:
    """One parent's trips around a site, in place of those of the other that they overlap most."""
    around = problem.energy[rng.integers(problem.site_count)]
    ranked = sorted(one.trips, key=lambda trip: around[trip.sites].mean())
    given = ranked[: 1 + rng.integers(max(len(ranked) // 2, 1))]
    taken = np.zeros(problem.site_count, bool)
    taken[np.concatenate([trip.sites for trip in given])] = True
    kept = sorted(other.trips, key=lambda trip: -taken[trip.sites].mean())
    # Now and then a trip more is dropped, to see whether the others can absorb it.
    kept = kept[len(given) + (rng.random() < 0.3) :]
    trimmed = [trip._replace(sites=trip.sites[~taken[trip.sites]]) for trip in kept]
    return [
        problem.trip(problem.bases.index(trip.base), 0, trip.base, trip.sites)
        for trip in given + trimmed
        if len(trip.sites)
    ]


def _survivors(problem: Problem, solutions: list[Solution]) -> list[Solution]:
    """The shortest plans, less each that groups the sites much as a shorter one does."""
    survivors: list[Solution] = []
    groupings: list[Ints] = []
    for solution in sorted(solutions, key=score):
        grouping = np.zeros(problem.site_count, np.int64)
        for number, trip in enumerate(solution.trips):
            grouping[trip.sites] = number
        if all(_likeness(solution, known) < 0.93 for known in groupings):
            survivors.append(solution)
            groupings.append(grouping)
    return survivors[:_POPULATION]


def _likeness(solution: Solution, grouping: Ints) -> float:
    """The share of sites that another grouping keeps with the greater part of their trip."""
    agreeing = sum(np.bincount(grouping[trip.sites]).max() for trip in solution.trips)
    return float(agreeing / len(grouping))
