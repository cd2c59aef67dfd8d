"""Sparse tables: records kept row by row, which kernels and numpy both read."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_matrix

from .arrays import Bools, Floats, Ints

# An array with named fields, read as ``entries[position]["name"]``.
Records = NDArray[Any]


class Rows(NamedTuple):
    """Row r holds ``entries[start[r]:start[r + 1]]``."""

    start: Ints
    entries: Records

    @classmethod
    def of(cls, row: Ints, entries: Records, count: int) -> Rows:
        """From entries in any order, which each row keeps."""
        positions = np.arange(len(row))
        shape = (count + 1, len(row) + 1)
        grouped = coo_matrix((np.ones(len(row), bool), (row, positions)), shape).tocsr()
        return cls(grouped.indptr[:-1].astype(np.int64), entries.take(grouped.indices))

    def row(self, number: int) -> Records:
        return self.entries[self.start[number] : self.start[number + 1]]

    def row_numbers(self) -> Ints:
        """The row of each entry."""
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))

    def among(self, chosen: Ints) -> Records:
        """The entries of the chosen rows, one row after another."""
        sizes = self.start[chosen + 1] - self.start[chosen]
        shift = np.repeat(self.start[chosen] - (np.cumsum(sizes) - sizes), sizes)
        return self.entries.take(np.arange(sizes.sum()) + shift)

    def where(self, kept: Bools) -> Rows:
        if kept.all():
            return self
        positions = np.flatnonzero(kept)
        start = np.searchsorted(positions, self.start).astype(np.int64)
        return Rows(start, self.entries.take(positions))


def records(dtype: np.dtype[Any], shape: int | tuple[int, ...], **fields: Any) -> Records:
    """Records with these fields filled in, and the others 0."""
    made = np.zeros(shape, dtype)
    for name, values in fields.items():
        made[name] = values
    return made


def least_by_group(group: Ints, values: Floats, count: int) -> tuple[Floats, Ints]:
    """Each group's least value and its first position; inf and -1 where none is finite."""
    least, first = np.full(count, np.inf), np.full(count, -1)
    members = Rows.of(group, values, count)
    filled = np.flatnonzero(np.diff(members.start))
    if len(filled):
        least[filled] = np.minimum.reduceat(members.entries, members.start[filled])
        winners = np.flatnonzero((values == least[group]) & np.isfinite(values))
        groups, earliest = np.unique(group[winners], return_index=True)
        first[groups] = winners[earliest]
    return least, first
