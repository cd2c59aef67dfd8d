"""Where in a raster of elevations the ground lies between two heights."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats


def ground_between(heights: Floats, low: float, high: float, most_corners: int) -> BaseGeometry:
    """Squares that cover all such ground, with the first cell's centre at 0, 0.

    They join the centres of four cells, or of more where that makes too many corners.
    """
    corners = (heights[:-1, :-1], heights[:-1, 1:], heights[1:, :-1], heights[1:, 1:])
    reaches_low, reaches_high = np.zeros((2, *corners[0].shape), bool)
    for corner in corners:
        reaches_low |= corner >= low
        reaches_high |= corner <= high
    within, size = reaches_low & reaches_high, 1
    while True:
        edges = np.diff(within, axis=1, prepend=False, append=False)
        if 2 * np.count_nonzero(edges) <= most_corners:
            break
        for axis in (0, 1):
            within = np.logical_or.reduceat(within, np.arange(0, within.shape[axis], 2), axis)
        size *= 2
    row, column = np.nonzero(edges)
    strips = shapely.box(*(size * np.array([column[::2], row[::2], column[1::2], row[::2] + 1])))
    return shapely.union_all(strips).simplify(0)
