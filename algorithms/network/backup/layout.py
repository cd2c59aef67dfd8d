"""The tables of a search with BACKUP, and a set of stations that is judged on them."""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Bools, Ints
from ...common.rows import Records, Rows, records
from ..failures import Losses, losses
from ..graph import EMPTY, NODE, Graph
from ..problem import Solution
from ..tables import LINK, HubSet
from . import kernels, soundness

# Steps to judge a layout: in any case, and for each site, station and flight.
_LAYOUT_STEPS, _SITE_STEPS, _STATION_STEPS, _FLIGHT_STEPS = 600, 10, 400, 7


class Risks:
    """A hub set, with the losses that remain when all of its hubs are built."""

    def __init__(self, hub_set: HubSet) -> None:
        self.hub_set, sites, flights = hub_set, hub_set.sites, hub_set.cover.entries
        self.unavoidable = losses(
            hub_set, np.ones(len(hub_set.hubs), bool), np.ones(len(sites), bool)
        )
        dominator = self.unavoidable.dominator
        self.hubs = records(
            soundness.HUB, len(hub_set.hubs), entry=hub_set.hubs["entry"], dominator=dominator
        )
        copied = {name: flights[name] for name in ("to", "there", "back")}
        risk = _risks(flights, self.unavoidable, len(sites))
        self.cover = Rows(
            hub_set.cover.start, records(kernels.COVER, len(risk), risk=risk, **copied)
        )
        self.candidates = np.arange(hub_set.existing, len(hub_set.hubs))

    def steps(self, count: int, timed: bool) -> float:
        """What it takes to judge a layout of so many new stations."""
        hub_set = self.hub_set
        entries = 2 * len(self.cover.entries) + timed * len(hub_set.reach.entries)
        entries += (1 + timed) * len(hub_set.partners.entries) // 2
        each = _STATION_STEPS + _FLIGHT_STEPS * entries / max(len(hub_set.hubs), 1)
        sites = _SITE_STEPS * (1 + timed) * len(hub_set.sites)
        return _LAYOUT_STEPS + sites + (hub_set.existing + count) * each


class Layout:
    """The existing stations, and nodes for so many new ones. Hubs have the hub set's numbers."""

    def __init__(self, risks: Risks, count: int) -> None:
        hub_set, own = risks.hub_set, risks.hub_set.sites
        size = hub_set.existing + count
        # A spare node in front keeps the graph from being empty.
        nodes = records(NODE, size + 1, hub=EMPTY)
        width = min(size, int(np.diff(hub_set.links.start).max(initial=0))) + 1
        self.graph = Graph(
            nodes, np.full(len(hub_set.hubs), EMPTY), records(LINK, (size + 1, width))
        )
        self.sites = records(
            kernels.SITE,
            len(own),
            worth=own["worth"],
            budget=own["budget"],
            source_there=own["there"],
            source_back=own["back"],
            paired_s=own["paired_s"],
            penalty=own["worth"],
        )
        self.tables = kernels.Tables(
            hubs=risks.hubs,
            sites=self.sites,
            dfs=records(soundness.DFS, size + 1),
            links=hub_set.links,
            cover=risks.cover,
            reach=hub_set.reach,
            direct=hub_set.direct.entries,
            partners=hub_set.partners,
        )
        self.count, self._existing = count, hub_set.existing
        self.scores(
            np.append(np.arange(hub_set.existing), np.full(count, EMPTY))[None], kernels.UNTIMED
        )

    @property
    def hubs(self) -> Ints:
        """Of the new stations' nodes; EMPTY for one that is free."""
        return self.graph.nodes["hub"][1 + self._existing :].copy()

    @property
    def sound(self) -> Ints:
        """Of the layout last judged, with the existing stations."""
        return np.sort(self.graph.nodes["hub"][self.tables.dfs["sound"] > 0])

    @property
    def protected(self) -> Bools:
        return self.sites["lack"] == 0

    def scores(self, layouts: Ints, ceiling: float) -> Records:
        scores = records(kernels.SCORE, len(layouts))
        layouts = np.ascontiguousarray(layouts, np.int64)
        kernels.try_layouts(self.tables, self.graph, layouts, float(ceiling), scores)
        return scores

    def judge(self, hubs: Ints, timed: bool = True) -> Solution:
        """Take these hubs. The solution has those of them that are sound."""
        row = np.append(hubs, np.full(self.count - len(hubs), EMPTY))
        score = self.scores(row[None], math.inf if timed else kernels.UNTIMED)[0]
        sound = self.sound
        return Solution(sound[sound >= self._existing], score["missed"], score["total"])


def _risks(flights: Records, unavoidable: Losses, sites: int) -> Ints:
    """Of each flight's pad and its dominators, the first from a source that its site can spare."""
    risk, hub = np.full(len(flights), kernels.NO_RISK), flights["pad"].astype(int)
    needed, rows = unavoidable.failed * sites + unavoidable.site, np.arange(len(flights))
    while len(rows):
        spared = ~np.isin(hub * sites + flights["to"][rows], needed)
        risk[rows[spared]] = hub[spared]
        climbs = spared & (unavoidable.dominator[hub] >= 0)
        rows, hub = rows[climbs], unavoidable.dominator[hub[climbs]]
    return risk
