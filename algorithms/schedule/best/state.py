"""The solution under search: tours of sites without stations, and what is known of each.

A node has two rows of ``loose`` and of ``keys``: ``2 * node`` for its tour from the head up to it,
and the next for its tour from the tail back to it.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...routing.tours import Tours, best_orders, head_of, lay_out, new_tours
from ...solving.counters import Counters, new_counters
from ...solving.jit import lean_kernel
from ..labelling.fronts import PARENT, load, store
from ..labelling.label import fly, join, loosen, serve, take_off
from ..problem import Problem, Solution, Tour, sites_of

# ``energy`` is that of flying without a stop, and ``loose_cost`` the cost with chargers everywhere.
_TOTALS = np.dtype(
    [(name, "f8") for name in ("load", "energy", "cost", "loose_cost")] + [("is_traced", "i8")]
)
CURRENT, KEPT, BEST = range(3)

# Effort is a measure of work that follows the clock, but is the same on every machine.
_MEASURING, _LOOSENING = 0.005, 0.02


class State(NamedTuple):
    tours: Tours
    totals: Any  # Of each tour, in the rows CURRENT, KEPT and BEST.
    loose: Floats  # Labels, were there chargers everywhere. Only where time matters.
    keys: Ints  # Hashes.
    counts: Counters


def new_state(problem: Problem, solution: Solution, slots: int, missing: int) -> State:
    """Room for so many tours, of which the first are the solution's."""
    bases = np.full(slots, problem.site_count)
    bases[: len(solution)] = [tour.base for tour in solution]
    tours = new_tours(np.arange(problem.site_count), bases, bases)
    lay_out(tours, [sites_of(problem, tour) for tour in solution])
    totals = np.zeros((3, slots), _TOTALS)
    totals["cost"][:, : len(solution)] = [tour.cost for tour in solution]
    cost = float(totals["cost"][CURRENT].sum() + len(solution) * problem.rules.drone_cost)
    counts = new_counters(
        slots=len(solution),  # No later tour has ever been used.
        drones=len(solution),
        measured=0,
        cost=cost,
        missing=missing,
        best_cost=cost,
        best_missing=missing,
        effort=0.0,
    )
    rows = 2 * len(tours.nodes)
    return State(tours, totals, np.zeros((rows, PARENT)), np.zeros(rows, np.int64), counts)


def best_solution(state: State) -> Solution:
    places, costs = state.tours.nodes["best_place"], state.totals["cost"][BEST].tolist()
    return [
        Tour(int(places[order[0]]), tuple(order[1:-1]), cost)
        for order, cost in zip(best_orders(state.tours), costs)
        if len(order) > 2
    ]


def current_solution(state: State) -> Solution:
    """This also makes it the one that :func:`best_solution` gives."""
    nodes = state.tours.nodes
    nodes["best_after"], nodes["best_place"] = nodes["after"], nodes["place"]
    state.totals[BEST] = state.totals[CURRENT]
    return best_solution(state)


@lean_kernel
def arc_key(tasks: Any, origin: int, target: int) -> int:
    return tasks[origin]["mark"] * (tasks[target]["mark"] ^ 0x2545F490)


@lean_kernel
def measure(problem: Problem, state: State, tour: int) -> None:
    """Renew all that follows from the order of a tour, except its true cost."""
    rules, nodes, totals = problem.rules, state.tours.nodes, state.totals[CURRENT, tour]
    node = head = head_of(state.tours, tour)
    length = energy = weight = 0.0
    while node != head + 1:
        origin, node = nodes[node]["place"], nodes[node]["after"]
        flight, task = problem.flights[origin, nodes[node]["place"]], problem.tasks[origin]
        length, weight = length + flight["length"], weight + task["load"]
        energy += flight["energy"] + task["energy"]
    state.counts["effort"] += _MEASURING * nodes[head]["size"]
    totals["load"], totals["energy"], totals["is_traced"] = weight, energy, 0
    totals["loose_cost"] = length * rules.metre_cost
    if rules.is_timed:
        trace(problem, state, head, head + 1)
        first = nodes[head]["after"]
        flight = problem.flights[nodes[head]["place"], nodes[first]["place"]]
        start = loosen(rules, fly(rules, load(state.loose, 2 * head), flight))
        totals["loose_cost"] = join(rules, start, load(state.loose, 2 * first + 1))


@lean_kernel
def trace(problem: Problem, state: State, before: int, after: int) -> None:
    """Renew a tour's keys and loose labels: onward from ``before``, and back from ``after``."""
    rules, nodes, sites = problem.rules, state.tours.nodes, problem.site_count
    state.totals[CURRENT, nodes[before]["tour"]]["is_traced"] = 1
    for backward in range(2):
        node = after if backward else before
        place, row = nodes[node]["place"], 2 * node + backward
        if node >= sites:
            state.keys[row] = arc_key(problem.tasks, place, place)
            store(rules, state.loose, row, take_off(rules, backward == 1))
        key, label = state.keys[row], load(state.loose, row)
        node = nodes[node]["before"] if backward else nodes[node]["after"]
        while node < sites:
            origin, target = (node, place) if backward else (place, node)
            key ^= arc_key(problem.tasks, origin, target)
            state.keys[2 * node + backward] = key
            if rules.is_timed:
                label = loosen(rules, fly(rules, label, problem.flights[origin, target]))
                label = loosen(rules, serve(rules, label, problem.tasks[node], backward == 1))
                store(rules, state.loose, 2 * node + backward, label)
            state.counts["effort"] += _LOOSENING if rules.is_timed else _MEASURING
            place, node = node, nodes[node]["before"] if backward else nodes[node]["after"]
