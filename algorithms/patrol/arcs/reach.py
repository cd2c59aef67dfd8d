"""Which pieces the drones can serve, from which bases, and pads that are sure to be enough."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import Ints
from ...flight.costs import CostTable
from ...reach.pads import PadForest, components, nearest
from ..pool import thinned
from .pads import hops_among, serves
from .pieces import Pieces

NO_HOME = -1
# The first pads to try: so many for each battery's worth of line, within these limits.
_PADS_A_BATTERY = 6
_FEWEST_PADS, _MOST_PADS = 60, 900
_FIRST_TRIES, _LAST_TRIES = 3, 24


class Reach(NamedTuple):
    """A piece's home is a pad from which a round trip serves it. All are rows of the cost table.

    Drones can fly to and fro among the ``pads`` of one region.
    """

    linked: Ints  # Every pad that a drone can get to and back from.
    pads: Ints
    region: Ints
    homes: Ints

    def region_of(self, pads: Ints) -> Ints:
        return np.where(pads == NO_HOME, NO_HOME, self.region[self.pads.searchsorted(pads)])


def reach_from(bases: Ints, table: CostTable, pieces: Pieces, first_candidate: int) -> Reach:
    forest = PadForest(table, bases)
    linked = forest.pads
    free, candidates = np.split(linked, [linked.searchsorted(first_candidate)])
    pads = free
    if len(candidates):
        batteries = pieces.energy[::2].sum() / table.limit
        count = int(np.clip(_PADS_A_BATTERY * batteries, _FEWEST_PADS, _MOST_PADS))
        beside = np.unique(nearest(candidates, table, pieces.entry[::2], 1))
        for some, most in ((beside, count), (candidates, max(count // 3, _FEWEST_PADS))):
            pads = np.union1d(pads, some[thinned(table.xy[some], most)])
    homes = np.full(len(pieces), NO_HOME)
    for offered, tries in ((pads, _FIRST_TRIES), (linked, _FIRST_TRIES), (linked, _LAST_TRIES)):
        table.model.monitor.check()
        left = np.flatnonzero(homes == NO_HOME)
        homes[left] = _homes(left, offered, tries, table, pieces)
    pads = np.union1d(pads, homes[homes != NO_HOME])
    region = _regions(pads, table)
    apart = np.setdiff1d(region, region[pads.searchsorted(bases)])
    if len(apart):
        one_of_each = pads[np.unique(region, return_index=True)[1][apart]]
        pads = np.union1d(pads, forest.with_ancestors(one_of_each))
        region = _regions(pads, table)
    return Reach(linked, pads, region, homes)


def reach_among(whole: Reach, pads: Ints, bases: Ints, table: CostTable, pieces: Pieces) -> Reach:
    """What is left of the ``whole`` reach with only these pads, for drones from these bases."""
    region, homes = _regions(pads, table), np.full(len(pieces), NO_HOME)
    own = pads[np.isin(region, region[pads.searchsorted(bases)])]
    for tries in (_FIRST_TRIES, _LAST_TRIES):
        left = np.flatnonzero((whole.homes != NO_HOME) & (homes == NO_HOME))
        homes[left] = _homes(left, own, tries, table, pieces)
    return Reach(whole.linked, pads, region, homes)


def starting_bases(
    bases: Ints, drones: int, table: CostTable, pieces: Pieces, reach: Reach
) -> Ints:
    """Each base gets an equal number. Each of the rest goes where drones have the most to do."""
    chosen = np.resize(np.arange(len(bases)), drones - drones % len(bases)).tolist()
    served = np.flatnonzero(reach.homes != NO_HOME)
    region, load = reach.region_of(bases), np.zeros(len(bases))
    for own in np.unique(region):
        near = served[reach.region_of(reach.homes[served]) == own]
        closest = nearest(bases[region == own], table, pieces.entry[2 * near], 1)[:, 0]
        load += np.bincount(bases.searchsorted(closest), pieces.length[near] + 1, len(bases))
    while len(chosen) < drones:
        crew, is_own = np.bincount(chosen, minlength=len(bases)), region[:, None] == region
        # A region without a drone comes first.
        burden = (is_own @ load) / (is_own @ crew + 1e-9)
        chosen.append(int(np.lexsort((load / (crew + 1), burden))[-1]))
    return bases[chosen]


def _homes(chosen: Ints, pads: Ints, tries: int, table: CostTable, pieces: Pieces) -> Ints:
    """For each chosen piece, the first of so many nearest pads that serves it."""
    if not len(chosen):
        return chosen
    near = nearest(pads, table, pieces.entry[2 * chosen], tries)
    is_served = serves(table, pieces, chosen, near)
    found = near[np.arange(len(chosen)), is_served.argmax(axis=1)]
    return np.where(is_served.any(axis=1), found, NO_HOME)


def _regions(pads: Ints, table: CostTable) -> Ints:
    return components(np.isfinite(hops_among(pads, table)))
