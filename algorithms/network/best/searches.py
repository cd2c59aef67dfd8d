"""The three searches: for the fewest stations, the most weight with too few, and the least time.

Their models are set covering, maximal covering (Church and ReVelle, 1974) and the p-median problem,
each with the constraint that all stations are connected to a source. Each is an iterated local
search: it perturbs its best solution by ruin and recreate, and anneals it. Runs draw their settings
at random, since no one setting suits all jobs.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.cooling import Cooling, Stage, cool
from ...solving.counters import new_counters
from ...solving.incumbent import beats
from ..layout import CALL_STEPS, MOVE_STEPS, Layout
from ..problem import Solution
from ..searcher import Stream
from ..tables import HubSet
from .annealing import BestLayout, Objective, anneal
from .construction import (
    drop_cheapest,
    drop_redundant,
    extend,
    fill_up,
    heavy_first,
    outermost_first,
    ruin_and_recreate,
)

# Covering runs at one temperature, below a site's first penalty of 1: rising penalties diversify.
_COVERING = Objective(timed=False, penalty_step=0.2), Cooling(0.3, 0.3)
# A pair is a range from which each run draws its own value.
_MOVES_PER_STATION = (200, 1500)
# Temperatures, as shares of the time that one station answers for.
_FIRST_HOT, _HOT, _COLD = 0.03, (0.01, 0.15), 0.003
# The rise of a penalty, as a share of a site's mean time.
_PENALTY_STEP = (0.1, 2.0)
# The shares of runs that start with ruin and recreate, and that never give up a site.
_RECREATED_RUNS, _STRICT_RUNS = 0.5, 0.3
_SHORTEST_SLICE = 40 * CALL_STEPS
# Slow growth keeps the two searches alternating often.
_TURN_GROWTH = 1.3
# The first turn has time to measure the layout so often, and so many steps besides.
_FIRST_TURN_MEASURES, _FIRST_TURN_STEPS = 200.0, 2e6
# A run that serves more sites makes so many moves for each station.
_SERVING_MOVES = 2000.0
# Every so many runs start from nothing, to leave the region of the best solution.
_RESTART_PERIOD = 4
# For serving more: the first temperature as a share of a station's worth, and its fall in a run.
_SERVING_HOT, _SERVING_FALL = (0.02, 0.15), 20
# Times the total time: so high that no saving makes up for a site.
_STRICT_PENALTY = 1e4


def fewest_stations(
    hub_set: HubSet, best: Solution, stream: Stream, goal: int
) -> Iterator[Solution]:
    """Serve every site with ever fewer stations, until ``goal`` is met or the budget spent.

    Ruin and recreate finds shorter chains of relays, and annealing with one station fewer finds
    a tighter cover. They take turns, which grow longer while neither succeeds.
    """
    layout = Layout.of(hub_set, best)
    turn = _FIRST_TURN_MEASURES * layout.measuring_steps + _FIRST_TURN_STEPS
    while len(best.stations) > goal and stream.spend():
        before = len(best.stations)
        _recreate_parts(layout, turn * np.clip(3 * _relay_share(layout), 0.1, 1.5), stream)
        yield (best := layout.solution())
        while len(best.stations) > goal and stream.spend():
            drop_cheapest(layout, stream)
            _anneal(layout, np.ones(len(hub_set.sites)), *_COVERING, 2 * turn, stream)
            if len(layout.missing):
                layout.become(np.searchsorted(hub_set.numbers, best.stations))
                break
            yield (best := layout.solution())
        if len(best.stations) == before:
            turn *= _TURN_GROWTH


def _relay_share(layout: Layout) -> float:
    """The share of the stations that no site depends on by itself."""
    cheapest = layout.coverage.cheapest
    sole = cheapest[cheapest["next_there"] + cheapest["next_back"] > cheapest["budget"]]
    return float(np.isin(layout.hubs, [sole["there_hub"], sole["back_hub"]], invert=True).mean())


def _recreate_parts(layout: Layout, steps: float, stream: Stream) -> None:
    """Rebuild part after part, keeping each result that needs no more stations."""
    until = stream.meter.steps + steps
    while stream.meter.steps < until and stream.spend() and len(before := layout.hubs):
        ruin_and_recreate(layout, len(before) + 2, stream)
        if len(layout.missing) or len(layout.hubs) > len(before):
            layout.become(before)
    drop_redundant(layout, outermost_first(layout), stream)


def most_weight(hub_set: HubSet, best: Solution, stream: Stream, count: int) -> Iterator[Solution]:
    """Serve as much weight as ``count`` stations can."""
    runs = 0
    while best.missed and stream.spend():
        if runs and not runs % _RESTART_PERIOD:
            layout = Layout(hub_set)
            extend(layout, heavy_first(layout, stream), count, stream)
        else:
            layout = Layout.of(hub_set, best)
            if runs % _RESTART_PERIOD:
                ruin_and_recreate(layout, count, stream)
        fill_up(layout, count, stream)
        per_station = max(layout.worth.sum() - best.missed, layout.worth.mean()) / count
        hot = per_station * stream.generator.uniform(*_SERVING_HOT)
        steps = _SERVING_MOVES * (MOVE_STEPS * count + layout.measuring_steps)
        layout.become(
            _anneal(
                layout,
                layout.worth,
                Objective(False),
                Cooling(hot, hot / _SERVING_FALL),
                steps,
                stream,
            )
        )
        if beats((found := layout.solution()).score(), best.score()):
            yield (best := found)
        runs += 1


def least_time(
    hub_set: HubSet, best: Solution, stream: Stream, count: int, fewest: bool
) -> Iterator[Solution]:
    """With ``fewest``, a station that the search frees is dropped for good.

    A strict run never gives up a site. A lenient one may, for a penalty that grows until the site
    is served again, and so it finds layouts that no sequence of valid ones leads to.
    """
    hops = hub_set.links.entries["there"]
    hop = float(hops.mean()) if hops.any() else math.inf
    generator, first = stream.generator, True
    while best.total > 0 and stream.spend():
        count = len(best.stations) if fewest else count
        if not count:
            return
        layout = Layout.of(hub_set, best)
        if not first and generator.random() < _RECREATED_RUNS:
            ruin_and_recreate(layout, count, stream)
        fill_up(layout, count, stream)
        strict = first or generator.random() < _STRICT_RUNS
        penalty, penalty_step = _penalties(layout.worth, best, strict, generator)
        # Moving a station changes its sites' time by part of a hop, or of the way to them.
        least, most = min(hop, best.total) / count, best.total / count
        hot = _FIRST_HOT if first else _log_uniform(generator, *_HOT)
        cooling = Cooling(hot * math.sqrt(least * most), _COLD * least)
        moves = _log_uniform(generator, *_MOVES_PER_STATION) * count
        steps = moves * (layout.measuring_steps + MOVE_STEPS)
        layout.become(
            _anneal(
                layout, penalty, Objective(True, penalty_step, most / 2), cooling, steps, stream
            )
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
        return _STRICT_PENALTY * best.total * np.maximum(worth, 0 if best.missed else 1), 0.0
    usual = best.total / (worth.sum() - best.missed)
    if best.missed:
        return worth * usual * generator.uniform(3, 10), 0.0
    return 2 * usual * worth, usual * _log_uniform(generator, *_PENALTY_STEP)


def _log_uniform(generator: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** generator.random()


def _anneal(
    layout: Layout,
    penalty: Floats,
    objective: Objective,
    cooling: Cooling,
    steps: float,
    stream: Stream,
) -> Ints:
    """Cool a layout over so many steps, or what is left. Returns the best new stations met."""
    hub_set, start = layout.hub_set, layout.solution()
    hubs = layout.graph.nodes["hub"].copy()
    missed, total = float(start.missed), float(start.total)
    best_layout = BestLayout(hubs, new_counters(missed=missed, total=total, current_total=total))
    state = (hub_set, layout.graph, layout.coverage, penalty, objective)

    def advance(stage: Stage) -> float:
        slice_steps = max(stage.steps, int(min(_SHORTEST_SLICE, steps / 8)))
        temperature = float(stage.temperature)
        return 3 * CALL_STEPS + anneal(*state, temperature, best_layout, stream.rng, slice_steps)

    def is_done() -> bool:
        return not (len(start.stations) and (objective.timed or len(layout.missing)))

    stream.spend(layout.take_steps() + cool(advance, cooling, stream.part(steps), is_done))
    return hubs[hubs >= hub_set.existing]
