"""Which legs of a job bend, and on which lattice.

All of it follows from the job and from a leg's own two ends, and nothing from what was asked
before. So every table of costs, and the drawing of a plan, find the same way for a leg.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats, Ints
from ...common.boxes import box_around, longer_side, widened
from ...monitor import Monitor
from ...solving.jit import HAS_NUMBA
from ..outline import ragged
from ..polylines import Polylines
from .effort import Effort, bulk_effort, finer_efforts
from .lattice import Lattice
from .surface import RIM, Motion, Surface

if TYPE_CHECKING:
    from ..airspace import Airspace
    from ..ground import Ground

# Seconds on one core: for bending all pairs of the job's own places finely, and those of its sites
# at all.
_FINE_S, _MOST_S = 3.0, 10.0
_FEWEST_NEIGHBOURS = 8 if HAS_NUMBA else 1
_SAMPLED_PLACES = 200
_MOST_PROBES = 200
_POINTS_AT_ONCE = 500_000
_NEAR_SITES = (
    "There are too many pairs of sites to bend them all, so only the pairs that matter are bent: "
    "legs to and from pads, and those to each site's {:,} nearest places."
)
_WITHOUT_NUMBA = (
    "Without numba, only some legs between the places of your own layers are bent, and more "
    "coarsely. Legs to a grid's cells stay straight. Install numba to bend them all."
)


class Census(NamedTuple):
    """People per km² at any points, NaN where unknown, from cells of this size."""

    density: Callable[[Floats], Floats]
    cell: float

    def people_under(self, paths: Polylines) -> Floats:
        """The known density, summed over the kilometres of each path."""
        steps = np.diff(paths.xy, axis=0, append=paths.xy[-1:])
        steps[paths.start[1:] - 1] = 0.0
        metres = np.hypot(*steps.T)
        counts = np.minimum(np.ceil(metres / self.cell), _MOST_PROBES).astype(np.int64)
        piece, rank = ragged(counts)
        probes = paths.xy[piece] + steps[piece] * ((rank + 0.5) / counts[piece])[:, None]
        people = np.nan_to_num(self.density(probes)) * (metres[piece] / counts[piece] / 1000)
        return np.bincount(ragged(np.diff(paths.start))[0][piece], people, len(paths.length))


@dataclass(eq=False)
class Bending:
    """With ``for_energy`` legs take the way of least energy. With a ``census``, each may then spend
    the share ``detour`` more to pass over fewer people.

    ``places`` are the job's own, as opposed to a grid's cells. So many of them are ``stations``, and ``work`` is the energy spent at
    each. No leg is longer than ``reach``, and none leaves the ``box``. ``cell`` is the size of the
    finest data. ``usable`` is the share of a battery above its reserve, at the job's ``speed``.
    """

    for_energy: bool
    census: Census | None
    detour: float
    places: Floats
    stations: int
    work: Floats
    box: Floats
    reach: float
    cell: float
    usable: float
    speed: float
    monitor: Monitor
    # Given a flight model, ways, the shortest ones and their pads: which keep the radio link.
    keeps_link: Callable[..., Bools] | None = None
    _left_straight: Any = field(default_factory=tuple)
    _told: list[str] = field(default_factory=list)
    _built: dict[Any, Any] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @cached_property
    def bulk(self) -> Effort:
        """For legs that have an end which is not one of the job's own places."""
        return bulk_effort(self.cell, self._span, longer_side(self.box))

    @cached_property
    def between_sites(self) -> Effort:
        """For legs between the job's own places, of which neither is a pad."""
        return self._finest(self._site_pairs)

    @cached_property
    def from_pads(self) -> Effort:
        """For the other legs between the job's own places."""
        return self._finest(self._pad_pairs)

    @property
    def searches(self) -> int:
        """How many a leg takes in bulk."""
        return self._searches(self.bulk)

    def efforts(self, a: Floats, b: Floats, pads: Bools) -> Iterator[tuple[Effort, Ints]]:
        """Each effort, with the legs from a to b that get it. The others stay straight."""
        is_own, has_pad = (self._own_index(a) >= 0) & (self._own_index(b) >= 0), pads.any(axis=1)
        bends = is_own | HAS_NUMBA
        if not HAS_NUMBA and self._seconds(self.from_pads, self._pad_pairs) > _MOST_S:
            bends &= ~has_pad
        if self._neighbours:
            far = np.flatnonzero(bends & ~has_pad)
            metres = np.hypot(*(a[far] - b[far]).T)
            bends[far] = metres <= np.maximum(self._radii(a[far]), self._radii(b[far]))
            if HAS_NUMBA and not bends.all():
                self._tell(_NEAR_SITES.format(self._neighbours))
        if not (HAS_NUMBA or bends.all()):
            self._tell(_WITHOUT_NUMBA)
        for end in (a, b) if len(self._left_straight) else ():
            bends &= ~np.isin(_keys(end), self._left_straight)
        kinds = (self.bulk, self.between_sites, self.from_pads)
        kind = np.array([kinds.index(each) for each in kinds])[is_own * (1 + has_pad)]
        for each in np.unique(kind[bends]):
            yield kinds[each], np.flatnonzero(bends & (kind == each))

    def leave_straight(self, xy: Floats, why: str) -> None:
        """Legs to and from these points will not bend. Call it before any of them is priced."""
        self._left_straight = _keys(xy)
        self._tell(why)

    @property
    def is_partial(self) -> bool:
        """Whether some leg was priced straight only to save time."""
        return bool(self._told)

    def work_at(self, xy: Floats) -> Floats:
        """Elsewhere than at the job's own places, the most that any has."""
        return np.append(self.work, self.work.max(initial=0.0))[self._own_index(xy)]

    def lattice(
        self, effort: Effort, motion: Motion, ground: Ground | None, airspace: Airspace
    ) -> Lattice:
        """Built on first use."""
        box = self.box if effort == self.bulk else self._own_box
        raster, graph = (effort, ground), (effort, ground, airspace, motion)
        with self._lock:
            if raster not in self._built:
                self._built[raster] = self._rasters(box, effort.spacing, ground)
            if graph not in self._built:
                corner = (box[:2] - (RIM + 1) * effort.spacing).tolist()
                surface = Surface(*corner, float(effort.spacing), *self._built[raster], motion)
                self._built[graph] = Lattice(surface, airspace.walls(), self.monitor)
            return self._built[graph]

    def _rasters(self, box: Floats, spacing: float, ground: Ground | None) -> tuple[Floats, Floats]:
        rim = (RIM + 1) * spacing
        x, y = (np.arange(box[k] - rim, box[k + 2] + 2 * rim, spacing) for k in (0, 1))

        def sampled(read: Callable[[Floats], Floats]) -> Floats:
            raster = np.empty((len(y), len(x)), np.float32)
            for first in range(0, len(y), rows := _POINTS_AT_ONCE // len(x) + 1):
                self.monitor.check()
                points = np.stack(np.meshgrid(x, y[first : first + rows]), axis=-1)
                raster[first : first + rows] = read(points.reshape(-1, 2)).reshape(-1, len(x))
            return raster

        heights = sampled(ground.elevations) if ground else np.zeros((len(y), len(x)), np.float32)
        if self.census is None:
            return heights, np.empty((0, 0), np.float32)
        people = sampled(self.census.density)
        # Unknown ground counts as the densest, so that no way seeks it out.
        is_unknown = np.isnan(people)
        people[is_unknown] = people.max(where=~is_unknown, initial=0.0)
        return heights, people

    @cached_property
    def _span(self) -> float:
        """About the longest leg."""
        extent = float(np.hypot(*np.ptp(self.places, axis=0)))
        return min(self.reach, max(extent, self.reach / 10))

    @cached_property
    def _own_box(self) -> Floats:
        box = widened(box_around(self.places), min(self.reach / 2, 2 * self._span))
        return np.clip(box, np.tile(self.box[:2], 2), np.tile(self.box[2:], 2))

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self.places)

    @cached_property
    def _share_in_reach(self) -> float:
        sample = self.places[:: len(self.places) // _SAMPLED_PLACES + 1]
        near = self._tree.query_ball_point(sample, self.reach, return_length=True)
        return float(near.mean() / len(self.places))

    @property
    def _site_pairs(self) -> float:
        """About how many legs there may be."""
        return (len(self.places) - self.stations) ** 2 * self._share_in_reach

    @property
    def _pad_pairs(self) -> float:
        """The other places may be the ends of missions, which have a leg each."""
        return self.stations * (2 * len(self.places) - self.stations) * self._share_in_reach + len(
            self.places
        )

    def _searches(self, effort: Effort) -> int:
        return self.for_energy + (effort.bisections + 1) * (self.census is not None)

    def _seconds(self, effort: Effort, legs: float) -> float:
        trees = min(2 * len(self.places), legs) * effort.tree_seconds(0.7 * self._span)
        return self._searches(effort) * (trees + legs * effort.way_seconds(0.6 * self._span))

    def _finest(self, legs: float) -> Effort:
        efforts = finer_efforts(self.cell, self._span, longer_side(self._own_box))
        return next((it for it in efforts if self._seconds(it, legs) <= _FINE_S), self.bulk)

    @cached_property
    def _neighbours(self) -> int:
        """How many of a site's nearest its legs bend to, if not to all."""
        share = _MOST_S / max(self._seconds(self.between_sites, self._site_pairs), 1e-9)
        count = int(share * self._site_pairs / len(self.places))
        return 0 if share >= 1 else min(max(count, _FEWEST_NEIGHBOURS), len(self.places) - 1)

    @cached_property
    def _own_radii(self) -> Floats:
        return self._nearest(self.places)

    def _radii(self, xy: Floats) -> Floats:
        index = self._own_index(xy)
        radii = self._own_radii[index]
        others, which = np.unique(_keys(xy[index < 0]), return_inverse=True)
        if len(others):
            radii[index < 0] = self._nearest(np.column_stack([others.real, others.imag]))[which]
        return radii

    def _nearest(self, xy: Floats) -> Floats:
        return self._tree.query(xy, k=[self._neighbours + 1])[0][:, 0] * (1 + 1e-9)

    @cached_property
    def _sorted_keys(self) -> tuple[Ints, Any]:
        order = np.argsort(_keys(self.places), kind="stable")
        return order, _keys(self.places)[order]

    def _own_index(self, xy: Floats) -> Ints:
        """In ``places``, or -1."""
        (order, keys), wanted = self._sorted_keys, _keys(xy)
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        return np.where(keys[at] == wanted, order[at], -1)

    def _tell(self, text: str) -> None:
        with self._lock:
            if text not in self._told:
                self._told.append(text)
                self.monitor.info(text)


def _keys(xy: Floats) -> Any:
    return xy[:, 0] + 1j * xy[:, 1]
