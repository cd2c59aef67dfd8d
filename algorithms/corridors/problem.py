"""The corridor problem as arrays, and what a choice of routes costs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Optional

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from .legs import Legs, measure_legs

# The stations at which a mission charges, in order.
Route = tuple[int, ...]
# A route for each mission; None leaves it unserved.
Routes = Sequence[Optional[Route]]

# Costs closer than this share of themselves count as equal.
TOLERANCE = 1e-7


class Stations(NamedTuple):
    """Where a station stands or may be built, in ``tile_order``."""

    xy: Floats
    cost: Floats
    capacity: Ints
    charge_time: Floats


class Missions(NamedTuple):
    reach: Floats  # The longest leg, in metres.
    pace: Floats  # Seconds of flight a metre.
    drain: Floats  # The share of a battery that a metre takes.
    deadline: Floats


class Ends(NamedTuple):
    """How each mission (rows) stands to each station (columns)."""

    outward: Floats  # Metres from the origin.
    onward: Floats  # Metres to the destination.
    before: Floats  # At least this many seconds pass until the drone leaves the station.
    after: Floats  # At least this many then remain; infinite where the deadline rules it out.


class Problem(NamedTuple):
    """Missions that each need at least one station."""

    stations: Stations
    missions: Missions
    ends: Ends
    legs: Legs
    swap_time: float
    time_cost: float

    @property
    def mission_count(self) -> int:
        return len(self.missions.reach)

    @property
    def station_count(self) -> int:
        return len(self.stations.cost)

    def paces(self, mission: int) -> Floats:
        """Seconds that a metre flown to each station takes, with the charging that it causes."""
        missions = self.missions
        return missions.pace[mission] + missions.drain[mission] * self.stations.charge_time

    def time(self, mission: int, route: Route) -> float:
        stops, missions = np.array(route), self.missions
        metres = np.append(
            self.ends.outward[mission, route[0]], self.legs.between(stops[:-1], stops[1:])
        )
        flying = (metres.sum() + self.ends.onward[mission, route[-1]]) * missions.pace[mission]
        charging = metres @ self.stations.charge_time[stops] * missions.drain[mission]
        return float(flying + charging + self.swap_time * len(route))

    def on_time(self, mission: int, route: Route) -> bool:
        return bool(self.time(mission, route) <= self.missions.deadline[mission])

    def priced(self, mission: int, route: Route, prices: Floats) -> float:
        return float(self.time_cost * self.time(mission, route) + prices[list(route)].sum())

    def cost(self, routes: Routes) -> float:
        seconds = sum(self.time(mission, route) for mission, route in enumerate(routes) if route)
        return float(self.time_cost * seconds + self.stations.cost[sorted(loads(routes))].sum())

    def rank(self, routes: Routes) -> tuple[int, float]:
        """Lower is better: serving a mission comes before any cost."""
        return unserved_count(routes), self.cost(routes)

    def only_missions(self, kept: Ints) -> Problem:
        return self._replace(
            missions=Missions(*(column[kept] for column in self.missions)),
            ends=Ends(*(table[kept] for table in self.ends)),
        )

    def only_stations(self, kept: Ints, monitor: Monitor) -> Problem:
        stations = Stations._make(column[kept] for column in self.stations)
        legs = measure_legs(
            stations.xy,
            self.missions.reach.max(),
            lambda rows, columns: self.legs.between(kept[rows, None], kept[columns]),
            monitor,
        )
        ends = Ends(*(table.take(kept, axis=1) for table in self.ends))
        return self._replace(stations=stations, legs=legs, ends=ends)


class Result(NamedTuple):
    """No plan that serves as many missions as ``routes`` costs less than ``bound``."""

    routes: Routes
    bound: float


def loads(routes: Routes) -> Counter[int]:
    return Counter(station for route in routes if route for station in route)


def unserved_count(routes: Routes) -> int:
    return sum(route is None for route in routes)


def make_ends(
    missions: Missions, stations: Stations, outward: Floats, onward: Floats, swap_time: float
) -> Ends:
    """Add least times to the distances: the shortest way, fewest stops and fastest charger."""
    before, after = np.full(outward.shape, np.inf), np.full(onward.shape, np.inf)
    fastest_charger = stations.charge_time.min()
    for mission, (reach, pace, drain, deadline) in enumerate(zip(*missions)):
        linked = np.flatnonzero(np.isfinite(outward[mission] + onward[mission]))
        behind, ahead = outward[mission, linked], onward[mission, linked]
        beyond = np.maximum(ahead - reach, 0)
        charging = drain * fastest_charger
        spent = behind * (pace + charging) + swap_time * np.maximum(np.ceil(behind / reach), 1)
        left = ahead * pace + beyond * charging + swap_time * np.ceil(beyond / reach)
        before[mission, linked] = spent
        after[mission, linked] = np.where(spent + left <= deadline, left, np.inf)
    return Ends(outward, onward, before, after)
