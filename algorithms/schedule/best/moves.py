"""The ruin of a step: strings of sites go, at times after two tours have exchanged their ends."""

from __future__ import annotations

from ...common.arrays import Ints
from ...routing.string_removal import Strings, remove_strings
from ...routing.tail_exchange import exchange_tails, reverse
from ...routing.tours import ABSENT, Tours, head_of, note, remove
from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..labelling.fronts import TIME
from ..problem import Problem
from .state import State

_MEAN_REMOVED = 10.0
_LONGEST_STRING = 10.0
_REPEAT_CHANCE = 0.5  # That one tour may lose several strings.
_CROSS_CHANCE = 0.3
_REBASE_CHANCE = 0.1
_MOST_TRIMMED = 4


@lean_kernel
def ruin(problem: Problem, state: State, near: Ints, sites: int, rng: Ints) -> None:
    """Ruin the tours through the first sites of ``near``. All tours hold so many ``sites``."""
    tours = state.tours
    longest = min(_LONGEST_STRING, sites / max(state.counts["drones"], 1))
    count = int(1 + uniform(rng) * max(4 * _MEAN_REMOVED / (1 + longest) - 1, 2.0))
    repeats = uniform(rng) < _REPEAT_CHANCE
    if uniform(rng) < _CROSS_CHANCE and _cross(problem, state, near, rng):
        count, repeats = below(rng, count + 1), True
    remove_strings(tours, near, 0, Strings(count, longest, 1.0 if repeats else 0.0), rng)
    for index in range(tours.counts["touched"] if problem.base_count > 1 else 0):
        if uniform(rng) < _REBASE_CHANCE:
            _rebase(problem, tours, tours.journal[index]["touched"], rng)


@lean_kernel
def _rebase(problem: Problem, tours: Tours, tour: int, rng: Ints) -> None:
    """Move a tour to the nearest of a few bases drawn at random."""
    nodes, head = tours.nodes, head_of(tours, tour)
    first = nodes[nodes[head]["after"]]["place"]
    best = problem.site_count + below(rng, problem.base_count)
    for _ in range(below(rng, problem.base_count)):
        base = problem.site_count + below(rng, problem.base_count)
        if problem.flights[first, base]["length"] < problem.flights[first, best]["length"]:
            best = base
    note(tours, head + 1)
    nodes[head]["place"] = nodes[head + 1]["place"] = best


@lean_kernel
def _cross(problem: Problem, state: State, near: Ints, rng: Ints) -> bool:
    """Make a neighbour follow the first of ``near``, by 2-opt* or, without windows, by 2-opt.

    The sites at the seams that would come too late are removed.
    """
    tours, nodes, one = state.tours, state.tours.nodes, near[0]
    if nodes[one]["tour"] == ABSENT:
        return False
    for follower in near:
        tour, next_one = nodes[follower]["tour"], nodes[one]["after"]
        if tour == ABSENT or follower == one or uniform(rng) < 0.5:
            continue
        if tour == nodes[one]["tour"]:
            if problem.rules.is_timed or not _comes_after(tours, next_one, follower):
                continue
            reverse(tours, next_one, follower)
            return True
        if problem.rules.is_timed:
            other = nodes[follower]["before"]
            early = _too_early(problem, state, one, follower)
            other_early = _too_early(problem, state, other, next_one)
            if max(early, other_early) > _MOST_TRIMMED:
                continue
            for trimmed in range(early + other_early):
                remove(tours, nodes[other if trimmed < early else one]["after"])
        else:
            if uniform(rng) < 0.5:
                head = head_of(tours, tour)
                reverse(tours, nodes[head]["after"], nodes[head + 1]["before"])
            other = nodes[follower]["before"]
        exchange_tails(tours, one, other)
        return True
    return False


@lean_kernel
def _comes_after(tours: Tours, node: int, site: int) -> bool:
    while node < tours.visits:
        node = tours.nodes[node]["after"]
        if node == site:
            return True
    return False


@lean_kernel
def _too_early(problem: Problem, state: State, node: int, follower: int) -> int:
    """How many sites from ``follower`` on a drone at ``node`` has to pass over to be in time."""
    nodes, count = state.tours.nodes, 0
    while count <= _MOST_TRIMMED and follower < problem.site_count:
        seconds = problem.flights[nodes[node]["place"], follower]["seconds"]
        if state.loose[2 * node, TIME] + seconds + state.loose[2 * follower + 1, TIME] <= 0:
            break
        count, follower = count + 1, nodes[follower]["after"]
    return count
