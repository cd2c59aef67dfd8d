"""Lower bounds on the number of drones and on the cost of serving every site of a problem."""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..common.arrays import Bools, Floats
from ..monitor import Monitor
from .options import Costs
from .problem import CLOSE, ENERGY, LOAD, OPEN, WORK, Problem

# The assignment bound takes cubic time and cannot be cancelled.
_MOST_SITES_ASSIGNED = 1200


class Bound:
    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        sites = problem.site_count
        self._problem, self._tasks = problem, problem.tasks[:sites]
        self._length = problem.length[:sites, :sites]
        self._home = problem.length[:sites, problem.bases].min(axis=1)
        self._follows = self._may_follow()
        self._metres = self._forest_lengths(monitor)
        if sites <= _MOST_SITES_ASSIGNED:
            self._metres = np.maximum(self._metres, self._assignment(Costs(0, 0, 1), 1))
        self._seconds, enough = self._busy_times()
        fewest = max(
            math.ceil(self._tasks[:, LOAD].sum() / problem.rules.payload),
            int(np.argmax(enough)) + 1,
            self._rush_hour(),
            _large_clique(~(self._follows | self._follows.T), monitor),
        )
        self.drones = min(fewest, sites)

    def cost(self, costs: Costs) -> float:
        fleet = np.arange(1, len(self._home) + 1)
        by_fleet = costs.drone * fleet + costs.time * self._seconds + costs.distance * self._metres
        bound = float(by_fleet[self.drones - 1 :].min())
        if len(self._home) <= _MOST_SITES_ASSIGNED:
            bound = max(bound, self._assignment(costs, self.drones))
        return bound

    def _may_follow(self) -> Bools:
        """Whether one drone can serve the site of the row, and later that of the column."""
        tasks, rules = self._tasks, self._problem.rules
        done = np.maximum(tasks[:, OPEN], self._home * rules.pace) + tasks[:, WORK]
        follows = np.array(
            [
                (leaves + row * rules.pace <= tasks[:, CLOSE])
                & (load + tasks[:, LOAD] <= rules.payload)
                for leaves, row, load in zip(done, self._length, tasks[:, LOAD])
            ]
        )
        np.fill_diagonal(follows, False)
        return follows

    def _forest_lengths(self, monitor: Monitor) -> Floats:
        """For 1, 2, ... drones: a spanning forest of so many trees, and two flights home each."""
        reach = np.full(len(self._home), np.inf)
        waiting = np.ones(len(reach), bool)
        site, edges = 0, []
        for _ in range(len(reach) - 1):
            monitor.check()
            waiting[site] = False
            reach = np.where(waiting, np.minimum(reach, self._length[site]), np.inf)
            site = int(reach.argmin())
            edges.append(reach[site])
        forests = np.cumsum([0.0, *sorted(edges)])[::-1]
        return forests + 2 * np.cumsum(np.sort(self._home))

    def _busy_times(self) -> tuple[Floats, Bools]:
        """For 1, 2, ... drones: their time flying, working and charging, and whether it fits."""
        rules, fleet = self._problem.rules, np.arange(1, len(self._home) + 1)
        charged = np.maximum(
            self._metres + self._tasks[:, ENERGY].sum() - fleet * rules.capacity, 0
        )
        seconds = self._metres * rules.pace + self._tasks[:, WORK].sum()
        seconds += charged * rules.charge_pace + np.ceil(charged / rules.capacity) * rules.swap_time
        return seconds, (seconds <= fleet * rules.horizon) & (rules.recharges | (charged == 0))

    def _rush_hour(self) -> int:
        """The drones that the sites whose windows lie within some period need in that period."""
        tasks, rules = self._tasks, self._problem.rules
        onward = np.min(self._length, axis=1, where=self._follows, initial=np.inf)
        onward[np.isinf(onward)] = 0.0
        busy = tasks[:, WORK] + onward * rules.pace
        shares = np.linspace(0, 1, 30)
        starts, ends = (np.quantile(tasks[:, column], shares) for column in (OPEN, CLOSE))
        after, before = tasks[:, OPEN] >= starts[:, None], tasks[:, CLOSE] <= ends[:, None]
        periods = np.maximum(ends - starts[:, None], 0.0)
        drones = 0.0
        for pace in (0.0, rules.charge_pace):
            # A drone may enter the period full, and its last site may run over the end.
            seconds = busy + pace * (tasks[:, ENERGY] + onward)
            seconds = np.minimum(seconds, np.quantile(seconds, 0.75))
            room = periods + pace * rules.capacity + seconds.max() + 1e-6
            drones = max(drones, float(((after * seconds) @ before.T / room).max()))
        return math.ceil(drones)

    def _assignment(self, costs: Costs, drones: int) -> float:
        """Give each site a successor: another site, or the first of a further drone."""
        tasks, sites, pace = self._tasks, len(self._home), self._problem.rules.pace
        latest_done = tasks[:, CLOSE] + tasks[:, WORK]
        seconds = np.maximum(self._length * pace, tasks[:, OPEN] - latest_done[:, None])
        direct = np.where(
            self._follows, costs.distance * self._length + costs.time * seconds, np.inf
        )
        home = self._home * (costs.distance + costs.time * pace)
        matrix = np.full((sites + drones, sites + drones), np.inf)
        matrix[:sites, :sites] = np.minimum(direct, costs.drone + home[:, None] + home)
        matrix[:sites, sites:], matrix[sites:, :sites] = home[:, None], home
        fixed = costs.drone * drones + costs.time * tasks[:, WORK].sum()
        return float(fixed + matrix[linear_sum_assignment(matrix)].sum())


def _large_clique(apart: Bools, monitor: Monitor) -> int:
    """The size of a set of sites of which no two can share a drone, grown greedily."""
    apart = apart & ~np.eye(len(apart), dtype=bool)
    degrees = apart.sum(axis=1)
    largest = 1
    for site in np.argsort(-degrees, kind="stable")[: max(20_000 // len(apart), 1)]:
        monitor.check()
        size, joinable = 1, np.flatnonzero(apart[site])
        while len(joinable):
            few = len(joinable) <= 200
            scores = apart[np.ix_(joinable, joinable)].sum(axis=1) if few else degrees[joinable]
            joinable = joinable[apart[joinable[scores.argmax()], joinable]]
            size += 1
        largest = max(largest, size)
    return largest
