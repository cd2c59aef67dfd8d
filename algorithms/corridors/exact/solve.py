"""The flow model to the end, on the flights that annealing and the bound do not rule out."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import PerchError
from ...solving.budget import Budget
from ...solving.incumbent import Incumbent
from ...solving.streams import Streams
from ..best.solve import Searcher
from ..problem import Problem, Route, Solution
from .closing import close_gap

MOST_ARCS = 40_000


def too_large() -> PerchError:
    return PerchError(
        "This job is too large for the exact method (METHOD 2), which takes up to "
        f"{MOST_ARCS:,} possible flights. Use METHOD 0, which also gives a lower bound, or "
        "raise CELL_SIZE, or plan fewer missions."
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
            raise too_large()
    searcher.polish(budget)
    if not incumbent.is_proven and budget.seconds:
        budget.monitor.warn(
            "The time limit ended the exact method before it had proven this plan best."
        )
