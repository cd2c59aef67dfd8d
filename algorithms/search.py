"""Which method a planner uses, and for how long."""

from __future__ import annotations

import os
from dataclasses import dataclass
from enum import IntEnum

from .errors import PerchError, require_at_least

# A fixed search always runs this many streams, so that its plan is the same on every machine.
FIXED_STREAMS = 2


class Method(IntEnum):
    BEST = 0
    PUBLISHED = 1
    EXACT = 2


@dataclass(frozen=True)
class Search:
    """With ``time_limit`` 0 the amount of search is fixed: equal input gives an equal plan."""

    method: Method = Method.BEST
    seed: int = 0
    time_limit: float = 0.0

    def __post_init__(self) -> None:
        if self.method not in list(Method):
            raise PerchError(f"METHOD is {self.method}. Use 0 (best), 1 (published) or 2 (exact).")
        object.__setattr__(self, "method", Method(self.method))
        require_at_least("The time limit (TIME_LIMIT)", self.time_limit)

    @property
    def streams(self) -> int:
        """How many searches to run side by side."""
        return max(core_count(), FIXED_STREAMS) if self.time_limit else FIXED_STREAMS


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
