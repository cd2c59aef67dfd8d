"""The shortest round, bred from many short annealings.

When trips are long and nearly full, annealing settles early on how they divide the area, and
one division can be several percent worse than another. So a population is kept, and a child takes
the trips of one parent in one part of the area and those of another elsewhere.
"""

from __future__ import annotations

import numpy as np

from ..common.arrays import Ints
from ..monitor import Monitor
from ..search import Budget
from .problem import Problem, Roster, Trip
from .router import HOT, STEPS_A_SECOND, Router, Run

_POPULATION = 12
_BROOD = 4
# Steps for each site.
_FOUNDER_STEPS, _CHILD_STEPS = 150, 60
_CHILD_HEAT = 2.5


def shortest_round(
    problem: Problem, router: Router, steps: float, seconds: float, seed: int, monitor: Monitor
) -> Roster:
    """For one round with a drone at each base: in ``seconds``, or else ``steps`` a stream."""
    sites = problem.site_count
    steps = seconds * STEPS_A_SECOND or steps
    if steps * router.streams < 2 * _POPULATION * _FOUNDER_STEPS * sites:
        found = router.improve(problem, Run([], steps, seconds, HOT), monitor)
        return found or _one_trip_a_site(problem)
    budget, done = Budget(seconds, steps * router.streams, monitor), 0.0
    rng = np.random.default_rng(abs(seed))
    population: list[Roster] = []
    while (spent := budget.spent(done)) < 1:
        runs = []
        for number in range(max(_BROOD, router.streams)):
            lenient = bool(rng.integers(2))
            # A population that has lost its variety takes in newcomers.
            if len(population) < _POPULATION and (spent < 0.25 or number == 0 or not population):
                runs.append(Run([], _FOUNDER_STEPS * sites, heat=HOT, lenient=lenient))
            else:
                one, other = (population[int(len(population) * rng.random() ** 2)] for _ in "ab")
                child = _child(problem, one, other, rng)
                runs.append(Run(child, _CHILD_STEPS * sites, heat=_CHILD_HEAT, lenient=lenient))
        born = router.anneal_each(problem, runs, monitor.part(spent, spent))
        population = _survivors(problem, population + born)
        done += sum(run.steps for run in runs)
    return population[0] if population else _one_trip_a_site(problem)


def _one_trip_a_site(problem: Problem) -> Roster:
    nearest = problem.from_bases.argmin(axis=0).tolist()
    return problem.roster(
        problem.trip(base, 0, problem.bases[base], np.array([site]))
        for site, base in enumerate(nearest)
    )


def _child(problem: Problem, one: Roster, other: Roster, rng: np.random.Generator) -> list[Trip]:
    """One parent's trips around a site, in place of those of the other that they overlap most."""
    around = problem.distances[rng.integers(problem.site_count)]
    ranked = sorted(one.trips, key=lambda trip: around[trip.sites].mean())
    given = ranked[: 1 + rng.integers(max(len(ranked) // 2, 1))]
    taken = np.zeros(problem.site_count, bool)
    taken[np.concatenate([trip.sites for trip in given])] = True
    kept = sorted(other.trips, key=lambda trip: -taken[trip.sites].mean())
    # Now and then a trip more is dropped, to see whether the others can absorb it.
    kept = kept[len(given) + (rng.random() < 0.3) :]
    trimmed = [trip._replace(sites=trip.sites[~taken[trip.sites]]) for trip in kept]
    return [
        trip._replace(drone=problem.bases.index(trip.base))
        for trip in given + trimmed
        if len(trip.sites)
    ]


def _survivors(problem: Problem, rosters: list[Roster]) -> list[Roster]:
    """The shortest plans, less each that groups the sites much as a shorter one does."""
    survivors: list[Roster] = []
    groupings: list[Ints] = []
    for roster in sorted(rosters, key=lambda roster: roster.running_cost):
        grouping = np.zeros(problem.site_count, np.int64)
        for number, trip in enumerate(roster.trips):
            grouping[trip.sites] = number
        if all(_likeness(roster, known) < 0.93 for known in groupings):
            survivors.append(roster)
            groupings.append(grouping)
    return survivors[:_POPULATION]


def _likeness(roster: Roster, grouping: Ints) -> float:
    """The share of sites that another grouping keeps with the greater part of their trip."""
    agreeing = sum(np.bincount(grouping[trip.sites]).max() for trip in roster.trips)
    return float(agreeing / len(grouping))
