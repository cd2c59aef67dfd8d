"""Puts a site where it costs least, looking at the likeliest positions first."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...common.arrays import Floats, Ints
from ...routing.string_removal import sort_removed
from ...routing.tours import ABSENT, head_of, insert, note
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..labelling.fronts import TIME, load
from ..labelling.label import fly, join, loosen, serve
from ..problem import Problem
from .pricing import Memory, price
from .state import CURRENT, State, measure, trace

_BLINK_CHANCE = 0.01
_MOST_PRICED = 6
_NEAR_SITES, _NEAR_SPOTS = 40, 14  # The neighbours looked at, until they give so many spots.
_LOOKING, _WEIGHING = 0.008, 0.03  # Their effort.


class Walk(NamedTuple):
    """What one stream needs beside its state."""

    rng: Ints
    near: Ints  # For each site, itself and then its neighbours.
    sites: Any  # Of each site: alone_base, alone_cost, penalty. Also the lists: missing, seed.
    seeds: int  # The length of that list.
    spots: Ints  # Scratch: the nodes after which a site might go.
    scores: Floats  # Scratch, beside the spots or the removed sites.


@lean_kernel
def order_removed(problem: Problem, state: State, walk: Walk) -> None:
    """By a rule drawn at random, with ties in random order."""
    rule = below(walk.rng, 13)
    for index in range(state.tours.counts["removed"]):
        site = state.tours.removed[index]
        task, alone = problem.tasks[site], walk.sites[site]["alone_cost"]
        key = uniform(walk.rng)
        if rule < 2 or (5 <= rule < 7 and not problem.rules.is_timed):
            key = 1e-9 * key - task["load"]
        elif rule < 4:
            key = -alone
        elif rule < 5:
            key = alone
        elif rule < 7:
            key += task["closes"] - task["opens"]
        elif rule < 8:
            key += task["opens"]
        elif rule < 9:
            key -= task["closes"]
        walk.scores[index] = key
    sort_removed(state.tours, walk.scores)


@lean_kernel
def insert_cheapest(
    problem: Problem,
    state: State,
    memory: Memory,
    walk: Walk,
    site: int,
    limit: float,
    is_rough: bool,
) -> float:
    """Add a site to a tour if that costs less than ``limit``; returns the cost, or infinity."""
    rules, nodes = problem.rules, state.tours.nodes
    count = 0 if rules.is_timed else _near_spots(problem, state, walk, site)
    if count > 0:
        count = _weigh_detours(problem, state, walk, site, count, limit)
    else:
        count = _all_spots(problem, state, walk, site, limit)
    best, best_spot, best_loose, best_energy, priced = limit, -1, 0.0, 0.0, 0
    # In a large fleet, all the nearest tours may be full while others have room.
    patience = max(state.counts["drones"] // 2, _MOST_PRICED)
    while count > 0 and priced < (patience if best_spot < 0 else _MOST_PRICED):
        spot, detour = _take_likeliest(walk.spots, walk.scores, count)
        count -= 1
        if best_spot >= 0 and detour >= best - 1e-9 * abs(best):
            break
        if uniform(walk.rng) < _BLINK_CHANCE:
            continue
        totals = state.totals[CURRENT, nodes[spot]["tour"]]
        state.counts["effort"] += _WEIGHING
        if rules.is_timed:
            loose, energy = _loose_price(problem, state, spot, site), math.inf
        else:
            loose = totals["loose_cost"] + detour
            energy = totals["energy"] + _more_energy(problem, nodes, spot, site)
        added, needs_stations = loose - totals["cost"], energy > rules.usable_energy
        if not added < best or (needs_stations and not (rules.recharges or rules.is_timed)):
            continue
        priced += 1
        if needs_stations and is_rough:
            added = loose - totals["loose_cost"]
        elif needs_stations:
            added = price(problem, state, memory, spot, site) - totals["cost"]
        if added < best:
            best, best_spot, best_loose, best_energy = added, spot, loose, energy
    if best_spot < 0:
        return math.inf
    totals, following = state.totals[CURRENT, nodes[best_spot]["tour"]], nodes[best_spot]["after"]
    totals["loose_cost"], totals["energy"] = best_loose, best_energy
    totals["cost"] += best
    totals["load"] += problem.tasks[site]["load"]
    insert(state.tours, site, best_spot)
    if rules.is_timed:
        trace(problem, state, best_spot, following)
    else:
        totals["is_traced"] = 0
    return best


@lean_kernel
def launch(problem: Problem, state: State, site: int, base: int, cost: float) -> None:
    """Give a site a drone of its own."""
    tours, tour = state.tours, 0
    while tours.nodes[head_of(tours, tour)]["size"] > 0:
        tour += 1
    head = head_of(tours, tour)
    note(tours, head)
    insert(tours, site, head)
    tours.nodes[head]["place"] = tours.nodes[head + 1]["place"] = base
    state.counts["slots"] = max(state.counts["slots"], tour + 1)
    state.counts["drones"] += 1
    state.totals[CURRENT, tour]["cost"] = cost
    measure(problem, state, tour)


@lean_kernel
def _near_spots(problem: Problem, state: State, walk: Walk, site: int) -> int:
    """Beside the site's neighbours and at the ends of the ruined tours, where its load fits."""
    tours, nodes = state.tours, state.tours.nodes
    room = problem.rules.payload - problem.tasks[site]["load"]
    spots, totals, count = walk.spots, state.totals, 0
    # Spots are written and then counted or not, which is quicker than an erratic branch.
    for index in range(min(_NEAR_SITES, walk.near.shape[1])):
        neighbour = walk.near[site, index]
        tour = nodes[neighbour]["tour"]
        spots[count], spots[count + 1] = neighbour, nodes[neighbour]["before"]
        count += 2 * ((tour != ABSENT) & (totals[CURRENT, tour]["load"] <= room))
        if count >= _NEAR_SPOTS:
            break
    for index in range(tours.counts["touched"]):
        tour = tours.journal[index]["touched"]
        head = head_of(tours, tour)
        spots[count], spots[count + 1] = head, nodes[head + 1]["before"]
        count += 2 * ((nodes[head]["size"] > 0) & (totals[CURRENT, tour]["load"] <= room))
    state.counts["effort"] += _LOOKING * (count + 10)
    return count


@lean_kernel
def _weigh_detours(
    problem: Problem, state: State, walk: Walk, site: int, count: int, limit: float
) -> int:
    """Score so many spots, and keep those that may cost under the limit."""
    nodes, flights, kept = state.tours.nodes, problem.flights, 0
    for index in range(count):
        spot = walk.spots[index]
        node, totals = nodes[spot], state.totals[CURRENT, nodes[spot]["tour"]]
        origin, target = node["place"], nodes[node["after"]]["place"]
        detour = flights[site, origin]["length"] + flights[site, target]["length"]
        detour = (detour - flights[origin, target]["length"]) * problem.rules.metre_cost
        walk.spots[kept], walk.scores[kept] = spot, detour
        kept += detour < limit + totals["cost"] - totals["loose_cost"]
    return kept


@lean_kernel
def _all_spots(problem: Problem, state: State, walk: Walk, site: int, limit: float) -> int:
    """Wherever the site fits in time, each with what it adds if there are chargers everywhere."""
    rules, flights, nodes, loose = problem.rules, problem.flights, state.tours.nodes, state.loose
    task, count, looks = problem.tasks[site], 0, 0
    opens, closes, work = task["opens"], task["closes"], task["work"]
    for tour in range(state.counts["slots"]):
        totals, node = state.totals[CURRENT, tour], head_of(state.tours, tour)
        if totals["load"] + task["load"] > rules.payload or nodes[node]["size"] == 0:
            continue
        dearest = limit + totals["cost"] - totals["loose_cost"]
        for _ in range(nodes[node]["size"] + 1):
            spot, node, looks = node, nodes[node]["after"], looks + 1
            leaves, due = loose[2 * spot, TIME], -loose[2 * node + 1, TIME]
            if rules.is_timed and leaves > closes:
                break
            origin, target = nodes[spot]["place"], nodes[node]["place"]
            inward, outward = flights[origin, site], flights[site, target]
            start = max(leaves + inward["seconds"], opens)
            in_time = (start <= closes) & (start + work + outward["seconds"] <= due)
            if in_time or not rules.is_timed:
                detour = inward["length"] + outward["length"] - flights[origin, target]["length"]
                walk.spots[count], walk.scores[count] = spot, detour * rules.metre_cost
                count += detour * rules.metre_cost < dearest
    for index in range(count if rules.time_cost > 0 else 0):
        spot = walk.spots[index]
        present = state.totals[CURRENT, nodes[spot]["tour"]]["loose_cost"]
        walk.scores[index] = _loose_price(problem, state, spot, site) - present
    looks += state.counts["slots"] // 4
    state.counts["effort"] += _LOOKING * looks + _WEIGHING * count * (rules.time_cost > 0)
    return count


@lean_kernel
def _take_likeliest(spots: Ints, scores: Floats, count: int) -> tuple[int, float]:
    pick, lowest = 0, scores[0]
    for index in range(1, count):
        pick = index if scores[index] < lowest else pick
        lowest = min(lowest, scores[index])
    spot = spots[pick]
    spots[pick], scores[pick] = spots[count - 1], scores[count - 1]
    return spot, lowest


@lean_kernel
def _more_energy(problem: Problem, nodes: Any, spot: int, site: int) -> float:
    origin, target = nodes[spot]["place"], nodes[nodes[spot]["after"]]["place"]
    flown = problem.flights[origin, site]["energy"] + problem.flights[site, target]["energy"]
    return flown + problem.tasks[site]["energy"] - problem.flights[origin, target]["energy"]


@lean_kernel
def _loose_price(problem: Problem, state: State, spot: int, site: int) -> float:
    rules, nodes = problem.rules, state.tours.nodes
    following, label = nodes[spot]["after"], load(state.loose, 2 * spot)
    label = loosen(rules, fly(rules, label, problem.flights[nodes[spot]["place"], site]))
    label = loosen(rules, serve(rules, label, problem.tasks[site], False))
    label = loosen(rules, fly(rules, label, problem.flights[site, nodes[following]["place"]]))
    return join(rules, label, load(state.loose, 2 * following + 1))
