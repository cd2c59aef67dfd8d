"""Dynamic programs over the subsets of the sites, each a bit mask."""

from __future__ import annotations

import math

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..solving.jit import HAS_NUMBA, lean_kernel
from .problem import Problem

_SLICE = 1 << (13 if HAS_NUMBA else 6)


def subset_sums(values: Floats) -> Floats:
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate((sums, sums + value))
    return sums


def trip_lengths(problem: Problem, base: int, sites: Ints, monitor: Monitor) -> Floats:
    """The shortest trip from the base over each subset of ``sites``; infinite if out of reach."""
    return _held_karp(problem, base, sites, monitor)[0]


def best_order(problem: Problem, base: int, sites: Ints, monitor: Monitor) -> Ints:
    """The sites, which must fit on one trip, in the order of the shortest."""
    _, paths = _held_karp(problem, base, sites, monitor)
    left, order = list(range(len(sites))), [base]
    while left:
        mask = sum(1 << index for index in left)
        last = int((paths[mask, left] + problem.distances[order[-1], sites[left]]).argmin())
        order.append(int(sites[left.pop(last)]))
    return np.array(order[1:])


def cheapest_covers(weights: Floats, whole_is_best: bool, monitor: Monitor) -> Floats:
    """The least weight of trips that cover a subset, for all sites and each subset without site 0.

    Those are the subsets left once a trip to site 0 is chosen. ``whole_is_best`` promises that
    no trip weighs more than its parts together.
    """
    covers = np.zeros(len(weights))
    least_split = 2 * float(weights[1:].min())
    for first in range(0, len(weights), _SLICE):
        monitor.check()
        last = min(first + _SLICE, len(weights))
        _fill_covers(weights, covers, whole_is_best, least_split, first, last)
    return covers


def _held_karp(problem: Problem, base: int, sites: Ints, monitor: Monitor) -> tuple[Floats, Floats]:
    places = np.append(sites, base)
    distances = np.ascontiguousarray(problem.distances[np.ix_(places, places)])
    allowed = problem.rates.reach - problem.rates.work_drain * subset_sums(problem.work[sites])
    lengths = np.zeros(len(allowed))
    paths = np.empty((len(allowed), len(sites)))
    members = np.empty(len(sites), np.int64)
    for first in range(0, len(lengths), _SLICE):
        monitor.check()
        last = min(first + _SLICE, len(lengths))
        _fill_paths(distances, allowed, lengths, paths, members, first, last)
    return lengths, paths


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
    distances: Floats,
    allowed: Floats,
    lengths: Floats,
    paths: Floats,
    members: Ints,
    first: int,
    last: int,
) -> None:
    """``paths[mask, site]`` is the shortest way from the base over the mask, ending at the site."""
    base = len(members)
    for mask in range(max(first, 1), last):
        size, longest_part = 0, 0.0
        for site in range(base):
            members[size] = site
            size += mask >> site & 1
            longest_part = max(longest_part, lengths[mask & ~(1 << site)])
        best = math.inf
        for end in range(size if longest_part <= allowed[mask] + 1e-9 else 0):
            site = members[end]
            before = mask ^ (1 << site)
            path = distances[base, site] if size == 1 else math.inf
            for other in range(size):
                if other != end:
                    via = members[other]
                    path = min(path, paths[before, via] + distances[site, via])
            paths[mask, site] = path
            best = min(best, path + distances[site, base])
        lengths[mask] = best if best <= allowed[mask] else math.inf


@lean_kernel
def _fill_covers(
    weights: Floats, covers: Floats, whole_is_best: bool, least_split: float, first: int, last: int
) -> None:
    for mask in range(max(first, 1), last):
        if mask & 1 and mask != len(weights) - 1:
            continue
        best = weights[mask]
        if best == math.inf or not whole_is_best:
            lowest = mask & -mask
            others, subset = mask ^ lowest, 0
            floor = max(least_split, covers[others])
            while best > floor:
                weight = weights[subset | lowest]
                best = min(best, weight + covers[others ^ subset])
                subset = next_subset(subset, others, weight == math.inf)
                if subset == 0:
                    break
        covers[mask] = best
