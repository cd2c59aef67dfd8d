"""Simulated annealing: open, close and move stations, and reroute the missions concerned."""

from __future__ import annotations

import math

from ..common.arrays import Ints
from ..solving.jit import lean_kernel
from ..solving.rng import shuffle, uniform
from .moves import Hints, propose
from .problem import Problem
from .router import Router, find_route
from .state import BUILT, END, KEPT, MOVED, PENALTY, POOLED, TRIAL, State, add_once, book, conclude


@lean_kernel
def anneal(
    problem: Problem,
    state: State,
    router: Router,
    hints: Hints,
    rng: Ints,
    temperature: float,
    effort: int,
) -> None:
    """Try moves until about ``effort`` missions have been rerouted."""
    while effort > 0:
        speculative = propose(problem, state, hints, rng)
        threshold = state.costs[KEPT] - temperature * math.log(uniform(rng))
        # A new station may be worth its cost only to the missions that it goes on to attract.
        allowance = 0.0
        if speculative:
            for station in state.pool[state.counts[BUILT] : state.counts[POOLED]]:
                allowance = max(allowance, problem.stations.cost[station])
        _reroute(problem, state, router, hints, rng, threshold + allowance)
        effort -= 1 + state.counts[MOVED]
        if state.costs[TRIAL] < threshold + allowance:
            effort -= _attract(problem, state, router)
        conclude(problem, state, state.costs[TRIAL] < threshold)


@lean_kernel
def _reroute(
    problem: Problem, state: State, router: Router, hints: Hints, rng: Ints, threshold: float
) -> None:
    """Take out the moved missions and put them back one by one, until that is hopeless."""
    count, weight, costs = state.counts[MOVED], problem.time_cost, state.costs
    moved, kept = state.moved[:count], state.kept
    # An unserved mission at the head of the list keeps first pick of the stations.
    start = 1 if kept.stops[moved[0], 0] == END else 0
    shuffle(rng, moved[start:], count - start)
    hope = 0.0
    for mission in moved:
        book(problem, state, mission, -1)
        hope += weight * 0.5 * (kept.time[mission] + hints.fastest[mission])
    for mission in moved:
        hope -= weight * 0.5 * (kept.time[mission] + hints.fastest[mission])
        _insert(problem, state, router, mission, threshold - costs[TRIAL] - hope)


@lean_kernel
def _attract(problem: Problem, state: State, router: Router) -> int:
    """Reroute the missions that a newly built station may speed up; gives how many."""
    ends, trial, counts, tried = problem.ends, state.trial, state.counts, 0
    for station in state.pool[counts[BUILT] : counts[POOLED]]:
        if state.load[station] == 0:
            continue
        for mission in range(len(trial.time)):
            if state.prices[station] > 0:
                break
            if ends.before[mission, station] + ends.after[mission, station] >= trial.time[mission]:
                continue
            count = add_once(state.moved, counts[MOVED], mission)
            if count > counts[MOVED]:
                counts[MOVED], tried, cost = count, tried + 1, state.costs[TRIAL]
                book(problem, state, mission, -1)
                _insert(problem, state, router, mission, (cost - state.costs[TRIAL]) * (1 + 1e-6))
    return tried


@lean_kernel
def _insert(problem: Problem, state: State, router: Router, mission: int, limit: float) -> None:
    """Give the mission its cheapest route under ``limit``, or leave it unserved."""
    stops, count, time = state.trial.stops, 0, 0.0
    if limit > 0:
        pool, limit = state.pool[: state.counts[POOLED]], min(limit, state.costs[PENALTY])
        count, time = find_route(problem, router, mission, pool, state.prices, limit)
    if count == 0 or count >= stops.shape[1]:
        count, time = 0, 0.0
    for index in range(count):
        stops[mission, index] = router.stops[index]
    stops[mission, count], state.trial.time[mission] = END, time
    book(problem, state, mission, 1)
