"""Chooses among the candidates: from what each one sees to a covering problem, and back."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor
from ..search import Search
from ..space.sight.view import Sight
from .demand import Demand, pooled
from .problem import Backhaul, Choice, Problem, in_windows
from .solve import best_count, budget_of, fewest
from .visibility import Bits, backhaul, seen_by

# Of a point and a mast. With more, points that lie close together are pooled.
_MOST_PAIRS, _MOST_POINTS = 3e8, 80_000
_MOST_SAMPLE_BYTES = 5e7
# How often the points that pooling hid from the chosen masts are added, to choose again.
_MENDINGS = 3


class Selection:
    """``anchors`` are the antennas of the pads and of the relays that exist, or None without
    backhaul. Antennas are rows of x, y and z.

    Row ``row_of[k]`` of ``seen`` stands for the demand's point k: itself, unless ``is_pooled``.
    """

    def __init__(
        self,
        demand: Demand,
        sight: Sight,
        masts: Floats,
        anchors: tuple[Floats, Floats] | None,
        monitor: Monitor,
    ) -> None:
        self.demand, self.masts, self._sight, self._anchors = demand, masts, sight, anchors
        most, size = min(_MOST_PAIRS / max(len(masts), 1), _MOST_POINTS), 20.0
        self.row_of: Ints = np.arange(len(demand.points))
        self._tested: Ints = self.row_of.copy()
        while len(self._tested) > most:
            monitor.check()
            size *= max((len(self._tested) / most) ** 0.4, 1.2)
            self._tested, self.row_of = pooled(demand.points, size)
        self.is_pooled = len(self._tested) < len(demand.points)
        self.seen = seen_by(sight, masts, demand.points[self._tested], monitor.part(0, 0.7))
        self._connect(monitor.part(0.7, 1))

    @property
    def is_seen(self) -> Bools:
        """For each of the demand's points, by any candidate."""
        return self.seen.any(axis=1)[self.row_of]

    @property
    def is_linkable(self) -> Bools:
        """The same, by a candidate that can have backhaul."""
        usable = np.packbits(np.isfinite(self.backhaul.chains([])[0]))
        return (self.seen & usable).any(axis=1)[self.row_of]

    def add(self, masts: Floats, monitor: Monitor) -> None:
        # The masts of a byte that is only part full look again, with the new ones.
        whole, self.masts = len(self.masts) // 8, np.vstack([self.masts, masts])
        points = self.demand.points[self._tested]
        more = seen_by(self._sight, self.masts[8 * whole :], points, monitor.part(0, 0.5))
        self.seen = np.hstack([self.seen[:, :whole], more])
        self._connect(monitor.part(0.5, 1))

    def choose(self, count: int, max_dark: float, search: Search, monitor: Monitor) -> Choice:
        """The best ``count``, or with 0 the fewest that leave no stretch over ``max_dark``."""
        budget = budget_of(search, monitor)
        if count:
            metres = np.bincount(self.row_of, self.demand.metres, len(self.seen)).astype(float)
            problem = Problem.of(self.seen, metres, self.backhaul)
            choice = best_count(problem, count, search.seed, budget)
            return choice._replace(is_proven=choice.is_proven and not self.is_pooled)
        choice = fewest(
            self._covering(max_dark), search.seed, budget.part(0, 0.7 if self.is_pooled else 1)
        )
        for part in budget.part(0.7, 1).split(_MENDINGS) if self.is_pooled else ():
            if not self._test_missed(choice.masts, part.monitor):
                break
            least, choice = (
                choice.least,
                fewest(self._covering(max_dark), search.seed, part, choice.masts),
            )
            choice = choice._replace(least=max(least, choice.least))
        if self.is_pooled and max_dark:
            return Choice(choice.masts, False)
        return choice._replace(is_proven=choice.least >= len(choice.masts))

    def _covering(self, max_dark: float) -> Problem:
        rows = self._windows(max_dark) if max_dark else self.seen
        return Problem.of(rows, np.ones(len(rows)), self.backhaul)

    def _windows(self, max_dark: float) -> Bits:
        """A row for each run of samples that must not be dark throughout."""
        (first, last), row = self.demand.windows(max_dark), self.row_of[self.demand.point]
        found, size = [self.seen[:0]], int(_MOST_SAMPLE_BYTES / (self.seen.shape[1] + 1))
        for start in range(0, len(first), size):
            begin, end = first[start : start + size], last[start : start + size]
            samples = self.seen[row[begin[0] : end.max() + 1]]
            rows = in_windows(samples, begin - begin[0], end - begin[0])
            found.append(Problem.of(rows, np.ones(len(rows)), self.backhaul).rows)
        return np.vstack(found)

    def _test_missed(self, chosen: list[int], monitor: Monitor) -> bool:
        """Gives rows of their own to the points that the masts were wrongly taken to see."""
        points, sight = self.demand.points, self._sight
        is_chosen = np.packbits(np.isin(np.arange(len(self.masts)), chosen))
        is_missed = (self.seen & is_chosen).any(axis=1)[self.row_of]
        is_missed &= ~seen_by(sight, self.masts[chosen], points, monitor).any(axis=1)
        missed = np.flatnonzero(is_missed)[:_MOST_POINTS]
        self.row_of[missed] = len(self.seen) + np.arange(len(missed))
        self.seen = np.vstack([self.seen, seen_by(sight, self.masts, points[missed], monitor)])
        return bool(len(missed))

    def _connect(self, monitor: Monitor) -> None:
        self.backhaul = Backhaul.not_needed(len(self.masts))
        if self._anchors is not None:
            self.backhaul = Backhaul(*backhaul(self._sight, self.masts, *self._anchors, monitor))
