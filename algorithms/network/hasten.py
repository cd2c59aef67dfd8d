"""The search for the least time with a given number of stations.

It anneals again and again from the best layout. A strict run never gives up a site. A lenient one
may, for a penalty that grows until the site is covered again, and so it finds layouts that no
sequence of valid ones leads to. Runs differ at random, since no one setting suits all jobs.
"""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Floats
from .anneal import Regime
from .cover import drop_redundant, pad, shaken
from .draft import Draft, Layout, best_of
from .effort import Effort
from .tables import Pool, Sites

_MOVES_PER_STATION = (200, 1500)
# Temperatures, as shares of the time that one station answers for.
_FIRST_HEAT, _HEAT, _COLD = 0.03, (0.01, 0.15), 0.003
_BUMP = (0.1, 2.0)
_SHAKEN_RUNS, _STRICT_RUNS = 0.5, 0.3


def hasten(
    pool: Pool, sites: Sites, layout: Layout, effort: Effort, count: int, fewest: bool
) -> Layout:
    """With ``fewest``, a station that the search frees is dropped for good."""
    hop = float(pool.links.value.mean()) if pool.links.value.any() else math.inf
    generator, first = effort.generator, True
    while layout.total > 0 and count and effort.spend(0):
        if first or generator.random() > _SHAKEN_RUNS:
            draft = Draft.of(pool, sites, layout)
        else:
            draft = shaken(pool, sites, layout, count, effort)
        pad(draft, count, effort)
        penalty, bump = _penalties(
            sites, layout, first or generator.random() < _STRICT_RUNS, generator
        )
        # Moving a station changes its sites' time by part of a hop, or of the way to them.
        least, most = min(hop, layout.total) / count, layout.total / count
        heat = _FIRST_HEAT if first else _between(generator, *_HEAT)
        regime = Regime(True, heat * math.sqrt(least * most), _COLD * least, bump, most / 2)
        work = _between(generator, *_MOVES_PER_STATION) * count * (draft.measuring_work + 500)
        found = effort.anneal(draft, penalty, regime, work)
        if fewest and not found.missed:
            draft = Draft.of(pool, sites, found)
            drop_redundant(draft, draft.outermost_first(), effort)
            found = draft.layout()
        layout, first = best_of([layout, found], fewest=fewest), False
        count = len(layout.stations) if fewest else count
    return layout


def _penalties(
    sites: Sites, layout: Layout, strict: bool, generator: np.random.Generator
) -> tuple[Floats, float]:
    """What leaving out each site costs, and by how much that grows."""
    if strict:
        return 1e4 * layout.total * np.maximum(sites.worth, 0 if layout.missed else 1), 0.0
    usual = layout.total / (sites.worth.sum() - layout.missed)
    if layout.missed:
        return sites.worth * usual * generator.uniform(3, 10), 0.0
    return 2 * usual * sites.worth, usual * _between(generator, *_BUMP)


def _between(generator: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** generator.random()
