"""Min-max location-routing, by depth-first branch and bound on which stations are built.

The relaxation lets the drones charge free at every candidate that is not yet ruled out, and
``labels`` solves it exactly. A branch then either pays for one of the stations that those tours
use, or rules it out. Under a limit on the stations, the same tree is first searched for plans that
serve more sites, whatever they cost.
"""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...solving.budget import Budget
from ...solving.jit import PACE
from ..problem import Problem, score
from ..trade_off import TradeOff
from .labels import LimitReached, SubsetSolver

MAX_SITES = 12
MAX_CANDIDATES = 400
STEP_LIMIT = 4e9 * PACE
_STEPS_PER_CALL = 60_000 * PACE
# Metres within which a cost counts as met; it covers the token price of the stops.
_TOLERANCE = 5e-4


class _Relaxed(NamedTuple):
    longest: float
    stations: frozenset[int]


class _Branch(NamedTuple):
    """The plans that build all of ``built`` and at least one of ``undecided``."""

    built: frozenset[int]
    undecided: frozenset[int]
    longest: float  # A lower bound.
    relaxed: _Relaxed | None


def solve(problem: Problem, incumbent: TradeOff, fewest_stations: int, budget: Budget) -> None:
    """Improve the incumbent and its lower bound, until they meet or the budget is spent."""
    if not incumbent.is_proven:
        with suppress(LimitReached):
            _BranchAndBound(problem, incumbent, fewest_stations, budget).search()


class _BranchAndBound:
    def __init__(self, problem: Problem, incumbent: TradeOff, fewest: int, budget: Budget) -> None:
        self._problem, self._incumbent, self._fewest = problem, incumbent, fewest
        self._solver, self._meter = SubsetSolver(problem, budget), budget.start()
        self._free = list(range(problem.sites + 1, problem.first_candidate))
        self._seeks_more = False

    def search(self) -> None:
        candidates = frozenset(self._problem.candidates.tolist())
        if self._incumbent.score.missed:
            # Settle first how many sites can be served, since that comes before any cost.
            self._serve_most(candidates)
        bounds = [it.longest + self._least_price(it.built) for it in self._explore(candidates)]
        least = min([self._incumbent.score.cost, *bounds])
        _, known = self._incumbent.bound
        self._incumbent.raise_bound(self._incumbent.score.missed, max(least, known))

    def _serve_most(self, candidates: frozenset[int]) -> None:
        if self._incumbent.most_stations >= len(candidates):
            self._solve(candidates, np.inf)
            return
        self._seeks_more = True
        if self._explore(candidates):
            raise LimitReached
        self._seeks_more = False

    def _explore(self, candidates: frozenset[int]) -> list[_Branch]:
        """Returns the branches for which the budget was too small."""
        self._try(frozenset())
        pending = [_Branch(frozenset(), candidates, 0.0, None)]
        with suppress(LimitReached):
            while pending and self._meter.spend(self._solver.steps - self._meter.steps) < 1:
                pending[-1:] = self._expand(pending[-1])
        return pending

    def _expand(self, branch: _Branch) -> list[_Branch]:
        built, undecided = branch.built, branch.undecided
        ceiling = self._cutoff() - self._least_price(built)
        room = self._incumbent.most_stations - len(built)
        if not undecided or room < 1 or branch.longest > ceiling:
            return []
        if room == 1 or branch.longest + self._problem.worth * (len(built) + 2) > self._cutoff():
            # Only one more station can pay, and trying each is quicker than bounding.
            candidate = min(undecided)
            self._try(built | {candidate})
            return [branch._replace(undecided=undecided - {candidate}, relaxed=None)]
        relaxed = branch.relaxed or self._solve(built | undecided, ceiling)
        if relaxed is None or relaxed.stations <= built:
            return []
        candidate = min(relaxed.stations - built)
        self._try(built | {candidate})
        rest = undecided - {candidate}
        return [
            _Branch(built, rest, relaxed.longest, None),
            _Branch(built | {candidate}, rest, relaxed.longest, relaxed),
        ]

    def _try(self, built: frozenset[int]) -> None:
        if len(built) >= self._fewest:
            self._solve(built, self._cutoff() - self._problem.worth * len(built))

    def _solve(self, candidates: frozenset[int], ceiling: float) -> _Relaxed | None:
        offered = np.array(self._free + sorted(candidates), np.int64)
        served = self._problem.sites - self._incumbent.score.missed + self._seeks_more
        self._solver.steps += int(_STEPS_PER_CALL)
        tours = self._solver.solve(offered, ceiling, served)
        if tours is None:
            return None
        self._incumbent.offer(tours)
        longest = score(self._problem, tours).longest
        return _Relaxed(longest, candidates.intersection(np.concatenate(tours).tolist()))

    def _least_price(self, built: frozenset[int]) -> float:
        return self._problem.worth * max(len(built) + 1, self._fewest)

    def _cutoff(self) -> float:
        return np.inf if self._seeks_more else self._incumbent.score.cost - _TOLERANCE
