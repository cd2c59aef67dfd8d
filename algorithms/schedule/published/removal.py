"""The paper's nine removal operators. Each returns the targets to take out."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ..problem import CLOSE, OPEN, WORK, Problem
from .insertion import Bare

# The paper leaves these open.
_ZONE_SIDE = 0.3  # of the job's extent
_SHAW_WEIGHTS = (0.5, 0.25, 0.15, 0.1)  # distance, opening time, same route, work time


class Removal:
    """The operators on one plan."""

    def __init__(
        self, problem: Problem, xy: Floats, routes: list[Bare], rng: np.random.Generator
    ) -> None:
        self._problem, self._xy, self._routes, self._rng = problem, xy, routes, rng
        self._targets = np.concatenate([sites for _, sites in routes])

    def random_route(self, count: int) -> list[int]:
        return list(self._routes[self._rng.integers(len(self._routes))][1])

    def shortest_route(self, count: int) -> list[int]:
        length = self._problem.length
        lengths = [length[(base, *sites), (*sites, base)].sum() for base, sites in self._routes]
        return list(self._routes[int(np.argmin(lengths))][1])

    def random_targets(self, count: int) -> list[int]:
        return self._rng.choice(self._targets, count, replace=False).tolist()

    def worst_distance(self, count: int) -> list[int]:
        def distances(base: int, sites: list[int]) -> Floats:
            legs = self._problem.length[(base, *sites), (*sites, base)]
            return legs[:-1] + legs[1:]

        return self._worst(count, distances)

    def worst_time(self, count: int) -> list[int]:
        tasks, pace = self._problem.tasks, self._problem.rules.pace

        def delays(base: int, sites: list[int]) -> Floats:
            before = [base, *sites[:-1]]
            unhindered = np.cumsum(tasks[before, WORK] + self._problem.length[before, sites] * pace)
            waited = np.maximum.accumulate(np.maximum(tasks[sites, OPEN] - unhindered, 0))
            return unhindered + waited - tasks[sites, OPEN]

        return self._worst(count, delays)

    def shaw(self, count: int) -> list[int]:
        route = np.repeat(np.arange(len(self._routes)), [len(sites) for _, sites in self._routes])
        opens, work = (
            _scaled(self._problem.tasks[self._targets, column]) for column in (OPEN, WORK)
        )

        def unlikeness(last: int) -> Floats:
            terms = [
                _scaled(self._distances(last)),
                abs(opens - opens[last]),
                np.where(route == route[last], -1, 1),
                abs(work - work[last]),
            ]
            return np.dot(_SHAW_WEIGHTS, terms)

        return self._chain(count, unlikeness)

    def proximity(self, count: int) -> list[int]:
        return self._chain(count, self._distances)

    def time_based(self, count: int) -> list[int]:
        windows = self._problem.tasks[self._targets][:, [OPEN, CLOSE]]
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
        return self._problem.length[self._targets[index], self._targets]

    def _chain(self, count: int, unlikeness: Callable[[int], Floats]) -> list[int]:
        """From a random target, again and again the one most like the last."""
        chosen = [int(self._rng.integers(len(self._targets)))]
        while len(chosen) < count:
            scores = unlikeness(chosen[-1])
            scores[chosen] = np.inf
            chosen.append(int(scores.argmin()))
        return self._targets[chosen].tolist()

    def _worst(self, count: int, score: Callable[[int, list[int]], Floats]) -> list[int]:
        """Again and again the target with the highest score in what is left of its route."""
        routes = [(base, list(sites)) for base, sites in self._routes]
        scores = [score(*route) for route in routes]
        peaks = np.array([route.max() for route in scores])
        removed = []
        for _ in range(count):
            worst = int(peaks.argmax())
            base, sites = routes[worst]
            removed.append(sites.pop(int(scores[worst].argmax())))
            scores[worst] = score(base, sites) if sites else np.array([-np.inf])
            peaks[worst] = scores[worst].max()
        return removed


REMOVALS = (
    Removal.random_route,
    Removal.shortest_route,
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
