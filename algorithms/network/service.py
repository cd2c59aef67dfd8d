"""The route to each site, once the open hubs are known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import Bools, Floats, Ints
from ..common.rows import Records, least_by_group
from .tables import HubSet

SOURCE = -1


@dataclass(frozen=True, eq=False)
class Service:
    """Hubs are numbered as in the hub set, and SOURCE stands for a base or a stop."""

    ready: Floats  # By hub; inf where closed or cut off.
    parent: Ints  # By hub: where its drones come from.
    time: Floats  # By site; inf where left out.
    server: Ints  # By site: where the last flight to it starts ...
    start: Ints  # ... and which source that is, if any ...
    there: Floats  # ... and its energy, or inf for a pair.
    lander: Ints  # By site: where the drone lands afterwards ...
    home: Ints  # ... and which source that is, if any.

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
        """The hubs that some route visits, and those that link its landing to a source."""
        ends = np.union1d(self.server[self.served], self.lander[self.served])
        return np.unique([hub for end in ends for hub in self.chain(end)]).astype(int)


def serve(hub_set: HubSet, new: Ints) -> Service:
    """The fastest routes when these hubs and the existing ones are open."""
    ready, parent = _shortest_chains(
        hub_set, np.union1d(np.arange(hub_set.existing), new).astype(int)
    )
    active, sites = np.flatnonzero(np.isfinite(ready)), hub_set.sites

    landings = hub_set.cover.among(active)
    back, cheapest = least_by_group(landings["to"], landings["back"], len(sites))
    lander = np.where(back < sites["back"], np.append(landings["pad"], SOURCE)[cheapest], SOURCE)
    spare = sites["budget"] - np.minimum(back, sites["back"])

    flights = hub_set.reach.among(active)
    flights["seconds"] += ready[flights["pad"]]
    time, server, there = _soonest(flights, spare)
    direct_time, start, direct_there = _soonest(hub_set.direct.entries, spare)
    direct = direct_time <= time
    time[direct], server[direct], there[direct] = direct_time[direct], SOURCE, direct_there[direct]
    service = Service(ready, parent, time, server, start, there, lander, sites["home"].copy())
    _use_pairs(hub_set, service)
    return service


def _use_pairs(hub_set: HubSet, service: Service) -> None:
    """Where one of them arrives sooner."""
    sites, pairs = hub_set.sites, hub_set.partners.entries
    own = np.flatnonzero(sites["paired_s"] < service.time)
    service.time[own], service.there[own] = sites["paired_s"][own], np.inf
    service.server[own] = service.lander[own] = SOURCE
    service.start[own], service.home[own] = sites["paired_start"][own], sites["paired_end"][own]

    ready = np.append(service.ready, 0.0)
    pairs = pairs[np.isfinite(ready[pairs["pad"]] + ready[pairs["other"]])]
    arrival = pairs["seconds"] + ready[pairs["pad"]] * pairs["departs"]
    time, first = least_by_group(pairs["to"], arrival, len(sites))
    own = np.flatnonzero(time < service.time)
    pad, other, source, departs = (
        pairs[name][first[own]] for name in ("pad", "other", "source", "departs")
    )
    service.time[own], service.there[own] = time[own], np.inf
    service.server[own] = np.where(departs, pad, SOURCE)
    lands_elsewhere = (departs != 0) & (np.maximum(other, source) != SOURCE)
    service.lander[own] = np.where(lands_elsewhere, other, pad)
    service.start[own] = service.home[own] = source


def _soonest(flights: Records, spare: Floats) -> tuple[Floats, Ints, Floats]:
    """For each site the first arrival that leaves enough to land, its pad and its energy."""
    site = flights["to"]
    arrival = np.where(flights["there"] <= spare[site], flights["seconds"], np.inf)
    time, first = least_by_group(site, arrival, len(spare))
    pad, there = np.append(flights["pad"], SOURCE), np.append(flights["there"], np.inf)
    return time, pad[first], there[first]


def _shortest_chains(hub_set: HubSet, opened: Ints) -> tuple[Floats, Ints]:
    size, entry, links = len(hub_set.hubs), hub_set.hubs["entry"], hub_set.links.among(opened)
    entered = opened[np.isfinite(entry[opened])]
    # A last row stands for all sources. Closed hubs have no links out, so they relay nothing.
    degrees = np.zeros(size + 2, int)
    degrees[opened + 1], degrees[-1] = np.diff(hub_set.links.start)[opened], len(entered)
    arcs = (np.append(links["there"], entry[entered]), np.append(links["to"], entered))
    ready, parent = dijkstra(
        csr_matrix((*arcs, degrees.cumsum()), (size + 1, size + 1)),
        indices=size,
        return_predecessors=True,
    )
    ready, parent = ready[:size], parent[:size].astype(int)
    ready[np.setdiff1d(np.arange(size), opened)] = np.inf
    parent[(parent == size) | np.isinf(ready)] = SOURCE
    return ready, parent
