"""Moves a fixed number of stations, to protect more sites or to reach them sooner."""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Ints
from ...common.rows import Records, records
from ...solving.cooling import Cooling
from ...solving.jit import PACE
from ..graph import EMPTY
from ..problem import Solution
from ..searcher import Stream
from . import kernels
from .layout import Layout, Risks

_MOVE = np.dtype([("slot", "i8"), ("neighbour", "i8"), ("hub", "i8")])
_JUMPS = 0.15
_MOVES_A_STATION, _SLICE_STEPS = 20, 4e7 * PACE
# Of a site's mean worth, and of a station's share of the total time.
_SHORTFALL_HEAT, _COOLING = 0.15, Cooling(0.03, 0.0003)
_FORGETTING = 0.98


def anneal(risks: Risks, hubs: Ints, count: int, stream: Stream, timed: bool) -> Solution:
    """Unless ``timed``, it ends once all are protected; sites that stay without count for more."""
    layout = Layout(risks, count)
    start, sites = layout.judge(hubs), layout.sites
    if not count:
        return start
    best, score = layout.hubs, records(kernels.SCORE, 1, missed=start.missed, total=start.total)
    steps = risks.steps(count, timed)
    size = int(min(_MOVES_A_STATION * max(count, 10), _SLICE_STEPS / steps)) + 1
    while (share := stream.meter.spend()) < 1 and (timed or score["missed"][0]):
        heat = _SHORTFALL_HEAT
        if timed:
            heat = _COOLING.at(share) * start.total / count
        moves = _moves(risks, layout, size, stream.generator)
        allowances = stream.generator.exponential(heat, size)
        kernels.anneal(
            layout.tables,
            layout.graph,
            risks.pool.neighbours,
            moves,
            allowances,
            timed,
            best,
            score,
        )
        stream.spend(size * steps)
        layout.judge(layout.hubs, timed=False)
        sites["penalty"] += (sites["worth"] - sites["penalty"]) * (1 - _FORGETTING)
        sites["penalty"] += sites["worth"] * (sites["lack"] > 0) / 2
    return layout.judge(best)


def _moves(risks: Risks, layout: Layout, size: int, generator: np.random.Generator) -> Records:
    """Mostly short steps. Jumps go anywhere, or to where they serve a site that lacks backup."""
    pool = risks.pool
    hubs = generator.choice(risks.candidates, size)
    lacking = np.flatnonzero(~layout.protected)
    if len(lacking) and len(near := pool.coverers.row(generator.choice(lacking))["pad"]):
        hubs[::2] = generator.choice(near, math.ceil(size / 2))
    rank = (pool.neighbours.shape[1] * generator.random(size) ** 2).astype(int)
    return records(
        _MOVE,
        size,
        slot=len(layout.graph.slots) - 1 - generator.integers(layout.count, size=size),
        neighbour=np.where(generator.random(size) < _JUMPS, EMPTY, rank),
        hub=hubs,
    )
