"""A* for one mission over every station, each with a price for stopping there."""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import inline_kernel, kernel, lean_kernel
from .legs import TILE, Legs
from .problem import Problem, Route


class Terms(NamedTuple):
    """What a search pays, by station. It may run from either end of the mission."""

    first: Floats  # The leg from where the search starts.
    last: Floats  # The leg to where it ends.
    leaving: Floats  # A metre flown from the station.
    entering: Floats  # A metre flown to it.
    toll: Floats  # The stop itself.
    guide: Floats  # No more than all that follows the stop.


class Swept(NamedTuple):
    cost: float
    route: Route | None
    arrival: Floats  # The least cost of reaching each station that the search settled.


def forward_terms(problem: Problem, mission: int, prices: Floats, weight: float) -> Terms:
    """Terms from the origin, with ``weight`` for each second."""
    ends, reach = problem.ends, float(problem.missions.reach[mission])
    entering = weight * problem.paces(mission)
    outward, onward, after = ends.outward[mission], ends.onward[mission], ends.after[mission]
    return Terms(
        first=_scaled(outward, entering, reach),
        last=_scaled(onward, weight * problem.missions.pace[mission], reach),
        leaving=np.zeros(len(prices)),
        entering=entering,
        toll=prices + weight * problem.swap_time,
        guide=_scaled(after, weight, sys.float_info.max),
    )


def sweep(
    problem: Problem, mission: int, terms: Terms, *, limit: float = np.inf, margin: float = 0.0
) -> Swept:
    """The cheapest route under ``limit``, settling all stations within ``margin`` of its cost."""
    count = problem.station_count
    arrival, parent = np.full(count, np.inf), np.full(count, -1, np.int64)
    reach = float(problem.missions.reach[mission])
    cost, station = _sweep(problem.legs, terms, reach, float(limit), float(margin), arrival, parent)
    stops = []
    while station >= 0:
        stops.append(int(station))
        station = parent[station]
    return Swept(cost, tuple(reversed(stops)) or None, arrival)


def cheapest(problem: Problem, mission: int, prices: Floats, weight: float) -> Route | None:
    """The best route at these prices. It may miss the deadline, unless it is the fastest."""
    return sweep(problem, mission, forward_terms(problem, mission, prices, weight)).route


def _scaled(values: Floats, factor: Floats | float, most: float) -> Floats:
    return np.multiply(values, factor, out=np.full(len(values), np.inf), where=values <= most)


@kernel
def _sweep(
    legs: Legs,
    terms: Terms,
    reach: float,
    limit: float,
    margin: float,
    arrival: Floats,
    parent: Ints,
) -> tuple[float, int]:
    near, _, first_row, lengths, shortest = legs
    first, last, leaving, entering, toll, guide = terms
    count, tiles = len(toll), len(near)
    # A station waits with a key, and takes only an arrival under its ceiling. Each tile keeps
    # its least key and highest ceiling, which stand in for a heap and rule out most legs.
    key, ceiling = np.full(count, np.inf), np.full(count, -np.inf)
    least_key, top_ceiling = np.empty(tiles), np.empty(tiles)
    least_entering = np.full(tiles, np.inf)
    for station in range(count):
        rest = toll[station] + guide[station]
        if rest < np.inf:
            ceiling[station] = limit + margin - rest
            least_entering[station // TILE] = min(
                least_entering[station // TILE], entering[station]
            )
            if first[station] < ceiling[station]:
                arrival[station] = ceiling[station] = first[station]
                key[station] = first[station] + rest
    for tile in range(tiles):
        least_key[tile], top_ceiling[tile] = _extremes(key, ceiling, tile)

    best, best_station = np.inf, -1
    while True:
        home = _least(least_key, 0, tiles)
        if least_key[home] >= best + margin:
            return best, best_station
        station = _least(key, home * TILE, min(home * TILE + TILE, count))
        key[station], ceiling[station] = np.inf, -np.inf
        least_key[home], top_ceiling[home] = _extremes(key, ceiling, home)
        spent, rate = arrival[station] + toll[station], leaving[station]
        if spent + last[station] < best:
            best, best_station = spent + last[station], station
        for place in range(tiles):
            tile, row = near[home, place], first_row[station] + place
            if tile < 0:
                break
            nearest = shortest[row]
            if nearest > reach or (
                spent + nearest * (rate + least_entering[tile]) >= top_ceiling[tile]
            ):
                continue
            changed = False
            for member in range(min(TILE, count - tile * TILE)):
                other, length = tile * TILE + member, lengths[row, member]
                offer = spent + length * (rate + entering[other])
                if (offer < ceiling[other]) & (length <= reach):
                    arrival[other] = ceiling[other] = offer
                    key[other] = offer + toll[other] + guide[other]
                    parent[other] = station
                    changed = True
            if changed:
                least_key[tile], top_ceiling[tile] = _extremes(key, ceiling, tile)


@inline_kernel
def _least(values: Floats, start: int, end: int) -> int:
    found, least = start, values[start]
    for index in range(start + 1, end):
        if values[index] < least:
            found, least = index, values[index]
    return found


@lean_kernel
def _extremes(key: Floats, ceiling: Floats, tile: int) -> tuple[float, float]:
    least, top = np.inf, -np.inf
    for station in range(tile * TILE, min(tile * TILE + TILE, len(key))):
        least, top = min(least, key[station]), max(top, ceiling[station])
    return least, top
