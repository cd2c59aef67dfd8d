"""UBAT's cut of the candidates to the convex hull, mended where it would cut something off."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..common.arrays import Floats, Ints
from .problem import Problem, chargers

_ON_THE_EDGE = 1e-3


def hull_chargers(problem: Problem, xy: Floats) -> Ints:
    """The free chargers and the cells within the hull of the sites and bases.

    Zones and sparse layers can put the only way outside the hull. So every site and charger
    that the hull's cells leave cut off gets back a chain with the fewest stops.
    """
    nodes = chargers(problem)
    corners = xy[np.concatenate([np.arange(problem.sites), problem.home])]
    hull = shapely.multipoints(corners).convex_hull.buffer(_ON_THE_EDGE)
    kept = (nodes < problem.first_cell) | shapely.intersects_xy(hull, *xy[nodes].T)

    approach = problem.distance[: problem.sites, nodes[0] :]
    needed = 2 * approach[:, kept].min(axis=1) + problem.work[: problem.sites]
    kept[approach[needed > problem.reach].argmin(axis=1)] = True

    links = csr_matrix(problem.distance[nodes[0] :, nodes[0] :] <= problem.reach)
    inside = np.flatnonzero(kept)
    _, island = connected_components(links[inside][:, inside], directed=False)
    regions = problem.region[problem.home]
    for home in problem.home[np.unique(regions, return_index=True)[1]] - nodes[0]:
        _, parent = breadth_first_order(links, home)
        strays = island != island[np.searchsorted(inside, home)]
        for slot in inside[strays][np.unique(island[strays], return_index=True)[1]]:
            while slot >= 0:
                kept[slot], slot = True, parent[slot]
    return nodes[kept]
