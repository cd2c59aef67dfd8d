"""Kernels that find the stations to add to a layout, or to take from it."""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.rows import Records, Rows
from ...solving.jit import lean_kernel
from ...solving.rng import uniform
from ..coverage import NO_HUB, Coverage, gain, loss
from ..graph import EMPTY, Graph, detach, find_ready_times, is_bypassed, is_cut_off, restore

# Steps to settle a hub, to work out its gain or its loss, and for each link or flight that is read.
_SETTLING_STEPS, _GAIN_STEPS, _LOSS_STEPS, _ENTRY_STEPS = 100, 60, 20, 3
# A new hub costs 1, less these at most: they favour hubs that cover much, and vary the chains.
_COVER_DISCOUNT, _NOISE = 0.35, 0.05
# By hub, in a search from a site towards the network. `frontier` is a column of its own.
LABEL = np.dtype([("cost", "f8"), ("onward", "i4"), ("built", "i4"), ("frontier", "i8")])


@lean_kernel
def find_chain(
    hubs: Records,
    links: Rows,
    cover: Rows,
    graph: Graph,
    coverage: Coverage,
    worth: Floats,
    targets: Ints,
    most: int,
    labels: Records,
    rng: Ints,
) -> tuple[int, int]:
    """The first hub of a short chain from the active network to one of the targets, and the steps.

    It is Dijkstra's algorithm with costs on the hubs, run from the targets.
    The labels lead onward from it. Open hubs are free, and of chains with equally many new ones it
    favours those that serve much. It is EMPTY if more than ``most`` new hubs are needed.
    """
    for hub in range(len(labels)):
        labels[hub]["cost"] = math.inf
    best_gain, steps = 1e-12, len(labels)
    for k in range(len(targets)):
        best_gain = max(best_gain, gain(cover, coverage, worth, targets[k], NO_HUB))

    hub, so_far, built, waiting = EMPTY, 0.0, 0, 0
    first, end = 0, len(targets)
    while True:
        steps += _SETTLING_STEPS + _ENTRY_STEPS * (end - first) + waiting
        for position in range(first, end):
            other = targets[position] if hub == EMPTY else links.entries[position]["to"]
            label = labels[other]
            # A hub's price is the same from every side, so the first way to it is the best.
            if label["cost"] < math.inf:
                continue
            label["cost"], label["onward"], label["built"] = so_far, hub, built
            if graph.node_of[other] == EMPTY:
                share = min(gain(cover, coverage, worth, other, NO_HUB) / best_gain, 1.0)
                label["cost"] += 1 - _COVER_DISCOUNT * share - _NOISE * uniform(rng)
                label["built"] += 1
                steps += _GAIN_STEPS + _ENTRY_STEPS * (cover.start[other + 1] - cover.start[other])
            if label["built"] <= most:
                labels[waiting]["frontier"] = other
                waiting += 1
        if not waiting:
            return EMPTY, steps
        hub, waiting = _take_cheapest(labels, waiting), waiting - 1
        so_far, built = labels[hub]["cost"], int(labels[hub]["built"])
        first, end = links.start[hub], links.start[hub + 1]
        if hubs[hub]["entry"] < math.inf:
            return hub, steps
        for position in range(first, end):
            node = graph.node_of[links.entries[position]["to"]]
            if node != EMPTY and graph.nodes[node]["active"] != EMPTY:
                return hub, steps


@lean_kernel
def _take_cheapest(labels: Records, waiting: int) -> int:
    """By a scan, which costs no more than reading the hub's links."""
    best, least = 0, math.inf
    for k in range(waiting):
        if labels[labels[k]["frontier"]]["cost"] < least:
            best, least = k, labels[labels[k]["frontier"]]["cost"]
    hub = labels[best]["frontier"]
    labels[best]["frontier"] = labels[waiting - 1]["frontier"]
    return hub


@lean_kernel
def estimate_losses(
    cover: Rows,
    graph: Graph,
    coverage: Coverage,
    worth: Floats,
    hubs: Ints,
    ceiling: float,
    losses: Floats,
) -> int:
    """For each of these open hubs, about the worth that closing it loses. Returns the steps.

    Hubs that it cuts off are taken one by one, so the estimate misses sites that they share. It
    stops adding at ``ceiling``.
    """
    steps, nodes = 0, graph.nodes
    for k in range(len(hubs)):
        hub, node = hubs[k], graph.node_of[hubs[k]]
        losses[k] = 0.0
        if nodes[node]["active"] == EMPTY:
            continue
        losses[k] = loss(cover, coverage, worth, hub)
        steps += _LOSS_STEPS + _ENTRY_STEPS * (cover.start[hub + 1] - cover.start[hub])
        if losses[k] < ceiling:
            detach(graph, node)
            if not is_bypassed(graph, node):
                steps += find_ready_times(graph)
                for other in range(len(nodes)):
                    if losses[k] < ceiling and is_cut_off(nodes[other]):
                        cut = nodes[other]["hub"]
                        losses[k] += loss(cover, coverage, worth, cut)
                        steps += _LOSS_STEPS + _ENTRY_STEPS * (
                            cover.start[cut + 1] - cover.start[cut]
                        )
            restore(graph, node, hub)
    return steps
