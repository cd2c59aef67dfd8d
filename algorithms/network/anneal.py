"""Simulated annealing that moves one station at a time, to cover more or to arrive sooner."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from ..solving.rng import below, uniform
from .state import (
    EMPTY,
    Graph,
    Tally,
    attach,
    count_cover,
    detach,
    is_bypassed,
    joins_quietly,
    measure,
    recount,
    restore,
)
from .tables import Pool, Rows, Sites

WORTH_TOLERANCE = 1e-8


class Regime(NamedTuple):
    timed: bool  # Whether time counts, or only the penalties.
    hot: float
    cold: float
    bump: float  # Added now and then to the penalty of each site that stays uncovered.
    cushion: float  # The most that a move is expected to gain in time.


class Record(NamedTuple):
    """The best layout met."""

    hub: Ints  # By slot.
    score: Floats  # The worth missed, and the weighted time.


@lean_kernel
def anneal(
    pool: Pool,
    sites: Sites,
    graph: Graph,
    tally: Tally,
    penalty: Floats,
    regime: Regime,
    record: Record,
    rng: Ints,
    work: int,
) -> int:
    """Search for about ``work`` steps; untimed, stop once all is covered. Needs one empty slot."""
    lost, total, done = measure(pool, sites, graph, tally, penalty, regime.timed)
    free = len(graph.hub) - 1
    while graph.hub[free] != EMPTY:
        free -= 1
    cooling = math.log(regime.cold / regime.hot) / work
    since_bump = 0
    while done < work and (regime.timed or tally.missing_count[0] > 0):
        done += 80
        since_bump += 1
        if regime.bump > 0 and since_bump > 30 + 10 * tally.missing_count[0]:
            since_bump = 0
            lost += regime.bump * tally.missing_count[0]
            for k in range(tally.missing_count[0]):
                penalty[tally.missing[k]] += regime.bump

        slot, new = _propose(pool, graph, tally, rng)
        old = graph.hub[slot]
        if slot < pool.existing or old == EMPTY or graph.slot[new] != EMPTY:
            continue
        allowance = -regime.hot * math.exp(cooling * done) * math.log(uniform(rng))
        change, scanned = _cover_change(pool.cover, graph, tally, penalty, slot, new)
        done += 60 + 2 * scanned
        if change > allowance + regime.cushion:
            continue

        detach(graph, slot)
        done += 150 + attach(pool, graph, free, new)
        local = (
            not regime.timed
            and graph.active[slot]
            and joins_quietly(pool.entry, graph, free)
            and is_bypassed(pool.entry, graph, slot, old)
        )
        new_lost, new_total = lost + change, total
        if not local:
            new_lost = math.inf
            # In a large network a move without a bypass seldom pays for the full measurement.
            if regime.timed or uniform(rng) * len(graph.hub) < 30:
                new_lost, new_total, spent = measure(
                    pool, sites, graph, tally, penalty, regime.timed
                )
                done += spent
        if (new_lost - lost) + (new_total - total) > allowance:
            detach(graph, free)
            restore(graph, slot, old)
            continue

        if local:
            graph.active[free] = True
            count_cover(pool.cover, tally, free, new, 1)
        else:
            recount(pool.cover, graph, tally)
        if graph.active[slot]:
            graph.active[slot] = False
            count_cover(pool.cover, tally, slot, old, -1)
        free, lost, total = slot, new_lost, new_total
        done += 200 + 2 * scanned + tally.missing_count[0]
        _keep_if_best(sites, graph, tally, total, record)
    return done


@lean_kernel
def _propose(pool: Pool, graph: Graph, tally: Tally, rng: Ints) -> tuple[int, int]:
    """A slot and the hub to move it to. The caller skips what makes no sense."""
    slot = pool.existing + below(rng, len(graph.hub) - pool.existing)
    kind = uniform(rng)
    if kind < 0.35 and tally.missing_count[0] > 0:
        return _propose_rescue(pool, graph, tally, rng, slot)
    if kind > 0.97:
        return slot, below(rng, len(pool.entry))
    anchor = graph.hub[below(rng, len(graph.hub))] if kind > 0.85 else graph.hub[slot]
    if anchor == EMPTY:
        return slot, below(rng, len(pool.entry))
    first, end = pool.links.start[anchor], pool.links.start[anchor + 1]
    if kind > 0.8 and end > first:
        return slot, int(pool.links.index[first + below(rng, end - first)])
    return slot, int(pool.closest[anchor, int(uniform(rng) ** 2 * pool.closest.shape[1])])


@lean_kernel
def _propose_rescue(
    pool: Pool, graph: Graph, tally: Tally, rng: Ints, slot: int
) -> tuple[int, int]:
    """A move that covers a missing site, mostly by drawing a station near it a little closer."""
    site = tally.missing[below(rng, tally.missing_count[0])]
    first, end = pool.coverers.start[site], pool.coverers.start[site + 1]
    if first == end:
        return slot, below(rng, len(pool.entry))
    hub = int(pool.coverers.index[first + below(rng, end - first)])
    if uniform(rng) < 0.25:
        return slot, hub
    cover = pool.cover
    for _ in range(3):
        other = cover.index[cover.start[hub] + below(rng, cover.start[hub + 1] - cover.start[hub])]
        if tally.covers[other] == 1 and tally.owner[other] >= pool.existing:
            slot = tally.owner[other]
            break
    origin = graph.hub[slot]
    nearest = math.inf
    for _ in range(1 + below(rng, 16)):
        option = int(pool.coverers.index[first + below(rng, end - first)])
        east, north = (
            pool.xy[option, 0] - pool.xy[origin, 0],
            pool.xy[option, 1] - pool.xy[origin, 1],
        )
        if east * east + north * north < nearest:
            nearest, hub = east * east + north * north, option
    return slot, hub


@lean_kernel
def _cover_change(
    cover: Rows, graph: Graph, tally: Tally, penalty: Floats, slot: int, new: int
) -> tuple[float, int]:
    """How a move changes the penalties if the links hold, and the entries read to find out."""
    change = 0.0
    leaving = slot if graph.active[slot] else -2
    for position in range(cover.start[new], cover.start[new + 1]):
        site = cover.index[position]
        covers = tally.covers[site]
        change -= penalty[site] * ((covers == 0) | ((covers == 1) & (tally.owner[site] == leaving)))
    old = graph.hub[slot]
    if graph.active[slot]:
        for position in range(cover.start[old], cover.start[old + 1]):
            site = cover.index[position]
            change += penalty[site] * (tally.covers[site] == 1)
    scanned = cover.start[new + 1] - cover.start[new] + cover.start[old + 1] - cover.start[old]
    return change, scanned


@lean_kernel
def _keep_if_best(sites: Sites, graph: Graph, tally: Tally, total: float, record: Record) -> None:
    missed = 0.0
    for k in range(tally.missing_count[0]):
        missed += sites.worth[tally.missing[k]]
    gain = record.score[0] - missed
    if gain > WORTH_TOLERANCE or (gain > -WORTH_TOLERANCE and total < record.score[1]):
        record.score[0], record.score[1] = missed, total
        for slot in range(len(graph.hub)):
            record.hub[slot] = graph.hub[slot]
