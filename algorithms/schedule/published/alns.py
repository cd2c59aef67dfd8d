"""The paper's main loop (its Algorithm 1): search without platforms, then insert them."""

from __future__ import annotations

import math
from functools import lru_cache, partial

import numpy as np

from ...common.arrays import Floats
from ...errors import PerchError
from ...monitor import Monitor
from ...search import Budget, Search, in_parallel
from ...solving.jit import HAS_NUMBA
from ..problem import CLOSE, LOAD, OPEN, WORK, Problem, Route, rank, sites_of
from .insertion import Bare, Insertion, insert_targets
from .platforms import insert_platforms
from .removal import REMOVALS, Removal

# The paper names these but gives no values; the scores and rates are Ropke and Pisinger's.
_NEW_BEST, _BETTER, _ACCEPTED = 33, 9, 13
_REACTION = 0.1
_SEGMENT = 100
_HALF_ACCEPTED_AT = 0.05  # a plan worse by this share, at the first temperature
_COOLED_TO = 0.002
_REMOVED_SHARES, _MOST_REMOVED = (0.1, 0.4), 60
_STEPS_A_SITE, _MOST_STEPS = (30, 2000) if HAS_NUMBA else (3, 100)
_MOST_SITES = 1200
_FULL_SEARCH_SITES = 300  # larger jobs get fewer steps, since each takes longer


def solve_published(
    problem: Problem, xy: Floats, alone: list[Route], drones: int, search: Search, monitor: Monitor
) -> list[Route]:
    """Independent runs, of which the best counts. The routes include their platforms."""
    if problem.site_count > _MOST_SITES:
        raise PerchError(
            f"The job has {problem.site_count:,} sites; the published method takes "
            f"{_MOST_SITES:,}. Use METHOD 0 (best)."
        )
    runs = [
        Run(
            problem, xy, alone, drones, np.random.default_rng([search.seed % 2**32, index]), monitor
        )
        for index in range(search.streams)
    ]
    runs[0].compile()
    steps = min(_STEPS_A_SITE * problem.site_count, _MOST_STEPS)
    budget = Budget(
        search.time_limit, steps * min(_FULL_SEARCH_SITES / problem.site_count, 1), monitor
    )
    return min(in_parallel(lambda run: run.search(budget), runs), key=partial(rank, problem))


class Wheel:
    """Roulette-wheel choice among operators, with weights that follow their success."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.weights = np.full(size, 1 / size)
        self._scores, self._uses = np.zeros((2, size))
        self._rng, self._last = rng, 0

    def spin(self) -> int:
        self._last = int(self._rng.choice(len(self.weights), p=self.weights / self.weights.sum()))
        return self._last

    def reward(self, score: float) -> None:
        self._scores[self._last] += score
        self._uses[self._last] += 1
        if self._uses.sum() == _SEGMENT:
            used = self._uses > 0
            earned = self._scores[used] / self._uses[used]
            self.weights[used] += _REACTION * (np.maximum(earned, 1e-9) - self.weights[used])
            self._scores[:] = self._uses[:] = 0


class Run:
    def __init__(
        self,
        problem: Problem,
        xy: Floats,
        alone: list[Route],
        drones: int,
        rng: np.random.Generator,
        monitor: Monitor,
    ) -> None:
        self._problem, self._xy, self._alone, self._drones = problem, xy, alone, drones
        self._rng, self._monitor = rng, monitor
        self._home = np.array([route.base for route in alone], np.int64)
        self._charged = lru_cache(20_000)(partial(insert_platforms, problem))

    def compile(self) -> None:
        zone = np.ones(self._problem.site_count, bool)
        self._charged(
            *insert_targets(self._problem, [], [0], Insertion.GREEDY, zone, self._home)[0]
        )

    def search(self, budget: Budget) -> list[Route]:
        problem, rng = self._problem, self._rng
        best = current = self._make_feasible(
            self._nearest_neighbour(list(range(problem.site_count)))
        )
        hottest = _HALF_ACCEPTED_AT * sum(route.cost for route in current) / math.log(2)
        removals, insertions = Wheel(len(REMOVALS), rng), Wheel(len(Insertion), rng)
        steps = 0
        while (spent := budget.spent(steps)) < 1:
            steps += 1
            new = self._make_feasible(self._neighbour(current, removals.spin(), insertions.spin()))
            standing, (missing, cost) = rank(problem, new), rank(problem, current)
            allowance = -hottest * _COOLED_TO**spent * math.log(1 - rng.random())
            score = 0
            if standing < rank(problem, best):
                best, current, score = new, new, _NEW_BEST
            elif standing < (missing, cost):
                current, score = new, _BETTER
            elif (missing, cost) < standing < (missing, cost + allowance):
                current, score = new, _ACCEPTED
            removals.reward(score)
            insertions.reward(score)
        return best

    def _neighbour(self, routes: list[Route], removal: int, insertion: int) -> list[Bare]:
        problem = self._problem
        bare = [(route.base, sites_of(problem, route)) for route in routes]
        served = [site for _, sites in bare for site in sites]
        most = min(max(int(_REMOVED_SHARES[1] * len(served)), 4), len(served), _MOST_REMOVED)
        fewest = max(int(most * _REMOVED_SHARES[0] / _REMOVED_SHARES[1]), 1)
        operators = Removal(problem, self._xy, bare, self._rng)
        removed = REMOVALS[removal](operators, int(self._rng.integers(fewest, most + 1)))
        gone = set(removed)
        bare = [(base, tuple(site for site in sites if site not in gone)) for base, sites in bare]
        missing = np.setdiff1d(np.arange(problem.site_count), served)
        removed += self._rng.permutation(missing)[:_MOST_REMOVED].tolist()
        zone = operators.draw_zone(removed)
        bare = [route for route in bare if route[1]]
        return insert_targets(problem, bare, removed, Insertion(insertion), zone, self._home)

    def _make_feasible(self, bare: list[Bare]) -> list[Route]:
        """Insert platforms, and give the targets that drop out new routes, until all are in."""
        routes: list[Route] = []
        while bare:
            dropped: list[int] = []
            for base, targets in bare:
                self._monitor.check()
                # The heuristic never lands twice in a row, which a far target may need.
                route = self._charged(base, targets) or self._alone[targets[0]]
                routes.append(route)
                dropped += sorted(set(targets) - set(route.stops))
            bare = self._nearest_neighbour(dropped)
        routes.sort(key=lambda route: -len(sites_of(self._problem, route)))
        return routes[: self._drones]

    def _nearest_neighbour(self, targets: list[int]) -> list[Bare]:
        """Routes that go on to the nearest target that windows and payload allow."""
        length, rules = self._problem.length, self._problem.rules
        left, routes = np.array(targets, int), []
        while len(left):
            pick = int(length[left, self._home[left]].argmin())
            here = base = int(self._home[left[pick]])
            sites, clock, weight = [], 0.0, 0.0
            while pick >= 0:
                site, left = int(left[pick]), np.delete(left, pick)
                task, tasks = self._problem.tasks[site], self._problem.tasks[left]
                clock = max(clock + length[here, site] * rules.pace, task[OPEN]) + task[WORK]
                here, weight = site, weight + task[LOAD]
                sites.append(site)
                start = np.maximum(clock + length[here, left] * rules.pace, tasks[:, OPEN])
                fits = (start <= tasks[:, CLOSE]) & (weight + tasks[:, LOAD] <= rules.payload)
                fits &= start + tasks[:, WORK] + length[left, base] * rules.pace <= rules.horizon
                pick = (
                    int(np.where(fits, length[here, left], np.inf).argmin()) if fits.any() else -1
                )
            routes.append((base, tuple(sites)))
        return routes
