"""Rays that are tested one by one, for points too scattered to share a sweep."""

from __future__ import annotations

import math

from ...common.arrays import Bools, Floats
from ...solving.jit import as_float, inline_kernel, lean_kernel
from ..profile import Grid
from .rays import DROP, between_cells, cell_under, needed_slope
from .terrain import Terrain, ring_bounds

# Most hidden points are told by the ground at so many places along their ray.
_SPOT_CHECKS = 16


@lean_kernel
def look_singly(terrain: Terrain, antennas: Floats, points: Floats, seen: Bools) -> None:
    """Clear ``seen`` where the ground hides a point from the antenna in its row."""
    grid, fresnel = terrain.grid, terrain.fresnel
    for row in range(len(points)):
        x, y, top = (
            as_float(antennas[row, 0]),
            as_float(antennas[row, 1]),
            as_float(antennas[row, 2]),
        )
        east, north = as_float(points[row, 0]) - x, as_float(points[row, 1]) - y
        far = math.sqrt(east * east + north * north)
        if not seen[row] or far <= terrain.ignored:
            continue
        east, north, slope = east / far, north / far, (as_float(points[row, 2]) - top) / far
        slope, is_clear = slope - far * DROP, True
        for check in range(_SPOT_CHECKS):
            at = terrain.ignored + (far - terrain.ignored) * ((check + 1) / (_SPOT_CHECKS + 1)) ** 2
            if _ground_at(grid, x + at * east, y + at * north) > top + at * (slope + at * DROP):
                is_clear = False
                break
        last = terrain.ignored
        last_u, last_v = cell_under(grid, x + last * east, y + last * north)
        while is_clear and last < far:
            first, u, v, last = last, last_u, last_v, last + terrain.ring
            last_u, last_v = cell_under(grid, x + last * east, y + last * north)
            if ring_bounds(terrain, top, u + last_u, v + last_v, first)[0] > slope:
                is_clear = slope >= needed_slope(
                    grid, (x, y, top), (east, north), first, min(last, far), fresnel, 1 / far
                )
        seen[row] = is_clear


@inline_kernel
def _ground_at(grid: Grid, x: float, y: float) -> float:
    """NaN where there is no data."""
    (u, v), heights = cell_under(grid, x, y), grid.heights
    if not (0 <= v < heights.shape[0] - 1 and 0 <= u < heights.shape[1] - 1):
        return math.nan
    return between_cells(heights, u, v)
