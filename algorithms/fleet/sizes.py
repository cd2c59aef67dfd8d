"""What is known of each fleet size: its best solution, and a bound on its running cost."""

from __future__ import annotations

import math

from ..solving.incumbent import Incumbent
from .bound import Floor, running_bounds
from .problem import Problem, Solution, score


class Sizes:
    """``bounds`` is indexed by the number of drones, and infinite where they cannot suffice."""

    def __init__(self, problem: Problem, floor: Floor) -> None:
        self.problem, self.floor = problem, floor
        self.incumbent: Incumbent[Solution | None] = Incumbent(None, score)
        self.bounds = running_bounds(problem, floor)
        self.tried: list[int] = []
        self.fewest_trips = 0  # That can cover a round, once that is known exactly.
        self._solutions: dict[int, Solution] = {}

    @property
    def best(self) -> Solution | None:
        return self.incumbent.best

    @property
    def bound(self) -> float:
        """On the whole cost, whatever the size."""
        return min(self.total_bound(size) for size in self.problem.sizes)

    def offer(self, solution: Solution | None) -> None:
        if solution:
            self.incumbent.offer(solution)
            if solution.running_cost < self.running_cost(solution.drone_count):
                self._solutions[solution.drone_count] = solution

    def within(self, size: int) -> Solution | None:
        """The solution of the lowest running cost that takes no more than so many drones."""
        fitting = (solution for flying, solution in self._solutions.items() if flying <= size)
        return min(fitting, key=lambda solution: solution.running_cost, default=None)

    def running_cost(self, size: int) -> float:
        solution = self.within(size)
        return solution.running_cost if solution else math.inf

    def total_cost(self, size: int) -> float:
        """With every drone paid for."""
        return self.running_cost(size) + self.problem.rates.drone_price * size

    def total_bound(self, size: int) -> float:
        return float(self.bounds[size]) + self.problem.rates.drone_price * size

    def to_beat(self, size: int) -> float:
        """The running cost under which so many drones would make a cheaper plan."""
        return (self.best.cost if self.best else math.inf) - self.problem.rates.drone_price * size
