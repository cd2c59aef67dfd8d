"""The zones' edges in a uniform grid, for asking whether one point sees another."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_cdt
from shapely.geometry.base import BaseGeometry

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ..outline import outline_of, ragged

_CELLS_PER_WALL = 8
_MAX_CELLS = 1 << 20
# In cells. A sight line steps this far past each cell border, and walls are filed twice as wide.
_OVERSTEP = 1e-6


class Walls(NamedTuple):
    west: float
    south: float
    cell: float
    columns: int
    rows: int
    start: Ints  # Where each cell's walls begin in ``ends``.
    ends: Floats  # x0, y0, x1, y1
    room: Ints  # How many rings of cells around an empty cell are empty too.


def no_walls() -> Walls:
    """For open air: one empty cell."""
    return Walls(
        0.0, 0.0, 1.0, 1, 1, np.zeros(2, np.int32), np.empty((0, 4)), np.zeros(1, np.uint8)
    )


def index_walls(interior: BaseGeometry) -> Walls:
    outline = outline_of(interior)
    a, b = outline.xy, outline.xy[outline.after]
    size = np.ptp(a, axis=0)
    cells = min(_CELLS_PER_WALL * len(a), _MAX_CELLS)
    cell = float(max(np.sqrt(size.prod() / cells), size.max() / cells))
    origin = a.min(axis=0) - cell / 2
    columns, rows = (int(count) for count in size // cell + 2)
    cell_of, wall = _file_walls((a - origin) / cell, (b - origin) / cell, columns)
    counts = np.bincount(cell_of, minlength=columns * rows)
    to_wall = distance_transform_cdt((counts == 0).reshape(rows, columns), metric="chessboard")
    return Walls(
        float(origin[0]),
        float(origin[1]),
        cell,
        columns,
        rows,
        np.concatenate([[0], np.cumsum(counts)]).astype(np.int32),
        np.hstack([a, b])[wall],
        np.clip(to_wall.ravel() - 1, 0, 255).astype(np.uint8),
    )


def _file_walls(a: Floats, b: Floats, columns: int) -> tuple[Ints, Ints]:
    """Each cell that a wall meets, with that wall, by cell. Coordinates are in cells."""
    pieces = (2 * np.abs(b - a).max(axis=1)).astype(np.int64) + 1
    wall, rank = ragged(pieces)
    step = ((b - a) / pieces[:, None])[wall]
    middle = a[wall] + (rank[:, None] + 0.5) * step
    half = np.abs(step) / 2 + 2 * _OVERSTEP
    keys = []
    # A piece is under a cell wide, so the corners of its box find all its cells.
    for corner in ((-1, -1), (-1, 1), (1, -1), (1, 1)):
        column, row = (middle + half * corner).astype(np.int64).T
        keys.append((row * columns + column) * len(a) + wall)
    return np.divmod(np.unique(np.concatenate(keys)), len(a))


@lean_kernel
def sees(walls: Walls, ax: float, ay: float, bx: float, by: float) -> bool:
    """Whether the segment from a to b crosses no wall. It leaps over empty cells."""
    x, y = (ax - walls.west) / walls.cell, (ay - walls.south) / walls.cell
    dx, dy = (bx - ax) / walls.cell, (by - ay) / walls.cell
    per_x = 1.0 / dx if abs(dx) > 1e-12 else 1e30
    per_y = 1.0 / dy if abs(dy) > 1e-12 else 1e30
    nudge = _OVERSTEP * min(abs(per_x), abs(per_y), 1.0)
    west, east = -x * per_x, (walls.columns - x) * per_x
    south, north = -y * per_y, (walls.rows - y) * per_y
    at = max(0.0, min(west, east), min(south, north))
    end = min(1.0, max(west, east), max(south, north))
    while at <= end:
        column = min(max(int(x + at * dx), 0), walls.columns - 1)
        row = min(max(int(y + at * dy), 0), walls.rows - 1)
        cell = row * walls.columns + column
        room = int(walls.room[cell])
        if room == 0:
            for wall in range(walls.start[cell], walls.start[cell + 1]):
                x0, y0 = walls.ends[wall, 0] - ax, walls.ends[wall, 1] - ay
                x1, y1 = walls.ends[wall, 2] - ax, walls.ends[wall, 3] - ay
                if crosses(bx - ax, by - ay, x0, y0, x1, y1):
                    return False
        leave_x = ((column + 1 + room if per_x > 0 else column - room) - x) * per_x
        leave_y = ((row + 1 + room if per_y > 0 else row - room) - y) * per_y
        at = max(at, min(leave_x, leave_y)) + nudge
    return True


@lean_kernel
def crosses(x: float, y: float, x0: float, y0: float, x1: float, y1: float) -> bool:
    """Whether the segment from the origin to (x, y) crosses a wall.

    A wall's end on the line counts to one side, so nothing slips between two walls that meet.
    """
    side0, side1 = x * y0 - y * x0, x * y1 - y * x1
    if (side0 > 0) == (side1 > 0):
        return False
    origin_side = x0 * y1 - y0 * x1
    return origin_side * (origin_side + side0 - side1) < 0
