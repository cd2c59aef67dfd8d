"""Kernels that keep a set of open hubs up to date, and measure it.

Each open hub sits in a numbered slot. It is *active* when a chain of links joins it to a source.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Bools, Floats, Ints
from ..solving.jit import lean_kernel
from .tables import Pool, Rows, Sites

EMPTY = -1
_BYPASS_SEARCH = 48


class Graph(NamedTuple):
    hub: Ints  # By slot, or EMPTY.
    slot: Ints  # By hub, or EMPTY.
    degree: Ints
    neighbour: Ints  # A row of slots for each slot.
    hop: Floats  # The time of each of those links.
    active: Bools
    ready: Floats  # Left by `settle`: when a drone can leave the slot's hub, charged.
    queue: Ints
    queued: Bools


class Tally(NamedTuple):
    """Which sites the sources and the active hubs cover."""

    covers: Ints  # How many cover each site; the sources count as one.
    owner: Ints  # The sum of the slots that do, which names the slot where there is one.
    missing: Ints  # The sites that none covers ...
    missing_count: Ints  # ... and how many they are, in a cell of its own.
    position: Ints  # Of each site in `missing`.
    spare: Floats  # Left by `measure`: the longest flight to a site that leaves enough to land.
    time: Floats  # Left by `measure`: when a hub's drone can be there.


@lean_kernel
def attach(pool: Pool, graph: Graph, slot: int, hub: int) -> int:
    """Put a hub in an empty slot and link it. Returns the work done."""
    links = pool.links
    first, end = links.start[hub], links.start[hub + 1]
    degree = 0
    work = min(end - first, 24 * len(graph.hub))
    if work < end - first:
        for other in range(len(graph.hub)):
            hop = look_up(links, hub, graph.hub[other])
            if hop < math.inf:
                graph.neighbour[slot, degree] = other
                graph.hop[slot, degree] = hop
                degree += 1
    else:
        for position in range(first, end):
            other = graph.slot[links.index[position]]
            if other != EMPTY:
                graph.neighbour[slot, degree] = other
                graph.hop[slot, degree] = links.value[position]
                degree += 1
    graph.degree[slot] = degree
    restore(graph, slot, hub)
    return work


@lean_kernel
def look_up(rows: Rows, row: int, index: int) -> float:
    """A value from a row with ascending indices; inf where it has none."""
    position = rows.start[row]
    size = rows.start[row + 1] - position
    while size > 1:
        half = size // 2
        position += half * int(rows.index[position + half] <= index)
        size -= half
    return rows.value[position] if size and rows.index[position] == index else math.inf


@lean_kernel
def detach(graph: Graph, slot: int) -> None:
    """Empty a slot. It keeps its list of neighbours, so that `restore` can undo this."""
    for k in range(graph.degree[slot]):
        other = graph.neighbour[slot, k]
        last = graph.degree[other] - 1
        position = 0
        while graph.neighbour[other, position] != slot:
            position += 1
        graph.neighbour[other, position] = graph.neighbour[other, last]
        graph.hop[other, position] = graph.hop[other, last]
        graph.degree[other] = last
    graph.slot[graph.hub[slot]] = EMPTY
    graph.hub[slot] = EMPTY


@lean_kernel
def restore(graph: Graph, slot: int, hub: int) -> None:
    for k in range(graph.degree[slot]):
        other = graph.neighbour[slot, k]
        graph.neighbour[other, graph.degree[other]] = slot
        graph.hop[other, graph.degree[other]] = graph.hop[slot, k]
        graph.degree[other] += 1
    graph.hub[slot] = hub
    graph.slot[hub] = slot


@lean_kernel
def settle(entry: Floats, graph: Graph) -> int:
    """Fill ``graph.ready``. Links take much the same time, so a plain queue beats a heap."""
    slots = len(graph.hub)
    head = tail = waiting = 0
    for slot in range(slots):
        graph.ready[slot] = math.inf if graph.hub[slot] == EMPTY else entry[graph.hub[slot]]
        if graph.ready[slot] < math.inf:
            graph.queue[waiting] = slot
            graph.queued[slot] = True
            waiting += 1
    tail = waiting % slots
    work = 4 * slots
    while waiting:
        slot = graph.queue[head]
        head = head + 1 if head + 1 < slots else 0
        waiting -= 1
        graph.queued[slot] = False
        work += 12 + 4 * graph.degree[slot]
        for k in range(graph.degree[slot]):
            other = graph.neighbour[slot, k]
            ready = graph.ready[slot] + graph.hop[slot, k]
            if ready < graph.ready[other]:
                graph.ready[other] = ready
                if not graph.queued[other]:
                    graph.queued[other] = True
                    graph.queue[tail] = other
                    tail = tail + 1 if tail + 1 < slots else 0
                    waiting += 1
    return work


@lean_kernel
def measure(
    pool: Pool, sites: Sites, graph: Graph, tally: Tally, penalty: Floats, timed: bool
) -> tuple[float, float, int]:
    """The penalties of the sites left out, the others' weighted time if ``timed``, and the work."""
    work = settle(pool.entry, graph) + 4 * len(penalty)
    cover, reach, spare, time = pool.cover, pool.reach, tally.spare, tally.time
    for site in range(len(spare)):
        spare[site] = sites.budget[site] - sites.home[site]
        time[site] = math.inf
    for slot in range(len(graph.hub)):
        if graph.ready[slot] < math.inf:
            first, end = cover.start[graph.hub[slot]], cover.start[graph.hub[slot] + 1]
            work += 10 + 2 * (end - first)
            for position in range(first, end):
                site = cover.index[position]
                spare[site] = max(spare[site], sites.budget[site] - cover.value[position])
    for slot in range(len(graph.hub) if timed else 0):
        ready = graph.ready[slot]
        if ready < math.inf:
            first, end = reach.start[graph.hub[slot]], reach.start[graph.hub[slot] + 1]
            work += 10 + 2 * (end - first)
            for position in range(first, end):
                site, length = reach.index[position], reach.value[position]
                # A multiplication, since a branch here would be mispredicted half the time.
                arrival = ready + length * sites.pace + 1e300 * (length > spare[site])
                time[site] = min(time[site], arrival)
    lost = total = 0.0
    for site in range(len(spare)):
        if 2 * spare[site] < sites.budget[site]:
            lost += penalty[site]
        elif timed:
            total += sites.weight[site] * min(time[site], direct_time(sites, site, spare[site]))
    return lost, total, work


@lean_kernel
def direct_time(sites: Sites, site: int, spare: float) -> float:
    """The soonest arrival straight from a source, by a flight no longer than ``spare``."""
    for position in range(sites.direct.start[site], sites.direct.start[site + 1]):
        if sites.direct.value[position] <= spare:
            return sites.direct_time[position]
    return math.inf


@lean_kernel
def count_cover(cover: Rows, tally: Tally, slot: int, hub: int, change: int) -> None:
    """Add a hub to the tally (``change`` 1) or take it off (-1)."""
    for position in range(cover.start[hub], cover.start[hub + 1]):
        site = cover.index[position]
        tally.covers[site] += change
        tally.owner[site] += change * slot
        if tally.covers[site] == 0:
            tally.position[site] = tally.missing_count[0]
            tally.missing[tally.missing_count[0]] = site
            tally.missing_count[0] += 1
        elif tally.covers[site] == change:
            tally.missing_count[0] -= 1
            moved = tally.missing[tally.missing_count[0]]
            tally.missing[tally.position[site]] = moved
            tally.position[moved] = tally.position[site]


@lean_kernel
def recount(cover: Rows, graph: Graph, tally: Tally) -> None:
    """Bring the active marks and the tally into line with ``graph.ready``."""
    for slot in range(len(graph.hub)):
        active = graph.ready[slot] < math.inf
        if graph.hub[slot] != EMPTY and active != graph.active[slot]:
            graph.active[slot] = active
            count_cover(cover, tally, slot, graph.hub[slot], 2 * int(active) - 1)


@lean_kernel
def joins_quietly(entry: Floats, graph: Graph, slot: int) -> bool:
    """Whether a hub that was just attached is active and makes no other active."""
    for k in range(graph.degree[slot]):
        if not graph.active[graph.neighbour[slot, k]]:
            return False
    return graph.degree[slot] > 0 or entry[graph.hub[slot]] < math.inf


@lean_kernel
def is_bypassed(entry: Floats, graph: Graph, slot: int, hub: int) -> bool:
    """Whether a short search proves that detaching this hub has cut no other off."""
    if graph.degree[slot] == 0:
        return True
    needs_source = entry[hub] < math.inf
    graph.queue[0] = graph.neighbour[slot, 0]
    graph.queued[graph.queue[0]] = True
    head, tail, joined = 0, 1, 1
    while head < min(tail, _BYPASS_SEARCH) and (needs_source or joined < graph.degree[slot]):
        current = graph.queue[head]
        head += 1
        needs_source = needs_source and entry[graph.hub[current]] == math.inf
        for k in range(graph.degree[current]):
            other = graph.neighbour[current, k]
            if not graph.queued[other]:
                graph.queued[other] = True
                graph.queue[tail] = other
                tail += 1
        while joined < graph.degree[slot] and graph.queued[graph.neighbour[slot, joined]]:
            joined += 1
    for k in range(tail):
        graph.queued[graph.queue[k]] = False
    return not needs_source and joined == graph.degree[slot]
