"""From tours planned as if no charger were ever taken, to the best found that share them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...flight.itinerary import Place
from ...monitor import Monitor
from ...report.chargers import MOST_SAVINGS, Saving
from ...search import Method, Search
from ...solving.budget import Budget
from ...solving.cooling import Cooling, Stage, cool
from ...solving.incumbent import Incumbent, Score, beats
from ...solving.streams import Streams
from ..neighbours import nearest
from .annealing import Best, Regime, anneal, evaluate
from .problem import NEVER, NODE, ROUNDING, Figures, Neighbours, Problem, Solution
from .state import new_state
from .timetable import Timetable

# The share of a time limit that a planner's own search keeps.
_FIRST_SHARE = 0.55
_WHAT_IF_SHARE = 0.12
_STEPS_A_SECOND = 1e8
_STEPS_A_VISIT, _MOST_STEPS = 2.5e6, 3e8
_ROUND_STEPS_A_VISIT, _FEWEST_ROUNDS, _MOST_ROUNDS = 1.5e6, 6, 60
_NEAR_SITES, _NEAR_PADS, _NEAR_CANDIDATES = 30, 5, 8
# Temperatures are in units.
_HEATS, _COLD = (0.1, 0.3, 0.03, 0.6, 0.2), 0.003
# Penalties are in units for the seconds of a leg. A mild one adapts to whether windows are missed.
_LEAST_PENALTY, _FIRST_PENALTY, _MOST_PENALTY, _STRICT_PENALTY = 3.0, 100.0, 300.0, 1e14
_GROWTH, _DECAY = 1.15, 0.8
# Until a run first reaches its aim, it stays hot enough to pass lateness from tour to tour.
_SQUEEZE_HEAT = 1.8


class Goal(NamedTuple):
    """To serve most of the ``wanted`` visits, at least cost by ``prices`` and then by ``ties``.

    The ties are also small enough to guide a search beside the prices. A ``unit`` is what a
    typical leg adds to whichever of them is to be lowered.
    """

    wanted: Ints
    prices: Figures
    ties: Figures
    unit: float

    def score(self, figures: Figures) -> Score:
        cost, tie = (float(np.dot(prices, figures)) for prices in (self.prices, self.ties))
        return figures.missed, cost, tie


class Outcome(NamedTuple):
    timetable: Timetable
    savings: list[Saving]


class _Run(NamedTuple):
    """A run with an ``aim``, of sites missed and drones, may miss windows on its way there."""

    start: Timetable
    heat: float
    aim: tuple[float, float] | None = None


def share_time(search: Search) -> tuple[Search, Search]:
    """For a planner's own search, and for this one after it."""
    first = _FIRST_SHARE * search.time_limit
    return replace(search, time_limit=first), replace(search, time_limit=search.time_limit - first)


def warn_if_unproven(search: Search, cost: float, bound: float, monitor: Monitor) -> None:
    if search.method == Method.EXACT and beats((bound,), (cost,), ROUNDING):
        monitor.warn(
            "The exact method gives the lower bound here, but charging times and queues (SLOTS) "
            "are then settled by a search, so this plan is not proven best."
        )


def solve(
    problem: Problem,
    starts: Sequence[Solution],
    goal: Goal,
    place_of: Callable[[int], Place],
    search: Search,
    monitor: Monitor,
    is_settled: bool = True,
) -> Outcome:
    """``starts`` have all the drones that may fly, and the first is the best without queues.

    If that ``is_settled``, it was planned for this goal, and stands unless a drone has to wait.
    """
    prices, ties = (Figures(*map(float, it)) for it in (goal.prices, goal.ties))
    goal = Goal(goal.wanted, prices, ties, goal.unit or 1.0)
    shifted = [Timetable(problem, start, len(goal.wanted)) for start in starts]
    if is_settled and shifted[0].is_feasible and not shifted[0].waits():
        return Outcome(shifted[0], [])
    steps = min(_STEPS_A_VISIT * len(goal.wanted), _MOST_STEPS)
    budget = Budget.of(search, steps, _STEPS_A_SECOND, monitor)
    origin = min(shifted, key=lambda it: _promise(goal, it))
    searcher = _Searcher(problem, goal, origin, Streams(search), monitor)
    searcher.incumbent.offer_all(it for it in shifted if it.is_feasible)
    share = 1 - _WHAT_IF_SHARE * problem.places["slots"].any()
    searcher.improve(budget.part(0.0, share))
    waits = shifted[0].waits() + searcher.incumbent.best.waits()
    pads = [pad for pad, _ in waits.most_common(MOST_SAVINGS)]
    parts = budget.rest(share).split(len(pads))
    roomier = {pad: searcher.with_another_slot(pad, part) for pad, part in zip(pads, parts)}
    best = searcher.incumbent.best
    savings = [_saving(place_of(pad), goal, best.figures, it) for pad, it in roomier.items()]
    return Outcome(best, savings)


def _promise(goal: Goal, timetable: Timetable) -> tuple[float, ...]:
    """By score, but of equally cheap ones, that which misses its windows least."""
    missed, cost, _ = goal.score(timetable.figures)
    return missed, cost, timetable.figures.violation


def _aim(timetable: Timetable) -> tuple[float, float]:
    return float(timetable.figures.missed), float(timetable.figures.drones)


def _saving(place: Place, goal: Goal, now: Figures, then: Figures) -> Saving:
    if not beats(goal.score(then), goal.score(now)):
        return Saving(place)
    saved = Figures(*np.subtract(now, then).tolist())
    cost = goal.score(saved)[1]
    return Saving(place, round(saved.missed), cost, saved.last, saved.waiting)


class _Searcher:
    """The ``origin`` may miss windows. The incumbent never does."""

    def __init__(
        self, problem: Problem, goal: Goal, origin: Timetable, streams: Streams, monitor: Monitor
    ) -> None:
        self._problem, self._goal, self._origin, self._streams = problem, goal, origin, streams
        self._near = _neighbours(problem, origin.solution, monitor)
        self._has_windows = bool((problem.places["closes"] < NEVER).any())
        self.incumbent = Incumbent(origin.made_feasible(monitor), self._score)

    def improve(self, budget: Budget) -> None:
        """Rounds of annealing, from the origin and from the incumbent."""
        rounds = budget.expected_steps / (_ROUND_STEPS_A_VISIT * len(self._goal.wanted))
        rounds = int(min(max(rounds, _FEWEST_ROUNDS), _MOST_ROUNDS))
        heats, count = itertools.cycle(_HEATS), self._streams.count
        for number, part in enumerate(budget.split(rounds)):
            kinds = (number * count + stream for stream in range(count))
            runs = [self._next_run(kind, next(heats), number == rounds - 1) for kind in kinds]
            self.incumbent.offer_all(self._anneal(self._problem, runs, part))

    def _next_run(self, number: int, heat: float, is_last: bool) -> _Run:
        """While the queues cost a site or a drone, most runs try to win that back."""
        best, origin = self.incumbent.best, self._origin
        own, unqueued = _aim(best), _aim(origin)
        if not self._has_windows:
            return _Run(origin if number % 4 == 2 and not is_last else best, heat)
        if number % (2 if own[0] > unqueued[0] else 8) == 1:
            return _Run(best, heat)
        if is_last or number % 4 == 3 or (own <= unqueued and number % 2):
            return _Run(best, heat, own)
        if own[0] > unqueued[0] and number % 4 == 2:
            return _Run(best, heat, (own[0] - 1, own[1]))
        return _Run(origin, heat, unqueued)

    def with_another_slot(self, pad: int, budget: Budget) -> Figures:
        """What a short search finds. If it can do without that slot, it is a new incumbent."""
        places = self._problem.places.copy()
        places["slots"][pad] += 1
        problem, wanted = self._problem._replace(places=places), len(self._goal.wanted)
        starts = [
            Timetable(problem, it.solution, wanted) for it in (self.incumbent.best, self._origin)
        ]
        runs = [_Run(it, min(_HEATS), _aim(it) if self._has_windows else None) for it in starts]
        found = self._anneal(problem, runs, budget)
        found += [start for start in starts if start.is_feasible]
        best = min([*found, self.incumbent.best], key=self._score)
        if (without := Timetable(self._problem, best.solution, wanted)).is_feasible:
            self.incumbent.offer(without)
        return best.figures

    def _score(self, timetable: Timetable) -> Score:
        return self._goal.score(timetable.figures)

    def _anneal(self, problem: Problem, runs: Sequence[_Run], budget: Budget) -> list[Timetable]:
        if not budget.seconds_left:
            return []
        found = self._streams.map(lambda run, rng: self._run(problem, run, rng, budget), runs)
        timetables = (Timetable(problem, it, len(self._goal.wanted)) for it in found if it)
        return [timetable for timetable in timetables if timetable.is_feasible]

    def _run(self, problem: Problem, run: _Run, rng: Ints, budget: Budget) -> Solution:
        """Empty if it finds nothing feasible."""
        goal, start, figures = self._goal, run.start.solution, self._origin.figures
        state = new_state(problem, start, len(goal.wanted), 2 * max(map(len, start)) + 20)
        evaluate(problem, state)
        best = Best(np.zeros(state.nodes.shape, NODE), np.zeros(len(start), np.int64))
        guide = Figures(*np.add(goal.prices, goal.ties).tolist())
        guide = guide._replace(missed=10 * float(np.dot(guide, figures)) + goal.unit)
        usual = goal.unit * len(goal.wanted) / max(figures.away, 1.0)
        (missed, drones), penalty = run.aim or (0.0, 0.0), _FIRST_PENALTY
        is_there = run.start.is_feasible and _aim(run.start) == run.aim
        must_squeeze = run.aim is not None and not is_there

        def advance(stage: Stage) -> float:
            nonlocal penalty
            prices = guide._replace(violation=usual * (penalty if run.aim else _STRICT_PENALTY))
            reached = state.counts["missed"][0], np.count_nonzero(best.sizes > 1)
            is_squeezing = must_squeeze and reached > (missed, drones) and stage.progress < 0.9
            heat = (_SQUEEZE_HEAT + run.heat) * goal.unit if is_squeezing else stage.temperature
            regime = Regime(prices, missed, drones, goal.prices, goal.ties, heat, stage.steps)
            steps = anneal(problem, self._near, state, goal.wanted, best, regime, rng)
            if not is_squeezing:
                penalty *= _DECAY if state.counts["violation"][0] <= ROUNDING else _GROWTH
                penalty = min(max(penalty, _LEAST_PENALTY), _MOST_PENALTY)
            return steps

        cool(advance, Cooling(run.heat * goal.unit, _COLD * goal.unit, 0.1), budget)
        return [nodes[:size] for nodes, size in zip(best.nodes, best.sizes) if size]


def _neighbours(problem: Problem, solution: Solution, monitor: Monitor) -> Neighbours:
    rules, length = problem.rules, problem.length
    pads = np.arange(rules.first_base, len(length))
    is_open = (pads < rules.first_candidate) | np.isin(pads, np.concatenate(solution)["place"])
    near_open, near_new = (
        some[nearest(length[:, some], count, monitor)]
        for some, count in ((pads[is_open], _NEAR_PADS), (pads[~is_open], _NEAR_CANDIDATES))
    )
    sites = nearest(length[: rules.sites, : rules.sites], _NEAR_SITES, monitor)
    return Neighbours(sites, np.hstack([near_open, near_new]), near_open.shape[1])
