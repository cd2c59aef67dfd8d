"""People on a square lattice in the job's metres."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..common.arrays import Bools, Floats, Geometries, Ints
from ..monitor import Monitor
from .census.rasterise import rasterise
from .census.source import Source
from .census.tiles import SIZE, Tiles
from .projection import Frame

_FINEST_STEP = 50.0
_MOST_CELLS = 1_000_000
_CENTRES, _RIM = np.arange(SIZE) + 0.5, 16


@dataclass(frozen=True, eq=False)
class Population:
    """Arrays are by row from the south and by column from the west, in cells of ``cell`` metres.

    The first cell's south-west corner is at ``corner``. ``people`` has each cell's count, and adds
    up to the data's. ``per_km2`` is 0 without data, and ``known`` is the share of a cell that has
    some. Where a cell is ``vacant``, as at sea, a lack of data means that nobody is there.
    """

    corner: Floats
    cell: float
    people: Floats
    per_km2: Floats
    known: Floats
    vacant: Bools

    @classmethod
    def of(cls, source: Source, frame: Frame, box: Floats, monitor: Monitor) -> Population:
        """Over a box, in cells as fine as its size allows."""
        size = box[2:] - box[:2]
        step = _FINEST_STEP * max(math.ceil(math.sqrt(size.prod() / _MOST_CELLS) / _FINEST_STEP), 1)
        corner = np.floor(box[:2] / step) * step
        width, height = np.ceil((box[2:] - corner) / step).astype(int).clip(1).tolist()
        sums, tiles = np.zeros((3, height, width)), Tiles(source, frame, step)
        for tile in tiles.within(np.r_[corner, corner + step * np.array([width, height])]):
            monitor.check()
            values, known = source.read(tiles.grid, tile)
            rows, columns = _around_data(known)
            values, known = values[rows, columns], known[rows, columns]
            xy = tiles.metres(tile, _CENTRES[columns], _CENTRES[rows])
            x, y = (xy - corner[:, None, None]) / step
            if known.size and np.isfinite(x + y).all():
                (x_down, x_along), (y_down, y_along) = np.gradient(x), np.gradient(y)
                area, along = (
                    np.abs(x_along * y_down - x_down * y_along),
                    np.hypot(x_along, y_along),
                )
                people = values if source.is_count else values * area * step**2 / 1e6
                _share_out(
                    np.stack([people, known * area, area]), (x, y), (along, area / along), sums
                )
        # Over the area that a cell received, so that a turned grid leaves no ripples.
        area = np.maximum(sums[2], 0.5)
        per_km2 = (sums[0] / area * 1e6 / step**2).round(6)
        return cls(corner, step, sums[0], per_km2, sums[1] / area, np.zeros(area.shape, bool))

    @cached_property
    def is_unknown(self) -> Bools:
        return (self.known < 0.5) & (self.people == 0) & ~self.vacant

    @cached_property
    def densities(self) -> Floats:
        """People per km² in each cell; NaN where that is unknown."""
        return np.where(self.is_unknown, np.nan, self.per_km2)

    @property
    def box(self) -> Floats:
        return np.r_[self.corner, self.corner + self.cell * np.array(self.people.shape[::-1])]

    def density(self, xy: Floats) -> Floats:
        """People per km² at points; NaN where that is unknown."""
        inside, cells = self._cells(xy)
        return np.where(inside, self.densities[cells], np.nan)

    def is_vacant(self, xy: Floats) -> Bools:
        inside, cells = self._cells(xy)
        return inside & self.vacant[cells]

    def cover(self, polygons: Geometries) -> Floats:
        """The share of each cell that valid polygons cover."""
        cells = shapely.transform(polygons, lambda xy: (xy - self.corner) / self.cell)
        height, width = self.people.shape
        return rasterise(cells, np.ones((1, len(cells))), width, height)[0].clip(0, 1)

    def _cells(self, xy: Floats) -> tuple[Bools, tuple[Ints, Ints]]:
        at = np.floor((np.reshape(xy, (-1, 2)) - self.corner) / self.cell).astype(int)
        kept = at.clip(0, np.array(self.people.shape[::-1]) - 1)
        return (at == kept).all(axis=1), (kept[:, 1], kept[:, 0])


def _around_data(known: Floats) -> list[slice]:
    """The rows and columns that have any, and those that may share a lattice's cell with them."""
    spans = [np.flatnonzero(known.any(axis=axis)) for axis in (1, 0)]
    return [slice(max(it[0] - _RIM, 0), it[-1] + 1 + _RIM) if len(it) else slice(0) for it in spans]


def _share_out(
    amounts: Floats, centres: tuple[Floats, Floats], sides: tuple[Floats, Floats], sums: Floats
) -> None:
    """Add what rectangles hold to the two by two cells that each overlaps, by the overlap."""
    height, width = sums.shape[1:]
    axes = []
    for centre, side, count in zip(centres, sides, (width, height)):
        side = np.minimum(side, 1).ravel()
        low = centre.ravel() - side / 2
        first = np.floor(low).astype(int)
        share = np.minimum((first + 1 - low) / side, 1).round(9)
        ends = (first, share), (first + 1, 1 - share)
        axes.append([(at.clip(0, count - 1), it * (at >= 0) * (at < count)) for at, it in ends])
    top, bottom = int(axes[1][0][0].min()), int(axes[1][1][0].max()) + 1
    for column, across in axes[0]:
        for row, up in axes[1]:
            cell, share = (row - top) * width + column, across * up
            for total, amount in zip(sums[:, top:bottom], amounts):
                total += np.bincount(cell, amount.ravel() * share, total.size).reshape(total.shape)
