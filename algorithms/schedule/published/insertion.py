"""The paper's five insertion operators. They heed windows and payload, but not the battery."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...routing.problem import Problem, flight_between
from ...solving.jit import lean_kernel

# A tour without platforms: its base, then its targets.
Bare = tuple[int, tuple[int, ...]]

# A drone that arrives at t, by ``latest``, is home at max(t + ``rest``, ``finish``).
_TIMES = np.dtype([(name, "f8") for name in ("leave", "latest", "rest", "finish")])
# Regret-3 needs the three cheapest positions in each tour.
_RANKS = 3
# Of a detour: small enough only to choose among equal delays.
_TIE_SHARE = 1e-9


class Insertion(IntEnum):
    GREEDY = 0
    REGRET_2 = 1
    REGRET_3 = 2
    TIME_BASED = 3
    ZONE = 4


class Board(NamedTuple):
    paths: Ints  # a row for each tour, with its base at both ends
    sizes: Ints  # of those rows; 0 for a tour not yet opened
    allowed: Bools
    times: Any  # scratch for one tour
    costs: Floats  # the three cheapest places of each target in each tour
    places: Ints  # the cheapest of them


def insert_targets(
    problem: Problem,
    tours: list[Bare],
    targets: list[int],
    operator: Insertion,
    in_zone: Bools,
    home: Ints,
) -> list[Bare]:
    """A target that fits nowhere opens a tour from its ``home`` base."""
    rows = len(tours) + len(targets)
    width = max((len(sites) for _, sites in tours), default=0) + len(targets) + 2
    board = Board(
        np.zeros((rows, width), np.int64),
        np.zeros(rows, np.int64),
        np.ones(rows, bool),
        np.zeros(width, _TIMES),
        np.full((len(targets), rows, _RANKS), np.inf),
        np.zeros((len(targets), rows), np.int64),
    )
    for row, (base, sites) in enumerate(tours):
        board.sizes[row] = len(sites) + 2
        board.paths[row, : len(sites) + 2] = base, *sites, base
        if operator == Insertion.ZONE:
            board.allowed[row] = in_zone[list(sites)].any()
    regret = int(operator) if operator < Insertion.TIME_BASED else 0
    by_time = operator >= Insertion.TIME_BASED
    _insert_all(problem, board, np.array(targets, np.int64), home, len(tours), regret, by_time)
    paths = (path[:size].tolist() for path, size in zip(board.paths, board.sizes) if size)
    return [(path[0], tuple(path[1:-1])) for path in paths]


@lean_kernel
def _insert_all(
    problem: Problem,
    board: Board,
    targets: Ints,
    home: Ints,
    tours: int,
    regret: int,
    by_time: bool,
) -> None:
    for tour in range(tours):
        _price_tour(problem, board, targets, tour, by_time)
    for _ in range(len(targets)):
        chosen, tour = _pick(board, targets, tours, regret, True)
        if tour < 0:
            chosen, tour = _pick(board, targets, tours, regret, False)
        target, place = targets[chosen], 1
        if tour < 0:
            tour, tours = tours, tours + 1
            board.paths[tour, 0] = board.paths[tour, 1] = home[target]
            board.sizes[tour] = 2
        else:
            place = board.places[chosen, tour]
        for position in range(board.sizes[tour], place, -1):
            board.paths[tour, position] = board.paths[tour, position - 1]
        board.paths[tour, place] = target
        board.sizes[tour] += 1
        targets[chosen] = -1
        _price_tour(problem, board, targets, tour, by_time)


@lean_kernel
def _pick(board: Board, targets: Ints, tours: int, regret: int, zoned: bool) -> tuple[int, int]:
    """The next target to insert, and its tour or -1."""
    chosen, chosen_tour, urgency, lowest = -1, -1, -1.0, math.inf
    for index in range(len(targets)):
        if targets[index] < 0:
            continue
        three, best_tour = (math.inf, math.inf, math.inf), -1
        for tour in range(tours):
            if board.allowed[tour] or not zoned:
                if board.costs[index, tour, 0] < three[0]:
                    best_tour = tour
                for rank in range(_RANKS):
                    three = _lowest_three(three, board.costs[index, tour, rank])
        loss = three[regret] - three[0] if best_tour >= 0 else -1.0
        if chosen < 0 or loss > urgency or (loss == urgency and three[0] < lowest):
            chosen, chosen_tour, urgency, lowest = index, best_tour, loss, three[0]
    return chosen, chosen_tour


@lean_kernel
def _lowest_three(three: tuple[float, float, float], cost: float) -> tuple[float, float, float]:
    first, second, third = three
    return min(first, cost), min(second, max(first, cost)), min(third, max(second, cost))


@lean_kernel
def _price_tour(problem: Problem, board: Board, targets: Ints, tour: int, by_time: bool) -> None:
    tasks, flights = problem.tasks, problem.flights
    path, size, times = board.paths[tour], board.sizes[tour], board.times
    weight = _time_tour(problem, path, size, times)
    for index in range(len(targets)):
        target, three = targets[index], (math.inf, math.inf, math.inf)
        if target >= 0 and weight + tasks[target]["load"] <= problem.rules.payload:
            for place in range(1, size):
                inward, outward = (
                    flight_between(flights, path[place - 1], target),
                    flight_between(flights, target, path[place]),
                )
                start = max(times[place - 1]["leave"] + inward.seconds, tasks[target]["opens"])
                arrival = start + tasks[target]["work"] + outward.seconds
                if start > tasks[target]["closes"] or arrival > times[place]["latest"]:
                    continue
                cost = inward.length + outward.length
                cost -= flights.length[path[place - 1], path[place]]
                if by_time:
                    finish = max(arrival + times[place]["rest"], times[place]["finish"])
                    # Waiting absorbs many delays, and the detour then settles the tie.
                    cost = finish - times[size - 1]["leave"] + _TIE_SHARE * cost
                if cost < three[0]:
                    board.places[index, tour] = place
                three = _lowest_three(three, cost)
        for rank in range(_RANKS):
            board.costs[index, tour, rank] = three[rank]


@lean_kernel
def _time_tour(problem: Problem, path: Ints, size: int, times: Any) -> float:
    """Fill in ``times`` and return the load."""
    tasks, flights = problem.tasks, problem.flights
    weight = times[0]["leave"] = 0.0
    for position in range(1, size):
        place = path[position]
        arrival = times[position - 1]["leave"] + flights.seconds[path[position - 1], place]
        times[position]["leave"] = max(arrival, tasks[place]["opens"]) + tasks[place]["work"]
        weight += tasks[place]["load"]
    latest, rest, finish = problem.rules.horizon, 0.0, 0.0
    for position in range(size - 1, 0, -1):
        place = path[position]
        if position < size - 1:
            onward = tasks[place]["work"] + flights.seconds[place, path[position + 1]]
            latest, rest = min(latest - onward, tasks[place]["closes"]), rest + onward
            finish = max(finish, tasks[place]["opens"] + rest)
        times[position]["latest"], times[position]["rest"] = latest, rest
        times[position]["finish"] = finish
    return weight
