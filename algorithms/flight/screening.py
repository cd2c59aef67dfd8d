"""Quick verdicts on the radio link, for planners that ask about millions of legs."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Bools, Floats, Ints
from ..solving.slices import SLOWDOWN, in_slices
from ..space.outline import ragged
from ..space.polylines import Polylines
from .darkness import Darkness
from .model import FlightModel
from .radio import RadioModel, lookouts

# Where a leg is looked at first, as shares of its length.
_SPOT_CHECKS = 1 / 2, 3 / 4, 1 / 4, 5 / 8, 3 / 8, 7 / 8, 1 / 8
_LEGS_PER_SLICE = 20_000 / SLOWDOWN
# A shorter gap between two ranges is rounding.
_LEAST_GAP_M = 1e-6
# Seconds on one core: for a leg, for each relay whose range it may cross, and for a tested point.
_LEG_S, _RELAY_S, _POINT_S = 1.5e-6, 1e-7, 6e-8 * SLOWDOWN
# Of the legs over terrain, about so many pass the spot checks.
_PASSING_SHARE = 0.35


class Screening(RadioModel):
    """A radio whose ``legs`` are only good for ``allows``: one that is plainly dark may get inf."""

    def __init__(self, radio: RadioModel) -> None:
        vars(self).update(vars(radio))

    def raised(self, mast: float) -> Screening:
        """With MAST_HEIGHT and the relays' masts no lower than this."""
        higher, old = Screening(self), self.antennas
        radio = replace(old.radio, mast_height=max(old.radio.mast_height, mast))
        higher.antennas = replace(old, radio=radio, relay_mast=np.maximum(old.relay_mast, mast))
        higher._relays = self.antennas_on(old.relay_xy, higher.antennas.relay_mast)
        higher._lookout = lookouts(self.sight, higher._relays)
        return higher

    @property
    def longest_hop(self) -> float:
        """No flight's two pads are farther apart, in a straight line."""
        return 2 * self.radius

    def leg_time(self, metres: ArrayLike) -> Floats:
        """Roughly the seconds on one core that the verdict on a leg of this length takes."""
        metres = np.asarray(metres, float)
        if self._is_a_matter_of_range:
            return np.full(metres.shape, _LEG_S + _RELAY_S * len(self._relays))
        seconds = metres / self.step * _POINT_S + self.model.unbent.measuring_time(metres)
        return _LEG_S + seconds * (_PASSING_SHARE if self._has_spot_checks(self.model) else 1)

    def legs(
        self,
        paths: Polylines,
        pads: ArrayLike,
        left: Floats,
        reached: Floats,
        model: FlightModel | None = None,
    ) -> Darkness:
        model, count = model or self.model, len(paths.length)
        darkness, rows = Darkness.none(count), np.flatnonzero(np.isfinite(paths.length))
        for column in darkness:
            column[:] = math.inf

        def fill(some: Ints, found: Darkness) -> None:
            for column, values in zip(darkness, found):
                column[some] = values

        def by_range(part: slice) -> None:
            some = rows[part]
            centres = [left[some, :2], reached[some, :2], *self._relays[:, None, :2]]
            found = out_of_range(paths.take(some), centres, self.sight.reach)
            fill(some, found)

        def passing(part: slice) -> Ints:
            some = rows[part]
            return some[self._pass_spot_checks(model, paths.take(some), left[some], reached[some])]

        if len(rows) and self._is_a_matter_of_range:
            in_slices(by_range, np.ones(len(rows)), _LEGS_PER_SLICE, model.monitor)
            return darkness
        if len(rows) and self._has_spot_checks(model):
            rows = np.concatenate(
                in_slices(passing, np.ones(len(rows)), _LEGS_PER_SLICE, model.monitor)
            )
        if len(rows):
            ends = np.broadcast_to(pads, (count, 2))[rows]
            found = super().legs(paths.take(rows), ends, left[rows], reached[rows], model)
            fill(rows, found)
        return darkness

    @property
    def _is_a_matter_of_range(self) -> bool:
        return self.antennas.surface is None and self.antennas.link_area is None

    def _has_spot_checks(self, model: FlightModel) -> bool:
        """One dark point rules a leg out, and its height is known without tracing the leg."""
        return not (self.max_dark or (model.on_wings and model.ground))

    def _pass_spot_checks(
        self, model: FlightModel, paths: Polylines, left: Floats, reached: Floats
    ) -> Ints:
        along = np.append(0, np.cumsum(np.hypot(*np.diff(paths.xy, axis=0).T)))
        first, last = along[paths.start[:-1]], along[paths.start[1:] - 1]
        # These are among the points of the full test, so the two never disagree.
        pieces = np.maximum(np.ceil((last - first) / self.step), 1)
        rows, (x, y) = np.arange(len(first)), np.ascontiguousarray(paths.xy.T)
        for share in _SPOT_CHECKS:
            metres = (first + np.rint(share * pieces) / pieces * (last - first))[rows]
            xy = np.column_stack([np.interp(metres, along, x), np.interp(metres, along, y)])
            highest = np.nan_to_num(model.elevations(xy)) + model.altitude + model.height_tolerance
            rows = rows[self.is_linked(np.column_stack([xy, highest]), left[rows], reached[rows])]
            if not len(rows):
                break
        return rows


def out_of_range(paths: Polylines, centres: list[Floats], reach: float) -> Darkness:
    """The stretches of each path that lie in no disc. ``centres`` have a row for each, or one."""
    count = len(paths.length)
    own, rank = ragged(np.diff(paths.start) - 1)
    a = paths.xy[paths.start[own] + rank]
    step = paths.xy[paths.start[own] + rank + 1] - a
    size = np.hypot(*step.T)
    heading = step / np.maximum(size, _LEAST_GAP_M)[:, None]
    # The paths are laid end to end on one axis, so that one sort orders all their intervals.
    along = np.append(0, np.cumsum(size)) + np.append(own, count - 1)
    first = along[paths.start[:-1] - np.arange(count)]
    last = first + np.bincount(own, size, count)
    intervals = [(first, first), (last, last)]
    for centre in centres:
        east, north = (np.broadcast_to(centre, (count, 2))[own] - a).T
        ahead = east * heading[:, 0] + north * heading[:, 1]
        room = reach**2 - (east**2 + north**2 - ahead**2)
        half = np.sqrt(np.maximum(room, 0))
        low, high = np.maximum(ahead - half, 0), np.minimum(ahead + half, size)
        met = np.flatnonzero((room >= 0) & (low <= high))
        intervals.append((along[met] + low[met], along[met] + high[met]))
    low, high = (np.concatenate(ends) for ends in zip(*intervals))
    order = np.argsort(low, kind="stable")
    begin, end = np.maximum.accumulate(high[order])[:-1], low[order][1:]
    flight = np.searchsorted(first, end, "right") - 1
    is_dark = (end - begin > _LEAST_GAP_M) & (begin >= first[flight])
    begin, end, flight = begin[is_dark], end[is_dark], flight[is_dark]

    darkness, metres = Darkness.none(count), end - begin
    is_head: Bools = begin <= first[flight] + _LEAST_GAP_M
    is_tail: Bools = end >= last[flight] - _LEAST_GAP_M
    np.maximum.at(darkness.longest, flight, metres)
    darkness.total[:] = np.bincount(flight, metres, count)
    darkness.head[flight[is_head]] = metres[is_head]
    darkness.tail[flight[is_tail]] = metres[is_tail]
    darkness.throughout[flight[is_head & is_tail]] = True
    return darkness
