"""The grid of cells on whose centres stations may be built."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from ..errors import PerchError, require_positive
from .airspace import Airspace

MAX_CELLS = 1_000_000
_USUAL_CELLS = 2_500
_MOST_PICKED_CELLS = 40_000
# A site is served from within half the range, and a chain of stations loses up to a cell a hop.
CELLS_PER_RANGE = 8
# Lines offer far fewer places than an area does, so theirs can lie closer.
_PLACES_PER_RANGE = 40
_ROUND_SIZES = (1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0)


def grid_centres(
    bounds: Sequence[float], cell_size: float, airspace: Airspace | None = None
) -> Floats:
    """Centres of the cells that cover ``bounds`` from its lower-left corner, none in a zone."""
    require_positive("The cell size (CELL_SIZE)", cell_size)
    columns, rows = _shape(bounds, cell_size)
    if columns * rows > MAX_CELLS:
        raise PerchError(
            f"Cells of {cell_size:g} m make a grid of {columns * rows:,.0f} cells; the limit is "
            f"{MAX_CELLS:,}. Set the cell size (CELL_SIZE) to "
            f"{smallest_cell_size(bounds, MAX_CELLS):g} m or more, or use a smaller area."
        )
    x, y = np.meshgrid(np.arange(columns) + 0.5, np.arange(rows) + 0.5)
    centres = np.column_stack(
        [bounds[0] + x.ravel() * cell_size, bounds[1] + y.ravel() * cell_size]
    )
    return centres if airspace is None else centres[~airspace.inside(centres)]


def pick_cell_size(bounds: Sequence[float], usable_range: float | None = None) -> float:
    """A round size that gives a few thousand cells, or more where the range is short."""
    size = smallest_cell_size(bounds, _USUAL_CELLS)
    if usable_range is None or size <= usable_range / CELLS_PER_RANGE:
        return size
    fine = max((s for s in _round_sizes() if s <= usable_range / CELLS_PER_RANGE), default=1.0)
    return max(fine, smallest_cell_size(bounds, _MOST_PICKED_CELLS))


def pick_spacing(metres: float, usable_range: float) -> float:
    """A round spacing along so many metres of line: fine for the range, unless that is too many."""
    fine = usable_range / _PLACES_PER_RANGE
    least = max(min(metres / _USUAL_CELLS, usable_range / CELLS_PER_RANGE), fine)
    return max((size for size in _round_sizes() if size <= least), default=1.0)


def smallest_cell_size(bounds: Sequence[float], cells: int) -> float:
    """The smallest round size, from a metre up, that covers ``bounds`` with so many cells."""
    return next(size for size in _round_sizes() if math.prod(_shape(bounds, size)) <= cells)


def next_cell_size(size: float) -> float:
    return next(larger for larger in _round_sizes() if larger > size)


def _round_sizes() -> list[float]:
    return [size * 10**power for power in range(12) for size in _ROUND_SIZES]


def _shape(bounds: Sequence[float], cell_size: float) -> tuple[float, float]:
    """Columns and rows, as floats because a tiny cell size may make them huge."""
    west, south, east, north = bounds
    if not np.isfinite(bounds).all():
        raise PerchError("The area of the grid has no extent. Check its layer and its CRS.")
    # The slack keeps rounding from adding a column to an area that the cells fit exactly.
    counts = np.ceil(np.array([east - west, north - south]) / cell_size - 1e-6)
    return max(float(counts[0]), 1.0), max(float(counts[1]), 1.0)
