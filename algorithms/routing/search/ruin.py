"""The ruin of a step: strings of sites go, at times after a move that is too wide for them."""

from __future__ import annotations

import math

from ...solving.jit import lean_kernel
from ...solving.rng import below, uniform
from ..problem import NONE, Problem
from ..string_removal import Strings, remove_strings
from ..tours import head_of, link, note
from .roster import Roster
from .state import CURRENT, Segments, State
from .two_opt import two_opt_timed, two_opt_untimed

# SISR's mean number of sites removed, and its longest string. Several strings are always possible.
_MEAN_REMOVED, _LONGEST_STRING, _FEWEST_FURTHER_STRINGS = 10.0, 10.0, 2.0
_REPEAT_CHANCE = 0.5  # That one tour may lose several strings.
_TWO_OPT_CHANCE = 0.3
_REBASE_CHANCE = 0.1
# Of home trips. A trade is mostly tried alone, and more often than not is a swap.
_TRADE_CHANCE, _TRADE_ALONE_CHANCE, _SWAP_CHANCE, _MOVE_HOME_CHANCE = 0.13, 0.75, 0.6, 0.02


@lean_kernel
def ruin(problem: Problem, state: State, visit: int, leeway: float) -> None:
    """Ruin the tours around a visit. A move may add ``leeway`` to the length."""
    tours, rng, task = state.tours, state.rng, state.visits[visit]["task"]
    longest = min(_LONGEST_STRING, state.counts["seeds"] / max(state.counts["tours"], 1))
    # SISR's formula: both the number of strings and their lengths average half of their most.
    further = max(4 * _MEAN_REMOVED / (1 + longest) - 1, _FEWEST_FURTHER_STRINGS)
    count, repeats = int(1 + uniform(rng) * further), uniform(rng) < _REPEAT_CHANCE
    if tours.nodes[visit]["tour"] != NONE:
        if _reassign(problem, state, state.roster, visit):
            count *= uniform(rng) > _TRADE_ALONE_CHANCE
        elif uniform(rng) < _TWO_OPT_CHANCE and (
            two_opt_timed(problem, state, state.segments, visit)
            if problem.rules.is_timed
            else two_opt_untimed(problem, state, visit, leeway)
        ):
            count, repeats = below(rng, count + 1), True
    remove_strings(
        tours, state.near[task], visit - task, Strings(count, longest, 1.0 * repeats), rng
    )
    _rebase(problem, state, state.segments)


@lean_kernel
def _rebase(problem: Problem, state: State, segments: Segments | None) -> None:
    """Move some touched tours, each to the nearest of a few bases drawn at random."""
    if segments is None:
        return
    tours, nodes, rng, lengths = state.tours, state.tours.nodes, state.rng, problem.flights.length
    for index in range(tours.counts["touched"] if problem.base_count > 1 else 0):
        if uniform(rng) >= _REBASE_CHANCE:
            continue
        head = head_of(tours, tours.journal[index]["touched"])
        first = nodes[nodes[head]["after"]]["place"]
        best = problem.site_count + below(rng, problem.base_count)
        for _ in range(below(rng, problem.base_count)):
            base = problem.site_count + below(rng, problem.base_count)
            if lengths[base, first] < lengths[best, first]:
                best = base
        link(tours, nodes[head + 1]["before"], head + 1)
        nodes[head]["place"] = nodes[head + 1]["place"] = best


@lean_kernel
def _reassign(problem: Problem, state: State, roster: Roster | None, visit: int) -> bool:
    """At times station the visit's vehicle elsewhere, or trade its trip. True after a trade."""
    if roster is None:
        return False
    rng, totals, tour = state.rng, state.totals, state.tours.nodes[visit]["tour"]
    giver, base, draw = (
        totals[CURRENT, tour]["vehicle"],
        totals[CURRENT, tour]["base"],
        uniform(rng),
    )
    if draw < _MOVE_HOME_CHANCE and problem.base_count > 1:
        home = state.alone[state.visits[visit]["task"]]["base"]
        if home == base:
            home = problem.site_count + below(rng, problem.base_count)
        for trip in range(state.counts["used"]):
            if totals[CURRENT, trip]["vehicle"] == giver:
                _hand_over(problem, state, trip, giver, home)
    if draw < 1 - _TRADE_CHANCE or len(roster.vehicles) == 1:
        return False
    other = state.tours.nodes[below(rng, state.tours.visits)]["tour"]
    swaps = other != NONE and uniform(rng) < _SWAP_CHANCE
    taker = totals[CURRENT, other]["vehicle"] if swaps else below(rng, len(roster.vehicles))
    if taker != giver:
        home = roster.vehicles[taker]["base"] if roster.vehicles[taker]["trips"] else base
        _hand_over(problem, state, tour, taker, home)
        if swaps:
            _hand_over(problem, state, other, giver, base)
    return True


@lean_kernel
def _hand_over(problem: Problem, state: State, tour: int, vehicle: int, base: int) -> None:
    tours, nodes, totals = state.tours, state.tours.nodes, state.totals[CURRENT, tour]
    head, lengths = head_of(tours, tour), problem.flights.length
    note(tours, head)
    totals["vehicle"], totals["base"] = vehicle, base
    if nodes[head]["place"] == base:
        return
    # Close the ring of visits, and open it where the new base adds least.
    node = cut = nodes[head + 1]["before"]
    link(tours, node, nodes[head]["after"])
    least = math.inf
    for _ in range(nodes[head]["size"]):
        origin, target = nodes[node]["place"], nodes[nodes[node]["after"]]["place"]
        detour = lengths[origin, base] + lengths[base, target] - lengths[origin, target]
        if detour < least:
            cut, least = node, detour
        node = nodes[node]["after"]
    link(tours, head, nodes[cut]["after"])
    link(tours, cut, head + 1)
    nodes[head]["place"] = nodes[head + 1]["place"] = base
