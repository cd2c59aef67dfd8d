"""All that follows from the order of a tour, except where it charges."""

from __future__ import annotations

import math
from typing import Any

from ...solving.jit import lean_kernel
from ...solving.references import by_reference
from ..labels.fronts import load, store
from ..labels.label import fly, join, next_span, relax, serve, take_off
from ..problem import NONE, Problem, flight_between
from ..tours import Tours, head_of
from .rich_problem import of_kind, peak_load
from .state import CURRENT, Segments, State

# Their effort, for each node.
_EVALUATING, _RELAXING = 0.005, 0.02
# Any odd numbers do: the first tells an arc from its reverse, the second one stop from another.
_TARGET_SALT, _STOP_SALT = 0x2545F490, 1009


@lean_kernel
def evaluate(problem: Problem, state: State, tour: int) -> None:
    """Renew a tour's totals, but for its true cost. Its relaxed cost is infinite if infeasible."""
    nodes, totals = state.tours.nodes, state.totals[CURRENT, tour]
    own = by_reference(of_kind(problem, state.rich, totals["kind"]))
    totals["load"] = totals["energy"] = totals["seconds"] = totals["relaxed_cost"] = 0.0
    node = head = head_of(state.tours, tour)
    while node != head + 1:
        origin, node = nodes[node]["place"], nodes[node]["after"]
        add_leg(own, totals, origin, nodes[node]["place"], 1)
    state.counts["effort"] += _EVALUATING * nodes[head]["size"]
    totals["load"] = peak_load(own, state.tours, state.rich, head, totals["load"])
    if own.rules.is_timed:
        renew_segments(own, state, state.segments, head, head + 1)
        totals["relaxed_cost"] = _timed_cost(own, state, state.segments, head)
    if totals["load"] > own.rules.payload:
        totals["relaxed_cost"] = math.inf


@lean_kernel
def add_leg(problem: Problem, totals: Any, origin: int, target: int, sign: int) -> None:
    """Add the work at a place and the flight from it, or with a negative sign take them away."""
    flight, task = flight_between(problem.flights, origin, target), problem.tasks[origin]
    totals["load"] += sign * task["load"]
    totals["energy"] += sign * (flight.energy + task["energy"])
    totals["seconds"] += sign * (flight.seconds + task["work"])
    totals["relaxed_cost"] += sign * (flight.length + task["length"]) * problem.rules.metre_cost
    totals["has_segments"] = 0


@lean_kernel
def add_changes(problem: Problem, tours: Tours, totals: Any) -> None:
    """Where totals are sums over legs: renew them from the legs changed since the last keep."""
    nodes = tours.nodes
    for entry in range(tours.counts["changed"]):
        index = tours.journal[entry]["changed"]
        if index >= tours.first_head and (index - tours.first_head) % 2:
            continue
        node = nodes[index]
        if node["kept_tour"] != NONE:
            target = nodes[node["kept_after"]]["kept_place"]
            add_leg(problem, totals[CURRENT, node["kept_tour"]], node["kept_place"], target, -1)
        if node["tour"] != NONE:
            target = nodes[node["after"]]["place"]
            add_leg(problem, totals[CURRENT, node["tour"]], node["place"], target, 1)


@lean_kernel
def _timed_cost(problem: Problem, state: State, segments: Segments | None, head: int) -> float:
    if segments is None:
        return math.inf
    rules, nodes = problem.rules, state.tours.nodes
    first = nodes[head]["after"]
    flight = flight_between(problem.flights, nodes[head]["place"], nodes[first]["place"])
    start = relax(rules, fly(rules, load(segments.relaxed, 2 * head), flight))
    return join(rules, start, load(segments.relaxed, 2 * first + 1))


@lean_kernel
def mark_of(tasks: Any, tours: Tours, node: int) -> int:
    """Stops at one depot differ, or the arcs of a tour would not tell the order of its trips."""
    is_stop = tours.visits <= node < tours.first_head
    return tasks[tours.nodes[node]["place"]]["mark"] + 2 * _STOP_SALT * node * is_stop


@lean_kernel
def arc_key(origin_mark: int, target_mark: int) -> int:
    """The hash of a path is the exclusive or of those of its arcs (Zobrist hashing)."""
    return origin_mark * (target_mark ^ _TARGET_SALT)


@lean_kernel
def renew_segments(
    problem: Problem, state: State, segments: Segments | None, before: int, after: int
) -> None:
    """Renew a tour's segments: onward from ``before``, and back from ``after``."""
    if segments is None:
        return
    rules, tasks, tours, nodes = problem.rules, problem.tasks, state.tours, state.tours.nodes
    state.totals[CURRENT, nodes[before]["tour"]]["has_segments"] = 1
    for backward in range(2):
        node = after if backward else before
        place, mark, row = nodes[node]["place"], mark_of(tasks, tours, node), 2 * node + backward
        if node >= tours.first_head:
            segments.keys[row] = arc_key(mark, mark)
            store(rules, segments.relaxed, row, take_off(rules, backward == 1))
        key, label = segments.keys[row], load(segments.relaxed, row)
        node = nodes[node]["before"] if backward else nodes[node]["after"]
        while node < tours.first_head:
            site, site_mark = nodes[node]["place"], mark_of(tasks, tours, node)
            key ^= arc_key(site_mark, mark) if backward else arc_key(mark, site_mark)
            segments.keys[2 * node + backward] = key
            if rules.is_timed:
                origin, target = (site, place) if backward else (place, site)
                flight = flight_between(problem.flights, origin, target)
                label = relax(rules, fly(rules, label, flight))
                span = tasks[next_span(tasks, site, label.time, backward == 1)]
                label = relax(rules, serve(rules, label, span, backward == 1))
                store(rules, segments.relaxed, 2 * node + backward, label)
            state.counts["effort"] += _RELAXING if rules.is_timed else _EVALUATING
            place, mark = site, site_mark
            node = nodes[node]["before"] if backward else nodes[node]["after"]
