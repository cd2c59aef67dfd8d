"""Lists the ways to split one round into trips that could be part of a cheaper plan."""

from __future__ import annotations

import math
from typing import NamedTuple

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .subsets import next_subset

# Entries of the cursor, which lets a call take up where the last one stopped.
DEPTH, FOUND = range(2)
_SAME = 1e-7


class Listing(NamedTuple):
    """Each measure is a weight for every trip, whose sum over a split must stay under a cap."""

    weights: Floats  # by subset and measure
    covers: Floats  # the least sum that covers a subset, by subset and measure
    caps: Floats
    energies: Floats  # by subset and base
    times: Floats
    spent: Floats  # by depth and measure
    left: Ints  # by depth, the sites still to cover
    tried: Ints  # by depth, the subset to try next, or -1 after the last
    chosen: Ints
    splits: Ints  # rows of trips, the longest first, padded with 0; the last row is scratch
    cursor: Ints


@lean_kernel
def list_splits(listing: Listing, steps: int) -> int:
    """Search on, depth first, and return the steps left. The search is over at depth -1."""
    weights, spent, left, tried = listing.weights, listing.spent, listing.left, listing.tried
    depth = listing.cursor[DEPTH]
    while depth >= 0 and steps > 0 and listing.cursor[FOUND] < len(listing.splits) - 1:
        steps -= 1
        subset = tried[depth]
        if subset < 0:
            depth -= 1
            continue
        lowest = left[depth] & -left[depth]
        trip = subset | lowest
        following = next_subset(subset, left[depth] ^ lowest, weights[trip, 0] == math.inf)
        tried[depth] = following if following else -1
        rest, fits = left[depth] ^ trip, True
        for measure in range(len(listing.caps)):
            spent[depth + 1, measure] = spent[depth, measure] + weights[trip, measure]
            if spent[depth + 1, measure] + listing.covers[rest, measure] >= listing.caps[measure]:
                fits = False
                break
        if fits:
            listing.chosen[depth] = trip
            if rest:
                depth += 1
                left[depth], tried[depth] = rest, 0
            else:
                steps -= 4 * listing.cursor[FOUND]
                _record(listing, depth + 1)
    listing.cursor[DEPTH] = depth
    return steps


@lean_kernel
def _record(listing: Listing, size: int) -> None:
    """Add the chosen split unless another is as good, and drop those that it beats."""
    splits, new = listing.splits, len(listing.splits) - 1
    for index in range(splits.shape[1]):
        trip, at = listing.chosen[index] if index < size else 0, index
        while trip and at and _duration(listing, splits[new, at - 1]) < _duration(listing, trip):
            splits[new, at] = splits[new, at - 1]
            at -= 1
        splits[new, at] = trip
    for row in range(listing.cursor[FOUND]):
        if _as_good(listing, row, new):
            return
    count = 0
    for row in range(listing.cursor[FOUND]):
        if not _as_good(listing, new, row):
            _copy_row(splits, row, count)
            count += 1
    _copy_row(splits, new, count)
    listing.cursor[FOUND] = count + 1


@lean_kernel
def _duration(listing: Listing, trip: int) -> float:
    shortest = math.inf
    for base in range(listing.times.shape[1]):
        shortest = min(shortest, listing.times[trip, base])
    return shortest


@lean_kernel
def _as_good(listing: Listing, row: int, other_row: int) -> bool:
    """Whether each trip of a split could stand in for the other's, from any base, at no loss."""
    for index in range(listing.splits.shape[1]):
        trip, other = listing.splits[row, index], listing.splits[other_row, index]
        if trip == 0 or other == 0:
            return trip == 0
        for base in range(listing.times.shape[1]):
            if (
                listing.times[trip, base] > listing.times[other, base] + _SAME
                or listing.energies[trip, base] > listing.energies[other, base] + _SAME
            ):
                return False
    return True


@lean_kernel
def _copy_row(table: Ints, source: int, target: int) -> None:
    for column in range(table.shape[1]):
        table[target, column] = table[source, column]
