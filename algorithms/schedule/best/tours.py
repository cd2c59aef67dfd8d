"""The plan under search: linked lists of sites, without stations.

Nodes are the sites, then a head and a tail for each tour. Every array with a leading axis of
two holds the forward direction first and the backward one second.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ..fronts import PARENT, load, store
from ..label import fly, join, loosen, serve, take_off, task_at
from ..problem import LOAD, Problem, Route, sites_of

FORWARD, BACKWARD = 0, 1
ABSENT = -1
SIZE, WEIGHT, COST, LOOSE_COST = range(4)


class Tours(NamedTuple):
    step: Ints  # the next node and the one before
    place: Ints
    tour: Ints  # or ABSENT
    key: Ints  # a hash of the tour from its head up to the node, and from its tail back to it
    loose: Floats  # row 2 * node + direction: its label, were there chargers everywhere
    totals: Floats  # for each tour: SIZE, WEIGHT, COST, LOOSE_COST
    marks: Ints  # two random numbers for each place, of which the keys are made


class Snapshot(NamedTuple):
    """Enough to rebuild the tours."""

    after: Ints
    place: Ints
    cost: Floats


def new_tours(problem: Problem, slots: int) -> Tours:
    nodes = problem.site_count + 2 * slots
    marks = np.random.default_rng(0).integers(2**30, 2**31, (2, len(problem.tasks))) | 1
    return Tours(
        np.zeros((2, nodes), np.int64),
        np.arange(nodes, dtype=np.int64),
        np.zeros(nodes, np.int64),
        np.zeros((2, nodes), np.int64),
        np.zeros((2 * nodes, PARENT)),
        np.zeros((slots, 4)),
        marks,
    )


def snapshot_of(problem: Problem, routes: list[Route], slots: int) -> Snapshot:
    sites = problem.site_count
    place = np.minimum(np.arange(sites + 2 * slots, dtype=np.int64), sites)
    after = np.arange(1, len(place) + 1, dtype=np.int64)
    cost = np.zeros(slots)
    for tour, route in enumerate(routes):
        head = sites + 2 * tour
        nodes = [head, *sites_of(problem, route), head + 1]
        after[nodes[:-1]] = nodes[1:]
        place[head : head + 2] = route.base
        cost[tour] = route.cost
    return Snapshot(after, place, cost)


def routes_in(problem: Problem, snapshot: Snapshot) -> list[Route]:
    routes, after = [], snapshot.after.tolist()
    for tour, cost in enumerate(snapshot.cost.tolist()):
        head = problem.site_count + 2 * tour
        sites, node = [], after[head]
        while node < problem.site_count:
            sites.append(node)
            node = after[node]
        if sites:
            routes.append(Route(int(snapshot.place[head]), tuple(sites), cost))
    return routes


@lean_kernel
def arc_key(marks: Ints, origin: int, target: int) -> int:
    return marks[0, origin] * marks[1, target]


@lean_kernel
def key_across(tours: Tours, before: int, after: int) -> int:
    """The hash of the tour that runs up to ``before`` and on from ``after``."""
    arc = arc_key(tours.marks, tours.place[before], tours.place[after])
    return tours.key[FORWARD, before] ^ arc ^ tours.key[BACKWARD, after]


@lean_kernel
def link(step: Ints, before: int, after: int) -> None:
    step[FORWARD, before] = after
    step[BACKWARD, after] = before


@lean_kernel
def spread(problem: Problem, tours: Tours, node: int, direction: int) -> None:
    """Renew the keys and loose labels of the sites beyond a node."""
    rules, backward = problem.rules, direction == BACKWARD
    label = load(tours.loose, 2 * node + direction)
    key, place = tours.key[direction, node], tours.place[node]
    site = tours.step[direction, node]
    while site < problem.site_count:
        label = loosen(rules, fly(rules, label, problem.length[place, site]))
        label = loosen(rules, serve(rules, label, task_at(problem.tasks, site, backward)))
        store(rules, tours.loose, 2 * site + direction, label)
        key ^= arc_key(tours.marks, site, place) if backward else arc_key(tours.marks, place, site)
        tours.key[direction, site] = key
        place, site = site, tours.step[direction, site]


@lean_kernel
def claim(problem: Problem, tours: Tours, tour: int) -> None:
    """Mark the sites linked into a tour as its own, and count them."""
    size, weight, site = 0, 0.0, tours.step[FORWARD, problem.site_count + 2 * tour]
    while site < problem.site_count:
        tours.tour[site] = tour
        size += 1
        weight += problem.tasks[site, LOAD]
        site = tours.step[FORWARD, site]
    tours.totals[tour, SIZE], tours.totals[tour, WEIGHT] = size, weight


@lean_kernel
def refresh(problem: Problem, tours: Tours, tour: int) -> None:
    """Renew all that follows from the order of a tour, except its true cost."""
    rules, head = problem.rules, problem.site_count + 2 * tour
    base = tours.place[head]
    claim(problem, tours, tour)
    for direction in range(2):
        node = head + direction
        tours.place[node], tours.tour[node] = base, tour
        tours.key[direction, node] = arc_key(tours.marks, base, base)
        store(rules, tours.loose, 2 * node + direction, take_off(rules, direction == BACKWARD))
        spread(problem, tours, node, direction)
    first = tours.step[FORWARD, head]
    label = loosen(
        rules, fly(rules, take_off(rules, False), problem.length[base, tours.place[first]])
    )
    tours.totals[tour, LOOSE_COST] = join(rules, label, load(tours.loose, 2 * first + BACKWARD))


@lean_kernel
def save(tours: Tours, snapshot: Snapshot, sites: int, tour: int) -> None:
    node = head = sites + 2 * tour
    snapshot.place[head], snapshot.cost[tour] = tours.place[head], tours.totals[tour, COST]
    while node != head + 1:
        snapshot.after[node] = tours.step[FORWARD, node]
        node = snapshot.after[node]


@lean_kernel
def restore(problem: Problem, tours: Tours, snapshot: Snapshot, tour: int) -> None:
    node = head = problem.site_count + 2 * tour
    tours.place[head], tours.totals[tour, COST] = snapshot.place[head], snapshot.cost[tour]
    while node != head + 1:
        link(tours.step, node, snapshot.after[node])
        node = snapshot.after[node]
    refresh(problem, tours, tour)
