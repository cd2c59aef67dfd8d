"""Which pads a battery connects to each other."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..flight.costs import CostTable, FlightCosts

_UNREACHED = -1
_LEAST_BATCH = 4
_BATCH_PAIRS = 20_000
# A k-d tree leaves out what lies exactly at its bound.
_BEYOND_REACH = 1.001


def components(can_hop: Bools) -> Ints:
    """A number for each pad, the same where a drone can get from either to the other.

    These are the strongly connected components of a matrix of hops, which need not be symmetric.
    """
    return connected_components(csr_matrix(can_hop), connection="strong")[1]


class PadForest:
    """A breadth-first spanning forest of the hops that can be flown both ways.

    It finds which of very many pads are connected to the ``roots`` without pricing most hops: each
    pad tries the nearest of the last wave, and all others only once the waves have died out. With
    a ``spacing``, a wave is first thinned to one pad in each square of that size.

    Pads are numbered by their position in ``points``, which by default are all the table's.
    A root is its own ``parent``.
    """

    def __init__(
        self, table: CostTable, roots: Ints, points: Ints | None = None, spacing: float = 0.0
    ) -> None:
        self._table, self._reach = table, _BEYOND_REACH * table.model.reach(table.limit)
        self._points = np.arange(len(table.xy)) if points is None else points
        self._xy, is_pad = table.xy[self._points], table.pads[self._points]
        self.parent = np.full(len(self._points), _UNREACHED)
        self.parent[roots] = wave = roots
        untried = [roots]
        while len(wave) and len(left := np.flatnonzero(is_pad & (self.parent == _UNREACHED))):
            wave = self._join_nearest(thin(self._xy, wave, spacing) if spacing else wave, left)
            if not len(wave):
                senders, untried = np.concatenate(untried), []
                if spacing:
                    wave = self._join_nearest(np.sort(senders), left)
                others = self._near(np.setdiff1d(left, wave), senders)
                wave = np.append(wave, self._join_any(senders, others))
            untried.append(wave)
        self.is_connected: Bools = self.parent != _UNREACHED
        self.pads: Ints = np.flatnonzero(self.is_connected)

    def with_ancestors(self, pads: Ints) -> Ints:
        """These connected pads, and those by which each is connected to a root, ascending."""
        is_kept = np.zeros(len(self.parent), bool)
        while len(pads):
            is_kept[pads] = True
            pads = np.unique(self.parent[pads])
            pads = pads[~is_kept[pads]]
        return np.flatnonzero(is_kept)

    def _join_nearest(self, senders: Ints, left: Ints) -> Ints:
        """Join each of ``left`` to the nearest sender if it can be, and return those."""
        self._table.model.monitor.check()
        tree = cKDTree(self._xy[senders])
        apart, nearest = tree.query(self._xy[left], distance_upper_bound=self._reach)
        left, nearest = left[np.isfinite(apart)], senders[nearest[np.isfinite(apart)]]
        hops = self._table.pairs_both_ways(self._points[nearest], self._points[left])
        joins = self._both_fit(*hops)
        self.parent[left[joins]] = nearest[joins]
        return left[joins]

    def _join_any(self, senders: Ints, left: Ints) -> Ints:
        """The same to any sender, which may mean pricing every hop."""
        table, joined = self._table, [left[:0]]
        while len(left) and len(senders := self._near(senders, left)):
            table.model.monitor.check()
            stride = 1 + len(senders) // max(_BATCH_PAIRS // len(left), _LEAST_BATCH)
            batch, senders = senders[::stride], np.delete(senders, np.s_[::stride])
            hops = table.within(self._points[batch], self._points[left], table.limit)
            joins = self._both_fit(hops.there, hops.back)
            found, first = np.unique(hops.index[joins], return_index=True)
            self.parent[left[found]] = np.repeat(batch, np.diff(hops.start))[joins][first]
            joined.append(left[found])
            left = np.delete(left, found)
        return np.concatenate(joined)

    def _both_fit(self, there: FlightCosts, back: FlightCosts) -> Bools:
        return np.maximum(there.energy, back.energy) <= self._table.limit

    def _near(self, pads: Ints, others: Ints) -> Ints:
        """The pads within reach of one of the others, in a straight line."""
        apart, _ = cKDTree(self._xy[others]).query(self._xy[pads], distance_upper_bound=self._reach)
        return pads[np.isfinite(apart)]


def nearest(points: Ints, table: CostTable, others: Ints, count: int) -> Ints:
    """For each of the ``others``, so many of the points, or all, the nearest on the map first."""
    ranks = list(range(1, min(count, len(points)) + 1))
    return points[cKDTree(table.xy[points]).query(table.xy[others], k=ranks)[1]]


def thin(xy: Floats, chosen: Ints, spacing: float) -> Ints:
    """Of the chosen points, the one nearest the centre of each square of this size."""
    square, offset = np.divmod(xy[chosen] / spacing, 1)
    order = np.lexsort((np.hypot(*(offset - 0.5).T), *square.T))
    first = np.diff(square[order], axis=0, prepend=np.inf).any(axis=1)
    return np.sort(chosen[order[first]])
