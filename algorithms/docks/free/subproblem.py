"""What every method is given: one choice of so many docks, at one set of prices."""

from __future__ import annotations

from functools import partial

from ...common.arrays import Ints
from ...solving.incumbent import Incumbent
from ...solving.streams import Streams
from ..problem import Prices, Problem, Score


class Subproblem:
    """With a ``goal``, it only asks whether so little weight can be missed."""

    def __init__(
        self,
        problem: Problem,
        prices: Prices,
        start: Ints,
        streams: Streams,
        goal: float | None = None,
    ) -> None:
        self.problem, self.prices, self.streams, self.goal = problem, prices, streams, goal
        self.count = len(start) - problem.existing
        self.incumbent = Incumbent(start, partial(problem.score, prices=prices))
        if self.count in (0, len(problem.candidates)):
            self.incumbent.raise_bound(*self.incumbent.score)
        elif not prices.per_second:
            self.incumbent.raise_bound(problem.out_of_reach(prices.radius))

    @property
    def score(self) -> Score:
        """The incumbent's."""
        return Score(*self.incumbent.score)

    @property
    def least_missed(self) -> float:
        """The lower bound on the weight missed."""
        missed, *_ = self.incumbent.bound
        return missed

    @property
    def links(self) -> int:
        """How many lie within the radius."""
        return int((self.problem.by_dock.entries["seconds"] <= self.prices.radius).sum())

    @property
    def is_done(self) -> bool:
        if self.goal is None:
            return self.incumbent.is_proven
        return not self.least_missed <= self.goal + self.problem.rounding < self.score.missed
