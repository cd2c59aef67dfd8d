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
from .annealing import Best, Parameters, anneal, evaluate
from .goal import Goal
from .problem import NEVER, NODE, ROUNDING, Figures, Neighbours, Problem, Solution
from .restarts import Run, Target, next_run
from .state import new_state
from .timetable import Timetable

# On a planner's progress bar: where its own search starts, where this one does, and where it ends.
PREPARED, QUEUEING, SOLVED = 0.05, 0.6, 0.95
# The shares of a time limit for a planner's own search, and of this one for trying further slots.
_FIRST_SHARE, _WHAT_IF_SHARE = 0.55, 0.12
# A fixed search takes about 3 s at most on each stream.
_STEPS_A_SECOND, _STEPS_A_VISIT, _MOST_STEPS = 1e8, 2.5e6, 3e8
# A longer search restarts more often, but even a short one has rounds for each kind of run.
_ROUND_STEPS_A_VISIT, _FEWEST_ROUNDS, _MOST_ROUNDS = 1.5e6, 6, 60
# Granular neighbourhoods: moves to places beyond the nearest seldom pay.
_NEAR_SITES, _NEAR_PADS, _NEAR_CANDIDATES = 30, 5, 8
# In units. Runs start from each in turn, since no one temperature suits all jobs.
_TEMPERATURES, _COLD = (0.1, 0.3, 0.03, 0.6, 0.2), 0.003
# The last share of a run is a plain descent.
_QUENCH = 0.1
# Penalties are in units for the seconds of a leg. A mild one adapts to whether windows are missed.
_LEAST_PENALTY, _FIRST_PENALTY, _MOST_PENALTY, _STRICT_PENALTY = 3.0, 100.0, 300.0, 1e14
_GROWTH, _DECAY = 1.15, 0.8
# Until a run first reaches its target, it stays hot enough to pass lateness from tour to tour.
_SQUEEZE_TEMPERATURE = 1.8
# A missed site weighs so many times a whole plan, so that no saving makes up for it.
_MISSED_WEIGHT = 10
# A tour has room to be joined to the longest, and for so many further nodes.
_FURTHER_NODES = 20

# Adds further drones to a solution that leaves visits out.
Reinforce = Callable[[Solution, Monitor], Solution]


class Outcome(NamedTuple):
    timetable: Timetable
    savings: list[Saving]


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
    reinforce: Reinforce | None = None,
) -> Outcome:
    """The first of the ``starts`` is the best without queues. Each may have idle drones.

    If that ``is_settled``, it was planned for this goal, and stands unless a drone has to wait.
    """
    goal = goal._replace(ties=Figures(*map(float, goal.ties)), unit=goal.unit or 1.0)
    shifted = [Timetable(problem, start, len(goal.wanted)) for start in starts]
    if is_settled and shifted[0].is_feasible and not shifted[0].waits():
        return Outcome(shifted[0], [])
    steps = min(_STEPS_A_VISIT * len(goal.wanted), _MOST_STEPS)
    budget = Budget.of(search, steps, _STEPS_A_SECOND, monitor)
    origin = min(shifted, key=lambda it: _start_score(goal, it))
    searcher = _Searcher(problem, goal, origin, Streams(search), monitor, reinforce)
    searcher.incumbent.offer_all(it for it in shifted if it.is_feasible)
    share = 1 - _WHAT_IF_SHARE * problem.places["slots"].any()
    searcher.improve(budget.part(0.0, share))
    waits = shifted[0].waits() + searcher.incumbent.best.waits()
    pads = [pad for pad, _ in waits.most_common(MOST_SAVINGS)]
    parts = budget.rest(share).split(len(pads))
    roomier = {pad: searcher.with_another_slot(pad, part) for pad, part in zip(pads, parts)}
    searcher.add_drones(monitor.part(1, 1))
    best = searcher.incumbent.best
    savings = [goal.saving(place_of(pad), best.figures, it) for pad, it in roomier.items()]
    return Outcome(best, savings)


def _start_score(goal: Goal, timetable: Timetable) -> tuple[float, ...]:
    """By score, but of equally cheap ones, that which misses its windows least."""
    missed, cost, _ = goal.score(timetable.figures)
    return missed, cost, timetable.figures.violation


class _Searcher:
    """The ``origin`` may miss windows. The incumbent never does."""

    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        origin: Timetable,
        streams: Streams,
        monitor: Monitor,
        reinforce: Reinforce | None,
    ) -> None:
        self._problem, self._goal, self._origin, self._streams = problem, goal, origin, streams
        self._reinforce = reinforce
        self._reinforced: Timetable | None = None
        self._near = _neighbours(problem, origin.solution, monitor)
        self._has_windows = bool((problem.places["closes"] < NEVER).any())
        self.incumbent = Incumbent(origin.made_feasible(monitor), self._score)

    def improve(self, budget: Budget) -> None:
        """Rounds of annealing, from the origin and from the incumbent."""
        rounds = budget.expected_steps / (_ROUND_STEPS_A_VISIT * len(self._goal.wanted))
        rounds = int(min(max(rounds, _FEWEST_ROUNDS), _MOST_ROUNDS))
        temperatures, count = itertools.cycle(_TEMPERATURES), self._streams.count
        for number, part in enumerate(budget.split(rounds)):
            best = self.incumbent.best
            # Not at once: while drones are short, the search packs the tours that it has.
            if 2 * number >= rounds and best.figures.drones == len(best.solution):
                self.add_drones(part.monitor.part(0, 0))
            best, origin, is_last = self.incumbent.best, self._origin, number == rounds - 1
            runs = [
                next_run(best, origin, run, next(temperatures), self._has_windows, is_last)
                for run in range(number * count, (number + 1) * count)
            ]
            self.incumbent.offer_all(self._anneal(self._problem, runs, part))
        self.add_drones(budget.monitor.part(1, 1))

    def add_drones(self, monitor: Monitor) -> None:
        """To an incumbent that leaves visits out."""
        best = self.incumbent.best
        if not (self._reinforce and best.figures.missed) or best is self._reinforced:
            return
        tours = self._reinforce(best.solution, monitor)
        larger = Timetable(self._problem, tours, len(self._goal.wanted)).made_feasible(monitor)
        # Even if it is no better yet, its idle drones are of use.
        if not beats(self.incumbent.score, self._score(larger)):
            self.incumbent = Incumbent(larger, self._score)
        self._reinforced = self.incumbent.best

    def with_another_slot(self, pad: int, budget: Budget) -> Figures:
        """What a short search finds. If it can do without that slot, it is a new incumbent."""
        places = self._problem.places.copy()
        places["slots"][pad] += 1
        problem, wanted = self._problem._replace(places=places), len(self._goal.wanted)
        starts = [
            Timetable(problem, it.solution, wanted) for it in (self.incumbent.best, self._origin)
        ]
        runs = [
            Run(it, min(_TEMPERATURES), Target.of(it) if self._has_windows else None)
            for it in starts
        ]
        found = self._anneal(problem, runs, budget)
        found += [start for start in starts if start.is_feasible]
        best = min([*found, self.incumbent.best], key=self._score)
        if (without := Timetable(self._problem, best.solution, wanted)).is_feasible:
            self.incumbent.offer(without)
        return best.figures

    def _score(self, timetable: Timetable) -> Score:
        return self._goal.score(timetable.figures)

    def _anneal(self, problem: Problem, runs: Sequence[Run], budget: Budget) -> list[Timetable]:
        if not budget.seconds_left:
            return []
        found = self._streams.map(lambda run, rng: self._run(problem, run, rng, budget), runs)
        timetables = (Timetable(problem, it, len(self._goal.wanted)) for it in found if it)
        return [timetable for timetable in timetables if timetable.is_feasible]

    def _run(self, problem: Problem, run: Run, rng: Ints, budget: Budget) -> Solution:
        """Empty if it finds nothing feasible."""
        goal, start, figures = self._goal, run.start.solution, self._origin.figures
        state = new_state(
            problem, start, len(goal.wanted), 2 * max(map(len, start)) + _FURTHER_NODES
        )
        evaluate(problem, state)
        best = Best(np.zeros(state.nodes.shape, NODE), np.zeros(len(start), np.int64))
        weights = Figures(*np.add(goal.full_prices, goal.ties).tolist())
        weights = weights._replace(
            missed=_MISSED_WEIGHT * float(np.dot(weights, figures)) + goal.unit
        )
        usual = goal.unit * len(goal.wanted) / max(figures.away, 1.0)
        (missed, drones), penalty = run.target or (0.0, 0.0), _FIRST_PENALTY
        is_there = run.start.is_feasible and Target.of(run.start) == run.target
        must_squeeze = run.target is not None and not is_there

        def advance(stage: Stage) -> float:
            nonlocal penalty
            prices = weights._replace(
                violation=usual * (penalty if run.target else _STRICT_PENALTY)
            )
            reached = state.counts["missed"][0], np.count_nonzero(best.sizes > 1)
            is_squeezing = (
                must_squeeze and reached > (missed, drones) and stage.progress < 1 - _QUENCH
            )
            temperature = (
                (_SQUEEZE_TEMPERATURE + run.temperature) * goal.unit
                if is_squeezing
                else stage.temperature
            )
            parameters = Parameters(
                prices, missed, drones, goal.full_prices, goal.ties, temperature, stage.steps
            )
            steps = anneal(problem, self._near, state, goal.wanted, best, parameters, rng)
            if not is_squeezing:
                penalty *= _DECAY if state.counts["violation"][0] <= ROUNDING else _GROWTH
                penalty = min(max(penalty, _LEAST_PENALTY), _MOST_PENALTY)
            return steps

        cool(advance, Cooling(run.temperature * goal.unit, _COLD * goal.unit, _QUENCH), budget)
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
