"""UBAT's cut of the candidates to the convex hull, mended where it would cut something off."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...common.arrays import Floats, Ints
from ..problem import Problem

_ON_THE_EDGE = 1e-3


def pads_in_hull(problem: Problem, pads: Ints, bases: Ints, xy: Floats) -> Ints:
    """Of the pads of one region, the free ones and those within the hull of sites and bases.

    Zones, hills and sparse layers can put the only way outside the hull. So every site and pad
    that the hull leaves cut off gets back a chain with the fewest stops, there and back.
    """
    sites, energy = problem.sites, problem.energy
    corners = xy[np.concatenate([np.arange(sites), bases])]
    hull = shapely.multipoints(corners).convex_hull.buffer(_ON_THE_EDGE)
    is_kept = (pads < problem.first_candidate) | shapely.intersects_xy(hull, *xy[pads].T)

    ways = energy[pads, :sites], energy[:sites, pads].T
    trips = sum(way[is_kept].min(axis=0) for way in ways) + problem.work[:sites]
    for way in ways:
        is_kept[way[:, trips > problem.usable_energy].argmin(axis=0)] = True

    hops = csr_matrix(energy[np.ix_(pads, pads)] <= problem.usable_energy)
    inside = np.flatnonzero(is_kept)
    _, component = connected_components(hops[inside][:, inside], connection="strong")
    # The first pad of a region is a base.
    is_cut_off = component != component[0]
    cut_off = inside[is_cut_off][np.unique(component[is_cut_off], return_index=True)[1]]
    for graph in (hops, hops.T) if len(cut_off) else ():
        _, parent = breadth_first_order(graph, 0)
        for index in cut_off:
            while index >= 0:
                is_kept[index], index = True, parent[index]
    return pads[is_kept]
