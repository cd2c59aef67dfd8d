"""A fleet job as arrays, the trips that answer it, and what they cost.

The solvers assume a charging stop after every trip. That loses nothing: two trips flown on one
charge can be joined into one that is no longer, so some cheapest plan never skips a stop.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints

# Costs that differ by less than this share are taken as equal.
TOLERANCE = 1e-8


class Rates(NamedTuple):
    """Energy is counted in metres of range. Times include putting that energy back."""

    reach: float  # the energy that one trip may use
    work_drain: float  # energy for a second of work
    metre_time: float  # seconds for a metre of flight
    work_time: float  # seconds for a second of work
    stop_time: float
    deadline: float
    energy_price: float
    late_price: float  # 0 without a deadline
    drone_price: float


class Trip(NamedTuple):
    """A flight from a base and back. ``base`` and ``sites`` are rows of the distance matrix."""

    drone: int
    round: int
    base: int
    sites: Ints
    energy: float
    time: float


@dataclass(frozen=True)
class Roster:
    """Trips that visit every site in every round. ``running_cost`` is energy and lateness."""

    trips: tuple[Trip, ...]
    drone_count: int
    energy_cost: float
    late_cost: float
    drone_cost: float

    @property
    def energy(self) -> float:
        return sum(trip.energy for trip in self.trips)

    @property
    def running_cost(self) -> float:
        return self.energy_cost + self.late_cost

    @property
    def cost(self) -> float:
        return self.running_cost + self.drone_cost


@dataclass(frozen=True)
class Problem:
    """``distances`` lists the sites, then the bases. Each site is a round trip from some base."""

    distances: Floats
    work: Floats
    rates: Rates
    drones: int
    rounds: int
    max_trips: int  # 0 for any

    @property
    def site_count(self) -> int:
        return len(self.work)

    @property
    def bases(self) -> range:
        return range(self.site_count, len(self.distances))

    @property
    def from_bases(self) -> Floats:
        """The distance from each base to each site."""
        return self.distances[self.site_count :, : self.site_count]

    @property
    def serves(self) -> Bools:
        """Whether each site is within a round trip of each base."""
        return self.energy(2 * self.from_bases, self.work) <= self.rates.reach

    @cached_property
    def slowest_visit(self) -> float:
        """The time of the longest among the trips that each serve one site."""
        return float(self.time(2 * self.from_bases.min(axis=0), self.work).max())

    @property
    def trips_each(self) -> int:
        """The most trips that one drone can fly in a round."""
        return min(self.max_trips or self.site_count, self.site_count)

    @property
    def sizes(self) -> range:
        """The fleet sizes worth a look: no drone can do less than one visit."""
        return range(1, min(self.drones, self.site_count * self.rounds) + 1)

    def energy(self, length: Floats, work: Floats) -> Floats:
        return length + self.rates.work_drain * work

    def time(self, length: Floats, work: Floats, trips: Floats | float = 1.0) -> Floats:
        rates = self.rates
        return rates.metre_time * length + rates.work_time * work + rates.stop_time * trips

    def trip(self, drone: int, round_: int, base: int, sites: Ints) -> Trip:
        path = np.concatenate(([base], sites, [base]))
        length, work = self.distances[path[:-1], path[1:]].sum(), self.work[sites].sum()
        energy, time = float(self.energy(length, work)), float(self.time(length, work))
        return Trip(drone, round_, base, sites, energy, time)

    def roster(self, trips: Iterable[Trip]) -> Roster:
        """Costs the trips, and numbers their drones from 0 without a gap."""
        numbers: dict[int, int] = {}
        trips = tuple(t._replace(drone=numbers.setdefault(t.drone, len(numbers))) for t in trips)
        rates = self.rates
        busy: dict[int, float] = {}
        for trip in trips:
            busy[trip.drone] = busy.get(trip.drone, 0.0) + trip.time
        late = sum(max(time - rates.deadline, 0.0) for time in busy.values())
        return Roster(
            trips,
            len(busy),
            rates.energy_price * sum(trip.energy for trip in trips),
            rates.late_price * late,
            rates.drone_price * len(busy),
        )


def cheapest(rosters: Iterable[Roster | None]) -> Roster | None:
    """The roster of the lowest cost, and among equals that with the fewest drones."""
    found = [roster for roster in rosters if roster]
    lowest = min((roster.cost for roster in found), default=math.inf)
    equals = (roster for roster in found if roster.cost <= lowest * (1 + TOLERANCE))
    return min(equals, key=lambda roster: roster.drone_count, default=None)
