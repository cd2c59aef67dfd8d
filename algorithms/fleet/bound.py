"""Lower bounds for a job of any size, from a relaxation of one round to a spanning forest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from ..common.arrays import Floats
from ..routing.forest import least_totals
from ..solving.budget import Budget
from ..solving.mip import solve_mip
from .problem import TOLERANCE, Problem, Trip

# The set cover of the sites by bases. Remoteness only breaks ties: all of it is under one base.
_REMOTENESS_WEIGHT, _MOST_NODES, _GRACE_S = 0.5, 200, 0.5


class Floor(NamedTuple):
    """What one round takes at least."""

    energy: float
    time: float
    slowest_trip: float
    trips: int
    drones: int
    bases: list[int]  # Few that together reach every site.


def running_bounds(problem: Problem, floor: Floor) -> Floats:
    """By the number of drones from 0, the least that energy and lateness can cost."""
    rates, rounds, drones = problem.rates, problem.rounds, np.arange(len(problem.sizes) + 1)
    shared_evenly = rounds * floor.time - drones * rates.deadline
    at_slowest = rounds * floor.slowest_trip - np.minimum(drones, rounds) * rates.deadline
    late = np.maximum(shared_evenly, at_slowest).clip(0)
    bounds = rates.energy_price * rounds * floor.energy + rates.late_price * late
    suffice = (drones * problem.trips_each >= floor.trips) & (drones >= floor.drones)
    return np.where(suffice, bounds, math.inf)


def round_floor(problem: Problem, known: Sequence[Trip], budget: Budget) -> Floor:
    """``known`` is a round that can be flown. A round that takes more energy takes more trips."""
    rates, sites = problem.rates, problem.site_count
    counts, fewest = np.arange(1, sites + 1), _sites_apart(problem)
    for_energy, for_time = budget.split(2)

    def least(costs: Floats, target: float, saving: float, part: Budget) -> float:
        """Of the sum of these costs, less a saving on each trip but one."""

        def binding(totals: Floats) -> int:
            nonlocal fewest
            if costs is problem.energy:
                fits = totals <= counts * rates.usable_energy * (1 + TOLERANCE)
                fewest += int(fits[fewest - 1 :].argmax())
            return fewest - 1 + int((totals - saving * counts)[fewest - 1 :].argmin())

        ends = costs[sites:, :sites].min(axis=0), costs[:sites, sites:].min(axis=1)
        totals = least_totals(costs, *ends, binding, target, part)
        index = binding(totals)
        return float(totals[index] - saving * index)

    energy = least(problem.energy, sum(trip.energy for trip in known), 0.0, for_energy)
    energy = max(energy, np.add(*problem.least_energies).min(axis=0).max())
    time = slowest_trip = 0.0
    if rates.late_price:
        saving = rates.swap_time * problem.skipping_may_pay
        time = least(problem.time, sum(trip.time for trip in known), saving, for_time)
        slowest_trip = np.add(*problem.least_ways(problem.time)).min(axis=0).max()
    return Floor(energy, time, slowest_trip, fewest, *_fewest_bases(problem, budget))


def _sites_apart(problem: Problem) -> int:
    """The size of a set of sites of which no two fit on one trip."""
    if not problem.is_metric:
        return 1
    outward, homeward = (ways.min(axis=0) for ways in problem.least_energies)
    left, count = np.argsort(-outward - homeward, kind="stable"), 0
    while len(left):
        site, others = left[0], left[1:]
        one_way = outward[site] + problem.energy[site, others] + homeward[others]
        other_way = outward[others] + problem.energy[others, site] + homeward[site]
        left = others[np.minimum(one_way, other_way) > problem.rates.usable_energy]
        count += 1
    return count


def _fewest_bases(problem: Problem, budget: Budget) -> tuple[int, list[int]]:
    """A bound on the number of bases that reach every site, and the most central such set."""
    if len(problem.bases) > 1:
        remoteness = problem.round_trips.mean(axis=1)
        found = solve_mip(
            1 + _REMOTENESS_WEIGHT * remoteness / (remoteness.sum() + 1),
            LinearConstraint(np.unique(problem.may_serve.T, axis=0).astype(float), 1, np.inf),
            1,
            Bounds(0, 1),
            budget.monitor,
            node_limit=_MOST_NODES,
            time_limit=budget.seconds_left + _GRACE_S,
        )
        if found.values is not None:
            bases = problem.site_count + np.flatnonzero(found.values > 0.5)
            return int(max(found.bound + 1e-6, 1)), bases.tolist()
    return 1, list(problem.bases)
