"""Every possible trip, then every partition of a round that could still win.

Lateness is at least the fleet's whole time less a deadline for each drone, and at least what each
trip is late alone. Any mix of the two is a sum over trips, so a table of cheapest covers bounds
it. Those tables leave few partitions that could beat the incumbent; each choice of one for each
round is then packed onto the drones by branch and bound.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...solving.budget import Budget
from ...solving.counters import new_counters
from ...solving.jit import HAS_NUMBA
from ..problem import TOLERANCE
from ..sizes import Sizes
from .packing import least_lateness, new_packing, pack
from .partitions import Listing, list_partitions
from .tables import ALL_SITES, Tables

_MOST_PARTITIONS = 20_000
# Keeps the choices that wait their turn within memory, however many the rounds.
_MOST_PENDING = 2_000_000
_SLICE = 5_000_000 if HAS_NUMBA else 20_000
# The slices that a proof may take without a time limit.
_SLICES, _PATIENT_SLICES = 40, 1000
# What Python spends on a choice of partitions, in the steps that the kernels count.
_STEPS_PER_PACKING = 20_000 if HAS_NUMBA else 100
# And on a look at the budget, on a node of the choices, on each of its children, and on a figure.
_STEPS_PER_CHECK, _STEPS_PER_NODE = _STEPS_PER_PACKING // 10, _STEPS_PER_PACKING // 4
_STEPS_PER_CHILD, _STEPS_PER_FIGURE = _STEPS_PER_PACKING // 20, 10
_STEPS_BEFORE_MORE_TABLES = 6 * _SLICE


def prove(sizes: Sizes, budget: Budget, is_patient: bool) -> bool:
    """Improve the solutions and bounds. Returns whether they met before the budget ran out."""
    steps = _SLICE * (_PATIENT_SLICES if is_patient else _SLICES)
    with suppress(_OutOfBudgetError):
        return _Prover(sizes, replace(budget, steps=steps)).prove()
    return False


class _OutOfBudgetError(Exception):
    pass


class _BudgetMonitor(Monitor):
    """Stops whatever checks it, tables included, once the budget is spent."""

    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self.meter = budget.start()

    def spend(self, steps: int) -> None:
        if self.meter.spend(steps) >= 1:
            raise _OutOfBudgetError

    def check(self) -> None:
        self.spend(_STEPS_PER_CHECK)


class _Prover:
    def __init__(self, sizes: Sizes, budget: Budget) -> None:
        self._sizes, self._problem, self._monitor = sizes, sizes.problem, _BudgetMonitor(budget)
        self._tables = Tables(sizes.problem, self._monitor)
        self._cutoff = math.inf
        if self._problem.is_metric:
            sizes.fewest_trips = int(self._tables.covers[ALL_SITES, Tables.COUNT])

    def prove(self) -> bool:
        sizes, tables, is_complete = self._sizes, self._tables, True
        for size in sorted(self._problem.sizes, key=sizes.total_cost):
            is_done = False
            if not tables.is_sharpened:
                is_done = self._search(size, self._steps + _STEPS_BEFORE_MORE_TABLES)
                if not is_done:
                    tables.sharpen()
            if is_done or self._search(size, math.inf):
                sizes.bounds[size] = max(sizes.bounds[size], sizes.to_beat(size))
            else:
                is_complete = False
        return is_complete

    @property
    def _steps(self) -> float:
        return self._monitor.meter.steps

    def _search(self, drones: int, last_step: float) -> bool:
        """Offer ever cheaper solutions for so many drones; False if some may be left."""
        sizes = self._sizes
        np.maximum(sizes.bounds, self._tables.bounds(), out=sizes.bounds)
        self._cutoff = sizes.to_beat(drones) * (1 - TOLERANCE) - TOLERANCE
        if sizes.bounds[drones] >= self._cutoff:
            return True
        partitions = self._partitions(drones, last_step)
        if partitions is None or len(partitions) * self._problem.rounds**2 > _MOST_PENDING:
            return False
        return all(
            self._pack(chosen, drones, last_step) for chosen in self._choices(partitions, drones)
        )

    def _partitions(self, drones: int, last_step: float) -> Ints | None:
        """The partitions that could beat the cutoff with every other round at its best, if few."""
        tables, sites = self._tables, self._problem.site_count
        caps = self._cutoff + drones * tables.credits
        caps -= (self._problem.rounds - 1) * tables.covers[ALL_SITES]
        caps[tables.COUNT] = drones * self._problem.trips_each + 0.5
        listing = Listing(
            tables.weights,
            tables.covers,
            caps,
            tables.is_part,
            tables.is_attained,
            tables.energies,
            tables.times,
            spent=np.zeros((sites + 1, len(caps))),
            left=np.full(sites, (1 << sites) - 1, np.int64),
            tried=np.zeros(sites, np.int64),
            chosen=np.zeros(sites, np.int64),
            partitions=np.zeros((_MOST_PARTITIONS + 1, sites), np.int64),
            cursor=new_counters(depth=0, found=0),
        )
        while listing.cursor["depth"] >= 0:
            if listing.cursor["found"] == _MOST_PARTITIONS or self._steps > last_step:
                return None
            self._monitor.spend(_SLICE - list_partitions(listing, _SLICE))
        return listing.partitions[: listing.cursor["found"]]

    def _choices(self, partitions: Ints, drones: int) -> Iterator[Ints]:
        """Each choice of one for every round that no measure rules out, the likeliest first."""
        tables, rounds = self._tables, self._problem.rounds
        costs = slice(tables.COUNT + 1, None)
        credits: Floats = tables.credits[costs] * float(drones)
        sums: Floats = tables.weights[partitions][:, :, costs].sum(axis=1)
        order = np.argsort((rounds * sums - credits).max(axis=1), kind="stable")
        partitions, sums = partitions[order], sums[order]
        least_from = np.minimum.accumulate(sums[::-1])[::-1]
        # Rounds are alike, so their partitions come in the order of the list.
        pending: list[tuple[list[int], Floats, float]] = [([], -credits, -math.inf)]
        while pending:
            rows, spent, bound = pending.pop()
            if bound >= self._cutoff:
                continue
            if len(rows) == rounds:
                yield partitions[rows]
                continue
            first = rows[-1] if rows else 0
            totals = spent + sums[first:]
            bounds = (totals + (rounds - len(rows) - 1) * least_from[first:]).max(axis=1)
            promising = np.flatnonzero(bounds < self._cutoff)[::-1]
            if len(rows) == rounds - 1 and len(promising):
                bounds[promising] = self._screen(
                    partitions[rows], partitions[first + promising], drones
                )
                promising = promising[bounds[promising] < self._cutoff]
            pending += [([*rows, first + row], totals[row], bounds[row]) for row in promising]
            self._monitor.spend(
                _STEPS_PER_NODE
                + _STEPS_PER_CHILD * len(promising)
                + _STEPS_PER_FIGURE * len(totals)
            )

    def _screen(self, chosen: Ints, last: Ints, drones: int) -> Floats:
        """A bound on the running cost of the chosen partitions with each of ``last``."""
        tables, rates = self._tables, self._problem.rates
        earlier = np.tile(chosen[chosen > 0], (len(last), 1))
        trips = np.hstack((earlier, last[:, last.any(axis=0)]))
        self._monitor.spend(_STEPS_PER_PACKING + _STEPS_PER_FIGURE * trips.size)
        late = least_lateness(tables.times[trips].min(axis=2), drones, rates.deadline)
        energy = tables.energies[trips].min(axis=2).sum(axis=1)
        return rates.energy_price * energy + rates.late_price * late

    def _pack(self, partitions: Ints, drones: int, last_step: float) -> bool:
        """Offer the best way to fly these partitions, one for each round; False if cut short."""
        rounds, columns = np.nonzero(partitions)
        subsets = partitions[rounds, columns]
        order = np.lexsort((rounds, subsets, -self._tables.times[subsets].min(axis=1)))
        subsets, rounds = subsets[order], rounds[order]
        options = self._tables.options(subsets)
        self._monitor.spend(_STEPS_PER_PACKING)
        if np.isinf(options["time"].min(axis=1)).any():
            return True
        packing, depth = new_packing(self._problem, options, rounds, drones), 0
        while depth >= 0 and self._steps <= last_step:
            depth, cutoff, left = pack(packing, depth, self._cutoff, _SLICE)
            if cutoff < self._cutoff:
                self._cutoff, trips = cutoff, []
                for subset, level in zip(subsets.tolist(), packing.levels):
                    drone, option = divmod(int(level["best_choice"]), options.shape[1])
                    trips += self._tables.trips(drone, int(level["round"]), subset, option)
                self._sizes.offer(self._problem.solution(trips))
            self._monitor.spend(_SLICE - left)
        return depth < 0
