"""The method of Wei, Chai and Chen: K fastest paths a mission, and a genetic choice among them."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..errors import PerchError, require_at_least
from ..monitor import Monitor
from ..search import in_parallel
from .construct import complete
from .problem import Problem, Route, Routes
from .state import END, as_rows
from .sweep import forward_terms, sweep

_POPULATION = 60


@dataclass(frozen=True)
class Genetic:
    """The published method's settings, by default the paper's."""

    paths: int = 8
    generations: int = 100
    mutation: float = 0.2

    def __post_init__(self) -> None:
        require_at_least("The number of paths for each mission (PATHS)", self.paths, 1)
        require_at_least("The number of generations (GENERATIONS)", self.generations)
        if not 0 <= self.mutation <= 1:
            raise PerchError(
                f"The chance of a mutation (MUTATION) is {self.mutation:g}. Set it from 0 to 1."
            )


def solve_published(problem: Problem, genetic: Genetic, seed: int, monitor: Monitor) -> Routes:
    options = in_parallel(
        lambda mission: fastest_paths(problem, mission, genetic.paths, monitor),
        range(problem.mission_count),
    )
    genes = _evolve(_Choices(problem, options), genetic, seed, monitor)
    # The paper's selection step knows no capacity, so an overload may be left to resolve.
    room = problem.stations.capacity.astype(np.int64)
    routes: list[Route | None] = []
    for gene, paths in zip(genes, options):
        route = next((path for path in (paths[gene], *paths) if room[list(path)].all()), None)
        room[list(route or ())] -= 1
        routes.append(route)
    return complete(problem, routes, monitor)


def fastest_paths(problem: Problem, mission: int, count: int, monitor: Monitor) -> list[Route]:
    """Yen's algorithm: up to ``count`` routes that keep the deadline, fastest first."""
    everywhere = np.arange(problem.station_count)
    terms = forward_terms(problem, mission, np.zeros(problem.station_count), 1.0)
    found: list[Route] = []
    waiting: list[tuple[float, Route]] = []

    def branch(root: Route) -> None:
        monitor.check()
        first, toll = terms.first.copy(), terms.toll.copy()
        if root:
            metres = problem.legs.between(everywhere[root[-1], None], everywhere)
            in_reach = metres <= problem.missions.reach[mission]
            first = np.where(in_reach, metres * terms.entering, np.inf)
        toll[list(root)] = np.inf
        depth = len(root)
        first[[path[depth] for path in found if path[:depth] == root and path != root]] = np.inf
        spur = sweep(problem, mission, terms._replace(first=first, toll=toll)).route
        if spur:
            entry = problem.time(mission, root + spur), root + spur
            if entry[0] <= problem.missions.deadline[mission] and entry not in waiting:
                heapq.heappush(waiting, entry)

    branch(())
    while waiting:
        found.append(heapq.heappop(waiting)[1])
        if len(found) == count:
            break
        for depth in range(len(found[-1]) + 1):
            branch(found[-1][:depth])
    return found


class _Choices:
    """Every mission's paths in one table, so that a whole population is costed at once."""

    def __init__(self, problem: Problem, options: list[list[Route]]) -> None:
        self.counts = np.array([len(paths) for paths in options])
        self._offsets = self.counts.cumsum() - self.counts
        paths = [(mission, path) for mission, own in enumerate(options) for path in own]
        self._flying = problem.time_cost * np.array([problem.time(*entry) for entry in paths])
        rows = as_rows([path for _, path in paths], max(len(path) for _, path in paths))
        used, places = np.unique(rows, return_inverse=True)
        self._places = places.reshape(rows.shape)
        self._cost = np.where(used == END, 0.0, problem.stations.cost[used])
        self._capacity = np.where(used == END, rows.size, problem.stations.capacity[used])
        self._penalty = 1 + (self._flying + self._cost[self._places].sum(axis=1)).max()

    def costs(self, population: Ints) -> Floats:
        """The paper's equation 1, with a penalty for each mission too many at a station."""
        chosen = population + self._offsets
        load = np.array(
            [np.bincount(self._places[row].ravel(), minlength=len(self._cost)) for row in chosen]
        )
        building = np.where(load > 0, self._cost, 0.0).sum(axis=1)
        overload = np.maximum(load - self._capacity, 0).sum(axis=1)
        return self._flying[chosen].sum(axis=1) + building + self._penalty * overload


def _evolve(choices: _Choices, genetic: Genetic, seed: int, monitor: Monitor) -> Ints:
    """The best individual of all generations: for each mission, which of its paths it flies."""
    rng = np.random.default_rng(seed % 2**32)
    counts = choices.counts
    population = rng.integers(counts, size=(_POPULATION, len(counts)))
    best = np.zeros(len(counts), np.int64)
    for generation in range(genetic.generations + 1):
        monitor.progress(generation / (genetic.generations + 1))
        population[0] = best
        costs = choices.costs(population)
        best = population[costs.argmin()].copy()
        fitness = costs.max() - costs + 1e-9 * (1 + costs.max())
        parents = population[rng.choice(_POPULATION, _POPULATION, p=fitness / fitness.sum())]
        mothers, fathers = parents[::2], parents[1::2]
        head = np.arange(len(counts)) < rng.integers(1, max(len(counts), 2), (len(mothers), 1))
        population = np.vstack([np.where(head, mothers, fathers), np.where(head, fathers, mothers)])
        for child in population:
            if rng.random() < genetic.mutation:
                gene = rng.integers(len(counts))
                child[gene] = (child[gene] + round(rng.normal(0, counts[gene] / 3))) % counts[gene]
    return best
