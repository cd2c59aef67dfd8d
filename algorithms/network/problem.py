"""A network job as numbers, with flights priced on demand, and what a search makes of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.rows import Records, Rows
from ..flight.costs import CostTable, FlightCosts
from ..monitor import Monitor
from .tables import PAIR, needs_no_station

NONE = -1
_PAIRS_PER_CHUNK = 1_000_000
# Of the mean weight. It makes a site of weight 0 worth serving, but never at another's cost.
_LEAST_WORTH = 1e-6


@dataclass(frozen=True, eq=False)
class Problem:
    """The terms are those of ``tables``. The first ``existing`` hubs are in every solution."""

    costs: CostTable  # Its limit is the usable energy.
    monitor: Monitor
    source_points: Ints  # In ``costs``.
    hub_points: Ints
    site_points: Ints
    access: Floats  # When a drone can leave each source.
    existing: int
    hubs: Records
    entry_source: Ints  # By hub: where the drone of its entry comes from.
    sites: Records
    direct: Rows
    pinned: int = 0  # So many of the ``existing`` hubs are still to be built.
    pairs: Records = field(default_factory=lambda: np.empty(0, PAIR))
    has_all_pairs: bool = True  # If not, a search proves nothing and bounds nothing.

    @cached_property
    def hub_xy(self) -> Floats:
        return self.costs.xy[self.hub_points]

    @cached_property
    def site_xy(self) -> Floats:
        return self.costs.xy[self.site_points]

    @property
    def needs_no_station(self) -> Bools:
        return needs_no_station(self.sites)

    def with_sites(self, chosen: Ints) -> Problem:
        """With only these sites, weighed afresh."""
        sites, direct = self.sites[chosen], self.direct.among(chosen)
        weight = sites["weight"] if sites["weight"].any() else np.ones(len(sites))
        sites["weight"] = weight / weight.sum()
        sites["worth"] = np.maximum(sites["weight"] * len(sites), _LEAST_WORTH)
        direct["to"] = np.searchsorted(chosen, direct["to"])
        return replace(
            self,
            site_points=self.site_points[chosen],
            sites=sites,
            direct=Rows.of(direct["to"], direct, len(sites)),
        )


@dataclass(frozen=True, eq=False)
class Solution:
    stations: Ints  # The new ones, by their numbers in the problem.
    missed: float  # The worth of the sites left out.
    total: float  # The weighted time of the others.

    def score(self, fewest: bool = False) -> tuple[float, int, float]:
        """More worth served, then fewer stations if they count, then less time."""
        return self.missed, len(self.stations) * fewest, self.total


def hop_seconds(costs: CostTable, flights: FlightCosts) -> Floats:
    """The time to fly to a station and charge to full there; inf beyond a battery."""
    drone = costs.model.drone
    charging = np.minimum(flights.energy, costs.limit) * drone.charge_ratio + drone.swap_time
    return np.where(flights.energy <= costs.limit, flights.seconds + charging, np.inf)


def chunks(count: int, width: int, monitor: Monitor) -> Iterator[Ints]:
    """The numbers below ``count``, few enough at a time to pair each with ``width`` others."""
    step = max(_PAIRS_PER_CHUNK // max(width, 1), 1)
    for first in range(0, count, step):
        monitor.check()
        yield np.arange(first, min(first + step, count))
