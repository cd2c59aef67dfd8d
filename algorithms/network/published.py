"""Huang and Savkin's method: the single-station selection, and relocation from the leaves up."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..solving.jit import lean_kernel
from .draft import Draft, Layout
from .effort import Effort
from .service import SOURCE, serve
from .state import EMPTY, direct_time, look_up
from .tables import Pool, Rows, Sites, make_rows, row_of


class Tree(NamedTuple):
    """The active hubs as nodes, each numbered after its parent."""

    hub: Ints
    parent: Ints  # SOURCE for the first of a chain.
    ready: Floats
    children: Rows  # With the weight of the sites further down than each child's own.
    owned: Rows  # The sites nearest to each node.


def select_stations(pool: Pool, sites: Sites, layout: Layout, count: int, effort: Effort) -> Layout:
    """Add the best single station, again and again, while ``count`` allows and it helps."""
    draft = Draft.of(pool, sites, layout)
    for left in range(count - len(layout.stations), 0, -1):
        closed = np.flatnonzero(draft.graph.slot == EMPTY)
        if not len(closed):
            break
        affordable = int((effort.work - effort.done) / left / (draft.measuring_work + 1000))
        hubs = effort.generator.permutation(closed)[: max(affordable, 4)]
        options = []
        for some in np.array_split(hubs, 1 + len(hubs) * draft.measuring_work // 50_000_000):
            options.append(draft.best_addition(some)[0])
            effort.spend(draft.take_work())
        hub, larger = draft.best_addition(np.array(options))
        if larger.beats(layout):
            layout = larger
            draft.add([hub])
        elif len(hubs) == len(closed):
            break
    return layout


def relocate(pool: Pool, sites: Sites, layout: Layout, effort: Effort) -> Iterator[Layout]:
    """Algorithm 1. Yields the layout after each round that moved a station."""
    draft = Draft.of(pool, sites, layout)
    hub, parent = _nodes(draft)
    entered = np.flatnonzero(np.isfinite(pool.entry)).astype(np.int32)
    moved = True
    while moved:
        moved, tree = False, _tree(draft, hub, parent)
        for node in np.flatnonzero(hub >= pool.existing)[::-1].tolist():
            effort.spend(draft.take_work())
            options = entered if parent[node] == SOURCE else row_of(pool.links, hub[parent[node]])
            old, new = hub[node], _best_place(pool, sites, tree, draft.graph.slot, node, options)
            if new != old:
                # The branch's time misses the sites that other branches serve, so check the whole.
                draft.replace([old], [new])
                if (trial := draft.layout()).beats(layout):
                    layout, hub[node], moved = trial, new, True
                else:
                    draft.replace([new], [old])
        if moved:
            yield layout


def _nodes(draft: Draft) -> tuple[Ints, Ints]:
    """The hubs of the shortest-path tree, parents first, and the node of each one's parent."""
    service = serve(draft.pool, draft.sites, draft.hubs)
    active = np.flatnonzero(np.isfinite(service.ready))
    hub = active[np.argsort([len(service.chain(each)) for each in active], kind="stable")]
    return hub, _node_numbers(draft.pool, hub)[service.parent[hub]]


def _node_numbers(pool: Pool, hub: Ints) -> Ints:
    """By hub, with an extra last entry so that SOURCE maps to itself."""
    node = np.full(len(pool.hubs) + 1, SOURCE)
    node[hub] = np.arange(len(hub))
    return node


def _tree(draft: Draft, hub: Ints, parent: Ints) -> Tree:
    pool, sites, count = draft.pool, draft.sites, len(hub)
    owner = _node_numbers(pool, hub)[serve(pool, sites, draft.hubs).lander]
    own = np.bincount(owner + 1, sites.weight, count + 1)[1:]
    ready, below = pool.entry[hub], np.zeros(count)
    inner = np.flatnonzero(parent != SOURCE)
    for node in inner:
        ready[node] = ready[parent[node]] + look_up(pool.links, hub[parent[node]], hub[node])
    for node in inner[::-1]:
        below[parent[node]] += below[node] + own[node]
    by_parent, by_owner = np.argsort(parent, kind="stable"), np.argsort(owner, kind="stable")
    children = make_rows(parent[by_parent], by_parent, below[by_parent], count)
    owned = make_rows(owner[by_owner], by_owner, sites.weight[by_owner], count)
    return Tree(hub, parent, ready, children, owned)


@lean_kernel
def _best_place(pool: Pool, sites: Sites, tree: Tree, slot: Ints, node: int, options: Ints) -> int:
    best = tree.hub[node]
    least = _branch_time(pool, sites, tree, node, best)
    for position in range(len(options)):
        hub = int(options[position])
        if slot[hub] == EMPTY:
            time = _branch_time(pool, sites, tree, node, hub)
            if time < least:
                best, least = hub, time
    return best


@lean_kernel
def _branch_time(pool: Pool, sites: Sites, tree: Tree, node: int, hub: int) -> float:
    """The paper's H (up to a constant) with the node at this hub; inf if a link or site is lost."""
    parent, children, owned = tree.parent[node], tree.children, tree.owned
    ready = pool.entry[hub]
    if parent != SOURCE:
        ready = tree.ready[parent] + look_up(pool.links, tree.hub[parent], hub)
    for k in range(children.start[node], children.start[node + 1]):
        if look_up(pool.links, hub, tree.hub[children.index[k]]) == math.inf:
            return math.inf

    total = 0.0
    for position in range(owned.start[node], owned.start[node + 1]):
        site = int(owned.index[position])
        length = look_up(pool.reach, hub, site)
        spare = sites.budget[site] - min(length, sites.home[site])
        time = direct_time(sites, site, spare)
        if length <= spare:
            time = min(time, ready + length * sites.pace)
        if time == math.inf:
            return math.inf
        if parent != SOURCE:
            length = look_up(pool.reach, tree.hub[parent], site)
            if length <= spare:
                time = min(time, tree.ready[parent] + length * sites.pace)
        total += owned.value[position] * time

    for k in range(children.start[node], children.start[node + 1]):
        child = children.index[k]
        child_ready = ready + look_up(pool.links, hub, tree.hub[child])
        total += children.value[k] * child_ready
        for position in range(owned.start[child], owned.start[child + 1]):
            site = int(owned.index[position])
            landing = min(look_up(pool.reach, tree.hub[child], site), sites.home[site])
            length = look_up(pool.reach, hub, site)
            time = child_ready + landing * sites.pace
            if length + landing <= sites.budget[site]:
                time = min(time, ready + length * sites.pace)
            total += owned.value[position] * time
    return total
