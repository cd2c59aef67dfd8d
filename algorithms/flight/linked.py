"""Which flights among a planner's pads and sites keep the radio link, and on how high a mast."""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats, Geometries, Ints
from ..common.rows import least_by_group
from ..solving.slices import SLOWDOWN, in_slices
from .costs import CostTable
from .model import FlightModel
from .radio import RadioModel

# Whole metres are searched up to this mast. One of the second height sees all that is in range.
HIGHEST_MAST, ABOVE_ALL = 500, 1e7
_SITES_PER_SLICE = 20_000 / SLOWDOWN
# Where a longer stretch may be dark, testing the whole flight is as quick as testing its end.
_MOST_END_STEPS = 50


def probes(xy: Floats, pieces: Geometries | None = None) -> Floats:
    """For each site its point and, for ``pieces`` of lines and areas, their outermost corners."""
    if pieces is None or not len(xy):
        return xy[:, None]
    corners, piece = shapely.get_coordinates(pieces, return_index=True)
    diagonals = (1, 1), (1, -1), (-1, 1), (-1, -1)
    outermost = (corners[least_by_group(piece, corners @ it, len(xy))[1]] for it in diagonals)
    return np.stack([xy, *outermost], axis=1)


class LinkedFlights:
    """Flights go from the pad ``start`` to the pad ``end``, by way of a ``site`` unless it is None.

    These are arrays of indices into ``pads`` and ``sites``. A site is a row of ``probes``, and the
    flight by way of each must keep the link. ``model`` is by default the job's.
    """

    def __init__(
        self,
        radio: RadioModel,
        pads: Floats,
        masts: ArrayLike,
        sites: Floats | None = None,
        model: FlightModel | None = None,
    ) -> None:
        self._radio, self._pads, self.masts = radio, pads, np.broadcast_to(masts, len(pads))
        self._antennas = radio.antennas_on(pads, self.masts)
        sites = np.empty((0, 1, 2)) if sites is None else sites
        xy, probe = sites.reshape(-1, 2), np.arange(sites.size // 2)
        if sites.shape[1] > 1:
            xy, probe = np.unique(xy, axis=0, return_inverse=True)
        self._probes = len(pads) + probe.reshape(sites.shape[:2])
        xy, self._model = np.vstack([pads, xy]), model or radio.model
        longest = self._model.reach(self._model.drone.usable_energy)
        self._table = CostTable(self._model, xy, np.arange(len(xy)) < len(pads), farthest=longest)
        self._air = np.column_stack([xy, self._model.elevations(xy) + self._model.altitude])

    def keep_link(
        self, start: Ints, site: Ints | None, end: Ints, mast: ArrayLike | None = None
    ) -> Bools:
        """Which flights do, if need be with their pads' masts raised to their own ``mast``."""
        left, reached = (self._raised(pad, mast) for pad in (start, end))
        if site is None:
            return self._radio.allows(
                self._radio.flights(self._table, left, reached, start, None, end)
            )
        kept = np.ones(len(start), bool)
        for via in self._probes[site].T:
            kept[kept] = self._may_link(via[kept], left[kept], reached[kept])
            if np.array_equal(start, end):
                kept[kept] = ~self._ends_in_the_dark(via[kept], left[kept])
        for via in self._probes[site].T:
            if len(rows := np.flatnonzero(kept)):
                flights = left[rows], reached[rows], start[rows], via[rows], end[rows]
                kept[rows] = self._radio.allows(self._radio.flights(self._table, *flights))
        return kept

    def least_masts(
        self, start: Ints, site: Ints | None, end: Ints, group: Ints, count: int
    ) -> tuple[Floats, Ints]:
        """For each group of flights the least mast on which one keeps the link, and that one.

        It is 0 if one does as it is, ``ABOVE_ALL`` if ``HIGHEST_MAST`` is too low, and inf, with
        the group's first flight or -1, if the radio's range is too short for all.
        """

        def keeping(rows: Ints, mast: ArrayLike) -> Ints:
            via = None if site is None else site[rows]
            return rows[self.keep_link(start[rows], via, end[rows], mast)]

        high = np.full(count, np.inf)
        rows: Ints = np.arange(len(group))
        chosen = least_by_group(group, np.zeros(len(group)), count)[1]

        def narrow(asked: Ints, masts: Floats) -> Ints:
            """Lower ``high`` where a flight keeps the link, and drop the others of its group."""
            passed = keeping(asked, masts[group[asked]])[::-1]
            high[group[passed]], chosen[group[passed]] = masts[group[passed]], passed
            return np.union1d(passed, rows[~np.isin(group[rows], group[passed])])

        for mast in (0, HIGHEST_MAST, ABOVE_ALL):
            rows = narrow(rows[np.isinf(high[group[rows]])], np.full(count, float(mast)))
        low = np.where(high == HIGHEST_MAST, 0.0, high)
        while (is_open := high > low + 1).any():
            middle = np.floor((low + high) / 2)
            rows = narrow(rows[is_open[group[rows]]], middle)
            low = np.where(is_open & (high > middle), middle, low)
        return high, chosen

    def _raised(self, pad: Ints, mast: ArrayLike | None) -> Floats:
        if mast is None:
            return self._antennas[pad]
        return self._radio.antennas_on(self._pads[pad], np.maximum(self.masts[pad], mast))

    def _may_link(self, via: Ints, left: Floats, reached: Floats) -> Bools:
        """A quick test of the site alone, where none may be dark and its height is known."""
        if self._radio.max_dark or self._model.on_wings or not len(via):
            return np.ones(len(via), bool)

        def test(part: slice) -> Bools:
            return self._radio.is_linked(self._air[via[part]], left[part], reached[part])

        return np.concatenate(
            in_slices(test, np.ones(len(via)), _SITES_PER_SLICE, self._model.monitor)
        )

    def _ends_in_the_dark(self, via: Ints, antennas: Floats) -> Bools:
        """A quick test of straight round trips: is half of MAX_DARK dark, up to the site?"""
        radio, model, dark = self._radio, self._model, np.zeros(len(via), bool)
        is_straight = model.airspace.is_open and not (model.bends or model.on_wings)
        is_short = 0 < radio.max_dark / 2 < _MOST_END_STEPS * radio.step
        if not (is_straight and is_short and model.ground and len(via)):
            return dark
        site = self._air[via, :2]
        home = antennas[:, :2] - site
        metres = np.hypot(*home.T)
        # These are among the points of the full test, so the two never disagree.
        pieces = np.maximum(np.ceil(metres / radio.step), 1)
        steps = np.ceil(radio.max_dark / 2 * pieces / np.maximum(metres, 1e-9))

        def test(part: slice) -> None:
            rows = part.start + np.flatnonzero(steps[part] < pieces[part])
            last = int(steps[rows].max(initial=0))
            for step in (last, *range(last)):
                share = np.minimum(step, steps[rows]) / pieces[rows]
                xy = site[rows] + share[:, None] * home[rows]
                highest = model.elevations(xy) + model.altitude + model.height_tolerance
                rows = rows[~radio.is_linked(np.c_[xy, np.nan_to_num(highest)], antennas[rows])]
            dark[rows] = True

        in_slices(test, np.ones(len(via)), _SITES_PER_SLICE / 4, model.monitor)
        return dark
