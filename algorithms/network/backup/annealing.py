"""Simulated annealing that relocates stations, to protect more sites or to reach them sooner.

Their number is fixed. The penalty of a site rises while it is unprotected, and decays back to its
worth.
"""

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

_MOVE = np.dtype([("node", "i8"), ("neighbour", "i8"), ("hub", "i8")])
# The share of moves that go beyond a station's neighbours.
_JUMP_SHARE = 0.15
_MOVES_PER_STATION, _SLICE_STEPS = 20, 4e7 * PACE
# Of a site's mean worth, and of a station's share of the total time.
_SHORTFALL_TEMPERATURE, _COOLING = 0.15, Cooling(0.03, 0.0003)
# What a slice keeps of a penalty's rise, so that old trouble fades.
_PENALTY_DECAY = 0.98


def anneal(risks: Risks, hubs: Ints, count: int, stream: Stream, timed: bool) -> Solution:
    """Unless ``timed``, it ends once all are protected; sites that stay without count for more."""
    layout = Layout(risks, count)
    start, sites = layout.judge(hubs), layout.sites
    if not count:
        return start
    best, score = layout.hubs, records(kernels.SCORE, 1, missed=start.missed, total=start.total)
    steps = risks.steps(count, timed)
    size = int(min(_MOVES_PER_STATION * max(count, 10), _SLICE_STEPS / steps)) + 1
    while (share := stream.meter.spend()) < 1 and (timed or score["missed"][0]):
        temperature = _SHORTFALL_TEMPERATURE
        if timed:
            temperature = _COOLING.at(share) * start.total / count
        moves = _moves(risks, layout, size, stream.generator)
        allowances = stream.generator.exponential(temperature, size)
        kernels.anneal(
            layout.tables,
            layout.graph,
            risks.hub_set.neighbours,
            moves,
            allowances,
            timed,
            best,
            score,
        )
        stream.spend(size * steps)
        layout.judge(layout.hubs, timed=False)
        sites["penalty"] += (sites["worth"] - sites["penalty"]) * (1 - _PENALTY_DECAY)
        sites["penalty"] += sites["worth"] * (sites["lack"] > 0) / 2
    return layout.judge(best)


def _moves(risks: Risks, layout: Layout, size: int, generator: np.random.Generator) -> Records:
    """Mostly short steps. Jumps go anywhere, or to where they serve a site that lacks backup."""
    hub_set = risks.hub_set
    hubs = generator.choice(risks.candidates, size)
    lacking = np.flatnonzero(~layout.protected)
    if len(lacking) and len(near := hub_set.coverers.row(generator.choice(lacking))["pad"]):
        hubs[::2] = generator.choice(near, math.ceil(size / 2))
    rank = (hub_set.neighbours.shape[1] * generator.random(size) ** 2).astype(int)
    return records(
        _MOVE,
        size,
        node=len(layout.graph.nodes) - 1 - generator.integers(layout.count, size=size),
        neighbour=np.where(generator.random(size) < _JUMP_SHARE, EMPTY, rank),
        hub=hubs,
    )
