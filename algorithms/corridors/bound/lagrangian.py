"""A Lagrangian lower bound (Geoffrion, 1974) on the fixed-charge flow model.

The linking constraints, that a mission stops only at stations that are built, are relaxed with a
multiplier for each mission and station. What remains is a shortest path for each mission, and a
choice of the stations whose revenue, the sum of their multipliers, most exceeds their cost.

Any multipliers of 0 or more give a valid bound. Good ones come from dual ascent with entropic
smoothing: each mission's minimum becomes a softmin, and the smoothing falls round by round.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Ints
from ...solving.budget import Budget
from ...solving.cooling import Cooling
from ...solving.jit import HAS_NUMBA
from ...solving.streams import in_parallel
from ..legs import tile_order
from ..problem import Problem, Route, Score, Solution
from ..shortest_paths import both_ways
from .multipliers import revenues, update_multipliers

# Multipliers are first found on a sample of the stations, where a round costs far less.
_COARSE_STATIONS = 1000
_ROUNDS, _COARSE_ROUNDS = 80, 30
# Rounds over every station: as many as this sum of missions times legs allows, within limits.
_FINE_WORK, _FINE_ROUNDS = 5e10, (7, 25)
# Without numba, a larger job gets only the bound of its fastest flights.
_UNCOMPILED_WORK = 300_000
# The smoothing, as a share of what a stop costs a mission above its fastest flight.
_FIRST_SMOOTHING, _FINE_SMOOTHING, _LAST_SMOOTHING = 0.15, 0.03, 0.012
# How many times the smoothing a route may cost above the cheapest, and still count.
_MARGIN = 16.0
# All stations change at once, so a full step would oscillate.
_DAMPING, _SURCHARGE_STEP = 0.6, 3.0
# A station outside the sample starts at the mean multipliers of so many in it.
_INTERPOLATED = 3
# With fewer multipliers than this, threads cost more than they save.
_INLINE_WORK = 20_000
_MULTIPLIERS_AT_ONCE = 200_000


class Relaxation(NamedTuple):
    bound: float
    multipliers: Floats
    hints: list[tuple[int, Route]]  # Routes that were cheapest at some multipliers on the way.
    surcharge: float = 0.0  # On each new station, to keep to their number.


def relax(
    problem: Problem, solution: Solution, fastest: Sequence[Route], budget: Budget
) -> Relaxation:
    """A bound on every solution that serves as many missions as this one."""
    score, loads, count = problem.score(solution), problem.loads(solution), len(problem.stations)
    flying = problem.missions["fastest"][[route is not None for route in solution]].sum()
    above = max(score.cost - problem.time_cost * flying, 1e-4 * score.cost, 1e-9)
    scale, users = above / max(loads.sum(), 1), loads.sum() / max(np.count_nonzero(loads), 1)
    start = Relaxation(problem.time_bound(score.unserved), np.zeros((len(solution), count)), [])

    def ascend(
        own: Problem, start: Relaxation, first: float, last: float, rounds: int, part: Budget
    ) -> Relaxation:
        smoothing = Cooling(scale * first, scale * last)
        return _DualAscent(own, start, score, users, part).run(smoothing, rounds)

    work = len(solution) * problem.legs.planes[0].size
    if not HAS_NUMBA and work > _UNCOMPILED_WORK:
        return start
    rounds = int(max(_FINE_WORK / work, _FINE_ROUNDS[0]))
    if count < 2 * _COARSE_STATIONS or not budget.seconds_left:
        return ascend(
            problem, start, _FIRST_SMOOTHING, _LAST_SMOOTHING, min(rounds, _ROUNDS), budget
        )

    spread = np.random.default_rng(0).permutation(count)[:_COARSE_STATIONS]
    own = [quick if route is None else route for route, quick in zip(solution, fastest)]
    kept = np.union1d(spread, np.flatnonzero(problem.loads(own)))
    kept = kept[tile_order(problem.stations["xy"][kept])]
    coarse = problem.only_stations(kept, budget.monitor.part(0, 0))
    few = start._replace(multipliers=start.multipliers.take(kept, axis=1))
    rough = ascend(
        coarse, few, _FIRST_SMOOTHING, _FINE_SMOOTHING, _COARSE_ROUNDS, budget.part(0, 0.3)
    )
    _, nearest = cKDTree(coarse.stations["xy"]).query(problem.stations["xy"], _INTERPOLATED)
    carried = sum(rough.multipliers.take(column, axis=1) for column in nearest.T) / _INTERPOLATED
    start = start._replace(multipliers=carried, surcharge=rough.surcharge)
    rounds = min(rounds, _FINE_ROUNDS[1])
    fine = ascend(problem, start, _FINE_SMOOTHING, _LAST_SMOOTHING, rounds, budget.part(0.3, 1))
    hints = [(mission, tuple(kept[list(route)].tolist())) for mission, route in rough.hints]
    return fine._replace(hints=hints + fine.hints)


def surplus(problem: Problem, multipliers: Floats) -> tuple[Floats, float]:
    """What each station gains at these multipliers, and what the best choice gains in all.

    A new station's gain is less that of the one whose place it would take.
    """
    stations = problem.stations
    gains = revenues(multipliers, stations["capacity"]) - stations["cost"]
    new = np.sort(gains[stations["is_new"] > 0])[::-1]
    displaced = max(new[problem.most_new - 1], 0.0) if len(new) >= problem.most_new else 0.0
    gains -= displaced * stations["is_new"]
    return gains, float(np.maximum(gains, 0).sum() + displaced * problem.most_new)


class _DualAscent:
    """Each round solves the missions' shortest paths, and then updates the multipliers."""

    def __init__(
        self, problem: Problem, start: Relaxation, goal: Score, users: float, budget: Budget
    ) -> None:
        self._problem, self._goal, self._users, self._budget = problem, goal, users, budget
        self._multipliers, self._surcharge = start.multipliers, start.surcharge
        self._lower_bound = start.bound
        self._bids, self._costs = (
            np.empty(start.multipliers.shape),
            np.empty(len(start.multipliers)),
        )
        self._routes: list[Route | None] = [None] * len(start.multipliers)

    def run(self, smoothing: Cooling, rounds: int) -> Relaxation:
        """Under a time limit, rounds are skipped so as to keep to it."""
        best, goal = (
            Relaxation(self._lower_bound, np.zeros(self._multipliers.shape), []),
            self._goal,
        )
        hints: dict[tuple[int, Route], None] = {}
        meter, done = replace(self._budget, steps=rounds).start(), 0
        while done < rounds and best.bound < goal.cost * (1 - 1e-7):
            now = smoothing.at(done / (rounds - 1))
            self._each(self._bid, now, range(len(self._routes)))
            if not self._budget.seconds_left:
                break
            ranked = np.sort(self._costs)[: len(self._costs) - goal.unserved]
            bound = ranked.sum() - surplus(self._problem, self._multipliers)[1]
            if bound > best.bound:
                best = Relaxation(float(bound), self._multipliers.copy(), [])
            if 2 * done >= rounds:
                hints.update({(m, route): None for m, route in enumerate(self._routes) if route})
            # The dearest missions are the ones left out, and have that much less to bid.
            self._bids -= np.maximum(self._costs - ranked[-1], 0)[:, None]
            self._update_multipliers(now)
            done = max(done + 1, int(meter.spend(1) * rounds))
        return best._replace(hints=list(hints), surcharge=self._surcharge)

    def _bid(self, smoothing: float, mission: int) -> None:
        problem, multipliers, known = (
            self._problem,
            self._multipliers[mission],
            self._routes[mission],
        )
        limit = np.inf if known is None else problem.priced(mission, known, multipliers)
        weights, ahead, rest = both_ways(problem, mission, multipliers, _MARGIN * smoothing, limit)
        self._costs[mission], self._routes[mission] = ahead.cost, ahead.route
        excess = ahead.arrival + weights.stop_cost + rest - ahead.cost
        own = problem.missions[mission]
        charging = problem.stations["charge_time"].min() / own["endurance"]
        batteries = problem.ends["before"][mission] / (
            own["usable_energy"] * (1 + charging) + own["swap_time"]
        )
        stop = np.minimum(batteries, max(len(ahead.route or ()) - 1, 0)).astype(int)
        self._bids[mission] = multipliers - _softmin_excess(excess, stop, smoothing)

    def _update_multipliers(self, smoothing: float) -> None:
        stations, count = self._problem.stations, len(self._bids)
        cost, built = (
            stations["cost"] + self._surcharge * stations["is_new"],
            np.zeros(len(stations)),
        )
        terms = cost, stations["capacity"].copy(), smoothing, -(_MARGIN - 1) * smoothing, _DAMPING
        batch = _MULTIPLIERS_AT_ONCE // count + 1

        def update(_: float, start: int) -> None:
            room = np.empty(count)
            update_multipliers(
                self._bids, *terms, self._multipliers, built, room, start, start + batch
            )

        self._each(update, smoothing, range(0, len(stations), batch))
        excess = math.log(max(built @ stations["is_new"], 1e-9) / self._problem.most_new)
        step = _SURCHARGE_STEP * smoothing * self._users * np.clip(excess, -1, 1)
        self._surcharge = max(self._surcharge + float(step), 0.0)

    def _each(self, work: Callable[[float, int], None], smoothing: float, items: range) -> None:
        def checked(item: int) -> None:
            self._budget.monitor.check()
            if self._budget.seconds_left:
                work(smoothing, item)

        if self._multipliers.size < _INLINE_WORK:
            for item in items:
                checked(item)
        else:
            in_parallel(checked, items)


def _softmin_excess(excess: Floats, stop: Ints, smoothing: float) -> Floats:
    """``-smoothing * log`` of the chance that a mission uses each station.

    Stations compete with those that would be the same ``stop`` on its way.
    """
    near = excess < _MARGIN * smoothing
    choices = np.bincount(stop[near], np.exp(-excess[near] / smoothing), stop.max() + 1)
    return (
        np.where(near, excess, _MARGIN * smoothing)
        + smoothing * np.log(np.maximum(choices, 1))[stop]
    )
