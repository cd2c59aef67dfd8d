"""The arrays that the kernels read. Lengths are metres and times seconds.

A *source* is a base or a transit stop, where a route may begin and end. A *hub* is a station that
exists or could be built. Sources are folded into the tables, so the search moves only hubs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints


class Rows(NamedTuple):
    """A sparse table: row r holds ``index`` and ``value`` from ``start[r]`` to ``start[r + 1]``."""

    start: Ints
    index: Ints  # type: ignore[assignment]
    value: Floats


class Sites(NamedTuple):
    weight: Floats  # Sums to 1, so that weighted times add up to their mean.
    worth: Floats  # What serving the site counts for: the weight, but never quite 0.
    budget: Floats  # The range left for the flights there and on, after the work.
    home: Floats  # The flight to the nearest source.
    remoteness: Floats  # The straight line to the nearest source.
    direct: Rows  # Flights from sources, each later but shorter than the one before.
    direct_time: Floats  # When each of those arrives.
    pace: float  # Seconds a metre.


class Pool(NamedTuple):
    """The hubs that a search may choose from, numbered from 0 with the existing ones first."""

    hubs: Ints  # Their numbers in the problem, ascending.
    existing: int
    xy: Floats
    entry: Floats  # When a drone that comes straight from a source is charged; inf if none can.
    links: Rows  # To other hubs, ascending: the time to fly there and charge.
    reach: Rows  # To the sites within their budget: the length.
    cover: Rows  # To the sites within half of it, which a round trip serves.
    coverers: Rows  # The same, from each site to its hubs.
    closest: Ints  # A row for each hub: the nearest others, in order.


def make_rows(row: Ints, index: Ints, value: Floats, count: int) -> Rows:
    """From entries that are sorted by row."""
    start = np.searchsorted(row, np.arange(count + 1)).astype(np.int64)
    return Rows(start, np.ascontiguousarray(index, np.int32), np.ascontiguousarray(value, float))


def row_numbers(rows: Rows) -> Ints:
    """The row of each entry."""
    return np.repeat(np.arange(len(rows.start) - 1, dtype=np.int32), np.diff(rows.start))


def row_of(rows: Rows, row: int) -> Ints:
    return rows.index[rows.start[row] : rows.start[row + 1]]


def entries(rows: Rows, chosen: Ints) -> tuple[Ints, Ints, Floats]:
    """Row, index and value of every entry in the chosen rows."""
    sizes = rows.start[chosen + 1] - rows.start[chosen]
    shift = np.repeat(rows.start[chosen] - (np.cumsum(sizes) - sizes), sizes)
    positions = np.arange(sizes.sum()) + shift
    return np.repeat(chosen, sizes), rows.index[positions], rows.value[positions]


def least_in_group(group: Ints, value: Floats, label: Ints, count: int) -> tuple[Floats, Ints]:
    """Each group's least value and the label of its first such entry; inf and -1 if empty."""
    least, labels = np.full(count, np.inf), np.full(count, -1)
    order = np.argsort(group, kind="stable")
    firsts = np.flatnonzero(np.diff(group[order], prepend=-1))
    if len(firsts):
        least[group[order[firsts]]] = np.minimum.reduceat(value[order], firsts)
        winners = np.flatnonzero(value == least[group])
        groups, first = np.unique(group[winners], return_index=True)
        labels[groups] = label[winners[first]]
    return least, labels
