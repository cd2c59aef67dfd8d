"""Ruin and recreate: takes the missions of a move out, and reinserts them in random order.

The acceptance threshold is drawn first, so that it bounds each search and ends a bad move early.
"""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints
from ...common.rows import Records
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below
from ..labels import find_route
from ..problem import END, Problem
from .moves import Hints, propose
from .state import KEPT, TRIAL, State, add_once, apply_route, keep_or_undo


@lean_kernel
def try_moves(
    problem: Problem, state: State, hints: Hints, rng: Ints, temperature: float, steps: int
) -> int:
    """Until about ``steps`` missions have been rerouted. Returns how many."""
    counters, stations, time_cost, done = state.counters, problem.stations, problem.time_cost, 0
    while done < steps:
        slack = _slack(stations, state) if propose(problem, state, hints, rng) else 0.0
        threshold, taken = counters["kept"] + allowance(rng, temperature), counters["moved"]
        _shuffle_moved(state, rng)
        estimate = 0.0
        for turn in range(taken):
            apply_route(stations, time_cost, state, state.moved[turn], -1)
            estimate += time_cost * _estimated_seconds(problem.missions, state, state.moved[turn])
        turn, scanned = 0, 0
        while turn < counters["moved"]:
            mission, limit = state.moved[turn], counters["trial"]
            if turn < taken:
                estimate -= time_cost * _estimated_seconds(problem.missions, state, mission)
                limit = threshold + slack - counters["trial"] - estimate
            else:
                apply_route(stations, time_cost, state, mission, -1)
                limit = (limit - counters["trial"]) * (1 + 1e-6)
            state.stops[TRIAL, mission, 0], state.seconds[TRIAL, mission] = END, np.inf
            if limit > 0:
                state.seconds[TRIAL, mission] = find_route(
                    problem,
                    state.labels,
                    state.offers,
                    state.eligible[: counters["eligible"]],
                    mission,
                    min(limit, counters["penalty"]),
                    problem.most_new - counters["new"],
                    state.stops[TRIAL, mission],
                )
            apply_route(stations, time_cost, state, mission, 1)
            turn += 1
            if turn == counters["moved"] and counters["trial"] < threshold + slack:
                scanned = _add_next_user(problem.ends, state, scanned)
        done += 1 + counters["moved"]
        keep_or_undo(stations, time_cost, state, counters["trial"] < threshold)
    return done


@lean_kernel
def _slack(stations: Records, state: State) -> float:
    """A new station may be worth its cost only to the missions that take it up afterwards."""
    counters, dearest = state.counters, 0.0
    for index in range(counters["built"], counters["eligible"]):
        dearest = max(dearest, stations[state.eligible[index]]["cost"])
    return dearest + counters["penalty"] * int(counters["kept"] / counters["penalty"])


@lean_kernel
def _shuffle_moved(state: State, rng: Ints) -> None:
    """An unserved mission at the head of the list keeps first pick of the stations."""
    moved, first = state.moved, int(state.seconds[KEPT, state.moved[0]] == np.inf)
    for last in range(first + 1, state.counters["moved"]):
        other = first + below(rng, last + 1 - first)
        moved[last], moved[other] = moved[other], moved[last]


@lean_kernel
def _estimated_seconds(missions: Records, state: State, mission: int) -> float:
    """An optimistic estimate of a mission's next route, by which a bad move is given up early."""
    kept = state.seconds[KEPT, mission]
    return 0.5 * (kept + missions[mission]["fastest"]) if kept < np.inf else 0.0


@lean_kernel
def _add_next_user(ends: Records, state: State, scanned: int) -> int:
    """Move the next mission that a newly built station may speed up or serve, if there is one.

    ``scanned`` counts the pairs of such a station and a mission that were looked at. Returns it.
    """
    counters, count = state.counters, len(state.moved)
    for index in range(counters["built"] + scanned // count, counters["eligible"]):
        station, moved = state.eligible[index], counters["moved"]
        if state.offers[station]["price"] == 0 and state.offers[station]["load"]:
            for mission in range(scanned % count, count):
                least = ends[mission, station]["before"] + ends[mission, station]["after"]
                if least < state.seconds[TRIAL, mission]:
                    counters["moved"] = add_once(state.moved, moved, mission)
                    if counters["moved"] > moved:
                        return (index - counters["built"]) * count + mission + 1
        scanned = 0
    return 0
