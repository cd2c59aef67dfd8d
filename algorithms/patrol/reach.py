"""Which chargers the drones can fly to, and which sites those chargers serve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from ..space.airspace import Flights

UNREACHED = -1
_LEAST_BATCH = 16
_BATCH_PAIRS = 50_000
_FIRST_GUESSES = 3


class Forest(NamedTuple):
    """For each point: its region, and the charger from which it was first reached."""

    region: Ints
    parent: Ints

    def with_ancestors(self, points: Ints) -> Ints:
        """The points, and all the chargers that link them to a base."""
        found = np.zeros(len(self.parent), bool)
        while len(points):
            found[points] = True
            points = np.unique(self.parent[points])
            points = points[(points != UNREACHED) & ~found[points]]
        return np.flatnonzero(found)


def explore(flights: Flights, chargers: Ints, homes: Ints, monitor: Monitor) -> Forest:
    """Spread from each home through the chargers, by flights of at most their limit."""
    xy, reach = flights.xy, flights.limit
    forest = Forest(np.full(len(xy), UNREACHED), np.full(len(xy), UNREACHED))
    for home in homes:
        if forest.region[home] != UNREACHED:
            continue
        forest.region[home] = home
        frontier = np.array([home])
        while len(frontier):
            left = chargers[forest.region[chargers] == UNREACHED]
            frontier = _advance(
                flights, forest, frontier, _near(xy, left, frontier, reach), monitor
            )
    return forest


def _advance(
    flights: Flights, forest: Forest, frontier: Ints, left: Ints, monitor: Monitor
) -> Ints:
    """Claim those of ``left`` that are one flight from the frontier, and return them.

    A few chargers spread along the frontier claim nearly all, so few links are ever measured.
    """
    claimed = [left[:0]]
    while len(left) and len(frontier := _near(flights.xy, frontier, left, flights.limit)):
        monitor.check()
        stride = 1 + len(frontier) // max(_BATCH_PAIRS // len(left), _LEAST_BATCH)
        batch, frontier = frontier[::stride], np.delete(frontier, np.s_[::stride])
        links = flights.within(batch, left, flights.limit)
        found, first = np.unique(links.index, return_index=True)
        forest.region[left[found]] = forest.region[batch[0]]
        forest.parent[left[found]] = np.repeat(batch, np.diff(links.start))[first]
        claimed.append(left[found])
        left = np.delete(left, found)
    return np.concatenate(claimed)


def _near(xy: Floats, points: Ints, others: Ints, reach: float) -> Ints:
    """The points within reach of one of the others, in a straight line."""
    apart, _ = cKDTree(xy[others]).query(xy[points], distance_upper_bound=reach * 1.001)
    return points[np.isfinite(apart)]


def nearest_chargers(
    flights: Flights, sites: Ints, chargers: Ints, monitor: Monitor
) -> tuple[Ints, Floats]:
    """Each site's nearest charger and the flight to it, which is infinite beyond the limit."""
    xy, reach = flights.xy, flights.limit
    guesses = min(_FIRST_GUESSES, len(chargers))
    straight, index = cKDTree(xy[chargers]).query(xy[sites], k=list(range(1, guesses + 1)))
    flown = flights.pairs(np.repeat(sites, guesses), chargers[index].ravel()).reshape(index.shape)
    rows, pick = np.arange(len(sites)), flown.argmin(axis=1)
    nearest, length = chargers[index[rows, pick]], flown[rows, pick]
    for row in np.flatnonzero(straight[:, -1] < np.minimum(length * (1 - 1e-12), reach)):
        monitor.check()
        links = flights.within(sites[row : row + 1], chargers, min(length[row], reach))
        if len(links.index):
            best = links.length.argmin()
            nearest[row], length[row] = chargers[links.index[best]], links.length[best]
    return nearest, length
