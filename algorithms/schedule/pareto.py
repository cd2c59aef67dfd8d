"""Short lists of rows of which none beats another, kept in the order of their first column."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats
from ..solving.jit import lean_kernel

CRITERIA = 5


@lean_kernel
def is_beaten(rows: Floats, start: int, count: int, entry: tuple[float, ...]) -> bool:
    """Whether some row is as low as ``entry`` in each of the leading CRITERIA columns."""
    for row in range(np.uint64(start), np.uint64(start + count)):
        if (
            (rows[row, 0] <= entry[0])
            & (rows[row, 1] <= entry[1])
            & (rows[row, 2] <= entry[2])
            & (rows[row, 3] <= entry[3])
            & (rows[row, 4] <= entry[4])
        ):
            return True
    return False


@lean_kernel
def admit(
    rows: Floats, start: int, count: int, width: int, entry: tuple[float, ...], depth: int
) -> int:
    """Add an entry, drop what it beats in the first ``depth`` columns, and return the new count.

    The list needs room for one row more than its ``width``. At a depth of CRITERIA the caller
    has asked :func:`is_beaten`, which is much quicker.
    """
    if depth > CRITERIA:
        for row in range(start, start + count):
            column = 0
            while column < depth and rows[row, column] <= entry[column]:
                column += 1
            if column == depth:
                return count
    end = start
    for row in range(start, start + count):
        column = 0
        while column < depth and entry[column] <= rows[row, column]:
            column += 1
        if column < depth:
            if end < row:
                copy_row(rows, row, end)
            end += 1
    row = end
    while row > start and rows[row - 1, 0] > entry[0]:
        copy_row(rows, row - 1, row)
        row -= 1
    for column in range(len(entry)):
        rows[row, column] = entry[column]
    if end - start < width:
        return end - start + 1
    _drop_one(rows, start, end)
    return width


@lean_kernel
def copy_row(rows: Floats, source: int, target: int) -> None:
    for column in range(rows.shape[1]):
        rows[target, column] = rows[source, column]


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
