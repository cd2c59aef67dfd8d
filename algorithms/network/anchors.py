"""Which hubs are connected to a source, and which sites they could serve, without all pairs."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Ints
from ..common.rows import least_by_group
from ..reach.pads import PadForest
from .prepare import site_flights
from .problem import NONE, Problem, chunks

# Hubs are dense, so the search spreads from about so many of them along one hop.
_SENDERS_A_HOP = 3


def find_backbone(problem: Problem) -> PadForest:
    """Every hub that some chain of hops joins to a source, with one such chain."""
    entered = np.flatnonzero(np.isfinite(problem.hubs["entry"]))
    spacing = max(problem.costs.model.hop_length / _SENDERS_A_HOP, 1.0)
    return PadForest(problem.costs, entered, problem.hub_points, spacing)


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
