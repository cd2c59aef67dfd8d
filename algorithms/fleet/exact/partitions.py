"""Lists the partitions of one round into trips that could be part of a cheaper plan."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Bools, Floats, Ints
from ...routing.subsets import next_subset
from ...solving.counters import Counters
from ...solving.jit import lean_kernel

_SAME = 1e-7


class Listing(NamedTuple):
    """Each measure is a weight for every trip, whose sum over a partition must stay under a cap."""

    weights: Floats  # by subset and measure
    covers: Floats  # the least sum that covers a subset, by subset and measure
    caps: Floats
    is_part: Bools  # by subset, whether any trip visits all of it
    is_attained: bool  # whether the energies and times are those of real trips, not just bounds
    energies: Floats  # by subset and base
    times: Floats
    spent: Floats  # by depth and measure
    left: Ints  # by depth, the sites still to cover
    tried: Ints  # by depth, the subset to try next, or -1 after the last
    chosen: Ints
    partitions: Ints  # rows of trips, the longest first, padded with 0; the last row is scratch
    cursor: Counters  # the depth and the number found, so that a call can take up from the last


@lean_kernel
def list_partitions(listing: Listing, steps: int) -> int:
    """Search on, depth first, and return the steps left. The search is over at depth -1."""
    weights, spent, left, tried = listing.weights, listing.spent, listing.left, listing.tried
    depth = listing.cursor["depth"]
    while depth >= 0 and steps > 0 and listing.cursor["found"] < len(listing.partitions) - 1:
        steps -= 1
        subset = tried[depth]
        if subset < 0:
            depth -= 1
            continue
        lowest = left[depth] & -left[depth]
        trip = subset | lowest
        following = next_subset(subset, left[depth] ^ lowest, not listing.is_part[trip])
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
                steps -= 4 * listing.cursor["found"] * listing.is_attained
                _record(listing, depth + 1)
    listing.cursor["depth"] = depth
    return steps


@lean_kernel
def _record(listing: Listing, size: int) -> None:
    """Add the chosen partition unless another is as good, and drop those that it beats."""
    partitions, new = listing.partitions, len(listing.partitions) - 1
    for index in range(partitions.shape[1]):
        trip, at = listing.chosen[index] if index < size else 0, index
        while (
            trip and at and _duration(listing, partitions[new, at - 1]) < _duration(listing, trip)
        ):
            partitions[new, at] = partitions[new, at - 1]
            at -= 1
        partitions[new, at] = trip
    rivals = listing.cursor["found"] * listing.is_attained
    for row in range(rivals):
        if _as_good(listing, row, new):
            return
    count = listing.cursor["found"] - rivals
    for row in range(rivals):
        if not _as_good(listing, new, row):
            _copy_row(partitions, row, count)
            count += 1
    _copy_row(partitions, new, count)
    listing.cursor["found"] = count + 1


@lean_kernel
def _duration(listing: Listing, trip: int) -> float:
    shortest = math.inf
    for base in range(listing.times.shape[1]):
        shortest = min(shortest, listing.times[trip, base])
    return shortest


@lean_kernel
def _as_good(listing: Listing, row: int, other_row: int) -> bool:
    """Whether each trip of one row could stand in for the other's, from any base, at no loss."""
    for index in range(listing.partitions.shape[1]):
        trip, other = listing.partitions[row, index], listing.partitions[other_row, index]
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
