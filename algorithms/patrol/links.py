"""Which of very many pads the bases are linked to, found without pricing most of the links."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..flight.costs import CostTable

_UNREACHED = -1
_LEAST_BATCH = 4
_BATCH_PAIRS = 20_000
_FIRST_GUESSES = 3


class LinkedPads:
    """A forest, rooted in the bases, of hops that can be flown both ways. All are table points."""

    def __init__(self, table: CostTable, bases: Ints) -> None:
        self._table, self._reach = table, table.model.reach(table.limit)
        self._parent = np.full(len(table.xy), _UNREACHED)
        self._parent[bases] = frontier = bases
        untried = [bases]
        while len(frontier):
            left = np.flatnonzero(table.pads & (self._parent == _UNREACHED))
            frontier = self._claim_from_nearest(frontier, self._near(left, frontier))
            if not len(frontier):
                reached, untried = np.concatenate(untried), []
                frontier = self._claim_from_any(reached, self._near(left, reached))
            untried.append(frontier)
        self.pads = np.flatnonzero(self._parent != _UNREACHED)

    def completed(self, pads: Ints, sites: Ints, work: Floats) -> Ints:
        """These pads, and the others without which one of them or a site would be cut off."""
        found = [pads]
        for offered in (pads, self.pads):
            nearest, is_served = self._nearest(offered, sites, work)
            found.append(nearest[is_served])
            sites, work = sites[~is_served], work[~is_served]
        found += [self._cheapest(site) for site in sites[work <= self._table.limit]]
        return self.with_ancestors(np.concatenate(found))

    def with_ancestors(self, wanted: Ints) -> Ints:
        """These pads, and those by which each is linked to a base."""
        is_kept = np.zeros(len(self._parent), bool)
        while len(wanted):
            is_kept[wanted] = True
            wanted = np.unique(self._parent[wanted])
            wanted = wanted[~is_kept[wanted]]
        return np.flatnonzero(is_kept)

    def _claim_from_nearest(self, frontier: Ints, left: Ints) -> Ints:
        """Link each of ``left`` to the frontier's nearest pad if it can be, and return those."""
        self._table.model.airspace.monitor.check()
        nearest = frontier[cKDTree(self._table.xy[frontier]).query(self._table.xy[left])[1]]
        there, back = self._table.pairs_both_ways(nearest, left)
        is_mutual = np.isfinite(there.energy + back.energy)
        self._parent[left[is_mutual]] = nearest[is_mutual]
        return left[is_mutual]

    def _claim_from_any(self, frontier: Ints, left: Ints) -> Ints:
        """The same from any pad of the frontier, which may mean pricing every hop."""
        claimed = [left[:0]]
        while len(left) and len(frontier := self._near(frontier, left)):
            self._table.model.airspace.monitor.check()
            stride = 1 + len(frontier) // max(_BATCH_PAIRS // len(left), _LEAST_BATCH)
            batch, frontier = frontier[::stride], np.delete(frontier, np.s_[::stride])
            links = self._table.within(batch, left, self._table.limit)
            is_mutual = np.isfinite(links.there.energy + links.back.energy)
            found, first = np.unique(links.index[is_mutual], return_index=True)
            self._parent[left[found]] = np.repeat(batch, np.diff(links.start))[is_mutual][first]
            claimed.append(left[found])
            left = np.delete(left, found)
        return np.concatenate(claimed)

    def _near(self, points: Ints, others: Ints) -> Ints:
        """The points within reach of one of the others, in a straight line."""
        xy = self._table.xy
        apart, _ = cKDTree(xy[others]).query(xy[points], distance_upper_bound=self._reach * 1.001)
        return points[np.isfinite(apart)]

    def _nearest(self, pads: Ints, sites: Ints, work: Floats) -> tuple[Ints, Bools]:
        """For each site the best of its few nearest pads, and whether a round trip serves it."""
        xy, ranks = self._table.xy, list(range(1, min(_FIRST_GUESSES, len(pads)) + 1))
        near = pads[cKDTree(xy[pads]).query(xy[sites], k=ranks)[1]]
        there, back = self._table.pairs_both_ways(near, sites[:, None])
        trips = there.energy + back.energy
        best = near[np.arange(len(sites)), trips.argmin(axis=1)]
        return best, trips.min(axis=1) + work <= self._table.limit

    def _cheapest(self, site: int) -> Ints:
        """Of all linked pads, the cheapest to come from and the cheapest to go on to."""
        self._table.model.airspace.monitor.check()
        pads = self.pads[self._table.floor(site, self.pads).length <= self._reach]
        if not len(pads):
            return pads
        ways = self._table.matrix_both_ways([site], pads)
        return pads[[way.energy.argmin() for way in ways]]
