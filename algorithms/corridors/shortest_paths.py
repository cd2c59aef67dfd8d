"""A* (Hart, Nilsson and Raphael, 1968) for one mission over every station.

Each station has a price for stopping there. The heuristic is the least time to the destination, or
in a search backwards the costs that the search forwards found.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .legs import TILE, Legs
from .problem import END, Problem, Route


class Weights(NamedTuple):
    """What a search pays, by station. It may run from either end of the mission."""

    first: Floats  # The leg from where the search starts.
    last: Floats  # The leg to where it ends.
    leaving: Floats  # A unit in the plane of energy, on a leg from the station.
    entering: Floats  # The same on a leg to it.
    stop_cost: Floats  # The stop itself, with a landing and a take-off.
    heuristic: Floats  # No more than all that follows the stop.
    flying: float  # A unit in the plane of seconds.
    direct: float  # The route without a stop.
    backwards: bool = False

    def turned(self, heuristic: Floats) -> Weights:
        """The same from the other end."""
        ends = self.last, self.first, self.entering, self.leaving
        return Weights(
            *ends, self.stop_cost, heuristic, self.flying, self.direct, not self.backwards
        )


class Tree(NamedTuple):
    cost: float
    route: Route | None
    arrival: Floats  # The least cost of reaching each station that the search settled.


def weights_of(problem: Problem, mission: int, prices: Floats, time_cost: float) -> Weights:
    """From the origin."""
    own, ends = problem.missions[mission], problem.ends[mission]
    charging = problem.stations["charge_time"] / own["endurance"]
    stop = own["swap_time"] + own["vertical_seconds"] + own["vertical_energy"] * charging
    return Weights(
        first=_scaled(ends["first"] - stop, time_cost),
        last=_scaled(ends["last"], time_cost),
        leaving=np.zeros(len(prices)),
        entering=time_cost * own["pace"] * charging,
        stop_cost=prices + time_cost * stop,
        heuristic=_scaled(ends["after"], time_cost),
        flying=float(time_cost * own["pace"]),
        direct=float(time_cost * own["direct"] if own["direct"] < np.inf else np.inf),
    )


def grow_tree(
    problem: Problem, mission: int, weights: Weights, limit: float = np.inf, margin: float = 0.0
) -> Tree:
    """The cheapest route under ``limit``, settling all stations within ``margin`` of its cost."""
    own, legs, count = problem.missions[mission], problem.legs, len(problem.stations)
    rest = weights.stop_cost + weights.heuristic
    ceiling = np.full(count, -np.inf)
    np.subtract(min(limit, weights.direct) + margin, rest, out=ceiling, where=rest < np.inf)
    arrival = np.where(weights.first < ceiling, weights.first, np.inf)
    frontier = _Frontier(
        arrival,
        np.full(count, END),
        arrival + rest,
        np.minimum(arrival, ceiling),
        np.zeros(len(legs.row_offset), _TILE),
    )
    frontier.tiles["entering"] = np.minimum.reduceat(weights.entering, np.arange(0, count, TILE))
    shift = legs.turned * weights.backwards
    planes = int(own["seconds_plane"]) + shift, int(own["energy_plane"]) + shift
    most = float((own["usable_energy"] - own["vertical_energy"]) / own["pace"])
    cost, station = _settle(legs, *planes, most, weights, float(margin), frontier)
    stops = []
    while station != END:
        stops.append(int(station))
        station = frontier.parent[station]
    return Tree(cost, tuple(reversed(stops)) if cost < np.inf else None, arrival)


def cheapest(
    problem: Problem, mission: int, prices: Floats, time_cost: float, limit: float = np.inf
) -> Route | None:
    """The best route under ``limit``. It may miss the deadline, unless it is the fastest."""
    tree = grow_tree(problem, mission, weights_of(problem, mission, prices, time_cost), limit)
    return tree.route if tree.cost < limit else None


def both_ways(
    problem: Problem, mission: int, prices: Floats, margin: float, limit: float = np.inf
) -> tuple[Weights, Tree, Floats]:
    """The search from the origin, and the least cost from each station on.

    Both are exact for stations on routes within ``margin`` of the cheapest.
    """
    weights = weights_of(problem, mission, prices, problem.time_cost)
    ahead = grow_tree(problem, mission, weights, limit, margin)
    behind = grow_tree(problem, mission, weights.turned(ahead.arrival), ahead.cost, margin)
    return weights, ahead, behind.arrival


def _scaled(seconds: Floats, factor: float) -> Floats:
    return seconds * factor if factor else np.where(seconds < np.inf, 0.0, np.inf)


# A tile's least key stands in for a heap. Its highest ceiling rules out most legs into it.
_TILE = np.dtype([("key", "f8"), ("ceiling", "f8"), ("entering", "f8"), ("station", "i8")])


class _Frontier(NamedTuple):
    """A station waits with a key, and takes only an arrival under its ceiling."""

    arrival: Floats
    parent: Ints
    key: Floats
    ceiling: Floats
    tiles: np.ndarray


@lean_kernel
def _settle(
    legs: Legs,
    seconds_plane: int,
    energy_plane: int,
    most_energy: float,
    weights: Weights,
    margin: float,
    frontier: _Frontier,
) -> tuple[float, int]:
    """The cost and the last stop of the cheapest route."""
    arrival, parent, key, ceiling, tiles = frontier
    entering, planes, flying = weights.entering, legs.planes, weights.flying
    for tile in range(len(tiles)):
        _summarise_tile(key, ceiling, tiles, tile)
    best, last_stop = weights.direct, END
    while True:
        home, least_key = 0, np.inf
        for tile in range(len(tiles)):
            if tiles[tile]["key"] < least_key:
                home, least_key = tile, tiles[tile]["key"]
        if least_key >= best + margin:
            return best, last_stop
        station = tiles[home]["station"]
        key[station], ceiling[station] = np.inf, -np.inf
        _summarise_tile(key, ceiling, tiles, home)
        spent, leaving = arrival[station] + weights.stop_cost[station], weights.leaving[station]
        if spent + weights.last[station] < best:
            best, last_stop = spent + weights.last[station], station
        for tile in range(len(tiles)):
            if legs.row_offset[home, tile] < 0 or spent >= tiles[tile]["ceiling"]:
                continue
            row = legs.first_row[station] + legs.row_offset[home, tile]
            least = legs.least[energy_plane, row]
            if least > most_energy:
                continue
            least *= leaving + tiles[tile]["entering"]
            if spent + least + flying * legs.least[seconds_plane, row] >= tiles[tile]["ceiling"]:
                continue
            changed = False
            for member in range(min(TILE, len(key) - tile * TILE)):
                other, energy = tile * TILE + member, planes[energy_plane, row, member]
                if energy > most_energy:
                    continue
                tentative = spent + flying * planes[seconds_plane, row, member]
                tentative += energy * (leaving + entering[other])
                if tentative < ceiling[other]:
                    arrival[other] = ceiling[other] = tentative
                    key[other] = tentative + weights.stop_cost[other] + weights.heuristic[other]
                    parent[other], changed = station, True
            if changed:
                _summarise_tile(key, ceiling, tiles, tile)


@lean_kernel
def _summarise_tile(key: Floats, ceiling: Floats, tiles: np.ndarray, tile: int) -> None:
    found, least, top = 0, np.inf, -np.inf
    for station in range(tile * TILE, min(tile * TILE + TILE, len(key))):
        if key[station] < least:
            found, least = station, key[station]
        top = max(top, ceiling[station])
    summary = tiles[tile]
    summary["station"], summary["key"], summary["ceiling"] = found, least, top
