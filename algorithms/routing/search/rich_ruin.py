"""After a ruin: partners leave together, needless reloads go, and vehicles may change type."""

from __future__ import annotations

import math

from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..problem import NONE, Problem
from ..tours import Tours, head_of, note, remove
from .rich_problem import RichProblem, has_spare, peak_load
from .state import CURRENT, State

# For each ruined tour. Insertion only ever moves a tour to a larger type.
_RETYPE_CHANCE = 0.2


@lean_kernel
def finish_ruin(problem: Problem, state: State, rich: RichProblem | None) -> None:
    """Of a pickup and its drop, only the pickup stays among the removed visits."""
    if rich is None:
        return
    tours, nodes = state.tours, state.tours.nodes
    for index in range(tours.counts["touched"]):
        tour = tours.journal[index]["touched"]
        head = head_of(tours, tour)
        node = nodes[head]["after"]
        while node != head + 1:
            partner, following = (
                problem.tasks[nodes[node]["place"]]["partner"],
                nodes[node]["after"],
            )
            if partner != NONE and nodes[partner]["tour"] != tour:
                remove(tours, node)
            node = following
        if len(rich.kinds) > 1 and uniform(state.rng) < _RETYPE_CHANCE:
            _retype(state, rich, tour)
    for index in range(tours.counts["touched"] if len(rich.reloads) else 0):
        _refit_reloads(problem, state, rich, tours.journal[index]["touched"])
    pickups = 0
    for index in range(tours.counts["removed"]):
        tours.removed[pickups] = tours.removed[index]
        pickups += not problem.tasks[tours.removed[index]]["is_drop"]
    tours.counts["removed"] = pickups


@lean_kernel
def best_reload(problem: Problem, rich: RichProblem, origin: int, target: int) -> tuple[int, float]:
    """The reload stop on the shortest way between two places, and the length of that way."""
    best, least = NONE, math.inf
    for site in rich.reloads:
        length = problem.flights.length[origin, site] + problem.flights.length[site, target]
        if length < least:
            best, least = site, length
    return best, least


@lean_kernel
def _retype(state: State, rich: RichProblem, tour: int) -> None:
    """Take a type at random. If none of it is spare, swap with a tour that has it."""
    totals, kind = state.totals[CURRENT], below(state.rng, len(rich.kinds))
    if has_spare(state, rich, kind):
        totals[tour]["kind"] = kind
        return
    first = below(state.rng, state.counts["used"])
    for turn in range(state.counts["used"] if _flies(state.tours, tour) else 0):
        other = (first + turn) % state.counts["used"]
        if totals[other]["kind"] == kind and _flies(state.tours, other):
            note(state.tours, head_of(state.tours, other))
            totals[other]["kind"], totals[tour]["kind"] = totals[tour]["kind"], kind
            return


@lean_kernel
def _flies(tours: Tours, tour: int) -> bool:
    return tours.nodes[head_of(tours, tour)]["size"] > 0


@lean_kernel
def _refit_reloads(problem: Problem, state: State, rich: RichProblem, tour: int) -> None:
    """Drop each stop whose two trips fit as one, and move those beside a change to a near depot."""
    tours, nodes, head = state.tours, state.tours.nodes, head_of(state.tours, tour)
    peak_load(problem, tours, rich, head, 0.0)
    payload = rich.kinds[state.totals[CURRENT, tour]["kind"]]["payload"]
    node, peak = nodes[head]["after"], rich.loads[head]["carried"]
    while node != head + 1:
        before, after, own = nodes[node]["before"], nodes[node]["after"], rich.loads[node]
        if node < tours.visits:
            peak = max(peak, own["carried"])
        elif peak + own["from_depot"] <= payload:
            remove(tours, node)
            peak += own["from_depot"]
        else:
            peak = own["carried"]
            if nodes[node]["is_changed"]:
                origin, target = nodes[before]["place"], nodes[after]["place"]
                nodes[node]["place"] = best_reload(problem, rich, origin, target)[0]
        node = after
