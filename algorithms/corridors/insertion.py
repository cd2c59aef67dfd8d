"""Greedy insertion: routes found one mission at a time, beside those of the others."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ..common.arrays import Ints
from ..common.rows import Records
from ..monitor import Monitor
from ..solving.budget import Budget
from ..solving.streams import in_parallel
from .labels import find_route, new_labels, offers_at
from .problem import END, UNLIMITED, Problem, Route, Solution
from .shortest_paths import cheapest

# Label setting weighs every way through this many stations in a few milliseconds.
_MOST_ELIGIBLE = 400
# Multipliers of a relaxed deadline, spread widely so that some route is likely to keep it.
_TIME_WEIGHTS = (0.3, 2, 10)
# Of the cheapest station, what all flying costs where time is free: enough only to break ties.
_TIE_BREAK = 1e-4


def with_time_cost(problem: Problem) -> Problem:
    """Where time is free, give it a trifling cost, so that no route wanders."""
    if problem.time_cost > 0:
        return problem
    cost = problem.stations["cost"]
    least = cost[cost > 0].min() if cost.any() else 1.0
    return problem._replace(time_cost=float(_TIE_BREAK * least / problem.missions["fastest"].sum()))


def cheap_route(
    problem: Problem, mission: int, offers: Records, room: int = UNLIMITED, limit: float = np.inf
) -> Route | None:
    """A route that keeps the deadline and builds ``room`` stations at most, if one is found.

    Where only one of the two limits binds, one is found if there is any. Time must have a cost.
    """
    builds = problem.stations["is_new"] * (offers["load"] == 0)
    prices = np.where(builds > room, np.inf, offers["price"])
    route = cheapest(problem, mission, prices, problem.time_cost, limit)
    if route is None or (problem.on_time(mission, route) and builds[list(route)].sum() <= room):
        return route
    eligible = np.flatnonzero(prices < np.inf)
    if len(eligible) > _MOST_ELIGIBLE:
        # Ever more weight on time, and at last on the number of stations alone.
        balance = problem.priced(mission, route, prices) / problem.missions["fastest"][mission]
        free = np.where(prices < np.inf, 0.0, np.inf)
        terms = [(prices, problem.time_cost + weight * balance) for weight in _TIME_WEIGHTS]
        terms += [(free, 1.0), (free + builds, 1e-3 / problem.missions["fastest"][mission])]
        routes = [route, *(cheapest(problem, mission, *term) for term in terms)]
        eligible = np.flatnonzero(problem.loads(routes))
    stops = np.empty(len(eligible) + 1, np.int64)
    work = new_labels(len(eligible))
    if find_route(problem, work, offers, eligible, mission, float(limit), room, stops) == np.inf:
        return None
    return tuple(stops[: stops.tolist().index(END)].tolist())


def routes_alone(problem: Problem, fastest: Sequence[Route], monitor: Monitor) -> list[Route]:
    """A cheap route for each mission, were it to pay for all its stations."""
    problem = with_time_cost(problem)
    offers = offers_at(problem, np.zeros(len(problem.stations), np.int64))

    def alone(mission: int) -> Route:
        monitor.progress(mission / len(fastest))
        limit = problem.priced(mission, fastest[mission], offers["price"])
        found = cheap_route(problem, mission, offers, limit=limit)
        return fastest[mission] if found is None else found

    return in_parallel(alone, range(len(fastest)))


def reinsert(
    problem: Problem, solution: Solution, order: Iterable[int], fallbacks: Solution, budget: Budget
) -> Solution:
    """Give each mission in turn its best route beside the others. Never makes a solution worse.

    Once time is up, only unserved missions get a turn, and may build only their ``fallbacks``.
    """
    routes, loads = list(solution), problem.loads(solution).astype(np.int64)
    for mission in order:
        budget.monitor.check()
        old, is_late = routes[mission], not budget.seconds_left
        if is_late and old is not None:
            continue
        loads[list(old or ())] -= 1
        offers, room = offers_at(problem, loads), problem.most_new - problem.new_count(loads)
        if is_late:
            offers["price"][_unbuilt_but(loads, fallbacks[mission])] = np.inf
        limit = np.inf if old is None else problem.priced(mission, old, offers["price"])
        found = cheap_route(problem, mission, offers, room, limit)
        if found is not None:
            routes[mission] = found
        loads[list(routes[mission] or ())] += 1
    return routes


def complete(problem: Problem, solution: Solution, fallbacks: Solution, budget: Budget) -> Solution:
    """Serve every unserved mission for which there is room."""
    unserved = [mission for mission, route in enumerate(solution) if route is None]
    return reinsert(problem, solution, unserved, fallbacks, budget)


def trimmed(problem: Problem, solution: Solution) -> Solution:
    """Leave out the missions of the least used new stations, until few enough are left."""
    while problem.new_count(loads := problem.loads(solution)) > problem.most_new:
        built = np.flatnonzero(loads * problem.stations["is_new"])
        closed = built[loads[built].argmin()]
        solution = [None if closed in (route or ()) else route for route in solution]
    return solution


def _unbuilt_but(loads: Ints, route: Route | None) -> Ints:
    unbuilt = loads == 0
    unbuilt[list(route or ())] = False
    return np.flatnonzero(unbuilt)
