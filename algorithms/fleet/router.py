"""Runs the annealing kernels: from trips to their tables, through the search, and back."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..monitor import Monitor
from ..search import Budget, Search, in_parallel
from ..solving.jit import HAS_NUMBA
from ..solving.rng import new_rng
from . import anneal
from .chains import (
    BEST,
    DRONE,
    NEXT,
    NOW,
    PLACE,
    PREVIOUS,
    SIZE,
    TIME,
    TRIP,
    UNPLACED,
    Chains,
    Layout,
)
from .problem import Problem, Rates, Roster, Trip
from .rebuild import NEIGHBOURS, Tools

_SLICE = 100 * anneal.BATCH if HAS_NUMBA else anneal.BATCH
# Temperatures, as shares of the usual leg.
HOT, _COLD = 3.0, 0.1
# The share of a run, at its end, in which the temperature falls to nothing.
_QUENCH = 0.1
# Roughly, on one core. It only shapes a search that runs by the clock.
STEPS_A_SECOND = 220_000 if HAS_NUMBA else 1000
# With fewer steps a visit than this, a search could not mend what the full heat undoes.
_STEPS_FOR_FULL_HEAT = 600


class Run(NamedTuple):
    """One annealing, for ``seconds`` or else for ``steps``, from trips that may leave sites out.

    A lenient run lets trips be too long until late, which tends to leave fewer of them.
    """

    start: Sequence[Trip]
    steps: float
    seconds: float = 0.0
    heat: float = 0.0  # 0 for as much as the steps can mend
    lenient: bool = False


class Router:
    """Improves plans for one set of places; each call draws on new random streams."""

    def __init__(self, problem: Problem, search: Search, monitor: Monitor) -> None:
        self.streams = search.streams
        self._seed = search.seed
        self._stream_numbers = itertools.count()
        self._neighbours = _neighbours(problem, monitor)
        self._nearest_base = problem.site_count + problem.from_bases.argmin(axis=0)
        self._remoteness = problem.from_bases.min(axis=0)
        near = problem.distances[np.arange(problem.site_count)[:, None], self._neighbours[:, :5]]
        # The second term keeps the scale where sites stand in heaps.
        self._spacing = float(near.mean() + self._remoteness.mean() / problem.site_count + 1e-3)

    def warm_up(self, problem: Problem, monitor: Monitor) -> None:
        """Compile the kernels, so that a time limit is not spent on that."""
        one = replace(problem, drones=1, rounds=1, max_trips=0)
        first = problem.trip(0, 0, int(self._nearest_base[0]), np.zeros(1, np.int64))
        self._anneal(one, Run([first], 1), 0, monitor.part(0.0, 0.0))

    def improve(self, problem: Problem, run: Run, monitor: Monitor) -> Roster | None:
        """The best that the run finds on any stream, or None if no plan was within reach."""
        found = self.anneal_each(problem, [run] * self.streams, monitor)
        return min(found, key=lambda r: (r.running_cost, r.energy), default=None)

    def anneal_each(self, problem: Problem, runs: Sequence[Run], monitor: Monitor) -> list[Roster]:
        """The plans, for ``problem.drones`` drones, of those runs that find one within reach."""
        numbered = list(zip(runs, self._stream_numbers))
        found = in_parallel(lambda pair: self._anneal(problem, *pair, monitor), numbered)
        return [roster for roster in found if roster]

    def _anneal(self, problem: Problem, run: Run, stream: int, monitor: Monitor) -> Roster | None:
        chains = _empty_chains(problem)
        loose = np.zeros(problem.site_count, np.int64)
        rng = new_rng(self._seed, stream)
        tools = Tools(self._neighbours, self._nearest_base, loose, rng, self._spacing)
        rates, visits = chains.rates, chains.layout.first_trip
        penalty = 3 * (rates.energy_price + rates.late_price * rates.metre_time)
        gauges = np.array([0.0, math.inf, 0.0, penalty])
        for trip in run.start:
            anneal.lay_trip(chains, trip.round, trip.drone, trip.base, trip.sites)
        missing = np.flatnonzero(chains.links[NOW, :visits, TRIP] == UNPLACED)
        far_first = np.argsort(-self._remoteness[missing % problem.site_count], kind="stable")
        anneal.complete(chains, tools, gauges, missing[far_first], run.lenient)

        hot = run.heat or _bearable_heat((run.seconds * STEPS_A_SECOND or run.steps) / visits)
        cold = min(_COLD, hot / 3)
        batches = math.ceil(min(run.steps / 40, _SLICE) / anneal.BATCH)
        budget, done = Budget(run.seconds, run.steps, monitor), 0
        while (progress := budget.spent(done)) < 1:
            heat = self._spacing * hot * (cold / hot) ** progress * min((1 - progress) / _QUENCH, 1)
            sternness = 1 / max(1 - progress / 0.85, 1e-9) if run.lenient else math.inf
            anneal.anneal(chains, tools, gauges, batches, anneal.Stage(heat, progress, sternness))
            done += batches * anneal.BATCH
        if gauges[anneal.BEST_COST] == math.inf:
            return None
        return problem.roster(_best_trips(problem, chains))


def _bearable_heat(steps_a_visit: float) -> float:
    return max(HOT * min(steps_a_visit / _STEPS_FOR_FULL_HEAT, 1.0) ** 1.5, 0.03)


def _neighbours(problem: Problem, monitor: Monitor) -> Ints:
    count = problem.site_count
    nearest = np.empty((count, min(NEIGHBOURS, count)), np.int64)
    for site in range(count):
        monitor.check()
        row = problem.distances[site, :count].copy()
        row[site] = -1
        cutoff = np.partition(row, nearest.shape[1] - 1)[nearest.shape[1] - 1]
        # Sites at one spot each start from their own number, or all would name the same few.
        close = np.flatnonzero(row <= cutoff)
        nearest[site] = close[np.lexsort((abs(close - site), row[close]))][: nearest.shape[1]]
    return nearest


def _search_rates(rates: Rates) -> Rates:
    """Where energy is free, the shorter of two equal plans is still the better."""
    if rates.energy_price:
        return rates
    return rates._replace(energy_price=1e-5 * rates.late_price * rates.metre_time or 1.0)


def _empty_chains(problem: Problem) -> Chains:
    sites, rounds, drones = problem.site_count, problem.rounds, problem.drones
    slots = min(sites, drones * problem.trips_each)
    *starts, rows = itertools.accumulate(
        (sites * rounds, slots * rounds, drones, drones * rounds, rounds)
    )
    layout = Layout(sites, rounds, drones, slots, problem.trips_each, *starts)
    links = np.zeros((BEST + 1, rows, SIZE + 1), np.int64)
    links[:, :, [NEXT, PREVIOUS, TRIP]] = np.arange(rows)[:, None]
    links[:, : layout.first_trip, TRIP] = UNPLACED
    links[:, : layout.first_trip, PLACE] = np.tile(np.arange(sites), rounds)
    return Chains(
        links,
        np.zeros((BEST + 1, rows, TIME + 1)),
        np.zeros((BEST + 1, rows + 1), np.int64),
        np.zeros((BEST + 1, rows), np.int8),
        problem.distances,
        problem.work,
        layout,
        _search_rates(problem.rates),
    )


def _best_trips(problem: Problem, chains: Chains) -> list[Trip]:
    links, layout = chains.links[BEST], chains.layout
    following = links[:, NEXT].tolist()
    trips = []
    for slot in np.flatnonzero(links[layout.first_trip : layout.first_drone, SIZE]).tolist():
        row = layout.first_trip + slot
        visits: list[int] = []
        while (visit := following[visits[-1] if visits else row]) != row:
            visits.append(visit)
        drone, base = int(links[row, DRONE]) - layout.first_drone, int(links[row, PLACE])
        trips.append(problem.trip(drone, slot // layout.slots, base, links[visits, PLACE]))
    return trips
