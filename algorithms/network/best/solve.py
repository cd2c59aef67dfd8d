"""Method 0's stages. The other methods begin with its start."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ...solving.budget import Budget
from ..bound.prices import price_hubs
from ..exact.solve import prove, prove_fewest
from ..layout import Layout
from ..problem import Solution
from ..stages import Stages, Stream
from .construction import construct, drop_cheapest, extend
from .searches import fewest_stations, least_time, most_weight


def start(stages: Stages) -> None:
    """Find a solution that serves all with few enough stations, or else as much as they can."""
    stream = stages.stream(stages.budget(math.inf, 1, 0, 0))
    stages.restart(construct(stages.pools.first, stream), fewest=True)
    built, most = len(stages.best.stations), stages.most
    # Where COUNT is far too small, this only finds the number to advise.
    time_share = 0.4 if stages.fewest or built <= 1.5 * most + 2 else 0.1
    _reduce(stages, stages.budget(stages.steps(built, 1 / 3), time_share, 0, 0.3))
    if not stages.fewest and len(stages.best.stations) > most:
        prove_fewest(stages)
    stages.enough = len(stages.best.stations)

    too_many = stages.enough > stages.count
    stages.restart(_trimmed(stages, stream) if too_many else stages.best, stages.fewest)
    if too_many:
        _widen(stages, stages.budget(stages.steps(most, 1 / 2) / 2, 0.4, 0.3, 0.4))
        stages.restart(stages.best, stages.fewest)
    elif most > (room := max(stages.pools.most_stations, stages.enough)):
        stages.most = room
        stages.monitor.warn(
            f"On a job of this size the search places at most {room:,} new stations. Split the "
            "job by area to place more."
        )


def solve(stages: Stages) -> None:
    """Search for a fixed time and try to prove the result; then use any time limit to its end."""
    if (ideal := stages.ideal) is not None:
        stages.incumbent.offer(ideal, "Search")
        stages.proven = True
        return
    timed = bool(stages.search.time_limit)
    end = 0.5 if timed else 0.95
    _quicken(stages, stages.budget(stages.steps(stages.count), 0.8, 0.4, end))
    prove(stages, price_hubs(stages, end), end)
    if timed and not stages.proven:
        if stages.best.missed:
            _widen(stages, stages.budget(math.inf, 0.5, end, 0.75))
        elif stages.fewest:
            _reduce(stages, stages.budget(math.inf, 0.5, end, 0.75))
        _quicken(stages, stages.budget(math.inf, 1.0, 0.75, 1))


def _reduce(stages: Stages, budget: Budget) -> None:
    goal = max(stages.most, stages.too_few + 1, 1)
    stages.run(partial(fewest_stations, goal=goal), budget, lambda best: len(best.stations) <= goal)


def _widen(stages: Stages, budget: Budget) -> None:
    stages.run(partial(most_weight, count=stages.count), budget, lambda best: not best.missed)


def _quicken(stages: Stages, budget: Budget) -> None:
    stages.run(partial(least_time, count=stages.count, fewest=stages.fewest), budget)


def _trimmed(stages: Stages, stream: Stream) -> Solution:
    """A first solution with few enough stations: grown afresh, or cut down from the best."""
    pool, count = stages.pools.holding(stages.best.stations), stages.count
    layouts = [Layout(pool)]
    extend(layouts[0], np.argsort(pool.sites["remoteness"]), count, stream)
    if len(stages.best.stations) <= 2 * count + 50:
        layouts.append(Layout.of(pool, stages.best))
        while len(layouts[-1].hubs) > count:
            drop_cheapest(layouts[-1], stream)
    return min((layout.solution() for layout in layouts), key=Solution.score)
