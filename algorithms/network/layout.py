"""A set of open hubs while it is being changed."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.rows import Records, Rows, records
from ..solving.jit import lean_kernel
from .coverage import (
    ARRIVAL,
    CHEAPEST,
    FLIGHT_STEPS,
    MISSING_COUNT,
    NO_HUB,
    SITE_STEPS,
    STATE,
    WORTH_TOLERANCE,
    Coverage,
    measure,
    recount,
)
from .graph import EMPTY, NODE, Graph, attach, detach, find_ready_times
from .problem import Solution
from .tables import LINK, HubSet, needs_no_station

# A step is about a nanosecond. This is what a call from Python costs.
CALL_STEPS = 8_000
# A move of the annealing, besides measuring the layout.
MOVE_STEPS = 500
# Measuring takes so many for each station, and setting up a layout so many for each site.
_STATION_STEPS, _SET_UP_STEPS = 60, 30
# The columns of a table of scores, as in ``Solution``.
_MISSED, _TOTAL = range(2)


def measuring_steps(hub_set: HubSet, count: int) -> int:
    """About what it takes to measure a layout with so many new stations."""
    density = (len(hub_set.reach.entries) + len(hub_set.partners.entries)) / max(
        len(hub_set.hubs), 1
    )
    each = _STATION_STEPS + FLIGHT_STEPS * density
    return int(SITE_STEPS * len(hub_set.sites) + (count + hub_set.existing) * each)


class Layout:
    """Open hubs of a hub set, with the kernels' state for them. For one thread only."""

    def __init__(self, hub_set: HubSet, hubs: Iterable[int] = ()) -> None:
        self.hub_set, self.worth = hub_set, hub_set.sites["worth"].copy()
        self._steps = 0
        self._load(np.array(list(hubs), np.int64), room=1)

    @classmethod
    def of(cls, hub_set: HubSet, solution: Solution) -> Layout:
        return cls(hub_set, np.searchsorted(hub_set.numbers, solution.stations))

    @property
    def nodes(self) -> Ints:
        """Those that hold a new station."""
        return np.flatnonzero(self.graph.nodes["hub"] >= self.hub_set.existing)

    @property
    def hubs(self) -> Ints:
        """The new stations, by their numbers in the hub set."""
        return self.graph.nodes["hub"][self.nodes]

    @property
    def missing(self) -> Ints:
        return self.coverage.missing[: self.coverage.missing[MISSING_COUNT]]

    @property
    def measuring_steps(self) -> int:
        return measuring_steps(self.hub_set, len(self.hubs))

    def is_open(self, hubs: Ints) -> Bools:
        return self.graph.node_of[hubs] != EMPTY

    def become(self, hubs: Ints) -> None:
        self.replace(np.setdiff1d(self.hubs, hubs), hubs)

    def replace(self, old: Iterable[int] = (), new: Iterable[int] = ()) -> None:
        """Close some hubs and open others, unless they are open. One node always stays empty."""
        closing, opening = (np.array(hubs, np.int64) for hubs in (old, new))
        opening = opening[~self.is_open(opening)]
        if len(opening) - len(closing) >= np.count_nonzero(self.graph.nodes["hub"] == EMPTY):
            self._load(self.hubs, room=len(opening) + len(self.hubs) // 2 + 4)
        hub_set = self.hub_set
        self._steps += 3 * CALL_STEPS + _replace(
            hub_set.hubs,
            hub_set.links,
            hub_set.cover,
            hub_set.sites,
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
        hub_set, scores = self.hub_set, np.empty((len(hubs), 2))
        node = int(self.graph.nodes["hub"].argmin())
        tables = (
            hub_set.hubs,
            hub_set.links,
            hub_set.cover,
            hub_set.reach,
            hub_set.direct,
            hub_set.sites,
        )
        state = (self.graph, self.coverage, self.worth)
        self._steps += 5 * CALL_STEPS + _try_each(*tables, *state, node, hubs, scores)
        most_served = scores[:, _MISSED] <= scores[:, _MISSED].min() + WORTH_TOLERANCE
        best = np.argmin(np.where(most_served, scores[:, _TOTAL], np.inf))
        opened = self.hubs if hubs[best] == EMPTY else np.append(self.hubs, hubs[best])
        return int(hubs[best]), Solution(hub_set.numbers[opened], *scores[best].tolist())

    def _load(self, hubs: Ints, room: int) -> None:
        hub_set, sites = self.hub_set, self.hub_set.sites
        count = hub_set.existing + len(hubs) + room
        width = min(count, np.diff(hub_set.links.start).max(initial=0)) + 1
        self.graph = Graph(
            nodes=records(NODE, count, hub=EMPTY, active=EMPTY),
            node_of=np.full(len(hub_set.hubs), EMPTY, np.int64),
            links=np.zeros((count, width), LINK),
        )
        cheapest = records(CHEAPEST, len(sites), budget=sites["budget"], first=EMPTY)
        cheapest["there"] = cheapest["next_there"] = sites["there"]
        cheapest["back"] = cheapest["next_back"] = sites["back"]
        cheapest["there_hub"] = cheapest["back_hub"] = cheapest["position"] = EMPTY
        cheapest["paired"] = sites["paired_s"] < math.inf
        away = np.flatnonzero(~needs_no_station(sites))
        cheapest["position"][away] = np.arange(len(away))
        missing = np.full(len(sites) + 1, len(away), np.int64)
        missing[: len(away)] = away
        after = np.empty(len(hub_set.cover.entries), np.int32)
        arrivals, states = np.zeros(len(sites), ARRIVAL), np.zeros(len(hub_set.hubs) + 1, STATE)
        states[EMPTY] = 1, 1
        self.coverage = Coverage(cheapest, after, missing, arrivals, hub_set.partners, states)
        self._steps += 10 * CALL_STEPS + _SET_UP_STEPS * len(sites) + len(hub_set.hubs)
        self.replace(new=np.append(np.arange(hub_set.existing), hubs))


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
    steps = node = 0
    for k in range(len(closing)):
        detach(graph, graph.node_of[closing[k]])
    for k in range(len(opening)):
        while graph.nodes[node]["hub"] != EMPTY:
            node += 1
        steps += attach(links, graph, node, opening[k], hubs[opening[k]]["entry"])
    steps += find_ready_times(graph)
    for node in range(len(graph.nodes)):
        own = graph.nodes[node]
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
    node: int,
    options: Ints,
    scores: Floats,
) -> int:
    """Score the layout with each option in turn in an empty node. Returns the steps."""
    steps = 0
    for k in range(len(options)):
        if options[k] != EMPTY:
            steps += attach(links, graph, node, options[k], hubs[options[k]]["entry"])
        steps += find_ready_times(graph)
        scores[k, _MISSED], scores[k, _TOTAL], spent = measure(
            cover, reach, direct, sites, graph.nodes, coverage, worth, NO_HUB
        )
        steps += spent
        if options[k] != EMPTY:
            detach(graph, node)
    return steps
