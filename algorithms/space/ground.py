"""The ground under a job: a window of the elevation model, addressed in the job's metres."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import shapely
from scipy.ndimage import map_coordinates
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Bools, Floats
from ..common.wording import counted, listed
from ..monitor import Monitor
from . import geoid
from .dem import Dem
from .fills import Zero, clear_gaps, clear_markers, clear_zeros
from .profile import Grid
from .projection import Frame
from .relief import ground_between
from .sea import Stands, raise_sea_floor
from .voids import fill_small_voids, void_outlines
from .window import LATTICE_STEP, Window

# A plan and its check read other margins, and must agree on what most of the ground is.
_NEIGHBOURHOOD_M = 5000.0


class Ground:
    """Elevations between the centres of the model's cells, for ``box`` and ``margin`` around it.

    Small voids are filled. ``voids`` are polygons around the others, ``extent`` is all that the
    window covers, and ``cell`` is a cell's shorter side. ``sea_level`` is the least and the most
    that it can be among these elevations: 0, unless they count from the ellipsoid.

    Over a sea floor the ground is the water's surface. ``pads`` are where drones are known to
    stand, which tells dry land from it; the flights' ``altitude`` says what depth matters.
    They and the job's other ``places`` also tell a plain at 0 from a gap. ``footings`` are the
    points that decided either for real ground: given as ``pads``, they decide it again.
    """

    def __init__(
        self,
        dem: Dem,
        frame: Frame,
        box: Floats,
        margin: float,
        monitor: Monitor,
        *,
        pads: Sequence[Sequence[float]] | Floats = (),
        places: Sequence[Sequence[float]] | Floats = (),
        altitude: float = 0.0,
    ) -> None:
        self._window = window = Window(dem, frame, box, margin)
        self._alike = partial(Ground, frame=frame, box=box, margin=margin, pads=pads, places=places)
        heights = window.read(monitor)
        self.extent, self.cell = window.extent, window.cell
        self._tell_of_reading(monitor)
        if dem.tiles:
            tiles = [part for tile in dem.tiles for part in window.parts_of(tile)]
            clear_gaps(heights, tiles, monitor)
        pads, places = np.reshape(pads, (-1, 2)), np.reshape(places, (-1, 2))
        self._footings: list[tuple[int, int]] = []
        clear_markers(heights, self.cell, dem.stored_0, monitor)
        zero = partial(self._zero, heights, pads, places, box, monitor)
        clear_zeros(heights, self.cell, altitude, zero, monitor)
        if np.isnan(heights).all():
            raise window.elsewhere()
        self.sea_level = self._geoid(monitor) if dem.ellipsoidal else (0.0, 0.0)
        stands = Stands(pads, box, altitude)
        self._water, dry = raise_sea_floor(heights, window, self.sea_level, stands, monitor)
        self._footings += dry
        if filled := fill_small_voids(heights, window.cell_area, monitor):
            monitor.warn(
                f"The elevation model (DEM) has {counted(filled, 'small void')} near the job, "
                "filled from the ground around. Check the heights there."
            )
        self.voids = window.in_metres(void_outlines(heights))
        # A border of one cell lets the outer half cell be interpolated like any other.
        positions = np.ascontiguousarray(window.positions + 0.5)
        west, south = window.corner.tolist()
        self.grid = Grid(np.pad(heights, 1, mode="edge"), positions, west, south, window.step)

    @property
    def footings(self) -> Floats:
        """In longitude and latitude, at the centres of their cells."""
        if not self._footings:
            return np.empty((0, 2))
        centres = self._window.in_metres(shapely.points(np.fliplr(self._footings) + 0.5))
        return self._window.degrees(shapely.get_coordinates(centres))

    def beside(self, dem: Dem, monitor: Monitor) -> Ground:
        """Another model of the same area."""
        return self._alike(dem, monitor=monitor)

    def is_water(self, xy: Floats) -> bool:
        """Whether the model has a sea floor under this point."""
        return bool(self._water[self._window.holding(np.reshape(xy, (1, 2)))[1]].any())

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
        """Above sea level, no ground under an area is lower or higher. NaN if none is known."""
        heights, _ = self._under(area)
        if np.isnan(heights).all():
            return math.nan, math.nan
        least, most = self.sea_level
        return float(np.nanmin(heights)) - most, float(np.nanmax(heights)) - least

    def between(self, area: BaseGeometry, low: float, high: float, corners: int) -> BaseGeometry:
        """Covers an area's ground between two heights above sea level, in so many corners."""
        heights, first = self._under(area)
        if min(heights.shape) < 2:
            return shapely.Polygon()
        least, most = self.sea_level
        squares = ground_between(heights, low + least, high + most, corners)
        squares = shapely.segmentize(squares, max(LATTICE_STEP / self.cell, 1))
        cells = shapely.transform(squares, lambda xy: xy + first - 0.5)
        return self._window.in_metres(np.array([cells]))[0]

    def bearing_on(self, area: BaseGeometry) -> Bools:
        """Which of the grid's heights bear on the ground under an area."""
        outline = shapely.segmentize(area, self.grid.step)
        cells = shapely.transform(outline, lambda xy: self._window.cells(xy) + 0.5)
        (rows, columns), mask = self.grid.heights.shape, np.zeros(self.grid.heights.shape, bool)
        lines = shapely.linestrings([[(0, row), (columns, row)] for row in range(rows)])
        runs = shapely.get_parts(shapely.intersection(lines, cells.buffer(1.5, quad_segs=2)))
        for first, row, last, _ in shapely.bounds(runs[~shapely.is_empty(runs)]).tolist():
            mask[round(row), math.ceil(first) : math.floor(last) + 1] = True
        return mask

    def unread_at(self, xy: Floats) -> list[str]:
        """For each point, why the model cannot be read on or beside it; empty where it can."""
        (column, row), causes = self._window.cells(xy).T, np.full(len(xy), "", object)
        for (rows, columns), why in self._window.unread():
            across = (columns.start - 2 <= column) & (column <= columns.stop + 2)
            causes[across & (rows.start - 2 <= row) & (row <= rows.stop + 2)] = why
        return list(causes)

    def _under(self, area: BaseGeometry) -> tuple[Floats, Floats]:
        """The part of the grid that bears on an area, and its first column and row."""
        inside = shapely.intersection(shapely.envelope(area), shapely.envelope(self.extent))
        if inside.is_empty:
            return np.empty((0, 0)), np.zeros(2)
        outline = shapely.get_coordinates(shapely.segmentize(inside, self.grid.step))
        cells = self._window.cells(outline)
        (west, north), (east, south) = (
            np.maximum(ends, 0).astype(int) for ends in (cells.min(axis=0), cells.max(axis=0) + 3)
        )
        return self.grid.heights[north:south, west:east], np.array([west, north], float)

    def _zero(
        self, heights: Floats, pads: Floats, places: Floats, box: Floats, monitor: Monitor
    ) -> Zero:
        window = self._window
        around = Window(window.dem, window.frame, box, _NEIGHBOURHOOD_M).read(monitor)
        is_most = bool((around == 0).sum() >= np.isfinite(around).sum() / 2)
        cells = window.holding(np.vstack([pads, places]))[1]
        at_0 = np.column_stack(cells)[heights[cells] == 0]
        if is_most and not len(at_0):
            at_0 = np.argwhere(heights == 0)
        if len(at_0):
            middle = window.cells(box.reshape(2, 2)).mean(axis=0)[::-1]
            self._footings.append(tuple(at_0[np.abs(at_0 - middle).sum(axis=1).argmin()]))
        stands = heights[window.holding(pads if len(pads) else places)[1]]
        return Zero(bool(len(at_0)), is_most and (stands == 0).sum() >= len(stands) / 2)

    def _tell_of_reading(self, monitor: Monitor) -> None:
        window = self._window
        if window.merged > 1:
            monitor.warn(
                f"The elevation model (DEM) has {window.size:,} cells under the job, so it is read "
                f"as cells of {self.cell:.0f} m, each as high as its highest ground."
            )
        elif window.is_web:
            monitor.info(f"The elevation model is read in cells of {self.cell:.0f} m.")
        if causes := list(dict.fromkeys(why for _, why in window.unread())):
            monitor.warn(
                f"Part of the elevation model (DEM) cannot be read: {listed(causes, 3)}. It counts "
                "as ground without data. Restore it if flights need that ground."
            )

    def _geoid(self, monitor: Monitor) -> tuple[float, float]:
        least, most = level = geoid.sea_level(self._window.degrees())
        said = "The elevation model (DEM) counts from the ellipsoid, and so do the plan's heights."
        if level == geoid.ANYWHERE:
            monitor.warn(
                f"{said} No geoid is installed, so a zone's limit above sea level is given "
                f"{-least:.0f} m of room below and {most:.0f} m above. To fly nearer, use a model "
                "above sea level, or add the grid us_nga_egm96_15.tif to PROJ's folder."
            )
        else:
            monitor.info(f"{said} Zones are judged by sea level, at {(least + most) / 2:.0f} m.")
        return level
