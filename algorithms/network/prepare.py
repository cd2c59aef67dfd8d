"""From a scene to the problem: the flights from sources to hubs and to sites."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.rows import Records, Rows, least_by_group, records
from ..drone import ENERGY_SLACK
from ..flight.costs import CostTable
from ..flight.linked_costs import LinkedLegs, LinkedTable
from ..layers.places import Places
from ..layers.samples import Samples
from ..layers.siting import Siting
from ..monitor import Monitor
from .problem import NONE, Problem, chunks, hop_seconds
from .tables import FLIGHT, HUB, SITE


def prepare(
    samples: Samples, sources: Sequence[Places], access: Floats, siting: Siting, weights: Floats
) -> Problem:
    """``access`` is when a drone can leave each place of the layers in ``sources``."""
    scene, places = samples.scene, samples.places
    drone, monitor = scene.drone, scene.monitor
    pads = (*sources, *siting.layers)
    xy = np.vstack([layer.xy for layer in (*pads, places)])
    points, pad_count = np.arange(len(xy)), len(xy) - len(places)
    source_points, hub_points, site_points = np.split(points, [len(access), pad_count])
    costs = CostTable(scene.model, xy, points < pad_count, drone.usable_energy + ENERGY_SLACK)
    if scene.radio:
        masts = np.concatenate([scene.mast_heights(layer) for layer in pads])
        costs = LinkedTable(costs, LinkedLegs(scene.radio, xy[:pad_count], masts, samples.probes))
    sites = records(
        SITE,
        len(places),
        weight=weights,
        budget=costs.limit - places.work_s * drone.work_factor - samples.margins.energy,
        remoteness=cKDTree(xy[source_points]).query(places.xy)[0],
    )
    problem = Problem(
        costs=costs,
        monitor=monitor,
        source_points=source_points,
        hub_points=hub_points,
        site_points=site_points,
        access=access,
        existing=siting.fixed,
        pinned=siting.pinned_count,
        hubs=records(HUB, len(hub_points), x=xy[hub_points, 0], y=xy[hub_points, 1]),
        entry_source=np.full(len(hub_points), NONE),
        sites=sites,
        direct=Rows(np.zeros(len(sites) + 1, np.int64), np.empty(0, FLIGHT)),
    )
    return priced(problem, costs)


def priced(problem: Problem, costs: CostTable) -> Problem:
    """With the flights of its sources from these costs, and no pairs yet."""
    source_points, site_points, access = problem.source_points, problem.site_points, problem.access
    monitor, hubs, sites = problem.monitor, problem.hubs.copy(), problem.sites.copy()
    hubs["entry"], entry_source = _entries(
        costs, source_points, access, problem.hub_points, monitor
    )
    sites["paired_s"] = np.inf
    direct = [np.empty(0, FLIGHT)]
    for chunk in chunks(len(sites), len(access), monitor):
        flights = site_flights(costs, source_points, site_points[chunk], costs.limit).entries
        flights["seconds"] += access[flights["pad"]]
        site = flights["to"]
        sites["there"][chunk] = least_by_group(site, flights["there"], len(chunk))[0]
        sites["back"][chunk], cheapest = least_by_group(site, flights["back"], len(chunk))
        sites["home"][chunk] = np.append(flights["pad"], NONE)[cheapest]
        flights["to"] += chunk[0]
        direct.append(_non_dominated(flights[flights["there"] <= costs.limit], costs.limit))
    flights = np.concatenate(direct)
    return replace(
        problem,
        costs=costs,
        hubs=hubs,
        entry_source=entry_source,
        sites=sites,
        direct=Rows.of(flights["to"], flights, len(sites)),
        pairs=problem.pairs[:0],
        has_all_pairs=not isinstance(costs, LinkedTable),
    )


def site_flights(costs: CostTable, pads: Ints, sites: Ints, energy: float) -> Rows:
    """A row for each of these pads. Pads and sites are numbered by their position here."""
    start, index, there, back = costs.within(pads, sites, energy)
    flights = Rows(start, records(FLIGHT, len(index), to=index, seconds=there.seconds))
    flights.entries["pad"] = flights.row_numbers()
    flights.entries["there"], flights.entries["back"] = there.energy, back.energy
    return flights


def _non_dominated(flights: Records, limit: float) -> Records:
    """Those that no other to their site beats in both arrival and energy, soonest first."""
    flights = flights[np.lexsort((flights["there"], flights["seconds"], flights["to"]))]
    # Each site's energies are set below all earlier ones, so one running minimum serves all.
    stepped = flights["there"] - flights["to"] * (2.0 * limit)
    return flights[np.diff(np.minimum.accumulate(stepped), prepend=np.inf) < 0]


def _entries(
    costs: CostTable, sources: Ints, access: Floats, hubs: Ints, monitor: Monitor
) -> tuple[Floats, Ints]:
    """For each hub, when a drone straight from a source is charged there, and which source."""

    def times(source: Ints, hub: Ints) -> Floats:
        there, back = costs.pairs_both_ways(sources[source], hubs[hub])
        can_return = back.energy <= costs.limit
        return np.where(can_return, access[source] + hop_seconds(costs, there), np.inf)

    entry, entry_source = np.full(len(hubs), np.inf), np.full(len(hubs), NONE)
    for chunk in chunks(len(hubs), len(sources), monitor):
        floor = costs.floor(sources[None], hubs[chunk, None])
        lower_bound = access + hop_seconds(costs, floor)
        # The real time of the source with the least bound rules out nearly all the others.
        likeliest = lower_bound.argmin(axis=1)
        entry[chunk], entry_source[chunk] = times(likeliest, chunk), likeliest
        lower_bound[np.arange(len(chunk)), likeliest] = np.inf
        row, other = np.nonzero(lower_bound < entry[chunk, None])
        least, first = least_by_group(row, times(other, chunk[row]), len(chunk))
        sooner = least < entry[chunk]
        entry[chunk[sooner]], entry_source[chunk[sooner]] = least[sooner], other[first[sooner]]
    return entry, entry_source
