"""The steps of simulated annealing on energy and lateness, for a fleet of a given size.

A trip may overdraw the battery along the way, at a penalty that rises and falls to keep the
search near that edge. Only solutions that can be flown are saved as the best.
"""

from __future__ import annotations

import math

from ...common.arrays import Floats, Ints
from ...routing.string_removal import Strings, remove_strings, sort_removed
from ...routing.tours import ABSENT, Tours
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below, uniform
from .insertion import place
from .ledger import Ledger, Legs, accept, reject, reprice
from .moves import cross, rebase, trade

BATCH = 50
_SHARE_FEASIBLE = 0.3
_MOST_STRINGS = 3
_LONGEST_STRING = 10.0
_ALONE_CHANCE = 0.02
# Each kind of step takes the draws from the last figure up to its own. The rest only ruin.
_TRADE, _CROSS, _REBASE_AND_RUIN, _TRADE_AND_RUIN, _CROSS_AND_RUIN = 0.1, 0.3, 0.32, 0.35, 0.55


@lean_kernel
def advance(
    tours: Tours, ledger: Ledger, legs: Legs, keys: Floats, rng: Ints, steps: int, heat: float
) -> None:
    """``heat`` is the temperature in energy. If visits wait for a place, that is the first step."""
    totals, feasible, first = ledger.totals, 0, 0
    for step in range(steps):
        if step % BATCH == 0:
            first = below(rng, tours.visits)
        totals["added_cost"] = totals["added_excess"] = 0.0
        margin = math.inf
        if tours.counts["removed"] == 0:
            # Sites with near numbers lie near each other, so a batch stays in the cache.
            visit = (first + below(rng, min(tours.visits, BATCH))) % tours.visits
            leeway = allowance(rng, heat)
            margin = totals["marginal_price"] * leeway
            if not _ruin(tours, ledger, legs, rng, visit, leeway):
                margin = -math.inf
            else:
                reprice(tours, ledger, legs.energy, legs.time)
                _draw_keys(tours, legs, keys, rng)
                sort_removed(tours, keys)
        for index in range(tours.counts["removed"]):
            # Where no detour saves, no insertion can win the loss back.
            if totals["is_metric"] and _loss(ledger) >= margin:
                break
            alone = index == 0 and uniform(rng) < _ALONE_CHANCE
            place(tours, ledger, legs, rng, tours.removed[index], alone and margin < math.inf)
        if _loss(ledger) < margin:
            accept(tours, ledger)
        else:
            reject(tours, ledger)
        feasible += totals["overdrawn"] == 0
        if step % BATCH == BATCH - 1:
            penalty = totals["penalty"] * math.exp(0.1 * (_SHARE_FEASIBLE - feasible / BATCH))
            penalty = max(penalty, 0.05 * totals["energy_price"])
            totals["penalty"], feasible = min(penalty, totals["highest_penalty"]), 0


@lean_kernel
def _loss(ledger: Ledger) -> float:
    return ledger.totals["added_cost"] + ledger.totals["penalty"] * ledger.totals["added_excess"]


@lean_kernel
def _ruin(tours: Tours, ledger: Ledger, legs: Legs, rng: Ints, visit: int, leeway: float) -> bool:
    """Make a move around the visit, remove strings there, or both. False if it came to nothing."""
    nodes, kind = tours.nodes, uniform(rng)
    site, tour = nodes[visit]["place"], nodes[visit]["tour"]
    if tour == ABSENT:
        kind = 1.0
    if kind < _TRADE or _REBASE_AND_RUIN <= kind < _TRADE_AND_RUIN:
        if not trade(tours, ledger, legs, rng, tour):
            return False
    elif kind < _CROSS:
        return cross(tours, ledger, legs, rng, visit, leeway)
    elif kind < _REBASE_AND_RUIN:
        if len(legs.energy) > len(legs.sites) + 1:
            rebase(tours, ledger, legs, rng, visit)
    elif kind < _CROSS_AND_RUIN:
        cross(tours, ledger, legs, rng, visit, leeway + ledger.totals["spacing"])
    if kind < _TRADE:
        return True
    near = legs.neighbours[site]
    for rank in range(min(len(near), int(_LONGEST_STRING)) * ledger.totals["may_omit"]):
        if nodes[visit - site + near[rank]]["tour"] == ABSENT:
            tours.removed[tours.counts["removed"]] = visit - site + near[rank]
            tours.counts["removed"] += 1
            ledger.totals["added_cost"] -= legs.sites[near[rank]]["omission"]
    repeat_chance = 0.5 if tours.counts["touched"] else 0.05
    strings = Strings(1 + below(rng, _MOST_STRINGS), _LONGEST_STRING, repeat_chance)
    remove_strings(tours, near, visit - site, strings, rng)
    return True


@lean_kernel
def _draw_keys(tours: Tours, legs: Legs, keys: Floats, rng: Ints) -> None:
    """For the removed visits to go back in a random order, or the farthest or nearest first."""
    draw = uniform(rng)
    for index in range(tours.counts["removed"]):
        round_trip = legs.sites[tours.nodes[tours.removed[index]]["place"]]["round_trip"]
        keys[index] = uniform(rng) if draw < 0.55 else -round_trip if draw < 0.85 else round_trip
