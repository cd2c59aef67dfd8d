"""Changes to the stations and to the shape of the tours. Each may leave trips to repair."""

from __future__ import annotations

import numpy as np

from ..solving.jit import lean_kernel
from ..solving.rng import below, uniform
from .desk import BANNED, GIFT, NO_NODE, OPEN, REMOVED, STEPS, Desk, list_open
from .problem import DEAD_END, Problem
from .routes import Routes, reverse, splice


@lean_kernel
def change_station(problem: Problem, routes: Routes, desk: Desk) -> int:
    """Shift, merge or close a new station, or offer one as a gift. Returns where."""
    rng, near = desk.rng, problem.near_cells
    list_open(problem, routes.visits, desk)
    free = problem.first_cell - problem.sites - 1
    built = desk.open[free : desk.tally[OPEN]]
    rank = int(near.shape[1] * uniform(rng) ** 2)
    choice = uniform(rng)
    if len(built) == 0 or choice < 0.15:
        desk.tally[GIFT] = near[below(rng, problem.sites), rank]
        return desk.tally[GIFT]

    station = built[below(rng, len(built))]
    if choice < 0.65:
        cell = near[station, min(rank + 1, near.shape[1] - 1)]
        _replace(problem, routes, desk, station, cell)
    elif choice < 0.8 and len(built) > 1:
        partner, least = station, np.inf
        for other in built:
            apart = problem.distance[station, other] * (1 + uniform(rng))
            if other != station and apart < least:
                partner, least = other, apart
        cell = near[_midway(problem, station, partner), rank]
        _replace(problem, routes, desk, station, cell)
        _replace(problem, routes, desk, partner, cell)
    else:
        desk.tally[BANNED] = station
        _replace(problem, routes, desk, station, NO_NODE)
    return station


@lean_kernel
def _midway(problem: Problem, first: int, second: int) -> int:
    middle, least = first, np.inf
    for cell in range(problem.first_cell, len(problem.work)):
        farther = max(problem.distance[first, cell], problem.distance[second, cell])
        if farther < least:
            middle, least = cell, farther
    return middle


@lean_kernel
def _replace(problem: Problem, routes: Routes, desk: Desk, station: int, cell: int) -> None:
    desk.spare[0] = cell
    nodes = desk.spare[: 0 if cell == NO_NODE else 1]
    for drone in range(len(routes.size)):
        desk.tally[STEPS] += routes.size[drone]
        for position in range(routes.size[drone] - 2, 0, -1):
            if routes.stops[drone, position] == station:
                splice(problem, routes, drone, position, position + 1, nodes)


@lean_kernel
def reconnect(problem: Problem, routes: Routes, desk: Desk, drone: int, position: int) -> None:
    """Follow a stop by a site near it, or by another visit to the same charger.

    Within a tour this reverses a stretch; between two tours it exchanges their tails.
    """
    rng, target = desk.rng, routes.stops[drone, position]
    if target < problem.sites or uniform(rng) < 0.5:
        rank = int(problem.near_sites.shape[1] * uniform(rng) ** 2)
        target = problem.near_sites[target, rank]
    other, place, found = drone, position, 0
    for candidate in range(len(routes.size)):
        desk.tally[STEPS] += routes.size[candidate]
        for at in range(1, routes.size[candidate]):
            if routes.stops[candidate, at] == target and (candidate != drone or at != position):
                found += 1
                if below(rng, found) == 0:
                    other, place = candidate, at
    end, other_end = routes.size[drone] - 1, routes.size[other] - 1
    if other == drone:
        side = below(rng, 2)
        start, stop = max(min(position, place) + side, 1), min(max(position, place) + side, end)
        reverse(problem, routes, drone, start, max(start, stop), desk.spare)
    elif problem.region[problem.home[drone]] == problem.region[problem.home[other]]:
        if place < other_end and uniform(rng) < 0.5:
            reverse(problem, routes, other, 1, other_end, desk.spare)
            place = other_end - place
        tail = desk.spare[: end - position - 1]
        for offset in range(len(tail)):
            tail[offset] = routes.stops[drone, position + 1 + offset]
        splice(problem, routes, drone, position + 1, end, routes.stops[other][place:other_end])
        splice(problem, routes, other, place, other_end, tail)


@lean_kernel
def end_at(problem: Problem, routes: Routes, desk: Desk, drone: int, site: int) -> None:
    """Put an unserved dead end in a tour's last trip, by chance in place of those it has."""
    rng, stops = desk.rng, routes.stops[drone]
    for position in range(routes.size[drone] - 2 if uniform(rng) < 0.6 else 0, 0, -1):
        node = stops[position]
        if node < problem.sites and problem.region[node] == DEAD_END:
            splice(problem, routes, drone, position, position + 1, stops[:0])
            if uniform(rng) < 0.3:
                desk.removed[desk.tally[REMOVED]] = node
                desk.tally[REMOVED] += 1
    position = routes.size[drone] - 1
    while stops[position - 1] < problem.sites and uniform(rng) < 0.3:
        position -= 1
    desk.spare[0] = site
    splice(problem, routes, drone, position, position, desk.spare[:1])
