"""Method 1: greedy addition while COUNT allows, then relocation of the stations.

The source is Huang and Savkin, "Optimal Deployment of Charging Stations for Aerial Surveillance by
UAVs with the Assistance of Public Transportation Vehicles", Sensors 21, 5320 (2021).
"""

from __future__ import annotations

import numpy as np

from ...solving.incumbent import beats
from ...solving.jit import PACE
from ..bound.lagrangian import relax
from ..graph import EMPTY
from ..layout import Layout
from ..problem import Solution
from ..searcher import MOST_STEPS, Searcher, Stream
from ..tables import HubSet
from .relocation import relocate

_STAGE = "Published method"
_LONGEST_SLICE = int(5e7 * PACE)
# Trying a hub, besides measuring the layout.
_TRIAL_STEPS = 1000


def solve(searcher: Searcher) -> None:
    budget = searcher.budget(MOST_STEPS / 5, 0.8, 0.4, 0.9)
    hub_set, stream = searcher.fresh_hub_set(budget), searcher.stream(budget)
    # A single station needs no start: the paper tries every place for it.
    first = Layout(hub_set).solution() if searcher.count == 1 else searcher.best
    searcher.incumbent.offer(_select(hub_set, first, searcher.count, stream), _STAGE)
    searcher.incumbent.offer_all(relocate(hub_set, searcher.best, stream), _STAGE)
    relax(searcher, 0.9)


def _select(hub_set: HubSet, best: Solution, count: int, stream: Stream) -> Solution:
    """Add the best single station, again and again, while ``count`` allows and it helps."""
    layout = Layout.of(hub_set, best)
    for left in range(count - len(best.stations), 0, -1):
        closed = np.flatnonzero(layout.graph.node_of == EMPTY)
        if not (len(closed) and stream.budget.seconds_left):
            break
        steps = layout.measuring_steps + _TRIAL_STEPS
        affordable = int((stream.budget.steps - stream.meter.steps) / left / steps)
        hubs = stream.generator.permutation(closed)[: max(affordable, 4)]
        options = []
        for some in np.array_split(hubs, min(1 + len(hubs) * steps // _LONGEST_SLICE, len(hubs))):
            options.append(layout.best_addition(some)[0])
            stream.spend(layout.take_steps())
        hub, larger = layout.best_addition(np.array(options))
        if beats(larger.score(), best.score()):
            best = larger
            layout.replace(new=[hub])
        elif len(hubs) == len(closed):
            break
    return best
