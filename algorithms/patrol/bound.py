"""What no plan can beat. Both parts use only sites and free chargers, so any cells may exist."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..solving.jit import lean_kernel
from .effort import PACE
from .problem import DEAD_END, Problem
from .subsets import SubsetSolver

_EXACT_SITES = 12 if PACE == 1 else 7
_MAX_ASCENTS = 300
_ASCENT_PAIRS = 2e8 * PACE


class Bound(NamedTuple):
    longest: float
    stations: int

    def cost(self, worth: float) -> float:
        return self.longest + worth * self.stations


def lower_bound(problem: Problem, monitor: Monitor) -> Bound:
    """Dead ends are left out, since a plan may have to leave them out."""
    sites = np.flatnonzero(problem.region[: problem.sites] != DEAD_END)
    if not len(sites):
        return Bound(0.0, 0)
    return Bound(_least_longest(problem, sites, monitor), _fewest_stations(problem, sites))


def _fewest_stations(problem: Problem, sites: Ints) -> int:
    """Count stations in places that cannot overlap.

    Each site needs a charger within half of what its work leaves. And a chain out to the
    farthest site has a station in each ring, one range wide, round the free chargers.
    """
    reach = problem.reach
    remoteness = problem.distance[sites, problem.sites + 1 : problem.first_cell].min(axis=1)
    radius = (reach - problem.work[sites]) / 2
    if problem.finish[0] == problem.sites:
        # The last site of an open tour needs no way back.
        radius = 2 * radius
    rings = max(math.ceil((remoteness - radius).max() / reach), 0)
    needy = remoteness > radius
    sites, remoteness, radius = sites[needy], remoteness[needy], radius[needy]
    may_share = np.zeros((len(sites), len(sites)), bool)
    for row, site in enumerate(sites):
        may_share[row] = problem.distance[site, sites] <= radius[row] + radius
    counts = [rings]
    for preference in (-remoteness, may_share.sum(axis=1)):
        left, apart, bare_rings = np.argsort(preference, kind="stable"), 0, set(range(rings))
        while len(left):
            inner, outer = ((remoteness[left[0]] + radius[left[0]] * s) / reach for s in (-1, 1))
            bare_rings -= set(range(math.ceil(inner) - 1, math.ceil(outer)))
            left, apart = left[~may_share[left[0], left]], apart + 1
        counts.append(apart + len(bare_rings))
    return max(counts)


def _least_longest(problem: Problem, sites: Ints, monitor: Monitor) -> float:
    """The longest tour with no limit on the battery: exactly, or by the Held-Karp bound."""
    if problem.sites <= _EXACT_SITES:
        solver = SubsetSolver(problem._replace(reach=np.inf))
        longest, _ = solver.longest(np.empty(0, np.int64), np.inf)
        return float(longest[(1 << sites).sum()])
    returns = problem.finish[0] != problem.sites
    outward = problem.distance[np.ix_(sites, np.unique(problem.home))].min(axis=1)
    homeward = outward if returns else np.zeros(len(sites))
    best = float((outward + homeward).max())
    ascents = int(min(max(_ASCENT_PAIRS / len(sites) ** 2, 2), _MAX_ASCENTS))
    toll, drift, step = np.zeros(len(sites)), np.zeros(len(sites)), 0.0
    for ascent in range(ascents):
        monitor.check()
        mean, surplus, edge = _forest_bound(problem, sites, outward, homeward, toll)
        best = max(best, mean)
        step = step or 0.1 * edge
        drift = 0.7 * surplus + 0.3 * drift
        toll += step * (1 - ascent / ascents) ** 2 * drift
    return best


def _forest_bound(
    problem: Problem, sites: Ints, outward: Floats, homeward: Floats, toll: Floats
) -> tuple[float, Floats, float]:
    """A bound on the mean tour, each site's edges beyond two, and the mean edge.

    Without their first and last legs, k tours are a forest of k trees. A toll on each edge at a
    site, refunded twice, changes no tour but pushes the forest towards one.
    """
    count = len(sites)
    edge, parent = np.full(count, np.inf), np.zeros(count, np.int64)
    _span(problem.distance, sites, toll, edge, parent, np.arange(count, dtype=np.int64))
    tours = np.arange(1, min(len(problem.home), count) + 1)
    longest_first = 1 + np.argsort(-edge[1:], kind="stable")
    cut = np.concatenate([[0.0], np.cumsum(edge[longest_first])])[tours - 1]
    total = edge[1:].sum() - cut - 2 * toll.sum()
    ends = [np.argsort(legs + toll, kind="stable")[: len(tours)] for legs in (outward, homeward)]
    for legs, chosen in zip((outward, homeward), ends):
        total += np.cumsum((legs + toll)[chosen])
    trees = int((total / tours).argmin()) + 1
    kept = longest_first[trees - 1 :]
    touching = np.concatenate([kept, parent[kept], ends[0][:trees], ends[1][:trees]])
    surplus = np.bincount(touching, minlength=count) - 2.0
    return float(total[trees - 1] / trees), surplus, float(edge[1:].sum() / count)


@lean_kernel
def _span(
    distance: Floats, sites: Ints, toll: Floats, edge: Floats, parent: Ints, waiting: Ints
) -> None:
    """Prim's tree from the first site: each other site's edge and parent."""
    for joined in range(1, len(sites)):
        newest, nearest = waiting[joined - 1], joined
        row = distance[sites[newest]]
        for slot in range(joined, len(sites)):
            site = waiting[slot]
            length = row[sites[site]] + toll[site] + toll[newest]
            if length < edge[site]:
                edge[site], parent[site] = length, newest
            if edge[site] < edge[waiting[nearest]]:
                nearest = slot
        waiting[joined], waiting[nearest] = waiting[nearest], waiting[joined]
