"""The best tours for a fixed set of pads, by dynamic programming over subsets of the sites.

It is Held and Karp's recursion (1962) with the battery as a resource, and Pareto dominance.
A label is a way from a base through a subset to a place: its length, and the energy used since
the last pad. Nothing here needs energy to obey the triangle inequality.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...routing.subsets import share_out, shares_of, subset_sums
from ...solving.budget import Budget
from ...solving.jit import PACE, lean_kernel
from ..bases import crews
from ..problem import STOP_PRICE, Problem, Solution, tour_from

# Steps for each site of a subset, each label that is extended, and each pad that a label tries.
_SITE_STEPS, _LABEL_STEPS, _PAD_STEPS = 2, 3, 2
_LABELS_PER_SUBSET = 1200
_SLICE_STEPS = 5e6 * PACE
_NONE = -1
_SETTLED = -1.0
_LABEL = np.dtype([("length", "f8"), ("used", "f8"), ("place", "i4"), ("parent", "i4")])
# Where a subset's labels end, and the length and last label of its shortest tour.
_SUBSET = np.dtype([("length", "f8"), ("end", "i4"), ("last", "i4")])
_OFFER = np.dtype([("length", "f8"), ("pad", "i4"), ("parent", "i4")])


class LabelTable(NamedTuple):
    labels: Any
    subsets: Any
    offers: Any


class LimitReached(Exception):
    """The labels outgrew their table, or the time is up."""


class SubsetSolver:
    """``steps`` counts the work done by all calls."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget, self._crews = problem, budget, crews(problem)
        self.steps = 0
        subsets = 1 << problem.sites
        room = subsets * min(_LABELS_PER_SUBSET, (problem.sites + 1) * len(problem.work) + 200)
        self._table = LabelTable(np.empty(room, _LABEL), np.zeros(subsets, _SUBSET), None)
        self._sizes = subset_sums(np.ones(problem.sites))

    def solve(self, pads: Ints, ceiling: float, served: int) -> Solution | None:
        """The best tours up to ``ceiling`` that visit ``served`` sites or more.

        Without a ceiling they visit all that they can.
        """
        problem, bases = self._problem, self._problem.base_places
        self._table = self._table._replace(offers=np.zeros(len(pads), _OFFER))
        self._table.offers["pad"] = pads
        lengths = np.array([self._label(base, ceiling).copy() for base in bases])
        tables = [lengths[own - bases[0]].min(axis=0) for _, own in self._crews]
        longest, choices = share_out(tables, self._budget.monitor, longest=True)
        self.steps += (len(tables) - 1) * 3**problem.sites
        sizes = np.where(np.isfinite(longest), self._sizes, -1)
        if sizes.max() < served:
            return None
        wanted = sizes.max() if math.isinf(ceiling) else served
        subset = int(np.where(sizes >= wanted, longest, np.inf).argmin())
        solution = [tour_from(problem, bases[d % len(bases)], []) for d in range(problem.drones)]
        labelled = bases[-1]
        for (drone, own), share in zip(self._crews, shares_of(choices, subset)):
            if share:
                base = own[lengths[own - bases[0], share].argmin()]
                if base != labelled:
                    self._label(labelled := base, ceiling)
                solution[drone] = self._trace(share)
        return solution

    def _label(self, base: int, ceiling: float) -> Floats:
        table = self._table
        count, step = len(table.subsets), int(_SLICE_STEPS / (len(table.offers) + 20) ** 2) + 1
        for first in range(0, count, step):
            self._budget.monitor.check()
            last = min(first + step, count)
            steps = _label(self._problem, table, int(base), float(ceiling), first, last)
            if steps < 0 or not self._budget.seconds_left:
                raise LimitReached
            self.steps += steps
        return table.subsets["length"]

    def _trace(self, subset: int) -> Ints:
        places, label = [], self._table.subsets[subset]["last"]
        while label != _NONE:
            _, _, place, label = self._table.labels[label].tolist()
            places.append(place)
        return tour_from(self._problem, places[-1], places[-2::-1])


@lean_kernel
def _label(
    problem: Problem, table: LabelTable, base: int, ceiling: float, begin: int, end: int
) -> int:
    """Label these subsets with tours of at most ``ceiling``. Returns the steps, or -1 if full."""
    labels, subsets, finish = (
        table.labels,
        table.subsets,
        base if problem.returns else problem.sites,
    )
    labels[0]["length"], labels[0]["used"] = 0.0, 0.0
    labels[0]["place"], labels[0]["parent"] = base, _NONE
    start = int(subsets[begin - 1]["end"]) if begin else 0
    count, steps = max(start, 1), 0
    for subset in range(begin, end):
        for site in range(problem.sites):
            if not subset >> site & 1:
                continue
            first, before = count, subset ^ (1 << site)
            parents = range(subsets[before - 1]["end"] if before else 0, subsets[before]["end"])
            if count + len(parents) + len(table.offers) > len(labels):
                return -1
            steps += _SITE_STEPS + _LABEL_STEPS * len(parents)
            for parent in parents:
                here = labels[parent]["place"]
                length = labels[parent]["length"] + problem.length[site, here]
                used = labels[parent]["used"] + problem.energy[here, site] + problem.work[site]
                least = length + problem.length[finish, site]
                if used <= problem.usable_energy and least <= ceiling:
                    count = _add(labels, first, count, length, used, site, parent)
        count = _charge(problem, table, start, count, finish, ceiling)
        steps += (count - start) * _PAD_STEPS * len(table.offers)
        own = subsets[subset]
        own["length"], own["end"] = math.inf, count
        for index in range(start, count):
            here = labels[index]["place"]
            length = labels[index]["length"] + problem.length[finish, here]
            used = labels[index]["used"] + problem.energy[here, finish]
            if used <= problem.usable_energy and length < own["length"]:
                own["length"], own["last"] = length, index
        start = count
    return steps


@lean_kernel
def _add(
    labels: Any, first: int, count: int, length: float, used: float, site: int, parent: int
) -> int:
    """Add a label unless one from ``first`` on is as good. Returns the new count."""
    for index in range(first, count):
        if labels[index]["length"] <= length and labels[index]["used"] <= used:
            return count
    for index in range(count - 1, first - 1, -1):
        if labels[index]["length"] >= length and labels[index]["used"] >= used:
            count -= 1
            labels[index] = labels[count]
    label = labels[count]
    label["length"], label["used"], label["place"], label["parent"] = length, used, site, parent
    return count + 1


@lean_kernel
def _charge(
    problem: Problem, table: LabelTable, index: int, count: int, finish: int, ceiling: float
) -> int:
    """Add a label for each pad that those from ``index`` on reach, directly or by a chain."""
    labels, offers = table.labels, table.offers
    for position in range(len(offers)):
        offers[position]["length"] = math.inf
    while index < count:
        here, nearest, least = labels[index]["place"], _NONE, math.inf
        for position in range(len(offers)):
            offer, pad = offers[position], offers[position]["pad"]
            length = labels[index]["length"] + problem.length[here, pad] + STOP_PRICE
            in_reach = labels[index]["used"] + problem.energy[here, pad] <= problem.usable_energy
            is_short = length < offer["length"] and length + problem.length[finish, pad] <= ceiling
            if in_reach and is_short:
                offer["length"], offer["parent"] = length, index
            if 0 <= offer["length"] < least:
                nearest, least = position, offer["length"]
        index += 1
        if index == count and nearest != _NONE:
            label, offer = labels[count], offers[nearest]
            label["length"], label["used"] = least, 0.0
            label["place"], label["parent"] = offer["pad"], offer["parent"]
            offer["length"] = _SETTLED
            count += 1
    return count
