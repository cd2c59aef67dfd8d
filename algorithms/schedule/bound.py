"""Lower bounds on the drones and the cost of any plan that serves so many of some sites.

They count every flight by a length that no detour shortens, at the drone's best pace.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor
from ..routing.forest import least_totals
from ..routing.problem import Problem
from ..solving.budget import Budget
from .options import Costs

# The assignment bound takes cubic time and cannot be cancelled.
_MOST_SITES_ASSIGNED = 1200
# Periods start and end at so many quantiles of the windows, and no site counts for more of a period
# than this quantile of them does.
_PERIOD_ENDS, _LONGEST_COUNTED = 30, 0.75
# Greedy cliques start from this many sites over the number of sites. Among so few that may still
# join, degrees are counted anew.
_CLIQUE_STARTS, _FEW_JOINABLE = 20_000, 200
# Rounding must not push a bound up to the next whole drone: a share, and seconds.
_ROUNDING, _ROUNDING_S = 1e-12, 1e-6


class Bound:
    def __init__(
        self, problem: Problem, lengths: Floats, sites: Ints, served: int, budget: Budget
    ) -> None:
        self._rules, self._tasks = problem.rules, problem.tasks[sites]
        self._served, self._missing = served, len(sites) - served
        self._length = lengths[np.ix_(sites, sites)]
        self._home = lengths[sites[:, None], problem.bases].min(axis=1)
        self._follows = self._may_follow()
        self._metres = self._nearest_lengths()
        if not self._missing:
            self._raise_forests(1, 0.0, budget)
        apart = ~(self._follows | self._follows.T)
        fewest = max(
            math.ceil(self._least("load") / self._rules.payload),
            self._energetic_reasoning(),
            _large_clique(apart, budget.monitor) - self._missing,
        )
        self.drones = min(max(fewest, self._enough_drones()), served)

    def cost(self, costs: Costs, known_length: float, budget: Budget) -> float:
        """``known_length`` is that of some plan. This may also raise ``drones``."""
        if not self._missing and budget.seconds_left:
            self._raise_forests(self.drones, known_length, budget)
            self.drones = max(self.drones, self._enough_drones())
        fleet = np.arange(1, self._served + 1)
        by_fleet = costs.total(fleet, self._busy_times()[0], self._metres)
        bound = float(by_fleet[self.drones - 1 :].min())
        if len(self._home) <= _MOST_SITES_ASSIGNED:
            bound = max(bound, self._assignment(costs))
        return bound

    def _least(self, field: str) -> float:
        """What the sites that are served add up to."""
        return float(np.sort(self._tasks[field])[: self._served].sum())

    def _may_follow(self) -> Bools:
        """Whether one drone can serve the site of the row, and later that of the column."""
        tasks, pace, payload = self._tasks, self._rules.least_pace, self._rules.payload
        closes, loads = tasks["closes"].copy(), tasks["load"].copy()
        done = np.maximum(tasks["opens"], self._home * pace) + tasks["work"]
        follows = np.array(
            [
                (leaves + row * pace <= closes) & (load + loads <= payload)
                for leaves, row, load in zip(done, self._length, loads)
            ]
        )
        np.fill_diagonal(follows, False)
        return follows

    def _nearest_lengths(self) -> Floats:
        """For 1, 2, ... drones: two flights home each, and a flight on from every other site."""
        onward = np.min(self._length, axis=1, where=self._follows, initial=self._length.max())
        between = np.cumsum([0.0, *np.sort(onward)])[: self._served][::-1]
        return between + 2 * np.cumsum(np.sort(self._home))[: self._served]

    def _raise_forests(self, drones: int, target: float, budget: Budget) -> None:
        def binding(totals: Floats) -> int:
            return drones - 1 + int(totals[drones - 1 :].argmin())

        totals = least_totals(self._length, self._home, self._home, binding, target, budget)
        self._metres = np.maximum(self._metres, totals)

    def _busy_times(self) -> tuple[Floats, Bools]:
        """For 1, 2, ... drones: their time flying, working and charging, and whether it fits."""
        rules, fleet = self._rules, np.arange(1, self._served + 1)
        flying = self._metres * rules.least_pace * (1 - _ROUNDING)
        charged = np.maximum(flying + self._least("energy") - fleet * rules.usable_energy, 0)
        seconds = flying + self._least("work") + charged * rules.charge_ratio
        seconds += np.ceil(charged / rules.usable_energy) * rules.swap_time
        return seconds, (seconds <= fleet * rules.horizon) & (rules.recharges | (charged == 0))

    def _enough_drones(self) -> int:
        return int(np.argmax(self._busy_times()[1])) + 1

    def _energetic_reasoning(self) -> int:
        """The drones that the sites whose windows lie within some period need in that period."""
        tasks, rules = self._tasks, self._rules
        onward = np.min(self._length, axis=1, where=self._follows, initial=np.inf)
        onward = np.where(np.isinf(onward), 0.0, onward * rules.least_pace)
        shares = np.linspace(0, 1, _PERIOD_ENDS)
        starts, ends = (np.quantile(tasks[field], shares) for field in ("opens", "closes"))
        after, before = tasks["opens"] >= starts[:, None], tasks["closes"] <= ends[:, None]
        periods = np.maximum(ends - starts[:, None], 0.0)
        drones = 0.0
        for ratio in (0.0, rules.charge_ratio):
            # A drone may enter the period full, and its last site may run over the end.
            seconds = tasks["work"] + onward + ratio * (tasks["energy"] + onward)
            seconds = np.minimum(seconds, np.quantile(seconds, _LONGEST_COUNTED))
            needed = (after * seconds) @ before.T - self._missing * seconds.max()
            room = periods + ratio * rules.usable_energy + seconds.max() + _ROUNDING_S
            drones = max(drones, float((needed / room).max()))
        return math.ceil(drones)

    def _assignment(self, costs: Costs) -> float:
        """Give each site a successor: another site, or the first of a further drone.

        Each site that may stay out adds a row and a column that take any site for nothing.
        """
        tasks, sites, pace = self._tasks, len(self._home), self._rules.least_pace
        latest_done = tasks["closes"] + tasks["work"]
        seconds = np.maximum(self._length * pace, tasks["opens"] - latest_done[:, None])
        direct = np.where(self._follows, costs.total(0, seconds, self._length), np.inf)
        home = self._home * (costs.distance + costs.time * pace)
        homes = slice(sites, sites + self.drones)
        matrix = np.zeros((sites + self.drones + self._missing,) * 2)
        matrix[:sites, :sites] = np.minimum(direct, costs.drone + home[:, None] + home)
        matrix[:sites, homes], matrix[homes, :sites] = home[:, None], home
        matrix[sites:, sites:] = np.inf
        fixed = costs.drone * self.drones + costs.time * self._least("work")
        return float(fixed + matrix[linear_sum_assignment(matrix)].sum())


def _large_clique(apart: Bools, monitor: Monitor) -> int:
    """The size of a set of sites of which no two can share a drone, grown greedily."""
    apart = apart & ~np.eye(len(apart), dtype=bool)
    degrees = apart.sum(axis=1)
    largest = 1
    for site in np.argsort(-degrees, kind="stable")[: max(_CLIQUE_STARTS // len(apart), 1)]:
        monitor.check()
        size, joinable = 1, np.flatnonzero(apart[site])
        while len(joinable):
            few = len(joinable) <= _FEW_JOINABLE
            scores = apart[np.ix_(joinable, joinable)].sum(axis=1) if few else degrees[joinable]
            joinable = joinable[apart[joinable[scores.argmax()], joinable]]
            size += 1
        largest = max(largest, size)
    return largest
