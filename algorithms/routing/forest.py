"""Held and Karp's bound on the total cost of tours that visit every site once.

Without their first and last legs, k tours are a forest of k trees. That each site is left once and
entered once is relaxed with Lagrange multipliers, which subgradient ascent raises. Costs may be
directed or infinite, and need obey no triangle inequality.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.budget import Budget
from ..solving.jit import PACE, lean_kernel
from ..solving.subgradient import ascend

# The ascent levels off after so many steps, or on a small job so many for each site.
_MOST_STEPS, _STEPS_A_SITE = 300, 10
_PAIRS_A_SECOND = 4e8 * PACE
# A bound is not worth more of a run than this.
_LONGEST_S = 2.5
_LEAVING, _ENTERING = range(2)


def least_totals(
    costs: Floats,
    outward: Floats,
    homeward: Floats,
    binding: Callable[[Floats], int],
    target: float,
    budget: Budget,
) -> Floats:
    """At index k - 1, what exactly k tours cost at least, for k from 1 to the number of sites.

    ``outward`` and ``homeward`` are each site's cheapest first and last leg; in ``costs``, other
    places may follow the sites. Given such totals, ``binding`` picks the index that is worth
    raising, and ``target`` is the total of a known solution. The steps follow from the size:
    ``budget`` gives only the seconds and the monitor.
    """
    forest = _Forest(costs, outward, homeward)
    best = np.full(len(outward), -math.inf)

    def relax(multipliers: Floats) -> tuple[float, Floats]:
        totals, index, surplus = forest.relax(multipliers.reshape(2, -1), binding)
        np.maximum(best, totals, out=best)
        return float(totals[index]), surplus.ravel()

    rate = _PAIRS_A_SECOND / len(outward) ** 2
    steps = min(max(_LONGEST_S * rate, 2), _MOST_STEPS, _STEPS_A_SITE * len(outward))
    ascend(
        relax,
        forest.first_multipliers(),
        target,
        replace(budget, steps_a_second=rate).at_most(steps),
    )
    return best


class _Forest:
    """Multipliers have two rows: for leaving each site, and for entering it."""

    def __init__(self, costs: Floats, outward: Floats, homeward: Floats) -> None:
        self._costs = np.ascontiguousarray(costs, float)
        self._outward, self._homeward = outward, homeward
        among_sites = costs[: len(outward), : len(outward)]
        self._is_directed = not np.array_equal(among_sites, among_sites.T)
        self._back = np.ascontiguousarray(self._costs.T) if self._is_directed else self._costs

    def first_multipliers(self) -> Floats:
        """Multipliers that cancel what wind and height add one way and save the other."""
        rise = np.zeros(len(self._outward))
        if self._is_directed:
            order, parents, _ = self._tree(np.zeros((2, len(rise))))
            for site, parent in zip(order[1:], parents[order[1:]]):
                there, back = self._costs[parent, site], self._costs[site, parent]
                rise[site] = rise[parent] + ((there - back) / 2 if there + back < math.inf else 0)
        return np.concatenate((rise, -rise))

    def relax(
        self, multipliers: Floats, binding: Callable[[Floats], int]
    ) -> tuple[Floats, int, Floats]:
        """The totals, the binding index, and there each site's legs out and in beyond one."""
        count, (leaving, entering) = len(self._outward), multipliers
        _, parents, legs = self._tree(multipliers)
        branches = 1 + np.argsort(legs[1:], kind="stable")
        first_legs, last_legs = self._outward + entering, self._homeward + leaving
        firsts, lasts = np.argsort(first_legs, kind="stable"), np.argsort(last_legs, kind="stable")
        totals = np.concatenate(([0.0], np.cumsum(legs[branches])))[::-1] - multipliers.sum()
        totals += np.cumsum(first_legs[firsts] + last_legs[lasts])
        index = binding(totals)
        sites = branches[: count - 1 - index]
        others = parents[sites]
        down = self._costs[others, sites] + leaving[others] + entering[sites]
        is_down = down <= self._costs[sites, others] + leaving[sites] + entering[others]
        left = np.concatenate((np.where(is_down, others, sites), lasts[: index + 1]))
        entered = np.concatenate((np.where(is_down, sites, others), firsts[: index + 1]))
        surplus = np.array([np.bincount(ends, minlength=count) for ends in (left, entered)]) - 1.0
        if not self._is_directed:
            # The direction of a branch is then arbitrary, so both multipliers move as one.
            surplus[:] = surplus.mean(axis=0)
        return totals, index, surplus

    def _tree(self, multipliers: Floats) -> tuple[Ints, Ints, Floats]:
        count = len(self._outward)
        order, parents = np.arange(count, dtype=np.int64), np.zeros(count, np.int64)
        legs = np.full(count, math.inf)
        _prim(self._costs, self._back, multipliers, order, parents, legs)
        return order, parents, legs


@lean_kernel
def _prim(
    costs: Floats, back: Floats, multipliers: Floats, order: Ints, parents: Ints, legs: Floats
) -> None:
    """Prim's tree from site 0: the order of joining, each parent, and the leg the cheaper way."""
    for joined in range(1, len(order)):
        newest, nearest, least = order[joined - 1], joined, math.inf
        leaving, entering = multipliers[_LEAVING, newest], multipliers[_ENTERING, newest]
        for position in range(joined, len(order)):
            site = order[position]
            leg = min(
                costs[newest, site] + leaving + multipliers[_ENTERING, site],
                back[newest, site] + entering + multipliers[_LEAVING, site],
            )
            if leg < legs[site]:
                legs[site], parents[site] = leg, newest
            if legs[site] < least:
                nearest, least = position, legs[site]
        order[joined], order[nearest] = order[nearest], order[joined]
