"""A model whose vehicles charge on their way, with all that its methods look up."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..monitor import Monitor
from .arrays import problem_of
from .features import Feature, require_supported
from .labels.chains import find_chains
from .labels.placement import Placer
from .model import Model
from .neighbours import nearest_tasks
from .problem import NONE, Solution, Tour, served_by, sites_of
from .reach import Reach, find_reach
from .search.rich_problem import RichProblem, stack_kinds
from .search.state import ALONE

SUPPORTED = set(Feature) - {Feature.HOME_TRIPS, Feature.DEPOT_LIMITS}

# Hills and wind leave many undominated chains between two pads. Among many pads a few are kept.
_FEW_PADS, _ALL_CHAINS, _FEW_CHAINS = 50, 128, 3
# Strings are removed among so many neighbours.
_NEIGHBOURS = 100


class SolutionScore(NamedTuple):
    missing: int  # Tasks, with a pickup and its drop as one.
    cost: float


class Instance:
    """``problems`` and ``placers`` are by vehicle type, and ``reach`` is of any type.

    Flights are between points and ``is_level`` if no way by a third place saves time or energy.
    ``is_exact`` keeps every way to charge, however many there are.
    """

    def __init__(
        self, model: Model, monitor: Monitor, *, is_level: bool = False, is_exact: bool = False
    ) -> None:
        require_supported(model, SUPPORTED, "The search that charges on the way")
        self.model, self._monitor = model, monitor
        self.problems = [problem_of(model, kind) for kind in range(len(model.vehicle_types))]
        self.problem = self.problems[0]
        is_thorough = is_level or is_exact or len(model.depots) + len(model.stations) <= _FEW_PADS
        width = _ALL_CHAINS if is_thorough else _FEW_CHAINS
        self.placers = [
            Placer(it, find_chains(it, width, monitor), monitor) for it in self.problems
        ]
        self._reaches = [
            find_reach(problem, placer, is_level, monitor) if vehicle.count else Reach({}, [])
            for problem, placer, vehicle in zip(self.problems, self.placers, model.vehicle_types)
        ]
        alone = {task: tours[0] for task in range(len(model.tasks)) if (tours := self.lone(task))}
        doubtful = {task for reach in self._reaches for task in reach.doubtful}
        self.reach = Reach(alone, sorted(doubtful - set(alone)))
        counts = sum(vehicle.count for vehicle in model.vehicle_types)
        self.most_vehicles = int(min(model.vehicles, counts, len(self.reach.sites)))

    def lone(self, task: int) -> list[Tour]:
        """For each type that can serve the task alone, its tour. The cheapest is first."""
        tours = [
            reach.alone[task]._replace(kind=kind)
            for kind, reach in enumerate(self._reaches)
            if task in reach.alone
        ]
        return sorted(tours, key=self.cost)

    def cost(self, tour: Tour) -> float:
        return tour.cost + self.problems[tour.kind].rules.drone_cost

    def score(self, solution: Solution) -> SolutionScore:
        is_left = ~self.problem.tasks["is_drop"][: len(self.model.tasks)]
        is_left[list(served_by(self.problem, solution))] = False
        return SolutionScore(int(is_left.sum()), sum(map(self.cost, solution)))

    def complete(self, tour: Tour, in_haste: bool = False) -> Tour:
        """With its stations."""
        return self.placers[tour.kind].complete(tour, in_haste)

    @cached_property
    def near(self) -> Ints:
        return nearest_tasks(self.problem, len(self.model.tasks), _NEIGHBOURS, self._monitor)

    @cached_property
    def alone(self) -> Any:
        return self._alone_table(self.reach)

    @cached_property
    def rich(self) -> RichProblem | None:
        tasks = self.problem.tasks[: self.problem.site_count]
        if len(self.problems) == 1 and not (tasks["is_drop"] | (tasks["task"] == NONE)).any():
            return None
        counts = [vehicle.count for vehicle in self.model.vehicle_types]
        alone = np.array([self._alone_table(reach) for reach in self._reaches])
        return stack_kinds(self.problems, counts, alone)

    def _alone_table(self, reach: Reach) -> Any:
        table = np.zeros(len(self.model.tasks), ALONE)
        table["cost"] = np.inf
        for task, tour in reach.alone.items():
            table[task] = tour.cost, tour.base, sites_of(self.problem, tour)[0]
        return table
