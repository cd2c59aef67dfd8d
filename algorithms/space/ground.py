"""The ground under a job: a window of the elevation model, addressed in the job's metres."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS
from scipy.ndimage import map_coordinates
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries
from ..common.boxes import longer_side, widened
from ..common.wording import counted
from ..errors import PerchError
from ..monitor import Monitor
from .dem import Dem, read_window
from .profile import Grid
from .projection import Frame
from .relief import ground_between
from .voids import fill_small_voids, void_outlines

MAX_CELLS = 64_000_000
# Metres over which the model's own CRS is as good as linear, and how many such steps at most.
_LATTICE_STEP, _LATTICE_STEPS = 500.0, 400


class _Window(NamedTuple):
    columns: range
    rows: range

    @property
    def size(self) -> int:
        return len(self.columns) * len(self.rows)


class Ground:
    """Elevations between the centres of the model's cells, for ``box`` and ``margin`` around it.

    Small voids are filled. ``voids`` are polygons around the others, ``extent`` is all that the
    window covers, and ``cell`` is a cell's shorter side.
    """

    def __init__(
        self, dem: Dem, frame: Frame, box: Floats, margin: float, monitor: Monitor
    ) -> None:
        self._dem, self._frame = dem, frame
        self._middle = (box[:2] + box[2:]) / 2
        corner, step, cells = self._lattice(widened(box, margin))
        if self._window(cells).size > MAX_CELLS:
            margin = min(margin, 500 + 0.05 * longer_side(box))
            corner, step, cells = self._lattice(widened(box, margin))
        window = self._window(cells)
        if not window.size:
            raise _elsewhere()
        merged = math.ceil(math.sqrt(window.size / MAX_CELLS))
        heights = read_window(dem, *window, merged, monitor)
        if np.isnan(heights).all():
            raise _elsewhere()
        self._first, self._merged = np.array([window.columns.start, window.rows.start]), merged
        height, width = heights.shape
        self.extent = self._in_metres(np.array([shapely.box(0, 0, width, height)]))[0]
        middle = self._in_metres(
            shapely.points(np.add([(0, 0), (1, 0), (0, 1)], (width / 2, height / 2)))
        )
        sides = shapely.distance(middle[0], middle[1:])
        self.cell = float(sides.min())
        if merged > 1:
            monitor.warn(
                f"The elevation model (DEM) has {window.size:,} cells under the job, so it is read "
                f"as cells of {self.cell:.0f} m, each as high as its highest ground."
            )
        if filled := fill_small_voids(heights, float(sides.prod())):
            monitor.warn(
                f"The elevation model (DEM) has {counted(filled, 'small void')} near the job, "
                "filled from the ground around. Check the heights there."
            )
        self.voids = self._in_metres(void_outlines(heights))
        # A border of one cell lets the outer half cell be interpolated like any other.
        positions = np.ascontiguousarray((cells - self._first) / merged + 0.5)
        west, south = corner.tolist()
        self.grid = Grid(np.pad(heights, 1, mode="edge"), positions, west, south, step)

    def elevations(self, xy: Floats) -> Floats:
        """NaN where there is no data."""
        grid = self.grid
        at = ((np.reshape(xy, (-1, 2)) - (grid.west, grid.south)) / grid.step).T[::-1]
        column, row = (
            map_coordinates(grid.positions[..., axis], at, order=1, cval=np.nan) for axis in (0, 1)
        )
        rows, columns = np.array(grid.heights.shape) - 1.5 + 1e-6
        known = (np.minimum(column, row) >= 0.5 - 1e-6) & (column <= columns) & (row <= rows)
        heights = np.full(len(known), np.nan)
        heights[known] = map_coordinates(
            grid.heights, (row[known], column[known]), float, order=1, mode="nearest"
        )
        return heights

    def slopes(self, xy: Floats) -> Floats:
        """Degrees, over a cell each way. A side without data is left out."""
        xy, span = np.reshape(xy, (-1, 2)), max(self.cell, 5.0)
        here, rises = self.elevations(xy), []
        for step in ((span, 0.0), (0.0, span)):
            ahead, behind = self.elevations(xy + step) - here, here - self.elevations(xy - step)
            sides = np.isfinite(ahead).astype(int) + np.isfinite(behind)
            rises.append((np.nan_to_num(ahead) + np.nan_to_num(behind)) / np.maximum(sides, 1))
        return np.degrees(np.arctan(np.hypot(*rises) / span))

    def span(self, area: BaseGeometry) -> tuple[float, float]:
        """No ground in the window under an area is lower or higher. NaN if none is known."""
        heights, _ = self._under(area)
        if np.isnan(heights).all():
            return math.nan, math.nan
        return float(np.nanmin(heights)), float(np.nanmax(heights))

    def between(self, area: BaseGeometry, low: float, high: float, corners: int) -> BaseGeometry:
        """Covers the ground under an area that lies between two heights, in so many corners."""
        heights, first = self._under(area)
        if min(heights.shape) < 2:
            return shapely.Polygon()
        squares = ground_between(heights, low, high, corners)
        squares = shapely.segmentize(squares, max(_LATTICE_STEP / self.cell, 1))
        cells = shapely.transform(squares, lambda xy: xy + first - 0.5)
        return self._in_metres(np.array([cells]))[0]

    def _under(self, area: BaseGeometry) -> tuple[Floats, Floats]:
        """The part of the grid that bears on an area, and its first column and row."""
        inside = shapely.intersection(shapely.envelope(area), shapely.envelope(self.extent))
        if inside.is_empty:
            return np.empty((0, 0)), np.zeros(2)
        outline = shapely.get_coordinates(shapely.segmentize(inside, self.grid.step))
        cells = (self._cells(outline) - self._first) / self._merged
        (west, north), (east, south) = (
            np.maximum(ends, 0).astype(int) for ends in (cells.min(axis=0), cells.max(axis=0) + 3)
        )
        return self.grid.heights[north:south, west:east], np.array([west, north], float)

    def _lattice(self, box: Floats) -> tuple[Floats, float, Floats]:
        """Its south-west corner, its step, and the column and row under each of its nodes."""
        step = max(_LATTICE_STEP, longer_side(box) / _LATTICE_STEPS)
        x, y = (np.arange(box[axis], box[axis + 2] + 2 * step, step) for axis in (0, 1))
        nodes = np.stack(np.meshgrid(x, y), axis=-1)
        return box[:2], step, self._cells(nodes.reshape(-1, 2)).reshape(nodes.shape)

    def _window(self, cells: Floats) -> _Window:
        cells = cells[np.isfinite(cells).all(axis=-1)]
        if not len(cells):
            raise _elsewhere()
        size = (self._dem.width, self._dem.height)
        low = np.clip(np.floor(cells.min(axis=0)) - 1, 0, size).astype(int).tolist()
        high = np.clip(np.ceil(cells.max(axis=0)) + 1, 0, size).astype(int).tolist()
        return _Window(*map(range, low, high))

    def _cells(self, xy: Floats) -> Floats:
        """Columns and rows, in fractions of a cell from the model's north-west corner."""
        dem = self._dem
        west, south, east, north = dem.bounds
        points = shapely.multipoints(np.vstack([self._middle, xy]))
        x, y = shapely.get_coordinates(self._frame.from_metres(np.array([points]), dem.crs)).T
        with np.errstate(invalid="ignore"):
            if CRS(dem.crs).is_geographic:
                middle = x[0] + 360 * np.round(((west + east) / 2 - x[0]) / 360)
                x = middle + (x - middle + 180) % 360 - 180
            columns = (x - west) / (east - west) * dem.width
        return np.column_stack([columns, (north - y) / (north - south) * dem.height])[1:]

    def _in_metres(self, shapes: Geometries) -> Geometries:
        """From columns and rows of the window."""
        dem = self._dem
        west, south, east, north = dem.bounds
        size = np.array([(east - west) / dem.width, (south - north) / dem.height])
        longest = shapely.length(shapes).max(initial=1.0) / 64
        placed = shapely.transform(
            shapely.segmentize(shapes, longest),
            lambda cells: (cells * self._merged + self._first) * size + (west, north),
        )
        return self._frame.to_metres(placed, dem.crs)


def _elsewhere() -> PerchError:
    return PerchError(
        "The elevation model (DEM) has no data anywhere near the job. Check its CRS, or use one "
        "that covers the job."
    )
