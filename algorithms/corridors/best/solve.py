"""The stages of method 0, and what each gets of the budget.

It is a matheuristic for the model in ``problem``: greedy insertion, simulated annealing, a
Lagrangian bound, and a mixed-integer program on the arcs that the bound does not rule out.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...solving.budget import Budget
from ...solving.incumbent import Incumbent
from ...solving.jit import HAS_NUMBA
from ...solving.streams import Streams
from ..bound.lagrangian import Relaxation, relax
from ..exact.closing import close_gap
from ..insertion import complete, reinsert, trimmed, with_time_cost
from ..problem import COST, UNLIMITED, UNSERVED, Problem, Route, Solution, raise_bounds
from .annealing import Annealer

# Flow models that HiGHS takes on in a second, in several, and in a longer search.
_QUICK_ARCS, _CROWDED_ARCS, _PATIENT_ARCS = 500, 3000, 20_000
_QUICK_NODES = 100
# The first annealing only has to give the bound its scale and its goal.
_FIRST_SHARE = 0.09
# What a station is made to cost, as a share of all missions' fastest flights, to build few.
_SURCHARGE = 0.2


def solve_best(
    problem: Problem,
    incumbent: Incumbent[Solution],
    fastest: Sequence[Route],
    alone: Sequence[Route],
    streams: Streams,
    budget: Budget,
) -> None:
    searcher = Searcher(problem, incumbent, fastest, alone, streams)
    relaxation = searcher.start(budget)

    def close(most_arcs: int, part: Budget) -> None:
        if not incumbent.is_proven and budget.seconds_left:
            nodes = 0 if budget.seconds else _QUICK_NODES
            close_gap(problem, incumbent, relaxation, most_arcs, part, nodes)

    close(_QUICK_ARCS, budget.part(0.45, 0.5))
    if budget.seconds:
        searcher.anneal(budget.rest(0.5).part(0, 0.3))
        close(_PATIENT_ARCS, budget.rest(0.65).part(0, 0.4))
        searcher.anneal(budget.rest(0.8).part(0, 0.95))
    else:
        searcher.anneal(replace(budget.part(0.5, 1), steps=(1 - _FIRST_SHARE) * budget.steps))
        most_arcs = _CROWDED_ARCS if searcher.is_crowded else _QUICK_ARCS
        # Without numba, annealing is too brief to be trusted, and HiGHS is as fast as ever.
        close(most_arcs if HAS_NUMBA else _PATIENT_ARCS, budget.rest(1))
    searcher.polish(budget)


class Searcher:
    """Stages that offer what they find to the incumbent."""

    def __init__(
        self,
        problem: Problem,
        incumbent: Incumbent[Solution],
        fastest: Sequence[Route],
        alone: Sequence[Route],
        streams: Streams,
    ) -> None:
        self._problem, self._timed = problem, with_time_cost(problem)
        self._incumbent, self._fastest, self._alone = incumbent, fastest, alone
        self._annealer = Annealer(self._timed, fastest, streams)
        self._annealer.hint(list(enumerate(alone)))

    def start(self, budget: Budget) -> Relaxation:
        """A first solution and a bound, in under half of a time limit."""
        problem, incumbent = self._problem, self._incumbent
        raise_bounds(incumbent)
        incumbent.offer(complete(self._timed, incumbent.best, self._alone, budget), "greedy")
        first = budget.part(0.1, 0.15).at_most(_FIRST_SHARE * budget.steps)
        if incumbent.score[UNSERVED] and problem.most_new < problem.stations["is_new"].sum():
            self._build_few(budget.part(0, 0.1).at_most(0.5 * budget.steps))
        self.anneal(first)
        relaxation = relax(problem, incumbent.best, self._fastest, budget.part(0.15, 0.45))
        raise_bounds(incumbent, cost=relaxation.bound)
        self._annealer.hint(relaxation.hints)
        return relaxation

    def anneal(self, budget: Budget) -> None:
        """While missions may be left out needlessly, half of the budget goes to serving more."""
        incumbent = self._incumbent
        if incumbent.score[UNSERVED] > incumbent.bound[UNSERVED]:
            fuller = self._annealer.serve_more(incumbent.best, budget.part(0, 0.5))
            incumbent.offer_all(fuller, "serving")
            budget = budget.part(0.5, 1)
        if not incumbent.is_proven and budget.seconds_left:
            found = self._annealer.lower_cost(incumbent.best, budget, incumbent.bound[COST])
            incumbent.offer_all(found, "annealing")

    def polish(self, budget: Budget) -> None:
        """Each mission's best route over all stations, where annealing tries only a few."""
        missions = range(len(self._fastest))
        solution = reinsert(self._timed, self._incumbent.best, missions, self._alone, budget)
        self._incumbent.offer(complete(self._timed, solution, self._alone, budget), "reinsertion")

    @property
    def is_crowded(self) -> bool:
        """Whether the limits leave annealing little room to move in."""
        problem, loads = self._problem, self._problem.loads(self._incumbent.best)
        full = np.count_nonzero(loads >= problem.stations["capacity"])
        is_capped = problem.new_count(loads) == problem.most_new
        return bool(
            self._incumbent.score[UNSERVED] or is_capped or 2 * full >= np.count_nonzero(loads)
        )

    def _build_few(self, budget: Budget) -> None:
        """Serve all with as few new stations as can be found, and then drop those too many."""
        problem = _with_surcharge(self._timed)
        start = complete(problem, [None] * len(self._alone), self._alone, budget)
        for solution in self._annealer.on(problem).lower_cost(start, budget):
            fitting = complete(self._timed, trimmed(self._timed, solution), self._alone, budget)
            self._incumbent.offer(fitting, "few stations")


def _with_surcharge(problem: Problem) -> Problem:
    """With any number of new stations, but so dear that their number comes first."""
    stations = problem.stations.copy()
    surcharge = _SURCHARGE * problem.time_bound(0) + 2 * stations["cost"].max()
    stations["cost"] += surcharge * stations["is_new"]
    return problem._replace(stations=stations, most_new=UNLIMITED)
