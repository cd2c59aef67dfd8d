"""What a search keeps of the plans that it meets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..solving.jit import lean_kernel
from .problem import TIE, Problem
from .routes import Routes, Snapshot, count_visited, save, snapshot

_MISSED, _COST, _STATIONS, _TOTAL = 0, 1, 2, 3


class Finds(NamedTuple):
    """The best plan by the true cost, and the least longest tour for each number of stations."""

    best: Snapshot
    score: Floats
    front: Floats

    @property
    def is_empty(self) -> bool:
        return bool(np.isinf(self.score[_COST]))


def new_finds(problem: Problem, routes: Routes) -> Finds:
    cells = len(problem.work) - problem.first_cell
    return Finds(snapshot(routes), np.full(4, np.inf), np.full(cells + 1, np.inf))


@lean_kernel
def note(problem: Problem, routes: Routes, finds: Finds) -> None:
    """Keep a flyable plan if it is the best, by the rule of ``Score.beats``."""
    missed = problem.sites - count_visited(routes.visits[: problem.sites])
    stations = count_visited(routes.visits[problem.first_cell :])
    longest, total, best = routes.length[longest_of(routes.length)], 0.0, finds.score
    for length in routes.length:
        total += length
    cost = longest + problem.worth * stations
    if missed > best[_MISSED]:
        return
    if missed < best[_MISSED]:
        better = True
        for count in range(len(finds.front)):
            finds.front[count] = np.inf
    elif abs(cost - best[_COST]) > TIE:
        better = cost < best[_COST]
    elif stations != best[_STATIONS]:
        better = stations < best[_STATIONS]
    else:
        better = total < best[_TOTAL] - TIE
    finds.front[stations] = min(finds.front[stations], longest)
    if better:
        best[_MISSED], best[_COST], best[_STATIONS], best[_TOTAL] = missed, cost, stations, total
        for drone in range(len(routes.size)):
            save(routes, drone, finds.best)


@lean_kernel
def longest_of(lengths: Floats) -> int:
    longest = 0
    for drone in range(len(lengths)):
        if lengths[drone] > lengths[longest]:
            longest = drone
    return longest
