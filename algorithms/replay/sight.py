"""The replay's own test of the line of sight: each ray is walked, half a cell at a time.

A ray that is well above the highest ground nearby skips ahead (maximum mipmaps), which changes no
answer.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from ..common.arrays import Bools, Floats, Ints
from ..flight.antennas import Antennas
from ..monitor import Monitor
from ..solving.jit import as_float, inline_kernel, lean_kernel
from ..space.ground import Ground
from ..space.profile import Grid

# Radio bends as if the Earth were a third larger.
_EARTH_DIAMETER = 2 * 4 / 3 * 6_371_000.0
_LIGHT_M_PER_NS = 0.299792458
_FRESNEL_SHARE = 0.6
# Blocks have 4, 8, 16... cells a side.
_FIRST_LEVEL, _LEVELS = 2, 6


class Leeway(NamedTuple):
    """The drone is taken to be ``height`` higher, and the ground to be ``ground`` lower.

    The radio reaches further by the ``share`` of its range.
    """

    height: float = 0.0
    ground: float = 0.0
    share: float = 1e-9

    def allowed(self, max_dark: float) -> float:
        """The longest stretch that passes. Each of its ends is known to half a metre."""
        return max_dark and max_dark * (1 + self.share) + 1.0


class _Peaks(NamedTuple):
    """For each level's blocks, row by row, the highest ground in a block and the eight around."""

    heights: Floats
    start: Ints
    columns: Ints


class LineOfSight:
    def __init__(self, antennas: Antennas, monitor: Monitor) -> None:
        radio, surface, ground = antennas.radio, antennas.surface, antennas.ground
        self._range = radio.radio_range
        self._wavelength = _LIGHT_M_PER_NS / radio.frequency if radio.frequency else 0.0
        models = [model for model in dict.fromkeys((surface, ground)) if model is not None]
        self._models = [(model, _peaks(model, monitor)) for model in models]

    def sees(self, antennas: Floats, drones: Floats, leeway: Leeway = Leeway()) -> Bools:
        """Row by row, of x, y and z. Where a z is NaN, only the range counts."""
        metres = np.hypot(*(drones - antennas)[:, :2].T)
        seen = metres <= self._range * (1 + leeway.share)
        rays = np.column_stack([antennas, drones, metres])
        rays[:, [2, 5]] += leeway.ground, leeway.ground + leeway.height
        for model, peaks in self._models:
            surface = self._models[0][0]
            cells = float(model.cell), float(max(model.cell, surface.cell))
            grids = model.grid, surface.grid, model is not surface
            _walk(rays, *grids, peaks, *cells, self._wavelength, seen)
        return seen


def _peaks(ground: Ground, monitor: Monitor) -> _Peaks:
    blocks, levels = ground.grid.heights, []
    for level in range(1, _FIRST_LEVEL + _LEVELS):
        monitor.check()
        blocks = _halved(_halved(blocks).T).T
        if level >= _FIRST_LEVEL:
            known = np.where(np.isnan(blocks), -np.inf, blocks)
            levels.append(maximum_filter(known, 3, mode="nearest"))
    return _Peaks(
        np.concatenate([level.ravel() for level in levels], dtype=float),
        np.cumsum([0, *(level.size for level in levels)], dtype=np.int64),
        np.array([level.shape[1] for level in levels], np.int64),
    )


def _halved(heights: Floats) -> Floats:
    """The higher of each two rows."""
    higher, odd = heights[::2].copy(order="K"), heights[1::2]
    np.fmax(higher[: len(odd)], odd, out=higher[: len(odd)])
    return higher


@lean_kernel
def _walk(
    rays: Floats,
    grid: Grid,
    surface: Grid,
    only_in_gaps: bool,
    peaks: _Peaks,
    cell: float,
    ignored: float,
    wavelength: float,
    seen: Bools,
) -> None:
    """Clear ``seen`` where the ``grid`` blocks a ray; ``only_in_gaps``, off the ``surface``."""
    step = cell / 2
    for ray in range(len(rays)):
        x0, y0, z0 = as_float(rays[ray, 0]), as_float(rays[ray, 1]), as_float(rays[ray, 2])
        metres, z1 = as_float(rays[ray, 6]), as_float(rays[ray, 5])
        if not seen[ray] or metres <= ignored or math.isnan(z0 + z1):
            continue
        east, north = as_float(rays[ray, 3] - x0) / metres, as_float(rays[ray, 4] - y0) / metres
        rise, sample, level = (z1 - z0) / metres, 0, 0
        while ignored + sample * step < metres:
            near = ignored + sample * step
            x, y = x0 + near * east, y0 + near * north
            column, row = _cell_at(grid, x, y)
            if math.isnan(column):
                sample += 1
                continue
            while level >= 0:
                # These samples stay within a block's side of the first, with room to spare.
                shift = level + _FIRST_LEVEL
                count = 3 << (shift - 1)
                far = min(near + (count - 1) * step, metres)
                block = (int(row) >> shift) * peaks.columns[level] + (int(column) >> shift)
                lowest = z0 + min(rise * near, rise * far)
                room = _room_needed(min(max(metres / 2, near), far), metres, wavelength)
                if lowest - room >= peaks.heights[peaks.start[level] + block]:
                    sample += count
                    break
                level -= 1
            if level < 0:
                sample += 1
                clear = z0 + rise * near - _room_needed(near, metres, wavelength)
                if clear < _height_at(grid, column, row):
                    column, row = _cell_at(surface, x, y)
                    if not only_in_gaps or math.isnan(_height_at(surface, column, row)):
                        seen[ray] = False
                        break
            level = min(level + 1, _LEVELS - 1)


@inline_kernel
def _room_needed(near: float, metres: float, wavelength: float) -> float:
    """The Earth's bulge and the Fresnel zone, both of which are largest half way."""
    product = near * (metres - near)
    return product / _EARTH_DIAMETER + _FRESNEL_SHARE * math.sqrt(wavelength * product / metres)


@lean_kernel
def _cell_at(grid: Grid, x: float, y: float) -> tuple[float, float]:
    """The column and the row in the grid's heights, or NaN outside them."""
    nodes = grid.positions
    across, up = (x - grid.west) / grid.step, (y - grid.south) / grid.step
    if not (0 <= across < nodes.shape[1] - 1 and 0 <= up < nodes.shape[0] - 1):
        return math.nan, math.nan
    column, row = _bilinear(nodes[:, :, 0], across, up), _bilinear(nodes[:, :, 1], across, up)
    rows, columns = grid.heights.shape
    if 0.5 <= column <= columns - 1.5 and 0.5 <= row <= rows - 1.5:
        return column, row
    return math.nan, math.nan


@lean_kernel
def _height_at(grid: Grid, column: float, row: float) -> float:
    return math.nan if math.isnan(column) else _bilinear(grid.heights, column, row)


@inline_kernel
def _bilinear(values: Floats, column: float, row: float) -> float:
    left, top = int(column), int(row)
    right, down = column - left, row - top
    upper = (1 - right) * as_float(values[top, left]) + right * as_float(values[top, left + 1])
    lower = (1 - right) * as_float(values[top + 1, left])
    lower += right * as_float(values[top + 1, left + 1])
    return (1 - down) * upper + down * lower
