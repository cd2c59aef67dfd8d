"""Every trip that a small job allows, and the bounds that the exact method draws from them.

Where skipping a charging stop may pay, a "trip" here is all that is flown on one charge.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...routing.subsets import cheapest_covers, least_of_supersets, members
from ...solving.jit import HAS_NUMBA
from ...solving.streams import in_parallel
from ..problem import Problem, Trip
from .orders import Order, efficient_orders, subset_tours
from .packing import OPTION

MOST_SITES = 20 if HAS_NUMBA else 10
# Shares of lateness that the sharper measures reckon over the whole fleet rather than by trip.
_FLEET_SHARES = (0.0, 0.3, 0.55, 0.8)
# The last row of a table of subsets.
ALL_SITES = -1


def is_small(problem: Problem) -> bool:
    """Whether a table over all subsets of the sites, for each base, is affordable."""
    subsets = len(problem.bases) << problem.site_count
    return problem.site_count <= MOST_SITES and subsets <= 2 << MOST_SITES


class Tables:
    """Rows are subsets of the sites. ``energies`` and ``times`` have the least from each base.

    With ``is_attained``, one order takes both. ``weights`` and ``covers`` have a column for each
    measure. The first counts trips. By each other one, a running cost is at least its trips'
    weights less a credit for each drone.
    """

    COUNT = 0

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, self._monitor, rates = problem, monitor, problem.rates
        # The farthest site has the fewest trips, so the search branches on it first.
        self._sites = np.argsort(-problem.round_trips.min(axis=0), kind="stable")
        self._orders: dict[int, list[Order]] = {}
        self.is_attained = problem.orders_agree and not problem.skipping_may_pay
        self.energies, self.times = map(np.column_stack, zip(*map(self._least, problem.bases)))
        energy = self.energies.min(axis=1)
        self._possible = np.isfinite(energy)
        count = np.where(self._possible, 1.0, math.inf)
        self.is_part = np.isfinite(least_of_supersets(count))
        self.weights, self.covers = np.empty((2, len(count), 0))
        self.credits = np.empty(0)
        is_subadditive = problem.is_metric and len(problem.bases) == 1
        measures = [(count, 0.0, True), (self._weigh(0.0, 0.0), 0.0, is_subadditive)]
        if rates.late_price:
            measures.append((self._weigh(1.0, 0.0), 1.0, is_subadditive))
        self._add(measures)
        self.is_sharpened = not rates.late_price

    def bounds(self) -> Floats:
        """By the number of drones from 0, the least that energy and lateness can cost."""
        drones = np.arange(len(self.problem.sizes) + 1)
        bounds = self.problem.rounds * self.covers[ALL_SITES] - drones[:, None] * self.credits
        suffice = drones * self.problem.trips_each >= self.covers[-1, self.COUNT]
        return np.where(suffice, bounds[:, self.COUNT + 1 :].max(axis=1), math.inf)

    def sharpen(self) -> None:
        """Add the measures that see a single trip run late. They are slower to tabulate."""
        self._add([(self._weigh(share, 1 - share), share, False) for share in _FLEET_SHARES])
        self.is_sharpened = True

    def options(self, subsets: Ints) -> Any:
        """For each subset, a row of the ways to fly it that no other way from that base beats."""
        if self.is_attained:
            options = np.ones(self.times[subsets].shape, OPTION)
            options["energy"], options["time"] = self.energies[subsets], self.times[subsets]
            options["base"] = self.problem.bases
            return options
        rows = [self._efficient_orders(subset) for subset in subsets.tolist()]
        options = np.zeros((len(rows), max(1, *map(len, rows))), OPTION)
        options["energy"] = options["time"] = math.inf
        for row, orders in zip(options, rows):
            row[: len(orders)] = [(o.energy, o.time, o.base, len(o.trips)) for o in orders]
        return options

    def trips(self, drone: int, round_: int, subset: int, option: int) -> list[Trip]:
        problem = self.problem
        if not self.is_attained:
            order = self._efficient_orders(subset)[option]
            return [problem.trip(drone, round_, order.base, sites) for sites in order.trips]
        base, sites = problem.bases[option], self._sites[members(subset)]
        tours = subset_tours(problem, problem.energy, base, sites, self._monitor)
        return [problem.trip(drone, round_, base, sites[tours.order(len(tours.totals) - 1)[::-1]])]

    def _efficient_orders(self, subset: int) -> list[Order]:
        if subset not in self._orders:
            bases = np.compress(np.isfinite(self.energies[subset]), self.problem.bases).tolist()
            sites = self._sites[members(subset)]
            found = (efficient_orders(self.problem, base, sites, self._monitor) for base in bases)
            self._orders[subset] = [order for orders in found for order in orders]
        return self._orders[subset]

    def _least(self, base: int) -> tuple[Floats, Floats]:
        problem = self.problem
        totals = in_parallel(
            lambda costs: subset_tours(problem, costs, base, self._sites, self._monitor).totals,
            [problem.energy, problem.time] if problem.rates.late_price else [problem.energy],
        )
        return totals[0], np.where(np.isfinite(totals[0]), totals[-1], math.inf)

    def _weigh(self, fleet_share: float, trip_share: float) -> Floats:
        """Energy, with shares of every second as if late and of the lateness of the trip alone."""
        rates, possible = self.problem.rates, self._possible
        energy, time = self.energies[possible].min(axis=1), self.times[possible].min(axis=1)
        late = fleet_share * time + trip_share * np.maximum(time - rates.deadline, 0.0)
        weights = np.full(len(possible), math.inf)
        weights[possible] = rates.energy_price * energy + rates.late_price * late
        return weights

    def _add(self, measures: list[tuple[Floats, float, bool]]) -> None:
        """Each has its weights, its fleet's share, and whether no trip outweighs its parts."""
        rates, (weights, shares, _) = self.problem.rates, zip(*measures)

        def cover(measure: tuple[Floats, float, bool]) -> Floats:
            own, _, whole_is_best = measure
            return cheapest_covers(own, self._monitor, whole_is_best=whole_is_best)

        covers = in_parallel(cover, measures)
        self.weights = np.ascontiguousarray(np.column_stack((self.weights, *weights)))
        self.covers = np.ascontiguousarray(np.column_stack((self.covers, *covers)))
        self.credits = np.append(self.credits, np.array(shares) * rates.late_price * rates.deadline)
