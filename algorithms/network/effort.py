"""One stream of search: its random numbers, and the work or time that it has left."""

from __future__ import annotations

import math
import time

import numpy as np

from ..common.arrays import Floats
from ..monitor import Monitor
from ..solving.jit import HAS_NUMBA
from ..solving.rng import new_rng
from .anneal import Record, Regime, anneal
from .draft import CALL_WORK, Draft, Layout

_SLICE_WORK = 50_000_000 if HAS_NUMBA else 200_000


class Effort:
    """Spent after ``work`` steps of about a nanosecond, or ``seconds``, whichever comes first."""

    def __init__(
        self, work: float, seconds: float, seed: int, stream: int, monitor: Monitor
    ) -> None:
        self.work = work
        self.done = 0.0
        self.trail: list[tuple[float, Layout]] = []  # The work done when each layout was met.
        self.rng = new_rng(seed, stream)
        self.generator = np.random.default_rng(self.rng[:4])
        self._seconds = max(seconds, 1e-9)
        self._started = time.monotonic()
        self._monitor = monitor
        self._reported = 0.0

    @property
    def share(self) -> float:
        return max(self.done / self.work, (time.monotonic() - self._started) / self._seconds)

    def spend(self, work: float) -> bool:
        """Count work as done, and say whether any is left. Raises if the run is cancelled."""
        self.done += work
        share = self.share
        if share > self._reported + 0.02:
            self._reported = share
            self._monitor.progress(share)
        self._monitor.check()
        return share < 1

    def anneal(self, draft: Draft, penalty: Floats, regime: Regime, work: float) -> Layout:
        """Cool a draft over this much work, or over what is left. Returns the best layout met."""
        pool, sites = draft.pool, draft.sites
        best = draft.layout()
        draft.free_slot()
        record = Record(draft.graph.hub.copy(), np.array([best.missed, best.total]))
        self.spend(draft.take_work())
        work = max(min(work, self.work - self.done), 1.0)
        first_share, first_done, progress = self.share, self.done, 0.0
        cooling = math.log(regime.cold / regime.hot)
        while len(best.stations) and progress < 1 and (regime.timed or len(draft.missing)):
            step = min(_SLICE_WORK / work, 1 - progress)
            hot, cold = (regime.hot * math.exp(cooling * at) for at in (progress, progress + step))
            state = (draft.graph, draft.tally, penalty, regime._replace(hot=hot, cold=cold))
            spent = anneal(pool, sites, *state, record, self.rng, int(step * work) + 1)
            if regime.timed and tuple(record.score) != (best.missed, best.total):
                best = Layout(pool.hubs[record.hub[record.hub >= pool.existing]], *record.score)
                self.trail.append((self.done, best))
            if not self.spend(spent + 2 * CALL_WORK):
                break
            by_share = (self.share - first_share) / (1 - first_share)
            progress = max((self.done - first_done) / work, by_share)
        if regime.timed:
            return best
        if np.array_equal(record.hub, draft.graph.hub):
            return draft.layout()
        return Draft(pool, sites, record.hub[record.hub >= pool.existing]).layout()
