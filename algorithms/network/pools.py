"""Chooses the hubs that a search works on, so that its tables stay small on any job."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Ints
from ..errors import PerchError
from .problem import Problem
from .reach import NONE, Backbone, find_anchors, thin
from .tables import Pool, Rows, row_numbers

# Pairs of places within a flight of each other: up to the first figure all hubs are searched at
# once, and beyond it a changing selection with about the second.
WHOLE_PAIRS = 8_000_000
SELECTION_PAIRS = 3_000_000
MAX_EXISTING_PAIRS = 20_000_000
_CLOSEST = 48
_SAMPLE = 200


class Pools:
    """``first`` can serve every site. Unless it is ``whole``, `around` gives finer ones."""

    def __init__(self, problem: Problem, backbone: Backbone) -> None:
        self._problem = problem
        self._linked = np.flatnonzero(backbone.linked)
        self._site_tree = cKDTree(problem.site_xy)
        if self._pairs(np.arange(problem.existing)) > MAX_EXISTING_PAIRS:
            raise PerchError(
                f"The {problem.existing:,} existing stations give more than "
                f"{MAX_EXISTING_PAIRS:,} possible flights. Split the job by area, or leave out "
                "stations that stand close together."
            )
        self.whole = self._pairs(self._linked) <= WHOLE_PAIRS
        self.first = build_pool(problem, self._linked if self.whole else self._coarse(backbone))

    @property
    def most_stations(self) -> int:
        """A selection must have room for the stations and for other places to move them to."""
        return len(self.first.hubs) // (1 if self.whole else 3)

    def holding(self, stations: Ints, generator: np.random.Generator) -> Pool:
        """A pool with these stations in it, at no cost if the first will do."""
        if np.isin(stations, self.first.hubs).all():
            return self.first
        return self.around(stations, generator)

    def around(self, stations: Ints, generator: np.random.Generator) -> Pool:
        """These stations and a random selection of others, dense near them and sparse far off."""
        if self.whole or not len(stations):
            return self.first
        xy = self._problem.hub_xy
        distance, _ = cKDTree(xy[stations]).query(xy[self._linked])
        lottery = distance**2 * generator.exponential(size=len(distance))
        ranked = self._linked[np.argsort(lottery, kind="stable")]
        size = max(len(self.first.hubs), 3 * len(stations))
        while size > 3 * len(stations) and self._pairs(ranked[:size]) > SELECTION_PAIRS:
            size = size * 4 // 5
        return build_pool(self._problem, np.union1d(ranked[:size], stations))

    def _coarse(self, backbone: Backbone) -> Ints:
        """Evenly spread hubs, with whatever else it takes to link them and to cover every site."""
        problem = self._problem
        hubs: Ints = self._linked
        extent = np.ptp(problem.hub_xy[hubs], axis=0).max()
        spacing = max(min(extent / len(hubs) ** 0.5 / 4, problem.usable / 16), 1e-3)
        while len(hubs) > 4 and self._pairs(hubs) > SELECTION_PAIRS:
            problem.monitor.check()
            spacing *= max((self._pairs(hubs) / SELECTION_PAIRS) ** 0.25, 1.1)
            hubs = thin(problem.hub_xy, self._linked, spacing)
        sites = np.arange(len(problem.sites))
        stray = sites[find_anchors(problem, sites, hubs) == NONE]
        anchors = find_anchors(problem, stray, self._linked)
        return backbone.with_chains(np.union1d(hubs, anchors[anchors != NONE]))

    def _pairs(self, hubs: Ints) -> float:
        """An estimate of the entries that a pool of these hubs would hold."""
        if not len(hubs):
            return 0.0
        xy, usable = self._problem.hub_xy[hubs], self._problem.usable
        sample = xy[np.random.default_rng(0).integers(len(xy), size=_SAMPLE)]
        return len(hubs) * sum(
            tree.query_ball_point(sample, usable, return_length=True).mean()
            for tree in (self._site_tree, cKDTree(xy))
        )


def build_pool(problem: Problem, chosen: Ints) -> Pool:
    """The tables for these hubs and the existing ones."""
    hubs = np.union1d(np.arange(problem.existing), chosen).astype(np.int64)
    points, xy = problem.hubs[hubs], problem.hub_xy[hubs]
    links = problem.within(points, points, problem.usable)
    links = _select(links, links.index != row_numbers(links))
    reach = problem.within(points, problem.sites, problem.budget.max(initial=0))
    reach = _select(reach, reach.value <= problem.budget[reach.index])
    cover = _select(reach, 2 * reach.value <= problem.budget[reach.index])
    problem.monitor.check()
    ranks = list(range(min(2, len(hubs)), min(_CLOSEST + 1, len(hubs)) + 1))
    closest = cKDTree(xy).query(xy, ranks)[1] if len(hubs) else np.empty((0, 1))
    return Pool(
        hubs=hubs,
        existing=problem.existing,
        xy=xy,
        entry=problem.entries[0][hubs],
        links=links._replace(value=problem.hop_time(links.value)),
        reach=reach,
        cover=cover,
        coverers=transposed(cover, len(problem.sites)),
        closest=np.ascontiguousarray(closest, np.int32),
    )


def transposed(rows: Rows, columns: int) -> Rows:
    shape = (len(rows.start) - 1, columns)
    flipped = csr_matrix((rows.value, rows.index, rows.start), shape).tocsc()
    return Rows(flipped.indptr.astype(np.int64), flipped.indices.astype(np.int32), flipped.data)


def _select(rows: Rows, kept: Bools) -> Rows:
    if kept.all():
        return rows
    positions = np.flatnonzero(kept)
    start = np.searchsorted(positions, rows.start).astype(np.int64)
    return Rows(start, rows.index[positions], rows.value[positions])
