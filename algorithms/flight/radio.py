"""The planners' model of the radio link, at ``scene.radio``. It is never bolder than the replay.

An antenna is a row of x, y and z, from ``antennas_on``; a row of NaN is none. Queries are in bulk
and thread-safe, and fastest where the flights of one antenna come together.

- ``keeps_link``: may these flights of a ``CostTable`` be flown, pad to pad or by way of a site?
- ``flights`` and ``legs``: how dark are they, or legs along any paths? ``allows`` judges that.
- ``is_linked`` and ``sight.viewshed``: which points are linked already, or seen from a mast?

``shadows.py`` cuts the dark from coverage shapes, and ``reach/link.py`` says why a site is dark.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..solving.jit import PACE
from ..solving.slices import SLOWDOWN, in_slices, starts
from ..space.airspace import as_points
from ..space.areas import AreaIndex
from ..space.outline import ragged
from ..space.polylines import Polylines
from ..space.sight.view import Lookout, Sight
from .antennas import Antennas
from .costs import CostTable
from .darkness import Darkness, measure
from .lines import trace
from .model import FlightModel

# Metres between the points at which a flight is tested: a cell, within these limits.
_STEPS = 10.0, 30.0
_POINTS_PER_SLICE = 300_000 / SLOWDOWN
_SAME_PAD_M = 0.01
# Each takes up to a few megabytes.
_KEPT_HORIZONS = 100
_POINTS_A_SECOND = 4e7 * PACE


class RadioModel:
    """``box`` is around the job, and ``own_masts`` has x, y and the mast of the pads with one."""

    def __init__(
        self, antennas: Antennas, model: FlightModel, box: Floats, own_masts: Floats
    ) -> None:
        self.antennas, self.model, radio = antennas, model, antennas.radio
        self.range, self.max_dark = radio.radio_range, radio.max_dark
        self.sight = Sight(
            antennas.surface, antennas.ground, self.range, radio.frequency, model.monitor
        )
        self._own_masts, self._pads = own_masts[:, 2], cKDTree(own_masts[:, :2])
        self._relays = self.antennas_on(antennas.relay_xy, antennas.relay_mast)
        self._lookout = lookouts(self.sight, self._relays)
        self._area = None if antennas.link_area is None else AreaIndex(antennas.link_area, box)
        self.step = float(np.clip(antennas.surface.cell if antennas.surface else 0, *_STEPS))

    @property
    def radius(self) -> float:
        """No site on a round trip is farther from its pad, in a straight line."""
        has_help = len(self._relays) or self._area is not None
        return math.inf if has_help else self.sight.reach + self.max_dark / 2

    def measuring_time(self, metres: float) -> float:
        """Roughly the seconds on one core that testing a round trip to so far a site takes."""
        if self.antennas.surface is None:
            return 3 * metres / self.step / _POINTS_A_SECOND * math.isinf(self.radius)
        # Where none may be dark, most dark flights are told by their site alone.
        return (2 if self.max_dark else 1) * metres / self.step / _POINTS_A_SECOND

    def roughly(self) -> RadioModel:
        """Faster, for drawing only: it may err either way at the edge of a shadow."""
        rough = copy.copy(self)
        rough.sight = self.sight.roughly()
        rough._lookout = lookouts(rough.sight, self._relays)
        return rough

    def antennas_on(self, xy: ArrayLike, masts: ArrayLike | None = None) -> Floats:
        """On pads with these masts, or else with those that the job's layers give them."""
        xy = as_points(xy)
        if masts is None:
            nearest = self._pads.query(xy, distance_upper_bound=_SAME_PAD_M)[1]
            masts = np.append(self._own_masts, self.antennas.radio.mast_height)[nearest]
        return np.column_stack([xy, self.antennas.tops(xy, masts)])

    def allows(self, darkness: Darkness) -> Bools:
        return darkness.longest <= self.max_dark

    def keeps_link(
        self, table: CostTable, antennas: Floats, start: Ints, site: Ints | None, end: Ints
    ) -> Bools:
        """Which of the ``flights`` are allowed."""
        return self.allows(self.flights(table, antennas[start], antennas[end], start, site, end))

    def flights(
        self,
        table: CostTable,
        left: Floats,
        reached: Floats,
        start: Ints,
        site: Ints | None,
        end: Ints,
    ) -> Darkness:
        """From pad to pad among the table's points, by way of a ``site`` unless that is None.

        ``left`` and ``reached`` are the antennas of each flight's two pads.
        """
        model = table.model
        if site is None:
            return self.legs(table.paths(start, end), (True, True), left, reached, model)
        out = self.legs(table.paths(start, site), (True, False), left, reached, model)
        if np.array_equal(start, end) and not (model.on_wings or model.bends):
            return out.then(out.reversed())
        return out.then(self.legs(table.paths(site, end), (False, True), left, reached, model))

    def legs(
        self,
        paths: Polylines,
        pads: ArrayLike,
        left: Floats,
        reached: Floats,
        model: FlightModel | None = None,
    ) -> Darkness:
        """Along any paths, at the heights of ``model.line``, by default the job's model's.

        ``pads`` says for each path whether it starts on a pad, and whether it ends on one.
        """
        model, count = model or self.model, len(paths.length)
        ends = np.broadcast_to(pads, (count, 2))
        reached = np.where((left == reached).all(axis=1)[:, None], np.nan, reached)
        darkness, has_way = Darkness.none(count), np.isfinite(paths.length)
        for column in darkness:
            column[~has_way] = np.inf
        doubtful = np.flatnonzero(has_way & ~self._are_plainly_linked(paths, left))

        def measure_some(part: slice) -> None:
            some = doubtful[part]
            own = left[some], reached[some]

            def are_linked(flight: Ints, sizes: Ints, points: Floats) -> Bools:
                return self._linked(points, sizes, [antennas[flight] for antennas in own])

            lines = trace(model, paths, some, ends[some])
            for column, found in zip(
                darkness, measure(lines, self.step, are_linked, self.max_dark)
            ):
                column[some] = found

        if len(doubtful):
            points = paths.length[doubtful] / self.step + 2
            in_slices(measure_some, points, _POINTS_PER_SLICE, model.monitor)
        return darkness

    def is_linked(self, points: Floats, *own: Floats) -> Bools:
        """Rows of x, y and z: by a relay, the link area, or their row of any ``own`` antennas."""
        points, dark = np.ascontiguousarray(points, float), np.ones(len(points), bool)
        for number, antennas in enumerate(own):
            is_new = (antennas != own[number - 1]).any(axis=1) if number else True
            dark &= ~self.sight.sees_each(antennas, points, dark & is_new)
        return self._with_help(points, dark)

    def _are_plainly_linked(self, paths: Polylines, antennas: Floats) -> Bools:
        """Where only the range counts, a path whose vertices are in range is in range."""
        count = len(paths.length)
        if self.antennas.surface is not None:
            return np.zeros(count, bool)
        own = ragged(np.diff(paths.start))[0]
        in_range = np.hypot(*(paths.xy - antennas[own, :2]).T) <= self.sight.reach
        return np.bincount(own, ~in_range, count) == 0

    def _linked(self, points: Floats, sizes: Ints, own: list[Floats]) -> Bools:
        """``points`` come in runs of these ``sizes``, each with a row in all of ``own``."""
        edges, dark = starts(sizes), np.ones(len(points), bool)
        spans = np.column_stack([edges[:-1], edges[1:]])
        for antennas in own:
            if (has_one := np.isfinite(antennas).all(axis=1)).any():
                dark &= ~self.sight.sees(antennas[has_one], spans[has_one], points, dark)
        return self._with_help(points, dark)

    def _with_help(self, points: Floats, dark: Bools) -> Bools:
        """Which points are linked, if the relays and the link area help with those ``dark``."""
        if self._area is None and not len(self._relays):
            return ~dark
        asking = np.flatnonzero(dark)
        points = points.take(asking, axis=0)
        if self._area is not None:
            inside = self._area.holds(points[:, :2])
            dark[asking[inside]] = False
            asking, points = asking[~inside], points[~inside]
        dark[asking] = self._hidden_from_relays(points)
        return ~dark

    def _hidden_from_relays(self, points: Floats) -> Bools:
        hidden = np.ones(len(points), bool)
        if not (len(points) and len(self._relays)):
            return hidden
        low, high = ([end(points[:, axis]) for axis in (0, 1)] for end in (np.min, np.max))
        xy = self._relays[:, :2]
        near = np.hypot(*(xy - np.clip(xy, low, high)).T) <= self.sight.reach
        for relay in np.flatnonzero(near).tolist():
            self.model.monitor.check()
            hidden &= ~self._lookout(relay).sees(points, hidden)
        return hidden


def lookouts(sight: Sight, relays: Floats) -> Callable[[int], Lookout]:
    return lru_cache(_KEPT_HORIZONS)(lambda relay: Lookout(sight, relays[relay]))
