"""The tiles of a source's grid that a job needs, and where they lie in its metres."""

from __future__ import annotations

import numpy as np
import shapely

from ...common.arrays import Floats, Geometries
from ...common.boxes import OUTWARDS
from ..datums import reprojection
from ..dem import Cells
from ..projection import Frame, world_width
from .scale import Scale
from .source import Source

SIZE = 256
# A tile is projected at so many points each way, and is as good as linear between them.
_ANCHORS = 5


class Tiles:
    """Of the ``grid`` whose cells are at most ``side`` metres."""

    def __init__(self, source: Source, frame: Frame, side: float) -> None:
        self.source, self.frame, self.side, self.grid = source, frame, side, source.grid(side)
        self._unit = frame.crs.axis_info[0].unit_conversion_factor
        self._anchors: dict[Cells, Floats] = {}
        self._to_frame, self._scale = reprojection(source.crs, frame.crs), Scale(source.crs)

    def near(self, shapes: Geometries, distance: float) -> list[Cells]:
        """At least those within a distance of the shapes' lines and points."""
        step = SIZE * self.side / 8
        xy = shapely.get_coordinates(shapely.segmentize(shapes, step))
        xy = np.unique(np.rint(xy / step), axis=0) * step
        return self._under(np.hstack([xy, xy]) + (distance + step) * OUTWARDS)

    def holding(self, xy: Floats) -> list[Cells]:
        """Those that points lie in."""
        return self._under(np.hstack([xy, xy]))

    def within(self, box: Floats) -> list[Cells]:
        """At least those in a box that have any data."""
        counts = np.ceil((box[2:] - box[:2]) / (SIZE * self.side)).astype(int).clip(1)
        x, y = np.meshgrid(*(np.linspace(box[i], box[i + 2], counts[i] + 1) for i in (0, 1)))
        boxes = np.stack([x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]], axis=-1).reshape(-1, 4)
        return [tile for tile in self._under(boxes + self.side * OUTWARDS) if self._has_data(tile)]

    def metres(self, tile: Cells, columns: Floats, rows: Floats) -> Floats:
        """The x and the y, each by row and column, of the points so many cells into a tile."""
        if tile not in self._anchors:
            at = np.linspace(0, SIZE, _ANCHORS)
            cells = np.stack(np.meshgrid(at, at), axis=-1).reshape(-1, 2) + tile[:2]
            xy = self._to_frame(self.grid.coordinates(cells)) * self._unit
            self._anchors[tile] = xy.T.reshape(2, _ANCHORS, _ANCHORS)
        across = _interpolated(self._anchors[tile].swapaxes(1, 2), columns)
        return _interpolated(across.swapaxes(1, 2), rows)

    def cell_size(self, tile: Cells) -> Floats:
        """The width and the height on the ground of a cell in the middle of a tile."""
        middle = self.grid.coordinates(np.add(tile[:2], SIZE / 2))
        return self._scale.at(middle) * (self.grid.width, self.grid.height)

    def _under(self, boxes: Floats) -> list[Cells]:
        corners = boxes[:, [0, 1, 2, 1, 0, 3, 2, 3]].reshape(-1, 2)
        xy = reprojection(self.frame.crs, self.source.crs)(corners / self._unit).reshape(-1, 4, 2)
        xy = xy[np.isfinite(xy).all(axis=(1, 2))]
        if len(xy) and (period := world_width(self.source.crs)):
            # All stay beside the first, even if that takes them past the antimeridian.
            middle = self.source.bounds[::2].mean()
            first = xy[0, 0, 0] + period * np.round((middle - xy[0, 0, 0]) / period)
            xy[..., 0] += period * np.round((first - xy[..., 0]) / period)
        at = np.floor(self.grid.cells(xy) / SIZE).astype(int)
        spans = np.unique(np.hstack([at.min(axis=1), at.max(axis=1) + 1]), axis=0).tolist()
        tiles = {
            (column * SIZE, row * SIZE, SIZE, SIZE)
            for left, top, right, bottom in spans
            for column in range(left, right)
            for row in range(top, bottom)
        }
        return sorted(tiles, key=lambda tile: tile[::-1])

    def _has_data(self, tile: Cells) -> bool:
        """Squares reach a little past the data's edge, so the tiles beside it count too."""
        west, south, east, north = self.grid.box(grown(tile, SIZE // 4))
        bounds, period = self.source.bounds, world_width(self.source.crs)
        across = (west + it < bounds[2] and east + it > bounds[0] for it in (-period, 0, period))
        return any(across) and bool(south < bounds[3] and north > bounds[1])


def grown(cells: Cells, rim: int) -> Cells:
    column, row, width, height = cells
    return column - rim, row - rim, width + 2 * rim, height + 2 * rim


def _interpolated(anchors: Floats, at: Floats) -> Floats:
    """Along the middle axis. A product of matrices would wake threads that cost far more."""
    steps = at * (_ANCHORS - 1) / SIZE
    first = np.minimum(steps.astype(int), _ANCHORS - 2)
    found = np.diff(anchors, axis=1).take(first, axis=1)
    found *= (steps - first)[:, None]
    found += anchors.take(first, axis=1)
    return found
