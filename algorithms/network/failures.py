"""What is cut off when one station fails. Bases and stops never do."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import depth_first_order

from ..common.arrays import Bools, Ints
from ..common.rows import Rows, least_by_group
from .service import SOURCE
from .tables import HubSet

UNLINKED = -2


class Losses(NamedTuple):
    """Without hub ``failed[k]``, site ``site[k]`` cannot be served. Numbers are the hub set's."""

    failed: Ints
    site: Ints
    # By hub: the nearest other that all its chains pass, or else SOURCE or UNLINKED.
    dominator: Ints
    behind: Ints  # By hub: how many others it cuts off.


def losses(hub_set: HubSet, opened: Bools, served: Bools) -> Losses:
    """Of the ``served`` sites, when these hubs are open."""
    order, dominator = _dominators(hub_set, opened)
    first, size = _subtrees(order, dominator)
    sites, count = hub_set.sites, len(hub_set.sites)
    coverers = hub_set.coverers.where(dominator[hub_set.coverers.entries["pad"]] != UNLINKED)

    pairs = hub_set.partners.entries
    is_linked = np.append(dominator != UNLINKED, True)
    pairs = pairs[is_linked[pairs["pad"]] & is_linked[pairs["other"]]]
    partners = Rows.of(pairs["to"], pairs, count)

    def are_left(hub: Ints, failed: Ints) -> Bools:
        place = first[hub] - first[failed]
        return (place < 0) | (place >= size[failed]) | (hub == SOURCE)

    def stay_paired(site: Ints, failed: Ints) -> Bools:
        own = partners.among(site)
        row = np.repeat(np.arange(len(site)), np.diff(partners.start)[site])
        left = are_left(own["pad"], failed[row]) & are_left(own["other"], failed[row])
        return (np.bincount(row, left, len(site)) > 0) | (sites["paired_s"][site] < np.inf)

    def survives(site: Ints, failed: Ints) -> Bools:
        flights = coverers.among(site)
        row = np.repeat(np.arange(len(site)), np.diff(coverers.start)[site])
        left = are_left(flights["pad"], failed[row])
        there, back = (
            np.minimum(
                least_by_group(row[left], flights[way][left], len(site))[0], sites[way][site]
            )
            for way in ("there", "back")
        )
        return (there + back <= sites["budget"][site]) | stay_paired(site, failed)

    # A site can only be lost with its cheapest take-off or landing, with a hub of any one of its
    # pairs, or with their dominators.
    flights = coverers.among(np.flatnonzero(served))
    cheapest = np.union1d(
        *(least_by_group(flights["to"], flights[way], count)[1] for way in ("there", "back"))
    )
    site, failed = (flights[name][cheapest[cheapest >= 0]].astype(int) for name in ("to", "pad"))
    one = partners.entries[partners.start[:-1][served & (np.diff(partners.start) > 0)]]
    site = np.concatenate([site, one["to"], one["to"]])
    failed = np.concatenate([failed, one["pad"], one["other"]])
    site, failed = site[failed != SOURCE], failed[failed != SOURCE]
    lost, found = np.zeros(len(site), bool), [np.empty(0, int)]
    while len(site):
        lost[~lost] = ~survives(site[~lost], failed[~lost])
        found.append(failed[lost] * count + site[lost])
        climbs = dominator[failed] != SOURCE
        site, failed, lost = site[climbs], dominator[failed[climbs]], lost[climbs]
    failed, site = np.divmod(np.unique(np.concatenate(found)), max(count, 1))
    return Losses(failed, site, dominator, size - 1)


def _dominators(hub_set: HubSet, opened: Bools) -> tuple[list[int], Ints]:
    """The linked hubs in depth-first order, and each hub's dominator, by Tarjan's low points."""
    root = len(hub_set.hubs)
    start, end = hub_set.links.row_numbers(), hub_set.links.entries["to"]
    kept, entered = (
        opened[start] & opened[end],
        np.flatnonzero(opened & (hub_set.hubs["entry"] < np.inf)),
    )
    start, end = np.append(start[kept], np.full(len(entered), root)), np.append(end[kept], entered)
    graph = csr_matrix((np.ones(len(start)), (start, end)), (root + 1, root + 1))
    visited, parent = depth_first_order(graph, root)
    number = np.full(root + 1, np.inf)
    number[visited] = np.arange(len(visited))
    low = least_by_group(end, number[start], root + 1)[0]
    order, dominator = visited[1:].tolist(), np.full(root, UNLINKED)
    for hub in reversed(order):
        low[parent[hub]] = min(low[parent[hub]], low[hub])
    for hub in order:
        above = parent[hub]
        if above == root:
            dominator[hub] = SOURCE
        else:
            dominator[hub] = above if low[hub] >= number[above] else dominator[above]
    return order, dominator


def _subtrees(order: list[int], dominator: Ints) -> tuple[Ints, Ints]:
    """Places in a row, where each hub and all that it dominates take ``size`` from ``first``."""
    # SOURCE, which is -1, has the last entry.
    size = np.ones(len(dominator) + 1, int)
    for hub in reversed(order):
        size[dominator[hub]] += size[hub]
    first, free = np.zeros_like(size), np.zeros_like(size)
    for hub in order:
        first[hub] = free[dominator[hub]]
        free[dominator[hub]] += size[hub]
        free[hub] = first[hub] + 1
    return first[:-1], size[:-1]
