"""Routes found one mission at a time."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from .problem import Problem, Route, Routes, loads
from .router import route_among
from .sweep import cheapest, forward_terms, sweep

# The router weighs every way through this many stations in a few milliseconds.
_WHOLE_POOL = 400


def timely_route(problem: Problem, mission: int, prices: Floats) -> Route | None:
    """A cheap route that keeps the deadline; None only if there is none at any finite price."""
    route = cheapest(problem, mission, prices, problem.time_cost)
    if route is None or problem.on_time(mission, route):
        return route
    fastest = cheapest(problem, mission, np.where(np.isinf(prices), np.inf, 0.0), 1.0)
    if fastest is None or not problem.on_time(mission, fastest):
        return None
    pool = {*route, *fastest}
    if problem.station_count <= _WHOLE_POOL:
        pool.update(range(problem.station_count))
    else:
        # Weights at which the slack to the deadline is worth ever more of the prices.
        balance = prices[list(fastest)].sum() / problem.missions.deadline[mission]
        for haste in (1, 5, 25):
            weight = problem.time_cost + haste * balance
            pool.update(cheapest(problem, mission, prices, weight) or ())
    return route_among(problem, mission, np.array(sorted(pool), np.int64), prices) or fastest


def fastest_route(problem: Problem, mission: int) -> Route | None:
    """Whether or not it keeps the deadline."""
    free = np.zeros(problem.station_count)
    terms = forward_terms(problem, mission, free, 1.0)
    timely = sweep(problem, mission, terms).route
    return (
        timely
        if timely and problem.on_time(mission, timely)
        else sweep(problem, mission, terms._replace(guide=free)).route
    )


def cost_alone(problem: Problem, mission: int, known: Route, monitor: Monitor) -> float:
    """What the mission costs if it pays for all its stations; no more than by ``known``."""
    monitor.check()
    prices = problem.stations.cost
    routes = known, timely_route(problem, mission, prices) or known
    return min(problem.priced(mission, route, prices) for route in routes)


def fastest_among(problem: Problem, mission: int, stations: Ints) -> Route | None:
    pool, free = np.unique(stations).astype(np.int64), np.zeros(problem.station_count)
    return route_among(problem._replace(time_cost=1.0), mission, pool, free)


def prices_beside(problem: Problem, routes: Routes) -> Floats:
    """What a further mission pays at each station: 0 once built, infinite once full."""
    prices = problem.stations.cost.copy()
    for station, load in loads(routes).items():
        prices[station] = np.inf if load >= problem.stations.capacity[station] else 0.0
    return prices


def reinsert(problem: Problem, routes: Routes, order: Iterable[int], monitor: Monitor) -> Routes:
    """Give each mission in turn its best route beside the others. Never makes a plan worse."""
    routes = list(routes)
    for mission in order:
        monitor.check()
        old, routes[mission] = routes[mission], None
        prices = prices_beside(problem, routes)
        options = [route for route in (old, timely_route(problem, mission, prices)) if route]
        costs = [problem.priced(mission, route, prices) for route in options]
        routes[mission] = options[np.argmin(costs)] if options else None
    return routes


def complete(problem: Problem, routes: Routes, monitor: Monitor) -> Routes:
    """Serve every unserved mission for which the stations have room."""
    unserved = [mission for mission, route in enumerate(routes) if route is None]
    return reinsert(problem, routes, unserved, monitor)
