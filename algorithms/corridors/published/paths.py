"""Yen's algorithm (1971) for the K shortest loopless paths: a mission's fastest routes."""

from __future__ import annotations

import heapq

import numpy as np

from ...solving.budget import Budget
from ..problem import Problem, Route
from ..shortest_paths import grow_tree, weights_of


def fastest_paths(
    problem: Problem, mission: int, fastest: Route, count: int, budget: Budget
) -> list[Route]:
    """Up to ``count`` routes that keep the deadline, fastest first."""
    everywhere = np.arange(len(problem.stations))
    weights = weights_of(problem, mission, np.zeros(len(everywhere)), 1.0)._replace(direct=np.inf)
    found = [fastest]
    waiting: list[tuple[float, Route]] = []

    def consider(route: Route) -> None:
        entry = problem.seconds(mission, route), route
        is_fresh = route not in found and entry not in waiting
        if is_fresh and entry[0] < np.inf and problem.on_time(mission, route):
            heapq.heappush(waiting, entry)

    def branch(root: Route) -> None:
        budget.monitor.check()
        first, stop_cost, depth = weights.first.copy(), weights.stop_cost.copy(), len(root)
        if root:
            first = problem.leg_seconds(mission, everywhere[root[-1], None], everywhere) - stop_cost
        stop_cost[list(root)] = np.inf
        first[[path[depth] for path in found if path[:depth] == root and path != root]] = np.inf
        consider(root)
        if spur := grow_tree(
            problem, mission, weights._replace(first=first, stop_cost=stop_cost)
        ).route:
            consider(root + spur)

    while len(found) < count and budget.seconds_left:
        for depth in range(len(found[-1]) + 1):
            branch(found[-1][:depth])
        if not waiting:
            break
        found.append(heapq.heappop(waiting)[1])
    return found
