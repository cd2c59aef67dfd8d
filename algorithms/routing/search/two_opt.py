"""Joins a visit to a neighbour by 2-opt or 2-opt*, before strings are removed around the cuts."""

from __future__ import annotations

from typing import Any

from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..labels.fronts import TIME
from ..problem import NONE, Problem
from ..tail_exchange import exchange_tails, reverse
from ..tours import Tours, head_of, remove
from .state import Segments, State

# A move that makes more sites late is hardly ever accepted.
_MOST_TRIMMED = 4
_NEIGHBOURS_TRIED = 10
# Reversing a whole tour is slow, so one of more sites than this is reversed ever more rarely.
_SHORT_TOUR = 5
_EVEN_CHANCE = 0.5


@lean_kernel
def two_opt_timed(problem: Problem, state: State, segments: Segments | None, one: int) -> bool:
    """2-opt*, without the sites at the cuts that would come too late. Says if it was done."""
    if segments is None:
        return False
    tours, nodes = state.tours, state.tours.nodes
    for follower in state.near[one]:
        tour = nodes[follower]["tour"]
        if tour == NONE or tour == nodes[one]["tour"] or uniform(state.rng) < _EVEN_CHANCE:
            continue
        other = nodes[follower]["before"]
        late = _too_late(problem, tours, segments, one, follower)
        other_late = _too_late(problem, tours, segments, other, nodes[one]["after"])
        if max(late, other_late) <= _MOST_TRIMMED:
            for trimmed in range(late + other_late):
                remove(tours, nodes[other if trimmed < late else one]["after"])
            exchange_tails(tours, one, other)
            return True
    return False


@lean_kernel
def two_opt_untimed(problem: Problem, state: State, visit: int, leeway: float) -> bool:
    """Not done if the new legs, both ways averaged, are over ``leeway`` longer than the old."""
    tours, nodes, rng, task = state.tours, state.tours.nodes, state.rng, state.visits[visit]["task"]
    rank = below(rng, min(state.near.shape[1], _NEIGHBOURS_TRIED))
    neighbour = visit - task + state.near[task, rank]
    tour, other_tour = nodes[visit]["tour"], nodes[neighbour]["tour"]
    if other_tour == NONE:
        return False
    head = head_of(tours, other_tour)
    first, last = nodes[head]["after"], nodes[head + 1]["before"]
    if neighbour == visit:
        # Directed costs may favour the whole tour the other way round.
        if below(rng, nodes[head]["size"]) > _SHORT_TOUR:
            return False
        _turn_round(problem, tours, first, last)
        return True
    # The legs that leave ``one`` and ``other`` are cut.
    cuts_behind = uniform(rng) < _EVEN_CHANCE
    reverses = tour == other_tour or uniform(rng) < _EVEN_CHANCE
    one = visit if cuts_behind else nodes[visit]["before"]
    other = neighbour if cuts_behind == reverses else nodes[neighbour]["before"]
    one_next, other_next = nodes[one]["after"], nodes[other]["after"]
    tasks, length = problem.tasks, problem.flights.length
    a, b = nodes[one]["place"], nodes[one_next]["place"]
    c, d = nodes[other]["place"], nodes[other_next]["place"]
    if reverses:
        c, d = tasks[d]["reverse"], tasks[c]["reverse"]
    added = _both_ways(length, tasks, a, d) + _both_ways(length, tasks, c, b)
    added -= _both_ways(length, tasks, a, b) + _both_ways(length, tasks, c, d)
    if added > 2 * leeway or one_next == other or other_next == one:
        return False
    if tour == other_tour:
        node = one
        while node != other and node != head + 1:
            node = nodes[node]["after"]
        first, last = (one_next, other) if node == other else (other_next, one)
    if reverses:
        _turn_round(problem, tours, first, last)
        other = head if other_next == head + 1 else other_next
    if tour != other_tour:
        exchange_tails(tours, one, other)
    return True


@lean_kernel
def _both_ways(length: Any, tasks: Any, origin: int, target: int) -> float:
    return length[origin, target] + length[tasks[target]["reverse"], tasks[origin]["reverse"]]


@lean_kernel
def _turn_round(problem: Problem, tours: Tours, first: int, last: int) -> None:
    """Fly from ``last`` back to ``first``, and serve each task the other way if it allows that."""
    nodes, beyond = tours.nodes, tours.nodes[last]["after"]
    reverse(tours, first, last)
    while last != beyond:
        nodes[last]["place"] = problem.tasks[nodes[last]["place"]]["reverse"]
        last = nodes[last]["after"]


@lean_kernel
def _too_late(problem: Problem, tours: Tours, segments: Segments, node: int, follower: int) -> int:
    """How many sites from ``follower`` on a drone at ``node`` has to pass over to be in time."""
    nodes, relaxed, count = tours.nodes, segments.relaxed, 0
    while count <= _MOST_TRIMMED and follower < tours.visits:
        seconds = problem.flights.seconds[nodes[node]["place"], nodes[follower]["place"]]
        if relaxed[2 * node, TIME] + seconds + relaxed[2 * follower + 1, TIME] <= 0:
            break
        count, follower = count + 1, nodes[follower]["after"]
    return count
