"""The three searches: for the fewest stations, the most weight with too few, and the least time.

Each anneals again and again from its best solution. Runs differ at random, since no one setting
suits all jobs.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.cooling import Cooling, Stage, cool
from ...solving.incumbent import beats
from ..layout import CALL_STEPS, Layout
from ..problem import Solution
from ..searcher import Stream
from ..tables import Pool
from .annealing import Record, Regime, anneal
from .construction import (
    drop_cheapest,
    drop_redundant,
    extend,
    heavy_first,
    outermost_first,
    pad,
    rebuild_part,
)

_SQUEEZE = Regime(timed=False, bump=0.2), Cooling(0.3, 0.3)
_MOVES_PER_STATION = (200, 1500)
# Temperatures, as shares of the time that one station answers for.
_FIRST_HEAT, _HEAT, _COLD = 0.03, (0.01, 0.15), 0.003
_BUMP = (0.1, 2.0)
_REBUILT_RUNS, _STRICT_RUNS = 0.5, 0.3
_SHORTEST_SLICE = 40 * CALL_STEPS


def fewest_stations(pool: Pool, best: Solution, stream: Stream, goal: int) -> Iterator[Solution]:
    """Serve every site with ever fewer stations, until ``goal`` is met or the budget spent.

    Rebuilding finds shorter chains of relays, and squeezing packs the discs better. They take
    turns, and the turns grow longer while neither succeeds.
    """
    layout = Layout.of(pool, best)
    turn = 200.0 * layout.measuring_steps + 2e6
    while len(best.stations) > goal and stream.spend():
        before = len(best.stations)
        _rebuild(layout, turn * np.clip(3 * _relay_share(layout), 0.1, 1.5), stream)
        yield (best := layout.solution())
        while len(best.stations) > goal and stream.spend():
            drop_cheapest(layout, stream)
            _anneal(layout, np.ones(len(pool.sites)), *_SQUEEZE, 2 * turn, stream)
            if len(layout.missing):
                layout.become(np.searchsorted(pool.numbers, best.stations))
                break
            yield (best := layout.solution())
        if len(best.stations) == before:
            turn *= 1.3


def _relay_share(layout: Layout) -> float:
    """The share of the stations that no site depends on by itself."""
    cheapest = layout.coverage.cheapest
    sole = cheapest[cheapest["next_there"] + cheapest["next_back"] > cheapest["budget"]]
    return float(np.isin(layout.hubs, [sole["there_hub"], sole["back_hub"]], invert=True).mean())


def _rebuild(layout: Layout, steps: float, stream: Stream) -> None:
    """Rebuild part after part, keeping each result that needs no more stations."""
    until = stream.meter.steps + steps
    while stream.meter.steps < until and stream.spend() and len(before := layout.hubs):
        rebuild_part(layout, len(before) + 2, stream)
        if len(layout.missing) or len(layout.hubs) > len(before):
            layout.become(before)
    drop_redundant(layout, outermost_first(layout), stream)


def most_weight(pool: Pool, best: Solution, stream: Stream, count: int) -> Iterator[Solution]:
    """Serve as much weight as ``count`` stations can."""
    runs = 0
    while best.missed and stream.spend():
        if runs and not runs % 4:
            layout = Layout(pool)
            extend(layout, heavy_first(layout, stream), count, stream)
        else:
            layout = Layout.of(pool, best)
            if runs % 4:
                rebuild_part(layout, count, stream)
        pad(layout, count, stream)
        per_station = max(layout.worth.sum() - best.missed, layout.worth.mean()) / count
        hot = per_station * stream.generator.uniform(0.02, 0.15)
        steps = 2000.0 * (500 * count + layout.measuring_steps)
        layout.become(
            _anneal(layout, layout.worth, Regime(False), Cooling(hot, hot / 20), steps, stream)
        )
        if beats((found := layout.solution()).score(), best.score()):
            yield (best := found)
        runs += 1


def least_time(
    pool: Pool, best: Solution, stream: Stream, count: int, fewest: bool
) -> Iterator[Solution]:
    """With ``fewest``, a station that the search frees is dropped for good.

    A strict run never gives up a site. A lenient one may, for a penalty that grows until the site
    is served again, and so it finds layouts that no sequence of valid ones leads to.
    """
    hops = pool.links.entries["there"]
    hop = float(hops.mean()) if hops.any() else math.inf
    generator, first = stream.generator, True
    while best.total > 0 and stream.spend():
        count = len(best.stations) if fewest else count
        if not count:
            return
        layout = Layout.of(pool, best)
        if not first and generator.random() < _REBUILT_RUNS:
            rebuild_part(layout, count, stream)
        pad(layout, count, stream)
        strict = first or generator.random() < _STRICT_RUNS
        penalty, bump = _penalties(layout.worth, best, strict, generator)
        # Moving a station changes its sites' time by part of a hop, or of the way to them.
        least, most = min(hop, best.total) / count, best.total / count
        heat = _FIRST_HEAT if first else _between(generator, *_HEAT)
        cooling = Cooling(heat * math.sqrt(least * most), _COLD * least)
        steps = _between(generator, *_MOVES_PER_STATION) * count * (layout.measuring_steps + 500)
        layout.become(
            _anneal(layout, penalty, Regime(True, bump, most / 2), cooling, steps, stream)
        )
        if fewest and not len(layout.missing):
            drop_redundant(layout, outermost_first(layout), stream)
        if beats((found := layout.solution()).score(fewest), best.score(fewest)):
            yield (best := found)
        first = False


def _penalties(
    worth: Floats, best: Solution, strict: bool, generator: np.random.Generator
) -> tuple[Floats, float]:
    """What leaving out each site costs, and by how much that grows."""
    if strict:
        return 1e4 * best.total * np.maximum(worth, 0 if best.missed else 1), 0.0
    usual = best.total / (worth.sum() - best.missed)
    if best.missed:
        return worth * usual * generator.uniform(3, 10), 0.0
    return 2 * usual * worth, usual * _between(generator, *_BUMP)


def _between(generator: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** generator.random()


def _anneal(
    layout: Layout, penalty: Floats, regime: Regime, cooling: Cooling, steps: float, stream: Stream
) -> Ints:
    """Cool a layout over so many steps, or what is left. Returns the best new stations met."""
    pool, start = layout.pool, layout.solution()
    hubs = layout.graph.slots["hub"].copy()
    record = Record(hubs, np.array([start.missed, start.total, start.total]))
    state = (pool, layout.graph, layout.coverage, penalty, regime)

    def advance(stage: Stage) -> float:
        slice_steps = max(stage.steps, int(min(_SHORTEST_SLICE, steps / 8)))
        temperature = float(stage.temperature)
        return 3 * CALL_STEPS + anneal(*state, temperature, record, stream.rng, slice_steps)

    def is_done() -> bool:
        return not (len(start.stations) and (regime.timed or len(layout.missing)))

    stream.spend(layout.take_steps() + cool(advance, cooling, stream.part(steps), is_done))
    return hubs[hubs >= pool.existing]
