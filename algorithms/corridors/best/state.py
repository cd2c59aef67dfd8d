"""A solution under search, which takes a move on trial and can undo it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.rows import Records
from ...solving.counters import Counters, new_counters
from ...solving.jit import lean_kernel
from ..labels import Labels, new_labels, offers_at
from ..problem import END, Problem, Solution, as_rows

# The versions of the routes.
_VERSIONS = 3
TRIAL, KEPT, BEST = range(_VERSIONS)


class State(NamedTuple):
    stops: Ints  # By version and mission.
    seconds: Floats  # Likewise; inf for a mission that is unserved.
    offers: Records
    eligible: Ints  # The stations built, then those that the move on trial offers.
    moved: Ints  # The missions that the move on trial reroutes.
    labels: Labels
    counters: Counters

    def solution(self, version: int) -> Solution:
        rows = zip(self.stops[version].tolist(), self.seconds[version])
        return [tuple(row[: row.index(END)]) if time < np.inf else None for row, time in rows]


def new_state(problem: Problem, solution: Solution, width: int, penalty: float) -> State:
    """``penalty`` is the cost of an unserved mission; a route has fewer stops than ``width``."""
    seconds = [np.inf if r is None else problem.seconds(m, r) for m, r in enumerate(solution)]
    loads, score = problem.loads(solution), problem.score(solution)
    built, cost = int(np.count_nonzero(loads)), float(score.cost + score.unserved * penalty)
    return State(
        np.tile(as_rows(solution, width), (_VERSIONS, 1, 1)),
        np.tile(seconds, (_VERSIONS, 1)),
        offers_at(problem, loads),
        np.argsort(loads == 0, kind="stable"),
        np.zeros(len(solution), np.int64),
        new_labels(len(loads)),
        new_counters(
            **{"built": built, "eligible": built, "moved": 0, "new": problem.new_count(loads)},
            **{"trial": cost, "kept": cost, "best": cost, "penalty": penalty},
        ),
    )


@lean_kernel
def apply_route(
    stations: Records, time_cost: float, state: State, mission: int, change: int
) -> None:
    """Enter the mission's trial route in the loads, prices and cost (+1), or strike it out (-1)."""
    counters, seconds = state.counters, state.seconds[TRIAL, mission]
    amount, index = time_cost * seconds if seconds < np.inf else counters["penalty"], 0
    while state.stops[TRIAL, mission, index] != END:
        terms = stations[state.stops[TRIAL, mission, index]]
        offer = state.offers[state.stops[TRIAL, mission, index]]
        offer["load"] += change
        if offer["load"] == (change > 0):
            amount += terms["cost"]
            counters["new"] += change * terms["is_new"]
        offer["price"] = 0.0 if offer["load"] else offer["opening_cost"]
        if offer["load"] >= terms["capacity"]:
            offer["price"] = np.inf
        index += 1
    counters["trial"] += change * amount


@lean_kernel
def add_once(values: Ints, count: int, value: int) -> int:
    """Append to the first ``count`` values unless it is among them; gives the new count."""
    for index in range(count):
        if values[index] == value:
            return count
    values[count] = value
    return count + 1


@lean_kernel
def keep_or_undo(stations: Records, time_cost: float, state: State, accepted: bool) -> None:
    """Keep or undo the move on trial."""
    counters, eligible = state.counters, state.eligible
    for index in range(counters["moved"]):
        mission = state.moved[index]
        if accepted:
            _copy_route(state.stops, state.seconds, mission, TRIAL, KEPT)
        else:
            apply_route(stations, time_cost, state, mission, -1)
            _copy_route(state.stops, state.seconds, mission, KEPT, TRIAL)
            apply_route(stations, time_cost, state, mission, 1)
    counters["trial"] = counters["kept"] = counters["trial"] if accepted else counters["kept"]
    if counters["kept"] < counters["best"]:
        counters["best"] = counters["kept"]
        for mission in range(len(state.moved)):
            _copy_route(state.stops, state.seconds, mission, KEPT, BEST)
    built = 0
    for index in range(counters["eligible"]):
        offer = state.offers[eligible[index]]
        offer["opening_cost"] = stations[eligible[index]]["cost"]
        if offer["load"]:
            eligible[built] = eligible[index]
            built += 1
        else:
            offer["price"] = offer["opening_cost"]
    counters["built"], counters["eligible"], counters["moved"] = built, built, 0


@lean_kernel
def _copy_route(stops: Ints, seconds: Floats, mission: int, source: int, target: int) -> None:
    seconds[target, mission] = seconds[source, mission]
    for index in range(stops.shape[2]):
        stops[target, mission, index] = stops[source, mission, index]
        if stops[source, mission, index] == END:
            break
