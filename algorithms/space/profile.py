"""The ground under a straight stretch, as few straight pieces that stay within a tolerance."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..solving.jit import lean_kernel

NO_GROUND, NO_ROOM = 0, -1
# Of the tolerance: what sampling may miss inside a cell, and what dropping samples may add.
_SAMPLING, _THINNING = 0.2, 0.77


class Grid(NamedTuple):
    """``positions`` has the column and row in ``heights`` under each node of a square lattice."""

    heights: Floats
    positions: Floats
    west: float
    south: float
    step: float


@lean_kernel
def follow_ground(
    grid: Grid, x0: float, y0: float, x1: float, y1: float, tolerance: float, profile: Floats
) -> int:
    """Fill ``profile`` with shares of the way and elevations. Returns how many, or why none.

    The way back has the same vertices, so that both directions are measured at once.
    """
    if (x0, y0) <= (x1, y1):
        return _follow(grid, x0, y0, x1, y1, tolerance, profile)
    count = _follow(grid, x1, y1, x0, y0, tolerance, profile)
    for near in range((count + 1) // 2):
        far = count - 1 - near
        profile[near, 0], profile[far, 0] = 1 - profile[far, 0], 1 - profile[near, 0]
        profile[near, 1], profile[far, 1] = profile[far, 1], profile[near, 1]
    return count


@lean_kernel
def _follow(
    grid: Grid, x0: float, y0: float, x1: float, y1: float, tolerance: float, profile: Floats
) -> int:
    """Walks cell by cell, and thins the samples as they come.

    From the last vertex, only slopes from ``least`` to ``most`` pass near all samples since.
    """
    heights, slack, flat_enough = grid.heights, _THINNING * tolerance, 4 * _SAMPLING * tolerance
    knots = int(math.hypot(x1 - x0, y1 - y0) / grid.step) + 1
    u, v = _position(grid, x0, y0)
    count, least, most = 0, -math.inf, math.inf
    share = height = vertex_share = vertex_height = 0.0
    for knot in range(knots):
        end = (knot + 1) / knots
        next_u, next_v = _position(grid, x0 + end * (x1 - x0), y0 + end * (y1 - y0))
        if math.isnan(u + next_u):
            return NO_GROUND
        du, dv = next_u - u, next_v - v
        column, row = int(u), int(v)
        across, column_gap, column_end = _crossings(u, du)
        down, row_gap, row_end = _crossings(v, dv)
        done = 0.0
        while done < 1:
            until = min(column_end, row_end, 1.0)
            corner = np.float64(heights[row, column])
            east, south = heights[row, column + 1] - corner, heights[row + 1, column] - corner
            twist = heights[row + 1, column + 1] - corner - east - south
            if math.isnan(twist):
                return NO_GROUND
            # Inside a cell the ground along a line is a parabola, with a quarter of this bulge.
            bulge = abs(twist * du * dv) * (until - done) ** 2
            parts = 1 if bulge <= flat_enough else math.ceil(math.sqrt(bulge / flat_enough))
            for part in range(1 if count else 0, parts + 1):
                at = until if part == parts else done + (until - done) * part / parts
                s, t = u + at * du - column, v + at * dv - row
                new_share, new_height = (
                    (knot + at) / knots,
                    corner + s * east + t * (south + s * twist),
                )
                if count and new_share < share + 1e-9:
                    continue
                run, rise = new_share - vertex_share, new_height - vertex_height
                if count == 0 or not least * run <= rise <= most * run:
                    if count + 2 > len(profile):
                        return NO_ROOM
                    vertex_share, vertex_height = share, height if count else new_height
                    profile[count, 0], profile[count, 1] = vertex_share, vertex_height
                    count, least, most = count + 1, -math.inf, math.inf
                    run, rise = new_share - vertex_share, new_height - vertex_height
                if run > 0:
                    least, most = max(least, (rise - slack) / run), min(most, (rise + slack) / run)
                share, height = new_share, new_height
            done = until
            if column_end <= row_end:
                column, column_end = column + across, column_end + column_gap
            else:
                row, row_end = row + down, row_end + row_gap
        u, v = next_u, next_v
    profile[count, 0], profile[count, 1] = 1.0, height
    return count + 1


@lean_kernel
def _crossings(start: float, change: float) -> tuple[int, float, float]:
    """Along one axis: the step to the next cell, the share between crossings, and to the first."""
    if change == 0:
        return 0, math.inf, math.inf
    gap, within = 1 / abs(change), start - int(start)
    return (1, gap, (1 - within) * gap) if change > 0 else (-1, gap, within * gap)


@lean_kernel
def _position(grid: Grid, x: float, y: float) -> tuple[float, float]:
    """The column and row under a point; NaN outside the window."""
    at, (rows, columns) = grid.positions, grid.heights.shape
    s, t = (x - grid.west) / grid.step, (y - grid.south) / grid.step
    if not (0 <= s < at.shape[1] - 1 and 0 <= t < at.shape[0] - 1):
        return math.nan, math.nan
    i, j = int(t), int(s)
    s, t = s - j, t - i
    a, b, c, d = (1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t
    u = a * at[i, j, 0] + b * at[i, j + 1, 0] + c * at[i + 1, j, 0] + d * at[i + 1, j + 1, 0]
    v = a * at[i, j, 1] + b * at[i, j + 1, 1] + c * at[i + 1, j, 1] + d * at[i + 1, j + 1, 1]
    edge = 0.5 - 1e-6
    if not (edge <= u <= columns - 1 - edge and edge <= v <= rows - 1 - edge):
        return math.nan, math.nan
    return u, v
