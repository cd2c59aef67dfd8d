"""Few linked stations that have every site in reach, tours aside.

Annealing can close a station only where the others already serve its sites, so it stalls well
above the fewest. This search moves stations until one is spare: it trades one for another, and
weighs a site more for every turn that it stays uncovered.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from ..solving.rng import below, uniform
from .effort import Effort
from .problem import DEAD_END, Problem

_NONE = -1
# Members include free chargers; only new stations count as built.
_STEPS, _MEMBERS, _BUILT, _BEST_MEMBERS, _BEST_BUILT = 0, 1, 2, 3, 4


class Cover(NamedTuple):
    radius: Floats  # A charger this near covers the site.
    weight: Floats
    covers: Ints  # For each site: how many members cover it,
    coverer: Ints  # and the sum of their nodes, which names the member if there is one.
    members: Ints
    fewest: Ints  # The members of the smallest full cover.
    value: Floats
    queue: Ints
    tally: Ints
    rng: Ints


def thin_out(problem: Problem, used: Ints, share: float, rng: Ints, effort: Effort) -> Ints:
    """Few chargers that serve each site, out and back, on ``share`` of the range if any can.

    ``used`` are the bases and stations of a plan, from which the search starts.
    """
    sites, nodes = problem.sites, len(problem.work)
    nearest = problem.distance[:sites, sites + 1 :].min(axis=1)
    radius = np.maximum(share * (problem.reach - problem.work[:sites]) / 2, nearest)
    radius[problem.region[:sites] == DEAD_END] = np.inf
    cover = Cover(
        radius=radius,
        weight=np.ones(sites),
        covers=np.zeros(sites, np.int64),
        coverer=np.zeros(sites, np.int64),
        members=np.zeros(nodes, np.int64),
        fewest=np.resize(used, nodes).astype(np.int64),
        value=np.zeros(nodes),
        queue=np.zeros(nodes + len(problem.home), np.int64),
        tally=np.zeros(16, np.int64),
        rng=rng,
    )
    for node in used.tolist():
        _count(problem, cover, node, 1)
    cover.members[: len(used)] = used
    cover.tally[_MEMBERS] = cover.tally[_BEST_MEMBERS] = len(used)
    cover.tally[_BEST_BUILT] = cover.tally[_BUILT]
    _search(problem, cover, 0)
    budget = effort.budget()
    while budget.spent(cover.tally[_STEPS]) < 1:
        _search(problem, cover, int(cover.tally[_STEPS]) + effort.slice)
    return cover.fewest[: cover.tally[_BEST_MEMBERS]]


@lean_kernel
def _search(problem: Problem, cover: Cover, until: int) -> None:
    tally = cover.tally
    while tally[_STEPS] < until:
        tally[_STEPS] += 100 + 2 * problem.sites
        bare = 0
        for site in range(problem.sites):
            if cover.covers[site] == 0:
                cover.weight[site] += 1
                cover.queue[bare] = site
                bare += 1
        newest = _NONE
        if bare:
            newest = _best_addition(problem, cover, cover.queue[:bare])
            if newest != _NONE:
                cover.members[tally[_MEMBERS]] = newest
                tally[_MEMBERS] += 1
                _count(problem, cover, newest, 1)
        elif tally[_BUILT] < tally[_BEST_BUILT]:
            tally[_BEST_MEMBERS], tally[_BEST_BUILT] = tally[_MEMBERS], tally[_BUILT]
            for slot in range(tally[_MEMBERS]):
                cover.fewest[slot] = cover.members[slot]
        if tally[_BUILT] >= tally[_BEST_BUILT]:
            _remove_least_missed(problem, cover, newest)


@lean_kernel
def _best_addition(problem: Problem, cover: Cover, bare: Ints) -> int:
    """Of the linked chargers that cover one of the bare sites, a free one or else the best."""
    site = bare[below(cover.rng, len(bare))]
    best, most = _NONE, 0.0
    for node in range(problem.sites + 1, len(problem.work)):
        if problem.distance[site, node] > cover.radius[site]:
            continue
        gain = uniform(cover.rng) + (1e15 if node < problem.first_cell else 0.0)
        for other in bare:
            if problem.distance[other, node] <= cover.radius[other]:
                gain += cover.weight[other]
        cover.tally[_STEPS] += 5 + len(bare)
        for member in cover.members[: cover.tally[_MEMBERS] if gain > most else 0]:
            if problem.distance[member, node] <= problem.reach:
                best, most = node, gain
                break
    cover.tally[_STEPS] += (len(problem.work) - problem.sites) // 2
    return best


@lean_kernel
def _remove_least_missed(problem: Problem, cover: Cover, newest: int) -> None:
    """Remove the station whose sites weigh least, of those that no other hangs on."""
    members, loss = cover.members[: cover.tally[_MEMBERS]], cover.value
    for node in members:
        loss[node] = uniform(cover.rng) if node >= problem.first_cell else np.inf
    for site in range(problem.sites):
        if cover.covers[site] == 1:
            loss[cover.coverer[site]] += cover.weight[site]
    if newest != _NONE:
        loss[newest] += 1e18
    while True:
        slot = 0
        for other in range(len(members)):
            if loss[members[other]] < loss[members[slot]]:
                slot = other
        node = members[slot]
        if loss[node] == np.inf:
            return
        members[slot], members[-1] = members[-1], node
        if _are_linked(problem, cover, members[:-1]):
            cover.tally[_MEMBERS] -= 1
            _count(problem, cover, node, -1)
            return
        loss[node] = np.inf


@lean_kernel
def _are_linked(problem: Problem, cover: Cover, members: Ints) -> bool:
    """Whether flights lead from the drones' bases to all the members."""
    queue, reached = cover.queue, len(problem.home)
    end = reached + len(members)
    for slot in range(end):
        queue[slot] = problem.home[slot] if slot < reached else members[slot - reached]
    done = 0
    while done < reached < end:
        flights = problem.distance[queue[done]]
        cover.tally[_STEPS] += 2 + end - reached
        for slot in range(reached, end):
            if flights[queue[slot]] <= problem.reach:
                queue[reached], queue[slot] = queue[slot], queue[reached]
                reached += 1
        done += 1
    return reached == end


@lean_kernel
def _count(problem: Problem, cover: Cover, node: int, change: int) -> None:
    if node >= problem.first_cell:
        cover.tally[_BUILT] += change
    for site in range(problem.sites):
        if problem.distance[node, site] <= cover.radius[site]:
            cover.covers[site] += change
            cover.coverer[site] += change * node
