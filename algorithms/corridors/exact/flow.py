"""The fixed-charge flow model: a unit of flow for each mission, through stations paid for once.

It is the strong arc formulation of multicommodity network design (Magnanti and Wong, 1984), with a
linking constraint for each mission and station. HiGHS solves it by branch and cut.
"""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...monitor import Monitor
from ...solving.mip import Model
from ..problem import Problem, Route, Solution
from ..shortest_paths import cheapest
from .arcs import OUTSIDE, Arcs

Terms = list[tuple[int, float]]

_GAP = 1e-8


class FlowModel:
    """Variables are the arcs in order, then whether each mission is left out, then stations."""

    def __init__(self, problem: Problem, arcs: Arcs, most_unserved: int) -> None:
        self._problem, self._arcs = problem, arcs
        self._model = model = Model()
        count, capacity = len(problem.missions), problem.stations["capacity"]
        deadlines = problem.missions["deadline"]
        # Once the stations are chosen, only a limit can make a split flow worth while.
        whole = bool(capacity.min() < count) | np.isfinite(deadlines)
        arriving: dict[tuple[int, int], Terms] = defaultdict(list)
        leaving: dict[tuple[int, int], Terms] = defaultdict(list)
        durations: dict[int, Terms] = defaultdict(list)
        for mission, tail, head, seconds in zip(*(column.tolist() for column in arcs)):
            flow = model.variable(problem.time_cost * seconds, high=1, integer=bool(whole[mission]))
            leaving[mission, tail].append((flow, -1.0))
            arriving[mission, head].append((flow, 1.0))
            durations[mission].append((flow, seconds))

        self._left_out = [
            model.variable(high=min(most_unserved, 1), integer=True) for _ in range(count)
        ]
        model.constrain([(left_out, 1.0) for left_out in self._left_out], high=most_unserved)
        for mission, left_out in enumerate(self._left_out):
            model.constrain([*arriving[mission, OUTSIDE], (left_out, 1.0)], 1, 1)
            if np.isfinite(deadlines[mission]):
                deadline = deadlines[mission]
                model.constrain([*durations[mission], (left_out, deadline)], high=deadline)

        visitors: dict[int, list[int]] = defaultdict(list)
        for mission, station in sorted({*arriving, *leaving}):
            if station != OUTSIDE:
                visitors[station].append(mission)
        new: Terms = []
        for station, missions in visitors.items():
            built = model.binary(problem.stations["cost"][station])
            if problem.stations["is_new"][station]:
                new.append((built, 1.0))
            for mission in missions:
                model.constrain([*arriving[mission, station], *leaving[mission, station]], 0, 0)
                model.constrain([*arriving[mission, station], (built, -1.0)], high=0)
            if len(missions) > capacity[station]:
                load = [term for mission in missions for term in arriving[mission, station]]
                model.constrain([*load, (built, -float(capacity[station]))], high=0)
        if len(new) > problem.most_new:
            model.constrain(new, high=problem.most_new)

    def cheapest(self, monitor: Monitor, **limits: Any) -> tuple[Solution, float]:
        """The best solution found, and a bound on its cost."""
        found = self._model.solve(monitor, gap=_GAP, **limits)
        return self._solution(found.values), found.bound

    def fullest(self, monitor: Monitor, **limits: Any) -> tuple[Solution, int]:
        """The most missions served at any cost, and a bound on the unserved. Spoils the costs."""
        costs = np.zeros(len(self._model.costs))
        costs[self._left_out] = 1
        self._model.costs[:] = costs.tolist()
        found = self._model.solve(monitor, **limits)
        return self._solution(found.values), math.ceil(max(found.bound, 0) - 1e-6)

    def _solution(self, values: Floats | None) -> Solution:
        missions = range(len(self._problem.missions))
        return [None if values is None else self._route(values, mission) for mission in missions]

    def _route(self, values: Floats, mission: int) -> Route | None:
        """Found afresh among the mission's stations, so that no solver tolerance gets in."""
        problem, arcs = self._problem, self._arcs
        if values[self._left_out[mission]] > 0.5:
            return None
        used = (values[: len(arcs.head)] > 1e-4) & (arcs.mission == mission)
        prices = np.full(len(problem.stations), np.inf)
        prices[arcs.head[used & (arcs.head != OUTSIDE)]] = 0
        route = cheapest(problem, mission, prices, 1.0)
        return route if route is not None and problem.on_time(mission, route) else None
