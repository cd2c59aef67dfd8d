"""The stages of the best method, and how its budget is shared among them."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ...solving.budget import Budget
from ...solving.streams import Streams
from ..prepare import Pool
from ..problem import TIE, Problem, Solution, has_stops, is_flyable, score
from ..trade_off import TradeOff
from .annealing import Guide
from .construction import split_grand_tours
from .lin_kernighan import LEAST_SITES, shorten
from .placement import place_stations
from .runs import Run, run_annealing

# Building or closing a station pays only once the tours have adapted, so the exploring runs start
# from other covers and misprice the stations. That also traces the trade-off. Each has its cover,
# and the factors on the worth of a station at its start and at its end.
_EXPLORATIONS = (
    *((0.7, 1.0, 1.0), (0.0, 0.3, 0.3), (1.0, 64.0, 16.0), (0.85, 3.0, 1.0)),
    *((0.0, 0.3, 1.0), (0.6, 1.0, 1.0), (0.0, 0.05, 0.05), (0.9, 4.0, 2.0)),
    *((0.0, 4.0, 1.0), (0.0, 1.0, 1.0), (1.0, 1.0, 1.0)),
)
_STEPS_PER_RUN_AND_SITE = 6e5
# Temperatures and softness are in mean lengths of a leg.
_HOT, _WARM, _COLD = 1.5, 0.2, 0.02
_SOFTNESS_PER_HEAT, _LAST_SOFTNESS = 20.0, 0.03
_MEAN_SHARE = 0.03
# Widening the pool takes about as many steps as its matrices have entries, times this.
_WIDENING_STEPS = 10


def usual_steps(sites: int) -> float:
    """The fixed amount of search, for each stream. A small job settles sooner."""
    return 2.5e7 * sites ** (2 / 3) * min(max(sites / 52, 0.7), 1.0)


class Searcher:
    """Improves an incumbent, whose drones it starts from, and stops once that is proven best."""

    def __init__(self, pool: Pool, incumbent: TradeOff, streams: Streams) -> None:
        self._pool, self._incumbent, self._streams = pool, incumbent, streams
        self._leg = 1.0
        # While the best tours without a battery can be flown, the search need not count energy.
        self._range_is_ample = False

    def construct(self, budget: Budget) -> None:
        """Short, balanced tours as if the battery had no limit, and then their best stops."""
        problem = self._pool.problem
        bases = np.array([tour[0] for tour in self._incumbent.best])
        share = 1.0 if problem.drones == 1 else 0.3
        share *= problem.sites >= LEAST_SITES
        orders = split_grand_tours(problem, bases, self._streams, budget.part(0.0, share))
        first = score(problem, orders)
        total = first.total or float(problem.length[0, bases].min())
        self._leg = max(total / (problem.sites + min(problem.drones, problem.sites)), 1e-3)
        if share < 1 and not first.missed:
            runs = [self._run(_HOT / 3, longest=first.longest)] * self._streams.count
            found = self._anneal(_unlimited(problem), orders, runs, budget.part(share, 1.0))
            orders = min(found, key=lambda solution: score(problem, solution))
        self._range_is_ample = not first.missed
        self._offer_orders(orders, budget)

    def improve(self, budget: Budget) -> None:
        problem, count = self._pool.problem, self._streams.count
        if self._range_is_ample and problem.drones == 1 and problem.sites >= LEAST_SITES:
            share = 1.0 if problem.bases == 1 else 0.7
            for part in budget.part(0.0, share).split(3):
                if self._range_is_ample and not self._incumbent.is_proven:
                    tour = shorten(problem, self._incumbent.best[0], self._streams, part)
                    self._offer_orders([tour], part)
            if self._range_is_ample and share == 1:
                return
        exploring = budget.part(0.0, 0.52)
        rounds = exploring.expected_steps / (_STEPS_PER_RUN_AND_SITE * problem.sites)
        # A run that is too short for its sites could not cool down from the full heat.
        hot = max(_HOT * min(rounds, 1.0), _WARM)
        explorations = itertools.cycle(_EXPLORATIONS)
        for part in exploring.split(int(min(max(rounds, 3), 400)) if hot > _WARM else 1):
            chosen = itertools.islice(explorations, count)
            self._try([self._run(hot, *exploration) for exploration in chosen], part)
        self._widen(budget)
        heats = np.geomspace(hot, hot / 3, count).tolist()
        self._try([self._run(heat) for heat in heats], budget.part(0.52, 0.88))
        self._widen(budget)
        self._try([self._run(_WARM)] * count, budget.part(0.88, 1.0))

    def tidy(self, budget: Budget) -> None:
        """Shorten all tours, with no more stations and none longer than the longest."""
        problem, incumbent = self._pool.problem, self._incumbent
        if problem.drones == 1:
            return
        best, warm = incumbent.score, self._run(_WARM)
        limits = {"mean_share": 1.0, "worth": best.total + 1, "ceiling": best.longest + TIE}
        runs = [Run(warm.first._replace(**limits), warm.last._replace(**limits))]
        self._search(runs * self._streams.count, budget.part(0.0, 0.7))
        tours = list(incumbent.best)
        for drone, part in enumerate(budget.part(0.7, 1.0).split(len(tours))):
            if part.seconds_left and not has_stops(problem, tours[drone]):
                shorter = shorten(problem, tours[drone], self._streams, part)
                tours[drone] = shorter if is_flyable(problem, shorter) else tours[drone]
        incumbent.offer(tours)

    def _run(
        self,
        heat: float,
        cover: float = 0.0,
        first_worth: float = 1.0,
        last_worth: float = 1.0,
        longest: float = 0.0,
    ) -> Run:
        leg, problem = self._leg, self._pool.problem
        # The guide is a kind of mean, so a metre of one tour counts for less among many.
        scale = leg / min(problem.drones, problem.sites)
        longest = longest or self._incumbent.score.longest
        softness = max(min(_SOFTNESS_PER_HEAT * heat * leg, longest / 3), leg)
        # Even where stations cost nothing, fewer are better.
        worth = max(problem.worth, 0.001 * leg)
        return Run(
            Guide(heat * scale, softness, _MEAN_SHARE, worth * first_worth, math.inf),
            Guide(_COLD * scale, _LAST_SOFTNESS * leg, _MEAN_SHARE, worth * last_worth, math.inf),
            cover,
        )

    def _try(self, runs: list[Run], budget: Budget) -> None:
        if not self._incumbent.is_proven:
            self._search(runs, budget)

    def _search(self, runs: list[Run], budget: Budget) -> None:
        problem, incumbent = self._pool.problem, self._incumbent
        if self._range_is_ample:
            found = self._anneal(_unlimited(problem), incumbent.best, runs, budget)
            self._offer_orders(min(found, key=lambda orders: score(problem, orders)), budget)
        else:
            incumbent.offer_all(self._anneal(problem, incumbent.best, runs, budget))

    def _anneal(
        self, problem: Problem, start: Solution, runs: list[Run], budget: Budget
    ) -> list[Solution]:
        if not budget.seconds_left:
            return [start]
        found = self._streams.map(
            lambda run, rng: run_annealing(problem, start, run, rng, budget), runs
        )
        return list(itertools.chain.from_iterable(found))

    def _offer_orders(self, orders: Solution, budget: Budget) -> None:
        problem = self._pool.problem
        prices = np.where(problem.pads >= problem.first_candidate, problem.worth, 0.0)
        solution = place_stations(problem, orders, problem.pads, prices, budget.monitor)
        self._range_is_ample &= not any(has_stops(problem, tour) for tour in solution)
        if all(is_flyable(problem, tour) for tour in solution):
            self._incumbent.offer(solution)

    def _widen(self, budget: Budget) -> None:
        pool, incumbent = self._pool, self._incumbent
        steps = _WIDENING_STEPS * pool.problem.length.size
        has_time = steps / budget.steps_a_second < budget.seconds_left / 4
        if pool.can_widen and has_time and not (self._range_is_ample or incumbent.is_proven):
            pool.widen(incumbent.best)


def _unlimited(problem: Problem) -> Problem:
    return problem._replace(usable_energy=math.inf)
