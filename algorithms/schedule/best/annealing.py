"""The inner loop: ruin, recreate, and accept by simulated annealing.

A site may stay out of the solution at a penalty. Where that grows for as long as the site is out,
the sites that are hardest to place come to be placed first.

A *rough* step inserts as if there were chargers everywhere, and places stations only at its end.
That is several times quicker on long tours, and seldom works where charging is tight. Where time
does not matter, a tour that one battery holds is priced by its length, without labels.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Ints
from ...routing.tours import ABSENT, head_of, keep, save_best, undo
from ...solving.jit import inline_kernel, lean_kernel
from ...solving.rng import allowance, below, uniform
from ..problem import Problem
from .insertion import Walk, insert_cheapest, launch, order_removed
from .moves import ruin
from .pool import Pool, remember
from .pricing import NO_SITE, Memory, price
from .state import BEST, CURRENT, KEPT, State, measure

_MISSING_TRIED = 10
# In a rough step: the guess at how much of its detours to charge a ruined tour keeps.
_OVERHEAD_KEPT = 0.7
_STEPPING = 1.0  # Its effort.


class Regime(NamedTuple):
    effort: float  # To spend.
    temperature: float
    drones: int  # At most.
    is_rough: bool = False
    growth: float = 0.0  # Of a site's penalty, in each step that it is out.
    decay: float = 1.0  # Its factor, each time that the site is removed again.
    floor: float = 0.0
    until_served: bool = False


@lean_kernel
def anneal(
    problem: Problem, state: State, memory: Memory, walk: Walk, pool: Pool, regime: Regime
) -> int:
    """Returns how many steps changed the cost."""
    tours, counts, moved = state.tours, state.counts, 0
    while counts["measured"] < state.totals.shape[1]:
        measure(problem, state, counts["measured"])
        state.totals[KEPT, counts["measured"]] = state.totals[CURRENT, counts["measured"]]
        counts["measured"] += 1
    counts["effort"] = 0.0
    while counts["effort"] < regime.effort and not (regime.until_served and counts["missing"] == 0):
        counts["effort"] += _STEPPING
        drones = counts["drones"]
        slack = _take_missing(state, walk, regime) + allowance(walk.rng, regime.temperature)
        tried = tours.counts["removed"]
        near = walk.near[_seed(state, walk)]
        ruin(problem, state, near, walk.seeds, walk.rng)
        for index in range(tried, tours.counts["removed"]):
            site = walk.sites[tours.removed[index]]
            site["penalty"] = max(site["penalty"] * regime.decay, regime.floor)
        added = _recreate(problem, state, memory, walk, regime, near, slack)
        if added < math.inf:
            moved += abs(added) > 1e-6 * regime.temperature
            _accept(problem, state, walk, pool, counts["missing"] - tried, added)
        else:
            counts["drones"] = drones
            for index in range(undo(tours)):
                tour = tours.journal[index]["touched"]
                state.totals[CURRENT, tour] = state.totals[KEPT, tour]
                state.totals[CURRENT, tour]["is_traced"] = 0
                if problem.rules.is_timed:
                    measure(problem, state, tour)
    return moved


@lean_kernel
def _take_missing(state: State, walk: Walk, regime: Regime) -> float:
    """Take up some missing sites, moved to the end of their list; returns their penalties."""
    tours, sites, missing, penalties = state.tours, walk.sites, state.counts["missing"], 0.0
    for tried in range(min(missing, _MISSING_TRIED)):
        drawn, last = sites[below(walk.rng, missing - tried)], sites[missing - tried - 1]
        site = drawn["missing"]
        drawn["missing"], last["missing"] = last["missing"], site
        tours.removed[tried], tours.counts["removed"] = site, tried + 1
        sites[site]["penalty"] += regime.growth
        penalties += sites[site]["penalty"]
    return penalties


@lean_kernel
def _seed(state: State, walk: Walk) -> int:
    """Where to ruin: anywhere, or half the time close to a missing site."""
    if state.tours.counts["removed"] > 0 and uniform(walk.rng) < 0.5:
        return walk.near[state.tours.removed[0], below(walk.rng, min(len(walk.near), 10))]
    return walk.sites[below(walk.rng, walk.seeds)]["seed"]


@inline_kernel
def _recreate(
    problem: Problem,
    state: State,
    memory: Memory,
    walk: Walk,
    regime: Regime,
    near: Ints,
    slack: float,
) -> float:
    """The change in cost by the whole step, or infinity once that and penalties pass ``slack``."""
    added = _measure_ruins(problem, state)
    if added < math.inf and not regime.is_rough:
        added += _price_touched(problem, state, memory, near, math.inf)
    order_removed(problem, state, walk)
    for index in range(state.tours.counts["removed"]):
        if not added <= slack:
            break
        site = state.tours.removed[index]
        own, alone = walk.sites[site], math.inf
        if state.counts["drones"] < regime.drones:
            alone = problem.rules.drone_cost + own["alone_cost"]
        limit = min(alone, own["penalty"], slack - added)
        cost = insert_cheapest(problem, state, memory, walk, site, limit, regime.is_rough)
        if cost == math.inf and alone <= limit:
            launch(problem, state, site, own["alone_base"], own["alone_cost"])
            cost = alone
        if cost == math.inf:
            slack -= own["penalty"]
        else:
            added += cost
    if added <= slack and regime.is_rough:
        added += _price_touched(problem, state, memory, near, slack - added)
    return added if added <= slack else math.inf


@lean_kernel
def _measure_ruins(problem: Problem, state: State) -> float:
    """Give each ruined tour a rough cost; returns the change."""
    tours, added = state.tours, 0.0
    for index in range(tours.counts["touched"]):
        tour = tours.journal[index]["touched"]
        totals = state.totals[CURRENT, tour]
        cost, overhead = totals["cost"], max(totals["cost"] - totals["loose_cost"], 0.0)
        measure(problem, state, tour)
        totals["cost"] = totals["loose_cost"] + _OVERHEAD_KEPT * overhead
        if tours.nodes[head_of(tours, tour)]["size"] == 0:
            totals["cost"] = 0.0
            state.counts["drones"] -= 1
            added -= problem.rules.drone_cost
        elif totals["load"] > problem.rules.payload:
            return math.inf
        added += totals["cost"] - cost
    return added


@lean_kernel
def _price_touched(
    problem: Problem, state: State, memory: Memory, near: Ints, slack: float
) -> float:
    """Give the touched tours their true costs, until the change passes ``slack``."""
    rules, tours, added = problem.rules, state.tours, 0.0
    for index in range(tours.counts["touched"]):
        tour = tours.journal[index]["touched"]
        totals, node = state.totals[CURRENT, tour], head_of(tours, tour)
        if tours.nodes[node]["size"] == 0:
            continue
        cost = totals["loose_cost"]
        if rules.is_timed or totals["energy"] > rules.usable_energy:
            # Both fronts meet at the first of near in the tour, since insertions follow there.
            for site in near:
                if tours.nodes[site]["tour"] == tour:
                    node = site
                    break
            cost = price(problem, state, memory, node, NO_SITE)
        added += cost - totals["cost"]
        totals["cost"] = cost
        if not added <= slack or cost == math.inf:
            return math.inf
    return added


@lean_kernel
def _accept(
    problem: Problem, state: State, walk: Walk, pool: Pool, missing: int, added: float
) -> None:
    tours, counts, totals = state.tours, state.counts, state.totals
    for index in range(tours.counts["removed"]):
        if tours.nodes[tours.removed[index]]["tour"] == ABSENT:
            walk.sites[missing]["missing"] = tours.removed[index]
            missing += 1
    cost = counts["cost"] + added
    counts["cost"], counts["missing"] = cost, missing
    for index in range(tours.counts["touched"]):
        tour = tours.journal[index]["touched"]
        if missing == 0 and added != 0:
            remember(pool, problem.tasks, tours, tour, totals[CURRENT, tour]["cost"], cost)
        totals[KEPT, tour] = totals[CURRENT, tour]
    keep(tours)
    is_cheaper = missing == counts["best_missing"] and cost < counts["best_cost"]
    if is_cheaper or missing < counts["best_missing"]:
        counts["best_cost"], counts["best_missing"] = cost, missing
        save_best(tours)
        for tour in range(counts["slots"]):
            totals[BEST, tour] = totals[CURRENT, tour]
