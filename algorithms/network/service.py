"""The route to each site, once the open hubs are known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import Bools, Floats, Ints
from .tables import Pool, Sites, entries, least_in_group, row_numbers

SOURCE = -1


@dataclass(frozen=True, eq=False)
class Service:
    """Hubs are numbered as in the pool, and SOURCE stands for a base or a stop."""

    ready: Floats  # By hub; inf where closed or cut off.
    parent: Ints  # By hub: where its drones come from.
    time: Floats  # By site; inf where left out.
    server: Ints  # By site: where the last flight to it starts ...
    start: Ints  # ... and which source that is, if any.
    lander: Ints  # By site: where the drone lands afterwards ...
    end: Ints  # ... and which source that is, if any.

    @property
    def served(self) -> Bools:
        return np.isfinite(self.time)

    def chain(self, hub: int) -> list[int]:
        """The hubs on the way to this one, which comes last."""
        hubs = []
        while hub != SOURCE:
            hubs.append(hub)
            hub = self.parent[hub]
        return hubs[::-1]

    def used(self) -> Ints:
        """The hubs that some route visits."""
        servers = np.unique(self.server[self.served])
        visited = [hub for server in servers for hub in self.chain(server)]
        return np.setdiff1d(np.append(self.lander[self.served], visited), [SOURCE]).astype(int)


def serve(pool: Pool, sites: Sites, new: Ints) -> Service:
    """The fastest routes when these hubs and the existing ones are open."""
    ready, parent = _shortest_chains(pool, np.union1d(np.arange(pool.existing), new).astype(int))
    active, count = np.flatnonzero(np.isfinite(ready)), len(sites.weight)
    direct, direct_site = sites.direct, row_numbers(sites.direct)

    hub, site, length = entries(pool.cover, active)
    landing, lander = least_in_group(site, length, hub, count)
    home, end = least_in_group(direct_site, direct.value, direct.index, count)
    lander[home <= landing] = SOURCE
    spare = sites.budget - np.minimum(landing, home)

    hub, site, length = entries(pool.reach, active)
    fits = np.flatnonzero(length <= spare[site])
    arrival = ready[hub[fits]] + length[fits] * sites.pace
    time, server = least_in_group(site[fits], arrival, hub[fits], count)
    arrival = np.where(direct.value <= spare[direct_site], sites.direct_time, np.inf)
    direct_time, start = least_in_group(direct_site, arrival, direct.index, count)
    server[direct_time <= time] = SOURCE
    return Service(ready, parent, np.minimum(time, direct_time), server, start, lander, end)


def _shortest_chains(pool: Pool, opened: Ints) -> tuple[Floats, Ints]:
    size = len(pool.hubs)
    origin, target, time = entries(pool.links, opened)
    entered = opened[np.isfinite(pool.entry[opened])]
    # A last row stands for all sources. Closed hubs have no links out, so they relay nothing.
    start = np.append(np.searchsorted(origin, np.arange(size + 1)), len(origin) + len(entered))
    values = (np.append(time, pool.entry[entered]), np.append(target, entered), start)
    ready, parent = dijkstra(
        csr_matrix(values, (size + 1, size + 1)), indices=size, return_predecessors=True
    )
    ready, parent = ready[:size], parent[:size].astype(int)
    ready[np.setdiff1d(np.arange(size), opened)] = np.inf
    parent[(parent == size) | np.isinf(ready)] = SOURCE
    return ready, parent
