"""Runs the stages of a search side by side, and keeps the best layout that they find."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from ..monitor import Monitor
from ..search import FIXED_STREAMS, Search, in_parallel
from ..solving.jit import HAS_NUMBA
from .draft import Draft, Layout, best_of
from .effort import Effort
from .pools import Pools
from .tables import Pool, Sites

# The most work of a fixed stage in one stream. Without numba a step takes 300 times as long.
MOST_WORK = 4e9 if HAS_NUMBA else 1.5e7
_ROUNDS = 3
_ROUND_SECONDS = 15

Step = Callable[[Pool, Sites, Layout, Effort], Layout]


class Streams:
    """While ``fewest`` is set, layouts that serve as much rank by stations before time."""

    def __init__(self, pools: Pools, sites: Sites, search: Search) -> None:
        self.pools, self.sites, self.fewest = pools, sites, True
        self.generator = np.random.default_rng(search.seed & 0xFFFFFFFF)
        self.best = Draft(pools.first, sites).layout()
        self.history: list[tuple[str, Layout]] = []
        self._search = search
        self._opened = 0
        self._deadline = time.monotonic() + (search.time_limit or math.inf)

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def offer(self, stage: str, layout: Layout) -> None:
        if layout.beats(self.best, fewest=self.fewest):
            self.best = layout
            self.history.append((stage, layout))

    def effort(self, work: float, time_share: float, monitor: Monitor) -> Effort:
        """A new stream, which under a time limit may take this share of what is left."""
        self._opened += 1
        seconds = self.seconds_left * time_share
        return Effort(work, seconds, self._search.seed, self._opened, monitor)

    def run(
        self,
        step: Step,
        work: float,
        time_share: float,
        monitor: Monitor,
        until: Callable[[Layout], bool],
    ) -> None:
        """Improve the best layout; on a large job in rounds, each on a new pool around it."""
        rounds, streams = _ROUNDS, FIXED_STREAMS
        if work == math.inf:
            rounds = max(rounds, int(self.seconds_left * time_share / _ROUND_SECONDS))
            streams = self._search.streams
        rounds = 1 if self.pools.whole else rounds
        for number in range(rounds):
            if until(self.best) or not self.seconds_left:
                return
            choose = self.pools.around if number else self.pools.holding
            pool = choose(self.best.stations, self.generator)
            part = monitor.part(number / rounds, (number + 1) / rounds)
            share = time_share / (rounds - number * time_share)
            efforts = [self.effort(work / rounds, share, part) for _ in range(streams)]
            found = in_parallel(partial(step, pool, self.sites, self.best), efforts)
            trail = [met for effort in efforts for met in effort.trail]
            for _, layout in sorted(trail, key=lambda met: met[0]):
                self.offer("Search", layout)
            self.offer("Search", best_of(found, fewest=self.fewest))
