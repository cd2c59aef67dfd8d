"""The plan's figures, from what the docks do for every call."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.arrays import Floats, Ints
from .calls import Calls
from .dispatch import Dispatch
from .options import Objective, Terms
from .problem import Problem
from .solve import Outcome


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Shares are percent of all weight."""

    terms: Terms
    calls: Calls
    problem: Problem
    outcome: Outcome
    dispatch: Dispatch

    @property
    def is_timed(self) -> bool:
        return self.calls.time is not None

    @cached_property
    def share(self) -> float:
        """In time, with drones that are always free."""
        return self._share_of(np.flatnonzero(self.dispatch.in_time))

    @cached_property
    def busy_share(self) -> float:
        """In time, in the replay. Without call times no drone is ever busy."""
        return self._share_of(self.dispatch.served) if self.is_timed else self.share

    @property
    def shortfall(self) -> float:
        """Of the target share, where one was asked for."""
        gap = 0.0 if self.terms.count else self.terms.target_share - self.busy_share
        return gap if gap > 1e-7 else 0.0

    @property
    def new_docks(self) -> int:
        return int((self.dispatch.docks >= self.problem.existing).sum()) + self.terms.pinned

    @cached_property
    def cost(self) -> float:
        if self.terms.objective == Objective.SHARE:
            return max(100 - self.busy_share, 0.0)
        counts = np.isfinite(self.dispatch.soonest) & (self.calls.weight > 0)
        if self.calls.time is not None:
            counts &= np.isfinite(self.calls.time)
        seconds, weight = self.dispatch.soonest[counts], self.calls.weight[counts]
        if self.terms.objective == Objective.WORST or not counts.any():
            return float(seconds.max(initial=0.0))
        return float(np.average(seconds, weights=weight))

    @property
    def aims(self) -> tuple[float, ...]:
        """What counts before the cost: the target share, few docks, and the weight in range."""
        beyond = self.calls.weight[np.isinf(self.dispatch.soonest)].sum()
        docks = 0 if self.terms.count else self.new_docks
        return self.shortfall, docks, beyond * (self.terms.objective != Objective.SHARE)

    @property
    def lower_bound(self) -> float:
        # The bound on times is for plans that serve as much as the objective's own docks.
        if not (self.problem.is_exact and self.outcome.keeps_objective):
            return 0.0
        if self.terms.objective == Objective.SHARE:
            return max(100 - self.problem.share(self.outcome.least_missed), 0.0)
        return self.outcome.free.least_time

    @property
    def serves_most(self) -> bool:
        """Whether no plan within the limits can serve more."""
        problem, outcome = self.problem, self.outcome
        if not (problem.is_exact and outcome.is_fewest and outcome.keeps_objective):
            return False
        if self.terms.objective == Objective.SHARE or self.is_timed:
            return outcome.missed <= outcome.least_missed + problem.rounding
        return outcome.free.missed <= outcome.free.least_missed + problem.rounding

    @cached_property
    def workload(self) -> dict[str, Floats | Ints]:
        """The further columns of STATIONS."""
        dispatch, trips = self.dispatch, self.dispatch.trips
        count, calls = len(dispatch.docks), dispatch.calls_by_dock
        weight = self.calls.weight[dispatch.served]
        with np.errstate(invalid="ignore"):
            mean = np.bincount(trips.dock, weight * trips.seconds, count) / np.bincount(
                trips.dock, weight, count
            )
        busy = np.full(count, np.nan)
        if self.calls.time is not None and len(dispatch.served):
            last = max(
                np.nanmax(self.calls.time), (self.calls.time[dispatch.served] + trips.busy).max()
            )
            period = max(last - np.nanmin(self.calls.time), 1e-9)
            busy = 100 * np.bincount(trips.dock, trips.busy, count) / (period * dispatch.drones)
        columns = {"visits": calls, "drones": dispatch.drones, "calls": calls}
        return {**columns, "mean_s": mean, "busy_pct": busy}

    def _share_of(self, calls: Ints) -> float:
        return float(100 * self.calls.weight[calls].sum() / self.calls.total)
