"""Which legs of a job bend, and with what effort.

That follows from the job and from a leg's own two ends, and never from what was asked before. So
every table of costs, and the drawing of a plan, find the same way for a leg.
"""

from __future__ import annotations

import threading
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...common.boxes import box_around, longer_side, widened
from ...monitor import Monitor
from ...solving.jit import HAS_NUMBA
from .effort import Effort, bulk_effort, finer_efforts

# A leg's kind is the number of its effort, or this.
STRAIGHT, KINDS = 3, 4
# Seconds on one core: for bending all legs of a kind finely, and for bending them at all.
_FINE_S, _MOST_S = 3.0, 10.0
# Of the longest leg: how long the usual one is, and how far the usual tree grows.
_USUAL_LEG, _USUAL_TREE = 0.6, 0.7
_FEWEST_NEIGHBOURS = 8 if HAS_NUMBA else 1
_SAMPLED_PLACES = 200
_NEAR_SITES = (
    "There are too many pairs of sites to bend them all, so only the pairs that matter are bent: "
    "legs to and from pads, and those to at most {:,} of each site's nearest places."
)
_WITHOUT_NUMBA = (
    "Without numba, only some legs between the places of your own layers are bent, and more "
    "coarsely. Legs to a grid's cells stay straight. Install numba to bend them all."
)


class Rationing:
    """``places`` are the job's own, as opposed to a grid's cells; so many are ``stations``.

    No leg is longer than ``reach``, and none leaves the ``box``. ``cell`` is that of the finest
    data. ``efforts`` are for legs with an end that is not the job's own, for those between its
    sites, and for those from or to its pads. The last two keep within ``own_box``.
    """

    def __init__(
        self,
        places: Floats,
        stations: int,
        box: Floats,
        reach: float,
        cell: float,
        for_people: bool,
        monitor: Monitor,
    ) -> None:
        self.places, self.box, self.reach, self._monitor = places, box, reach, monitor
        self.span = min(reach, max(float(np.hypot(*np.ptp(places, axis=0))), reach / 10))
        around = widened(box_around(places), min(reach / 2, 2 * self.span))
        self.own_box = np.clip(around, np.tile(box[:2], 2), np.tile(box[2:], 2))
        self._tree, self._order = cKDTree(places), np.argsort(_keys(places), kind="stable")
        self._sorted_keys, self._left_straight = _keys(places)[self._order], _keys(places[:0])
        self.bent_share = 1.0
        # Whether some leg got a quicker search than it would between the job's own pads.
        self.was_quick = False
        self._told: list[str] = []
        self._lock = threading.Lock()

        count, sample = len(places), places[:: len(places) // _SAMPLED_PLACES + 1]
        near = self._tree.query_ball_point(sample, reach, return_length=True).mean() / count
        # Places that are no stations may be the ends of missions, which have a leg each.
        legs = near * (count - stations) ** 2, near * stations * (2 * count - stations) + count
        self.bulk = bulk_effort(cell, self.span, longer_side(box), for_people)
        finer = list(finer_efforts(cell, self.span, longer_side(self.own_box), for_people))
        own = [
            next((it for it in finer if self._seconds(it, each) <= _FINE_S), self.bulk)
            for each in legs
        ]
        self.efforts = (self.bulk, *own)
        between_sites, from_pads = map(self._seconds, own, legs)
        self._bends_from_pads = HAS_NUMBA or from_pads <= _MOST_S
        self._neighbours = 0
        if between_sites > _MOST_S:
            affordable = int(legs[0] / count * _MOST_S / between_sites)
            self._neighbours = min(max(affordable, _FEWEST_NEIGHBOURS), count - 1)

    @property
    def is_partial(self) -> bool:
        """Whether some leg was priced straight only to save time."""
        return bool(self._told)

    def kinds(self, xy: Floats, i: Ints, j: Ints, has_pad: Bools) -> Ints:
        """For each leg between points i and j, which of the ``efforts`` it gets, or STRAIGHT."""
        points, ends = np.unique(np.r_[i, j], return_inverse=True)
        xy, (i, j) = xy[points], ends.reshape(2, -1)
        index = self.own_index(xy)
        is_own = (index[i] >= 0) & (index[j] >= 0)
        bends = (is_own | HAS_NUMBA) & (self._bends_from_pads | ~has_pad)
        if self._neighbours and not has_pad.all():
            radii = self._own_radii[index]
            radii[index < 0] = self._radii(xy[index < 0])
            bends &= has_pad | (np.hypot(*(xy[i] - xy[j]).T) <= np.maximum(radii[i], radii[j]))
            self._tell(_NEAR_SITES.format(self._neighbours))
        if not (HAS_NUMBA or bends.all()):
            self._tell(_WITHOUT_NUMBA)
        if len(self._left_straight):
            stays = np.isin(_keys(xy), self._left_straight)
            bends &= ~(stays[i] | stays[j])
        self.was_quick |= self.bulk != self.efforts[-1] and bool((bends & ~is_own).any())
        first_alike = np.array([self.efforts.index(each) for each in self.efforts])
        return np.where(bends, first_alike[is_own * (1 + has_pad)], STRAIGHT)

    def leave_straight(self, xy: Floats, why: str, bent_share: float = 1.0) -> None:
        """Legs to and from these points will not bend. Call it before any of them is priced.

        Estimates of time then take the ``bent_share`` of all legs to bend.
        """
        self._left_straight, self.bent_share = _keys(xy), bent_share
        self._tell(why)

    def own_index(self, xy: Floats) -> Ints:
        """In ``places``, or -1."""
        keys, wanted = self._sorted_keys, _keys(xy)
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, self._order[at], -1)

    def _seconds(self, effort: Effort, legs: float) -> float:
        trees = min(2 * len(self.places), legs)
        return float(
            trees * effort.tree_seconds(_USUAL_TREE * self.span)
            + legs * effort.way_seconds(_USUAL_LEG * self.span)
        )

    @cached_property
    def _own_radii(self) -> Floats:
        return self._radii(self.places)

    def _radii(self, xy: Floats) -> Floats:
        """How far from each point the last of its neighbours is."""
        return self._tree.query(xy, k=[self._neighbours + 1])[0][:, 0] * (1 + 1e-9)

    def _tell(self, text: str) -> None:
        with self._lock:
            if text not in self._told:
                self._told.append(text)
                self._monitor.info(text)


def _keys(xy: Floats) -> Any:
    """A number for each point, which can be sorted."""
    return xy[:, 0] + 1j * xy[:, 1]
