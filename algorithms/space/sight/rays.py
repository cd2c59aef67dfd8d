"""The exact test of a ray over bilinear ground, in slopes as an antenna sees them.

A point ``far`` metres away and ``rise`` metres above the antenna has the slope
``rise / far - far * DROP``. It is seen if no ground before it needs a steeper one.
"""

from __future__ import annotations

import math

from ...common.arrays import Floats
from ...solving.jit import as_float, as_index, inline_kernel, lean_kernel
from ..profile import Grid

# Radio bends as if the Earth were a third larger. Ground d metres away lies d² × DROP lower.
DROP = 1 / (2 * 4 / 3 * 6_371_000)


@inline_kernel
def cell_under(grid: Grid, x: float, y: float) -> tuple[float, float]:
    """The column and row under a point, also outside the window."""
    at = grid.positions
    s, t = (x - grid.west) / grid.step, (y - grid.south) / grid.step
    i, j = min(max(int(t), 0), at.shape[0] - 2), min(max(int(s), 0), at.shape[1] - 2)
    s, t = s - j, t - i
    a, b, c, d = (1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t
    u = a * at[i, j, 0] + b * at[i, j + 1, 0] + c * at[i + 1, j, 0] + d * at[i + 1, j + 1, 0]
    v = a * at[i, j, 1] + b * at[i, j + 1, 1] + c * at[i + 1, j, 1] + d * at[i + 1, j + 1, 1]
    return as_float(u), as_float(v)


@inline_kernel
def between_cells(heights: Floats, u: float, v: float) -> float:
    """The ground at a column and a row inside the window."""
    column, row, one = int(u), int(v), as_index(1)
    i, j, s, t = as_index(row), as_index(column), u - column, v - row
    upper = as_float(heights[i, j]) * (1 - s) + as_float(heights[i, j + one]) * s
    lower = as_float(heights[i + one, j]) * (1 - s) + as_float(heights[i + one, j + one]) * s
    return upper + (lower - upper) * t


@lean_kernel
def needed_slope(
    grid: Grid,
    antenna: tuple[float, float, float],
    heading: tuple[float, float],
    first: float,
    last: float,
    fresnel: float,
    per_far: float,
) -> float:
    """The least slope that clears the ground from ``first`` to ``last`` metres along a heading.

    The ray is ``1 / per_far`` long, and needs ``fresnel`` × √(d1·d2 / (d1 + d2)) of room. Ground
    without data needs nothing.
    """
    (x, y, top), (east, north), heights = antenna, heading, grid.heights
    u, v = cell_under(grid, x + first * east, y + first * north)
    last_u, last_v = cell_under(grid, x + last * east, y + last * north)
    if not (last > first and math.isfinite(u + v + last_u + last_v)):
        return -math.inf
    du, dv = (last_u - u) / (last - first), (last_v - v) / (last - first)
    column, row = math.floor(u), math.floor(v)
    across, column_gap, column_end = _crossings(u - column, du, first)
    down, row_gap, row_end = _crossings(v - row, dv, first)
    needed, a = -math.inf, first
    room_a, per_a = fresnel * math.sqrt(max(a - a * a * per_far, 0.0)), 1 / a
    while a < last:
        b = min(column_end, row_end, last)
        room_b, per_b = fresnel * math.sqrt(max(b - b * b * per_far, 0.0)), 1 / b
        if 0 <= row < heights.shape[0] - 1 and 0 <= column < heights.shape[1] - 1:
            i, j, one = as_index(row), as_index(column), as_index(1)
            corner = as_float(heights[i, j])
            right = as_float(heights[i, j + one]) - corner
            below = as_float(heights[i + one, j]) - corner
            twist = as_float(heights[i + one, j + one]) - corner - right - below
            s, t = u + (a - first) * du - column, v + (a - first) * dv - row
            at_a = corner - top + s * right + t * (below + s * twist) + room_a - a * a * DROP
            s, t = s + (b - a) * du, t + (b - a) * dv
            at_b = corner - top + s * right + t * (below + s * twist) + room_b - b * b * DROP
            # In a cell, the height to clear is the parabola base + rate × d + curve × d².
            curve = twist * du * dv - DROP - (room_a + room_b) * per_a * per_b / 16
            slope = max(at_a * per_a, at_b * per_b)
            bend = curve * (b - a) * (b - a)
            turn = at_a * b - at_b * a
            if bend * b < turn < -bend * a:
                base = turn / (b - a) + curve * a * b
                # Not from at_b - at_a, which is noise where a ray clips a cell's corner.
                rate = (at_a - base) * per_a - curve * a
                slope = rate - 2 * math.sqrt(max(base * curve, 0.0))
            if slope > needed:
                needed = slope
        sideways = column_end <= row_end
        column, row = column + across * sideways, row + down * (not sideways)
        column_end = column_end + column_gap if sideways else column_end
        row_end = row_end if sideways else row_end + row_gap
        a, room_a, per_a = b, room_b, per_b
    return needed


@lean_kernel
def _crossings(within: float, change: float, start: float) -> tuple[int, float, float]:
    """Along one axis: the step to the next cell, the metres between crossings, and the first."""
    if change == 0:
        return 0, math.inf, math.inf
    gap = 1 / abs(change)
    return (1, gap, start + (1 - within) * gap) if change > 0 else (-1, gap, start + within * gap)
