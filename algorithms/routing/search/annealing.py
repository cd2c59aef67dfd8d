"""The inner loop: ruin, recreate, and accept by simulated annealing.

A visit may stay out of the solution at a penalty. Where that grows for as long as it is out, the
hardest come to be placed first, as by SISR's absence counters.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...monitor import Monitor
from ...solving.jit import lean_kernel
from ...solving.references import by_reference
from ...solving.rng import allowance, below, uniform
from ..problem import NONE, Problem
from ..tours import keep, save_best, undo
from .evaluation import evaluate
from .recreate import recreate
from .rich_ruin import finish_ruin
from .roster import adapt_penalty, book, book_touched, penalty_paid
from .route_pool import RoutePool, remember
from .ruin import ruin
from .state import BEST, CURRENT, KEPT, State
from .tour_cost import Cache

# A step takes up about as many missing visits as it removes others. Half the steps that do so ruin
# the tours at one of the first one's nearest neighbours.
_MISSING_TRIED, _NEAR_MISSING_CHANCE, _NEAR_MISSING = 10, 0.5, 10
# Sites with near numbers lie near each other, so so many steps among so many stay in the cache.
_BATCH = 50
_STEPPING = 1.0  # Its effort.
# Of the temperature: a smaller change in cost is rounding.
_LEAST_MOVE = 1e-6
# A construction ends after so many calls without a further visit served. Each is a step or more.
_PATIENCE, _EFFORT_A_CALL = 10, 50.0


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
    is_in_order: bool = False  # Missing visits are taken up by their numbers, and so area by area.


def construct(
    problem: Problem,
    state: State,
    cache: Cache | None,
    pool: RoutePool | None,
    parameters: Parameters,
    monitor: Monitor,
) -> None:
    """Take steps until every visit is served, or no more are."""
    parameters, stalled = parameters._replace(effort=_EFFORT_A_CALL, until_served=True), 0
    while (missing := state.counts["missing"]) and stalled < _PATIENCE:
        anneal(problem, state, cache, pool, parameters)
        monitor.check()
        stalled = 0 if state.counts["missing"] < missing else stalled + 1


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
    _evaluate_start(problem, state)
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
        slack = margin + _take_missing(state, parameters.growth, parameters.is_in_order)
        tried, seed = tours.counts["removed"], _seed(state, batch)
        ruin(problem, state, seed, parameters.leg * (1 + margin / parameters.unit))
        finish_ruin(problem, state, state.rich)
        for index in range(tried, tours.counts["removed"]):
            visit = state.visits[tours.removed[index]]
            visit["penalty"] = max(visit["penalty"] * parameters.decay, parameters.floor)
        added = recreate(
            problem, state, cache, seed, slack, parameters.tours, parameters.is_relaxed
        )
        if added < math.inf:
            moved += abs(added) > _LEAST_MOVE * parameters.temperature
            added -= penalty_paid(state.roster) - paid
            _accept(problem, state, pool, counts["missing"] - tried, added)
        else:
            counts["tours"] = flying
            _reject(problem, state)
    return moved


@lean_kernel
def _evaluate_start(problem: Problem, state: State) -> None:
    counts, totals = state.counts, state.totals
    for tour in range(counts["evaluated"], counts["used"]):
        evaluate(problem, state, tour)
        if state.roster is not None:
            totals[CURRENT, tour]["cost"] = totals[CURRENT, tour]["relaxed_cost"]
        book(state.roster, problem.site_count, totals[CURRENT, tour], 1)
        totals[KEPT, tour] = totals[CURRENT, tour]
    if counts["evaluated"] == 0 and penalty_paid(state.roster) > 0:
        counts["best_missing"] = len(state.visits) + 1
    counts["evaluated"] = totals.shape[1]


@lean_kernel
def _take_missing(state: State, growth: float, is_in_order: bool) -> float:
    """Take up some missing visits, moved to the end of their list; returns their penalties."""
    tours, lists, missing, penalties = state.tours, state.lists, state.counts["missing"], 0.0
    for tried in range(min(missing, _MISSING_TRIED)):
        left = missing - tried
        back = below(state.rng, min(left, _BATCH) if is_in_order else left)
        drawn, last = lists[left - 1 - back], lists[left - 1]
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
        state.totals[CURRENT, tour]["has_segments"] = 0
        if problem.rules.is_timed or state.rich is not None:
            evaluate(problem, state, tour)
