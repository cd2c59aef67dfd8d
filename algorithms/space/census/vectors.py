"""Census polygons and points of people, on a grid that starts at their CRS's origin."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import cKDTree

from ...common.arrays import Floats, Geometries
from ...common.boxes import box_around, widened
from ..dem import Cells
from ..projection import world_width
from .lattice import Lattice
from .rasterise import rasterise
from .source import Block, Grid, unit_length

# Metres around the outermost points that they still speak for.
_LEAST_RIM = 200.0


class _Vectors:
    crs: CRS

    def grid(self, side: float) -> Grid:
        size = side / unit_length(self.crs)
        if period := world_width(self.crs):
            size = period / math.ceil(period / size)
        return Grid(0.0, 0.0, size, size)

    def _copies(self, grid: Grid) -> Iterator[Grid]:
        """A job across the antimeridian asks for cells past it."""
        period = world_width(self.crs)
        return (grid._replace(west=west) for west in sorted({-period, 0.0, period}))


class PolygonSource(_Vectors):
    """People are spread evenly over each of the polygons, which are valid and have an area."""

    def __init__(self, polygons: Geometries, values: Floats, crs: CRS, is_count: bool) -> None:
        self.crs, self.is_count, self.bounds = crs, is_count, shapely.total_bounds(polygons)
        self._tree = shapely.STRtree(polygons)
        self._weights = values / shapely.area(polygons) if is_count else values

    def read(self, grid: Grid, cells: Cells) -> Block:
        sums = np.zeros((2, cells[3], cells[2]))
        for copy in self._copies(grid):
            if len(near := self._tree.query(shapely.box(*copy.box(cells)))):
                polygons = shapely.transform(
                    self._tree.geometries[near], lambda xy, copy=copy: copy.cells(xy) - cells[:2]
                )
                sums += rasterise(
                    polygons, np.stack([self._weights[near], np.ones(len(near))]), *cells[2:]
                )
        values, cover = sums
        # Where polygons overlap, counts add up and densities do not.
        values *= grid.width * grid.height if self.is_count else 1 / np.maximum(cover, 1)
        return Block(values, np.minimum(cover, 1))


class PointSource(_Vectors):
    """Counted people stand at their point, and a density holds as far as its point is nearest.

    The ground within the points' convex hull has data. Points in a regular pattern, ``spacing``
    metres apart, are the centres of cells, and their people are spread over those cells.
    If such a pattern lists its empty cells, ground without a point has no data.
    """

    def __init__(self, xy: Floats, values: Floats, crs: CRS, is_count: bool, scale: Floats) -> None:
        """``scale`` is the metres in a unit of x and of y."""
        self.crs, self.is_count, self._scale = crs, is_count, scale
        xy, place = np.unique(xy, axis=0, return_inverse=True)
        sums = np.bincount(place.ravel(), values)
        self._xy, self._values = xy, sums if is_count else sums / np.bincount(place.ravel())
        self._tree = cKDTree(xy * scale)
        self._lattice = lattice = Lattice(self._tree)
        self.spacing = lattice.spacing
        self._lists_empty = bool(self.spacing) and not self._values.all()
        # No one is spread further from a point than this.
        self._spread = 2 * lattice.reach if self.spacing else 0.0
        rim = self.spacing / 2 or max(lattice.nearest, _LEAST_RIM)
        hull = shapely.convex_hull(shapely.linestrings(self._tree.data[[0, *range(len(xy))]]))
        hull = shapely.transform(hull.buffer(rim, cap_style="square"), lambda it: it / scale)
        self._hull = PolygonSource(np.array([hull]), np.ones(1), crs, False)
        self.bounds = widened(box_around(xy), max(rim, self._spread) / scale.min())

    def read(self, grid: Grid, cells: Cells) -> Block:
        known = self._hull.read(grid, cells).known
        counts, nearest = np.zeros(known.shape), np.full(known.shape, np.nan)
        for copy in self._copies(grid):
            if shapely.box(*copy.box(cells)).intersects(shapely.box(*self.bounds)):
                if self.is_count:
                    counts += self._counts(copy, cells)
                if self._lists_empty or not self.is_count:
                    nearest = np.fmax(nearest, self._nearest(copy, cells))
        if self._lists_empty:
            known = known * (np.isfinite(nearest) | (counts > 0))
        return Block(counts if self.is_count else np.nan_to_num(nearest) * known, known)

    def _counts(self, grid: Grid, cells: Cells) -> Floats:
        box = widened(grid.box(cells), grid.width + self._spread / self._scale.min())
        near = np.arange(*np.searchsorted(self._xy[:, 0], box[::2]))
        near = near[(self._xy[near, 1] >= box[1]) & (self._xy[near, 1] <= box[3])]
        (width, height), counts = cells[2:], np.zeros((cells[3], cells[2]))
        # For cells about as small as the grid's own, their points will do.
        if len(near) and self._spread >= 2 * grid.width * self._scale.max():
            is_centre = self._lattice.is_centre(self._tree.data[near])
            centres, near = near[is_centre & (self._values[near] > 0)], near[~is_centre]
            corners = self._lattice.corners(self._tree.data[centres]) / self._scale
            # A rectangle's corners come in pairs, which rounding may twist.
            shapes = shapely.convex_hull(shapely.linestrings(grid.cells(corners) - cells[:2]))
            weights = self._values[centres] / shapely.area(shapes)
            counts += rasterise(shapes, weights[None], width, height)[0]
        at = np.floor(grid.cells(self._xy[near])).astype(int) - cells[:2]
        inside = ((at >= 0) & (at < (width, height))).all(axis=1)
        np.add.at(counts, tuple(at[inside].T[::-1]), self._values[near][inside])
        return counts

    def _nearest(self, grid: Grid, cells: Cells) -> Floats:
        """The value of the point that is nearest to each cell; NaN where none is in reach."""
        column, row, width, height = cells
        centres = np.stack(np.meshgrid(np.arange(width) + column, np.arange(height) + row), -1)
        metres = grid.coordinates(centres + 0.5) * self._scale
        point = self._tree.query(metres, distance_upper_bound=self._lattice.reach)[1]
        return np.append(self._values, np.nan)[point]
