"""Short lists of rows of which none dominates another, kept in the order of their first column."""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats
from ...solving.jit import lean_kernel

# So many leading columns are compared at once, without a branch.
CRITERIA = 5


@lean_kernel
def admit(rows: Floats, start: int, count: int, width: int, depth: int) -> int:
    """Take in the row that follows a list, judged by ``depth`` columns. Returns the new count.

    The list needs room for two rows more than its ``width``.
    """
    new = start + count
    first, second = rows[new, 0], rows[new, 1]
    third = rows[new, 2] if depth > 2 else math.inf
    fourth = rows[new, 3] if depth > 3 else math.inf
    fifth = rows[new, 4] if depth > 4 else math.inf
    for row in range(np.uint64(start), np.uint64(new)):
        if (
            (rows[row, 0] <= first)
            & (rows[row, 1] <= second)
            & (rows[row, 2] <= third)
            & (rows[row, 3] <= fourth)
            & (rows[row, 4] <= fifth)
        ) and (depth <= CRITERIA or _dominates(rows, int(row), new, depth)):
            return count
    end = start
    for row in range(start, new):
        if not _dominates(rows, new, row, depth):
            if end < row:
                copy_row(rows, row, end)
            end += 1
    row = end
    if row > start and rows[row - 1, 0] > first:
        copy_row(rows, new, new + 1)
        new += 1
    while row > start and rows[row - 1, 0] > first:
        copy_row(rows, row - 1, row)
        row -= 1
    if row < new:
        copy_row(rows, new, row)
    if end - start < width:
        return end - start + 1
    _drop_one(rows, start, end)
    return width


@lean_kernel
def copy_row(rows: Floats, source: int, target: int) -> None:
    column = 0
    while column < rows.shape[1]:
        rows[target, column] = rows[source, column]
        column += 1


@lean_kernel
def _dominates(rows: Floats, row: int, other: int, depth: int) -> bool:
    column = 0
    while column < depth and rows[row, column] <= rows[other, column]:
        column += 1
    return column == depth


@lean_kernel
def _drop_one(rows: Floats, first: int, last: int) -> None:
    """Drop the dearest row that is the lowest in neither the second nor the third column."""
    second = third = first
    for row in range(first + 1, last + 1):
        if rows[row, 1] < rows[second, 1]:
            second = row
        if rows[row, 2] < rows[third, 2]:
            third = row
    dropped = last
    while dropped == second or dropped == third:  # noqa: SIM109
        dropped -= 1
    for row in range(dropped, last):
        copy_row(rows, row + 1, row)
