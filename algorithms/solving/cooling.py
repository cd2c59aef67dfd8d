"""The cooling loop of simulated annealing. Its test of acceptance is ``rng.allowance``."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from .budget import Budget


class Cooling(NamedTuple):
    """A temperature that falls geometrically and then, over the last ``quench`` share, to 0."""

    hot: float
    cold: float
    quench: float = 0.0

    def at(self, progress: float) -> float:
        temperature = self.hot * (self.cold / self.hot) ** progress if self.hot else 0.0
        return temperature * min((1 - progress) / self.quench, 1) if self.quench else temperature


class Stage(NamedTuple):
    """One slice of a run: about ``steps`` at this temperature."""

    temperature: float
    progress: float
    steps: int


def cool(
    advance: Callable[[Stage], float],
    cooling: Cooling,
    budget: Budget,
    until: Callable[[], bool] = lambda: False,
) -> float:
    """Call ``advance``, which returns its steps, until the budget is spent. Returns their sum."""
    meter = budget.start()
    progress = meter.spend()
    while progress < 1 and not until():
        steps = advance(Stage(cooling.at(progress), progress, budget.slice))
        progress = meter.spend(max(steps, 1))
    return meter.steps
