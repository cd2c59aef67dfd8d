"""Chooses docks, and the drones at each, for the share that the replay delivers.

This is maximal covering with busy servers, solved by simulation optimisation: complete enumeration
where the choices are few, and else simulated annealing from the docks for free drones.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...search import Method, Search
from ...solving.budget import Budget
from ...solving.cooling import Cooling, cool
from ...solving.jit import PACE
from ...solving.streams import Streams
from ..problem import Problem, Solution
from .replay import CALL_STEPS, Moves, Replay

# Temperatures, in the weight that one drone serves.
_COOLING = Cooling(0.015, 0.0015)
_NEIGHBOURS = 24
# That a move takes a drone to another open dock, which leaves the cover as it is.
_SHIFT_CHANCE = 0.3
# Every choice is tried where that takes no more steps than this.
_ENUMERATION_STEPS = {Method.BEST: 1e8, Method.PUBLISHED: 0, Method.EXACT: 1e10}
_CHOICE_STEPS = 10_000
# A drone counts as serving at least so many calls, or a short log would be annealed too cold.
_LEAST_UNIT_CALLS = 20


class BusySolver:
    def __init__(self, search: Search) -> None:
        self.method, self.streams = search.method, Streams(search)

    def solve(
        self,
        problem: Problem,
        start: Solution,
        drones: int,
        budget: Budget,
        *,
        moves: bool = True,
        goal: float = 0.0,
    ) -> Solution:
        """From docks chosen for free drones, whose bound holds here too. Ends at the ``goal``."""
        docks = start.docks
        fixed = problem.existing if moves else len(docks)
        size = CALL_STEPS * len(problem.calls) + _CHOICE_STEPS
        choices = _choice_count(len(problem.candidates), fixed, len(docks) - fixed, drones)
        if choices <= max(_ENUMERATION_STEPS[self.method] * PACE / size, 1):
            return _enumerate(problem, start, fixed, drones, budget)
        first = allotted(problem, docks, drones)
        goal = max(goal, start.least_missed)
        best = self.anneal(problem, first, len(docks), fixed, bool(drones), budget, goal)
        return start._replace(docks=best, missed=missed_by(problem, best))

    def anneal(
        self,
        problem: Problem,
        start: Ints,
        most_docks: int,
        fixed: int,
        shares_docks: bool,
        budget: Budget,
        goal: float = 0.0,
    ) -> Ints:
        """``start`` has a dock for each drone, and its first ``fixed`` docks stay."""
        moves = _moves(problem, start[:fixed], most_docks, shares_docks)

        def stream(rng: Ints) -> tuple[float, Ints]:
            replay = _replay_of(problem, len(start))
            served = (problem.weight.sum() - replay.run(start)) / len(start)
            # The published method only descends.
            unit = max(served, _LEAST_UNIT_CALLS * problem.calls["weight"].mean())
            unit *= self.method != Method.PUBLISHED
            cool(
                lambda stage: replay.advance(moves, rng, stage.temperature, stage.steps),
                Cooling(_COOLING.hot * unit, _COOLING.cold * unit),
                budget,
                lambda: replay.best_missed <= goal + problem.rounding,
            )
            return replay.best_missed, replay.best

        _, best = min(self.streams.run(stream), key=lambda found: found[0])
        return best


def missed_by(problem: Problem, docks: Ints) -> float:
    """The weight that the replay misses with a drone at each of ``docks``."""
    return _replay_of(problem, len(docks)).run(docks)


def allotted(problem: Problem, docks: Ints, drones: int) -> Ints:
    """A dock for each drone: one each, and the others by the weight that each dock is first to."""
    soonest = problem.responses(docks, problem.target)
    loads = [
        problem.weight[links["index"][links["seconds"] == soonest[links["index"]]]].sum()
        for links in map(problem.by_dock.row, docks)
    ]
    further = further_drones(np.array(loads), drones, counts_at(docks, problem.own_drones))
    return np.append(docks, np.repeat(docks, further))


def counts_at(docks: Ints, homes: Ints) -> Ints:
    """How many of the drones with these homes each dock has."""
    return np.bincount(homes, minlength=docks.max(initial=0) + 1)[docks]


def further_drones(loads: Floats, drones: int, own: Ints) -> Ints:
    """Beyond one at each dock and its ``own``. Greedily by highest average load (D'Hondt)."""
    further = np.zeros(len(loads), int)
    queue = sorted((-load / (own[dock] + 1), own[dock], dock) for dock, load in enumerate(loads))
    for _ in range(int(drones) - len(loads) if queue else 0):
        _, _, dock = queue[0]
        further[dock] += 1
        held = further[dock] + own[dock]
        heapq.heapreplace(queue, (-loads[dock] / (held + 1), held, dock))
    return further


def _replay_of(problem: Problem, drones: int) -> Replay:
    return Replay(problem.sorties, problem.calls, len(problem.weight), drones, problem.own_drones)


def _moves(problem: Problem, fixed: Ints, most_docks: int, shares_docks: bool) -> Moves:
    stays = np.isin(np.arange(len(problem.xy)), fixed)
    if len(fixed) == most_docks:
        return Moves(fixed.copy(), np.zeros((1, 1), np.int64), stays, most_docks, 1.0)
    candidates = problem.candidates
    ranks = np.arange(1, min(_NEIGHBOURS, len(candidates)) + 1)
    neighbours = candidates[cKDTree(problem.xy[candidates]).query(problem.xy, ranks)[1]]
    return Moves(candidates, neighbours, stays, most_docks, _SHIFT_CHANCE * shares_docks)


def _choice_count(candidates: int, fixed: int, count: int, drones: int) -> int:
    return sum(
        math.comb(candidates, new) * (math.comb(drones - 1, fixed + new - 1) if drones else 1)
        for new in range(count + 1)
        if fixed + new
    )


def _choices(problem: Problem, fixed: Ints, count: int, drones: int) -> Iterator[tuple[int, ...]]:
    for new in range(count, -1, -1):
        for chosen in itertools.combinations(problem.candidates.tolist(), new):
            docks = (*fixed.tolist(), *chosen)
            further = drones - len(docks) if drones else 0
            for others in itertools.combinations_with_replacement(docks, further):
                yield docks + others


def _enumerate(
    problem: Problem, start: Solution, fixed: int, drones: int, budget: Budget
) -> Solution:
    best = allotted(problem, start.docks, drones)
    least, replays = missed_by(problem, best), {}
    for docks in _choices(problem, start.docks[:fixed], len(start.docks) - fixed, drones):
        budget.monitor.check()
        if len(docks) not in replays:
            replays[len(docks)] = _replay_of(problem, len(docks))
        if (missed := replays[len(docks)].run(np.array(docks))) < least - problem.rounding:
            best, least = np.array(docks, np.int64), missed
        if not budget.seconds_left:
            return start._replace(docks=np.sort(best), missed=least)
    return start._replace(docks=np.sort(best), missed=least, least_missed=least)
