"""The stages of the best method, and how its budget is shared among them.

The model is min-max location-routing with recharging: the longest tour, plus a price for each new
station. Tours are routed first and given stops second. Restarts of simulated annealing then
diversify the stations, and cooler runs intensify round the best plan.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...solving.budget import Budget
from ...solving.streams import Streams
from ..prepare import CandidatePool
from ..problem import TIE, Problem, Solution, has_stops, is_flyable, score
from ..trade_off import TradeOff
from .annealing import Surrogate
from .construction import split_giant_tours
from .lin_kernighan import LEAST_SITES, shorten
from .placement import place_stations
from .runs import Run, run_annealing


class _Exploration(NamedTuple):
    """A run's ``cover`` (see ``Run``), and the factors on a station's worth at start and end."""

    cover: float
    first_worth: float
    last_worth: float


# Building or closing a station pays only once the tours have adapted, so the exploring runs start
# from other covers and misprice the stations. That also traces the trade-off.
_EXPLORATIONS = (
    _Exploration(0.7, 1.0, 1.0),
    _Exploration(0.0, 0.3, 0.3),
    _Exploration(1.0, 64.0, 16.0),
    _Exploration(0.85, 3.0, 1.0),
    _Exploration(0.0, 0.3, 1.0),
    _Exploration(0.6, 1.0, 1.0),
    _Exploration(0.0, 0.05, 0.05),
    _Exploration(0.9, 4.0, 2.0),
    _Exploration(0.0, 4.0, 1.0),
    _Exploration(0.0, 1.0, 1.0),
    _Exploration(1.0, 1.0, 1.0),
)
_STEPS_PER_RUN_AND_SITE = 6e5
# Temperatures and smoothing are in mean lengths of a leg.
_HOT, _WARM, _COLD = 1.5, 0.2, 0.02
_SMOOTHING_PER_HEAT, _LAST_SMOOTHING = 20.0, 0.03
_MEAN_SHARE = 0.03
# Widening the pool takes about as many steps as its matrices have entries, times this.
_WIDENING_STEPS = 10
# It is left out where it would take more than this share of the time left.
_WIDENING_SHARE = 0.25
# The usual search grows more slowly than the sites, so that large jobs stay quick.
_STEPS, _STEPS_GROWTH = 2.5e7, 2 / 3
# Under so many sites it shrinks further, down to this share.
_SMALL_JOB, _LEAST_EFFORT = 52, 0.7
# Lin-Kernighan's share of a stage, where annealing must still balance the tours or choose the base.
_GIANT_TOUR_SHARE, _SINGLE_TOUR_SHARE = 0.3, 0.7
# Exploring gets about half of the budget, long runs from its best most of the rest.
_EXPLORING_ENDS, _POLISHING_STARTS = 0.52, 0.88
# Each round starts from the best so far, so even a short search has several.
_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 400
# In tidying, annealing comes first, and Lin-Kernighan then takes the tours without stops.
_SHORTENING_STARTS = 0.7
# A run that should keep the shape of its tours starts this many times cooler.
_REHEAT_DIVISOR = 3
# Smoothing stays under the longest tour over this, or the surrogate would be just the mean.
_SMOOTHING_DIVISOR = 3
# In mean lengths of a leg. Even where stations cost nothing, fewer are better.
_LEAST_WORTH = 0.001


def usual_steps(sites: int) -> float:
    """The fixed amount of search, for each stream. A small job settles sooner."""
    return _STEPS * sites**_STEPS_GROWTH * min(max(sites / _SMALL_JOB, _LEAST_EFFORT), 1.0)


class Searcher:
    """Improves an incumbent, whose drones it starts from, and stops once that is proven best."""

    def __init__(self, pool: CandidatePool, incumbent: TradeOff, streams: Streams) -> None:
        self._pool, self._incumbent, self._streams = pool, incumbent, streams
        self._leg = 1.0
        # While the best tours without a battery can be flown, the search need not count energy.
        self._range_is_ample = False

    def construct(self, budget: Budget) -> None:
        """Short, balanced tours as if the battery had no limit, and then their best stops."""
        problem = self._pool.problem
        bases = np.array([tour[0] for tour in self._incumbent.best])
        share = 1.0 if problem.drones == 1 else _GIANT_TOUR_SHARE
        share *= problem.sites >= LEAST_SITES
        orders = split_giant_tours(problem, bases, self._streams, budget.part(0.0, share))
        first = score(problem, orders)
        self._measure_leg(first.total, problem.sites)
        if share < 1 and not first.missed:
            runs = [self._run(_HOT / _REHEAT_DIVISOR, longest=first.longest)] * self._streams.count
            found = self._anneal(_unlimited(problem), orders, runs, budget.part(share, 1.0))
            orders = min(found, key=lambda solution: score(problem, solution))
        self._range_is_ample = not first.missed
        self._offer_orders(orders, budget)

    def resume(self, starts: list[Solution], budget: Budget) -> None:
        """In place of ``construct``: take up these tours, each with a short run of its own."""
        problem, incumbent = self._pool.problem, self._incumbent
        incumbent.offer_all(starts)
        self._measure_leg(incumbent.score.total, max(problem.sites - incumbent.score.missed, 1))
        runs = [self._run(_HOT / _REHEAT_DIVISOR)] * self._streams.count
        for start, part in zip(starts, budget.split(len(starts))):
            incumbent.offer_all(self._anneal(problem, start, runs, part))

    def improve(self, budget: Budget) -> None:
        problem, count = self._pool.problem, self._streams.count
        if self._range_is_ample and problem.drones == 1 and problem.sites >= LEAST_SITES:
            share = 1.0 if problem.bases == 1 else _SINGLE_TOUR_SHARE
            for part in budget.part(0.0, share).split(_FEWEST_ROUNDS):
                if self._range_is_ample and not self._incumbent.is_proven:
                    tour = shorten(problem, self._incumbent.best[0], self._streams, part)
                    self._offer_orders([tour], part)
            if self._range_is_ample and share == 1:
                return
        exploring = budget.part(0.0, _EXPLORING_ENDS)
        rounds = exploring.expected_steps / (_STEPS_PER_RUN_AND_SITE * problem.sites)
        # A run that is too short for its sites could not cool down from the full heat.
        hot = max(_HOT * min(rounds, 1.0), _WARM)
        explorations = itertools.cycle(_EXPLORATIONS)
        for part in exploring.split(
            int(min(max(rounds, _FEWEST_ROUNDS), _MOST_ROUNDS)) if hot > _WARM else 1
        ):
            chosen = itertools.islice(explorations, count)
            self._try([self._run(hot, *exploration) for exploration in chosen], part)
        self._widen(budget)
        heats = np.geomspace(hot, hot / _REHEAT_DIVISOR, count).tolist()
        self._try(
            [self._run(heat) for heat in heats], budget.part(_EXPLORING_ENDS, _POLISHING_STARTS)
        )
        self._widen(budget)
        self._try([self._run(_WARM)] * count, budget.part(_POLISHING_STARTS, 1.0))

    def tidy(self, budget: Budget) -> None:
        """Shorten all tours, with no more stations and none longer than the longest."""
        problem, incumbent = self._pool.problem, self._incumbent
        if problem.drones == 1:
            return
        best, warm = incumbent.score, self._run(_WARM)
        limits = {"mean_share": 1.0, "worth": best.total + 1, "ceiling": best.longest + TIE}
        runs = [Run(warm.first._replace(**limits), warm.last._replace(**limits))]
        self._search(runs * self._streams.count, budget.part(0.0, _SHORTENING_STARTS))
        tours = list(incumbent.best)
        for drone, part in enumerate(budget.part(_SHORTENING_STARTS, 1.0).split(len(tours))):
            if part.seconds_left and not has_stops(problem, tours[drone]):
                shorter = shorten(problem, tours[drone], self._streams, part)
                tours[drone] = shorter if is_flyable(problem, shorter) else tours[drone]
        incumbent.offer(tours)

    def _measure_leg(self, total: float, sites: int) -> None:
        problem, bases = self._pool.problem, [tour[0] for tour in self._incumbent.best]
        total = total or float(problem.length[0, bases].min())
        self._leg = max(total / (sites + min(problem.drones, sites)), 1e-3)

    def _run(
        self,
        heat: float,
        cover: float = 0.0,
        first_worth: float = 1.0,
        last_worth: float = 1.0,
        longest: float = 0.0,
    ) -> Run:
        leg, problem = self._leg, self._pool.problem
        # The surrogate is a kind of mean, so a metre of one tour counts for less among many.
        scale = leg / min(problem.drones, problem.sites)
        longest = longest or self._incumbent.score.longest
        smoothing = max(min(_SMOOTHING_PER_HEAT * heat * leg, longest / _SMOOTHING_DIVISOR), leg)
        worth = max(problem.worth, _LEAST_WORTH * leg)
        limits = math.inf, self._incumbent.most_stations
        return Run(
            Surrogate(heat * scale, smoothing, _MEAN_SHARE, worth * first_worth, *limits),
            Surrogate(
                _COLD * scale, _LAST_SMOOTHING * leg, _MEAN_SHARE, worth * last_worth, *limits
            ),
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
        has_time = steps / budget.steps_a_second < budget.seconds_left * _WIDENING_SHARE
        if pool.can_widen and has_time and not (self._range_is_ample or incumbent.is_proven):
            pool.widen(incumbent.best)


def _unlimited(problem: Problem) -> Problem:
    return problem._replace(usable_energy=math.inf)
