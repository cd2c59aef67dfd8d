"""Sizes the paper's model by a known solution, and solves it on HiGHS."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ...errors import PerchError
from ...solving.budget import Budget
from ..problem import Problem, Solution
from ..sizes import Sizes
from .model import Program, refuse_too_large

# Without a time limit HiGHS stops at this many nodes × arc variables, which is repeatable.
_NODE_ARCS = 4_000_000
_SITES_FOR_EVERY_TRIP = 8


def solve_published(sizes: Sizes, known: Solution, budget: Budget) -> Solution:
    """The model's own solution, even if the known one is better."""
    problem = sizes.problem
    promising = [size for size in problem.sizes if sizes.bounds[size] < sizes.to_beat(size)]
    problem = replace(problem, drones=max([known.drone_count, *promising]))
    trips = enough = _enough_trips(problem)
    if problem.site_count > _SITES_FOR_EVERY_TRIP:
        flown = max(Counter((trip.drone, trip.round) for trip in known.trips).values())
        trips = min(enough, flown + 1)
    arcs = refuse_too_large(problem, trips)
    program = Program(problem, trips, budget.monitor)
    if budget.seconds:
        found = program.model.solve(budget.monitor, time_limit=max(budget.seconds_left, 0.5))
    else:
        found = program.model.solve(budget.monitor, node_limit=_NODE_ARCS // arcs)
    if found.values is None:
        raise PerchError(
            "The published model found no plan in the search allowed. Use METHOD 0 (best), or "
            "give it a longer TIME_LIMIT."
        )
    solution = problem.solution(program.trips(found.values))
    sizes.offer(solution)
    if trips == enough:
        prices = problem.rates.drone_price * np.arange(len(sizes.bounds))
        np.maximum(sizes.bounds, found.bound - prices, out=sizes.bounds)
    return solution


def _enough_trips(problem: Problem) -> int:
    """For a drone in a round. Where no detour saves, no two need be short enough to join."""
    if not problem.is_metric:
        return problem.trips_each
    apart = np.where(problem.may_serve, problem.round_trips, 0.0).max(axis=0).sum()
    return min(problem.trips_each, 1 + int(2 * apart / problem.rates.usable_energy))
