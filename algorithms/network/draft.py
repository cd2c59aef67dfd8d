"""A layout of stations: finished, and while it is being changed."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Ints
from .anneal import WORTH_TOLERANCE
from .moves import least_needed, try_each
from .state import EMPTY, Graph, Tally, attach, count_cover, detach, measure, recount, settle
from .tables import Pool, Sites

# Work is counted in steps of about a nanosecond. This is what a call from Python costs.
CALL_WORK = 8_000
TIME_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Layout:
    stations: Ints  # The new ones, by their numbers in the problem.
    missed: float  # The worth of the sites left out.
    total: float  # The weighted time of the others.

    def beats(self, other: Layout, *, fewest: bool = False) -> bool:
        """More worth served, then fewer stations if they count, then less time."""
        if abs(self.missed - other.missed) > WORTH_TOLERANCE:
            return self.missed < other.missed
        if fewest and len(self.stations) != len(other.stations):
            return len(self.stations) < len(other.stations)
        return self.total < other.total * (1 - TIME_TOLERANCE)


def best_of(layouts: Iterable[Layout], *, fewest: bool = False) -> Layout:
    best, *others = layouts
    for layout in others:
        if layout.beats(best, fewest=fewest):
            best = layout
    return best


def measuring_work(pool: Pool, sites: Sites, count: int) -> int:
    """About what it takes to measure a layout with so many new stations."""
    density = (len(pool.reach.index) + len(pool.cover.index)) / max(len(pool.hubs), 1)
    return int(4 * len(sites.weight) + (count + pool.existing) * (60 + 2 * density))


class Draft:
    """Open hubs of a pool, with the kernels' state for them. For one thread only."""

    def __init__(self, pool: Pool, sites: Sites, hubs: Iterable[int] = ()) -> None:
        self.pool, self.sites = pool, sites
        self._work = 0
        self._load(list(hubs), room=1)

    @classmethod
    def of(cls, pool: Pool, sites: Sites, layout: Layout) -> Draft:
        return cls(pool, sites, np.searchsorted(pool.hubs, layout.stations))

    def _load(self, hubs: list[int], room: int) -> None:
        pool, site_count = self.pool, len(self.sites.weight)
        slots = pool.existing + len(hubs) + room
        width = min(slots, np.diff(pool.links.start).max(initial=0)) + 1
        self.graph = Graph(
            hub=np.full(slots, EMPTY, np.int64),
            slot=np.full(len(pool.hubs), EMPTY, np.int64),
            degree=np.zeros(slots, np.int64),
            neighbour=np.zeros((slots, width), np.int64),
            hop=np.zeros((slots, width)),
            active=np.zeros(slots, bool),
            ready=np.zeros(slots),
            queue=np.zeros(slots, np.int64),
            queued=np.zeros(slots, bool),
        )
        at_home = 2 * self.sites.home <= self.sites.budget
        missing = np.argsort(at_home, kind="stable").astype(np.int64)
        position = np.empty_like(missing)
        position[missing] = np.arange(site_count)
        self.tally = Tally(
            covers=at_home.astype(np.int64),
            owner=-at_home.astype(np.int64),
            missing=missing,
            missing_count=np.array([site_count - at_home.sum()], np.int64),
            position=position,
            spare=np.zeros(site_count),
            time=np.zeros(site_count),
        )
        for slot, hub in enumerate([*range(pool.existing), *hubs]):
            self._work += CALL_WORK + attach(pool, self.graph, slot, int(hub))
        self._work += 6 * CALL_WORK + 10 * site_count + len(pool.hubs)
        self._refresh()

    @property
    def slots(self) -> Ints:
        """Those that hold a new station."""
        return np.flatnonzero(self.graph.hub >= self.pool.existing)

    @property
    def hubs(self) -> Ints:
        """The new stations, by their numbers in the pool."""
        return self.graph.hub[self.graph.hub >= self.pool.existing]

    @property
    def missing(self) -> Ints:
        return self.tally.missing[: self.tally.missing_count[0]]

    @property
    def measuring_work(self) -> int:
        return measuring_work(self.pool, self.sites, len(self.hubs))

    def add(self, hubs: Iterable[int]) -> None:
        self.replace([], hubs)

    def remove(self, hubs: Iterable[int]) -> None:
        self.replace(hubs, [])

    def become(self, hubs: Ints) -> None:
        self.replace(np.setdiff1d(self.hubs, hubs), hubs[self.graph.slot[hubs] == EMPTY])

    def replace(self, old: Iterable[int], new: Iterable[int]) -> None:
        """Close some hubs and open others, unless they are open."""
        for hub in old:
            slot = int(self.graph.slot[hub])
            if self.graph.active[slot]:
                self.graph.active[slot] = False
                count_cover(self.pool.cover, self.tally, slot, int(hub), -1)
            detach(self.graph, slot)
            self._work += 2 * CALL_WORK
        for hub in new:
            if self.graph.slot[hub] == EMPTY:
                slot = self.free_slot()
                self._work += 2 * CALL_WORK + attach(self.pool, self.graph, slot, int(hub))
        self._refresh()

    def drop_one(self, slots: Ints, ceiling: float = np.inf) -> bool:
        """Remove the station among these that covering needs least, if less than ``ceiling``."""
        slot, work = least_needed(self.pool, self.sites, self.graph, self.tally, slots, ceiling)
        self._work += CALL_WORK + work
        if slot != EMPTY:
            self.remove([self.graph.hub[slot]])
        return slot != EMPTY

    def outermost_first(self) -> Ints:
        """The slots of the new stations, each before those that relay to it."""
        self._refresh()
        slots = self.slots
        return slots[np.argsort(-self.graph.ready[slots], kind="stable")]

    def leaves(self) -> Ints:
        """The slots of the new stations that are on no other's fastest way."""
        self._refresh()
        graph, slots = self.graph, self.slots
        linked = np.arange(graph.hop.shape[1]) < graph.degree[slots, None]
        via = graph.ready[slots, None] + graph.hop[slots]
        return slots[~(linked & (via <= graph.ready[graph.neighbour[slots]])).any(axis=1)]

    def best_addition(self, hubs: Ints) -> tuple[int, Layout]:
        """The best of these closed hubs to open, and the layout that it would give."""
        slot, scores = self.free_slot(), np.empty((len(hubs), 2))
        work = try_each(self.pool, self.sites, self.graph, self.tally, slot, hubs, scores)
        self._work += 4 * CALL_WORK + work
        most_served = scores[:, 0] <= scores[:, 0].min() + WORTH_TOLERANCE
        best = np.argmin(np.where(most_served, scores[:, 1], np.inf))
        stations = self.pool.hubs[np.append(self.hubs, hubs[best])]
        return int(hubs[best]), Layout(stations, *scores[best])

    def layout(self) -> Layout:
        missed, total, work = measure(
            self.pool, self.sites, self.graph, self.tally, self.sites.worth, True
        )
        self._work += 2 * CALL_WORK + work
        return Layout(self.pool.hubs[self.hubs], missed, total)

    def take_work(self) -> int:
        """The work done since the last call."""
        work, self._work = self._work, 0
        return work

    def free_slot(self) -> int:
        if self.graph.hub.min() != EMPTY:
            self._load(list(self.hubs), room=len(self.hubs) // 2 + 4)
        return int(self.graph.hub.argmin())

    def _refresh(self) -> None:
        self._work += 2 * CALL_WORK + settle(self.pool.entry, self.graph)
        recount(self.pool.cover, self.graph, self.tally)
