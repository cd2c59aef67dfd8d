"""The cells of an elevation model that lie under a job, and the way between them and metres."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..common.arrays import Floats, Geometries, Ints
from ..common.boxes import longer_side, widened
from ..common.wording import listed
from ..errors import PerchError
from ..monitor import Monitor
from .datums import WGS84, reprojection
from .dem import Cells, Dem, read_window
from .projection import Frame

MAX_CELLS = 64_000_000
# A web service is asked for a job's full margin only up to about 250 tiles.
_MAX_WEB_CELLS = 16_000_000
# Metres over which the model's own CRS is as good as linear, and how many such steps at most.
LATTICE_STEP, _LATTICE_STEPS = 500.0, 400


class Window:
    """``columns`` and ``rows`` of ``dem``, for ``box`` and, if they are not too many, ``margin``.

    Each ``merged`` × ``merged`` of them are read as one. A square lattice in metres, with its
    south-west ``corner`` and its ``step``, has the model's column and row under its ``nodes``.
    """

    columns: range
    rows: range

    def __init__(self, dem: Dem, frame: Frame, box: Floats, margin: float) -> None:
        self.frame, self._middle = frame, (box[:2] + box[2:]) / 2
        self.dem, self.is_web = level_for(dem, frame, box), bool(dem.levels)
        self._cover(widened(box, margin))
        if self.size > (_MAX_WEB_CELLS if self.is_web else MAX_CELLS):
            self._cover(widened(box, min(margin, 500 + 0.05 * longer_side(box))))
        self.merged = math.ceil(math.sqrt(self.size / MAX_CELLS))

    @property
    def size(self) -> int:
        return len(self.columns) * len(self.rows)

    @property
    def positions(self) -> Floats:
        """The nodes, in the window's own columns and rows."""
        return self._own(self.nodes)

    def read(self, monitor: Monitor) -> Floats:
        """The heights. It also sets ``extent``, ``cell`` and ``cell_area``, in metres."""
        heights = read_window(self.dem, self.columns, self.rows, self.merged, monitor)
        if np.isnan(heights).all():
            raise self.elsewhere()
        if self.is_web and self.merged == 1:
            # A set of tiles claims the whole world, but ends where its tiles do.
            (top, bottom), (left, right) = (
                np.flatnonzero(~np.isnan(heights).all(axis))[[0, -1]].tolist() for axis in (1, 0)
            )
            self.rows, self.columns = self.rows[top : bottom + 1], self.columns[left : right + 1]
            heights = heights[top : bottom + 1, left : right + 1].copy()
        height, width = heights.shape
        self.extent = self.in_metres(np.array([shapely.box(0, 0, width, height)]))[0]
        middle = self.in_metres(
            shapely.points(np.add([(0, 0), (1, 0), (0, 1)], (width / 2, height / 2)))
        )
        sides = shapely.distance(middle[0], middle[1:])
        self.cell, self.cell_area = float(sides.min()), float(sides.prod())
        return heights

    def unread(self) -> list[tuple[tuple[slice, slice], str]]:
        """The parts of the window that could not be read, each with the cause."""
        return [(part, why) for cells, why in self.dem.unread for part in self.parts_of(cells)]

    def elsewhere(self) -> PerchError:
        if causes := list(dict.fromkeys(why for _, why in self.unread())):
            return PerchError(
                f"The elevation model (DEM) cannot be read under the job: {listed(causes, 3)}. "
                "Restore what is missing, or use another model."
            )
        doubt = "that its tiles load on the map" if self.is_web else "its CRS and unit (DEM_UNIT)"
        return PerchError(
            f"The elevation model (DEM) has no data anywhere near the job. Check {doubt}, or use "
            "one that covers the job."
        )

    def parts_of(self, cells: Cells) -> list[tuple[slice, slice]]:
        """The window's rows and columns that some of the model's cells fall in, if any do."""
        (column, row, width, height), lap = cells, self.dem.lap
        parts = []
        for shift in {-lap, 0, lap}:
            left, top = column + shift - self.columns.start, row - self.rows.start
            if -width < left < len(self.columns) and -height < top < len(self.rows):
                parts.append((self._span(top, height), self._span(left, width)))
        return parts

    def cells(self, xy: Floats) -> Floats:
        """From metres to the window's columns and rows."""
        return self._own(self._cells(xy))

    def holding(self, xy: Floats) -> tuple[Floats, tuple[Ints, Ints]]:
        """Those of the points, in metres, that lie in the window, and their rows and columns."""
        cells = self.cells(xy)
        size = np.ceil(np.array([len(self.columns), len(self.rows)]) / self.merged)
        inside = ((cells >= 0) & (cells < size)).all(axis=1)
        columns, rows = cells[inside].astype(int).T
        return xy[inside], (rows, columns)

    def around(self, xy: Floats) -> tuple[slice, slice]:
        """The window's rows and columns that hold these points, in metres."""
        cells = self.cells(xy)
        ends = np.maximum([cells.min(axis=0), cells.max(axis=0) + 1], 0).astype(int)
        return slice(*ends[:, 1]), slice(*ends[:, 0])

    def degrees(self, xy: Floats | None = None) -> Floats:
        """The longitudes and latitudes of points in metres, or else of the window's edge."""
        points = shapely.points(shapely.get_coordinates(self.extent) if xy is None else xy)
        return shapely.get_coordinates(self.frame.from_metres(points, WGS84))

    def in_metres(self, shapes: Geometries) -> Geometries:
        """From the window's columns and rows."""
        west, south, east, north = self.dem.bounds
        size = np.array([(east - west) / self.dem.width, (south - north) / self.dem.height])
        first = (self.columns.start, self.rows.start)
        longest = shapely.length(shapes).max(initial=1.0) / 64
        placed = shapely.transform(
            shapely.segmentize(shapes, longest),
            lambda cells: (cells * self.merged + first) * size + (west, north),
        )
        return self.frame.to_metres(placed, self.dem.crs)

    def _cover(self, box: Floats) -> None:
        self.corner, self.step = box[:2], max(LATTICE_STEP, longer_side(box) / _LATTICE_STEPS)
        x, y = (np.arange(box[axis], box[axis + 2] + 2 * self.step, self.step) for axis in (0, 1))
        nodes = np.stack(np.meshgrid(x, y), axis=-1)
        self.nodes = self._cells(nodes.reshape(-1, 2)).reshape(nodes.shape)
        cells, lap = self.nodes[np.isfinite(self.nodes).all(axis=-1)], self.dem.lap
        self.columns = self.rows = range(0)
        if len(cells):
            ends = [np.floor(cells.min(axis=0)) - 1, np.ceil(cells.max(axis=0)) + 1]
            low, high = np.clip(ends, (-lap, 0), (self.dem.width + lap, self.dem.height))
            self.columns, self.rows = map(range, map(int, low), map(int, high))
        if not self.size:
            raise self.elsewhere()

    def _cells(self, xy: Floats) -> Floats:
        return cells_under(self.dem, self.frame, np.vstack([self._middle, xy]))[1:]

    def _own(self, cells: Floats) -> Floats:
        return (cells - (self.columns.start, self.rows.start)) / self.merged

    def _span(self, first: int, count: int) -> slice:
        return slice(max(first, 0) // self.merged, math.ceil((first + count) / self.merged))


def cells_under(dem: Dem, frame: Frame, xy: Floats) -> Floats:
    """From metres to the model's columns and rows."""
    unit = frame.crs.axis_info[0].unit_conversion_factor
    return dem.cells(reprojection(frame.crs, dem.crs)(xy / unit))


def level_for(dem: Dem, frame: Frame, box: Floats) -> Dem:
    """Of a web service, the most fitting level that has data in the box, and not too many cells."""
    probes = np.vstack([(box[:2] + box[2:]) / 2, box[[0, 1, 2, 1, 0, 3, 2, 3]].reshape(4, 2)])
    for level in dem.levels:
        cells = cells_under(level, frame, probes)
        if np.ptp(cells, axis=0).prod() <= MAX_CELLS:
            inside = ((cells >= 0) & (cells < (level.width, level.height))).all(axis=1)
            for column, row in cells[inside].astype(int).tolist():
                if np.isfinite(level.read(column, row, 1, 1)).all():
                    return level
    # The coarsest asks for the fewest tiles, to find that the service has none.
    return min(dem.levels, key=lambda level: level.width, default=dem)
