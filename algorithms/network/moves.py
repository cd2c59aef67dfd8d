"""Kernels that find the stations to add to a layout, or to take from it."""

from __future__ import annotations

import heapq
import math
from typing import Any

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import kernel, lean_kernel
from ..solving.rng import uniform
from .state import EMPTY, Graph, Tally, attach, detach, is_bypassed, measure, restore
from .tables import Pool, Rows, Sites


@kernel
def chain_to(
    pool: Pool, graph: Graph, tally: Tally, worth: Floats, site: int, most: int, rng: Ints
) -> tuple[Ints, int]:
    """A short chain of hubs from the active network to one that covers a site, and the work.

    Open hubs are free. Of chains with equally many new ones, it favours those that cover much
    else. The chain is empty if more than ``most`` new hubs are needed.
    """
    cost = np.full(len(pool.entry), math.inf)
    onward = np.full(len(pool.entry), EMPTY)
    built = np.zeros(len(pool.entry), np.int64)
    first, end = pool.coverers.start[site], pool.coverers.start[site + 1]
    work = len(pool.entry)
    best_gain = worth[site]
    for position in range(first, end):
        best_gain = max(best_gain, _gain(pool.cover, tally, worth, pool.coverers.index[position]))

    heap = [(0.0, EMPTY)]
    while heap:
        so_far, hub = heapq.heappop(heap)
        index = pool.coverers.index
        if hub != EMPTY:
            if pool.entry[hub] < math.inf or (
                graph.slot[hub] >= 0 and graph.active[graph.slot[hub]]
            ):
                return _follow(onward, hub), work
            index, first, end = pool.links.index, pool.links.start[hub], pool.links.start[hub + 1]
            if _links_to_active(graph, index, first, end):
                return _follow(onward, hub), work
        work += 100 + 3 * (end - first)
        for position in range(first, end):
            other: Any = np.int64(index[position])  # The heap holds one type only.
            # A hub's price is the same from every side, so the first way to it is the best.
            if cost[other] < math.inf:
                continue
            cost[other], onward[other] = so_far, hub
            built[other] = 0 if hub == EMPTY else built[hub]
            if graph.slot[other] == EMPTY:
                share = min(_gain(pool.cover, tally, worth, other) / best_gain, 1.0)
                cost[other] += 1 - 0.35 * share - 0.05 * uniform(rng)
                built[other] += 1
                work += 60 + 2 * (pool.cover.start[other + 1] - pool.cover.start[other])
            if built[other] <= most:
                heapq.heappush(heap, (cost[other], other))
    return _follow(onward, EMPTY), work


@lean_kernel
def _gain(cover: Rows, tally: Tally, worth: Floats, hub: int) -> float:
    gain = 0.0
    for position in range(cover.start[hub], cover.start[hub + 1]):
        gain += worth[cover.index[position]] * (tally.covers[cover.index[position]] == 0)
    return gain


@lean_kernel
def _links_to_active(graph: Graph, index: Ints, first: int, end: int) -> bool:
    for position in range(first, end):
        slot = graph.slot[index[position]]
        if slot != EMPTY and graph.active[slot]:
            return True
    return False


@kernel
def _follow(onward: Ints, hub: int) -> Ints:
    chain = np.empty(len(onward), np.int64)
    size = 0
    while hub != EMPTY:
        chain[size] = hub
        size += 1
        hub = onward[hub]
    return chain[:size]


@lean_kernel
def least_needed(
    pool: Pool, sites: Sites, graph: Graph, tally: Tally, slots: Ints, ceiling: float
) -> tuple[int, int]:
    """The first of these slots whose hub's loss uncovers the least worth, and the work.

    The slot is EMPTY if each would uncover ``ceiling`` or more.
    """
    missed = 0.0
    for k in range(tally.missing_count[0]):
        missed += sites.worth[tally.missing[k]]
    best, work = EMPTY, 0
    for slot in slots:
        hub = graph.hub[slot]
        if hub == EMPTY:
            continue
        if not graph.active[slot]:
            return slot, work
        loss = 0.0
        work += 20 + 2 * (pool.cover.start[hub + 1] - pool.cover.start[hub])
        for position in range(pool.cover.start[hub], pool.cover.start[hub + 1]):
            site = pool.cover.index[position]
            loss += sites.worth[site] * (tally.covers[site] == 1)
        if loss < ceiling:
            detach(graph, slot)
            if not is_bypassed(pool.entry, graph, slot, hub):
                lost, _, spent = measure(pool, sites, graph, tally, sites.worth, False)
                loss, work = lost - missed, work + spent
            restore(graph, slot, hub)
        if loss < ceiling:
            best, ceiling = slot, loss
    return best, work


@lean_kernel
def try_each(
    pool: Pool, sites: Sites, graph: Graph, tally: Tally, slot: int, hubs: Ints, scores: Floats
) -> int:
    """Score the layout with each hub in turn in an empty slot. Returns the work."""
    work = 0
    for k in range(len(hubs)):
        work += attach(pool, graph, slot, hubs[k])
        scores[k, 0], scores[k, 1], spent = measure(pool, sites, graph, tally, sites.worth, True)
        work += spent
        detach(graph, slot)
    return work
