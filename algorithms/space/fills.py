"""Fill values that an elevation model does not declare, told from a real sea by their rim."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from scipy import ndimage

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor

LOWEST_LAND = -450.0
# Metres that the ground may rise from one cell to the next all around a bay, and all along an open
# coast. Coarse cells may rise by this share of their side instead.
_BANK, _CLIFF, _STEEPEST = 30.0, 80.0, 0.8
_NEARLY_ALL = 0.95
# A rim is straight where, in a block of so many cells a side, it strays so little from a line.
_BLOCK, _STRAY = 24, 0.45
_AT_SEA = 1.0
_MARKERS = (-1.0, -99.0, -99.9, -999.0, -999.9)
_AROUND = np.ones((3, 3), bool)


def clear_gaps(heights: Floats, tiles: Sequence[tuple[slice, slice]], monitor: Monitor) -> None:
    """In place: the cells outside a mosaic's ``tiles`` have no data, unless amid the sea.

    Global models ship no tiles for the open sea, which a mosaic then reads as 0.
    """
    gap = heights == 0
    for tile in tiles:
        gap[tile] = False
    if not gap.any():
        return
    labels, count = ndimage.label(gap, _AROUND)
    cells, owners = _rims(heights, labels)
    ashore = np.bincount(owners, np.abs(heights.flat[cells]) > _AT_SEA, count + 1) > 0
    at_sea = (np.bincount(owners, minlength=count + 1) > 0) & ~ashore
    heights[gap & ~at_sea[labels]] = np.nan
    if at_sea.any():
        monitor.warn(
            "The elevation model (DEM) lacks tiles amid the sea near the job, which are taken as "
            "sea too. If an island lies there, add its tile."
        )


def clear_fill_values(
    heights: Floats, cell: float, is_0_real: Callable[[], bool], monitor: Monitor
) -> None:
    """In place: level patches at 0, or at a marker under it, have no data if they have no shore.

    A plain at 0 may have walls too, so ``is_0_real`` is asked before any of it is cleared.
    """
    lowest = float(np.fmin.reduce(heights, axis=None))
    if not lowest <= 0:
        return
    is_marker = bool(np.isclose(lowest, _MARKERS).any())
    for value in (lowest, 0.0) if is_marker or lowest < LOWEST_LAND else (0.0,):
        # A real sea floor may drop steeply from its shore, so its rim counts from sea level.
        shore = value if is_marker else 0.0
        filled, doubtful = _without_shore(heights, heights == value, shore, cell)
        if filled.any() and not (value == 0 and is_0_real()):
            heights[filled] = np.nan
            monitor.warn(
                f"The elevation model (DEM) has patches at exactly {value:g} m that end in a "
                f"wall of higher ground. There, {value:g} is taken as a fill value: no data."
            )
        elif value == 0 and (doubtful or filled.any()):
            monitor.warn(
                "The elevation model (DEM) has an area at exactly 0 m with a steep edge, which is "
                "taken as sea or a plain. If it is a gap, flights there can meet the ground: set "
                "the layer's no-data value to 0."
            )


def _without_shore(heights: Floats, patch: Bools, shore: float, cell: float) -> tuple[Bools, bool]:
    """The cells of the patches that are surely no water, and whether others may be none."""
    labels, count = ndimage.label(patch, _AROUND)
    cells, owners = _rims(heights, labels)
    rises, cliff = heights.flat[cells] - shore, max(_CLIFF, _STEEPEST * cell)
    sizes = np.bincount(owners, minlength=count + 1)
    banked, walled = (
        np.bincount(owners, rises > rise, count + 1) > _NEARLY_ALL * sizes
        for rise in (cliff * _BANK / _CLIFF, cliff)
    )
    is_open = np.zeros(count + 1, bool)
    for edge in (labels[0], labels[-1], labels[:, 0], labels[:, -1]):
        is_open[edge] = True
    is_fill = walled | (banked & ~is_open)
    filled = is_fill[labels]
    cells, rises = cells[~is_fill[owners]], rises[~is_fill[owners]]
    if (cut := _straight_walls(cells, rises > cliff, heights.shape)).any():
        # The border of a warped model joins its sea: each cell goes with its nearest rim.
        verdicts = np.zeros(heights.shape, np.int8)
        verdicts.flat[cells] = np.where(cut, 1, -1)
        nearest = ndimage.distance_transform_edt(
            verdicts == 0, return_distances=False, return_indices=True
        )
        filled |= patch & (verdicts[tuple(nearest)] == 1)
    return filled, bool((banked & ~is_fill).any())


def _rims(heights: Floats, labels: Ints) -> tuple[Ints, Ints]:
    """The flat index of each known cell beside a labelled patch, and that patch's label."""
    inside, width = labels > 0, labels.shape[1]
    outside = ~inside & ~np.isnan(heights)
    cells, owners = [], []
    for down, across in ((0, 1), (1, 0)):
        first = slice(labels.shape[0] - down), slice(width - across)
        second = slice(down, None), slice(across, None)
        for own, other in ((first, second), (second, first)):
            rows, columns = np.nonzero(inside[own] & outside[other])
            owners.append(labels[own][rows, columns])
            cells.append(rows * width + columns + (down * width + across) * (other is second))
    return np.concatenate(cells), np.concatenate(owners)


def _straight_walls(cells: Ints, is_high: Bools, shape: tuple[int, ...]) -> Bools:
    """Which cells of a rim belong to a long stretch that is all high, and straight as no coast."""
    rows, columns = np.unravel_index(cells, shape)
    _, block, sizes = np.unique(
        rows // _BLOCK * shape[1] + columns // _BLOCK, return_inverse=True, return_counts=True
    )

    def mean(values: Floats | Ints | Bools) -> Floats:
        return np.bincount(block, values, len(sizes)) / sizes

    x, y = columns - mean(columns)[block], rows - mean(rows)[block]
    xx, yy, xy = mean(x * x), mean(y * y), mean(x * y)
    least_variance = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)
    all_high = mean(is_high) == 1
    cut = all_high & (sizes >= _BLOCK) & (least_variance < _STRAY**2)
    # A wall goes on through the blocks in which it turns, or that it only grazes.
    at = rows // _BLOCK, columns // _BLOCK
    seeds, high = np.zeros((2, *(size // _BLOCK + 1 for size in shape)), bool)
    seeds[at], high[at] = cut[block], all_high[block]
    return ndimage.binary_propagation(seeds, _AROUND, high)[at]
