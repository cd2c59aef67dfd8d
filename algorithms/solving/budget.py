"""How much a search may do: a fixed number of steps, or else the seconds of a time limit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..monitor import Monitor
from ..search import Search
from .clock import search_time
from .jit import PACE

# A kernel runs in slices: enough of them to cool by, and each short enough to cancel by.
_SLICES = 100
_LONGEST_SLICE_S = 0.04


@dataclass(frozen=True)
class Budget:
    """``seconds`` where that is not 0, and otherwise ``steps`` on each stream.

    A step is any unit of work that follows the clock but is the same on every machine.
    ``steps_a_second`` is their rough rate on one core. No part runs past the ``deadline``.
    """

    steps: float
    seconds: float
    steps_a_second: float
    monitor: Monitor
    deadline: float = math.inf

    @classmethod
    def of(cls, search: Search, steps: float, steps_a_second: float, monitor: Monitor) -> Budget:
        """The whole of a search, from now. Both figures are for compiled kernels."""
        deadline = search_time() + (search.time_limit or math.inf)
        return cls(steps * PACE, search.time_limit, steps_a_second * PACE, monitor, deadline)

    def part(self, start: float, end: float) -> Budget:
        """A share of the steps or seconds, and that stretch of the progress bar."""
        steps, seconds = self.steps * (end - start), self.seconds * (end - start)
        return replace(self, steps=steps, seconds=seconds, monitor=self.monitor.part(start, end))

    def split(self, count: int) -> Iterator[Budget]:
        return (self.part(index / count, (index + 1) / count) for index in range(count))

    def rest(self, start: float) -> Budget:
        """The last part of a whole budget, with any time that earlier parts left over."""
        rest = self.part(start, 1.0)
        return replace(rest, seconds=max(self.seconds_left, 1e-9)) if self.seconds else rest

    def at_most(self, steps: float) -> Budget:
        """So many steps, unless a time limit leaves room for fewer."""
        if self.seconds and self.expected_steps < steps:
            return self
        return replace(self, steps=steps, seconds=0.0)

    def start(self) -> Meter:
        return Meter(self)

    @property
    def expected_steps(self) -> float:
        return self.seconds * self.steps_a_second if self.seconds else self.steps

    @property
    def seconds_left(self) -> float:
        """Until the deadline; infinite without a time limit."""
        return max(self.deadline - search_time(), 0.0)

    @property
    def slice(self) -> int:
        """Steps between two looks at the meter."""
        longest = self.steps_a_second * _LONGEST_SLICE_S
        return int(min(self.expected_steps / _SLICES, longest)) + 1


def after_preparing(search: Search, started: float, least: float = 0.5) -> Search:
    """The time since ``started`` counts towards a time limit, but leaves this share of it."""
    seconds = search.time_limit - (search_time() - started)
    return replace(search, time_limit=max(seconds, least * search.time_limit))


class Meter:
    """What one stream has spent of a budget since it started."""

    def __init__(self, budget: Budget) -> None:
        self.steps = 0.0
        self._budget = budget
        self._started = search_time()
        self._seconds = min(budget.seconds or math.inf, budget.deadline - self._started)

    def spend(self, steps: float = 0.0) -> float:
        """Count steps as done, and give the share spent. Reports progress; raises if cancelled."""
        self.steps += steps
        share = (search_time() - self._started) / self._seconds if self._seconds > 0 else 1.0
        if not self._budget.seconds:
            share = max(share, self.steps / max(self._budget.steps, 1e-9))
        self._budget.monitor.progress(share)
        return min(share, 1.0)

    @property
    def seconds_left(self) -> float:
        """Infinite without a time limit."""
        return max(self._started + self._seconds - search_time(), 0.0)
