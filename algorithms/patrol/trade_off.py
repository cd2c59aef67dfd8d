"""The best solution so far, and beside it the best for each number of stations."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..solving.incumbent import Incumbent, beats
from .problem import TIE, Score, Solution


class TradeOff(Incumbent[Solution]):
    """Offer only solutions that can be flown, and from one thread.

    Those with more than ``most_stations`` are refused. The first must not have more.
    """

    score: Score

    def __init__(
        self,
        first: Solution,
        score_of: Callable[[Solution], Score],
        most_stations: float = math.inf,
    ) -> None:
        super().__init__(first, score_of)
        self.most_stations = float(most_stations)
        self._score_of: Callable[[Solution], Score] = score_of
        self._by_stations = {self.score.stations: (self.score, first)}

    def offer(self, solution: Solution, stage: str = "") -> bool:
        found = self._score_of(solution)
        if found.stations > self.most_stations:
            return False
        known = self._by_stations.get(found.stations)
        if known is None or beats(found, known[0]):
            self._by_stations[found.stations] = found, solution
        return super().offer(solution, stage)

    def by_stations(self) -> list[tuple[Score, Solution]]:
        """The best for each number of stations, the fewest first."""
        return [found for _, found in sorted(self._by_stations.items())]

    def front(self) -> list[tuple[Score, Solution]]:
        """Those that serve as many sites as the best, and that no other beats on both counts.

        The one with the fewest stations comes first.
        """
        front: list[tuple[Score, Solution]] = []
        for found, solution in self.by_stations():
            is_shorter = not front or found.longest < front[-1][0].longest - TIE
            if found.missed == self.score.missed and is_shorter:
                front.append((found, solution))
        return front
