"""Perch's own method: short tours first, then their stations, then both together."""

from __future__ import annotations

import itertools

import numpy as np

from ..common.arrays import Ints
from ..search import Search, in_parallel
from ..solving.rng import new_rng
from .annealing import Climate
from .cells import POOL_SIZE, cells_along
from .effort import PACE, Effort
from .finds import Finds
from .placement import place_stations
from .problem import DEAD_END, TIE, Problem, Tours, chargers, has_stops, score
from .record import Record
from .salesman import nearest_neighbour_tour
from .survey import Survey
from .trials import Trial, anneal, shorten

# Building or closing a station pays only once the tours have adapted, so the exploring runs start
# from other covers and misprice the stations. That also traces the trade-off. Each has its cover,
# and the factors on the worth of a station at its start and at its end.
_EXPLORATIONS = (
    *((0.7, 1.0, 1.0), (0.0, 0.3, 0.3), (1.0, 64.0, 16.0), (0.85, 3.0, 1.0)),
    *((0.0, 0.3, 1.0), (0.6, 1.0, 1.0), (0.0, 0.05, 0.05), (0.9, 4.0, 2.0)),
    *((0.0, 4.0, 1.0), (0.0, 1.0, 1.0), (1.0, 1.0, 1.0)),
)
_STEPS_PER_RUN_AND_SITE = 6e5
# Temperatures and softness are in mean distances between neighbours on a tour.
_HOT, _WARM, _COLD = 1.5, 0.2, 0.02
_SOFTNESS_PER_HEAT, _LAST_SOFTNESS = 20.0, 0.03
_MEAN_SHARE = 0.03


def usual_steps(sites: int) -> float:
    """The fixed amount of search, for each stream."""
    return 2.5e7 * sites ** (2 / 3) * min(0.3 + sites / 40, 1.0) * PACE


class Improver:
    """Improves a record, and stops early once it is proven best."""

    def __init__(self, record: Record, survey: Survey, search: Search) -> None:
        self._record, self._survey, self._search = record, survey, search
        # The colonies use the first streams.
        self._stream_numbers = itertools.count(1000)
        self._edge = 1.0

    def improve(self, effort: Effort) -> None:
        record, streams = self._record, self._search.streams
        orders = self._short_tours(effort.part(0.0, 0.08))
        self._place(orders, effort)
        if self._refine():
            self._place(orders, effort)
        if len(orders) == 1 and not record.score.missed and not self._charges():
            for part in effort.part(0.08, 1.0).split(3):
                if not record.is_proven:
                    record.offer([self._shorten(record.tours[0], part)])
            return

        exploring = effort.part(0.08, 0.55)
        runs = exploring.expected_steps / (_STEPS_PER_RUN_AND_SITE * record.problem.sites)
        explorations = itertools.cycle(_EXPLORATIONS)
        for part in exploring.split(int(min(max(runs, 3), 400))):
            chosen = itertools.islice(explorations, streams)
            self._try([self._trial(_HOT, *exploration) for exploration in chosen], part)
        self._refine()
        heats = np.geomspace(_HOT, _HOT / 3, streams).tolist()
        self._try([self._trial(heat) for heat in heats], effort.part(0.55, 0.9))
        self._refine()
        self._try([self._trial(_WARM)] * streams, effort.part(0.9, 1.0))

    def tidy(self, effort: Effort) -> None:
        """Shorten all tours, with no more stations and none longer than the longest."""
        record, best = self._record, self._record.score
        if len(record.tours) == 1:
            return
        limits = {"mean_share": 1.0, "worth": best.total + 1, "ceiling": best.longest + TIE}
        warm = self._trial(_WARM)
        trial = Trial(warm.first._replace(**limits), warm.last._replace(**limits))
        trials = [trial] * self._search.streams
        for finds in self._anneal(record.problem, record.tours, trials, effort.part(0.0, 0.8)):
            record.gather(finds)
        parts = effort.part(0.8, 1.0).split(len(record.tours))
        record.offer(
            [
                shorten(record.problem, tour, [self._new_rng()], part)
                for tour, part in zip(record.tours, parts)
            ]
        )

    def _short_tours(self, effort: Effort) -> Tours:
        """Balanced tours as if the battery had no limit."""
        problem, drones = self._record.problem, len(self._record.tours)
        homes = np.unique(problem.home)
        sites = np.flatnonzero(problem.region[: problem.sites] != DEAD_END)
        at_home = problem.region[sites, None] == problem.region[homes]
        nearest = np.where(at_home, problem.distance[np.ix_(sites, homes)], np.inf).argmin(axis=1)
        tours = list(np.column_stack([problem.home, problem.finish]))
        touring = effort.part(0.0, 1.0 if drones == 1 else 0.3)
        for base, part in enumerate(touring.split(len(homes))):
            crew = np.flatnonzero(problem.home == homes[base])
            grand = nearest_neighbour_tour(problem, crew[0], sites[nearest == base])
            grand = self._shorten(grand, part)
            for drone, share in zip(crew, np.array_split(grand[1:-1], len(crew))):
                tours[drone] = np.concatenate([grand[:1], share, grand[-1:]])
        total = score(problem, tours).total or float(problem.distance[0, homes].min())
        self._edge = max(total / (problem.sites + min(drones, problem.sites)), 1e-3)
        # Without a limit on the battery, nothing would keep a drone in its region.
        if drones == 1 or len(sites) < problem.sites or len(set(problem.region[homes])) > 1:
            return tours
        trials = [self._trial(_HOT / 3)] * self._search.streams
        found = self._anneal(problem._replace(reach=np.inf), tours, trials, effort.part(0.3, 1.0))
        plans = [finds.best.tours() for finds in found]
        return min(plans, key=lambda plan: score(problem, plan).longest)

    def _place(self, orders: Tours, effort: Effort) -> None:
        problem = self._record.problem
        self._record.offer(place_stations(problem, orders, chargers(problem), effort.monitor))

    def _refine(self) -> bool:
        """Where the pool is only a part of the cells, gather it round the best plan."""
        record, survey = self._record, self._survey
        if len(survey.cells) <= POOL_SIZE or not self._charges() or record.is_proven:
            return False
        record.move_to(survey.pool(survey.completed(cells_along(survey, record.routes()))))
        return True

    def _trial(
        self, heat: float, cover: float = 0.0, first_worth: float = 1.0, last_worth: float = 1.0
    ) -> Trial:
        edge, problem = self._edge, self._record.problem
        # The guide is a kind of mean, so a metre of one tour counts for less among many.
        scale = edge / min(len(problem.home), problem.sites)
        softness = max(min(_SOFTNESS_PER_HEAT * heat * edge, self._record.score.longest / 3), edge)
        # Even where stations cost nothing, fewer are better.
        worth = max(problem.worth, 0.001 * edge)
        return Trial(
            Climate(heat * scale, softness, _MEAN_SHARE, worth * first_worth, np.inf),
            Climate(_COLD * scale, _LAST_SOFTNESS * edge, _MEAN_SHARE, worth * last_worth, np.inf),
            cover,
        )

    def _try(self, trials: list[Trial], effort: Effort) -> None:
        record = self._record
        if not record.is_proven:
            for finds in self._anneal(record.problem, record.tours, trials, effort):
                record.gather(finds)

    def _anneal(
        self, problem: Problem, tours: Tours, trials: list[Trial], effort: Effort
    ) -> list[Finds]:
        tasks = [(trial, self._new_rng()) for trial in trials]
        return in_parallel(lambda task: anneal(problem, tours, *task, effort), tasks)

    def _shorten(self, tour: Ints, effort: Effort) -> Ints:
        rngs = [self._new_rng() for _ in range(self._search.streams)]
        return shorten(self._record.problem, tour, rngs, effort)

    def _charges(self) -> bool:
        return any(has_stops(self._record.problem, tour) for tour in self._record.tours)

    def _new_rng(self) -> Ints:
        return new_rng(self._search.seed, next(self._stream_numbers))
