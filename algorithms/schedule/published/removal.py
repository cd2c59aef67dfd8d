"""The paper's nine removal operators. Each returns the targets to take out."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...routing.problem import Problem
from .insertion import Bare

# The paper leaves these open.
_ZONE_SIDE = 0.3  # of the job's extent
_SHAW_WEIGHTS = (0.5, 0.25, 0.15, 0.1)  # distance, opening time, same tour, work time


class Removal:
    """The operators on one plan."""

    def __init__(self, problem: Problem, tours: list[Bare], rng: np.random.Generator) -> None:
        self._problem, self._tours, self._rng = problem, tours, rng
        tasks, self._length = problem.tasks[: problem.site_count], problem.flights.length
        self._xy = np.column_stack([tasks["x"], tasks["y"]])
        self._targets = np.concatenate([sites for _, sites in tours])

    def random_tour(self, count: int) -> list[int]:
        return list(self._tours[self._rng.integers(len(self._tours))][1])

    def shortest_tour(self, count: int) -> list[int]:
        length = self._length
        lengths = [length[(base, *sites), (*sites, base)].sum() for base, sites in self._tours]
        return list(self._tours[int(np.argmin(lengths))][1])

    def random_targets(self, count: int) -> list[int]:
        return self._rng.choice(self._targets, count, replace=False).tolist()

    def worst_distance(self, count: int) -> list[int]:
        def distances(base: int, sites: list[int]) -> Floats:
            legs = self._length[(base, *sites), (*sites, base)]
            return legs[:-1] + legs[1:]

        return self._worst(count, distances)

    def worst_time(self, count: int) -> list[int]:
        tasks, seconds = self._problem.tasks, self._problem.flights.seconds

        def delays(base: int, sites: list[int]) -> Floats:
            before = [base, *sites[:-1]]
            unhindered = np.cumsum(tasks["work"][before] + seconds[before, sites])
            waited = np.maximum.accumulate(np.maximum(tasks["opens"][sites] - unhindered, 0))
            return unhindered + waited - tasks["opens"][sites]

        return self._worst(count, delays)

    def shaw(self, count: int) -> list[int]:
        tour = np.repeat(np.arange(len(self._tours)), [len(sites) for _, sites in self._tours])
        opens, work = (
            _scaled(self._problem.tasks[field][self._targets]) for field in ("opens", "work")
        )

        def unlikeness(last: int) -> Floats:
            terms = [
                _scaled(self._distances(last)),
                abs(opens - opens[last]),
                np.where(tour == tour[last], -1, 1),
                abs(work - work[last]),
            ]
            return np.dot(_SHAW_WEIGHTS, terms)

        return self._chain(count, unlikeness)

    def proximity(self, count: int) -> list[int]:
        return self._chain(count, self._distances)

    def time_based(self, count: int) -> list[int]:
        tasks = self._problem.tasks[self._targets]
        windows = np.column_stack([tasks["opens"], tasks["closes"]])
        return self._chain(count, lambda last: abs(windows - windows[last]).sum(axis=1))

    def zone(self, count: int) -> list[int]:
        left: Ints = self._targets
        removed: list[int] = []
        while len(removed) < count:
            inside = left[self.draw_zone(left)[left]]
            removed += self._rng.permutation(inside)[: count - len(removed)].tolist()
            left = np.setdiff1d(left, removed)
        return removed

    def draw_zone(self, among: Ints | list[int]) -> Bools:
        """Which sites lie in a random box that holds at least one of these."""
        half = _ZONE_SIDE * np.ptp(self._xy, axis=0) / 2
        centre = self._xy[self._rng.choice(among)] + half * self._rng.uniform(-0.9, 0.9, 2)
        return (abs(self._xy - centre) <= half).all(axis=1)

    def _distances(self, index: int) -> Floats:
        return self._length[self._targets[index], self._targets]

    def _chain(self, count: int, unlikeness: Callable[[int], Floats]) -> list[int]:
        """From a random target, again and again the one most like the last."""
        chosen = [int(self._rng.integers(len(self._targets)))]
        while len(chosen) < count:
            scores = unlikeness(chosen[-1])
            scores[chosen] = np.inf
            chosen.append(int(scores.argmin()))
        return self._targets[chosen].tolist()

    def _worst(self, count: int, score: Callable[[int, list[int]], Floats]) -> list[int]:
        """Again and again the target with the highest score in what is left of its tour."""
        tours = [(base, list(sites)) for base, sites in self._tours]
        scores = [score(*tour) for tour in tours]
        peaks = np.array([tour.max() for tour in scores])
        removed = []
        for _ in range(count):
            worst = int(peaks.argmax())
            base, sites = tours[worst]
            removed.append(sites.pop(int(scores[worst].argmax())))
            scores[worst] = score(base, sites) if sites else np.array([-np.inf])
            peaks[worst] = scores[worst].max()
        return removed


REMOVALS = (
    Removal.random_tour,
    Removal.shortest_tour,
    Removal.random_targets,
    Removal.worst_distance,
    Removal.worst_time,
    Removal.shaw,
    Removal.proximity,
    Removal.time_based,
    Removal.zone,
)


def _scaled(values: Floats) -> Floats:
    return values / (values.max() or 1.0)
