"""Simulated annealing that moves one station at a time, to cover more or to arrive sooner."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below, uniform
from ..coverage import NO_HUB, WORTH_TOLERANCE, Coverage, gain, loss, measure, recount
from ..graph import (
    EMPTY,
    Graph,
    attach,
    detach,
    is_bypassed,
    is_cut_off,
    joins_quietly,
    restore,
    settle,
)
from ..tables import Pool


class Regime(NamedTuple):
    timed: bool  # Whether time counts, or only the penalties.
    bump: float = 0.0  # Added now and then to the penalty of each site that stays unserved.
    cushion: float = 0.0  # The most that a move is expected to gain in time.


class Record(NamedTuple):
    """The best layout met."""

    hubs: Ints  # By slot.
    score: Floats  # Its worth missed and its weighted time; then the present layout's time.


@lean_kernel
def anneal(
    pool: Pool,
    graph: Graph,
    coverage: Coverage,
    penalty: Floats,
    regime: Regime,
    temperature: float,
    record: Record,
    rng: Ints,
    steps: int,
) -> int:
    """Search for about so many steps; untimed, stop once all is served. Needs one empty slot."""
    slots, cover, missing = graph.slots, pool.cover, coverage.missing
    free = len(slots) - 1
    while slots[free]["hub"] != EMPTY:
        free -= 1
    total, done, since_bump = record.score[2], 0, 0
    while done < steps and (regime.timed or missing[-1] > 0):
        done += 80
        since_bump += 1
        if regime.bump > 0 and since_bump > 30 + 10 * missing[-1]:
            since_bump = 0
            for k in range(missing[-1]):
                penalty[missing[k]] += regime.bump

        slot, kind = pool.existing + below(rng, len(slots) - pool.existing), uniform(rng)
        if kind < 0.35 and missing[-1] > 0:
            site = missing[below(rng, missing[-1])]
            slot, new = _rescue(pool.hubs, cover, pool.coverers, graph, coverage, rng, slot, site)
        else:
            new = _nearby(pool.links, pool.neighbours, slots, rng, slot, kind)
        old = slots[slot]["hub"]
        if old < pool.existing or new == EMPTY or graph.slot_of[new] != EMPTY:
            continue
        allowed = allowance(rng, temperature)
        leaving = old if slots[slot]["active"] != EMPTY else NO_HUB
        change = -gain(cover, coverage.cheapest, penalty, new, leaving)
        change += loss(cover, coverage.cheapest, penalty, old) if leaving != NO_HUB else 0.0
        done += 60 + 2 * (cover.start[new + 1] - cover.start[new])
        done += 2 * (cover.start[old + 1] - cover.start[old])
        if change > allowed + regime.cushion:
            continue

        detach(graph, slot)
        done += 150 + attach(pool.links, graph, free, new, pool.hubs[new]["entry"])
        local = not regime.timed and leaving != NO_HUB and joins_quietly(graph, free)
        accepted = local = local and is_bypassed(graph, slot)
        new_total = total
        # In a large network a move without a bypass seldom pays for settling all of it.
        if not local and (regime.timed or uniform(rng) * len(slots) < 30):
            done += settle(graph)
            accepted = _holds_together(slots, free)
        if accepted and regime.timed:
            lost, new_total, spent = measure(
                cover, pool.reach, pool.direct, pool.sites, slots, coverage, penalty, leaving
            )
            for k in range(missing[-1]):
                lost -= penalty[missing[k]]
            accepted, done = lost + new_total - total <= allowed, done + spent
        if not accepted:
            detach(graph, free)
            restore(graph, slot, old)
            continue

        done += 200 + missing[-1] + recount(cover, pool.sites, coverage, slots[slot], EMPTY)
        for other in range(free if local else 0, free + 1 if local else len(slots)):
            if other == free or slots[other]["ready"] < math.inf:
                done += recount(cover, pool.sites, coverage, slots[other], slots[other]["hub"])
        free, total = slot, new_total
        _keep_if_best(pool.sites, slots, missing, total, record)
    record.score[2] = total
    return done


@lean_kernel
def _holds_together(slots: Records, joining: int) -> bool:
    for slot in range(len(slots)):
        if is_cut_off(slots[slot]):
            return False
    return slots[joining]["ready"] < math.inf


@lean_kernel
def _nearby(
    links: Rows, neighbours: Ints, slots: Records, rng: Ints, slot: int, kind: float
) -> int:
    """A hub to move to: mostly a near one, and now and then one near another station, or any."""
    anchor = slots[below(rng, len(slots)) if kind > 0.85 else slot]["hub"]
    if kind > 0.97 or anchor == EMPTY:
        return below(rng, len(neighbours))
    first, end = links.start[anchor], links.start[anchor + 1]
    if kind > 0.8 and end > first:
        return links.entries[first + below(rng, end - first)]["to"]
    return int(neighbours[anchor, int(uniform(rng) ** 2 * neighbours.shape[1])])


@lean_kernel
def _rescue(
    hubs: Records,
    cover: Rows,
    coverers: Rows,
    graph: Graph,
    coverage: Coverage,
    rng: Ints,
    slot: int,
    site: int,
) -> tuple[int, int]:
    """A slot and a hub for a missing site, mostly by drawing a station near it a little closer."""
    first, size = coverers.start[site], coverers.start[site + 1] - coverers.start[site]
    if not size:
        return slot, EMPTY
    hub = int(coverers.entries[first + below(rng, size)]["pad"])
    if uniform(rng) < 0.25:
        return slot, hub
    for _ in range(3):
        position = cover.start[hub] + below(rng, cover.start[hub + 1] - cover.start[hub])
        best = coverage.cheapest[cover.entries[position]["to"]]
        owner = best["there_hub"] if uniform(rng) < 0.5 else best["back_hub"]
        if owner != EMPTY and best["next_there"] + best["next_back"] > best["budget"]:
            slot = graph.slot_of[owner]
            break
    origin, nearest, best = hubs[graph.slots[slot]["hub"]], math.inf, coverage.cheapest[site]
    for _ in range(1 + below(rng, 16)):
        flight = coverers.entries[first + below(rng, size)]
        east, north = hubs[flight["pad"]]["x"] - origin["x"], hubs[flight["pad"]]["y"] - origin["y"]
        need = min(flight["there"], best["there"]) + min(flight["back"], best["back"])
        if need <= best["budget"] and east * east + north * north < nearest:
            nearest, hub = east * east + north * north, int(flight["pad"])
    return slot, hub


@lean_kernel
def _keep_if_best(
    sites: Records, slots: Records, missing: Ints, total: float, record: Record
) -> None:
    missed = 0.0
    for k in range(missing[-1]):
        missed += sites[missing[k]]["worth"]
    gained = record.score[0] - missed
    if gained > WORTH_TOLERANCE or (gained > -WORTH_TOLERANCE and total < record.score[1]):
        record.score[0], record.score[1] = missed, total
        for slot in range(len(slots)):
            record.hubs[slot] = slots[slot]["hub"]
