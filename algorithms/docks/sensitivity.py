"""Side calculations for the report: more and fewer docks and drones, and the later calls."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..common.arrays import Ints
from ..search import Search
from ..solving.budget import Budget
from .best.annealing import anneal
from .busy.solve import BusySolver, allotted, missed_by
from .free.interchange import greedy
from .free.subproblem import Subproblem
from .options import Objective, Terms
from .problem import Prices, Problem
from .solve import Outcome, Solver

_POINTS = 10
_FEWEST_TO_SPLIT = 20
# Where each study ends in the budget. The first needs no replay, so it gets least.
_COVERS_END, _REPLAYS_END, _DRONES_END = 0.15, 0.45, 0.75
# A curve runs on past the plan, to show what more would bring: by this factor, and at least to
# so many further docks, or drones at each dock.
_CURVE_SPAN, _FURTHER_DOCKS, _DRONES_PER_DOCK = 1.5, 3, 3
# The percent of all weight reached in time, for each count.
Curve = dict[int, float]


class CarryOver(NamedTuple):
    """Replayed shares of the earlier and the later half of the calls."""

    chosen_early: tuple[float, float]
    this_plan: tuple[float, float]


class Studies(NamedTuple):
    """``free`` and ``replayed`` are by docks in all. ``promise`` is of the best free cover."""

    free: Curve
    replayed: Curve
    by_drones: Curve
    promise: tuple[float, float] | None = None
    carry_over: CarryOver | None = None


def study(problem: Problem, terms: Terms, outcome: Outcome, seed: int, budget: Budget) -> Studies:
    docks = np.unique(outcome.homes)
    if not (len(docks) and problem.weight.any()):
        return Studies({}, {}, {})
    # Whatever the method and the time limit, these are short runs of method 0.
    solver = Solver(problem, terms, Search(seed=seed))
    covers = _covers(solver, len(docks), budget.part(0, _COVERS_END if problem.is_timed else 1))
    if terms.objective == Objective.SHARE:
        covers[len(outcome.free.docks)] = outcome.free.docks
    covering = Prices.covering(problem.target)
    free = {k: problem.share(problem.score(cover, covering).missed) for k, cover in covers.items()}
    if not problem.is_timed:
        return Studies(_rising(free), {}, {})
    replayed = _replayed(solver.busy, problem, covers, budget.part(_COVERS_END, _REPLAYS_END))
    if len(outcome.homes) == len(docks) and terms.objective == Objective.SHARE:
        replayed[len(docks)] = problem.share(outcome.missed)
    promise = None
    if terms.objective == Objective.SHARE:
        delivered = missed_by(problem, allotted(problem, outcome.free.docks, terms.drones))
        promise = problem.share(outcome.free.missed), problem.share(delivered)
    return Studies(
        _rising(free),
        _rising(replayed),
        _by_drones(solver, outcome, budget.part(_REPLAYS_END, _DRONES_END)),
        promise,
        _carry_over(problem, terms, outcome, seed, budget.part(_DRONES_END, 1)),
    )


def _counts(least: int, chosen: int, most: int) -> list[int]:
    """The chosen one, its neighbours, and others evenly spread."""
    counts = {*np.linspace(least, most, _POINTS).round().astype(int).tolist()}
    return sorted(n for n in {*counts, chosen - 1, chosen, chosen + 1} if least <= n <= most)


def _covers(solver: Solver, chosen: int, budget: Budget) -> dict[int, Ints]:
    problem = solver.problem
    prices, most = (
        Prices.covering(problem.target),
        max(chosen + _FURTHER_DOCKS, round(_CURVE_SPAN * chosen)),
    )
    order = greedy(problem, prices, most - problem.existing, budget.monitor)
    counts, covers = _counts(max(problem.existing, 1), chosen, len(order)), {}
    for count, part in zip(counts, budget.split(len(counts))):
        covers[count] = order[:count]
        if part.seconds_left:
            subproblem = Subproblem(problem, prices, order[:count], solver.free.streams)
            if not subproblem.is_done:
                anneal(subproblem, order[:count], part)
            covers[count] = subproblem.incumbent.best
    return covers


def _replayed(busy: BusySolver, problem: Problem, covers: dict[int, Ints], budget: Budget) -> Curve:
    curve = {}
    for (count, docks), part in zip(covers.items(), budget.split(len(covers))):
        homes = busy.anneal(problem, docks, count, problem.existing, False, part)
        curve[count] = problem.share(missed_by(problem, homes))
    return curve


def _by_drones(solver: Solver, outcome: Outcome, budget: Budget) -> Curve:
    """With as many docks as the plan has. For the share they may move: more drones spread them."""
    problem, docks, chosen = solver.problem, np.unique(outcome.homes), len(outcome.homes)
    fixed = problem.existing if solver.terms.objective == Objective.SHARE else len(docks)
    starts = [docks] + [outcome.free.docks] * (len(outcome.free.docks) == len(docks))
    counts, curve = (
        _counts(
            len(docks), chosen, max(_DRONES_PER_DOCK * len(docks), round(_CURVE_SPAN * chosen))
        ),
        {},
    )
    for count, part in zip(counts, budget.split(len(counts))):
        homes = outcome.homes
        if count != chosen:
            spreads = (allotted(problem, start, count) for start in starts)
            homes = min(spreads, key=partial(missed_by, problem))
            homes = solver.busy.anneal(problem, homes, len(docks), fixed, True, part)
        curve[count + len(problem.own_drones)] = problem.share(missed_by(problem, homes))
    return _rising(curve)


def _carry_over(
    problem: Problem, terms: Terms, outcome: Outcome, seed: int, budget: Budget
) -> CarryOver | None:
    middle, weights = len(problem.calls) // 2, problem.calls["weight"]
    if 2 * middle < _FEWEST_TO_SPLIT or not (weights[:middle].any() and weights[middle:].any()):
        return None
    earlier, later = problem.during(slice(middle)), problem.during(slice(middle, None))
    count = len(np.unique(outcome.homes)) - problem.existing
    solver = Solver(earlier, replace(terms, count=count or 1, pinned=0), Search(seed=seed))
    early = solver.best(count, budget).homes

    def shares(homes: Ints) -> tuple[float, float]:
        first, second = (half.share(missed_by(half, homes)) for half in (earlier, later))
        return first, second

    return CarryOver(shares(early), shares(outcome.homes))


def _rising(curve: Curve) -> Curve:
    """What fewer can do, more can: the others need not fly."""
    counts = sorted(curve)
    return dict(zip(counts, np.maximum.accumulate([curve[count] for count in counts]).tolist()))
