"""Which hubs are connected to a source, and which sites they could serve, without all pairs."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Ints
from ..common.rows import least_by_group
from ..flight.linked_costs import LinkedTable
from ..reach.pads import PadForest
from .pairs import find_pairs, knowing, pairs_among
from .prepare import site_flights
from .problem import NONE, Problem, chunks

# Hubs are dense, so the search spreads from about so many of them along one hop.
_SENDERS_A_HOP = 3


def find_backbone(problem: Problem, known: Ints | None = None) -> PadForest:
    """Every hub that some chain of hops joins to a source, with one such chain.

    The chains of hubs that are ``known`` to have one are not looked for again.
    """
    costs, entered = problem.costs, np.flatnonzero(np.isfinite(problem.hubs["entry"]))
    hop = costs.model.hop_length
    if isinstance(costs, LinkedTable):
        hop = min(hop, 2 * costs.legs.radio.range)
    roots = entered if known is None else np.union1d(entered, known)
    return PadForest(costs, roots, problem.hub_points, max(hop / _SENDERS_A_HOP, 1.0))


def find_servable(problem: Problem, sites: Ints, hubs: Ints) -> tuple[Problem, Bools, bool]:
    """Which of these sites can be served, and whether surely no other can.

    The problem that comes with them knows pairs for the sites that need one.
    """
    served = find_anchors(problem, sites, hubs)[0]
    if problem.has_all_pairs:
        return problem, served, True
    pairs, are_all = find_pairs(problem, hubs, sites[~served])
    served |= np.isin(problem.site_points[sites], pairs["site"])
    return knowing(problem, pairs), served, are_all or bool(served.all())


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
    if len(problem.pairs):
        _, site, pads = pairs_among(problem, hubs)
        pair = least_by_group(site, np.zeros(len(site)), len(problem.sites))[1][sites]
        paired = ~served & (pair >= 0)
        served[paired], anchors[paired] = True, np.append(hubs, NONE)[pads[pair[paired]]]
    return served, anchors
