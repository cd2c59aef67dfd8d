"""Greedy insertion for several vehicle types, partners and reloads.

`list_moves` gives the likeliest ways to serve a task. Each is then carried out and evaluated in
full, so whatever `evaluate` and the labels forbid is never done, even if the list has it.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...solving.jit import lean_kernel
from ...solving.references import by_reference
from ...solving.rng import below, uniform
from ..problem import NONE, Problem
from ..tours import Tours, assign, insert, link
from .evaluation import evaluate
from .insertion import BLINK_CHANCE, MOST_PRICED, TIE, open_tour, patience
from .rich_moves import list_moves
from .rich_problem import RichProblem, has_spare, of_kind
from .state import CURRENT, State
from .tour_cost import Cache, tour_cost


class Added(NamedTuple):
    """The nodes that a move put into a tour, beside its visit."""

    drop: int
    stop: int


@lean_kernel
def insert_rich(
    problem: Problem,
    state: State,
    cache: Cache | None,
    rich: RichProblem | None,
    visit: int,
    limit: float,
    may_open: bool,
    is_relaxed: bool,
) -> float:
    """Serve a visit, and its drop, if that costs less than ``limit``; returns the cost, or inf."""
    if rich is None:
        return math.inf
    nodes = state.tours.nodes
    opening, new_kind = _cheapest_new_tour(state, visit) if may_open else (math.inf, NONE)
    best, best_index, best_cost, tried = min(limit, opening), NONE, 0.0, 0
    count = list_moves(problem, state, rich, visit, best)
    for index in range(count):
        move = rich.moves[index]
        if tried >= (patience(state) if best_index == NONE else MOST_PRICED):
            break
        if best_index != NONE and move["score"] >= best - TIE * abs(best):
            break
        if uniform(state.rng) < BLINK_CHANCE:
            continue
        tour, tried = nodes[move["position"]]["tour"], tried + 1
        totals, own = (
            state.totals[CURRENT, tour],
            by_reference(of_kind(problem, rich, move["kind"])),
        )
        kind, old_cost, overhead = (
            totals["kind"],
            totals["cost"],
            totals["cost"] - totals["relaxed_cost"],
        )
        others = _carry_out(problem, state, visit, move)
        cost = totals["relaxed_cost"]
        unchanged = old_cost + rich.kinds[kind]["drone_cost"] - own.rules.drone_cost
        if cost - unchanged < best and totals["energy"] > own.rules.safe_energy:
            cost = cost + overhead if is_relaxed else tour_cost(own, state, cache, visit, NONE)
        if cost - unchanged < best:
            best, best_index, best_cost = cost - unchanged, index, cost
            if index + 1 == count or rich.moves[index + 1]["score"] >= best - TIE * abs(best):
                totals["cost"] = cost
                return best
        _take_out(state.tours, visit)
        _take_out(state.tours, others.drop)
        _take_out(state.tours, others.stop)
        totals["kind"] = kind
        evaluate(problem, state, tour)
    if best_index != NONE:
        _carry_out(problem, state, visit, rich.moves[best_index])
        state.totals[CURRENT, nodes[visit]["tour"]]["cost"] = best_cost
        return best
    if not opening <= limit:
        return math.inf
    alone = rich.alone[new_kind, visit]
    tour = open_tour(state, visit, alone["site"], alone["base"])
    if problem.tasks[visit]["partner"] != NONE:
        insert(state.tours, problem.tasks[visit]["partner"], visit)
    totals = state.totals[CURRENT, tour]
    totals["kind"], totals["cost"] = new_kind, alone["cost"]
    evaluate(problem, state, tour)
    return opening


@lean_kernel
def _cheapest_new_tour(state: State, task: int) -> tuple[float, int]:
    rich, best, best_kind = state.rich, math.inf, NONE
    for kind in range(len(rich.kinds)):
        cost = rich.kinds[kind]["drone_cost"] + rich.alone[kind, task]["cost"]
        if cost < best and has_spare(state, rich, kind):
            best, best_kind = cost, kind
    return best, best_kind


@lean_kernel
def _carry_out(problem: Problem, state: State, visit: int, move: Any) -> Added:
    tours, nodes, position = state.tours, state.tours.nodes, move["position"]
    drop, stop, tour = problem.tasks[visit]["partner"], NONE, tours.nodes[position]["tour"]
    insert(tours, visit, position)
    nodes[visit]["place"] = move["site"]
    if drop != NONE:
        insert(tours, drop, visit if move["drop_position"] == position else move["drop_position"])
    if move["reload"] != NONE:
        stops = tours.first_head - tours.visits
        stop = tours.visits + below(state.rng, stops)
        while nodes[stop]["tour"] != NONE:
            stop = tours.visits + (stop + 1 - tours.visits) % stops
        insert(tours, stop, position if move["reloads_first"] else visit)
        nodes[stop]["place"] = move["reload"]
    state.totals[CURRENT, tour]["kind"] = move["kind"]
    evaluate(problem, state, tour)
    return Added(drop, stop)


@lean_kernel
def _take_out(tours: Tours, node: int) -> None:
    """Unlike ``remove``, this does not list it as removed: it is there already."""
    if node != NONE:
        link(tours, tours.nodes[node]["before"], tours.nodes[node]["after"])
        assign(tours, node, NONE)
