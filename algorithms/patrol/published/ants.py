"""One iteration of UBAT: the drones pick their way as ants, and lay pheromone on it.

Ants choose by the pseudo-random proportional rule of Dorigo and Gambardella's ant colony system
(1997).
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.counters import Counters
from ...solving.jit import lean_kernel
from ...solving.rng import uniform
from ..problem import Problem

# Steps for an ant's choice, and for each place that it weighs.
_CHOICE_STEPS, _PLACE_STEPS = 20, 2
# The paper's rho.
EVAPORATION = 0.3
NONE = -1
# How often an ant takes the likeliest choice, rather than drawing: the ant colony system's q0.
_EXPLOITATION_CHANCE = 0.8
# The paper's alpha and beta, on pheromone and on nearness, which are equal here.
_EXPONENT = 2
# Metres, so that no flight between places at one position is free.
_LEAST_LENGTH = 1e-3

# Pheromone is held as its excess over 1 when last laid, and evaporates when it is read.
TRAIL = np.dtype([("excess", "f4"), ("laid", "i4")])
ANT = np.dtype([("used", "f8"), ("size", "i4"), ("target", "i4")])
# ``entry`` and ``exit`` are the indices in ``pads`` of the cheapest to come from and to go on to.
PLACE = np.dtype(
    [("weight", "f8"), *((name, "i4") for name in ("entry", "exit", "has_paths", "visited_in"))]
)


class Colony(NamedTuple):
    trails: Any
    decay: Floats  # What is left after so many iterations.
    pads: Ints
    to_go: Floats  # Shortest ways to each of ``pads`` from the others. A row is filled on demand.
    places: Any
    ants: Any
    tours: Ints  # A row for each ant.
    counts: Counters
    rng: Ints


@lean_kernel
def _pheromone(trails: Any, decay: Floats, iteration: int, here: int, there: int) -> float:
    trail = trails[here, there]
    return 1.0 + trail["excess"] * decay[min(iteration - trail["laid"], len(decay) - 1)]


@lean_kernel
def reinforce(colony: Colony, ant: int, deposit: float) -> None:
    """Move each edge's pheromone towards ``deposit``, once however often it was flown."""
    trails, iteration = colony.trails, colony.counts["iteration"]
    for position in range(colony.ants[ant]["size"] - 1):
        here, there = colony.tours[ant, position], colony.tours[ant, position + 1]
        if trails[here, there]["laid"] <= iteration:
            level = _pheromone(trails, colony.decay, iteration, here, there)
            for trail in (trails[here, there], trails[there, here]):
                trail["excess"] = level + EVAPORATION * (deposit - level) - 1
                trail["laid"] = iteration + 1


@lean_kernel
def build_tours(problem: Problem, colony: Colony) -> bool:
    """The drones step in turn until every site is visited. Returns False if it broke off."""
    ants, tours, counts = colony.ants, colony.tours, colony.counts
    counts["attempt"] += 1
    for ant in range(len(ants)):
        ants[ant]["used"], ants[ant]["size"], ants[ant]["target"] = 0.0, 1, NONE
    is_moving = True
    while is_moving:
        is_moving = False
        for ant in range(len(ants)):
            target = ants[ant]["target"]
            if target == NONE or colony.places[target]["visited_in"] == counts["attempt"]:
                ants[ant]["target"] = target = _pick_site(problem, colony, ant, False)
            if target != NONE:
                is_moving = True
                if not _step(problem, colony, ant, target):
                    return False
    for ant in range(len(ants)):
        _forget_last_stops(problem, colony, ant)
        goal = tours[ant, 0] if problem.returns else _pick_site(problem, colony, ant, True)
        while goal != NONE and tours[ant, ants[ant]["size"] - 1] != goal:
            if not _step(problem, colony, ant, goal):
                return False
        if ants[ant]["size"] == 1 or not problem.returns:
            tours[ant, ants[ant]["size"]] = goal if problem.returns else problem.sites
            ants[ant]["size"] += 1
    return True


@lean_kernel
def _pick_site(problem: Problem, colony: Colony, ant: int, is_last: bool) -> int:
    """A site without a region can only be the last of an open tour."""
    here, counts = colony.tours[ant, colony.ants[ant]["size"] - 1], colony.counts
    region = problem.region[colony.tours[ant, 0]]
    for site in range(problem.sites):
        place = colony.places[site]
        place["weight"] = 0.0
        if place["visited_in"] == counts["attempt"] or place["entry"] == NONE:
            continue
        is_own = problem.region[colony.pads[place["entry"]]] == region
        if is_own and (place["exit"] == NONE) == is_last:
            trail = _pheromone(colony.trails, colony.decay, counts["iteration"], here, site)
            place["weight"] = (trail / max(problem.length[here, site], _LEAST_LENGTH)) ** _EXPONENT
    counts["steps"] += _CHOICE_STEPS + _PLACE_STEPS * problem.sites
    return _choose(colony.places, problem.sites, colony.rng)


@lean_kernel
def _step(problem: Problem, colony: Colony, ant: int, goal: int) -> bool:
    """Fly to the goal if that leaves enough to reach a pad, and else to a pad."""
    own, place = colony.ants[ant], colony.places[goal]
    if own["size"] + 2 > colony.tours.shape[1]:
        colony.counts["is_full"] = 1
        return False
    here, there = colony.tours[ant, own["size"] - 1], goal
    used = own["used"] + problem.energy[here, goal] + problem.work[goal]
    threshold = 0.0 if place["exit"] == NONE else problem.energy[goal, colony.pads[place["exit"]]]
    if used + threshold > problem.usable_energy:
        if not colony.places[colony.pads[place["entry"]]]["has_paths"]:
            if colony.counts["path_steps_left"] <= 0:
                return False
            _shortest_paths_to(problem, colony, place["entry"])
        there = _pick_pad(problem, colony, here, own["used"], place["entry"])
    colony.tours[ant, own["size"]] = there
    own["used"], own["size"] = used if there < problem.sites else 0.0, own["size"] + 1
    colony.places[there]["visited_in"] = colony.counts["attempt"]
    return True


@lean_kernel
def _pick_pad(problem: Problem, colony: Colony, here: int, used: float, goal: int) -> int:
    """The charging mode: of the pads in reach, prefer those that gain the most ground."""
    pads, nearest, iteration = colony.pads, colony.places[here]["exit"], colony.counts["iteration"]
    left = problem.length[here, pads[nearest]] + colony.to_go[goal, nearest]
    for index in range(len(pads)):
        gained, weight = left - colony.to_go[goal, index], 0.0
        if gained > 0 and used + problem.energy[here, pads[index]] <= problem.usable_energy:
            weight = gained * _pheromone(colony.trails, colony.decay, iteration, here, pads[index])
        colony.places[index]["weight"] = weight**_EXPONENT
    colony.counts["steps"] += _CHOICE_STEPS + _PLACE_STEPS * len(pads)
    index = _choose(colony.places, len(pads), colony.rng)
    return pads[nearest if index == NONE else index]


@lean_kernel
def _choose(places: Any, count: int, rng: Ints) -> int:
    likeliest, most, total = NONE, 0.0, 0.0
    for index in range(count):
        total += places[index]["weight"]
        if places[index]["weight"] > most:
            likeliest, most = index, places[index]["weight"]
    if uniform(rng) > _EXPLOITATION_CHANCE:
        draw = uniform(rng) * total
        for index in range(count):
            draw -= places[index]["weight"]
            if draw < 0:
                return index
    return likeliest


@lean_kernel
def _shortest_paths_to(problem: Problem, colony: Colony, goal: int) -> None:
    """Dijkstra back from a pad. Each hop counts a little, so that every step gains ground."""
    to_go, pads, places, settled = colony.to_go, colony.pads, colony.places, goal
    for index in range(len(pads)):
        # A weight marks the pads still to be settled, which are those of the goal's region.
        is_own = problem.region[pads[index]] == problem.region[pads[goal]]
        to_go[goal, index], places[index]["weight"] = math.inf if index != goal else 0.0, is_own
    while settled != NONE:
        there, so_far = pads[settled], to_go[goal, settled] + _LEAST_LENGTH
        places[settled]["weight"], settled, least = 0.0, NONE, math.inf
        for index in range(len(pads)):
            if places[index]["weight"]:
                length = so_far + problem.length[there, pads[index]]
                is_shorter = length < to_go[goal, index] and length - so_far <= problem.reach + 1
                if is_shorter and problem.energy[pads[index], there] <= problem.usable_energy:
                    to_go[goal, index] = length
                if to_go[goal, index] < least:
                    settled, least = index, to_go[goal, index]
    places[pads[goal]]["has_paths"] = 1
    colony.counts["path_steps_left"] -= len(pads) ** 2


@lean_kernel
def _forget_last_stops(problem: Problem, colony: Colony, ant: int) -> None:
    """Take back the stops on the way to a site that another drone reached first."""
    tours, own = colony.tours, colony.ants[ant]
    while own["size"] > 1 and tours[ant, own["size"] - 1] > problem.sites:
        own["size"] -= 1
    own["used"], position = 0.0, own["size"] - 1
    while tours[ant, position] < problem.sites:
        site = tours[ant, position]
        own["used"] += problem.energy[tours[ant, position - 1], site] + problem.work[site]
        position -= 1
