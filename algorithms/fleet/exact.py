"""The exact method: every possible trip, then every split of a round that could still win.

Lateness is at least the fleet's whole time less a deadline for each drone, and at least what each
trip is late alone. Any mix of the two is a sum over trips, so a table of cheapest covers bounds
it. Those tables leave few splits of a round that could beat the known plan; each choice of one
split for each round is then packed onto the drones by branch and bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..search import Budget
from ..solving.jit import HAS_NUMBA
from .packing import least_lateness, new_packing, pack
from .problem import TOLERANCE, Roster
from .splits import DEPTH, FOUND, Listing, list_splits
from .tables import Tables

_MOST_SPLITS = 20_000
# Keeps the choices that wait their turn within memory, however many the rounds.
_MOST_PENDING = 2_000_000
_SLICE = 5_000_000 if HAS_NUMBA else 20_000
# What Python spends on a choice of splits, in the steps that the kernels count.
_STEPS_PER_PACKING = 20_000 if HAS_NUMBA else 100
_STEPS_BEFORE_MORE_TABLES = 6 * _SLICE


class _OutOfEffortError(Exception):
    """The proof needs more than it was allowed."""


class Prover:
    """Searches whole fleet sizes, for ``seconds`` in all or else for so many slices of work."""

    def __init__(self, tables: Tables, slices: int, seconds: float, monitor: Monitor) -> None:
        self._tables = tables
        self._problem = tables.problem
        self._budget = Budget(seconds, slices * _SLICE, monitor)
        self._steps = 0
        self._cutoff = math.inf

    def exhaust(self, drones: int, cost: float, offer: Callable[[Roster], None]) -> bool:
        """Offer ever cheaper plans for so many drones, from a running cost of ``cost`` down.

        Returns whether the search was complete, so that nothing cheaper is left.
        """
        self._cutoff = cost * (1 - TOLERANCE) - TOLERANCE
        try:
            if not self._tables.is_sharpened:
                if self._search(drones, offer, self._steps + _STEPS_BEFORE_MORE_TABLES):
                    return True
                self._tables.sharpen()
            return self._search(drones, offer, math.inf)
        except _OutOfEffortError:
            return False

    def _search(self, drones: int, offer: Callable[[Roster], None], last_step: float) -> bool:
        if self._tables.bound(drones) >= self._cutoff:
            return True
        splits = self._splits(drones, last_step)
        if splits is None or len(splits) * self._problem.rounds**2 > _MOST_PENDING:
            return False
        for chosen in self._choices(splits, drones):
            if self._steps > last_step or not self._pack(chosen, drones, offer, last_step):
                return False
        return True

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._budget.spent(self._steps) >= 1:
            raise _OutOfEffortError

    def _splits(self, drones: int, last_step: float) -> Ints | None:
        """The splits that could beat the cutoff with every other round at its best, if few."""
        tables, sites = self._tables, self._problem.site_count
        caps = self._cutoff + drones * tables.credits
        caps -= (self._problem.rounds - 1) * tables.covers[-1]
        caps[tables.COUNT] = drones * self._problem.trips_each + 0.5
        listing = Listing(
            tables.weights,
            tables.covers,
            caps,
            tables.energies,
            tables.times,
            spent=np.zeros((sites + 1, len(caps))),
            left=np.full(sites, (1 << sites) - 1, np.int64),
            tried=np.zeros(sites, np.int64),
            chosen=np.zeros(sites, np.int64),
            splits=np.zeros((_MOST_SPLITS + 1, sites), np.int64),
            cursor=np.zeros(2, np.int64),
        )
        while listing.cursor[DEPTH] >= 0:
            if listing.cursor[FOUND] == _MOST_SPLITS or self._steps > last_step:
                return None
            self._spend(_SLICE - list_splits(listing, _SLICE))
        return listing.splits[: listing.cursor[FOUND]]

    def _choices(self, splits: Ints, drones: int) -> Iterator[Ints]:
        """Each choice of a split for every round that no measure rules out, the likeliest first."""
        tables, rounds = self._tables, self._problem.rounds
        costs = slice(tables.COUNT + 1, None)
        credits: Floats = tables.credits[costs] * float(drones)
        sums: Floats = tables.weights[splits][:, :, costs].sum(axis=1)
        order = np.argsort((rounds * sums - credits).max(axis=1), kind="stable")
        splits, sums = splits[order], sums[order]
        least_from = np.minimum.accumulate(sums[::-1])[::-1]
        # Rounds are alike, so their splits come in the order of the list.
        pending: list[tuple[list[int], Floats, float]] = [([], -credits, -math.inf)]
        while pending:
            rows, spent, bound = pending.pop()
            if bound >= self._cutoff:
                continue
            if len(rows) == rounds:
                yield splits[rows]
                continue
            first = rows[-1] if rows else 0
            totals = spent + sums[first:]
            bounds = (totals + (rounds - len(rows) - 1) * least_from[first:]).max(axis=1)
            hopeful = np.flatnonzero(bounds < self._cutoff)[::-1]
            if len(rows) == rounds - 1 and len(hopeful):
                bounds[hopeful] = self._screen(splits[rows], splits[first + hopeful], drones)
                hopeful = hopeful[bounds[hopeful] < self._cutoff]
            pending += [([*rows, first + row], totals[row], bounds[row]) for row in hopeful]
            self._spend(_STEPS_PER_PACKING // 20 * (5 + len(hopeful)) + 10 * len(totals))

    def _screen(self, chosen: Ints, last: Ints, drones: int) -> Floats:
        """A bound on the running cost of the chosen splits with each split for the last round."""
        tables, rates = self._tables, self._problem.rates
        earlier = np.tile(chosen[chosen > 0], (len(last), 1))
        trips = np.hstack((earlier, last[:, last.any(axis=0)]))
        self._spend(_STEPS_PER_PACKING + 10 * trips.size)
        late = least_lateness(tables.times[trips].min(axis=2), drones, rates.deadline)
        energy = tables.energies[trips].min(axis=2).sum(axis=1)
        return rates.energy_price * energy + rates.late_price * late

    def _pack(
        self, splits: Ints, drones: int, offer: Callable[[Roster], None], last_step: float
    ) -> bool:
        """Offer the best way to fly these splits, one for each round; False if cut short."""
        tables = self._tables
        rounds, columns = np.nonzero(splits)
        trips = splits[rounds, columns]
        order = np.lexsort((rounds, trips, -tables.times[trips].min(axis=1)))
        trips, rounds = trips[order], rounds[order]
        packing = new_packing(
            self._problem, tables.energies[trips], tables.times[trips], rounds, drones
        )
        depth = 0
        self._spend(_STEPS_PER_PACKING)
        while depth >= 0 and self._steps <= last_step:
            depth, cutoff, left = pack(packing, depth, self._cutoff, _SLICE)
            if cutoff < self._cutoff:
                self._cutoff = cutoff
                flyers, bases = np.divmod(packing.best_choices, tables.times.shape[1])
                flights = np.column_stack((flyers, rounds, bases, trips)).tolist()
                offer(self._problem.roster(tables.trip(*row) for row in flights))
            self._spend(_SLICE - left)
        return depth < 0
