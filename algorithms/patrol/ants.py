"""One iteration of UBAT: the drones pick their way as ants, and lay pheromone on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from ..solving.rng import uniform
from .problem import DEAD_END, Problem
from .routes import Snapshot

EVAPORATION = 0.3
# How often an ant takes the likeliest choice, as in the ant colony system, rather than drawing.
_GREED = 0.8
_NONE = -1
# Entries of ``Colony.tally``.
STEPS, ITERATION, CHARTED, CRAMPED = 0, 1, 2, 3


class Colony(NamedTuple):
    """Pheromone is held as its excess over 1, and evaporates when it is read."""

    excess: Floats
    laid: Ints  # The iteration in which each edge was last reinforced.
    decay: Floats  # What is left after so many iterations.
    chargers: Ints
    anchor: Ints  # For each site and base, the slot of its nearest charger.
    to_go: Floats  # From slot to slot through chargers; a row is charted when first needed.
    is_charted: Ints
    paths: Snapshot
    used: Floats
    target: Ints
    is_visited: Ints
    weights: Floats
    tally: Ints
    rng: Ints


@lean_kernel
def pheromone(colony: Colony, here: int, there: int) -> float:
    age = min(colony.tally[ITERATION] - colony.laid[here, there], len(colony.decay) - 1)
    return 1.0 + colony.excess[here, there] * colony.decay[age]


@lean_kernel
def reinforce(colony: Colony, path: Ints, deposit: float) -> None:
    """Move each edge's pheromone towards ``deposit``, once however often it was flown."""
    following = colony.tally[ITERATION] + 1
    for position in range(len(path) - 1):
        here, there = path[position], path[position + 1]
        if colony.laid[here, there] != following:
            level = (1 - EVAPORATION) * pheromone(colony, here, there) + EVAPORATION * deposit
            colony.excess[here, there] = colony.excess[there, here] = level - 1
            colony.laid[here, there] = colony.laid[there, here] = following


@lean_kernel
def build_paths(problem: Problem, colony: Colony) -> bool:
    """The drones step in turn until every site is visited. Returns False if it broke off."""
    paths, drones = colony.paths, len(problem.home)
    for site in range(problem.sites):
        colony.is_visited[site] = 0
    for drone in range(drones):
        paths.stops[drone, 0], paths.size[drone] = problem.home[drone], 1
        colony.used[drone], colony.target[drone] = 0.0, _NONE
    moving = True
    while moving:
        moving = False
        for drone in range(drones):
            if colony.target[drone] == _NONE or colony.is_visited[colony.target[drone]]:
                colony.target[drone] = _pick_site(problem, colony, drone, False)
            if colony.target[drone] != _NONE:
                moving = True
                if not _step(problem, colony, drone, colony.target[drone]):
                    return False
    for drone in range(drones):
        _forget_last_stops(problem, colony, drone)
        goal = problem.finish[drone]
        if goal == problem.sites:
            goal = _pick_site(problem, colony, drone, True)
        while goal != _NONE and paths.stops[drone, paths.size[drone] - 1] != goal:
            if not _step(problem, colony, drone, goal):
                return False
        if paths.size[drone] == 1 or problem.finish[drone] == problem.sites:
            paths.stops[drone, paths.size[drone]] = problem.finish[drone]
            paths.size[drone] += 1
    return True


@lean_kernel
def _pick_site(problem: Problem, colony: Colony, drone: int, dead_end: bool) -> int:
    here = colony.paths.stops[drone, colony.paths.size[drone] - 1]
    region = problem.region[problem.home[drone]]
    for site in range(problem.sites):
        colony.weights[site] = 0.0
        if colony.is_visited[site] or (problem.region[site] == DEAD_END) != dead_end:
            continue
        if problem.region[colony.chargers[colony.anchor[site]]] == region:
            nearness = 1 / max(problem.distance[here, site], 1e-3)
            colony.weights[site] = (pheromone(colony, here, site) * nearness) ** 2
    colony.tally[STEPS] += 20 + 2 * problem.sites
    return _choose(colony.weights[: problem.sites], colony.rng)


@lean_kernel
def _step(problem: Problem, colony: Colony, drone: int, goal: int) -> bool:
    """Fly to the goal if that leaves enough to reach a charger, and else to a charger."""
    paths, size = colony.paths, colony.paths.size[drone]
    if size + 2 > paths.stops.shape[1]:
        colony.tally[CRAMPED] = 1
        return False
    here, there = paths.stops[drone, size - 1], goal
    used = colony.used[drone] + problem.distance[here, goal] + problem.work[goal]
    threshold = problem.distance[goal, colony.chargers[colony.anchor[goal]]]
    if used + (0.0 if problem.region[goal] == DEAD_END else threshold) > problem.reach:
        if not colony.is_charted[colony.anchor[goal]]:
            if colony.tally[CHARTED] <= 0:
                return False
            _chart(problem, colony, colony.anchor[goal])
        there = _pick_charger(problem, colony, here, colony.used[drone], goal)
    paths.stops[drone, size], paths.size[drone] = there, size + 1
    colony.used[drone] = used if there < problem.sites else 0.0
    colony.is_visited[there] = 1
    return True


@lean_kernel
def _pick_charger(problem: Problem, colony: Colony, here: int, used: float, goal: int) -> int:
    """The charging mode: of the chargers in reach, prefer those that gain the most ground."""
    to_go, nearest = colony.to_go[colony.anchor[goal]], colony.anchor[here]
    flights, chargers = problem.distance[here], colony.chargers
    left = flights[chargers[nearest]] + to_go[nearest]
    for slot in range(len(chargers)):
        colony.weights[slot] = 0.0
        if to_go[slot] < left and used + flights[chargers[slot]] <= problem.reach:
            gained = left - to_go[slot]
            colony.weights[slot] = (pheromone(colony, here, chargers[slot]) * gained) ** 2
    colony.tally[STEPS] += 20 + 2 * len(chargers)
    slot = _choose(colony.weights[: len(chargers)], colony.rng)
    return chargers[nearest if slot == _NONE else slot]


@lean_kernel
def _choose(weights: Floats, rng: Ints) -> int:
    likeliest, most, total = _NONE, 0.0, 0.0
    for index in range(len(weights)):
        total += weights[index]
        if weights[index] > most:
            likeliest, most = index, weights[index]
    if uniform(rng) > _GREED:
        draw = uniform(rng) * total
        for index in range(len(weights)):
            draw -= weights[index]
            if draw < 0:
                return index
    return likeliest


@lean_kernel
def _chart(problem: Problem, colony: Colony, goal: int) -> None:
    """Dijkstra from a charger. Each hop counts a little, so that every step gains ground."""
    to_go, chargers, is_settled = colony.to_go[goal], colony.chargers, colony.weights
    for slot in range(len(chargers)):
        to_go[slot], is_settled[slot] = np.inf, 0.0
    to_go[goal], settled = 0.0, goal
    while settled != _NONE:
        flights, so_far = problem.distance[chargers[settled]], to_go[settled] + 1e-3
        is_settled[settled], settled, least = 1.0, _NONE, np.inf
        for slot in range(len(chargers)):
            if not is_settled[slot]:
                if flights[chargers[slot]] <= problem.reach:
                    to_go[slot] = min(to_go[slot], so_far + flights[chargers[slot]])
                if to_go[slot] < least:
                    settled, least = slot, to_go[slot]
    colony.is_charted[goal] = 1
    colony.tally[CHARTED] -= len(chargers) ** 2


@lean_kernel
def _forget_last_stops(problem: Problem, colony: Colony, drone: int) -> None:
    """Take back the stops on the way to a site that another drone reached first."""
    stops, size = colony.paths.stops[drone], colony.paths.size[drone]
    while size > 1 and stops[size - 1] > problem.sites:
        size -= 1
    colony.paths.size[drone], colony.used[drone] = size, 0.0
    while stops[size - 1] < problem.sites:
        size -= 1
        colony.used[drone] += problem.distance[stops[size - 1], stops[size]]
        colony.used[drone] += problem.work[stops[size]]
