"""The air around the no-fly zones, and the shortest flights through it."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Bools, Floats
from ..errors import PerchError, require_at_least
from ..monitor import Monitor
from .clearance import grow
from .outline import interior_of
from .paths.flights import Flights, Neighbours
from .paths.visibility import Graph, build_graph, corners_of
from .paths.walls import Walls, no_walls
from .simplify import corner_count, simplify_outwards
from .zones import merge_zones

__all__ = ["Airspace", "Flights", "Neighbours"]

EXACT_CORNERS = 40_000
MAX_CORNERS = 100_000
_POINTS_PER_SLICE = 100_000


class Airspace:
    """No-fly polygons in metres, to be passed at ``clearance`` or more.

    ``zones`` is their repaired union, and ``blocked`` what flights avoid: the zones grown by the
    clearance. Zones with over ``exact_corners`` corners are first simplified outwards, by at most
    ``tolerance``, but never so as to swallow or wall in a point of ``keep_clear``.

    ``closed`` polygons are avoided too, without a clearance. ``break_ties`` is for flights whose
    cost depends on more than their length: of two equal ways, every query then takes the same.
    ``is_crowded`` says that MAX_DENSITY closes some of them.
    """

    def __init__(
        self,
        polygons: Iterable[BaseGeometry | None],
        clearance: float = 0.0,
        *,
        keep_clear: ArrayLike | None = None,
        exact_corners: int = EXACT_CORNERS,
        closed: Sequence[BaseGeometry] = (),
        break_ties: bool = False,
        is_crowded: bool = False,
        monitor: Monitor | None = None,
    ) -> None:
        require_at_least("The clearance (CLEARANCE)", clearance)
        self.monitor = monitor or Monitor()
        self.clearance = float(clearance)
        self.zones = merge_zones(polygons, unit=1.0, monitor=self.monitor)
        points = as_points([] if keep_clear is None else keep_clear)
        cover, self.tolerance = simplify_outwards(
            self.zones, self.clearance, points, exact_corners, self.monitor
        )
        _require_few_corners(cover)
        if self.tolerance:
            self.monitor.info(
                "The no-fly zones are very detailed, so flights avoid a simpler outline that lies "
                f"at most {self.tolerance:g} m outside them."
            )
        self.blocked = grow(cover, self.clearance, points, self.monitor)
        if len(closed):
            self.blocked = merge_zones([self.blocked, *closed], monitor=self.monitor)
        self._break_ties, self.is_crowded = break_ties, is_crowded
        self._interior = interior_of(self.blocked, self.monitor)
        self.is_open: bool = self._interior.is_empty
        shapely.prepare(self._interior)
        # Guards the graph, and the prepared geometry, which builds its index on first use.
        self._lock = threading.Lock()
        self._graph: Graph | None = None

    def inside(self, xy: ArrayLike) -> Bools:
        """Which points lie in a zone or its clearance. A point on the edge is outside."""
        points = as_points(xy)
        inside = np.zeros(len(points), dtype=bool)
        for first in range(0, 0 if self.is_open else len(points), _POINTS_PER_SLICE):
            self.monitor.check()
            part = slice(first, first + _POINTS_PER_SLICE)
            with self._lock:
                inside[part] = shapely.intersects_xy(self._interior, *points[part].T)
        return inside

    def flights(self, xy: ArrayLike, limit: float = np.inf) -> Flights:
        """Prepare points for queries of lengths up to ``limit``; a low limit is much faster."""
        points = as_points(xy)
        return Flights(self._visibility(), points, self.inside(points), limit, self.monitor)

    def paths(self, a_xy: ArrayLike, b_xy: ArrayLike) -> list[Floats | None]:
        """The vertices of the shortest flight from each a to its b, or None if there is no way."""
        a, b = np.broadcast_arrays(as_points(a_xy), as_points(b_xy))
        # Most detours are slight, and points are prepared much faster under a limit.
        paths = self._paths(a, b, 1.5 * np.hypot(*(a - b).T).max(initial=0))
        longer = [leg for leg, path in enumerate(paths) if path is None]
        for leg, path in zip(longer, self._paths(a[longer], b[longer], np.inf)):
            paths[leg] = path
        return paths

    def walls(self) -> Walls:
        """The edges that no flight may cross."""
        graph = self._visibility()
        return no_walls() if graph is None else graph.walls

    def _paths(self, a: Floats, b: Floats, limit: float) -> list[Floats | None]:
        places, index = np.unique(np.vstack([a, b]), axis=0, return_inverse=True)
        return self.flights(places, limit).paths(*index.reshape(2, len(a)))

    def _visibility(self) -> Graph | None:
        with self._lock:
            if self._graph is None and not self.is_open:
                _require_few_corners(self.blocked)
                self._graph = build_graph(
                    corners_of(self.blocked), self._interior, self._break_ties, self.monitor
                )
            return self._graph


def as_points(xy: ArrayLike) -> Floats:
    """A fresh (n, 2) array of finite coordinates."""
    points = np.array(xy, dtype=np.float64, order="C").reshape(-1, 2)
    if not np.isfinite(points).all():
        raise PerchError("A point has coordinates that are not numbers. Check its layer's CRS.")
    return points


def _require_few_corners(area: BaseGeometry) -> None:
    count = corner_count(area)
    if count > MAX_CORNERS:
        raise PerchError(
            f"The no-fly zones have {count:,} corners to fly around; the limit is {MAX_CORNERS:,}. "
            "Clip them to the area of the job, or merge small neighbouring zones into larger ones."
        )
