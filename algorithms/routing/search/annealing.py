"""The inner loop: ruin, recreate, and accept by simulated annealing.

A visit may stay out of the solution at a penalty. Where that grows for as long as it is out, the
hardest come to be placed first, as by SISR's absence counters.

A *relaxed* step inserts as if there were chargers everywhere, and places stations only at its end.
That is several times quicker on long tours, and seldom works where charging is tight. A tour that
one battery surely holds is priced without labels.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...monitor import Monitor
from ...solving.jit import inline_kernel, lean_kernel
from ...solving.references import by_reference
from ...solving.rng import allowance, below, uniform
from ..problem import NONE, Problem
from ..tours import head_of, keep, save_best, undo
from .insertion import insert_cheapest, insert_on_trip, order_removed
from .measure import add_changes, measure
from .mending import mend
from .pricing import Cache, price
from .rich import of_kind
from .roster import adapt_penalty, book, book_touched, penalty_paid
from .route_pool import RoutePool, remember
from .ruin import ruin
from .state import BEST, CURRENT, KEPT, State
from .trial import insert_by_trial

# A step takes up about as many missing visits as it removes others. Half the steps that do so ruin
# the tours at one of the first one's nearest neighbours.
_MISSING_TRIED, _NEAR_MISSING_CHANCE, _NEAR_MISSING = 10, 0.5, 10
# Sites with near numbers lie near each other, so so many steps among so many stay in the cache.
_BATCH = 50
# In a relaxed step: the guess at how much of its detours to charge a ruined tour keeps.
_OVERHEAD_KEPT = 0.7
_STEPPING = 1.0  # Its effort.
# Of the temperature: a smaller change in cost is rounding.
_LEAST_MOVE = 1e-6
# A construction ends after so much effort without a further visit served: some tens of steps.
_STALLED_EFFORT = 200.0


class Parameters(NamedTuple):
    effort: float  # To spend.
    temperature: float
    tours: int  # At most.
    leg: float = math.inf  # The length of a usual leg,
    unit: float = 1.0  # and what it costs at the margin.
    is_relaxed: bool = False
    growth: float = 0.0  # Of a visit's penalty, in each step that it is out.
    decay: float = 1.0  # Its factor, each time that the visit is removed again.
    floor: float = 0.0
    until_served: bool = False


def construct(
    problem: Problem,
    state: State,
    cache: Cache | None,
    pool: RoutePool | None,
    parameters: Parameters,
    monitor: Monitor,
) -> None:
    """Take steps until every visit is served, or no more are."""
    parameters = parameters._replace(effort=_STALLED_EFFORT, until_served=True)
    while missing := state.counts["missing"]:
        anneal(problem, state, cache, pool, parameters)
        monitor.check()
        if state.counts["missing"] >= missing:
            return


@lean_kernel
def anneal(
    problem: Problem,
    state: State,
    cache: Cache | None,
    pool: RoutePool | None,
    parameters: Parameters,
) -> int:
    """Returns how many steps changed the cost."""
    problem, state, cache = by_reference(problem), by_reference(state), by_reference(cache)
    tours, counts, moved, step, batch = state.tours, state.counts, 0, 0, 0
    _measure_start(problem, state)
    counts["effort"] = 0.0
    while counts["effort"] < parameters.effort:
        if parameters.until_served and counts["missing"] == 0:
            break
        if step % _BATCH == 0:
            batch = below(state.rng, counts["seeds"])
        counts["effort"], step = counts["effort"] + _STEPPING, step + 1
        adapt_penalty(state.roster)
        flying, paid = counts["tours"], penalty_paid(state.roster)
        margin = allowance(state.rng, parameters.temperature)
        slack = margin + _take_missing(state, parameters.growth)
        tried, seed = tours.counts["removed"], _seed(state, batch)
        ruin(problem, state, seed, parameters.leg * (1 + margin / parameters.unit))
        mend(problem, state, state.rich)
        for index in range(tried, tours.counts["removed"]):
            visit = state.visits[tours.removed[index]]
            visit["penalty"] = max(visit["penalty"] * parameters.decay, parameters.floor)
        added = _recreate(problem, state, cache, parameters, seed, slack)
        if added < math.inf:
            moved += abs(added) > _LEAST_MOVE * parameters.temperature
            added -= penalty_paid(state.roster) - paid
            _accept(problem, state, pool, counts["missing"] - tried, added)
        else:
            counts["tours"] = flying
            _reject(problem, state)
    return moved


@lean_kernel
def _measure_start(problem: Problem, state: State) -> None:
    counts, totals = state.counts, state.totals
    for tour in range(counts["measured"], counts["used"]):
        measure(problem, state, tour)
        if state.roster is not None:
            totals[CURRENT, tour]["cost"] = totals[CURRENT, tour]["relaxed_cost"]
        book(state.roster, problem.site_count, totals[CURRENT, tour], 1)
        totals[KEPT, tour] = totals[CURRENT, tour]
    if counts["measured"] == 0 and penalty_paid(state.roster) > 0:
        counts["best_missing"] = len(state.visits) + 1
    counts["measured"] = totals.shape[1]


@lean_kernel
def _take_missing(state: State, growth: float) -> float:
    """Take up some missing visits, moved to the end of their list; returns their penalties."""
    tours, lists, missing, penalties = state.tours, state.lists, state.counts["missing"], 0.0
    for tried in range(min(missing, _MISSING_TRIED)):
        drawn, last = lists[below(state.rng, missing - tried)], lists[missing - tried - 1]
        visit = drawn["missing"]
        drawn["missing"], last["missing"] = last["missing"], visit
        tours.removed[tried], tours.counts["removed"] = visit, tried + 1
        state.visits[visit]["penalty"] += growth
        penalties += state.visits[visit]["penalty"]
    return penalties


@lean_kernel
def _seed(state: State, batch: int) -> int:
    """The visit around which to ruin."""
    rng, seeds = state.rng, state.counts["seeds"]
    if state.tours.counts["removed"] > 0 and uniform(rng) < _NEAR_MISSING_CHANCE:
        visit = state.tours.removed[0]
        task = state.visits[visit]["task"]
        return visit - task + state.near[task, below(rng, min(state.near.shape[1], _NEAR_MISSING))]
    return state.lists[(batch + below(rng, min(seeds, _BATCH))) % seeds]["seed"]


@inline_kernel
def _recreate(
    problem: Problem,
    state: State,
    cache: Cache | None,
    parameters: Parameters,
    seed: int,
    slack: float,
) -> float:
    """The change in cost by the whole step, or infinity once that and penalties pass ``slack``."""
    added, is_relaxed, rich = _measure_ruins(problem, state), parameters.is_relaxed, state.rich
    if added < math.inf and not is_relaxed:
        added += _price_touched(problem, state, cache, seed, math.inf)
    order_removed(problem, state)
    for index in range(state.tours.counts["removed"] if added < math.inf else 0):
        # Unless a detour saves, no insertion can win a loss back.
        left = math.inf if problem.rules.detours_save else slack - added
        if not left >= 0:
            break
        visit, may_launch = state.tours.removed[index], state.counts["tours"] < parameters.tours
        penalty = state.visits[visit]["penalty"]
        limit = min(penalty, left)
        if state.roster is not None:
            cost = insert_on_trip(problem, state, state.roster, visit, limit)
        elif rich is None:
            cost = insert_cheapest(
                problem, state, cache, state.spots, visit, limit, may_launch, is_relaxed
            )
        else:
            cost = insert_by_trial(
                problem, state, cache, rich, visit, limit, may_launch, is_relaxed
            )
        if cost == math.inf:
            slack -= penalty
        else:
            added += cost
    if added <= slack and is_relaxed:
        added += _price_touched(problem, state, cache, seed, slack - added)
    return added if added <= slack else math.inf


@lean_kernel
def _measure_ruins(problem: Problem, state: State) -> float:
    """Give each ruined tour an estimate of its cost; returns the change."""
    tours, added = state.tours, 0.0
    is_additive = state.rich is None and not problem.rules.is_timed
    if is_additive:
        add_changes(problem, tours, state.totals)
    for index in range(tours.counts["touched"]):
        tour = tours.journal[index]["touched"]
        totals, kept = state.totals[CURRENT, tour], state.totals[KEPT, tour]
        if not is_additive:
            measure(problem, state, tour)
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
            cost = price(own, state, cache, node, NONE)
        added += cost - totals["cost"]
        totals["cost"] = cost
        if not added <= slack or cost == math.inf:
            return math.inf
    return added


@lean_kernel
def _accept(
    problem: Problem, state: State, pool: RoutePool | None, missing: int, added: float
) -> None:
    tours, counts, totals = state.tours, state.counts, state.totals
    for index in range(tours.counts["removed"]):
        if tours.nodes[tours.removed[index]]["tour"] == NONE:
            state.lists[missing]["missing"] = tours.removed[index]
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
    if (is_cheaper or missing < counts["best_missing"]) and penalty_paid(state.roster) == 0:
        counts["best_cost"], counts["best_missing"] = cost, missing
        save_best(tours)
        for tour in range(counts["used"]):
            totals[BEST, tour] = totals[CURRENT, tour]


@lean_kernel
def _reject(problem: Problem, state: State) -> None:
    book_touched(problem, state, state.roster, CURRENT, KEPT)
    for index in range(undo(state.tours)):
        tour = state.tours.journal[index]["touched"]
        state.totals[CURRENT, tour] = state.totals[KEPT, tour]
        state.totals[CURRENT, tour]["is_traced"] = 0
        if problem.rules.is_timed or state.rich is not None:
            measure(problem, state, tour)
