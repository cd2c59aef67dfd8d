"""Which hubs can be linked to a source, and which sites they could serve, without all pairs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from .problem import Problem
from .tables import least_in_group, row_numbers

NONE = -1


@dataclass(frozen=True, eq=False)
class Backbone:
    """Every hub that some chain of links joins to a source, with one such chain."""

    linked: Bools
    parent: Ints  # NONE where the chain starts.

    def with_chains(self, hubs: Ints) -> Ints:
        """These hubs and all on their chains, ascending."""
        member = np.zeros(len(self.linked), bool)
        while len(hubs):
            member[hubs] = True
            hubs = np.unique(self.parent[hubs])
            hubs = hubs[(hubs != NONE) & ~member[hubs]]
        return np.flatnonzero(member)


def find_backbone(problem: Problem) -> Backbone:
    """Spread in waves from a few hubs of each; the others are tried only on what those miss."""
    xy = problem.hub_xy
    linked = np.isfinite(problem.entries[0])
    parent = np.full(len(xy), NONE)
    tried = np.zeros(len(xy), bool)
    wave = np.flatnonzero(linked)
    while not linked.all() and (linked & ~tried).any():
        senders = (
            thin(xy, wave, problem.usable / 3) if len(wave) else np.flatnonzero(linked & ~tried)
        )
        tried[senders] = True
        targets = _near(xy, np.flatnonzero(~linked), senders, problem.usable)
        senders = _near(xy, senders, targets, problem.usable)
        limits = np.full(len(targets), problem.usable)
        parent[targets] = _one_within(problem, problem.hubs[targets], senders, limits)
        wave = targets[parent[targets] != NONE]
        linked[wave] = True
    return Backbone(linked, parent)


def find_anchors(problem: Problem, sites: Ints, hubs: Ints) -> Ints:
    """For each site, one of the hubs from which a round trip serves it, or NONE."""
    return _one_within(problem, problem.sites[sites], hubs, problem.budget[sites] / 2)


def find_servable(problem: Problem, backbone: Backbone) -> Bools:
    """The sites that could be served if stations were free."""
    sites = problem.site_table
    anchors = find_anchors(problem, np.arange(len(sites.home)), np.flatnonzero(backbone.linked))
    return (2 * sites.home <= sites.budget) | (anchors != NONE)


def thin(xy: Floats, chosen: Ints, spacing: float) -> Ints:
    """Of the chosen points, the one nearest the centre of each square of this size."""
    square, offset = np.divmod(xy[chosen] / spacing, 1)
    order = np.lexsort((np.hypot(*(offset - 0.5).T), *square.T))
    first = np.diff(square[order], axis=0, prepend=np.inf).any(axis=1)
    return np.sort(chosen[order[first]])


def _near(xy: Floats, chosen: Ints, others: Ints, limit: float) -> Ints:
    if not len(others):
        return chosen[:0]
    distance, _ = cKDTree(xy[others]).query(xy[chosen], distance_upper_bound=limit + 1)
    return chosen[np.isfinite(distance)]


def _one_within(problem: Problem, points: Ints, hubs: Ints, limits: Floats) -> Ints:
    """For each point, a hub within its limit, or NONE. The nearest in a straight line mostly is."""
    problem.monitor.check()
    if not (len(points) and len(hubs)):
        return np.full(len(points), NONE)
    straight, nearest = cKDTree(problem.hub_xy[hubs]).query(problem.flights.xy[points])
    found = hubs[nearest]
    hindered = problem.flights.pairs(points, problem.hubs[found]) > limits
    found[hindered] = NONE
    doubtful = np.flatnonzero(hindered & (straight <= limits))
    for chunk in problem.chunks(len(doubtful), len(hubs) // 4):
        some = doubtful[chunk]
        near = problem.within(points[some], problem.hubs[hubs], limits[some].max())
        length, hub = least_in_group(row_numbers(near), near.value, hubs[near.index], len(some))
        found[some] = np.where(length <= limits[some], hub, NONE)
    return found
