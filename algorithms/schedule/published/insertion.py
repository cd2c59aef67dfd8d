"""The paper's five insertion operators. They heed windows and payload, but not the battery."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...solving.jit import lean_kernel
from ..problem import CLOSE, LOAD, OPEN, WORK, Problem

# A route without platforms: its base, then its targets.
Bare = tuple[int, tuple[int, ...]]

_LEAVE, _LATEST, _REST, _FINISH = range(4)


class Insertion(IntEnum):
    GREEDY = 0
    REGRET_2 = 1
    REGRET_3 = 2
    TIME_BASED = 3
    ZONE = 4


class Board(NamedTuple):
    paths: Ints  # a row for each route, with its base at both ends
    sizes: Ints  # of those rows; 0 for a route not yet opened
    allowed: Bools
    times: Floats  # scratch for one route: _LEAVE, _LATEST, _REST, _FINISH
    costs: Floats  # the three cheapest places of each target in each route
    places: Ints  # the cheapest of them


def insert_targets(
    problem: Problem,
    routes: list[Bare],
    targets: list[int],
    operator: Insertion,
    in_zone: Bools,
    home: Ints,
) -> list[Bare]:
    """A target that fits nowhere opens a route from its ``home`` base."""
    rows = len(routes) + len(targets)
    width = max((len(sites) for _, sites in routes), default=0) + len(targets) + 2
    board = Board(
        np.zeros((rows, width), np.int64),
        np.zeros(rows, np.int64),
        np.ones(rows, bool),
        np.zeros((width, 4)),
        np.full((len(targets), rows, 3), np.inf),
        np.zeros((len(targets), rows), np.int64),
    )
    for row, (base, sites) in enumerate(routes):
        board.sizes[row] = len(sites) + 2
        board.paths[row, : len(sites) + 2] = base, *sites, base
        if operator == Insertion.ZONE:
            board.allowed[row] = in_zone[list(sites)].any()
    regret = int(operator) if operator < Insertion.TIME_BASED else 0
    by_time = operator >= Insertion.TIME_BASED
    _insert_all(problem, board, np.array(targets, np.int64), home, len(routes), regret, by_time)
    paths = (path[:size].tolist() for path, size in zip(board.paths, board.sizes) if size)
    return [(path[0], tuple(path[1:-1])) for path in paths]


@lean_kernel
def _insert_all(
    problem: Problem,
    board: Board,
    targets: Ints,
    home: Ints,
    routes: int,
    regret: int,
    by_time: bool,
) -> None:
    for route in range(routes):
        _price_route(problem, board, targets, route, by_time)
    for _ in range(len(targets)):
        chosen, route = _pick(board, targets, routes, regret, True)
        if route < 0:
            chosen, route = _pick(board, targets, routes, regret, False)
        target, place = targets[chosen], 1
        if route < 0:
            route, routes = routes, routes + 1
            board.paths[route, 0] = board.paths[route, 1] = home[target]
            board.sizes[route] = 2
        else:
            place = board.places[chosen, route]
        for position in range(board.sizes[route], place, -1):
            board.paths[route, position] = board.paths[route, position - 1]
        board.paths[route, place] = target
        board.sizes[route] += 1
        targets[chosen] = -1
        _price_route(problem, board, targets, route, by_time)


@lean_kernel
def _pick(board: Board, targets: Ints, routes: int, regret: int, zoned: bool) -> tuple[int, int]:
    """The next target to insert, and its route or -1."""
    chosen, chosen_route, urgency, lowest = -1, -1, -1.0, math.inf
    for index in range(len(targets)):
        if targets[index] < 0:
            continue
        three, best_route = (math.inf, math.inf, math.inf), -1
        for route in range(routes):
            if board.allowed[route] or not zoned:
                if board.costs[index, route, 0] < three[0]:
                    best_route = route
                for rank in range(3):
                    three = _lowest_three(three, board.costs[index, route, rank])
        loss = three[regret] - three[0] if best_route >= 0 else -1.0
        if chosen < 0 or loss > urgency or (loss == urgency and three[0] < lowest):
            chosen, chosen_route, urgency, lowest = index, best_route, loss, three[0]
    return chosen, chosen_route


@lean_kernel
def _lowest_three(three: tuple[float, float, float], cost: float) -> tuple[float, float, float]:
    first, second, third = three
    return min(first, cost), min(second, max(first, cost)), min(third, max(second, cost))


@lean_kernel
def _price_route(problem: Problem, board: Board, targets: Ints, route: int, by_time: bool) -> None:
    tasks, length, pace = problem.tasks, problem.length, problem.rules.pace
    path, size, times = board.paths[route], board.sizes[route], board.times
    weight = _time_route(problem, path, size, times)
    for index in range(len(targets)):
        target, three = targets[index], (math.inf, math.inf, math.inf)
        if target >= 0 and weight + tasks[target, LOAD] <= problem.rules.payload:
            for place in range(1, size):
                inward, outward = length[target, path[place - 1]], length[target, path[place]]
                start = max(times[place - 1, _LEAVE] + inward * pace, tasks[target, OPEN])
                arrival = start + tasks[target, WORK] + outward * pace
                if start > tasks[target, CLOSE] or arrival > times[place, _LATEST]:
                    continue
                cost = inward + outward - length[path[place - 1], path[place]]
                if by_time:
                    finish = max(arrival + times[place, _REST], times[place, _FINISH])
                    # Waiting absorbs many delays, and the detour then settles the tie.
                    cost = finish - times[size - 1, _LEAVE] + 1e-9 * cost
                if cost < three[0]:
                    board.places[index, route] = place
                three = _lowest_three(three, cost)
        for rank in range(3):
            board.costs[index, route, rank] = three[rank]


@lean_kernel
def _time_route(problem: Problem, path: Ints, size: int, times: Floats) -> float:
    """Fill in ``times`` and return the load.

    A drone that arrives at ``t``, by _LATEST, is home at ``max(t + _REST, _FINISH)``.
    """
    tasks, pace = problem.tasks, problem.rules.pace
    weight = times[0, _LEAVE] = 0.0
    for position in range(1, size):
        place = path[position]
        arrival = times[position - 1, _LEAVE] + problem.length[path[position - 1], place] * pace
        times[position, _LEAVE] = max(arrival, tasks[place, OPEN]) + tasks[place, WORK]
        weight += tasks[place, LOAD]
    latest, rest, finish = problem.rules.horizon, 0.0, 0.0
    for position in range(size - 1, 0, -1):
        place = path[position]
        if position < size - 1:
            onward = tasks[place, WORK] + problem.length[place, path[position + 1]] * pace
            latest, rest = min(latest - onward, tasks[place, CLOSE]), rest + onward
            finish = max(finish, tasks[place, OPEN] + rest)
        times[position, _LATEST], times[position, _REST] = latest, rest
        times[position, _FINISH] = finish
    return weight
