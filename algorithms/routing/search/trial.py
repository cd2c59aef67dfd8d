"""Greedy insertion for several vehicle types, partners and reloads.

A scan lists the likeliest ways to serve a task. Each is then carried out and measured in full, so
whatever `measure` and the labels forbid is never done, however little the scan knows of it.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...solving.jit import lean_kernel
from ...solving.references import by_reference
from ...solving.rng import below, uniform
from ..problem import NONE, Problem
from ..tours import Tours, assign, insert, link
from .insertion import BLINK_CHANCE, MOST_PRICED, TIE, launch, patience
from .measure import measure
from .pricing import Cache, price
from .rich import Rich, has_spare, of_kind
from .scan import scan_tours
from .state import CURRENT, State


class Added(NamedTuple):
    """The nodes that a trial put into a tour, beside its visit."""

    drop: int
    stop: int


@lean_kernel
def insert_by_trial(
    problem: Problem,
    state: State,
    cache: Cache,
    rich: Rich | None,
    visit: int,
    limit: float,
    may_launch: bool,
    is_relaxed: bool,
) -> float:
    """Serve a visit, and its drop, if that costs less than ``limit``; returns the cost, or inf."""
    if rich is None:
        return math.inf
    nodes = state.tours.nodes
    launching, new_kind = _cheapest_launch(state, visit) if may_launch else (math.inf, NONE)
    best, best_index, best_cost, tried = min(limit, launching), NONE, 0.0, 0
    count = scan_tours(problem, state, rich, visit, best)
    for index in range(count):
        trial = rich.trials[index]
        if tried >= (patience(state) if best_index == NONE else MOST_PRICED):
            break
        if best_index != NONE and trial["score"] >= best - TIE * abs(best):
            break
        if uniform(state.rng) < BLINK_CHANCE:
            continue
        tour, tried = nodes[trial["spot"]]["tour"], tried + 1
        totals, own = (
            state.totals[CURRENT, tour],
            by_reference(of_kind(problem, rich, trial["kind"])),
        )
        kind, old_cost, overhead = (
            totals["kind"],
            totals["cost"],
            totals["cost"] - totals["relaxed_cost"],
        )
        others = _carry_out(problem, state, visit, trial)
        cost = totals["relaxed_cost"]
        unchanged = old_cost + rich.kinds[kind]["drone_cost"] - own.rules.drone_cost
        if cost - unchanged < best and totals["energy"] > own.rules.safe_energy:
            cost = cost + overhead if is_relaxed else price(own, state, cache, visit, NONE)
        if cost - unchanged < best:
            best, best_index, best_cost = cost - unchanged, index, cost
            if index + 1 == count or rich.trials[index + 1]["score"] >= best - TIE * abs(best):
                totals["cost"] = cost
                return best
        _take_out(state.tours, visit)
        _take_out(state.tours, others.drop)
        _take_out(state.tours, others.stop)
        totals["kind"] = kind
        measure(problem, state, tour)
    if best_index != NONE:
        _carry_out(problem, state, visit, rich.trials[best_index])
        state.totals[CURRENT, nodes[visit]["tour"]]["cost"] = best_cost
        return best
    if not launching <= limit:
        return math.inf
    alone = rich.alone[new_kind, visit]
    tour = launch(state, visit, alone["site"], alone["base"])
    if problem.tasks[visit]["partner"] != NONE:
        insert(state.tours, problem.tasks[visit]["partner"], visit)
    totals = state.totals[CURRENT, tour]
    totals["kind"], totals["cost"] = new_kind, alone["cost"]
    measure(problem, state, tour)
    return launching


@lean_kernel
def _cheapest_launch(state: State, task: int) -> tuple[float, int]:
    rich, best, best_kind = state.rich, math.inf, NONE
    for kind in range(len(rich.kinds)):
        cost = rich.kinds[kind]["drone_cost"] + rich.alone[kind, task]["cost"]
        if cost < best and has_spare(state, rich, kind):
            best, best_kind = cost, kind
    return best, best_kind


@lean_kernel
def _carry_out(problem: Problem, state: State, visit: int, trial: Any) -> Added:
    tours, nodes, spot = state.tours, state.tours.nodes, trial["spot"]
    drop, stop, tour = problem.tasks[visit]["partner"], NONE, tours.nodes[spot]["tour"]
    insert(tours, visit, spot)
    nodes[visit]["place"] = trial["site"]
    if drop != NONE:
        insert(tours, drop, visit if trial["drop_spot"] == spot else trial["drop_spot"])
    if trial["reload"] != NONE:
        stops = tours.first_head - tours.visits
        stop = tours.visits + below(state.rng, stops)
        while nodes[stop]["tour"] != NONE:
            stop = tours.visits + (stop + 1 - tours.visits) % stops
        insert(tours, stop, spot if trial["reloads_first"] else visit)
        nodes[stop]["place"] = trial["reload"]
    state.totals[CURRENT, tour]["kind"] = trial["kind"]
    measure(problem, state, tour)
    return Added(drop, stop)


@lean_kernel
def _take_out(tours: Tours, node: int) -> None:
    """Unlike ``remove``, this does not list it as removed: it is there already."""
    if node != NONE:
        link(tours, tours.nodes[node]["before"], tours.nodes[node]["after"])
        assign(tours, node, NONE)
