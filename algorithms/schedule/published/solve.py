"""The paper's main loop (its Algorithm 1): search without platforms, then insert them.

It is adaptive large neighbourhood search (ALNS; Ropke and Pisinger, 2006).
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ...common.arrays import Ints
from ...errors import require_at_most
from ...routing.instance import Instance
from ...routing.problem import Solution, sites_of
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ...solving.incumbent import Incumbent
from ...solving.jit import HAS_NUMBA
from ...solving.streams import Streams
from .insertion import Bare, Insertion, insert_targets
from .platforms import insert_platforms
from .removal import REMOVALS, Removal

# The paper names these but gives no values; the scores and rates are Ropke and Pisinger's.
_NEW_BEST, _BETTER, _ACCEPTED = 33, 9, 13
_REACTION = 0.1
_SEGMENT = 100
_HALF_ACCEPTED_AT = 0.05  # a plan worse by this share, at the first temperature
_COOLED_TO = 0.002
_LEAST_SHARE, _MOST_SHARE = 0.1, 0.4  # of the targets, removed in a step
_SMALLEST_CAP, _MOST_REMOVED = 4, 60
_STEPS_A_SITE, _MOST_STEPS = (30, 2000) if HAS_NUMBA else (3, 100)
_MOST_SITES = 1200
_FULL_SEARCH_SITES = 300  # larger jobs get fewer steps, since each takes longer


def require_few_for_published(sites: int) -> None:
    require_at_most("The published method", _MOST_SITES, "sites", sites, "Use METHOD 0 (best).")


def solve_published(instance: Instance, streams: Streams, budget: Budget) -> Solution:
    """Independent runs, of which the best counts. The tours include their platforms."""
    sites = len(instance.reach.alone)
    require_few_for_published(sites)
    steps = min(_STEPS_A_SITE * sites, _MOST_STEPS) * min(_FULL_SEARCH_SITES / sites, 1)
    budget, near_pads = replace(budget, steps=steps), instance.placers[0].chains.near_pads

    def run(seed: Ints) -> Solution:
        rng = np.random.default_rng(seed)
        return Run(instance, near_pads, rng, budget).search()

    return min(streams.run(run), key=instance.score)


class Wheel:
    """Roulette-wheel choice among operators, with weights that follow their success."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.weights = np.full(size, 1 / size)
        self._scores, self._uses = np.zeros((2, size))
        self._rng, self._last = rng, 0

    def spin(self) -> int:
        self._last = int(self._rng.choice(len(self.weights), p=self.weights / self.weights.sum()))
        return self._last

    def reward(self, points: float) -> None:
        self._scores[self._last] += points
        self._uses[self._last] += 1
        if self._uses.sum() == _SEGMENT:
            used = self._uses > 0
            earned = self._scores[used] / self._uses[used]
            self.weights[used] += _REACTION * (np.maximum(earned, 1e-9) - self.weights[used])
            self._scores[:] = self._uses[:] = 0


class Run:
    def __init__(
        self, instance: Instance, near_pads: Ints, rng: np.random.Generator, budget: Budget
    ) -> None:
        problem, alone, self._score = instance.problem, instance.reach.alone, instance.score
        self._problem, self._alone, self._drones = problem, alone, instance.most_vehicles
        self._rng, self._budget = rng, budget
        self._home = np.zeros(problem.site_count, np.int64)
        self._home[list(alone)] = [tour.base for tour in alone.values()]
        self._charged = lru_cache(20_000)(partial(insert_platforms, problem, near_pads))

    def search(self) -> Solution:
        rng, score_of = self._rng, self._score
        current = self._make_feasible(self._nearest_neighbour(list(self._alone)))
        incumbent = Incumbent(current, score_of)
        removals, insertions = Wheel(len(REMOVALS), rng), Wheel(len(Insertion), rng)

        def step(stage: Stage) -> int:
            nonlocal current
            new = self._make_feasible(self._neighbour(current, removals.spin(), insertions.spin()))
            standing, (missing, cost) = score_of(new), score_of(current)
            allowance = -stage.temperature * math.log(1 - rng.random())
            reward = 0
            if incumbent.offer(new):
                current, reward = new, _NEW_BEST
            elif standing < (missing, cost):
                current, reward = new, _BETTER
            elif (missing, cost) < standing < (missing, cost + allowance):
                current, reward = new, _ACCEPTED
            removals.reward(reward)
            insertions.reward(reward)
            return 1

        hottest = _HALF_ACCEPTED_AT * sum(tour.cost for tour in current) / math.log(2)
        cool(step, Cooling(hottest, hottest * _COOLED_TO), self._budget)
        return incumbent.best

    def _neighbour(self, tours: Solution, removal: int, insertion: int) -> list[Bare]:
        problem = self._problem
        bare = [(tour.base, sites_of(problem, tour)) for tour in tours]
        served = [site for _, sites in bare for site in sites]
        most = min(max(int(_MOST_SHARE * len(served)), _SMALLEST_CAP), len(served), _MOST_REMOVED)
        fewest = max(int(most * _LEAST_SHARE / _MOST_SHARE), 1)
        operators = Removal(problem, bare, self._rng)
        removed = REMOVALS[removal](operators, int(self._rng.integers(fewest, most + 1)))
        gone = set(removed)
        bare = [(base, tuple(site for site in sites if site not in gone)) for base, sites in bare]
        missing = np.setdiff1d(list(self._alone), served)
        removed += self._rng.permutation(missing)[:_MOST_REMOVED].tolist()
        zone = operators.draw_zone(removed)
        bare = [tour for tour in bare if tour[1]]
        return insert_targets(problem, bare, removed, Insertion(insertion), zone, self._home)

    def _make_feasible(self, bare: list[Bare]) -> Solution:
        """Insert platforms, and give the targets that drop out new tours, until all are in."""
        tours: Solution = []
        while bare:
            dropped: list[int] = []
            for base, targets in bare:
                self._budget.monitor.check()
                # The heuristic never lands twice in a row, which a far target may need.
                tour = self._charged(base, targets) or self._alone[targets[0]]
                tours.append(tour)
                dropped += sorted(set(targets) - set(tour.places))
            bare = self._nearest_neighbour(dropped)
        tours.sort(key=lambda tour: -len(sites_of(self._problem, tour)))
        return tours[: self._drones]

    def _nearest_neighbour(self, targets: list[int]) -> list[Bare]:
        """Tours that go on to the nearest target that windows and payload allow."""
        rules, flights = self._problem.rules, self._problem.flights
        length, seconds = flights.length, flights.seconds
        left, tours = np.array(targets, int), []
        while len(left):
            pick = int(length[left, self._home[left]].argmin())
            here = base = int(self._home[left[pick]])
            sites, clock, weight = [], 0.0, 0.0
            while pick >= 0:
                site, left = int(left[pick]), np.delete(left, pick)
                task, tasks = self._problem.tasks[site], self._problem.tasks[left]
                clock = max(clock + seconds[here, site], task["opens"]) + task["work"]
                here, weight = site, weight + task["load"]
                sites.append(site)
                start = np.maximum(clock + seconds[here, left], tasks["opens"])
                fits = (start <= tasks["closes"]) & (weight + tasks["load"] <= rules.payload)
                fits &= start + tasks["work"] + seconds[left, base] <= rules.horizon
                pick = (
                    int(np.where(fits, length[here, left], np.inf).argmin()) if fits.any() else -1
                )
            tours.append((base, tuple(sites)))
        return tours
