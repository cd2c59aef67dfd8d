"""Whether points lie in an area, for many millions of them."""

from __future__ import annotations

import threading

import numpy as np
import shapely
from scipy.ndimage import binary_dilation
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Bools, Floats

_CELLS_A_SIDE = 400
_OUTSIDE, _INSIDE, _EDGE = range(3)


class AreaIndex:
    """A raster over ``box`` answers, except near the area's edge. Queries are thread-safe."""

    def __init__(self, area: BaseGeometry, box: Floats) -> None:
        self._area, self._corner = shapely.from_wkb(area.wkb), box[:2]
        self._cell = max(float((box[2:] - box[:2]).max()) / _CELLS_A_SIDE, 1.0)
        # A prepared geometry builds its index as it is used, which threads must not do at once.
        self._lock = threading.Lock()
        shapely.prepare(self._area)
        x, y = self._corner[:, None] + (np.arange(_CELLS_A_SIDE) + 0.5) * self._cell
        self._states = shapely.intersects_xy(self._area, x[:, None], y).astype(np.int8)
        far_corner = self._corner + _CELLS_A_SIDE * self._cell
        edge = shapely.clip_by_rect(self._area.boundary, *self._corner, *far_corner)
        on_edge = np.zeros(self._states.shape, bool)
        on_edge[self._cells(shapely.get_coordinates(shapely.segmentize(edge, self._cell)))] = True
        # The outermost cells stand for all that lies beyond the box.
        self._states[binary_dilation(on_edge, np.ones((3, 3), bool), border_value=1)] = _EDGE

    def holds(self, xy: Floats) -> Bools:
        states = self._states[self._cells(xy)]
        inside, unsure = states == _INSIDE, np.flatnonzero(states == _EDGE)
        with self._lock:
            inside[unsure] = shapely.intersects_xy(self._area, *xy[unsure].T)
        return inside

    def _cells(self, xy: Floats) -> tuple[Floats, ...]:
        cells = ((xy[:, axis] - self._corner[axis]) / self._cell for axis in (0, 1))
        return tuple(np.clip(it, 0, _CELLS_A_SIDE - 1).astype(np.intp) for it in cells)
