"""The course of the search: build a plan, take drones away, then shorten and recombine."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import partial
from itertools import chain, zip_longest

import numpy as np

from ...common.arrays import Ints
from ...monitor import Monitor
from ...search import Budget, Search, in_parallel
from ...solving.jit import HAS_NUMBA
from ..partition import Partition
from ..problem import Problem, Route, rank
from .anneal import Sites
from .pool import best_routes
from .stream import Cooling, Stream

_NEIGHBOURS = 100
_EFFORT_A_SITE = 1500 if HAS_NUMBA else 15
_MOST_EFFORT = 700_000 if HAS_NUMBA else 3000

# Shares of the search.
_SETTLING = 0.02
_POLISHING = 0.06
_SQUEEZING, _MOST_SQUEEZING = 0.45, 0.8  # the second, while drones keep going quickly
_QUICK_SQUEEZE = 0.05
_PATIENCE = 0.25
_SQUEEZE_ROUND = 0.002

# Temperatures; see Stream.
_HOT, _WARM, _COOL, _COLD = 3.0, 0.3, 0.08, 0.02
# The effort for each site that makes another round from _HOT worth more than a longer one.
_ROUND_EFFORT = 2000

_POOLED_SITES = 50_000
_RECOMBINED_SITES = 8000
# Beyond these, recombining takes seconds and gains next to nothing.
_MOST_SITES_RECOMBINED = 300
_MOST_SITES_A_ROUTE = 26


class Solver:
    """``alone`` is each site's cheapest route of its own. Routes come without their stations."""

    def __init__(
        self, problem: Problem, alone: list[Route], drones: int, search: Search, monitor: Monitor
    ) -> None:
        self._problem, self._drones, self._monitor = problem, drones, monitor
        self._time_limit = search.time_limit
        sites = Sites(
            _neighbours(problem, monitor),
            np.array([route.base for route in alone], np.int64),
            np.array([route.cost for route in alone]),
        )
        self._streams = [
            Stream(problem, sites, drones, search.seed, index) for index in range(search.streams)
        ]
        effort = min(_EFFORT_A_SITE * problem.site_count, _MOST_EFFORT)
        self._budget = Budget(search.time_limit, effort, monitor)

    def solve(self, fewest_drones: int, lowest_cost: float) -> list[Route]:
        """Search until the budget is spent, or a plan meets the lower bound."""
        built = in_parallel(lambda stream: stream.construct(self._monitor.check), self._streams)
        routes = self._settle(self._best(built))
        if rank(self._problem, routes)[0]:
            routes = self._best([routes, self._squeeze(routes, self._drones)])
        routes = self._shrink(routes, fewest_drones)
        good_enough = (0, lowest_cost * (1 + 1e-12))
        effort = self._effort_left() / self._problem.site_count
        # A search too short to cool down from _HOT does better to stay near its start.
        hot = min(max(_HOT * effort / 1000, _WARM), _HOT)
        for rounds_left in range(max(int(effort / _ROUND_EFFORT), 1), 0, -1):
            now = self._spent()
            if rank(self._problem, routes) <= good_enough or now >= 1 - _POLISHING:
                break
            until = now + (1 - _POLISHING - now) / rounds_left
            routes = self._improve(routes, Cooling(hot, _COOL, until), varied=rounds_left > 1)
            routes = self._recombine(routes)
        if rank(self._problem, routes) <= good_enough:
            return routes
        return self._improve(routes, Cooling(_COOL, _COLD, 1.0))

    def _shrink(self, routes: list[Route], fewest: int) -> list[Route]:
        """Take away one drone after another, for as long as that works and pays."""
        problem = self._problem
        while (
            problem.rules.drone_cost > 0 and len(routes) > fewest and not rank(problem, routes)[0]
        ):
            fewer = self._squeeze(routes, len(routes) - 1)
            if rank(problem, fewer)[0]:
                break
            if rank(problem, fewer) >= rank(problem, routes):
                fewer = self._settle(fewer)
            if rank(problem, fewer) >= rank(problem, routes):
                break
            routes = fewer
        return routes

    def _squeeze(self, routes: list[Route], drones: int) -> list[Route]:
        """The fewer sites are still out, the longer it goes on without progress."""
        now = deadline = self._spent()
        end = min(max(_SQUEEZING, now + _QUICK_SQUEEZE), _MOST_SQUEEZING)
        fewest, handful = math.inf, max(self._problem.site_count / drones / 8, 1)
        for stream in self._streams:
            stream.begin_squeeze(routes, drones)
        while True:
            work = partial(Stream.squeeze, until=min(now + _SQUEEZE_ROUND, 1), budget=self._budget)
            best, now = self._best(in_parallel(work, self._streams)), self._spent()
            missing, _ = rank(self._problem, best)
            if 0 < missing < fewest:
                fewest, deadline = missing, now + _PATIENCE / max(missing / handful, 1)
            if not missing or now >= min(deadline, end):
                return best

    def _settle(self, routes: list[Route]) -> list[Route]:
        return self._improve(routes, Cooling(_WARM, _COOL, min(self._spent() + _SETTLING, 1.0)))

    def _improve(self, routes: list[Route], cooling: Cooling, varied: bool = False) -> list[Route]:
        """If ``varied``, every other stream is lenient."""
        varied = varied and not rank(self._problem, routes)[0]

        def work(index: int) -> list[Route]:
            lenient = varied and index % 2 == 1
            return self._streams[index].improve(routes, cooling, lenient, self._budget)

        return self._best([routes, *in_parallel(work, range(len(self._streams)))])

    def _recombine(self, routes: list[Route]) -> list[Route]:
        """Set partitioning over the routes that the streams met in their better plans."""
        problem = self._problem
        seconds = math.inf
        if self._time_limit:
            seconds = min(self._budget.seconds_left, self._time_limit / 20)
        most_sites = min(_MOST_SITES_RECOMBINED, _MOST_SITES_A_ROUTE * len(routes))
        if problem.site_count > most_sites or seconds < 0.1:
            return routes
        # HiGHS's work grows with the sites in all the routes that it is given.
        entries = max(problem.site_count / len(routes), 8)
        share = int(_POOLED_SITES / entries / len(self._streams))
        pooled = [best_routes(stream.pool, share) for stream in self._streams]
        cheapest = {frozenset(route.stops): route for route in routes}
        for route in filter(None, chain.from_iterable(zip_longest(*pooled))):
            sites = frozenset(route.stops)
            if sites not in cheapest or route.cost < cheapest[sites].cost:
                cheapest[sites] = route
        chosen, _ = Partition(problem.site_count, list(cheapest.values()), self._monitor).choose(
            len(routes),
            rank(problem, routes)[0],
            sum(route.cost for route in routes),
            int(_RECOMBINED_SITES / entries),
            time_limit=seconds,
            node_limit=50,
        )
        return chosen or routes

    def _effort_left(self) -> float:
        """For each stream, at the pace so far."""
        spent = self._spent()
        return self._streams[0].effort * (1 - spent) / max(spent, 1e-9)

    def _spent(self) -> float:
        effort = max(stream.effort for stream in self._streams)
        for stream in self._streams:
            stream.effort = effort
        return self._budget.spent(effort)

    def _best(self, plans: Iterable[list[Route]]) -> list[Route]:
        return min(plans, key=partial(rank, self._problem))


def _neighbours(problem: Problem, monitor: Monitor) -> Ints:
    sites = problem.site_count
    near = np.empty((sites, min(sites, _NEIGHBOURS)), np.int64)
    for site in range(sites):
        monitor.check()
        lengths = problem.length[site, :sites].copy()
        lengths[site] = -1.0
        near[site] = np.argsort(lengths, kind="stable")[:_NEIGHBOURS]
    return near
