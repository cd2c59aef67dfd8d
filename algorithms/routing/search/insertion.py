"""Greedy insertion with blinks, for one vehicle type and single tasks."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...solving.jit import inline_kernel, lean_kernel
from ...solving.rng import below, uniform
from ..problem import NONE, Problem
from ..string_removal import sort_removed
from ..tours import head_of, insert, note
from .evaluation import evaluate, renew_segments
from .positions import WEIGHING, near_positions, relaxed_cost_with, take_likeliest, timed_positions
from .roster import Roster, surcharge
from .state import CURRENT, State
from .tour_cost import Cache, tour_cost

# SISR's chance of passing over a position, which varies the repairs.
BLINK_CHANCE = 0.01
# Labels are dear, and a cheaper position seldom comes after so many of the likeliest.
MOST_PRICED = 6
# Costs that differ by less than this share are equal.
TIE = 1e-9
# The order of insertion is drawn from 13 lots: SISR's rules, and three more for windows. Each
# takes the lots from the figure before it up to its own, and the rest give a random order.
_HEAVIEST, _FARTHEST, _NEAREST = 2, 4, 5
_NARROWEST, _FIRST_TO_OPEN, _LAST_TO_CLOSE, _LOTS = 7, 8, 9, 13


class Insertion(NamedTuple):
    """A site after the node ``position``: what that adds, and the tour's relaxed cost with it."""

    added: float
    position: int
    site: int
    relaxed_cost: float


@lean_kernel
def order_removed(problem: Problem, state: State) -> None:
    """By a rule drawn at random, with ties in random order."""
    lot = below(state.rng, _LOTS)
    for index in range(state.tours.counts["removed"]):
        number = state.visits[state.tours.removed[index]]["task"]
        task, alone, key = problem.tasks[number], state.alone[number]["cost"], uniform(state.rng)
        if lot < _HEAVIEST or (_NEAREST <= lot < _NARROWEST and not problem.rules.is_timed):
            key = TIE * key - task["load"]
        elif lot < _FARTHEST:
            key = -alone
        elif lot < _NEAREST:
            key = alone
        elif lot < _NARROWEST:
            key += task["closes"] - task["opens"]
        elif lot < _FIRST_TO_OPEN:
            key += task["opens"]
        elif lot < _LAST_TO_CLOSE:
            key -= task["closes"]
        state.keys[index] = key
    sort_removed(state.tours, state.keys)


@lean_kernel
def insert_cheapest(
    problem: Problem,
    state: State,
    cache: Cache | None,
    positions: Any,
    visit: int,
    limit: float,
    may_open: bool,
    is_relaxed: bool,
) -> float:
    """Serve a visit if that costs less than ``limit``; returns the cost, or infinity."""
    # Home trips have no cache, and rich problems no positions: neither compiles the rest.
    if cache is None:
        return math.inf
    if positions is None:
        return math.inf
    alone, site = state.alone[visit], visit
    opening = problem.rules.drone_cost + alone["cost"] if may_open else math.inf
    best = Insertion(min(limit, opening), NONE, site, 0.0)
    for _ in range(1 + (problem.tasks[site]["reverse"] != site)):
        if problem.rules.is_timed:
            count = timed_positions(problem, state, site, best.added)
        else:
            count = near_positions(problem, state, visit)
            best, count = weigh_detours(problem, state, None, site, count, best)
        best = _price_positions(problem, state, cache, visit, site, count, best, is_relaxed)
        site = problem.tasks[site]["reverse"]
    if best.position != NONE:
        totals = insert_at(problem, state, visit, best)
        totals["cost"] += best.added
        if problem.rules.is_timed:
            renew_segments(
                problem, state, state.segments, best.position, state.tours.nodes[visit]["after"]
            )
        return best.added
    if not opening <= limit:
        return math.inf
    tour = open_tour(state, visit, alone["site"], alone["base"])
    evaluate(problem, state, tour)
    state.totals[CURRENT, tour]["cost"] = alone["cost"]
    return opening


@lean_kernel
def open_tour(state: State, visit: int, site: int, base: int) -> int:
    """Start a new tour with a visit, and return it not yet evaluated."""
    tours, tour = state.tours, 0
    while tours.nodes[head_of(tours, tour)]["size"] > 0:
        tour += 1
    head, totals = head_of(tours, tour), state.totals[CURRENT, tour]
    insert(tours, visit, head)
    tours.nodes[visit]["place"] = site
    tours.nodes[head]["place"] = tours.nodes[head + 1]["place"] = totals["base"] = base
    totals["round"] = state.visits[visit]["round"]
    state.counts["used"] = max(state.counts["used"], tour + 1)
    state.counts["tours"] += 1
    return tour


@lean_kernel
def insert_at(problem: Problem, state: State, visit: int, insertion: Insertion) -> Any:
    """Returns the tour's totals, renewed but for its cost."""
    nodes, position, site = state.tours.nodes, insertion.position, insertion.site
    totals, task = state.totals[CURRENT, nodes[position]["tour"]], problem.tasks[site]
    origin, target = nodes[position]["place"], nodes[nodes[position]["after"]]["place"]
    totals["energy"] += _detour(problem.flights.energy, origin, site, target) + task["energy"]
    if state.roster is not None:
        totals["seconds"] += _detour(problem.flights.seconds, origin, site, target) + task["work"]
    totals["load"] += task["load"]
    totals["relaxed_cost"], totals["has_segments"] = insertion.relaxed_cost, 0
    insert(state.tours, visit, position)
    nodes[visit]["place"] = site
    return totals


@lean_kernel
def weigh_detours(
    problem: Problem, state: State, roster: Roster | None, site: int, count: int, best: Insertion
) -> tuple[Insertion, int]:
    """The best of so many positions that needs no station. Those that do are scored and counted."""
    rules, nodes, task, kept = problem.rules, state.tours.nodes, problem.tasks[site], 0
    length, seconds, energy = problem.flights
    for index in range(count):
        position = state.positions[index]["node"]
        node, totals = nodes[position], state.totals[CURRENT, nodes[position]["tour"]]
        origin, target = node["place"], nodes[node["after"]]["place"]
        # The site's own row is in the processor's cache.
        inward = length[site, origin] if rules.is_symmetric else length[origin, site]
        detour = inward + task["length"] + length[site, target] - length[origin, target]
        relaxed_cost = totals["relaxed_cost"] + detour * rules.metre_cost
        added = relaxed_cost - totals["cost"]
        if not added < best.added:
            continue
        more = _detour(energy, origin, site, target) + task["energy"]
        if roster is not None:
            delay = _detour(seconds, origin, site, target) + task["work"]
            added += surcharge(roster, totals, delay, more)
        elif totals["energy"] + more > rules.usable_energy:
            state.positions[kept]["node"], state.positions[kept]["score"] = (
                position,
                detour * rules.metre_cost,
            )
            kept += rules.recharges
            continue
        if added < best.added and uniform(state.rng) > BLINK_CHANCE:
            best = Insertion(added, position, site, relaxed_cost)
    return best, kept


@inline_kernel
def _price_positions(
    problem: Problem,
    state: State,
    cache: Cache,
    visit: int,
    site: int,
    count: int,
    best: Insertion,
    is_relaxed: bool,
) -> Insertion:
    """The best of so many scored positions, priced by labels from the likeliest on."""
    rules, nodes, priced = problem.rules, state.tours.nodes, 0
    while count > 0 and priced < (patience(state) if best.position == NONE else MOST_PRICED):
        position, score = take_likeliest(state.positions, count)
        count -= 1
        if best.position != NONE and score >= best.added - TIE * abs(best.added):
            break
        if uniform(state.rng) < BLINK_CHANCE:
            continue
        totals = state.totals[CURRENT, nodes[position]["tour"]]
        state.counts["effort"] += WEIGHING
        relaxed_cost = totals["relaxed_cost"] + score
        if rules.is_timed:
            relaxed_cost = relaxed_cost_with(problem, nodes, state.segments, position, site)
        added = relaxed_cost - totals["cost"]
        if not added < best.added:
            continue
        priced += 1
        origin, target = nodes[position]["place"], nodes[nodes[position]["after"]]["place"]
        more = _detour(problem.flights.energy, origin, site, target) + problem.tasks[site]["energy"]
        if totals["energy"] + more > rules.safe_energy:
            added = relaxed_cost - totals["relaxed_cost"]
            if not is_relaxed:
                note(state.tours, visit)
                nodes[visit]["place"] = site
                added = tour_cost(problem, state, cache, position, visit) - totals["cost"]
        if added < best.added:
            best = Insertion(added, position, site, relaxed_cost)
    return best


@lean_kernel
def patience(state: State) -> int:
    """Positions to price until one is feasible. In a large fleet, all near tours may be full."""
    return max(state.counts["tours"] // 2, MOST_PRICED)


@lean_kernel
def _detour(costs: Any, origin: int, site: int, target: int) -> float:
    return costs[origin, site] + costs[site, target] - costs[origin, target]
