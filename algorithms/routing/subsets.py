"""Dynamic programs over the subsets of a few sites. A subset is a bit mask, and indexes a table.

Costs may be directed or infinite, and need obey no triangle inequality.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..solving.jit import HAS_NUMBA, lean_kernel

_SLICE = 1 << (12 if HAS_NUMBA else 6)
_ROUNDING = 1e-9


def subset_sums(values: Floats) -> Floats:
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate((sums, sums + value))
    return sums


def members(subset: int) -> list[int]:
    return [site for site in range(int(subset).bit_length()) if subset >> site & 1]


class CheapestTours:
    """Held and Karp's recursion: ``totals`` has the cheapest tour over exactly each subset.

    A tour starts by a leg of ``outward`` and ends by one of ``homeward``. Its total is infinite
    if over ``allowed``: a number, or a table that is no higher for a subset than for its parts.
    """

    def __init__(
        self,
        costs: Floats,
        outward: Floats,
        homeward: Floats,
        monitor: Monitor,
        allowed: Floats | float = math.inf,
    ) -> None:
        count = len(outward)
        least_home = homeward
        for _ in range(count):
            least_home = np.minimum(least_home, (costs + least_home).min(axis=1))
        self._costs, self._homeward = costs, homeward
        self._paths = np.empty((1 << count, count))
        self.totals = np.zeros(1 << count)
        into = np.ascontiguousarray(costs.T, float)
        ends = np.array([outward, homeward, least_home], float)
        limits = self.totals + allowed
        last_sites, sites = np.zeros(1 << count, np.int64), np.empty(count, np.int64)
        for first, last in _slices(1 << count, monitor):
            _fill_paths(
                into, ends, limits, self._paths, self.totals, last_sites, sites, first, last
            )
        self._last_sites = last_sites

    def path(self, subset: int, site: int) -> float:
        """The cheapest way out over a subset that ends at this site, and may yet get home."""
        return self._paths[subset, site] if self._last_sites[subset] >> site & 1 else math.inf

    def order(self, subset: int) -> list[int]:
        """The sites of a subset with a finite total, as its cheapest tour visits them."""
        order: list[int] = []
        onward = self._homeward
        while subset:
            ends = members(self._last_sites[subset])
            order.append(ends[int((self._paths[subset, ends] + onward[ends]).argmin())])
            subset, onward = subset ^ (1 << order[-1]), self._costs[:, order[-1]]
        return order[::-1]


def share_out(tables: list[Floats], monitor: Monitor, *, longest: bool) -> tuple[Floats, Ints]:
    """Split each subset among drones, given each one's cost for every subset (0 for none).

    Returns the least sum of their costs, or the least ``longest``, and a table for ``shares_of``.
    """
    totals = np.array(tables[0], float)
    choices = np.tile(np.arange(len(totals), dtype=np.int64), (len(tables), 1))
    for own, choice in zip(tables[1:], choices[1:]):
        before, totals = totals, np.empty_like(totals)
        for first, last in _slices(len(totals), monitor):
            _add_drone(before, own, longest, totals, choice, first, last)
    return totals, choices


def shares_of(choices: Ints, subset: int) -> list[int]:
    """Each drone's part of a subset."""
    shares = []
    for choice in choices[::-1]:
        shares.append(int(choice[subset]))
        subset ^= shares[-1]
    return shares[::-1]


def least_of_supersets(weights: Floats) -> Floats:
    """For each subset, the least weight of any that holds it."""
    least = weights.copy()
    for site in range(len(weights).bit_length() - 1):
        halves = least.reshape(-1, 2, 1 << site)
        np.minimum(halves[:, 0], halves[:, 1], out=halves[:, 0])
    return least


def cheapest_covers(weights: Floats, monitor: Monitor, *, whole_is_best: bool = False) -> Floats:
    """The least weight of any number of subsets that together hold each subset.

    That bounds its cheapest partition, and equals it if no subset weighs more than a superset.
    Only all sites, and the subsets without site 0, are filled in: those left once the part with
    site 0 is chosen. ``whole_is_best`` promises that no finite weight exceeds its parts' sum.
    """
    least = least_of_supersets(weights)
    covers = np.zeros(len(weights))
    least_split = 2 * float(least[1:].min())
    for first, last in _slices(len(weights), monitor):
        _fill_covers(least, covers, whole_is_best, least_split, first, last)
    return covers


def _slices(count: int, monitor: Monitor) -> Iterator[tuple[int, int]]:
    for first in range(0, count, _SLICE):
        monitor.check()
        yield first, min(first + _SLICE, count)


@lean_kernel
def next_subset(subset: int, of: int, skip_supersets: bool) -> int:
    """The next subset of a mask in rising order, and 0 after the last.

    Skipping passes over the run of subsets that only add lower sites to this one.
    """
    if skip_supersets:
        subset |= (subset & -subset) - 1
    return ((subset | ~of) + 1) & of


@lean_kernel
def _fill_paths(
    into: Floats,
    ends: Floats,
    allowed: Floats,
    paths: Floats,
    totals: Floats,
    last_sites: Ints,
    sites: Ints,
    first: int,
    last: int,
) -> None:
    """``paths[subset, site]`` ends at the site; ``last_sites`` are those that may yet get home."""
    outward, homeward, least_home = 0, 1, 2
    for subset in range(max(first, 1), last):
        size, best = 0, math.inf
        for site in range(len(sites)):
            sites[size] = site
            size += subset >> site & 1
        for end in range(size):
            site = sites[end]
            before = subset ^ (1 << site)
            path = math.inf if before else ends[outward, site]
            for other in range(size if last_sites[before] else 0):
                via = sites[other]
                if last_sites[before] >> via & 1:
                    path = min(path, paths[before, via] + into[site, via])
            if path < math.inf and path + ends[least_home, site] <= allowed[subset] + _ROUNDING:
                paths[subset, site] = path
                last_sites[subset] |= 1 << site
                best = min(best, path + ends[homeward, site])
        totals[subset] = best if best <= allowed[subset] else math.inf


@lean_kernel
def _add_drone(
    before: Floats, own: Floats, longest: bool, totals: Floats, choice: Ints, first: int, last: int
) -> None:
    for subset in range(first, last):
        best, chosen, part = before[subset], 0, subset
        while part:
            rest = before[subset ^ part]
            total = max(own[part], rest) if longest else own[part] + rest
            if total < best:
                best, chosen = total, part
            part = (part - 1) & subset
        totals[subset], choice[subset] = best, chosen


@lean_kernel
def _fill_covers(
    weights: Floats, covers: Floats, whole_is_best: bool, least_split: float, first: int, last: int
) -> None:
    for subset in range(max(first, 1), last):
        if subset & 1 and subset != len(weights) - 1:
            continue
        best = weights[subset]
        if best == math.inf or not whole_is_best:
            lowest = subset & -subset
            others, part = subset ^ lowest, 0
            floor = max(least_split, covers[others])
            while best > floor:
                weight = weights[part | lowest]
                best = min(best, weight + covers[others ^ part])
                part = next_subset(part, others, weight == math.inf)
                if part == 0:
                    break
        covers[subset] = best
