"""A network job as numbers, with flight lengths fetched on demand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..common.arrays import Bools, Floats, Ints
from ..drone import RANGE_SLACK, Drone
from ..monitor import Monitor
from ..space.airspace import Airspace, Flights
from .tables import Rows, Sites, least_in_group, make_rows, row_numbers

_PAIRS_PER_CHUNK = 1_000_000
# Of the mean weight. It makes a site of weight 0 worth serving, but never at another's cost.
_LEAST_WORTH = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """``sources``, ``hubs`` and ``sites`` are points of ``flights``; each counts from 0."""

    airspace: Airspace
    flights: Flights
    drone: Drone
    monitor: Monitor
    sources: Ints
    access: Floats  # When a drone can leave each source.
    hubs: Ints
    existing: int  # So many of the hubs, from the first, are built already.
    sites: Ints
    weight: Floats
    work_s: Floats

    @property
    def usable(self) -> float:
        return self.drone.usable_range + RANGE_SLACK

    @property
    def pace(self) -> float:
        return 1 / self.drone.ground_speed

    @cached_property
    def budget(self) -> Floats:
        return self.usable - self.work_s * self.drone.work_drain

    @cached_property
    def hub_xy(self) -> Floats:
        return self.flights.xy[self.hubs]

    @cached_property
    def site_xy(self) -> Floats:
        return self.flights.xy[self.sites]

    def hop_time(self, length: Floats) -> Floats:
        """The time to fly to a station and charge to full there."""
        return length * (self.pace + self.drone.charge_pace) + self.drone.swap_time

    def with_sites(self, kept: Bools) -> Problem:
        if kept.all():
            return self
        fewer = replace(
            self, sites=self.sites[kept], weight=self.weight[kept], work_s=self.work_s[kept]
        )
        vars(fewer)["entries"] = self.entries  # Costly, and the same for any sites.
        return fewer

    def within(self, rows: Ints, columns: Ints, limit: float) -> Rows:
        return Rows(*self.flights.within(rows, columns, limit))

    def ways(self, sites: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Some sites at a time, with the flight to each from each source, however long."""
        count = len(self.sources)
        points = self.flights.xy[np.append(self.sources, self.sites[sites])]
        flights = self.airspace.flights(points)
        for chunk in self.chunks(len(sites), count):
            yield sites[chunk], flights.matrix(count + chunk, np.arange(count))

    def chunks(self, count: int, width: int) -> Iterator[Ints]:
        """The numbers below ``count``, few enough at a time to pair each with ``width`` others."""
        step = max(_PAIRS_PER_CHUNK // max(width, 1), 1)
        for first in range(0, count, step):
            self.monitor.check()
            yield np.arange(first, min(first + step, count))

    @cached_property
    def entries(self) -> tuple[Floats, Ints]:
        """For each hub, when a drone straight from a source is charged there, and which source."""
        time, source = np.full(len(self.hubs), np.inf), np.full(len(self.hubs), -1)
        for chunk in self.chunks(len(self.hubs), len(self.sources)):
            straight = cdist(self.hub_xy[chunk], self.flights.xy[self.sources])
            hope = np.where(straight <= self.usable, self.access + self.hop_time(straight), np.inf)
            # The real time of the most hopeful source rules out nearly all the others.
            favourite = hope.argmin(axis=1)
            ceiling = self._entry_times(chunk, favourite)
            rivals = hope < ceiling[:, None]
            rivals[np.arange(len(chunk)), favourite] = True
            row, column = np.nonzero(rivals)
            times = self._entry_times(chunk[row], column)
            time[chunk], source[chunk] = least_in_group(row, times, column, len(chunk))
        return time, source

    def _entry_times(self, hubs: Ints, sources: Ints) -> Floats:
        length = self.flights.pairs(self.sources[sources], self.hubs[hubs])
        return np.where(length <= self.usable, self.access[sources] + self.hop_time(length), np.inf)

    @cached_property
    def site_table(self) -> Sites:
        count = len(self.sites)
        parts = [self._direct_flights(chunk) for chunk in self.chunks(count, len(self.sources))]
        none = (np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
        site, source, length, time = map(np.concatenate, zip(none, *parts))
        weight = self.weight if self.weight.any() else np.ones(count)
        weight = weight / weight.sum()
        return Sites(
            weight=weight,
            worth=np.maximum(weight * count, _LEAST_WORTH),
            budget=self.budget,
            home=least_in_group(site, length, source, count)[0],
            remoteness=cKDTree(self.flights.xy[self.sources]).query(self.site_xy)[0],
            direct=make_rows(site, source, length, count),
            direct_time=time,
            pace=self.pace,
        )

    def _direct_flights(self, sites: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """Site, source, length and arrival of each flight that none beats in both."""
        near = self.within(self.sites[sites], self.sources, self.usable)
        row, time = row_numbers(near), self.access[near.index] + near.value * self.pace
        order = np.lexsort((near.value, time, row))
        # Each site's lengths are set below all earlier ones, so one running minimum serves all.
        stepped = near.value[order] - row[order] * (2 * self.usable)
        shorter = np.diff(np.minimum.accumulate(stepped), prepend=np.inf) < 0
        kept = order[shorter]
        return sites[row[kept]], near.index[kept], near.value[kept], time[kept]
