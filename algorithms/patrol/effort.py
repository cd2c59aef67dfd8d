"""Shares a search's steps or seconds among its stages."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ..monitor import Monitor
from ..search import Budget
from ..solving.jit import HAS_NUMBA

# Without numba a step takes some hundred times longer.
PACE = 1.0 if HAS_NUMBA else 0.004
_LONGEST_SLICE = 10_000_000 * PACE
_SLICES = 40
_STEPS_PER_SECOND = 2e8 * PACE


@dataclass(frozen=True)
class Effort:
    """``seconds`` where it is not 0, and otherwise ``steps`` on each stream."""

    steps: float
    seconds: float
    monitor: Monitor

    def part(self, start: float, end: float) -> Effort:
        share = end - start
        return Effort(self.steps * share, self.seconds * share, self.monitor.part(start, end))

    def split(self, count: int) -> Iterator[Effort]:
        return (self.part(index / count, (index + 1) / count) for index in range(count))

    def at_most_fixed(self) -> Effort:
        """The fixed number of steps, unless the time limit allows fewer."""
        return self if self.expected_steps < self.steps else Effort(self.steps, 0.0, self.monitor)

    def budget(self) -> Budget:
        return Budget(self.seconds, self.steps, self.monitor)

    @property
    def expected_steps(self) -> float:
        return self.seconds * _STEPS_PER_SECOND if self.seconds else self.steps

    @property
    def slice(self) -> int:
        """Steps between two looks at the budget: enough looks to cool by, and to cancel by."""
        return int(min(self.expected_steps / _SLICES, _LONGEST_SLICE)) + 1
