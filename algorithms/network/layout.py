"""A set of open hubs while it is being changed."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.rows import Records, Rows, records
from ..solving.jit import lean_kernel
from .coverage import ARRIVAL, CHEAPEST, NO_HUB, WORTH_TOLERANCE, Coverage, measure, recount
from .graph import EMPTY, SLOT, Graph, attach, detach, settle
from .problem import Solution
from .tables import LINK, Pool

# A step is about a nanosecond. This is what a call from Python costs.
CALL_STEPS = 8_000


def measuring_steps(pool: Pool, count: int) -> int:
    """About what it takes to measure a layout with so many new stations."""
    density = len(pool.reach.entries) / max(len(pool.hubs), 1)
    return int(4 * len(pool.sites) + (count + pool.existing) * (60 + 2 * density))


class Layout:
    """Open hubs of a pool, with the kernels' state for them. For one thread only."""

    def __init__(self, pool: Pool, hubs: Iterable[int] = ()) -> None:
        self.pool, self.worth = pool, pool.sites["worth"].copy()
        self._steps = 0
        self._load(np.array(list(hubs), np.int64), room=1)

    @classmethod
    def of(cls, pool: Pool, solution: Solution) -> Layout:
        return cls(pool, np.searchsorted(pool.numbers, solution.stations))

    @property
    def slots(self) -> Ints:
        """Those that hold a new station."""
        return np.flatnonzero(self.graph.slots["hub"] >= self.pool.existing)

    @property
    def hubs(self) -> Ints:
        """The new stations, by their numbers in the pool."""
        return self.graph.slots["hub"][self.slots]

    @property
    def missing(self) -> Ints:
        return self.coverage.missing[: self.coverage.missing[-1]]

    @property
    def measuring_steps(self) -> int:
        return measuring_steps(self.pool, len(self.hubs))

    def is_open(self, hubs: Ints) -> Bools:
        return self.graph.slot_of[hubs] != EMPTY

    def become(self, hubs: Ints) -> None:
        self.replace(np.setdiff1d(self.hubs, hubs), hubs)

    def replace(self, old: Iterable[int] = (), new: Iterable[int] = ()) -> None:
        """Close some hubs and open others, unless they are open. One slot always stays empty."""
        closing, opening = (np.array(hubs, np.int64) for hubs in (old, new))
        opening = opening[~self.is_open(opening)]
        if len(opening) - len(closing) >= np.count_nonzero(self.graph.slots["hub"] == EMPTY):
            self._load(self.hubs, room=len(opening) + len(self.hubs) // 2 + 4)
        pool = self.pool
        self._steps += 3 * CALL_STEPS + _replace(
            pool.hubs,
            pool.links,
            pool.cover,
            pool.sites,
            self.graph,
            self.coverage,
            closing,
            opening,
        )

    def solution(self) -> Solution:
        return self._try(np.array([EMPTY]))[1]

    def best_addition(self, hubs: Ints) -> tuple[int, Solution]:
        """The best of these closed hubs to open, and the solution that it would give."""
        return self._try(hubs.astype(np.int64))

    def take_steps(self) -> int:
        """Those done since the last call."""
        steps, self._steps = self._steps, 0
        return steps

    def _try(self, hubs: Ints) -> tuple[int, Solution]:
        pool, scores = self.pool, np.empty((len(hubs), 2))
        slot = int(self.graph.slots["hub"].argmin())
        tables = (pool.hubs, pool.links, pool.cover, pool.reach, pool.direct, pool.sites)
        state = (self.graph, self.coverage, self.worth)
        self._steps += 5 * CALL_STEPS + _try_each(*tables, *state, slot, hubs, scores)
        most_served = scores[:, 0] <= scores[:, 0].min() + WORTH_TOLERANCE
        best = np.argmin(np.where(most_served, scores[:, 1], np.inf))
        opened = self.hubs if hubs[best] == EMPTY else np.append(self.hubs, hubs[best])
        return int(hubs[best]), Solution(pool.numbers[opened], *scores[best].tolist())

    def _load(self, hubs: Ints, room: int) -> None:
        pool, sites = self.pool, self.pool.sites
        count = pool.existing + len(hubs) + room
        width = min(count, np.diff(pool.links.start).max(initial=0)) + 1
        self.graph = Graph(
            slots=records(SLOT, count, hub=EMPTY, active=EMPTY),
            slot_of=np.full(len(pool.hubs), EMPTY, np.int64),
            links=np.zeros((count, width), LINK),
        )
        cheapest = records(CHEAPEST, len(sites), budget=sites["budget"], first=EMPTY)
        cheapest["there"] = cheapest["next_there"] = sites["there"]
        cheapest["back"] = cheapest["next_back"] = sites["back"]
        cheapest["there_hub"] = cheapest["back_hub"] = cheapest["position"] = EMPTY
        away = np.flatnonzero(sites["there"] + sites["back"] > sites["budget"])
        cheapest["position"][away] = np.arange(len(away))
        missing = np.full(len(sites) + 1, len(away), np.int64)
        missing[: len(away)] = away
        after = np.empty(len(pool.cover.entries), np.int32)
        self.coverage = Coverage(cheapest, after, missing, np.zeros(len(sites), ARRIVAL))
        self._steps += 10 * CALL_STEPS + 30 * len(sites) + len(pool.hubs)
        self.replace(new=np.append(np.arange(pool.existing), hubs))


@lean_kernel
def _replace(
    hubs: Records,
    links: Rows,
    cover: Rows,
    sites: Records,
    graph: Graph,
    coverage: Coverage,
    closing: Ints,
    opening: Ints,
) -> int:
    steps = slot = 0
    for k in range(len(closing)):
        detach(graph, graph.slot_of[closing[k]])
    for k in range(len(opening)):
        while graph.slots[slot]["hub"] != EMPTY:
            slot += 1
        steps += attach(links, graph, slot, opening[k], hubs[opening[k]]["entry"])
    steps += settle(graph)
    for slot in range(len(graph.slots)):
        own = graph.slots[slot]
        steps += recount(
            cover, sites, coverage, own, own["hub"] if own["ready"] < math.inf else EMPTY
        )
    return steps


@lean_kernel
def _try_each(
    hubs: Records,
    links: Rows,
    cover: Rows,
    reach: Rows,
    direct: Rows,
    sites: Records,
    graph: Graph,
    coverage: Coverage,
    worth: Floats,
    slot: int,
    options: Ints,
    scores: Floats,
) -> int:
    """Score the layout with each option in turn in an empty slot. Returns the steps."""
    steps = 0
    for k in range(len(options)):
        if options[k] != EMPTY:
            steps += attach(links, graph, slot, options[k], hubs[options[k]]["entry"])
        steps += settle(graph)
        scores[k, 0], scores[k, 1], spent = measure(
            cover, reach, direct, sites, graph.slots, coverage, worth, NO_HUB
        )
        steps += spent
        if options[k] != EMPTY:
            detach(graph, slot)
    return steps
