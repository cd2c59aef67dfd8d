"""The corridor problem as arrays, and what a choice of routes costs.

The model is fixed-charge multicommodity network design (Magnanti and Wong, 1984), with the charges
and capacities on the stations. Each mission is a commodity that takes one path by its deadline.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats, Ints
from ..common.rows import Records
from ..monitor import Monitor
from ..solving.incumbent import Incumbent
from ..solving.jit import lean_kernel
from .legs import TILE, TILE_BITS, Legs

# The stations at which a mission charges, in order. With none, it flies straight through.
Route = tuple[int, ...]
# A route for each mission; None leaves it unserved.
Solution = Sequence[Optional[Route]]

UNLIMITED = 2**31
# Ends a route in an array.
END = -1

STATION = np.dtype(
    [
        ("xy", "f8", 2),
        ("cost", "f8"),
        ("charge_time", "f8"),
        ("capacity", "i8"),
        ("is_new", "i8"),
    ]
)
MISSION = np.dtype(
    [
        # A leg takes its value in a plane times the pace, plus the vertical part.
        ("seconds_plane", "i8"),
        ("energy_plane", "i8"),
        ("pace", "f8"),
        ("vertical_seconds", "f8"),
        ("vertical_energy", "f8"),
        ("usable_energy", "f8"),
        ("endurance", "f8"),
        ("swap_time", "f8"),
        ("deadline", "f8"),
        ("direct", "f8"),  # Seconds without a stop; inf if that is out of range or late.
        ("fastest", "f8"),  # Seconds with every station built.
    ]
)
# Seconds between a mission's ends and a station, counted from when the drone leaves it.
ENDS = np.dtype(
    [
        ("first", "f8"),  # As the first stop; inf if out of range.
        ("last", "f8"),  # As the last stop.
        ("before", "f8"),  # The least from the origin, by any stations.
        ("after", "f8"),  # The least to the destination; inf if the deadline rules it out.
    ]
)


class Problem(NamedTuple):
    """Stations are in ``tile_order``; ``ends`` has a row for each mission."""

    stations: Records
    missions: Records
    ends: Records
    legs: Legs
    time_cost: float
    most_new: int

    def leg_seconds(self, mission: int, tails: Ints, heads: Ints) -> Floats:
        """From leaving a station to leaving the next, for arrays that broadcast together."""
        own = self.missions[mission]
        flying = self.legs.between(own["seconds_plane"], tails, heads)
        return self.with_stop(
            mission, flying, self.legs.between(own["energy_plane"], tails, heads), heads
        )

    def with_stop(self, mission: int, flying: Floats, using: Floats, heads: Ints | None) -> Floats:
        """Seconds for values of the two planes, with the stop at ``heads``; inf out of range."""
        own = self.missions[mission]
        seconds = flying * own["pace"] + own["vertical_seconds"]
        energy = using * own["pace"] + own["vertical_energy"]
        if heads is not None:
            share = np.minimum(energy / own["endurance"], 2.0)
            seconds = seconds + own["swap_time"] + share * self.stations["charge_time"][heads]
        return np.where(energy <= own["usable_energy"], seconds, np.inf)

    def seconds(self, mission: int, route: Route) -> float:
        if not route:
            return float(self.missions["direct"][mission])
        ends, stops = self.ends[mission], np.array(route)
        between = self.leg_seconds(mission, stops[:-1], stops[1:]).sum() if route[1:] else 0.0
        return float(ends["first"][route[0]] + between + ends["last"][route[-1]])

    def on_time(self, mission: int, route: Route) -> bool:
        return bool(self.seconds(mission, route) <= self.missions["deadline"][mission])

    def priced(self, mission: int, route: Route, prices: Floats) -> float:
        return float(self.time_cost * self.seconds(mission, route) + prices[list(route)].sum())

    def loads(self, solution: Solution) -> NDArray[np.int64]:
        stops = np.array([station for route in solution for station in route or ()], np.int64)
        return np.bincount(stops, minlength=len(self.stations))

    def new_count(self, loads: Ints) -> int:
        return int(self.stations["is_new"][loads > 0].sum())

    def score(self, solution: Solution) -> Score:
        served = [pair for pair in enumerate(solution) if pair[1] is not None]
        seconds = sum(self.seconds(mission, route or ()) for mission, route in served)
        building = float(self.stations["cost"][self.loads(solution) > 0].sum())
        return Score(len(solution) - len(served), self.time_cost * seconds + building, seconds)

    def time_bound(self, unserved: int) -> float:
        """What a solution that leaves out no more missions would cost if stations were free."""
        fastest = np.sort(self.missions["fastest"])
        return float(self.time_cost * fastest[: len(fastest) - unserved].sum())

    def only_missions(self, kept: Ints) -> Problem:
        return self._replace(missions=self.missions[kept], ends=self.ends[kept])

    def only_stations(self, kept: Ints, monitor: Monitor) -> Problem:
        legs, ends = self.legs.among(kept, monitor), self.ends.take(kept, axis=1)
        return self._replace(stations=self.stations[kept], legs=legs, ends=ends)


class Score(NamedTuple):
    """Serving a mission comes before any cost."""

    unserved: int
    cost: float
    seconds: float


# An incumbent keeps its score and its bound as plain tuples, in the order of ``Score``.
UNSERVED, COST = range(2)


def raise_bounds(incumbent: Incumbent[Solution], unserved: int = 0, cost: float = 0.0) -> None:
    """No solution leaves out fewer, and none that serves as many as the best costs less."""
    known = incumbent.bound if len(incumbent.bound) == 2 else (0, 0.0)
    incumbent.raise_bound(max(known[UNSERVED], unserved), max(known[COST], cost))


def as_rows(routes: Solution, width: int) -> Ints:
    rows = np.full((len(routes), width), END, np.int64)
    for row, route in zip(rows, routes):
        row[: len(route or ())] = route or ()
    return rows


@lean_kernel
def leg_seconds(legs: Legs, own: Records, tail: int, head: int, charge_time: float) -> float:
    """``Problem.leg_seconds`` for one leg of the mission ``own``."""
    offset = legs.row_offset[tail >> TILE_BITS, head >> TILE_BITS]
    if offset < 0:
        return np.inf
    row, column = legs.first_row[tail] + offset, head & (TILE - 1)
    energy = legs.planes[own["energy_plane"], row, column] * own["pace"] + own["vertical_energy"]
    if energy > own["usable_energy"]:
        return np.inf
    flying = legs.planes[own["seconds_plane"], row, column] * own["pace"] + own["vertical_seconds"]
    return flying + own["swap_time"] + charge_time * energy / own["endurance"]
