"""The stages of a search with BACKUP: fewer stations, more weight, less time, and a proof.

The model is survivable network design: sites stay covered and stations connected after any one
station fails. Greedy addition and dropping give a start, multicover search and annealing improve
it, and complete enumeration proves small jobs.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Bools, Ints
from ...search import Method
from ...solving.incumbent import Incumbent
from ...solving.jit import PACE
from ...solving.proofs import warn_out_of_time
from ..exact.solve import TOO_MANY_PAIRS, too_many_layouts
from ..problem import Solution
from ..searcher import MOST_STEPS, Searcher, Stream
from .annealing import anneal
from .construction import prune, reinforce, risks_of, without_cheapest
from .double_cover import double_cover
from .kernels import TIE
from .layout import Layout

_QUICK_PROOF, _LONGEST_PROOF = 2e9 * PACE, 6e10 * PACE
_SLICE_STEPS = 4e7 * PACE


@dataclass(frozen=True, eq=False)
class Protection:
    """Hubs are numbered as in the problem."""

    stations: Ints  # Existing ones too, unless an avoidable failure would cut them off.
    sites: Bools  # Those that are served.
    enough: int  # So many new stations are known to protect every site.
    proven: bool
    # As (hub, site) and (hub, hub): what a failure cuts off even with every candidate built.
    lost_sites: set[tuple[int, int]]
    lost_stations: set[tuple[int, int]]


class BackupSearch:
    """Starts at the best of ``searcher``, which serves all. ``count`` 0 asks for the fewest."""

    def __init__(self, searcher: Searcher, count: int) -> None:
        self._searcher, self._risks = searcher, risks_of(searcher)
        left = max(count - searcher.problem.pinned, 0)
        self._fewest, self._most = not count, min(left, len(self._risks.candidates))
        self._unlimited = self._stream(math.inf, 1, 0.3, 0.3)
        start = np.searchsorted(self._risks.hub_set.numbers, searcher.best.stations)
        first = prune(self._risks, reinforce(self._risks, start, self._unlimited), self._unlimited)
        self._incumbent = Incumbent(first, lambda each: each.score(True))

    def run(self) -> Protection:
        self._cover(self._stream(3 * self._steps(False), 0.3, 0.3, 0.5))
        self._reduce(self._stream(self._steps(False), 0.3, 0.5, 0.6))
        enough, start = len(self._best.stations), self._best.stations
        while len(start) > self._count:
            self._unlimited.spend()
            start = without_cheapest(self._risks, start)
        trimmed = Layout(self._risks, len(start)).judge(start)
        self._incumbent = Incumbent(trimmed, lambda each: each.score(self._fewest))
        self._anneal(start, self._stream(self._steps(False), 0.5, 0.6, 0.7), timed=False)
        self._anneal(self._best.stations, self._stream(self._steps(True), 0.7, 0.7, 0.8), True)
        proven = self._prove()
        if self._searcher.search.time_limit and not proven:
            if self._fewest:
                self._cover(self._stream(math.inf, 0.4, 0.8, 0.85))
                self._reduce(self._stream(math.inf, 0.5, 0.85, 0.9))
            else:
                self._anneal(self._best.stations, self._stream(math.inf, 0.6, 0.8, 0.9), False)
            self._anneal(self._best.stations, self._stream(math.inf, 1, 0.9, 1), timed=True)
        return self._protection(enough, proven)

    @property
    def _best(self) -> Solution:
        return self._incumbent.best

    @property
    def _count(self) -> int:
        return len(self._best.stations) if self._fewest else self._most

    def _steps(self, timed: bool) -> float:
        count = max(len(self._best.stations), self._most)
        moves = 10 * count * min(count, 12) * min(len(self._risks.candidates), 300)
        return min(moves * self._risks.steps(count, timed) + 1, MOST_STEPS)

    def _stream(self, steps: float, time_share: float, start: float, end: float) -> Stream:
        return self._searcher.stream(self._searcher.budget(steps, time_share, start, end))

    def _anneal(self, hubs: Ints, stream: Stream, timed: bool) -> None:
        self._incumbent.offer(anneal(self._risks, hubs, self._count, stream, timed), "Search")

    def _cover(self, stream: Stream) -> None:
        """Drop stations for as long as covering twice gives the links that backup needs too."""
        risks = self._risks
        while len(self._best.stations) > max(self._most, 1) and stream.spend():
            hubs = double_cover(risks.hub_set, without_cheapest(risks, self._best.stations), stream)
            if hubs is None or not self._incumbent.offer(Layout(risks, len(hubs)).judge(hubs)):
                return

    def _reduce(self, stream: Stream) -> None:
        while len(self._best.stations) > max(self._most, 1) and stream.spend():
            hubs = without_cheapest(self._risks, self._best.stations)
            stream.spend(len(hubs) * self._risks.steps(len(hubs), False))
            self._incumbent.offer(anneal(self._risks, hubs, len(hubs), stream, False), "Search")

    def _prove(self) -> bool:
        """Try every layout. No station does harm, so those of fewer need no try of their own."""
        if not self._count:
            return True
        search, candidates = self._searcher.search, len(self._risks.candidates)
        exact = search.method == Method.EXACT
        sizes = range(self._count, -1, -1) if self._fewest else [self._count]
        layouts = sum(math.comb(candidates, size) for size in sizes[:2])
        most = (_LONGEST_PROOF if exact else _QUICK_PROOF) / self._risks.steps(self._count, False)
        if layouts > most or not self._searcher.knows_all:
            if exact and not self._searcher.problem.has_all_pairs:
                raise too_many_layouts(TOO_MANY_PAIRS)
            if exact:
                raise too_many_layouts(
                    f"it has {candidates:,} candidates for {self._count:,} stations"
                )
            return False
        stream = self._stream(math.inf, 1 if exact else 0.5, 0.8, 0.8)
        for size in sizes:
            if size >= self._count - 1 and not self._try_all(size, stream):
                if exact:
                    warn_out_of_time(self._searcher.monitor)
                return False
        return True

    def _try_all(self, size: int, stream: Stream) -> bool:
        layout = Layout(self._risks, size)
        layouts = itertools.combinations(self._risks.candidates.tolist(), size)
        at_once = int(_SLICE_STEPS / self._risks.steps(size, True)) + 1
        while some := list(itertools.islice(layouts, at_once)):
            if not stream.spend():
                return False
            hubs = np.array(some, np.int64)
            scores = layout.scores(hubs, self._best.missed + TIE)
            ties = scores["missed"] <= scores["missed"].min() + TIE
            best = np.flatnonzero(ties)[scores["total"][ties].argmin()]
            self._incumbent.offer(layout.judge(hubs[best]), "Exact search")
        return True

    def _protection(self, enough: int, proven: bool) -> Protection:
        best = prune(self._risks, self._best, self._unlimited, timed=True)
        layout, numbers = Layout(self._risks, len(best.stations)), self._risks.hub_set.numbers
        layout.judge(best.stations)
        lost, lost_stations = self._risks.unavoidable, set()
        for hub in layout.sound:
            above = hub
            while (above := lost.dominator[above]) >= 0:
                lost_stations.add((int(numbers[above]), int(numbers[hub])))
        lost_sites = set(zip(numbers[lost.failed].tolist(), lost.site.tolist()))
        return Protection(
            numbers[layout.sound], layout.protected, enough, proven, lost_sites, lost_stations
        )
