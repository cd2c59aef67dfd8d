"""Fill values that an elevation model does not declare, told from a real sea by their rim."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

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
# As metres, and as feet that have been turned into metres.
_MARKERS = np.outer((1, 0.3048), (-1.0, -99.0, -99.9, -999.0, -999.9)).ravel()
_MOST_MARKERS = 3
# Any other level patch below 0 may be water, unless the land all around is higher than this.
_HIGHLAND = 300.0
# Walls and mesas that someone has drawn have only a few heights.
_MOST_TOPS = 8
# Cells over which resampling blends a fill value into the ground.
_BLEND = 3
_AROUND = np.ones((3, 3), bool)


class Zero(NamedTuple):
    """0 ``is_real`` if a place of the job or most of the ground lies at it.

    It ``is_plain`` if most of the ground does, and the drones stand on it too.
    """

    is_real: bool
    is_plain: bool


class _Patches(NamedTuple):
    """``filled`` is surely no water. Its walls ``are_uneven`` where real terrain was cut off."""

    filled: Bools
    are_uneven: bool
    others_are_doubtful: bool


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
    cells, owners, _ = _rims(heights, labels)
    ashore = np.bincount(owners, np.abs(heights.flat[cells]) > _AT_SEA, count + 1) > 0
    at_sea = (np.bincount(owners, minlength=count + 1) > 0) & ~ashore
    heights[gap & ~at_sea[labels]] = np.nan
    if at_sea.any():
        monitor.warn(
            "The elevation model (DEM) lacks tiles amid the sea near the job, which are taken as "
            "sea too. If an island lies there, add its tile."
        )


def clear_markers(heights: Floats, cell: float, stored_0: float, monitor: Monitor) -> None:
    """In place: level patches at the very bottom have no data if they have no shore.

    ``stored_0`` is the height that a file with an offset gives to a cell that was never written.
    """
    markers = np.append(_MARKERS, stored_0 or np.nan)
    for _ in range(_MOST_MARKERS):
        lowest = float(np.fmin.reduce(heights, axis=None))
        is_marker = bool(np.isclose(lowest, markers).any())
        is_usual, patch = is_marker or lowest < LOWEST_LAND, heights == lowest
        if not (is_usual or (lowest < 0 and patch.sum() > _BLOCK)):
            break
        # A real sea floor may drop steeply from its shore, so its rim counts from sea level.
        shore = lowest if is_marker else 0.0 if is_usual else _HIGHLAND
        filled, are_uneven, _ = _patches(heights, patch, shore, cell)
        if not (filled.any() and (is_usual or are_uneven)):
            break
        _clear(heights, filled, cell, monitor)
    void, deep = np.isnan(heights), heights < LOWEST_LAND
    if void.any() and deep.any() and ndimage.binary_dilation(void, _AROUND, _BLEND)[deep].all():
        # No sea floor lies only along the edge of voids.
        heights[deep] = np.nan
        _clear_blends(heights, void | deep, cell)


def clear_zeros(
    heights: Floats, cell: float, altitude: float, ask: Callable[[], Zero], monitor: Monitor
) -> None:
    """In place: patches at 0 have no data if they have no shore.

    A plain at 0 may have walls too, so the job is asked before any of it is cleared.
    """
    if not (patch := heights == 0).any():
        return
    filled, are_uneven, others_are_doubtful = _patches(heights, patch, 0.0, cell, altitude)
    if not (filled.any() or others_are_doubtful):
        return
    zero = ask()
    if filled.any() and not zero.is_real:
        _clear(heights, filled, cell, monitor)
    elif are_uneven or not zero.is_plain:
        monitor.warn(
            "The elevation model (DEM) has an area at exactly 0 m with a steep edge, which is "
            "taken as sea or a plain. If it is a gap, flights there can meet the ground: set the "
            "layer's no-data value to 0."
        )


def _clear(heights: Floats, filled: Bools, cell: float, monitor: Monitor) -> None:
    monitor.warn(
        f"The elevation model (DEM) has patches at exactly {heights[filled][0] + 0:g} m that end "
        "in a wall of higher ground. That height is taken as a fill value: no data."
    )
    heights[filled] = np.nan
    _clear_blends(heights, filled, cell)


def _clear_blends(heights: Floats, void: Bools, cell: float) -> None:
    """In place: cells beside a void that lie far below the next one out have no data either."""
    for _ in range(_BLEND):
        cells, _, steps = _rims(heights, void)
        cells = cells[_beyond(heights, cells, steps, 1) - heights.flat[cells] > _cliff(cell) / 2]
        if not len(cells):
            return
        heights.flat[cells], void.flat[cells] = np.nan, True


def _cliff(cell: float) -> float:
    return max(_CLIFF, _STEEPEST * cell)


def _patches(
    heights: Floats, patch: Bools, shore: float, cell: float, altitude: float = 0.0
) -> _Patches:
    labels, count = ndimage.label(patch, _AROUND)
    cells, owners, steps = _rims(heights, labels)
    # A slope that goes on as steeply inland is no wall.
    near, far = (_beyond(heights, cells, steps, ahead) for ahead in (1, 3))
    rises, cliff = np.fmin(heights.flat[cells], 2 * near - np.fmax(far, near)) - shore, _cliff(cell)
    sizes, bank = np.bincount(owners, minlength=count + 1), cliff * _BANK / _CLIFF
    # Under a flight that is lower than a bank, a lower step matters.
    banked, walled, stepped = (
        np.bincount(owners, rises > rise, count + 1) / np.maximum(sizes, 1)
        for rise in (bank, cliff, min(bank, altitude or math.inf))
    )
    is_open = np.zeros(count + 1, bool)
    for edge in (labels[0], labels[-1], labels[:, 0], labels[:, -1]):
        is_open[edge] = True
    is_fill = (walled > _NEARLY_ALL) | ((banked > _NEARLY_ALL) & ~is_open)
    if len(unsure := np.flatnonzero(~is_fill & (walled > 0.5))):
        # No water is a rectangle.
        boxes = ndimage.find_objects(labels)
        is_fill[unsure] = [patch[boxes[label - 1]].all() for label in unsure]
    # A cell or two of sea between a cliff and the model's own no-data show too little of a rim.
    is_seen = np.ones(count + 1, bool)
    if (stepped > 0.5).any():
        is_seen[labels.flat[_rims(heights, np.isnan(heights))[0]]] = False
        is_seen |= sizes >= _BLOCK
    is_fill &= is_seen
    filled, is_wall = is_fill[labels], is_fill[owners]
    walls, cells = cells[is_wall], cells[~is_wall]
    if (cut := _straight_walls(cells, rises[~is_wall] > cliff, heights.shape)).any():
        # The border of a warped model joins its sea: each cell goes with its nearest rim.
        verdicts = np.zeros(heights.shape, np.int8)
        verdicts.flat[cells] = np.where(cut, 1, -1)
        nearest = ndimage.distance_transform_edt(
            verdicts == 0, return_distances=False, return_indices=True
        )
        filled |= patch & (verdicts[tuple(nearest)] == 1)
    tops = np.unique(heights.flat[np.append(walls, cells[cut])])
    is_doubtful = (stepped > _NEARLY_ALL) & ~is_fill & is_seen
    return _Patches(filled, len(tops) > _MOST_TOPS, bool(is_doubtful.any()))


def _rims(heights: Floats, labels: Ints | Bools) -> tuple[Ints, Ints, Ints]:
    """Each known cell beside a patch: its flat index, the patch's label, and the step outwards."""
    inside, width = labels > 0, labels.shape[1]
    outside = ~inside & ~np.isnan(heights)
    cells, owners, steps = [], [], []
    for down, across in ((0, 1), (1, 0)):
        first = slice(labels.shape[0] - down), slice(width - across)
        second = slice(down, None), slice(across, None)
        for own, other, sign in ((first, second, 1), (second, first, -1)):
            rows, columns = np.nonzero(inside[own] & outside[other])
            owners.append(labels[own][rows, columns])
            cells.append(rows * width + columns + (down * width + across) * (sign > 0))
            steps.append(np.tile((sign * down, sign * across), (len(rows), 1)))
    return np.concatenate(cells), np.concatenate(owners), np.concatenate(steps)


def _beyond(heights: Floats, cells: Ints, steps: Ints, count: int) -> Floats:
    """The heights so many steps further on, or at the window's edge."""
    at = np.add(np.unravel_index(cells, heights.shape), count * steps.T)
    return heights.flat[np.ravel_multi_index(tuple(at), heights.shape, mode="clip")]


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
