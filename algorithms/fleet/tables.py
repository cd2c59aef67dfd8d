"""Every trip that a small job allows, and the bounds that the exact method draws from them."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..search import in_parallel
from ..solving.jit import HAS_NUMBA
from .problem import Problem, Trip
from .subsets import best_order, cheapest_covers, subset_sums, trip_lengths

MOST_SITES = 20 if HAS_NUMBA else 10
# Shares of lateness that the sharper measures reckon over the whole fleet rather than by trip.
_FLEET_SHARES = (0.0, 0.3, 0.55, 0.8)


def is_small(problem: Problem) -> bool:
    """Whether a table over all subsets of the sites, for each base, is affordable."""
    subsets = len(problem.bases) << problem.site_count
    return problem.site_count <= MOST_SITES and subsets <= 2 << MOST_SITES


class Tables:
    """Rows are subsets of the sites. ``energies`` and ``times`` have a column for each base.

    ``weights`` and ``covers`` have a column for each measure. The first counts trips. By each
    other one, a running cost is at least its trips' weights less a credit for each drone.
    """

    COUNT = 0

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, rates = problem, problem.rates
        # The farthest site has the fewest trips, so the search branches on it first.
        self._sites = np.argsort(-problem.from_bases.min(axis=0), kind="stable")
        self._monitor = monitor
        self._orders: dict[tuple[int, int], Ints] = {}
        lengths = np.column_stack(
            [trip_lengths(problem, base, self._sites, monitor) for base in problem.bases]
        )
        work = subset_sums(problem.work[self._sites])
        self.energies = problem.energy(lengths, work[:, None])
        self.times = problem.time(lengths, work[:, None])
        self.times[0] = 0.0
        length = lengths.min(axis=1)
        self._possible = np.isfinite(length)
        count = np.where(self._possible, 1.0, math.inf)
        fewest, shortest = in_parallel(
            lambda measure: cheapest_covers(*measure, monitor),
            [(count, True), (length, len(problem.bases) == 1)],
        )
        self.fewest_trips = int(fewest[-1])
        self.credits = np.array([0.0, 0.0, rates.late_price * rates.deadline])
        self.weights = self._linear(np.where(self._possible, length, 0.0), work, 1.0)
        self.weights[0], self.weights[~self._possible] = 0.0, math.inf
        self.covers = self._linear(shortest, work, fewest)
        self.is_sharpened = not rates.late_price

    def bound(self, drones: int) -> float:
        """The least that energy and lateness can cost with this many drones."""
        if self.fewest_trips > drones * self.problem.trips_each:
            return math.inf
        bounds = self.problem.rounds * self.covers[-1] - drones * self.credits
        return float(bounds[self.COUNT + 1 :].max())

    def sharpen(self) -> None:
        """Add the measures that see a single trip run late. They are slower to tabulate."""
        rates, possible = self.problem.rates, self._possible
        energy, time = self.energies[possible].min(axis=1), self.times[possible].min(axis=1)
        weights = np.full((len(_FLEET_SHARES), len(possible)), math.inf)
        for row, share in zip(weights, _FLEET_SHARES):
            late = share * time + (1 - share) * np.maximum(time - rates.deadline, 0.0)
            row[possible] = rates.energy_price * energy + rates.late_price * late
        covers = in_parallel(lambda row: cheapest_covers(row, False, self._monitor), weights)
        self.weights = np.ascontiguousarray(np.column_stack((self.weights, *weights)))
        self.covers = np.ascontiguousarray(np.column_stack((self.covers, *covers)))
        credits = np.array(_FLEET_SHARES) * rates.late_price * rates.deadline
        self.credits = np.concatenate((self.credits, credits))
        self.is_sharpened = True

    def trip(self, drone: int, round_: int, column: int, subset: int) -> Trip:
        """The shortest trip over a subset, from the base of this column."""
        base = self.problem.bases[column]
        if (base, subset) not in self._orders:
            sites = self._sites[(subset >> np.arange(len(self._sites))) & 1 == 1]
            self._orders[base, subset] = best_order(self.problem, base, sites, self._monitor)
        return self.problem.trip(drone, round_, base, self._orders[base, subset])

    def _linear(self, length: Floats, work: Floats, trips: Floats | float) -> Floats:
        """Three measures: trips, the cost of energy, and that with every second late."""
        problem = self.problem
        energy = problem.rates.energy_price * problem.energy(length, work)
        late = problem.rates.late_price * problem.time(length, work, trips)
        return np.column_stack((np.broadcast_to(trips, len(length)), energy, energy + late))
