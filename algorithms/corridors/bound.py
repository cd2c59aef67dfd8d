"""A Lagrangian lower bound: each mission flies alone, and pays its own price at each station.

Whatever the prices, the missions' cheapest routes, less what any station could collect above
its cost, sum to no more than the best plan.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..search import Budget, in_parallel
from .legs import tile_order
from .prices import share_costs, takings
from .problem import TOLERANCE, Problem, Route, Routes, loads, unserved_count
from .sweep import Swept, Terms, forward_terms, sweep

# Prices are first found on a sample of the stations, where a round costs far less.
_COARSE_STATIONS = 1000
_ROUNDS, _COARSE_ROUNDS = 80, 30
# Rounds over every station: as many as this sum of missions times legs allows, within limits.
_FINE_WORK, _FINE_ROUNDS = 7e10, (7, 25)
# Softness, as a share of what a stop costs a mission above its fastest flight.
_SOFTEST, _FINE_SOFTEST, _HARDEST = 0.15, 0.03, 0.012
# How many times the softness a route may cost above the cheapest, and still count.
_MARGIN = 16.0
_STEP = 0.6
# With fewer prices than this, threads cost more than they save.
_INLINE_WORK = 20_000
_PRICES_AT_ONCE = 200_000


class Relaxation(NamedTuple):
    bound: float
    prices: Floats
    hints: list[tuple[int, Route]]  # Routes that were cheapest at some prices on the way.


def relax(
    problem: Problem, routes: Routes, fastest: Routes, seconds: float, monitor: Monitor
) -> Relaxation:
    """A bound on every plan that serves as many missions as ``routes``.

    Unless ``seconds`` is 0, rounds are skipped so as to take no longer than that.
    """
    served = [route and quickest for route, quickest in zip(routes, fastest)]
    flying = sum(problem.time(m, route) for m, route in enumerate(served) if route)
    cost, stops = problem.cost(routes), sum(loads(routes).values())
    scale = max(cost - problem.time_cost * flying, 1e-4 * cost, 1e-9) / stops
    goal = _Goal(cost, unserved_count(routes))
    prices = np.zeros((problem.mission_count, problem.station_count))
    schedule = scale * np.geomspace(_SOFTEST, _HARDEST, _ROUNDS)
    if problem.station_count < 2 * _COARSE_STATIONS:
        return _ascend(problem, prices, schedule, goal, seconds, monitor)

    spread = np.random.default_rng(0).permutation(problem.station_count)[:_COARSE_STATIONS]
    kept = np.union1d(spread, list(loads([own or quick for own, quick in zip(routes, fastest)])))
    kept = kept[tile_order(problem.stations.xy[kept])]
    coarse = problem.only_stations(kept, monitor.part(0, 0))
    schedule = scale * np.geomspace(_SOFTEST, _FINE_SOFTEST, _COARSE_ROUNDS)
    rough = _ascend(
        coarse, prices.take(kept, axis=1), schedule, goal, 0.3 * seconds, monitor.part(0, 0.3)
    )
    _, nearest = cKDTree(coarse.stations.xy).query(problem.stations.xy, 3)
    for column in nearest.T:
        prices += rough.prices[:, column] / 3
    rounds = np.clip(_FINE_WORK / (len(routes) * problem.legs.lengths.size), *_FINE_ROUNDS)
    schedule = scale * np.geomspace(_FINE_SOFTEST, _HARDEST, int(rounds))
    fine = _ascend(problem, prices, schedule, goal, 0.7 * seconds, monitor.part(0.3, 1))
    hints = [(mission, tuple(kept[list(route)].tolist())) for mission, route in rough.hints]
    return fine._replace(hints=hints + fine.hints)


def both_ways(
    problem: Problem, mission: int, prices: Floats, margin: float, limit: float = np.inf
) -> tuple[Terms, Swept, Floats]:
    """The search from the origin, and the least cost from each station on.

    Both are exact for stations on routes within ``margin`` of the cheapest.
    """
    terms = forward_terms(problem, mission, prices, problem.time_cost)
    ahead = sweep(problem, mission, terms, limit=limit, margin=margin)
    guide = np.where(np.isinf(terms.guide), np.inf, ahead.arrival)
    turned = Terms(terms.last, terms.first, terms.entering, terms.leaving, terms.toll, guide)
    return terms, ahead, sweep(problem, mission, turned, limit=ahead.cost, margin=margin).arrival


def surplus(problem: Problem, prices: Floats) -> Floats:
    """What each station could collect above its cost; negative where it falls short."""
    return takings(prices, problem.stations.capacity) - problem.stations.cost


class _Goal(NamedTuple):
    cost: float
    unserved: int


def _ascend(
    problem: Problem,
    prices: Floats,
    schedule: Floats,
    goal: _Goal,
    seconds: float,
    monitor: Monitor,
) -> Relaxation:
    count, stations = problem.mission_count, problem.stations
    claims, costs = np.empty(prices.shape), np.empty(count)
    routes: list[Route] = [()] * count
    hints: dict[tuple[int, Route], None] = {}
    best = Relaxation(-np.inf, prices, [])

    def weigh(softness: float, mission: int) -> None:
        monitor.check()
        own, known = prices[mission], routes[mission]
        limit = problem.priced(mission, known, own) if known else np.inf
        margin = _MARGIN * softness
        terms, ahead, rest = both_ways(problem, mission, own, margin, limit)
        costs[mission], routes[mission] = ahead.cost, ahead.route or ()
        excess = ahead.arrival + terms.toll + rest - ahead.cost
        batteries = problem.ends.outward[mission] / problem.missions.reach[mission]
        stop = np.minimum(batteries, len(routes[mission]) - 1).astype(int)
        claims[mission] = own - _reluctance(excess, stop, softness)

    def reprice(softness: float, start: int) -> None:
        monitor.check()
        terms = stations.cost, stations.capacity, softness, -(_MARGIN - 1) * softness, _STEP
        share_costs(claims, *terms, prices, start, start + batch)

    def each(work: Callable[[int], None], items: range) -> list[None]:
        return list(map(work, items)) if prices.size < _INLINE_WORK else in_parallel(work, items)

    batch = _PRICES_AT_ONCE // count + 1
    clock, done = Budget(seconds, len(schedule), monitor), 0
    while done < len(schedule):
        softness = schedule[done]
        each(partial(weigh, softness), range(count))
        ranked = np.sort(costs)[: count - goal.unserved]
        bound = ranked.sum() - np.maximum(surplus(problem, prices), 0).sum()
        if bound > best.bound:
            best = Relaxation(float(bound), prices.copy(), [])
        if 2 * done >= len(schedule):
            hints.update(dict.fromkeys(enumerate(routes)))
        if bound >= goal.cost * (1 - TOLERANCE):
            break
        if goal.unserved:
            # The dearest missions are the ones left out, and have that much less to claim.
            claims -= np.maximum(costs - ranked[-1], 0)[:, None]
        each(partial(reprice, softness), range(0, problem.station_count, batch))
        done = max(done + 1, int(clock.spent(done) * len(schedule)))
    return best._replace(hints=list(hints))


def _reluctance(excess: Floats, stop: Ints, softness: float) -> Floats:
    """``-softness * log`` of the chance that a mission uses each station.

    Stations compete with those that would be the same ``stop`` on its way.
    """
    near = excess < _MARGIN * softness
    choices = np.bincount(stop[near], np.exp(-excess[near] / softness), stop.max() + 1)
    return (
        np.where(near, excess, _MARGIN * softness) + softness * np.log(np.maximum(choices, 1))[stop]
    )
