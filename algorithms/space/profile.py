"""The ground under a straight stretch, as few straight pieces that stay within a tolerance."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Floats
from ..solving.jit import as_float, as_index, lean_kernel

NO_GROUND, NO_ROOM = 0, -1
# Of the tolerance: what sampling may miss inside a cell, and what dropping samples may add.
_SAMPLING, _THINNING = 0.2, 0.77
_NO_RUN = 1e-15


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
    turned = (x0, y0) > (x1, y1)
    if turned:
        x0, y0, x1, y1 = x1, y1, x0, y0
    count = _sample(grid, x0, y0, x1, y1, _SAMPLING * tolerance, profile)
    if count > 0:
        count = _thin(profile, count, _THINNING * tolerance)
    for near in range((count + 1) // 2 if turned else 0):
        far = count - 1 - near
        profile[near, 0], profile[far, 0] = 1 - profile[far, 0], 1 - profile[near, 0]
        profile[near, 1], profile[far, 1] = profile[far, 1], profile[near, 1]
    return count


@lean_kernel
def _sample(
    grid: Grid, x0: float, y0: float, x1: float, y1: float, error: float, profile: Floats
) -> int:
    """A sample on each line through the cells' centres, and more where the ground curves."""
    heights, knots = grid.heights, int(math.hypot(x1 - x0, y1 - y0) / grid.step) + 1
    u, v = position(grid, x0, y0)
    count, knot_share = 0, 1 / knots
    for knot in range(knots):
        end = (knot + 1) / knots
        next_u, next_v = position(grid, x0 + end * (x1 - x0), y0 + end * (y1 - y0))
        if math.isnan(u + next_u):
            return NO_GROUND
        du, dv = next_u - u, next_v - v
        column, row = int(u), int(v)
        across, column_gap, column_end = _crossings(u, du)
        down, row_gap, row_end = _crossings(v, dv)
        done = 0.0
        while done < 1:
            i, j, one = as_index(row), as_index(column), as_index(1)
            corner = as_float(heights[i, j])
            east = as_float(heights[i, j + one]) - corner
            south = as_float(heights[i + one, j]) - corner
            twist = as_float(heights[i + one, j + one]) - corner - east - south
            until = min(column_end, row_end, 1.0)
            # Inside a cell the ground along a line is a parabola.
            bulge = abs(twist * du * dv) * (until - done) ** 2 / 4
            if not (bulge <= error and 0 < count < len(profile)):
                if math.isnan(bulge):
                    return NO_GROUND
                parts = int(math.sqrt(bulge / error)) + 1
                if count + parts >= len(profile):
                    return NO_ROOM
                for part in range(min(count, 1), parts):
                    at = done + (until - done) * part / parts
                    s, t = u + at * du - column, v + at * dv - row
                    profile[count, 0] = (knot + at) * knot_share
                    profile[count, 1] = corner + s * east + t * (south + s * twist)
                    count += 1
            s, t = u + until * du - column, v + until * dv - row
            profile[as_index(count), 0] = (knot + until) * knot_share
            profile[as_index(count), 1] = corner + s * east + t * (south + s * twist)
            count, done, sideways = count + 1, until, column_end <= row_end
            column, row = column + across * sideways, row + down * (not sideways)
            column_end = column_end + column_gap if sideways else column_end
            row_end = row_end if sideways else row_end + row_gap
        u, v = next_u, next_v
    return count


@lean_kernel
def _thin(profile: Floats, count: int, error: float) -> int:
    """From each vertex go on while a line to the sample passes near all those between."""
    kept, least, most = 0, -math.inf, math.inf
    share, height = profile[0, 0], profile[0, 1]
    for sample in range(1, count):
        run = max(profile[sample, 0] - share, _NO_RUN)
        rise = profile[sample, 1] - height
        if rise < least * run or rise > most * run:
            kept, least, most = kept + 1, -math.inf, math.inf
            share, height = profile[sample - 1, 0], profile[sample - 1, 1]
            profile[kept, 0], profile[kept, 1] = share, height
            run, rise = max(profile[sample, 0] - share, _NO_RUN), profile[sample, 1] - height
        per_run = 1 / run
        least, most = max(least, (rise - error) * per_run), min(most, (rise + error) * per_run)
    profile[kept + 1, 0], profile[kept + 1, 1] = 1.0, profile[count - 1, 1]
    return kept + 2


@lean_kernel
def _crossings(start: float, change: float) -> tuple[int, float, float]:
    """Along one axis: the step to the next cell, the share between crossings, and to the first."""
    if change == 0:
        return 0, math.inf, math.inf
    gap, within = 1 / abs(change), start - int(start)
    return (1, gap, (1 - within) * gap) if change > 0 else (-1, gap, within * gap)


@lean_kernel
def position(grid: Grid, x: float, y: float) -> tuple[float, float]:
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
    return as_float(u), as_float(v)
