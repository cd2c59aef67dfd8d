"""Ruin and recreate: takes strings of sites out of the tours and puts each back greedily."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..solving.jit import lean_kernel
from ..solving.rng import below, shuffle, uniform
from .desk import NO_NODE, OPEN, REMOVED, STEPS, Desk, list_open
from .problem import DEAD_END, Problem
from .routes import Routes, splice

_MAX_REMOVED = 18
_MAX_STRING = 10
_BLINK = 0.02
_NEIGHBOURS = 12
_SHORT_TOUR = 25
_FAR_CHANCE = 0.15
# Whether the drone charges before and after the site.
_BEFORE, _AFTER = 1, 2


class Taste(NamedTuple):
    """How one recreation weighs a position."""

    ceiling: float  # The length beyond which a tour's metres cost more,
    surcharge: float  # and by how much.
    toll: float  # Metres for each full range by which a trip is left too long, to be repaired.


@lean_kernel
def ruin(problem: Problem, routes: Routes, desk: Desk, seed: int) -> None:
    """Remove strings of sites near a node; by chance, the stops among them too."""
    rng = desk.rng
    quota = desk.tally[REMOVED] + 1 + below(rng, min(_MAX_REMOVED, 2 + problem.sites // 2))
    keep_stops = uniform(rng) < 0.6
    for site in problem.near_sites[seed]:
        left = quota - desk.tally[REMOVED]
        if left <= 0:
            break
        if routes.visits[site] == 0:
            continue
        drone = routes.drone_of[site]
        stops, end = routes.stops[drone], routes.size[drone] - 1
        position = 1
        while position < end and stops[position] != site:
            position += 1
        if position == end:  # An earlier step of this move overflowed, and it will be undone.
            continue
        span = 1 + below(rng, min(left, _MAX_STRING))
        start = max(position - below(rng, span), 1)
        stop = min(start + span, end)
        while not keep_stops and start > 1 and stops[start - 1] > problem.sites:
            start -= 1
        while not keep_stops and stop < end and stops[stop] > problem.sites:
            stop += 1
        kept = 0
        for node in stops[start:stop]:
            if node < problem.sites:
                desk.removed[desk.tally[REMOVED]] = node
                desk.tally[REMOVED] += 1
            elif keep_stops:
                desk.spare[kept] = node
                kept += 1
        splice(problem, routes, drone, start, stop, desk.spare[:kept])
        desk.tally[STEPS] += 40 + 2 * end


@lean_kernel
def recreate(problem: Problem, routes: Routes, desk: Desk, taste: Taste) -> bool:
    """Put the removed sites back. Returns whether each found a place."""
    sites = desk.removed[: desk.tally[REMOVED]]
    shuffle(desk.rng, sites, len(sites))
    if uniform(desk.rng) < 0.5:
        from_home = problem.distance[problem.home[below(desk.rng, len(problem.home))]]
        sign = 1.0 if uniform(desk.rng) < 0.3 else -1.0
        for end in range(1, len(sites)):
            for at in range(end, 0, -1):
                if sign * from_home[sites[at]] < sign * from_home[sites[at - 1]]:
                    sites[at], sites[at - 1] = sites[at - 1], sites[at]
    list_open(problem, routes.visits, desk)
    placed = 0
    while placed < len(sites) and _insert(problem, routes, desk, taste, sites[placed]):
        placed += 1
    return placed == len(sites)


@lean_kernel
def _insert(problem: Problem, routes: Routes, desk: Desk, taste: Taste, site: int) -> bool:
    to_site, work, reach = problem.distance[site], problem.work[site], problem.reach
    nearby = _nearest_open(problem, desk.open[: desk.tally[OPEN]], site)
    least, best_drone, best_leg, best_charger, best_pattern = np.inf, -1, 0, NO_NODE, 0
    # A bit for each tour that passes nearby. Past 62 drones some share one, at no harm.
    passing = 0
    for neighbour in problem.near_sites[site][:_NEIGHBOURS]:
        passing |= 1 << routes.drone_of[neighbour] % 62
    for drone in range(len(routes.size)):
        stops, legs, end = routes.stops[drone], routes.leg[drone], routes.size[drone] - 1
        if end > _SHORT_TOUR and not passing >> drone % 62 & 1 and uniform(desk.rng) > _FAR_CHANCE:
            continue
        room = max(taste.ceiling - routes.length[drone], 0.0)
        at_home = problem.region[site] == problem.region[stops[0]]
        desk.tally[STEPS] += 8 + end
        for leg in range(end):
            before, after = stops[leg], stops[leg + 1]
            detour = to_site[before] + to_site[after] - legs[leg]
            if detour >= least:
                continue
            cost = detour + taste.surcharge * max(detour - room, 0.0)
            if cost >= least or uniform(desk.rng) < _BLINK:
                continue
            spent, ahead = routes.spent[drone, leg], routes.ahead[drone, leg + 1]
            trip = spent + legs[leg] + ahead
            if trip + detour + work > reach:
                desk.tally[STEPS] += 14
                for charger in nearby:
                    via = problem.distance[charger]
                    for pattern in (_BEFORE, _AFTER, _BEFORE | _AFTER):
                        into, onto, between = to_site[before], to_site[after], work
                        if pattern & _BEFORE:
                            into, between = via[before], between + via[site]
                        if pattern & _AFTER:
                            onto, between = via[after], between + via[site]
                        first, last = spent + into, onto + ahead
                        middle = between + (0.0 if pattern & _BEFORE else first)
                        middle += 0.0 if pattern & _AFTER else last
                        extra = into + between - work + onto - legs[leg]
                        extra += taste.surcharge * max(extra - room, 0.0)
                        if extra < least and max(first, middle, last) <= reach:
                            least, best_drone, best_leg = extra, drone, leg
                            best_charger, best_pattern = charger, pattern
                if not (at_home or (problem.region[site] == DEAD_END and leg == end - 1)):
                    continue
                over = (trip + detour + work - max(trip, reach)) / reach
                cost += taste.toll * (over + (0.5 if trip <= reach else 0.0))
            if cost < least:
                least, best_drone, best_leg, best_pattern = cost, drone, leg, 0
    if best_drone < 0:
        return False
    desk.spare[0], desk.spare[1], desk.spare[2] = best_charger, site, best_charger
    nodes = desk.spare[0 if best_pattern & _BEFORE else 1 : 3 if best_pattern & _AFTER else 2]
    splice(problem, routes, best_drone, best_leg + 1, best_leg + 1, nodes)
    desk.tally[STEPS] += 60 + desk.tally[OPEN] + 2 * routes.size[best_drone]
    return True


@lean_kernel
def _nearest_open(problem: Problem, open_chargers: Ints, site: int) -> tuple[int, int]:
    to_site = problem.distance[site]
    nearest = second = open_chargers[0]
    for node in open_chargers:
        if to_site[node] < to_site[nearest]:
            nearest, second = node, nearest
        elif second == nearest or to_site[node] < to_site[second]:
            second = node
    return nearest, second
