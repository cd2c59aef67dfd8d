"""UBAT, the ant colony optimisation of Won (2020), for tours and stations together.

This sets up the colonies, and tunes their deposits of pheromone.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...common.arrays import Ints
from ...solving.budget import Budget
from ...solving.counters import new_counters
from ...solving.jit import PACE
from ...solving.streams import Streams
from ..options import Enhancements
from ..prepare import CandidatePool
from ..problem import NO_REGION, Problem, Solution, score
from ..trade_off import TradeOff
from .ants import ANT, EVAPORATION, NONE, PLACE, TRAIL, Colony
from .hull import pads_in_hull
from .iteration import Deposits, Limits, iterate

ITERATIONS = 30_000
# Large jobs stop sooner, after this many steps.
STEP_LIMIT = 4e8 * PACE
# Q1 (metres) and Q2 before tuning; the paper starts from arbitrary values.
_UNTUNED = Deposits(1000.0, 1.0)
# Two short runs tune Q1 and Q2 for the long one.
_TUNED_STAGES = (0.0, 1 / 30, 2 / 30, 1.0)
_PHEROMONE_BYTES = 10**9
_PATH_STEPS_PER_SLICE = int(6e7 * PACE)
# After so many iterations under a millionth of a deposit is left, which counts as none.
_TRAIL_LIFE = 40.0
# A trail holds its iteration in 32 bits.
_LAST_ITERATION = 2**31 - 1000
# Room in a tour for its sites and stops. It doubles while no plan fits.
_PLACES_PER_SITE, _SPARE_PLACES = 4, 256


def solve(
    pool: CandidatePool,
    incumbent: TradeOff,
    enhancements: Enhancements,
    streams: Streams,
    colonies: int,
    budget: Budget,
) -> None:
    """Offer the plans of colonies that start from the incumbent's bases. Each runs on to a plan."""
    problem, budget = pool.problem, replace(budget, steps=STEP_LIMIT)
    bases = np.array([tour[0] for tour in incumbent.best])
    region = problem.region[problem.pads]
    groups = [problem.pads[region == own] for own in np.unique(problem.region[bases])]
    if enhancements.hull:
        groups = [pads_in_hull(problem, own, bases, pool.table.xy[pool.points]) for own in groups]
    pads = np.concatenate(groups)
    places = _entries_and_exits(problem, pads)

    def run_colony(_: int, rng: Ints) -> list[Solution]:
        search = _ColonySearch(
            problem, _new_colony(problem, pads, places, bases, rng), enhancements.two_opt
        )
        stages, deposits = _TUNED_STAGES if enhancements.tuning else (0.0, 1.0), _UNTUNED
        for start, end in zip(stages, stages[1:]):
            search.run(deposits, budget.part(start, end), round(ITERATIONS * (end - start)))
            best = min(score(problem, solution) for solution in search.found.values())
            deposits = Deposits(max(best.longest, 1.0), float(max(best.stations, 1)))
        return list(search.found.values())

    fitting = max(_PHEROMONE_BYTES // problem.length.nbytes, 1)
    for solutions in streams.map(run_colony, range(min(colonies, fitting))):
        incumbent.offer_all(solutions)


def _entries_and_exits(problem: Problem, pads: Ints) -> Any:
    """A site has no exit if it must end an open tour, and no entry if no ant can serve it."""
    sites, places = np.arange(problem.sites), np.zeros(len(problem.work), PLACE)
    region, usable = problem.region[sites], problem.usable_energy
    is_own = (problem.region[pads, None] == region) | (region == NO_REGION)
    inward = np.where(is_own, problem.energy[pads, : len(sites)], np.inf)
    onward = np.where(is_own, problem.energy[: len(sites), pads].T, np.inf)
    is_reached = inward.min(axis=0) + problem.work[sites] <= usable
    places["entry"][sites] = np.where(is_reached, inward.argmin(axis=0), NONE)
    places["exit"][sites] = np.where(region == NO_REGION, NONE, onward.argmin(axis=0))
    places["entry"][pads] = places["exit"][pads] = np.arange(len(pads))
    return places


def _new_colony(problem: Problem, pads: Ints, places: Any, bases: Ints, rng: Ints) -> Colony:
    room = _PLACES_PER_SITE * problem.sites // len(bases) + _SPARE_PLACES
    return Colony(
        trails=np.zeros(problem.length.shape, TRAIL),
        decay=np.append((1 - EVAPORATION) ** np.arange(_TRAIL_LIFE), 0.0),
        pads=pads.astype(np.int64),
        to_go=np.empty((len(pads), len(pads))),
        places=places.copy(),
        ants=np.zeros(len(bases), ANT),
        tours=np.repeat(bases[:, None], room, 1).astype(np.int64),
        counts=new_counters(steps=0, iteration=0, attempt=0, path_steps_left=0, is_full=0),
        rng=rng,
    )


class _ColonySearch:
    """``found`` has the colony's best plan for each number of stations."""

    def __init__(self, problem: Problem, colony: Colony, two_opt: bool) -> None:
        self._problem, self._colony, self._two_opt = problem, colony, two_opt
        self._shortest = np.full(len(problem.candidates) + 1, math.inf)
        self.found: dict[int, Solution] = {}

    def run(self, deposits: Deposits, budget: Budget, iterations: int) -> None:
        """Search from fresh pheromone."""
        counts, meter = self._colony.counts, budget.start()
        counts["iteration"] += len(self._colony.decay)
        counts["steps"] = 0
        last = _LAST_ITERATION if budget.seconds else int(counts["iteration"]) + max(iterations, 1)
        while (meter.spend(counts["steps"]) < 1 and counts["iteration"] < last) or not self.found:
            if counts["is_full"] and not self.found:
                self._colony = self._colony._replace(tours=np.tile(self._colony.tours, 2))
            counts["steps"], counts["is_full"] = 0, 0
            counts["path_steps_left"] = _PATH_STEPS_PER_SLICE
            colony, limits = self._colony, Limits(budget.slice, last)
            stations = iterate(
                self._problem, colony, self._shortest, deposits, self._two_opt, limits
            )
            if stations != NONE:
                sizes = colony.ants["size"]
                self.found[stations] = [row[:size].copy() for row, size in zip(colony.tours, sizes)]
