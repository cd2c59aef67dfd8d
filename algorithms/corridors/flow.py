"""The fixed-charge flow model: a unit of flow for each mission, through stations paid for once."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np

from ..common.arrays import Floats
from ..monitor import Monitor
from ..solving.mip import Model
from .arcs import OUTSIDE, Arcs
from .construct import fastest_among
from .problem import Problem, Routes

Terms = list[tuple[int, float]]


class FlowModel:
    """Variables are the arcs in order, then whether each mission is left out, then stations."""

    def __init__(self, problem: Problem, arcs: Arcs, most_unserved: int) -> None:
        self._problem, self._arcs = problem, arcs
        self._model = model = Model()
        count, capacity = problem.mission_count, problem.stations.capacity
        deadlines = problem.missions.deadline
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
        for station, missions in visitors.items():
            built = model.binary(problem.stations.cost[station])
            for mission in missions:
                model.constrain([*arriving[mission, station], *leaving[mission, station]], 0, 0)
                model.constrain([*arriving[mission, station], (built, -1.0)], high=0)
            if len(missions) > capacity[station]:
                load = [term for mission in missions for term in arriving[mission, station]]
                model.constrain([*load, (built, -float(capacity[station]))], high=0)

    def cheapest(self, monitor: Monitor, **limits: Any) -> tuple[Routes | None, float]:
        """The best routes found, and a bound on their cost."""
        solution = self._model.solve(monitor, **limits)
        return self._routes(solution.values), solution.bound

    def fullest(self, monitor: Monitor, **limits: Any) -> Routes | None:
        """Routes that serve the most missions, at any cost. This replaces the objective."""
        costs = np.zeros(len(self._model.costs))
        costs[self._left_out] = 1
        self._model.costs[:] = costs.tolist()
        return self._routes(self._model.solve(monitor, **limits).values)

    def _routes(self, values: Floats | None) -> Routes | None:
        """Found afresh among each mission's stations, so that no solver tolerance gets in."""
        if values is None:
            return None
        arcs = self._arcs
        used = (values[: len(arcs.head)] > 1e-4) & (arcs.head != OUTSIDE)
        return [
            fastest_among(self._problem, mission, arcs.head[used & (arcs.mission == mission)])
            for mission in range(self._problem.mission_count)
        ]
