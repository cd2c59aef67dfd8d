"""The flow model to the end, on the flights that annealing and the bound do not rule out."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import PerchError
from ...solving.budget import Budget
from ...solving.incumbent import Incumbent
from ...solving.proofs import too_large, warn_out_of_time
from ...solving.streams import Streams
from ..best.solve import Searcher
from ..problem import Problem, Route, Solution
from .closing import close_gap

MOST_ARCS = 40_000


def too_many_flights() -> PerchError:
    return too_large(
        f"it has over {MOST_ARCS:,} possible flights", "raise CELL_SIZE, or plan fewer missions"
    )


def solve_exact(
    problem: Problem,
    incumbent: Incumbent[Solution],
    fastest: Sequence[Route],
    alone: Sequence[Route],
    streams: Streams,
    budget: Budget,
) -> None:
    searcher = Searcher(problem, incumbent, fastest, alone, streams)
    relaxation = searcher.start(budget)
    searcher.anneal(budget.part(0.45, 1).at_most(0.55 * budget.steps))
    if not incumbent.is_proven:
        fits = close_gap(problem, incumbent, relaxation, MOST_ARCS, budget.rest(0.9))
        if not fits and budget.seconds_left:
            raise too_many_flights()
    searcher.polish(budget)
    if not incumbent.is_proven and budget.seconds:
        warn_out_of_time(budget.monitor)
