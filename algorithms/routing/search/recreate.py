"""The second half of a step: insert the removed visits, and price the whole change.

A *relaxed* step inserts as if there were chargers everywhere, and places stations only at its end.
That is several times quicker on long tours, and seldom works where charging is tight. A tour that
one battery surely holds is priced without labels.
"""

from __future__ import annotations

import math

from ...solving.jit import inline_kernel, lean_kernel
from ...solving.references import by_reference
from ..problem import NONE, Problem
from ..tours import head_of
from .evaluation import add_changes, evaluate
from .insertion import insert_cheapest, order_removed
from .rich_insertion import insert_rich
from .rich_problem import of_kind
from .roster import book_touched
from .state import CURRENT, KEPT, State
from .tour_cost import Cache, tour_cost
from .trip_insertion import insert_on_trip

# In a relaxed step: the guess at how much of its detours to charge a ruined tour keeps.
_OVERHEAD_KEPT = 0.7


@inline_kernel
def recreate(
    problem: Problem,
    state: State,
    cache: Cache | None,
    seed: int,
    slack: float,
    most_tours: int,
    is_relaxed: bool,
) -> float:
    """The change in cost by the whole step, or infinity once that and penalties pass ``slack``."""
    added, rich = _evaluate_ruins(problem, state), state.rich
    if added < math.inf and not is_relaxed:
        added += _price_touched(problem, state, cache, seed, math.inf)
    order_removed(problem, state)
    for index in range(state.tours.counts["removed"] if added < math.inf else 0):
        # Unless a detour saves, no insertion can win a loss back.
        left = math.inf if problem.rules.detours_save else slack - added
        if not left >= 0:
            break
        visit, may_open = state.tours.removed[index], state.counts["tours"] < most_tours
        penalty = state.visits[visit]["penalty"]
        limit = min(penalty, left)
        if state.roster is not None:
            cost = insert_on_trip(problem, state, state.roster, visit, limit)
        elif rich is None:
            cost = insert_cheapest(
                problem, state, cache, state.positions, visit, limit, may_open, is_relaxed
            )
        else:
            cost = insert_rich(problem, state, cache, rich, visit, limit, may_open, is_relaxed)
        if cost == math.inf:
            slack -= penalty
        else:
            added += cost
    if added <= slack and is_relaxed:
        added += _price_touched(problem, state, cache, seed, slack - added)
    return added if added <= slack else math.inf


@lean_kernel
def _evaluate_ruins(problem: Problem, state: State) -> float:
    """Give each ruined tour an estimate of its cost; returns the change."""
    tours, added = state.tours, 0.0
    is_additive = state.rich is None and not problem.rules.is_timed
    if is_additive:
        add_changes(problem, tours, state.totals)
    for index in range(tours.counts["touched"]):
        tour = tours.journal[index]["touched"]
        totals, kept = state.totals[CURRENT, tour], state.totals[KEPT, tour]
        if not is_additive:
            evaluate(problem, state, tour)
        overhead = max(kept["cost"] - kept["relaxed_cost"], 0.0)
        totals["cost"] = totals["relaxed_cost"] + _OVERHEAD_KEPT * overhead
        added -= kept["cost"] + of_kind(problem, state.rich, kept["kind"]).rules.drone_cost
        if tours.nodes[head_of(tours, tour)]["size"] == 0:
            totals["cost"], totals["vehicle"] = 0.0, NONE
            state.counts["tours"] -= 1
            continue
        rules = of_kind(problem, state.rich, totals["kind"]).rules
        added += totals["cost"] + rules.drone_cost if totals["load"] <= rules.payload else math.inf
    return added + book_touched(problem, state, state.roster, KEPT, CURRENT)


@lean_kernel
def _price_touched(
    problem: Problem, state: State, cache: Cache | None, seed: int, slack: float
) -> float:
    """Give the touched tours their true costs, until the change passes ``slack``."""
    if cache is None:
        return 0.0
    tours, added = state.tours, 0.0
    for index in range(tours.counts["touched"]):
        tour = tours.journal[index]["touched"]
        totals, node = state.totals[CURRENT, tour], head_of(tours, tour)
        if tours.nodes[node]["size"] == 0:
            continue
        own = by_reference(of_kind(problem, state.rich, totals["kind"]))
        cost = totals["relaxed_cost"]
        if totals["energy"] > own.rules.safe_energy:
            # Both fronts meet at the tour's nearest visit, since insertions follow there.
            for visit in state.near[seed]:
                if tours.nodes[visit]["tour"] == tour:
                    node = visit
                    break
            cost = tour_cost(own, state, cache, node, NONE)
        added += cost - totals["cost"]
        totals["cost"] = cost
        if not added <= slack or cost == math.inf:
            return math.inf
    return added
