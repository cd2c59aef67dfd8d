"""The cheapest route for every set of sites that one drone can serve, by dynamic programming."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import HAS_NUMBA, lean_kernel
from .fronts import COLUMNS, EVERY_FIELD, PARENT, TIME, VALUE, Front, store
from .label import take_off
from .links import Links, links_between, new_links
from .pareto import CRITERIA
from .placement import advance
from .problem import CLOSE, LOAD, Problem, Route

MOST_SITES = 50
# Fifteen sites without windows need 360,360 moves in their widest layer.
_MOST_MOVES = 400_000
_MOST_MOVES_IN_ALL = 4_000_000
_MOST_LABELS = 4_000_000
_WIDTH = 2048
_LINK_WIDTH = 512
_SLICE = 200 if HAS_NUMBA else 1


class TooLarge(Exception):
    """The job has too many routes to list."""


class States(NamedTuple):
    """Starts of routes with equally many sites; each has a front, and its best row home."""

    visited: Ints  # a bit for each site
    last: Ints
    start: Ints
    size: Ints
    cost: Floats
    best: Ints


class Moves(NamedTuple):
    """From ``start[state]`` up to the next start, ``source`` lists the states that lead to it."""

    start: Ints
    source: Ints


def list_routes(problem: Problem, check: Callable[[], None]) -> list[Route]:
    pairs = len(problem.tasks) ** 2
    links = new_links(problem, _LINK_WIDTH, problem.near_pads.shape[1], min(pairs, 4096))
    # With many stations, finding the links inside a slice would hold up a cancel.
    for origin, target in permutations(range(problem.site_count), 2):
        check()
        links_between(problem, links, origin, target)
    cheapest: dict[int, Route] = {}
    moves_left = _MOST_MOVES_IN_ALL
    for base in problem.bases:
        for moves, routes in _layers(problem, links, base, check):
            for visited, route in routes:
                if visited not in cheapest or route.cost < cheapest[visited].cost:
                    cheapest[visited] = route
            moves_left -= moves
            if moves_left < 0 or links.size.max() == _LINK_WIDTH:
                raise TooLarge
    return list(cheapest.values())


def _layers(
    problem: Problem, links: Links, base: int, check: Callable[[], None]
) -> Iterator[tuple[int, list[tuple[int, Route]]]]:
    """For each number of sites, the moves made and the routes found."""
    rows = np.empty((1, COLUMNS))
    store(problem.rules, rows, 0, take_off(problem.rules, False))
    states = _new_states(np.zeros(1, np.int64), np.full(1, base, np.int64))
    states.size[0] = 1
    orders = np.zeros((1, 0), np.int8)  # the sites behind each row
    while len(states.last):
        grown, moves = _next_states(problem, states, rows)
        old, used = len(rows), len(rows)
        for first in range(0, len(grown.last), _SLICE):
            check()
            if used + (_SLICE + 1) * (_WIDTH + 1) > len(rows):
                rows = _enlarged(rows, used)
            used = _fill(problem, links, base, rows, states, grown, moves, first, used)
            if used > _MOST_LABELS or grown.size[first : first + _SLICE].max() == _WIDTH:
                raise TooLarge
        rows = rows[old:used].copy()
        states = States._make(column[grown.size > 0] for column in grown)
        states = states._replace(start=states.start - old)
        last = np.repeat(states.last, states.size).astype(np.int8)
        orders = np.column_stack([orders[rows[:, PARENT].astype(int)], last])
        by_cost = np.lexsort((states.cost, states.visited))
        chosen = by_cost[np.unique(states.visited[by_cost], return_index=True)[1]]
        routes = [
            (
                int(states.visited[i]),
                Route(base, tuple(orders[states.best[i] - old].tolist()), float(states.cost[i])),
            )
            for i in chosen
        ]
        yield len(moves.source), routes


def _new_states(visited: Ints, last: Ints) -> States:
    start, size, best = np.zeros((3, len(last)), np.int64)
    return States(visited, last, start, size, np.zeros(len(last)), best)


def _enlarged(rows: Floats, used: int) -> Floats:
    larger = np.empty((2 * used + 2 * (_SLICE + 1) * (_WIDTH + 1), COLUMNS))
    larger[:used] = rows[:used]
    return larger


def _next_states(problem: Problem, states: States, rows: Floats) -> tuple[States, Moves]:
    sites, rules = np.arange(problem.site_count), problem.rules
    closes, loads = problem.tasks[sites, CLOSE], problem.tasks[sites, LOAD]
    seen = (states.visited[:, None] >> sites & 1).astype(bool)
    earliest = np.minimum.reduceat(rows[:, TIME], states.start)
    arrival = earliest[:, None] + problem.length[:, sites][states.last] * rules.pace
    fits = (seen @ loads)[:, None] + loads <= rules.payload
    source, site = np.nonzero(~seen & fits & (arrival <= closes))
    if len(source) > _MOST_MOVES:
        raise TooLarge
    keys = (states.visited[source] | 1 << site) << 6 | site
    order = np.argsort(keys, kind="stable")
    keys, start = np.unique(keys[order], return_index=True)
    return _new_states(keys >> 6, keys & 63), Moves(np.r_[start, len(order)], source[order])


@lean_kernel
def _fill(
    problem: Problem,
    links: Links,
    base: int,
    rows: Floats,
    states: States,
    grown: States,
    moves: Moves,
    first: int,
    used: int,
) -> int:
    """Label a slice of the grown states; returns the rows then in use."""
    depth = EVERY_FIELD if problem.rules.time_cost > 0 else CRITERIA
    for state in range(first, min(first + _SLICE, len(grown.last))):
        site, front = grown.last[state], Front(used, 0)
        for move in range(moves.start[state], moves.start[state + 1]):
            source = moves.source[move]
            before, origin = Front(states.start[source], states.size[source]), states.last[source]
            size = advance(problem, links, rows, before, front, origin, site, False, _WIDTH, depth)
            front = Front(used, size)
            if size == _WIDTH:
                break
        home = Front(used + front.size, 0)
        # A drone that cannot get home from here cannot do so after more sites either.
        if front.size == _WIDTH or advance(
            problem, links, rows, front, home, site, base, False, 4, CRITERIA
        ):
            grown.start[state], grown.size[state] = used, front.size
            grown.cost[state], grown.best[state] = rows[home.start, VALUE], rows[home.start, PARENT]
            used += front.size
    return used
