"""The best plan so far, whichever search found it, and the trade-off among all plans met."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Ints
from .finds import Finds
from .problem import TIE, Problem, Score, Tours, score
from .survey import Pool

# Costs this close count as equal; it covers the token price of the stops.
PROOF_TOLERANCE = 1e-3


class Record:
    """``tours`` are in the nodes of ``pool``, which may change as the search goes on.

    No plan serves more than all but ``least_missed`` sites, nor so many under ``least_cost``.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        problem = pool.problem
        self.tours: Tours = list(np.column_stack([problem.home, problem.finish]))
        self.score: Score = score(problem, self.tours)
        self.least_missed, self.least_cost = 0, 0.0
        self._longest_by_count: dict[int, float] = {}

    @property
    def problem(self) -> Problem:
        return self.pool.problem

    @property
    def is_proven(self) -> bool:
        serves_most = self.score.missed == self.least_missed
        return serves_most and self.score.cost <= self.least_cost + PROOF_TOLERANCE

    def offer(self, tours: Tours) -> Score:
        """Consider tours that can be flown."""
        found = score(self.problem, tours)
        if found.missed < self.score.missed:
            self._longest_by_count.clear()
        if found.beats(self.score):
            self.tours, self.score = tours, found
        if found.missed == self.score.missed:
            self._add_point(found.stations, found.longest)
        return found

    def gather(self, finds: Finds) -> None:
        if self.offer(finds.best.tours()).missed == self.score.missed:
            for count in np.flatnonzero(np.isfinite(finds.front)):
                self._add_point(int(count), float(finds.front[count]))

    def routes(self) -> list[Ints]:
        """The best tours as points of the terrain."""
        return [self.pool.points[tour] for tour in self.tours]

    def move_to(self, pool: Pool) -> None:
        """Carry the best tours over to a pool that holds their stations."""
        node_of = {point: node for node, point in enumerate(pool.points.tolist())}
        self.tours = [np.array([node_of[point] for point in route]) for route in self.routes()]
        self.pool = pool

    def trade_off(self) -> list[tuple[int, float]]:
        """New stations and longest tour, for each plan that no other beats on both."""
        points: list[tuple[int, float]] = []
        for count, longest in sorted(self._longest_by_count.items()):
            if not points or longest < points[-1][1] - TIE:
                points.append((count, longest))
        return points

    def _add_point(self, count: int, longest: float) -> None:
        self._longest_by_count[count] = min(longest, self._longest_by_count.get(count, longest))
