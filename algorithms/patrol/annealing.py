"""Simulated annealing over tours and stations together."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..solving.jit import lean_kernel
from ..solving.rng import below, uniform
from .desk import BANNED, GIFT, NO_NODE, REMOVED, STEPS, Desk, new_desk
from .finds import Finds, longest_of, new_finds, note
from .moves import change_station, end_at, reconnect
from .placement import Table, new_table
from .problem import Problem, Tours
from .reinsertion import Taste, recreate, ruin
from .repair import repair, restation
from .routes import (
    OVERFLOWED,
    UNTOUCHED,
    Routes,
    Snapshot,
    count_visited,
    drop_idle_stops,
    new_routes,
    save,
    snapshot,
    splice,
)


class Climate(NamedTuple):
    """What guides the search, which need not be the true cost.

    The longest tour alone would be blind to all the others. So the guide takes a soft maximum,
    in which tours within about ``softness`` metres of the longest count, and a share of the mean.
    """

    temperature: float
    softness: float
    mean_share: float
    worth: float
    ceiling: float  # No tour may be longer.


class Annealer:
    """One chain of plans. ``run`` continues it."""

    def __init__(self, problem: Problem, tours: Tours, rng: Ints) -> None:
        longest = max(len(tour) for tour in tours)
        capacity = 3 * longest + 64 + min(3 * problem.sites, 300)
        self._problem = problem
        self._routes = routes = new_routes(problem, capacity)
        for drone, tour in enumerate(tours):
            splice(problem, routes, drone, 1, 1, np.array(tour[1:-1], np.int64))
        self._accepted = snapshot(routes)
        self._desk = new_desk(problem, capacity, rng)
        self._table = new_table(problem)
        self.finds = new_finds(problem, routes)

    def run(self, climate: Climate, steps: int) -> int:
        """Search for about this many steps, and return the number taken since the start."""
        state = self._routes, self._accepted, self._desk, self._table, self.finds
        _anneal(self._problem, *state, climate, int(self._desk.tally[STEPS]) + steps)
        return int(self._desk.tally[STEPS])


@lean_kernel
def _anneal(
    problem: Problem,
    routes: Routes,
    accepted: Snapshot,
    desk: Desk,
    table: Table,
    finds: Finds,
    climate: Climate,
    until: int,
) -> None:
    note(problem, routes, finds)
    current = _guide(problem, routes, climate)
    served = count_visited(routes.visits[: problem.sites])
    while desk.tally[STEPS] < until:
        desk.tally[STEPS] += 200 + len(problem.work) // 4 + 20 * len(routes.size)
        threshold = current - climate.temperature * math.log(uniform(desk.rng))
        keep = _change(problem, routes, desk, table, climate)
        now_served = count_visited(routes.visits[: problem.sites])
        if now_served != served:
            threshold = np.inf if now_served > served else -np.inf
        keep = keep and _mend(problem, routes, desk, table, climate, threshold)
        if keep:
            note(problem, routes, finds)
            guide = _guide(problem, routes, climate)
            keep = guide < threshold
            if keep:
                current, served = guide, now_served
        for drone in range(len(routes.size)):
            if routes.state[drone] != UNTOUCHED:
                desk.tally[STEPS] += 4 * routes.size[drone]
                if keep:
                    save(routes, drone, accepted)
                else:
                    nodes = accepted.stops[drone][1 : accepted.size[drone] - 1]
                    splice(problem, routes, drone, 1, routes.size[drone] - 1, nodes)
                routes.state[drone] = UNTOUCHED


@lean_kernel
def _change(problem: Problem, routes: Routes, desk: Desk, table: Table, climate: Climate) -> bool:
    """Make one random move. Returns whether every site that it lifted found a place."""
    rng, longest = desk.rng, longest_of(routes.length)
    desk.tally[REMOVED], desk.tally[BANNED], desk.tally[GIFT] = 0, NO_NODE, NO_NODE
    site = below(rng, problem.sites)
    drone = longest if uniform(rng) < 0.25 else routes.drone_of[site]
    position = below(rng, routes.size[drone] - 1)
    seed, price = routes.stops[drone, position], _price(routes, climate, drone, rng)
    toll = (price + 0.3 * problem.reach) * 2 * uniform(rng) ** 2
    taste = Taste(routes.length[longest], 20 * uniform(rng) ** 3, toll)
    has_cells = problem.first_cell < len(problem.work)
    landing = 1
    while routes.stops[drone, landing] < problem.sites:
        landing += 1
    charges = landing < routes.size[drone] - 1

    choice, ruin_chance = uniform(rng), 1.0
    if routes.visits[site] == 0:
        end_at(problem, routes, desk, below(rng, len(routes.size)), site)
        seed, ruin_chance = site, 0.3
    elif choice < 0.12:
        reconnect(problem, routes, desk, drone, position)
        ruin_chance = 0.5
    elif choice < 0.18 and charges:
        return restation(problem, routes, desk, table, drone, position, price) >= 0
    elif choice < 0.42 and charges and has_cells:
        seed = change_station(problem, routes, desk)
        ruin_chance = 0.5 if desk.tally[GIFT] == NO_NODE else 1.0
    if uniform(rng) < ruin_chance:
        ruin(problem, routes, desk, seed)
    return desk.tally[REMOVED] == 0 or recreate(problem, routes, desk, taste)


@lean_kernel
def _mend(
    problem: Problem, routes: Routes, desk: Desk, table: Table, climate: Climate, threshold: float
) -> bool:
    """Make the changed tours flyable, unless the plan is past the threshold already."""
    drones = len(routes.size)
    for drone in range(drones):
        if routes.state[drone] != UNTOUCHED:
            drop_idle_stops(problem, routes, drone)
    first = below(desk.rng, drones)
    for turn in range(drones):
        drone = (first + turn) % drones
        if routes.state[drone] == UNTOUCHED:
            continue
        if _guide(problem, routes, climate) >= threshold:
            return False
        price = _price(routes, climate, drone, desk.rng)
        if not repair(problem, routes, desk, table, drone, price):
            return False
        if routes.state[drone] == OVERFLOWED:
            return False
    return True


@lean_kernel
def _price(routes: Routes, climate: Climate, drone: int, rng: Ints) -> float:
    """The metres of this tour that a station is worth; by chance less, as it may be reused."""
    top, weights = routes.length[longest_of(routes.length)], 0.0
    for length in routes.length:
        weights += math.exp((length - top) / climate.softness)
    weight = math.exp((routes.length[drone] - top) / climate.softness) / weights
    weight += climate.mean_share * (1 / len(routes.size) - weight)
    return climate.worth / weight ** uniform(rng) * (1.0 if uniform(rng) < 0.7 else uniform(rng))


@lean_kernel
def _guide(problem: Problem, routes: Routes, climate: Climate) -> float:
    top, weights, total = routes.length[longest_of(routes.length)], 0.0, 0.0
    if top > climate.ceiling:
        return np.inf
    for length in routes.length:
        weights += math.exp((length - top) / climate.softness)
        total += length
    soft = top + climate.softness * math.log(weights)
    soft += climate.mean_share * (total / len(routes.size) - soft)
    return soft + climate.worth * count_visited(routes.visits[problem.first_cell :])
