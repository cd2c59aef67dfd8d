"""A fleet job as arrays, the trips that answer it, and what they cost."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from ..common.arrays import Bools, Floats, Ints
from ..flight.itinerary import Place
from ..monitor import Monitor
from ..reach.energy import least_on_arrival
from ..solving.incumbent import Score

# Costs that differ by less than this share are taken as equal.
TOLERANCE = 1e-8


class Rates(NamedTuple):
    usable_energy: float
    skippable: float  # A drone that has used less energy than this may skip a charging stop.
    swap_time: float
    time_per_energy: float  # In level cruise, with the charge that puts it back.
    deadline: float
    energy_price: float
    late_price: float  # 0 without a deadline.
    drone_price: float


class Trip(NamedTuple):
    """A flight from a base and back. ``base`` and ``sites`` are rows of the problem's matrices."""

    drone: int
    round: int
    base: int
    sites: Ints
    energy: float
    time: float


@dataclass(frozen=True)
class Solution:
    """Each drone's trips in flying order, and whether it recharges after each."""

    trips: tuple[Trip, ...]
    recharges: tuple[bool, ...]
    drone_count: int
    energy_cost: float
    late_cost: float
    drone_cost: float

    @property
    def running_cost(self) -> float:
        return self.energy_cost + self.late_cost

    @property
    def cost(self) -> float:
        return self.running_cost + self.drone_cost

    @cached_property
    def visits(self) -> int:
        return sum(len(trip.sites) for trip in self.trips)


def score(solution: Solution | None) -> Score:
    if solution is None:
        return (math.inf,)
    energy = sum(trip.energy for trip in solution.trips)
    return (-solution.visits, solution.cost, solution.drone_count, energy)


@dataclass(frozen=True)
class Problem:
    """The matrices have the sites, then the bases, and a trip takes the sum of its legs in each.

    A leg includes the work at the site that it leaves. Its ``time`` also includes charging its
    energy back and, from a base, the fixed time of that stop. Where lateness is free, time counts
    for nothing and ``time`` is ``energy``.
    """

    energy: Floats
    time: Floats
    places: Sequence[Place]
    site_count: int
    rates: Rates
    drones: int
    rounds: int
    max_trips: int  # 0 for any.
    is_metric: bool  # No detour saves energy or time.
    orders_agree: bool  # The order of some sites that takes least energy also takes least time.
    monitor: Monitor
    # Over 0 if far sites were not priced, and so seem out of range: no metre takes less than this.
    unpriced_pace: float = 0.0

    @property
    def bases(self) -> range:
        return range(self.site_count, len(self.places))

    @property
    def trips_each(self) -> int:
        """The most trips that one drone can fly in a round."""
        return min(self.max_trips or self.site_count, self.site_count)

    @property
    def sizes(self) -> range:
        """The fleet sizes worth a look: no drone can do less than one visit."""
        return range(1, min(self.drones, self.site_count * self.rounds) + 1)

    @property
    def skipping_may_pay(self) -> bool:
        """Whether a cheapest plan may land without recharging.

        Two trips on one charge can be joined into one, which is no worse unless a detour by the
        base saves. Even then a stop costs only its fixed time, since charging is linear.
        """
        rates = self.rates
        return not self.is_metric and rates.skippable * rates.swap_time * rates.late_price > 0

    @cached_property
    def round_trips(self) -> Floats:
        """The energy of a trip from each base to each site alone."""
        sites = self.site_count
        return self.energy[sites:, :sites] + self.energy[:sites, sites:].T

    @cached_property
    def least_energies(self) -> tuple[Floats, Floats]:
        return self.least_ways(self.energy)

    @property
    def may_serve(self) -> Bools:
        """By base and site: False where no trip can visit it, even by way of other sites."""
        return np.add(*self.least_energies) <= self.rates.usable_energy

    @property
    def needs_detour(self) -> Bools:
        """The sites that no trip can serve alone."""
        return self.round_trips.min(axis=0) > self.rates.usable_energy

    def least_ways(self, costs: Floats) -> tuple[Floats, Floats]:
        """By base and site, the cheapest way out and the cheapest way home, over any sites."""
        sites = self.site_count
        if self.is_metric or not sites:
            return costs[sites:, :sites], costs[:sites, sites:].T
        passes = np.arange(len(costs)) < sites
        out, home = (
            np.array(
                [least_on_arrival(way, [it], self.monitor, passes=passes) for it in self.bases]
            )
            for way in (costs, costs.T)
        )
        return out[:, :sites], home[:, :sites]

    def optimistic(self) -> Problem:
        """For bounds: a leg that may not have been priced takes the least that it can."""
        if not self.unpriced_pace:
            return self
        xy = np.array([(place.x, place.y) for place in self.places])
        is_priced, least = self.energy <= self.rates.usable_energy, cdist(xy, xy)
        least *= self.unpriced_pace
        energy = np.where(is_priced, self.energy, least)
        time = energy if self.time is self.energy else np.where(is_priced, self.time, least)
        return replace(self, energy=energy, time=time, unpriced_pace=0.0)

    def only(self, sites: Ints, bases: Iterable[int]) -> Problem:
        rows = np.array([*sites, *bases], np.int64)
        if len(rows) == len(self.places):
            return self
        energy = self.energy[np.ix_(rows, rows)]
        time = energy if self.time is self.energy else self.time[np.ix_(rows, rows)]
        places = [self.places[row] for row in rows]
        return replace(self, energy=energy, time=time, places=places, site_count=len(sites))

    def trip(self, drone: int, round_: int, base: int, sites: Sequence[int] | Ints) -> Trip:
        path = np.concatenate(([base], sites, [base]))
        legs = path[:-1], path[1:]
        energy, time = float(self.energy[legs].sum()), float(self.time[legs].sum())
        return Trip(drone, round_, base, path[1:-1], energy, time)

    def solution(self, trips: Iterable[Trip]) -> Solution:
        """Numbers the drones from 0 without a gap. In a round, each keeps the order given."""
        numbers: dict[int, int] = {}
        flown = [t._replace(drone=numbers.setdefault(t.drone, len(numbers))) for t in trips]
        flown.sort(key=lambda trip: (trip.drone, trip.round))
        rates, busy, recharges, used = self.rates, [0.0] * len(numbers), [], 0.0
        for trip, following in zip(flown, [*flown[1:], None]):
            used += trip.energy
            skips = (
                following is not None
                and (following.drone, following.round) == (trip.drone, trip.round)
                and used < rates.skippable
                and used + following.energy <= rates.usable_energy
            )
            recharges.append(not skips)
            busy[trip.drone] += trip.time - skips * rates.swap_time
            used *= skips
        return Solution(
            tuple(flown),
            tuple(recharges),
            len(busy),
            rates.energy_price * sum(trip.energy for trip in flown),
            rates.late_price * sum(max(time - rates.deadline, 0.0) for time in busy),
            rates.drone_price * len(busy),
        )
