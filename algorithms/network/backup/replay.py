"""The check of a network with backup: each station is taken away, on flights priced afresh."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ...common.arrays import Ints
from ...common.rows import least_by_group
from ...drone import ENERGY_SLACK
from ...flight.itinerary import Place
from ...replay.legs import Finding
from ..pairs import pairs_among
from ..problem import Problem
from .solve import Protection


def failure_findings(
    problem: Problem, protection: Protection, servable: Ints, places: Mapping[int, Place]
) -> Iterator[Finding]:
    """``places`` are the plan's stations by hub. Only the losses that it declares may happen."""
    costs, hubs, rows = problem.costs, list(places), np.flatnonzero(protection.sites)
    pads = np.append(problem.hub_points[hubs], problem.source_points)
    sites, limit = servable[rows], costs.limit + ENERGY_SLACK
    start, other, there, back = costs.within(pads[: len(hubs)], pads, limit)
    linked = np.maximum(there.energy, back.energy) <= limit
    one, other = np.repeat(np.arange(len(hubs)), np.diff(start))[linked], other[linked]
    start, site, there, back = costs.within(pads, problem.site_points[sites], limit)
    pad = np.repeat(np.arange(len(pads)), np.diff(start))
    budget = problem.sites["budget"][sites] + ENERGY_SLACK
    _, paired_site, paired_pads = pairs_among(problem, np.array(hubs, int))

    for failed, hub in enumerate(hubs):
        problem.monitor.check()
        kept = (one != failed) & (other != failed)
        graph = csr_matrix((np.ones(kept.sum()), (one[kept], other[kept])), (len(pads),) * 2)
        part = connected_components(graph, directed=False)[1]
        works, name = np.isin(part, part[len(hubs) :]), places[hub].name
        for lost in np.flatnonzero(~works):
            if lost != failed and (hub, hubs[lost]) not in protection.lost_stations:
                yield Finding("limit", f"Without “{name}”, “{places[hubs[lost]].name}” is cut off.")
        touched = np.zeros(len(sites), bool)
        touched[site[~works[pad]]] = True
        # The last pad is a source, for which a pair has -1.
        intact = works[paired_pads].all(axis=1)
        touched |= np.isin(sites, paired_site[~intact])
        touched &= ~np.isin(sites, paired_site[intact])
        left = works[pad] & touched[site]
        need = sum(
            least_by_group(site[left], it.energy[left], len(sites))[0] for it in (there, back)
        )
        for lost in rows[touched & (need > budget)].tolist():
            if (hub, lost) not in protection.lost_sites:
                yield Finding("limit", f"Without “{name}”, a site that has backup is cut off.")
