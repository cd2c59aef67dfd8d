"""The best solution so far, whichever stream or stage found it, and how far it is proven."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from typing import Generic, TypeVar

Solution = TypeVar("Solution")
# What is minimised, the weightiest first: as a rule what is unserved, the cost, then tie-breaks.
Score = tuple[float, ...]

_TIE = 1e-9
# Bounds come from solvers with tolerances of their own.
_PROOF = 1e-7


def beats(score: Score, other: Score, tolerance: float = _TIE) -> bool:
    """Whether the first figure that differs by more than rounding is lower."""
    for mine, theirs in zip(score, other):
        if not math.isclose(mine, theirs, rel_tol=tolerance, abs_tol=tolerance):
            return mine < theirs
    return False


class Incumbent(Generic[Solution]):
    """Safe to offer to from any thread, though a fixed search offers in a fixed order.

    No solution beats ``bound``, which may be shorter than a score. ``history`` has each new best,
    with the stage that found it.
    """

    def __init__(self, first: Solution, score_of: Callable[[Solution], Score]) -> None:
        self.best, self.score = first, score_of(first)
        self.bound: Score = (-math.inf,)
        self.history: list[tuple[str, Score]] = []
        self._score_of = score_of
        self._lock = threading.Lock()

    def offer(self, solution: Solution, stage: str = "") -> bool:
        """Returns whether it is the new best."""
        score = self._score_of(solution)
        with self._lock:
            if not beats(score, self.score):
                return False
            self.best, self.score = solution, score
            self.history.append((stage, score))
            return True

    def offer_all(self, solutions: Iterable[Solution], stage: str = "") -> None:
        for solution in solutions:
            self.offer(solution, stage)

    def raise_bound(self, *bound: float) -> None:
        with self._lock:
            if beats(self.bound, bound, 0.0):
                self.bound = bound

    @property
    def is_proven(self) -> bool:
        return not beats(self.bound, self.score, _PROOF)
