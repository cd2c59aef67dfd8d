"""The paper's Algorithm 1: each station, from the leaves up, moves to its branch's best place."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...common.rows import Records, Rows, records
from ...solving.incumbent import beats
from ...solving.jit import lean_kernel
from ..graph import EMPTY, look_up
from ..layout import Layout
from ..problem import Solution
from ..searcher import Stream
from ..service import SOURCE, serve
from ..tables import HubSet

# `below` is the weight of the sites further down than the node's own.
_NODE = np.dtype([("hub", "i8"), ("parent", "i8"), ("ready", "f8"), ("below", "f8")])
# `server` is the node that flies to the site now, on this energy and arriving at this time.
_OWNED = np.dtype([("site", "i8"), ("server", "i8"), ("there", "f8"), ("seconds", "f8")])


class _Tree(NamedTuple):
    """The active hubs as nodes, each numbered after its parent."""

    nodes: Records
    children: Rows
    owned: Rows  # The sites from which drones land at each node.


def relocate(hub_set: HubSet, best: Solution, stream: Stream) -> Iterator[Solution]:
    """Yields the solution after each round that moved a station."""
    layout = Layout.of(hub_set, best)
    service = serve(hub_set, layout.hubs)
    active = np.flatnonzero(np.isfinite(service.ready))
    hubs = active[np.argsort([len(service.chain(hub)) for hub in active], kind="stable")]
    parents = _node_numbers(hub_set, hubs)[service.parent[hubs]]
    entered = np.flatnonzero(np.isfinite(hub_set.hubs["entry"]))
    moved = True
    while moved:
        moved, tree = False, _tree(layout, hubs, parents)
        for node in np.flatnonzero(hubs >= hub_set.existing)[::-1].tolist():
            stream.spend(layout.take_steps())
            if not stream.budget.seconds_left:
                break
            options = entered
            if parents[node] != SOURCE:
                options = hub_set.links.row(hubs[parents[node]])["to"]
            options = np.append(hubs[node], options[~layout.is_open(options)])
            new = _best_place(
                hub_set.hubs, hub_set.sites, hub_set.links, hub_set.reach, tree, node, options
            )
            if new != hubs[node]:
                # The branch's time misses the sites that other branches serve, so check the whole.
                layout.replace([hubs[node]], [new])
                if beats((trial := layout.solution()).score(), best.score()):
                    best, moved = trial, True
                    hubs[node] = tree.nodes["hub"][node] = new
                else:
                    layout.replace([new], [hubs[node]])
        if moved:
            yield best


def _node_numbers(hub_set: HubSet, hubs: Ints) -> Ints:
    """By hub, with an extra last entry so that SOURCE maps to itself."""
    node = np.full(len(hub_set.hubs) + 1, SOURCE)
    node[hubs] = np.arange(len(hubs))
    return node


def _tree(layout: Layout, hubs: Ints, parents: Ints) -> _Tree:
    hub_set, count = layout.hub_set, len(hubs)
    service, node_of = serve(hub_set, layout.hubs), _node_numbers(hub_set, hubs)
    sites = np.flatnonzero(service.served & (service.lander != SOURCE))
    owner, server = node_of[service.lander[sites]], node_of[service.server[sites]]
    sites, owner, server = (each[owner != SOURCE] for each in (sites, owner, server))
    own = np.bincount(owner, hub_set.sites["weight"][sites], count)
    nodes = records(_NODE, count, hub=hubs, parent=parents, ready=hub_set.hubs["entry"][hubs])
    inner = np.flatnonzero(parents != SOURCE)
    for node in inner:
        links = hub_set.links.row(hubs[parents[node]])
        hop = links["there"][links["to"] == hubs[node]].min(initial=np.inf)
        nodes["ready"][node] = nodes["ready"][parents[node]] + hop
    for node in inner[::-1]:
        nodes["below"][parents[node]] += nodes["below"][node] + own[node]
    owned = records(_OWNED, len(sites), site=sites, server=server)
    owned["there"], owned["seconds"] = service.there[sites], service.time[sites]
    return _Tree(nodes, Rows.of(parents[inner], inner, count), Rows.of(owner, owned, count))


@lean_kernel
def _best_place(
    hubs: Records, sites: Records, links: Rows, reach: Rows, tree: _Tree, node: int, options: Ints
) -> int:
    """The first option with the least of the paper's H, which is inf if a link or site is lost."""
    nodes, children = tree.nodes, tree.children
    best, least, parent = options[0], math.inf, nodes[node]["parent"]
    for k in range(len(options)):
        hub, total = options[k], 0.0
        ready = hubs[hub]["entry"]
        if parent != SOURCE:
            ready = nodes[parent]["ready"] + _hop(links, nodes[parent]["hub"], hub)
        for position in range(children.start[node], children.start[node + 1]):
            child = children.entries[position]
            child_ready = ready + _hop(links, hub, nodes[child]["hub"])
            if max(child_ready, total) == math.inf:
                total = math.inf
                break
            total += nodes[child]["below"] * child_ready
            total += _own_time(
                sites, reach, tree, child, nodes[child]["hub"], child_ready, hub, ready
            )
        if max(ready, total) < math.inf:
            above = EMPTY if parent == SOURCE else nodes[parent]["hub"]
            total += _own_time(sites, reach, tree, node, hub, ready, above, nodes[parent]["ready"])
            if total < least:
                best, least = hub, total
    return best


@lean_kernel
def _hop(links: Rows, hub: int, other: int) -> float:
    position = look_up(links, hub, other)
    return math.inf if position == EMPTY else links.entries[position]["there"]


@lean_kernel
def _own_time(
    sites: Records,
    reach: Rows,
    tree: _Tree,
    node: int,
    hub: int,
    ready: float,
    above: int,
    above_ready: float,
) -> float:
    """The weighted time to a node's sites: from it, from its parent, or from elsewhere as now."""
    total, parent = 0.0, tree.nodes[node]["parent"]
    for position in range(tree.owned.start[node], tree.owned.start[node + 1]):
        owned = tree.owned.entries[position]
        site, seconds = sites[owned["site"]], math.inf
        own = look_up(reach, hub, owned["site"])
        back = site["back"] if own == EMPTY else min(site["back"], reach.entries[own]["back"])
        spare = site["budget"] - back
        elsewhere = owned["server"] == SOURCE or owned["server"] not in (node, parent)
        if elsewhere and owned["there"] <= spare:
            seconds = owned["seconds"]
        if own != EMPTY and reach.entries[own]["there"] <= spare:
            seconds = min(seconds, ready + reach.entries[own]["seconds"])
        other = EMPTY if above == EMPTY else look_up(reach, above, owned["site"])
        if other != EMPTY and reach.entries[other]["there"] <= spare:
            seconds = min(seconds, above_ready + reach.entries[other]["seconds"])
        if seconds == math.inf:
            return math.inf
        total += site["weight"] * seconds
    return total
