"""Flights by way of a site that keep the radio link only thanks to both of their pads.

A problem's other tables have the legs that their own pad links, which combine freely. A *pair* is
any other flight that keeps the link. There can be one for every two pads near each site, so a large
job knows only some.
"""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..common.rows import Records, Rows, least_by_group, records
from ..flight.linked_costs import LinkedTable, is_symmetric
from ..solving.jit import PACE
from .problem import NONE, Problem, chunks
from .tables import FLIGHT, PAIR, PARTNER

# Seconds of one core for pricing legs, and as many for testing pairs.
_SECONDS = 4.0
# However slow or quick that is, so many are tested.
_TESTED = 20_000 * PACE + 2_000, 400_000
# Combining two legs takes so many times less than testing the flight.
_COMBINED_PER_TESTED = 100
# However many sites there are, each is tried with so many pads.
_FEWEST_PADS = 4


def find_pairs(
    problem: Problem, hubs: Ints, sites: Ints, *, all_or_none: bool = False
) -> tuple[Records, bool]:
    """Among these hubs and the sources, and whether those are all, or only the cheapest."""
    costs, nothing = cast(LinkedTable, problem.costs), np.empty(0, PAIR)
    if not len(sites):
        return nothing, True
    model, radio = costs.model, costs.legs.radio
    # One pad is in range of the site, and the other of that pad's range.
    radius = min(model.reach(costs.limit), 3 * radio.radius)
    leg_s = float(radio.leg_time(radius / 2))
    pricing_s = float(model.measuring_time(radius / 2))
    flight_s = 2 * leg_s + pricing_s * 2 * (not is_symmetric(model))
    most_legs, most = np.clip(_SECONDS / np.array([leg_s + pricing_s, flight_s]), *_TESTED)

    pads = np.append(problem.source_points, problem.hub_points[hubs])
    tree, xy = cKDTree(costs.xy[pads]), problem.site_xy[sites]
    counts = tree.query_ball_point(xy, radius, return_length=True)
    width = max(int(counts.max()), 1)
    while width > _FEWEST_PADS and (
        (some := np.minimum(counts, width)).sum() > most_legs
        or (some**2).sum() > _COMBINED_PER_TESTED * most
    ):
        width = width * 9 // 10
    is_all = width >= counts.max()
    if all_or_none and not is_all:
        return nothing, False

    found, ranks = [nothing], [np.empty(0, int)]
    for chunk in chunks(len(sites), width**2, problem.monitor):
        apart, near = tree.query(xy[chunk], list(range(1, width + 1)))
        flights, energy = _untested(problem, costs, sites[chunk], pads[near], apart <= radius)
        flights = flights[np.lexsort((energy, flights["site"]))]
        rank = np.arange(len(flights)) - np.searchsorted(flights["site"], flights["site"])
        found.append(flights)
        ranks.append(rank)
        if all_or_none and sum(map(len, found)) > most:
            return nothing, False
    flights = np.concatenate(found)
    is_all = is_all and len(flights) <= most
    flights = flights[np.argsort(np.concatenate(ranks), kind="stable")[: int(most)]]
    # An antenna's horizon is worked out once for the flights that come together.
    flights = flights[np.lexsort((flights["end"], flights["start"]))]
    costs.legs.tested += 2 * len(flights)
    site = flights["site"] - len(costs.legs.masts)
    return flights[costs.legs.keep_link(flights["start"], site, flights["end"])], bool(is_all)


def knowing(problem: Problem, pairs: Records) -> Problem:
    """With these pairs too. Those of two sources are folded into the sites."""
    pairs, sites = np.concatenate([problem.pairs, pairs]), problem.sites.copy()
    count = len(problem.costs.xy)
    keys = (pairs["site"] * count + pairs["start"]) * count + pairs["end"]
    pairs = pairs[np.unique(keys, return_index=True)[1]]
    own = pairs[np.maximum(pairs["start"], pairs["end"]) < len(problem.source_points)]
    own = own[np.isin(own["site"], problem.site_points)]
    site = np.searchsorted(problem.site_points, own["site"])
    sites["paired_s"], first = least_by_group(site, own["seconds"], len(sites))
    for name in ("start", "end"):
        sites[f"paired_{name}"] = np.append(own[name], NONE)[first]
    return replace(problem, pairs=pairs, sites=sites)


def pairs_among(problem: Problem, hubs: Ints) -> tuple[Records, Ints, Ints]:
    """The known pairs of the problem's sites that need no other hubs.

    With them come their sites' numbers, and a row for each with the positions of its two pads in
    ``hubs``, or NONE for a source.
    """
    unknown = NONE - 1
    number, pairs = np.full(len(problem.costs.xy), unknown), problem.pairs
    number[problem.source_points], number[problem.hub_points[hubs]] = NONE, np.arange(len(hubs))
    number[problem.site_points] = np.arange(len(problem.sites))
    site, pads = number[pairs["site"]], number[np.column_stack([pairs["start"], pairs["end"]])]
    kept = (site != unknown) & (pads != unknown).all(axis=1)
    return pairs[kept], site[kept], pads[kept]


def with_partners(problem: Problem, hubs: Ints, cover: Rows) -> tuple[Rows, Rows]:
    """``cover`` with a flight for each hub and site of a pair, and the ``partners`` by flight."""
    pairs, site, pads = pairs_among(problem, hubs)
    needs_hub = pads.max(axis=1, initial=NONE) != NONE
    pairs, site, (start, end) = pairs[needs_hub], site[needs_hub], pads[needs_hub].T
    if not len(pairs):
        return cover, Rows(np.zeros(1, np.int64), np.empty(0, PARTNER))
    departs, has_two = start != NONE, (start != end) & (np.minimum(start, end) != NONE)
    own = records(
        PARTNER,
        len(pairs),
        pad=np.where(departs, start, end),
        to=site,
        other=np.where(has_two, end, NONE),
        source=np.select([~departs, end == NONE], [pairs["start"], pairs["end"]], NONE),
        departs=departs,
        seconds=pairs["seconds"],
    )
    landings = own[has_two]
    landings["pad"], landings["other"] = end[has_two], start[has_two]
    landings["departs"], landings["seconds"] = 0, np.inf
    partners, count = np.concatenate([own, landings]), len(problem.sites)

    def keys(entries: Records, hub: str) -> Ints:
        return entries[hub].astype(np.int64) * count + entries["to"]

    known = np.union1d(keys(cover.entries, "pad"), keys(partners, "pad"))
    flights = records(FLIGHT, len(known), there=np.inf, back=np.inf, seconds=np.inf)
    flights["pad"], flights["to"] = np.divmod(known, count)
    flights[np.searchsorted(known, keys(cover.entries, "pad"))] = cover.entries
    partners["mate"] = np.searchsorted(known, keys(partners, "other"))
    position = np.searchsorted(known, keys(partners, "pad"))
    return Rows.of(flights["pad"], flights, len(hubs)), Rows.of(position, partners, len(known))


def _untested(
    problem: Problem, costs: LinkedTable, sites: Ints, pads: Ints, is_near: Bools
) -> tuple[Records, Floats]:
    """The flights that might be pairs and their energy, for sites with a row of ``pads`` each."""
    row, column = np.nonzero(is_near)
    pad, point = pads[row, column], problem.site_points[sites[row]]
    site, own = point - len(costs.legs.masts), problem.sites[sites, None]
    there, back, seconds = np.full((3, *pads.shape), np.inf)
    out, home = costs.unlinked.pairs_both_ways(pad, point)
    there[is_near], back[is_near], seconds[is_near] = out.energy, home.energy, out.seconds
    fits = there + back.min(axis=1, keepdims=True) <= own["budget"]
    fits |= back + there.min(axis=1, keepdims=True) <= own["budget"]
    asked = fits[is_near]
    sees, goes, returns = np.zeros((3, *pads.shape), bool)
    sees[fits] = costs.legs.may_see(pad[asked], site[asked])
    asked = sees[is_near]
    goes[sees], returns[sees] = costs.legs.sorties(pad[asked], site[asked])
    # A take-off that needs no other hub gains nothing from one.
    alone = np.minimum(np.where(returns, back, np.inf), own["back"])
    leaving = np.where(goes & (there + alone <= own["budget"]), np.inf, there)

    energy = leaving[:, :, None] + back[:, None]
    may_be = (energy <= own["budget"][:, None]) & (sees[:, :, None] | sees[:, None])
    row, first, second = np.nonzero(may_be & ~(goes[:, :, None] & returns[:, None]))
    start, end = pads[row, first], pads[row, second]
    access = np.append(problem.access, 0.0)[np.minimum(start, len(problem.access))]
    flights = records(
        PAIR,
        len(row),
        site=problem.site_points[sites[row]],
        start=start,
        end=end,
        seconds=seconds[row, first] + access,
    )
    in_range = np.hypot(*(costs.xy[start] - costs.xy[end]).T) <= costs.legs.radio.longest_hop
    return flights[in_range], energy[row, first, second][in_range]
