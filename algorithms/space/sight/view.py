"""Which points an antenna sees, in bulk."""

from __future__ import annotations

import copy
import math
import threading

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...common.arrays import Bools, Floats, Ints
from ...monitor import Monitor
from ..ground import Ground
from ..outline import ragged
from .single import look_singly
from .sweep import CREST, look
from .terrain import Terrain

_LIGHT_M_PER_NS = 0.299792458
_FRESNEL_SHARE = 0.6
# So that a point right at the range is in it, whatever rounding did.
_RANGE_SLACK = 1e-10
# With fewer points to a sector than this, their own rays are quicker than a sweep.
_POINTS_A_SECTOR = 3

Horizons = list[tuple[Floats, Ints]]


class Sight:
    """For antennas that reach ``reach`` metres on the map, at a ``frequency`` in GHz or 0.

    Rays must clear the ``surface``, and the ``ground`` where that has no data, from one cell away
    from the antenna. Without either, only the range counts. Queries are thread-safe.
    """

    def __init__(
        self,
        surface: Ground | None,
        ground: Ground | None,
        reach: float,
        frequency: float,
        monitor: Monitor,
    ) -> None:
        self.reach = reach * (1 + _RANGE_SLACK)
        fresnel = _FRESNEL_SHARE * math.sqrt(_LIGHT_M_PER_NS / frequency) if frequency else 0.0
        self._terrains: list[Terrain] = []
        if surface is None or ground is None:
            return
        longest = min(self.reach, 2 * shapely.minimum_bounding_radius(ground.extent) + ground.cell)
        self._terrains.append(
            Terrain.of(surface, surface.grid.heights, surface.cell, longest, fresnel, monitor)
        )
        if surface is not ground and not (gaps := _gaps(surface, ground)).is_empty:
            bare = np.where(ground.bearing_on(gaps), ground.grid.heights, np.float32(np.nan))
            ignored = max(ground.cell, surface.cell)
            self._terrains.append(Terrain.of(ground, bare, ignored, longest, fresnel, monitor))

    def roughly(self) -> Sight:
        """Faster, for drawing: it may err either way where a ray passes close to the ground."""
        rough = copy.copy(self)
        rough._terrains = [terrain.roughly() for terrain in self._terrains]
        return rough

    def sees(
        self,
        antennas: Floats,
        spans: Ints,
        points: Floats,
        asked: Bools,
        horizons: Horizons | None = None,
    ) -> Bools:
        """Which of the ``asked`` points are seen. Rows begin with x, y and z.

        Antenna k looks at the points from ``spans[k, 0]`` to before ``spans[k, 1]``. Spans do not
        overlap, and a point in none is not seen. ``horizons`` may be kept for one antenna.
        """
        order = np.lexsort(antennas.T)
        antennas, spans = np.array(antennas[order], float), np.array(spans[order], np.int64)
        seen = np.zeros(len(points), bool)
        if not self._terrains:
            span, rank = ragged(spans[:, 1] - spans[:, 0])
            point = spans[span, 0] + rank
            seen[point] = np.hypot(*(points[point, :2] - antennas[span, :2]).T) <= self.reach
            return seen & asked
        for terrain, horizon in zip(self._terrains, horizons or self.horizons()):
            look(terrain, self.reach, antennas, spans, points, asked, seen, *horizon)
            asked = seen
        return seen

    def sees_each(self, antennas: Floats, points: Floats, asked: Bools) -> Bools:
        """Which of the ``asked`` points the antenna in their own row sees."""
        antennas, points = (np.ascontiguousarray(it, float) for it in (antennas, points))
        seen = asked & (np.hypot(*(points[:, :2] - antennas[:, :2]).T) <= self.reach)
        seen &= np.isfinite(antennas[:, 2])
        for terrain in self._terrains:
            look_singly(terrain, antennas, points, seen)
        return seen

    def viewshed(self, antenna: Floats, points: Floats) -> Bools:
        """Which of the points, rows of x, y and z, one antenna sees."""
        points, asked = np.ascontiguousarray(points, float), np.ones(len(points), bool)
        if any(len(points) < _POINTS_A_SECTOR * 4 * terrain.side for terrain in self._terrains):
            return self.sees_each(np.tile(antenna, (len(points), 1)), points, asked)
        return self.sees(np.reshape(antenna, (1, 3)), np.array([[0, len(points)]]), points, asked)

    def horizons(self) -> Horizons:
        """Empty ones."""
        # An odd number of rings keeps neighbouring sectors from evicting each other from the cache.
        sizes = [(4 * it.side, CREST + 1, (it.rings + 1) | 1) for it in self._terrains]
        return [(np.empty(size, np.float32), np.zeros(size[0], np.int64)) for size in sizes]


class Lookout:
    """An antenna that is asked often, and so keeps what it has swept. It is thread-safe."""

    def __init__(self, sight: Sight, antenna: Floats) -> None:
        self._sight, self._antenna = sight, np.reshape(antenna, (1, 3))
        self._horizons, self._lock = sight.horizons(), threading.Lock()

    def sees(self, points: Floats, asked: Bools) -> Bools:
        spans = np.array([[0, len(points)]])
        with self._lock:
            return self._sight.sees(self._antenna, spans, points, asked, self._horizons)


def _gaps(surface: Ground, ground: Ground) -> BaseGeometry:
    """Where a ray can pass over the ground, but over none of the surface's data."""
    grid = ground.grid
    size = (np.array(grid.positions.shape[1::-1]) - 1) * grid.step
    wanted = shapely.box(grid.west, grid.south, *np.add((grid.west, grid.south), size))
    known = shapely.difference(surface.extent, shapely.union_all(surface.voids))
    return shapely.difference(shapely.intersection(wanted, ground.extent), known.buffer(0.01))
