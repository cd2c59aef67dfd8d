"""Shares trips evenly among the drones, so that the last is done soon, at no cost.

Lateness is summed, so the cost is the same however the trips are shared among drones that are all
late, or all in time. The method is that for the makespan of identical machines: the longest trip
first (LPT), then a descent by moves and swaps off the busiest drone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from .best.assignment import assign, drones_needed
from .problem import TOLERANCE, Problem, Solution, Trip

# Pairs of trips that a descent compares in all: a fraction of a second. Where that is too few, a
# trip is so small a part of a drone's day that LPT alone comes close.
_MOST_PAIRS = 5_000_000
# A smaller gain is no reason to change a plan.
_LEAST_GAIN_S = 1.0


def balanced(problem: Problem, solution: Solution) -> Solution:
    """The same trips, on no more drones."""
    if solution.drone_count < 2:
        return solution
    best = solution
    for trips in (solution.trips, _dealt_anew(problem, solution)):
        other = problem.solution(_descend(problem, trips))
        is_sooner = _busy(other.trips).max() < _busy(best.trips).max() - _LEAST_GAIN_S
        if is_sooner and other.cost <= solution.cost * (1 + TOLERANCE):
            best = other
    return best


def _busy(trips: Sequence[Trip]) -> Floats:
    return np.bincount([it.drone for it in trips], [it.time for it in trips]).astype(float)


def _dealt_anew(problem: Problem, solution: Solution) -> list[Trip]:
    """By LPT, after each drone that no base needs has gone to the base whose drones are busiest."""
    stationed = drones_needed(solution.trips, problem.trips_each)
    trips_from: dict[int, list[Trip]] = {}
    for trip in solution.trips:
        trips_from.setdefault(trip.base, []).append(trip)
    busy = {base: sum(trip.time for trip in trips) for base, trips in trips_from.items()}
    for _ in range(solution.drone_count - sum(stationed.values())):
        have_work = (base for base, trips in trips_from.items() if stationed[base] < len(trips))
        stationed[max(have_work, key=lambda base: busy[base] / stationed[base])] += 1
    dealt, first = [], 0
    for base, trips in trips_from.items():
        assigned = assign(replace(problem, drones=stationed[base]), trips, [base])
        dealt += [trip._replace(drone=first + trip.drone) for trip in assigned]
        first += stationed[base]
    return dealt


def _descend(problem: Problem, trips: Sequence[Trip]) -> list[Trip]:
    """Each step brings two drones' times closer together, which never adds to their lateness."""
    homes, busy = {trip.drone: trip.base for trip in trips}, _busy(trips)
    # A swap with an empty trip, of which each drone has one, is a move.
    rows = [(trip.drone, trip.base, trip.round, trip.time) for trip in trips]
    rows += [(drone, base, 0, 0.0) for drone, base in homes.items()]
    drones, bases, rounds, times = map(np.array, zip(*rows))
    is_flown, pairs_left = np.arange(len(rows)) < len(trips), _MOST_PAIRS
    while True:
        last = busy.argmax()
        own = np.flatnonzero((drones == last) & is_flown)[:, None]
        if not len(own) or (pairs_left := pairs_left - len(own) * len(rows)) < 0:
            break
        duties = np.zeros((len(busy), problem.rounds), np.int64)
        np.add.at(duties, (drones, rounds), is_flown)
        has_room = duties < problem.trips_each
        fits = has_room[drones, rounds[own]] & (has_room[last, rounds] | ~is_flown)
        fits |= (rounds == rounds[own]) & is_flown
        shifted = times[own] - times
        gains = np.minimum(shifted, busy[last] - busy[drones] - shifted)
        gains *= fits & (bases == bases[own])
        row, taken = np.unravel_index(gains.argmax(), gains.shape)
        if gains[row, taken] < _LEAST_GAIN_S:
            break
        partner = drones[taken]
        busy[last] -= shifted[row, taken]
        busy[partner] += shifted[row, taken]
        drones[own[row]] = partner
        if is_flown[taken]:
            drones[taken] = last
    return [trip._replace(drone=drone) for trip, drone in zip(trips, drones.tolist())]
