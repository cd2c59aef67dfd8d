"""The arrays that the solvers see. A spot is a position with the weight of all calls there."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.rows import Records, Rows

# ``seconds`` run from the call to the arrival. Read as 64-bit integers, links sort by them.
LINK = np.dtype([("index", "<i4"), ("seconds", "<f4")])
# ``busy`` runs from the call until the drone is charged again.
SORTIE = np.dtype([("index", "i4"), ("seconds", "f4"), ("busy", "f8")])
CALL = np.dtype([("spot", "i8"), ("time", "f8"), ("weight", "f8")])

# How many times the longest response a missed call costs, at most, before rounding would tell.
_DEAREST_MISS = 2e4
# Well above the error of summing weights in double precision.
_RELATIVE_ROUNDING = 1e-10


class Prices(NamedTuple):
    """A unit of weight costs ``per_second`` of its response, or ``miss`` beyond ``radius``."""

    per_second: float
    radius: float
    miss: float

    @classmethod
    def covering(cls, radius: float) -> Prices:
        return cls(0.0, float(radius), 1.0)


class Score(NamedTuple):
    """The weight missed, and the price of the others' time."""

    missed: float
    time: float


class Solution(NamedTuple):
    """``docks`` has the existing ones first. Where drones can be busy, it has one for each drone.

    No solution misses less weight than ``least_missed``, and none that serves as much has a mean
    or a worst time, whichever was asked, under ``least_time``.
    """

    docks: Ints
    missed: float
    least_missed: float
    least_time: float = 0.0


@dataclass(frozen=True, eq=False)
class Problem:
    """Docks and spots are linked where a drone can fly out, work and get back.

    ``by_dock`` and ``by_spot`` hold the same links, the soonest first. The first ``existing`` docks
    are always open. ``total`` is the weight of all calls, also those that no drone can serve.
    Unless ``is_exact``, spots stand for calls near them or ``calls`` are a sample, so no bound
    holds for the job. With call times, ``sorties`` has each dock's links within the ``target``.
    """

    by_dock: Rows
    by_spot: Rows
    weight: Floats
    total: float
    xy: Floats
    existing: int
    target: float
    is_exact: bool
    calls: Records
    sorties: Rows
    # The docks of the drones that existing docks have beyond their first. No solution lists them.
    own_drones: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    # For each call of the job, whether some dock is known to be able to serve it.
    in_reach: Bools = field(default_factory=lambda: np.empty(0, bool))

    @property
    def is_timed(self) -> bool:
        return len(self.calls) > 0

    @cached_property
    def candidates(self) -> Ints:
        """The new docks that reach anything."""
        return self.existing + np.flatnonzero(np.diff(self.by_dock.start)[self.existing :])

    @cached_property
    def soonest(self) -> Floats:
        """Each spot's response with every dock open."""
        soonest = np.full(len(self.weight), np.inf)
        linked = np.flatnonzero(np.diff(self.by_spot.start))
        soonest[linked] = self.by_spot.entries["seconds"][self.by_spot.start[linked]]
        return soonest

    @cached_property
    def longest(self) -> float:
        return float(self.by_dock.entries["seconds"].max(initial=0.0))

    @property
    def rounding(self) -> float:
        """Sums of weights that differ by less are equal."""
        return _RELATIVE_ROUNDING * self.total

    def by_time(self, radius: float = math.inf) -> Prices:
        """Prices at which serving more comes first, and then serving sooner."""
        lightest = self.weight[self.weight > 0].min(initial=self.total)
        miss = max(min(self.longest, radius), 1.0) * min(2 * self.total / lightest, _DEAREST_MISS)
        return Prices(1.0, float(radius), float(miss))

    def responses(self, docks: Ints, radius: float = math.inf) -> Floats:
        """For each spot, from the soonest of these docks; inf beyond the radius."""
        seconds = np.full(len(self.weight), np.inf)
        for dock in docks:
            links = self.by_dock.row(dock)
            seconds[links["index"]] = np.minimum(seconds[links["index"]], links["seconds"])
        return np.where(seconds <= radius, seconds, np.inf)

    def score(self, docks: Ints, prices: Prices) -> Score:
        seconds = self.responses(docks, prices.radius)
        served = np.isfinite(seconds)
        time = prices.per_second * (self.weight[served] * seconds[served]).sum()
        return Score(float(self.weight[~served].sum()), float(time))

    def out_of_reach(self, radius: float) -> float:
        """The weight that is missed with every dock open."""
        return float(self.weight[np.isinf(self.soonest) | (self.soonest > radius)].sum())

    def share(self, missed: float) -> float:
        """The percent of all weight that is then reached."""
        return float(100 * max(self.weight.sum() - missed, 0.0) / self.total)

    def missed_at(self, share: float) -> float:
        return float(self.weight.sum() - share / 100 * self.total)

    def during(self, period: slice) -> Problem:
        """The problem of some of the calls."""
        calls = self.calls[period]
        weight = np.bincount(calls["spot"], calls["weight"], len(self.weight)).astype(float)
        total = self.total * weight.sum() / self.weight.sum()
        return replace(self, calls=calls, weight=weight, total=total)
