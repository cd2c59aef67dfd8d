"""Tours that kernels edit in place, with the battery's state along them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .problem import Problem, Tours

UNTOUCHED, TOUCHED, OVERFLOWED = 0, 1, 2


class Routes(NamedTuple):
    """A row for each drone. A trip runs from one charger to the next.

    The trip that holds the leg from position i uses ``spent[i] + leg[i] + ahead[i + 1]``.
    """

    stops: Ints
    size: Ints
    leg: Floats
    spent: Floats  # Range used since the last charge, on leaving.
    ahead: Floats  # Range needed until the next charge, on arriving.
    length: Floats
    state: Ints
    visits: Ints  # For each node; a tour's two ends do not count.
    drone_of: Ints  # For each site that is visited.


class Snapshot(NamedTuple):
    stops: Ints
    size: Ints

    def tours(self) -> Tours:
        return [row[:size].copy() for row, size in zip(self.stops, self.size)]


def new_routes(problem: Problem, capacity: int) -> Routes:
    """Every drone stays at home."""
    drones, nodes = len(problem.home), len(problem.work)
    stops = np.zeros((drones, capacity), np.int64)
    stops[:, 0], stops[:, 1] = problem.home, problem.finish
    return Routes(
        stops=stops,
        size=np.full(drones, 2, np.int64),
        leg=np.zeros(stops.shape),
        spent=np.zeros(stops.shape),
        ahead=np.zeros(stops.shape),
        length=np.zeros(drones),
        state=np.zeros(drones, np.int64),
        visits=np.zeros(nodes, np.int64),
        drone_of=np.zeros(nodes, np.int64),
    )


def snapshot(routes: Routes) -> Snapshot:
    return Snapshot(routes.stops.copy(), routes.size.copy())


@lean_kernel
def splice(
    problem: Problem, routes: Routes, drone: int, start: int, stop: int, nodes: Ints
) -> None:
    """Put ``nodes`` in place of the positions from ``start`` up to ``stop``."""
    stops, leg, size = routes.stops[drone], routes.leg[drone], routes.size[drone]
    shift = len(nodes) - (stop - start)
    if size + shift > len(stops):
        routes.state[drone] = OVERFLOWED
        return
    for position in range(start, stop):
        routes.visits[stops[position]] -= 1
    for step in range(size - stop if shift else 0):
        position = size - 1 - step if shift > 0 else stop + step
        stops[position + shift] = stops[position]
        leg[position + shift] = leg[position]
    for offset in range(len(nodes)):
        stops[start + offset] = nodes[offset]
        routes.visits[nodes[offset]] += 1
        routes.drone_of[nodes[offset]] = drone
    for position in range(start - 1, start + len(nodes)):
        leg[position] = problem.distance[stops[position], stops[position + 1]]
    size += shift
    routes.size[drone] = size
    routes.state[drone] = max(routes.state[drone], TOUCHED)

    spent, ahead, work = routes.spent[drone], routes.ahead[drone], problem.work
    length = forward = backward = 0.0
    for position in range(1, size):
        node = stops[position]
        length += leg[position - 1]
        forward = forward + (leg[position - 1] + work[node]) if node < problem.sites else 0.0
        spent[position] = forward
        mirror = size - 1 - position
        node = stops[mirror]
        backward = backward + (leg[mirror] + work[node]) if node < problem.sites else 0.0
        ahead[mirror] = backward
    ahead[size - 1] = 0.0
    routes.length[drone] = length


@lean_kernel
def reverse(
    problem: Problem, routes: Routes, drone: int, start: int, stop: int, spare: Ints
) -> None:
    for offset in range(stop - start):
        spare[offset] = routes.stops[drone, stop - 1 - offset]
    splice(problem, routes, drone, start, stop, spare[: stop - start])


@lean_kernel
def drop_idle_stops(problem: Problem, routes: Routes, drone: int) -> None:
    """Leave out each charging stop that the battery can do without."""
    stops = routes.stops[drone]
    position = 1
    while position < routes.size[drone] - 1:
        if stops[position] > problem.sites:
            direct = problem.distance[stops[position - 1], stops[position + 1]]
            trip = routes.spent[drone, position - 1] + direct + routes.ahead[drone, position + 1]
            if trip <= problem.reach:
                splice(problem, routes, drone, position, position + 1, stops[:0])
                position = max(position - 2, 0)
        position += 1


@lean_kernel
def save(routes: Routes, drone: int, into: Snapshot) -> None:
    into.size[drone] = routes.size[drone]
    for position in range(routes.size[drone]):
        into.stops[drone, position] = routes.stops[drone, position]


@lean_kernel
def count_visited(visits: Ints) -> int:
    count = 0
    for node in range(len(visits)):
        count += visits[node] > 0
    return count
