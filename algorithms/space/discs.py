"""The highest ground under a disc."""

from __future__ import annotations

import math

from ..solving.jit import as_float, lean_kernel
from .profile import Grid, position

_FEWEST_RIM_SAMPLES, _RIM_SAMPLES_A_CELL = 32, 2


@lean_kernel
def highest_within(grid: Grid, x: float, y: float, radius: float) -> tuple[float, bool]:
    """The elevation, or -inf if none is known, and whether all of the disc has data.

    Ground that is interpolated between the cells' centres peaks at one of those, or on the rim.
    """
    u, v = position(grid, x, y)
    if math.isnan(u):
        return -math.inf, False
    at, scale = grid.positions, radius / grid.step
    i, j = int((y - grid.south) / grid.step), int((x - grid.west) / grid.step)
    # The columns and rows that a radius spans to the east, and to the north.
    east_u, east_v = (
        scale * (at[i, j + 1, 0] - at[i, j, 0]),
        scale * (at[i, j + 1, 1] - at[i, j, 1]),
    )
    north_u, north_v = (
        scale * (at[i + 1, j, 0] - at[i, j, 0]),
        scale * (at[i + 1, j, 1] - at[i, j, 1]),
    )
    wide, tall = math.hypot(east_u, north_u), math.hypot(east_v, north_v)
    highest, is_known = -math.inf, True
    samples = max(int(2 * math.pi * max(wide, tall) * _RIM_SAMPLES_A_CELL), _FEWEST_RIM_SAMPLES)
    turn_east, turn_north = math.cos(2 * math.pi / samples), math.sin(2 * math.pi / samples)
    east, north = 1.0, 0.0
    for _ in range(samples):
        east, north = east * turn_east - north * turn_north, east * turn_north + north * turn_east
        height = _elevation(
            grid, u + east * east_u + north * north_u, v + east * east_v + north * north_v
        )
        if math.isnan(height):
            is_known = False
        elif height > highest:
            highest = height
    rows, columns = grid.heights.shape
    area = east_u * north_v - east_v * north_u
    for row in range(max(int(v - tall), 0), min(int(v + tall) + 1, rows)):
        for column in range(max(int(u - wide), 0), min(int(u + wide) + 1, columns)):
            east = (column - u) * north_v - (row - v) * north_u
            north = (row - v) * east_u - (column - u) * east_v
            if east * east + north * north < area * area:
                height = as_float(grid.heights[row, column])
                if math.isnan(height):
                    is_known = False
                elif height > highest:
                    highest = height
    return highest, is_known


@lean_kernel
def _elevation(grid: Grid, u: float, v: float) -> float:
    heights, (rows, columns) = grid.heights, grid.heights.shape
    if not (0.5 <= u <= columns - 1.5 and 0.5 <= v <= rows - 1.5):
        return math.nan
    i, j = int(v), int(u)
    s, t = u - j, v - i
    near = (1 - s) * as_float(heights[i, j]) + s * as_float(heights[i, j + 1])
    far = (1 - s) * as_float(heights[i + 1, j]) + s * as_float(heights[i + 1, j + 1])
    return (1 - t) * near + t * far
