"""Which hubs can be linked to a source, and which sites they could serve, without all pairs.

The links form a spanning forest, found by breadth-first search from the sources.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..common.rows import least_by_group
from .prepare import site_flights
from .problem import NONE, Problem, chunks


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
    xy, model = problem.hub_xy, problem.costs.model
    reach = model.reach(problem.costs.limit)
    linked = np.isfinite(problem.hubs["entry"])
    parent, tried = np.full(len(xy), NONE), np.zeros(len(xy), bool)
    wave: Ints = np.flatnonzero(linked)
    while not linked.all() and (linked & ~tried).any():
        problem.monitor.check()
        thorough = not len(wave)
        if thorough:
            senders: Ints = np.flatnonzero(linked & ~tried)
            tried = linked.copy()
        else:
            senders = thin(xy, wave, max(model.hop_length / 3, 1.0))
        targets = np.flatnonzero(~linked)
        straight, nearest = cKDTree(xy[senders]).query(xy[targets], distance_upper_bound=reach + 1)
        targets, nearest = targets[np.isfinite(straight)], senders[nearest[np.isfinite(straight)]]
        points = problem.hub_points
        there, back = problem.costs.pairs_both_ways(points[nearest], points[targets])
        links = np.maximum(there.energy, back.energy) <= problem.costs.limit
        parent[targets[links]] = nearest[links]
        if thorough:
            parent[targets[~links]] = _any_link(problem, targets[~links], senders)
        wave = targets[parent[targets] != NONE]
        linked[wave] = True
    return Backbone(linked, parent)


def find_anchors(problem: Problem, sites: Ints, hubs: Ints) -> tuple[Bools, Ints]:
    """Which of these sites the hubs and the sources can serve, and a row of two hubs that do.

    Those are its take-off and its landing, or NONE for a source.
    """
    costs, own = problem.costs, problem.sites[sites]
    served, anchors = problem.needs_no_station[sites], np.full((len(sites), 2), NONE)
    if served.all() or not len(hubs):
        return served, anchors
    # A round trip from the nearest hub in a straight line mostly does.
    straight, nearest = cKDTree(problem.hub_xy[hubs]).query(problem.site_xy[sites])
    points, hub_points = problem.site_points[sites], problem.hub_points[hubs]
    there, back = costs.pairs_both_ways(hub_points[nearest], points)
    easy = ~served & (there.energy + back.energy <= own["budget"])
    served[easy], anchors[easy] = True, hubs[nearest[easy], None]

    shortest = straight + np.minimum(straight, own["remoteness"])
    doubtful = np.flatnonzero(~served & (shortest <= costs.model.reach(1.0) * own["budget"]))
    for chunk in chunks(len(doubtful), len(hubs) // 4, problem.monitor):
        some = doubtful[chunk]
        flights = site_flights(costs, hub_points, points[some], own["budget"][some].max()).entries
        need = np.zeros(len(some))
        for end, way in enumerate(("there", "back")):
            least, first = least_by_group(flights["to"], flights[way], len(some))
            by_hub = least < own[way][some]
            anchors[some[by_hub], end] = hubs[flights["pad"][first[by_hub]]]
            need += np.minimum(least, own[way][some])
        served[some] = need <= own["budget"][some]
    return served, anchors


def thin(xy: Floats, chosen: Ints, spacing: float) -> Ints:
    """Of the chosen points, the one nearest the centre of each square of this size."""
    square, offset = np.divmod(xy[chosen] / spacing, 1)
    order = np.lexsort((np.hypot(*(offset - 0.5).T), *square.T))
    first = np.diff(square[order], axis=0, prepend=np.inf).any(axis=1)
    return np.sort(chosen[order[first]])


def _any_link(problem: Problem, targets: Ints, senders: Ints) -> Ints:
    """For each target, one of the senders that links to it, or NONE."""
    costs, points, found = problem.costs, problem.hub_points, np.full(len(targets), NONE)
    for chunk in chunks(len(targets), len(senders) // 4, problem.monitor):
        start, index, there, back = costs.within(
            points[targets[chunk]], points[senders], costs.limit
        )
        links = np.maximum(there.energy, back.energy) <= costs.limit
        found[np.repeat(chunk, np.diff(start))[links]] = senders[index[links]]
    return found
