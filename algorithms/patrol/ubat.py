"""The published method: an ant colony with self-tuned reinforcement and 2-opt."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints
from ..search import Method, Search, in_parallel
from ..solving.jit import lean_kernel
from ..solving.rng import new_rng
from .ants import CHARTED, CRAMPED, EVAPORATION, ITERATION, STEPS, Colony, build_paths, reinforce
from .effort import PACE, Effort
from .finds import Finds, longest_of, new_finds, note
from .hull import hull_chargers
from .problem import TIE, Problem, chargers, score
from .record import Record
from .routes import Routes, count_visited, drop_idle_stops, new_routes, reverse, snapshot, splice

ITERATIONS = 30_000
# Large jobs stop sooner, after this many steps.
STEP_LIMIT = 4e8 * PACE
# Q1 (metres) and Q2 before tuning; the paper starts from arbitrary values.
_UNTUNED = (1000.0, 1.0)
# Two short runs tune Q1 and Q2 for the long one.
_TUNED_STAGES = (0.0, 1 / 30, 2 / 30, 1.0)
# Keeps one iteration short enough to cancel, on tours of thousands of sites.
_MOST_UNCROSSING = 50_000_000
_PHEROMONE_BYTES = 10**9
_CHARTING_PER_SLICE = int(6e7 * PACE)


@dataclass(frozen=True)
class Enhancements:
    """Which of UBAT's three enhancements the published method uses."""

    hull: bool = True
    tuning: bool = True
    two_opt: bool = True


def run_ubat(
    record: Record, xy: Floats, enhancements: Enhancements, search: Search, effort: Effort
) -> None:
    """Offer the plans of one or more colonies. ``xy`` places the terrain's points.

    As the published method it runs on until it has a plan, and uses all cores under a time limit.
    As a part of another it may end without one when its time is up.
    """
    is_alone = search.method is Method.PUBLISHED
    streams = search.streams if is_alone and search.time_limit else 1
    problem = record.problem
    allowed = chargers(problem)
    if enhancements.hull:
        allowed = hull_chargers(problem, xy[record.pool.points])

    def forage(stream: int) -> Finds:
        nest = _Nest(problem, allowed, enhancements.two_opt, new_rng(search.seed, stream))
        stages = _TUNED_STAGES if enhancements.tuning else (0.0, 1.0)
        rewards = _UNTUNED
        for start, end in zip(stages, stages[1:]):
            iterations = round(ITERATIONS * (end - start))
            nest.run(rewards, effort.part(start, end), iterations, is_alone or not effort.seconds)
            best = score(problem, nest.finds.best.tours())
            rewards = max(best.longest, 1.0), float(max(best.stations, 1))
        return nest.finds

    fitting = max(_PHEROMONE_BYTES // problem.distance.nbytes, 1)
    for finds in in_parallel(forage, range(min(streams, fitting))):
        if not finds.is_empty:
            record.gather(finds)


class _Nest:
    def __init__(self, problem: Problem, allowed: Ints, two_opt: bool, rng: Ints) -> None:
        self._problem, self._two_opt = problem, two_opt
        nodes, drones, slots = len(problem.work), len(problem.home), len(allowed)
        anchor = np.zeros(nodes, np.int64)
        anchor[: problem.sites] = problem.distance[: problem.sites, allowed].argmin(axis=1)
        anchor[allowed] = np.arange(slots)
        self._routes = new_routes(problem, 4 * problem.sites // drones + 256)
        self.finds = new_finds(problem, self._routes)
        self._colony = Colony(
            excess=np.zeros((nodes, nodes), np.float32),
            laid=np.zeros((nodes, nodes), np.int32),
            decay=np.append((1 - EVAPORATION) ** np.arange(40.0), 0.0),
            chargers=allowed.astype(np.int64),
            anchor=anchor,
            to_go=np.empty((slots, slots)),
            is_charted=np.zeros(slots, np.int64),
            paths=snapshot(self._routes),
            used=np.zeros(drones),
            target=np.zeros(drones, np.int64),
            is_visited=np.zeros(nodes, np.int64),
            weights=np.zeros(nodes),
            tally=np.zeros(16, np.int64),
            rng=rng,
        )

    def run(
        self, rewards: tuple[float, float], effort: Effort, iterations: int, needs_plan: bool
    ) -> None:
        """Search from fresh pheromone."""
        tally = self._colony.tally
        tally[ITERATION] += len(self._colony.decay)
        tally[STEPS] = 0
        last = 2**31 - 1000 if effort.seconds else int(tally[ITERATION]) + iterations
        self._iterate(rewards, 0, last)
        budget = effort.budget()
        while True:
            is_spent = budget.spent(tally[STEPS]) >= 1 or tally[ITERATION] >= last
            if is_spent and not (needs_plan and self.finds.is_empty):
                return
            if tally[CRAMPED] and self.finds.is_empty:
                self._routes = new_routes(self._problem, 2 * self._routes.stops.shape[1])
                self.finds = new_finds(self._problem, self._routes)
                self._colony = self._colony._replace(paths=snapshot(self._routes))
            tally[CRAMPED], tally[CHARTED] = 0, _CHARTING_PER_SLICE
            self._iterate(rewards, int(tally[STEPS]) + effort.slice, last)

    def _iterate(self, rewards: tuple[float, float], until: int, last: int) -> None:
        state = self._problem, self._colony, self._routes, self.finds
        _iterate(*state, rewards, self._two_opt, until, last)


@lean_kernel
def _iterate(
    problem: Problem,
    colony: Colony,
    routes: Routes,
    finds: Finds,
    rewards: tuple[float, float],
    two_opt: bool,
    until: int,
    last_iteration: int,
) -> None:
    tally, paths = colony.tally, colony.paths
    while tally[STEPS] < until and tally[ITERATION] < last_iteration:
        if not build_paths(problem, colony):
            return
        for drone in range(len(routes.size)):
            nodes = paths.stops[drone][1 : paths.size[drone] - 1]
            splice(problem, routes, drone, 1, routes.size[drone] - 1, nodes)
            if two_opt:
                tally[STEPS] += _uncross(problem, routes, drone, paths.stops[drone])
            drop_idle_stops(problem, routes, drone)
        note(problem, routes, finds)
        longest = max(routes.length[longest_of(routes.length)], 1.0)
        stations = max(count_visited(routes.visits[problem.first_cell :]), 1)
        deposit = rewards[0] / longest + rewards[1] / stations
        for drone in range(len(routes.size)):
            reinforce(colony, routes.stops[drone][: routes.size[drone]], deposit)
        tally[STEPS] += len(routes.visits)
        tally[ITERATION] += 1


@lean_kernel
def _uncross(problem: Problem, routes: Routes, drone: int, spare: Ints) -> int:
    """2-opt among the tour's own stops, so it adds no station. Returns the steps taken."""
    stops, leg, end = routes.stops[drone], routes.leg[drone], routes.size[drone] - 1
    spent, ahead = routes.spent[drone], routes.ahead[drone]
    steps, improved = 0, True
    while improved and steps < _MOST_UNCROSSING:
        improved = False
        for one in range(end - 2):
            charges_between = stops[one + 1] > problem.sites
            for other in range(one + 2, end):
                charges_between |= stops[other] > problem.sites
                into = problem.distance[stops[one], stops[other]]
                onto = problem.distance[stops[one + 1], stops[other + 1]]
                if into + onto > leg[one] + leg[other] - TIE:
                    continue
                first = spent[one] + into + spent[other]
                second = ahead[one + 1] + onto + ahead[other + 1]
                if not charges_between or max(first, second) <= problem.reach:
                    reverse(problem, routes, drone, one + 1, other + 1, spare)
                    steps, improved = steps + 3 * end, True
        steps += end * end
    return steps
