"""Chooses the hubs that a search works on, so that its tables stay small on any job."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Ints
from ..common.rows import Records, Rows, least_by_group, records
from ..errors import PerchError
from ..flight.linked_costs import LinkedTable, is_symmetric
from ..reach.pads import PadForest, thin
from ..solving.jit import HAS_NUMBA
from .anchors import find_anchors
from .pairs import with_partners
from .prepare import site_flights
from .problem import NONE, Problem, hop_seconds
from .tables import LINK, HubSet

# Pairs of places within a flight of each other: up to the first figure all hubs are searched at
# once, and beyond it a changing selection with about the second.
WHOLE_PAIRS = 8_000_000
SELECTION_PAIRS = 3_000_000
MAX_EXISTING_PAIRS = 20_000_000
# Over terrain both shrink, until a selection is priced in about these seconds on one core.
_PRICING_S = 7.0 if HAS_NUMBA else 2.5
# Bent legs may take so many times longer, or a thin selection would lose what they save.
_BENDING_FACTOR = 2.0
# Detours are slow to find and save no station, so later selections get this share of the pairs.
_DETOURING_SHARE = 0.25
# Without numba, even a pair on level ground takes so long.
_PLAIN_PAIR_S = 0.0 if HAS_NUMBA else 4e-5
# A hub set of so few pairs is never worth a selection, even where pricing is slow.
_FEW_PAIRS = 20_000 if HAS_NUMBA else 10_000
_PAIRS_A_SECOND = 3e6
# The nearest hubs that a short move chooses among.
_NEIGHBOURS = 48
# Hubs whose pairs are counted, to estimate those of all.
_SAMPLE = 200


class HubSets:
    """``first`` can serve every site. Unless it is ``whole``, `around` gives finer ones."""

    def __init__(self, problem: Problem, backbone: PadForest) -> None:
        self._problem, model = problem, problem.costs.model
        self.linked = backbone.pads
        self._site_tree = cKDTree(problem.site_xy)
        radio = problem.costs.legs.radio if isinstance(problem.costs, LinkedTable) else None
        self._reach = self._site_reach = model.reach(problem.costs.limit)
        if radio:
            self._reach, self._site_reach = np.minimum(
                self._reach, (radio.longest_hop, radio.radius)
            )
        if self._pairs(np.arange(problem.existing)) > MAX_EXISTING_PAIRS:
            raise PerchError(
                f"The {problem.existing:,} existing stations give more than "
                f"{MAX_EXISTING_PAIRS:,} possible flights. Split the job by area, or leave out "
                "stations that stand close together."
            )
        pair_s = 0.0 if model.is_level else float(model.measuring_time(0.6 * self._reach))
        seconds = _PRICING_S
        if model.bends:
            straight_s = float(model.unbent.measuring_time(0.6 * self._reach))
            seconds *= min(pair_s / straight_s, _BENDING_FACTOR)
        if radio:
            lines = 1 if is_symmetric(model) else 2
            pair_s += pair_s * model.bends + lines * float(radio.leg_time(0.6 * self._reach))
        pair_s += _PLAIN_PAIR_S
        affordable = max(seconds / max(pair_s, 1e-12), _FEW_PAIRS)
        self._selection = min(SELECTION_PAIRS, affordable)
        self._later_selection = self._selection * (_DETOURING_SHARE if model.detours else 1)
        self.selecting_s = self._later_selection * (pair_s + 1 / _PAIRS_A_SECOND)
        self.whole = self._pairs(self.linked) <= min(WHOLE_PAIRS, 3 * affordable)
        if model.bends and not self.whole:
            problem.monitor.info(
                "There are too many pairs of places to bend them all, so only those that matter "
                "are bent: those of an even selection of the candidates, and then of more near the "
                "best stations found."
            )
        self.first = build_hub_set(problem, self.linked if self.whole else self._coarse(backbone))
        self._last = self.first

    @property
    def most_stations(self) -> int:
        """A selection must have room for the stations and for other places to move them to."""
        return len(self.first.hubs) // (1 if self.whole else 3)

    def holding(self, stations: Ints) -> HubSet:
        """A hub set with these stations in it, at no cost if the first or the last will do."""
        for hub_set in (self.first, self._last):
            if np.isin(stations, hub_set.numbers).all():
                return hub_set
        return build_hub_set(self._problem, stations)

    def around(self, stations: Ints, generator: np.random.Generator) -> HubSet:
        """These stations and a random selection of others, dense near them and sparse far off."""
        if self.whole or not len(stations):
            return self.first
        ranked = self.near(stations, generator)
        size = max(len(self.first.hubs), 3 * len(stations))
        while size > 3 * len(stations) and self._pairs(ranked[:size]) > self._later_selection:
            size = size * 4 // 5
        self._last = self.first  # Frees the memory of the last one.
        self._last = build_hub_set(self._problem, np.union1d(ranked[:size], stations))
        return self._last

    def near(self, stations: Ints, generator: np.random.Generator) -> Ints:
        """The linked hubs in a random order that favours those near the stations."""
        xy = self._problem.hub_xy
        distance, _ = cKDTree(xy[stations]).query(xy[self.linked])
        random_keys = distance**2 * generator.exponential(size=len(distance))
        return self.linked[np.argsort(random_keys, kind="stable")]

    def narrow(self, problem: Problem, hubs: Ints) -> None:
        """From now on these hubs are all, in the same problem with more pairs."""
        self._problem, self.whole = problem, True
        self.first = self._last = build_hub_set(problem, hubs)

    def _coarse(self, backbone: PadForest) -> Ints:
        """Evenly spread hubs, with whatever else it takes to link them and to cover every site."""
        problem = self._problem
        hubs: Ints = self.linked
        extent = np.ptp(problem.hub_xy[hubs], axis=0).max()
        spacing = max(min(extent / len(hubs) ** 0.5 / 4, self._reach / 16), 1e-3)
        while len(hubs) > 4 and self._pairs(hubs) > self._selection:
            problem.monitor.check()
            spacing *= max((self._pairs(hubs) / self._selection) ** 0.25, 1.1)
            hubs = thin(problem.hub_xy, self.linked, spacing)
        sites = np.arange(len(problem.sites))
        stray = sites[~find_anchors(problem, sites, hubs)[0]]
        _, anchors = find_anchors(problem, stray, self.linked)
        return backbone.with_ancestors(np.union1d(hubs, anchors[anchors != NONE]))

    def _pairs(self, hubs: Ints) -> float:
        """An estimate of the entries that a hub set of these hubs would hold."""
        if not len(hubs):
            return 0.0
        xy = self._problem.hub_xy[hubs]
        sample = xy[np.random.default_rng(0).integers(len(xy), size=_SAMPLE)]
        return len(hubs) * sum(
            tree.query_ball_point(sample, reach, return_length=True).mean()
            for tree, reach in ((self._site_tree, self._site_reach), (cKDTree(xy), self._reach))
        )


def build_hub_set(problem: Problem, chosen: Ints) -> HubSet:
    """The tables for these hubs and the existing ones."""
    numbers = np.union1d(np.arange(problem.existing), chosen).astype(np.int64)
    points, xy, sites = problem.hub_points[numbers], problem.hub_xy[numbers], problem.sites
    links = _links(problem, points)
    reach = site_flights(problem.costs, points, problem.site_points, sites["budget"].max(initial=0))
    flights = reach.entries
    reach = reach.where(
        np.minimum(flights["there"], flights["back"]) <= sites["budget"][flights["to"]]
    )
    problem.monitor.check()
    cover, partners = with_partners(
        problem, numbers, reach.where(_may_decide(reach.entries, sites))
    )
    problem.monitor.check()
    ranks = list(range(min(2, len(xy)), min(_NEIGHBOURS + 1, len(xy)) + 1))
    neighbours = cKDTree(xy).query(xy, ranks)[1] if len(xy) else np.empty((0, 1))
    return HubSet(
        numbers=numbers,
        existing=problem.existing,
        hubs=problem.hubs[numbers],
        sites=sites,
        direct=problem.direct,
        links=links,
        reach=reach,
        cover=cover,
        coverers=Rows.of(cover.entries["to"], cover.entries, len(sites)),
        neighbours=np.ascontiguousarray(neighbours, np.int32),
        partners=partners,
    )


def _links(problem: Problem, points: Ints) -> Rows:
    costs = problem.costs
    start, index, there, back = costs.within(points, points, costs.limit)
    links = Rows(start, records(LINK, len(index), to=index, there=hop_seconds(costs, there)))
    links.entries["back"] = links.entries["there"] if back is there else hop_seconds(costs, back)
    both_ways = np.maximum(there.energy, back.energy) <= costs.limit
    return links.where(both_ways & (index != links.row_numbers()))


def _may_decide(flights: Records, sites: Records) -> Bools:
    """Which flights can be the cheapest there, or the cheapest back, of a site that is served.

    Where both ways cost alike these are the round trips that fit. Uphill or in a wind, two pads
    may also serve a site that neither can alone.
    """
    site, there, back = (np.ascontiguousarray(flights[name]) for name in ("to", "there", "back"))
    budget, count = sites["budget"][site], len(sites)
    serves = there + back <= budget
    partial = np.flatnonzero(~serves)
    least_there, least_back = (
        np.minimum(least_by_group(site[partial], energy[partial], count)[0], sites[way])[site]
        for way, energy in (("there", there), ("back", back))
    )
    serves |= (there + least_back <= budget) | (least_there + back <= budget)
    dearest_back = -least_by_group(site[serves], -back[serves], count)[0]
    beats_source = (there < sites["there"][site]) | (back < sites["back"][site])
    return (serves | (back < dearest_back[site])) & beats_source
