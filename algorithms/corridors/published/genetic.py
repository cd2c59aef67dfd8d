"""The paper's genetic algorithm, which picks one path for each mission.

It has roulette-wheel selection, one-point crossover and Gaussian mutation, and keeps its best.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.budget import Budget
from ..options import Genetic
from ..problem import END, Problem, Route, as_rows

_POPULATION = 60


class Choices:
    """Every mission's paths in one table, so that a whole population is costed at once."""

    def __init__(self, problem: Problem, options: list[list[Route]]) -> None:
        self.counts = np.array([len(paths) for paths in options])
        self._offsets = self.counts.cumsum() - self.counts
        paths = [(mission, path) for mission, own in enumerate(options) for path in own]
        self._flying = problem.time_cost * np.array([problem.seconds(*entry) for entry in paths])
        rows = as_rows([path for _, path in paths], max(len(path) for _, path in paths))
        used, places = np.unique(rows, return_inverse=True)
        self._places = places.reshape(rows.shape)
        self._cost = np.where(used == END, 0.0, problem.stations["cost"][used])
        self._capacity = np.where(used == END, rows.size, problem.stations["capacity"][used])
        self._is_new = (used != END) & (problem.stations["is_new"][used] > 0)
        self._most_new = problem.most_new
        self._penalty = 1 + (self._flying + self._cost[self._places].sum(axis=1)).max()

    def costs(self, population: Ints) -> Floats:
        """The paper's equation 1, with a penalty for each mission or new station too many."""
        chosen = population + self._offsets
        load = np.array(
            [np.bincount(self._places[row].ravel(), minlength=len(self._cost)) for row in chosen]
        )
        building = np.where(load > 0, self._cost, 0.0).sum(axis=1)
        overload = np.maximum(load - self._capacity, 0).sum(axis=1)
        surplus = np.maximum((load[:, self._is_new] > 0).sum(axis=1) - self._most_new, 0)
        return self._flying[chosen].sum(axis=1) + building + self._penalty * (overload + surplus)


def evolve(choices: Choices, genetic: Genetic, seed: int, budget: Budget) -> Ints:
    """The best individual of all generations: for each mission, which of its paths it flies."""
    rng = np.random.default_rng(seed % 2**32)
    counts = choices.counts
    population = rng.integers(counts, size=(_POPULATION, len(counts)))
    best = np.zeros(len(counts), np.int64)
    for generation in range(genetic.generations + 1):
        budget.monitor.progress(generation / (genetic.generations + 1))
        if not budget.seconds_left:
            break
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
