"""The best tours for a fixed set of chargers, by dynamic programming over sets of sites."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .placement import STOP_PRICE
from .problem import Problem, Tours

_LABELS_PER_SET = 1200
_NONE = -1
_COST, _USED = 0, 1
_NODE, _PARENT = 0, 1


class Labels(NamedTuple):
    """Ways from one base through each set of sites. A set is a bit mask."""

    value: Floats
    link: Ints
    start: Ints  # Where each set's labels begin.
    length: Floats  # Of the shortest tour of each set,
    last: Ints  # and its last label.
    key: Floats
    parent: Ints


class OutOfRoom(Exception):
    """The labels outgrew their table."""


class SubsetSolver:
    """``steps`` counts the work done by all calls."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.steps = 0
        homes, first = np.unique(problem.home, return_index=True)
        self._ends = list(zip(homes.tolist(), problem.finish[first].tolist()))
        # A base has no use for more drones than there are sites.
        self._drones = [
            (int(drone), base)
            for base, home in enumerate(homes)
            for drone in np.flatnonzero(problem.home == home)[: problem.sites]
        ]
        sets, nodes = 1 << problem.sites, len(problem.work)
        room = sets * min(_LABELS_PER_SET, (problem.sites + 1) * nodes + 200)
        self._labels = Labels(
            value=np.empty((room, 2)),
            link=np.empty((room, 2), np.int32),
            start=np.zeros(sets + 1, np.int64),
            length=np.empty(sets),
            last=np.empty(sets, np.int64),
            key=np.empty(nodes),
            parent=np.empty(nodes, np.int64),
        )
        self._counts = np.array([bin(sites).count("1") for sites in range(sets)])

    def longest(self, offered: Ints, ceiling: float) -> tuple[Floats, list[Ints]]:
        """For each set of sites, the least longest tour; and each drone's share of each set."""
        lengths = [self._label(base, offered, ceiling).copy() for base in range(len(self._ends))]
        longest = lengths[self._drones[0][1]]
        shares: list[Ints] = [np.arange(len(longest))]
        for _, base in self._drones[1:]:
            before, longest = longest, np.empty_like(longest)
            shares.append(np.empty(len(longest), np.int64))
            _share(before, lengths[base], longest, shares[-1])
            self.steps += 3**self._problem.sites
        return longest, shares

    def solve(self, offered: Ints, ceiling: float, served: int) -> Tours | None:
        """The best tours that visit at least ``served`` sites, and as many more as can be."""
        longest, shares = self.longest(offered, ceiling)
        counts = np.where(np.isfinite(longest), self._counts, -1)
        if counts.max() < served:
            return None
        left = int(np.where(counts == counts.max(), longest, np.inf).argmin())
        tours = list(np.column_stack([self._problem.home, self._problem.finish]))
        labelled = len(self._ends) - 1
        for (drone, base), share in zip(self._drones[::-1], shares[::-1]):
            sites = int(share[left])
            left ^= sites
            if sites:
                if base != labelled:
                    self._label(base, offered, ceiling)
                    labelled = base
                tours[drone] = self._trace(sites, self._ends[base][1])
        return tours

    def _label(self, base: int, offered: Ints, ceiling: float) -> Floats:
        steps = _label(self._problem, self._labels, *self._ends[base], offered, ceiling)
        if steps < 0:
            raise OutOfRoom
        self.steps += steps
        return self._labels.length

    def _trace(self, sites: int, finish: int) -> Ints:
        nodes, label = [finish], self._labels.last[sites]
        while label != _NONE:
            node, label = self._labels.link[label]
            nodes.append(node)
        return np.array(nodes[::-1], np.int64)


@lean_kernel
def _label(
    problem: Problem, labels: Labels, home: int, finish: int, offered: Ints, ceiling: float
) -> int:
    """Label every set with tours of at most ``ceiling``. Returns the steps, or -1 if full."""
    value, link, start = labels.value, labels.link, labels.start
    value[0, _COST] = value[0, _USED] = 0.0
    link[0, _NODE], link[0, _PARENT] = home, _NONE
    count, steps, to_finish = 1, 0, problem.distance[finish]
    for sites in range(len(labels.length)):
        for site in range(problem.sites):
            if not sites >> site & 1:
                continue
            first, before = count, sites ^ (1 << site)
            if count + start[before + 1] - start[before] + len(offered) > len(value):
                return -1
            steps += 2 + 3 * (start[before + 1] - start[before])
            for label in range(start[before], start[before + 1]):
                flight = problem.distance[site, link[label, _NODE]]
                cost, used = value[label, _COST] + flight, value[label, _USED] + flight
                used += problem.work[site]
                if used <= problem.reach and cost + to_finish[site] <= ceiling:
                    # With no limit on it, the battery tells no labels apart.
                    used = used if problem.reach < np.inf else 0.0
                    slot, count = _make_room(labels, first, count, cost, used)
                    if slot != _NONE:
                        link[slot, _NODE], link[slot, _PARENT] = site, label
        count = _charge(problem, labels, start[sites], count, offered, to_finish, ceiling)
        start[sites + 1] = count
        steps += (count - start[sites]) * 2 * len(offered)
        labels.length[sites] = np.inf
        for label in range(start[sites], count):
            flight = to_finish[link[label, _NODE]]
            length = value[label, _COST] + flight
            if value[label, _USED] + flight <= problem.reach and length < labels.length[sites]:
                labels.length[sites], labels.last[sites] = length, label
    return steps


@lean_kernel
def _make_room(labels: Labels, first: int, count: int, cost: float, used: float) -> tuple[int, int]:
    """Add a label unless one from ``first`` on is as good. Returns its slot and the new count."""
    value, link = labels.value, labels.link
    for label in range(first, count):
        if value[label, _COST] <= cost and value[label, _USED] <= used:
            return _NONE, count
    for label in range(count - 1, first - 1, -1):
        if value[label, _COST] >= cost and value[label, _USED] >= used:
            count -= 1
            for column in range(2):
                value[label, column], link[label, column] = (
                    value[count, column],
                    link[count, column],
                )
    value[count, _COST], value[count, _USED] = cost, used
    return count, count + 1


@lean_kernel
def _charge(
    problem: Problem,
    labels: Labels,
    first: int,
    count: int,
    offered: Ints,
    to_finish: Floats,
    ceiling: float,
) -> int:
    """Add a label for each charger that a set's labels reach, directly or by a chain."""
    value, link, key = labels.value, labels.link, labels.key
    for slot in range(len(offered)):
        key[slot] = np.inf
    label = first
    while label < count:
        flights = problem.distance[link[label, _NODE]]
        nearest, least = _NONE, np.inf
        for slot in range(len(offered)):
            flight = flights[offered[slot]]
            cost = value[label, _COST] + flight + STOP_PRICE
            in_reach = value[label, _USED] + flight <= problem.reach
            if in_reach and cost < key[slot] and cost + to_finish[offered[slot]] <= ceiling:
                key[slot], labels.parent[slot] = cost, label
            if 0 <= key[slot] < least:
                nearest, least = slot, key[slot]
        label += 1
        if label == count and nearest != _NONE:
            value[count, _COST], value[count, _USED] = least, 0.0
            link[count, _NODE], link[count, _PARENT] = offered[nearest], labels.parent[nearest]
            key[nearest] = -1.0
            count += 1
    return count


@lean_kernel
def _share(before: Floats, own: Floats, longest: Floats, share: Ints) -> None:
    """Give one more drone the part of each set that makes the longest tour least."""
    for sites in range(len(before)):
        longest[sites], share[sites] = before[sites], 0
        part = sites
        while part:
            length = max(own[part], before[sites ^ part])
            if length < longest[sites]:
                longest[sites], share[sites] = length, part
            part = (part - 1) & sites
