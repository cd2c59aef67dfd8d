"""Method 0's stages. The other methods begin with its start.

The objective is lexicographic: the most weight served, the fewest stations if COUNT is 0, and the
least weighted time. Construction is followed by a search for each, the Lagrangian bound, and a
brief branch and bound.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...solving.budget import Budget
from ..bound.lagrangian import relax
from ..exact.solve import prove, prove_fewest
from ..layout import Layout
from ..problem import Solution
from ..searcher import Searcher, Stream
from .construction import construct, drop_cheapest, extend
from .searches import fewest_stations, least_time, most_weight

_POLISHING_ROUNDS, _POLISHED_PER_STATION, _POLISHED_BESIDES = 2, 4, 40


def start(searcher: Searcher) -> None:
    """Find a solution that serves all with few enough stations, or else as much as they can."""
    stream = searcher.stream(searcher.budget(math.inf, 1, 0, 0))
    searcher.restart(construct(searcher.hub_sets.first, stream), fewest=True)
    built, most = len(searcher.best.stations), searcher.most
    # Where COUNT is far too small, this only finds the number to advise.
    time_share = 0.4 if searcher.fewest or built <= 1.5 * most + 2 else 0.1
    _reduce(searcher, searcher.budget(searcher.steps(built, 1 / 3), time_share, 0, 0.3))
    if not searcher.fewest and len(searcher.best.stations) > most:
        prove_fewest(searcher)
    searcher.enough = len(searcher.best.stations)

    too_many = searcher.enough > searcher.count
    searcher.restart(_trimmed(searcher, stream) if too_many else searcher.best, searcher.fewest)
    if too_many and most:
        _serve_more(searcher, searcher.budget(searcher.steps(most, 1 / 2) / 2, 0.4, 0.3, 0.4))
        searcher.restart(searcher.best, searcher.fewest)
    elif most > (room := max(searcher.hub_sets.most_stations, searcher.enough)):
        searcher.most = room
        searcher.monitor.warn(
            f"On a job of this size the search places at most {room:,} new stations. Split the "
            "job by area to place more."
        )


def solve(searcher: Searcher) -> None:
    """Search for a fixed time and try to prove the result; then use any time limit to its end."""
    if (ideal := searcher.ideal) is not None:
        searcher.incumbent.offer(ideal, "Search")
        searcher.proven = True
        return
    timed = bool(searcher.search.time_limit)
    end = 0.5 if timed else 0.95
    _lower_time(searcher, searcher.budget(searcher.steps(searcher.count), 0.8, 0.4, end))
    prove(searcher, relax(searcher, end), end)
    if timed and not searcher.proven:
        last_share = 1.0 if searcher.problem.has_all_pairs else 0.3
        if searcher.best.missed:
            _serve_more(searcher, searcher.budget(math.inf, 0.5, end, 0.75))
        elif searcher.fewest:
            _reduce(searcher, searcher.budget(math.inf, 0.5, end, 0.75))
        _lower_time(searcher, searcher.budget(math.inf, last_share, 0.75, 1))
    if not searcher.problem.has_all_pairs:
        _polish(searcher)


def _polish(searcher: Searcher) -> None:
    """Search again among a few hubs near the stations, whose pairs are few enough to test."""
    for left in range(_POLISHING_ROUNDS, 0, -1):
        built = len(searcher.best.stations)
        if not (built and searcher.has_time):
            return
        are_all = searcher.learn_pairs(_POLISHED_PER_STATION * built + _POLISHED_BESIDES)
        steps = searcher.steps(searcher.count, 1 / 8)
        if searcher.best.missed:
            _serve_more(searcher, searcher.budget(steps / 2, 0.4 / left, 0.95, 0.95))
        elif searcher.fewest:
            _reduce(searcher, searcher.budget(steps / 2, 0.4 / left, 0.95, 0.95))
        _lower_time(searcher, searcher.budget(steps, 1 / left, 0.95, 0.95))
        if not are_all:
            # Testing has taken all of its time, and would again.
            return


def _reduce(searcher: Searcher, budget: Budget) -> None:
    goal = max(searcher.most, searcher.too_few + 1, 1)
    searcher.run(
        partial(fewest_stations, goal=goal), budget, lambda best: len(best.stations) <= goal
    )


def _serve_more(searcher: Searcher, budget: Budget) -> None:
    searcher.run(partial(most_weight, count=searcher.count), budget, lambda best: not best.missed)


def _lower_time(searcher: Searcher, budget: Budget) -> None:
    searcher.run(partial(least_time, count=searcher.count, fewest=searcher.fewest), budget)


def _trimmed(searcher: Searcher, stream: Stream) -> Solution:
    """A first solution with few enough stations: grown afresh, or cut down from the best."""
    hub_set, count = searcher.hub_sets.holding(searcher.best.stations), searcher.count
    layouts = [Layout(hub_set)]
    extend(layouts[0], np.argsort(hub_set.sites["remoteness"]), count, stream)
    if len(searcher.best.stations) <= 2 * count + 50:
        layouts.append(Layout.of(hub_set, searcher.best))
        while len(layouts[-1].hubs) > count:
            drop_cheapest(layouts[-1], stream)
    return min((layout.solution() for layout in layouts), key=Solution.score)
