"""A plan under search, which takes a change on trial and can undo it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .problem import Problem, Routes

# Ends a row of stations; alone in a row, it means that the mission is unserved.
END = -1


class Table(NamedTuple):
    stops: Ints  # A row for each mission.
    time: Floats

    def routes(self) -> Routes:
        return [tuple(row[: row.index(END)]) or None for row in self.stops.tolist()]


class State(NamedTuple):
    trial: Table
    kept: Table
    best: Table
    load: Ints
    asking: Floats  # What the move on trial asks for building each station.
    prices: Floats  # What a further mission pays there: 0 once built, infinite once full.
    pool: Ints  # The stations built, then those that the move on trial offers.
    moved: Ints  # The missions that the move on trial reroutes.
    counts: Ints  # Indexed by BUILT, POOLED and MOVED.
    costs: Floats  # Indexed by TRIAL, KEPT, BEST and PENALTY.


BUILT, POOLED, MOVED = range(3)
TRIAL, KEPT, BEST, PENALTY = range(4)


def as_rows(routes: Routes, width: int) -> Ints:
    rows = np.full((len(routes), width), END, np.int64)
    for row, route in zip(rows, routes):
        row[: len(route or ())] = route or ()
    return rows


def new_state(problem: Problem, routes: Routes, width: int, penalty: float) -> State:
    """``penalty`` is the cost of an unserved mission; a route has fewer stops than ``width``."""
    stops = as_rows(routes, width)
    time = np.array([problem.time(m, route) if route else 0.0 for m, route in enumerate(routes)])
    load = np.bincount(stops[stops != END], minlength=problem.station_count).astype(np.int64)
    cost = problem.stations.cost
    prices = np.where(load >= problem.stations.capacity, np.inf, np.where(load > 0, 0.0, cost))
    built = np.flatnonzero(load)
    pool = np.zeros(problem.station_count, np.int64)
    pool[: len(built)] = built
    unserved, total = problem.rank(routes)
    total += unserved * penalty
    trial, kept, best = (Table(stops.copy(), time.copy()) for _ in range(3))
    return State(
        trial,
        kept,
        best,
        load,
        cost.copy(),
        prices,
        pool,
        np.zeros(len(routes), np.int64),
        np.array([len(built), len(built), 0], np.int64),
        np.array([total, total, total, penalty]),
    )


@lean_kernel
def book(problem: Problem, state: State, mission: int, change: int) -> None:
    """Enter the mission's trial route in the loads, prices and cost (+1), or strike it out (-1)."""
    stops, load, prices, asking = state.trial.stops, state.load, state.prices, state.asking
    cost, capacity = problem.stations.cost, problem.stations.capacity
    amount = problem.time_cost * state.trial.time[mission]
    if stops[mission, 0] == END:
        amount = state.costs[PENALTY]
    for index in range(stops.shape[1]):
        station = stops[mission, index]
        if station == END:
            break
        load[station] += change
        if load[station] == max(change, 0):
            amount += cost[station]
        if load[station] >= capacity[station]:
            prices[station] = np.inf
        else:
            prices[station] = 0.0 if load[station] else asking[station]
    state.costs[TRIAL] += change * amount


@lean_kernel
def copy_route(source: Table, target: Table, mission: int) -> None:
    target.time[mission] = source.time[mission]
    for index in range(source.stops.shape[1]):
        target.stops[mission, index] = source.stops[mission, index]
        if source.stops[mission, index] == END:
            break


@lean_kernel
def add_once(values: Ints, count: int, value: int) -> int:
    """Append to the first ``count`` values unless it is among them; gives the new count."""
    for index in range(count):
        if values[index] == value:
            return count
    values[count] = value
    return count + 1


@lean_kernel
def offer(state: State, station: int, price: float) -> None:
    """Let the move on trial build a station at this price."""
    state.counts[POOLED] = add_once(state.pool, state.counts[POOLED], station)
    state.asking[station] = price
    if state.load[station] == 0:
        state.prices[station] = price


@lean_kernel
def conclude(problem: Problem, state: State, accepted: bool) -> None:
    """Keep or undo the move on trial."""
    trial, kept, costs, counts = state.trial, state.kept, state.costs, state.counts
    pool, load, cost = state.pool, state.load, problem.stations.cost
    for mission in state.moved[: counts[MOVED]]:
        if accepted:
            copy_route(trial, kept, mission)
        else:
            book(problem, state, mission, -1)
            copy_route(kept, trial, mission)
            book(problem, state, mission, 1)
    costs[TRIAL] = costs[KEPT] = costs[TRIAL] if accepted else costs[KEPT]
    if costs[KEPT] < costs[BEST]:
        costs[BEST] = costs[KEPT]
        for mission in range(len(kept.time)):
            copy_route(kept, state.best, mission)
    built = 0
    for index in range(counts[POOLED]):
        station = pool[index]
        state.asking[station] = cost[station]
        if load[station]:
            pool[built] = station
            built += 1
        else:
            state.prices[station] = cost[station]
    counts[BUILT], counts[POOLED], counts[MOVED] = built, built, 0
