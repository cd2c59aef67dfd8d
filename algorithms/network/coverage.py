"""Kernels that keep count of which sites the active hubs serve, and measure how soon.

Each site has a linked list of its flights in ``HubSet.cover`` from active hubs. From it come the
cheapest and the second cheapest pad each way, and so what any one move would do to the site.
It also counts its pairs whose hubs are active.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.rows import Records, Rows
from ..solving.jit import lean_kernel
from .graph import EMPTY

# Steps, which are about nanoseconds: for each site, hub and flight that is read, and for a site's
# ranking and each flight in it.
SITE_STEPS, _HUB_STEPS, FLIGHT_STEPS = 4, 10, 2
_RANKING_STEPS, _RANKED_STEPS = 6, 4
# For ``leaving``, where no hub is.
NO_HUB = -2
WORTH_TOLERANCE = 1e-8
# The cell of ``Coverage.missing`` that holds the length of its list.
MISSING_COUNT = -1
# Seconds that stand for inf where they are multiplied by 0.
_NEVER = 1e300

CHEAPEST = np.dtype(
    [
        ("budget", "f8"),
        ("there", "f8"),  # The least energy from a pad ...
        ("there_hub", "i4"),  # ... which is this hub, or EMPTY for a source.
        ("back_hub", "i4"),
        ("back", "f8"),
        ("next_there", "f8"),  # The least without that hub.
        ("next_back", "f8"),
        ("first", "i8"),  # Of its list.
        ("position", "i8"),  # In `missing`, or EMPTY.
        ("paired", "i8"),  # How many pairs serve it.
    ]
)
# By hub, with a last row that stands for no hub and is always set. `ready` is for `measure`.
STATE = np.dtype([("active", "i1"), ("ready", "i1")])
# Left by `measure`: the most energy to a site that leaves enough to land, and the arrival.
ARRIVAL = np.dtype([("spare", "f8"), ("seconds", "f8")])


class Coverage(NamedTuple):
    cheapest: Records  # By site.
    after: Ints  # By flight: the next in its site's list, or EMPTY.
    missing: Ints  # The sites that are not served, and in the last cell how many they are.
    arrivals: Records
    partners: Rows
    states: Records


@lean_kernel
def recount(cover: Rows, sites: Records, coverage: Coverage, own: Records, hub: int) -> int:
    """Make a node count for this hub, or for none. Returns the steps."""
    flights, after, missing, steps = cover.entries, coverage.after, coverage.missing, 0
    while own["active"] != hub:
        joins = own["active"] == EMPTY
        changed = hub if joins else own["active"]
        own["active"] = hub if joins else EMPTY
        coverage.states[changed]["active"] = joins
        for position in range(cover.start[changed], cover.start[changed + 1]):
            site = flights[position]["to"]
            best = coverage.cheapest[site]
            if joins:
                after[position], best["first"] = best["first"], position
            elif best["first"] == position:
                best["first"] = after[position]
            else:
                before = best["first"]
                while after[before] != position:
                    before = after[before]
                after[before] = after[position]
            steps += _rank(flights, after, sites[site], best)
            if len(coverage.partners.entries):
                best["paired"] += (1 if joins else -1) * _pairs(coverage, position, NO_HUB)

            served = best["there"] + best["back"] <= best["budget"] or best["paired"] > 0
            if served and best["position"] != EMPTY:
                missing[MISSING_COUNT] -= 1
                moved = missing[missing[MISSING_COUNT]]
                missing[best["position"]] = moved
                coverage.cheapest[moved]["position"] = best["position"]
                best["position"] = EMPTY
            elif not served and best["position"] == EMPTY:
                best["position"], missing[missing[MISSING_COUNT]] = missing[MISSING_COUNT], site
                missing[MISSING_COUNT] += 1
    return steps


@lean_kernel
def _rank(flights: Records, after: Ints, site: Records, best: Records) -> int:
    there = next_there = site["there"]
    back = next_back = site["back"]
    there_hub = back_hub = EMPTY
    position, steps = best["first"], _RANKING_STEPS
    while position != EMPTY:
        flight = flights[position]
        there_hub = flight["pad"] if flight["there"] < there else there_hub
        next_there = min(next_there, max(there, flight["there"]))
        there = min(there, flight["there"])
        back_hub = flight["pad"] if flight["back"] < back else back_hub
        next_back = min(next_back, max(back, flight["back"]))
        back = min(back, flight["back"])
        position, steps = after[position], steps + _RANKED_STEPS
    best["there"], best["there_hub"], best["next_there"] = there, there_hub, next_there
    best["back"], best["back_hub"], best["next_back"] = back, back_hub, next_back
    return steps


@lean_kernel
def _pairs(coverage: Coverage, position: int, leaving: int) -> int:
    """How many pairs of a flight have their other hub active, with ``leaving`` gone."""
    partners, count = coverage.partners, 0
    for k in range(partners.start[position], partners.start[position + 1]):
        other = partners.entries[k]["other"]
        count += other != leaving and coverage.states[other]["active"] != 0
    return count


@lean_kernel
def _stays_paired(cover: Rows, coverage: Coverage, best: Records, leaving: int) -> bool:
    position = int(best["first"]) if best["paired"] else EMPTY
    while position != EMPTY and cover.entries[position]["pad"] != leaving:
        position = int(coverage.after[position])
    lost = 0 if position == EMPTY else _pairs(coverage, position, NO_HUB)
    return int(best["paired"]) > lost


@lean_kernel
def loss(cover: Rows, coverage: Coverage, penalty: Floats, hub: int) -> float:
    """The penalties of the sites that only this active hub makes servable."""
    lost, cheapest, has_pairs = 0.0, coverage.cheapest, len(coverage.partners.entries) > 0
    for position in range(cover.start[hub], cover.start[hub + 1]):
        site = cover.entries[position]["to"]
        best = cheapest[site]
        there = best["next_there"] if best["there_hub"] == hub else best["there"]
        back = best["next_back"] if best["back_hub"] == hub else best["back"]
        is_lost = (there + back > best["budget"]) & (best["position"] == EMPTY)
        if has_pairs and is_lost:
            is_lost = best["paired"] == _pairs(coverage, position, NO_HUB)
        lost += penalty[site] * is_lost
    return lost


@lean_kernel
def gain(cover: Rows, coverage: Coverage, penalty: Floats, hub: int, leaving: int) -> float:
    """The penalties of the sites that a hub would make servable, with ``leaving`` gone."""
    gained, cheapest, has_pairs = 0.0, coverage.cheapest, len(coverage.partners.entries) > 0
    for position in range(cover.start[hub], cover.start[hub + 1]):
        flight = cover.entries[position]
        best = cheapest[flight["to"]]
        there = best["next_there"] if best["there_hub"] == leaving else best["there"]
        back = best["next_back"] if best["back_hub"] == leaving else best["back"]
        need = min(there, flight["there"]) + min(back, flight["back"])
        served_now = (there + back > best["budget"]) & (need <= best["budget"])
        if has_pairs and there + back > best["budget"]:
            served_now = served_now or _pairs(coverage, position, leaving) > 0
            served_now = served_now and not _stays_paired(cover, coverage, best, leaving)
        gained += penalty[flight["to"]] * served_now
    return gained


@lean_kernel
def measure(
    cover: Rows,
    reach: Rows,
    direct: Rows,
    sites: Records,
    nodes: Records,
    coverage: Coverage,
    penalty: Floats,
    leaving: int,
) -> tuple[float, float, int]:
    """The penalties of the sites left out, the others' weighted time, and the steps.

    The nodes are settled. They may hold hubs that the coverage does not count yet, but lack only
    ``leaving`` of those that it does.
    """
    arrivals, steps = coverage.arrivals, SITE_STEPS * len(sites)
    for site in range(len(sites)):
        best = coverage.cheapest[site]
        back = best["next_back"] if best["back_hub"] == leaving else best["back"]
        arrivals[site]["spare"] = best["budget"] - back
        arrivals[site]["seconds"] = sites[site]["paired_s"]
    if len(coverage.partners.entries):
        steps += _arrive_by_pairs(cover, nodes, coverage)
    for node in range(len(nodes)):
        hub = nodes[node]["hub"]
        if nodes[node]["ready"] < math.inf and nodes[node]["active"] != hub:
            steps += FLIGHT_STEPS * (cover.start[hub + 1] - cover.start[hub])
            for position in range(cover.start[hub], cover.start[hub + 1]):
                flight = cover.entries[position]
                spare = coverage.cheapest[flight["to"]]["budget"] - flight["back"]
                arrivals[flight["to"]]["spare"] = max(arrivals[flight["to"]]["spare"], spare)
    for node in range(len(nodes)):
        hub, ready = nodes[node]["hub"], nodes[node]["ready"]
        if ready < math.inf:
            steps += _HUB_STEPS + FLIGHT_STEPS * (reach.start[hub + 1] - reach.start[hub])
            for position in range(reach.start[hub], reach.start[hub + 1]):
                flight = reach.entries[position]
                arrival = arrivals[flight["to"]]
                # A multiplication, since a branch here would be mispredicted half the time.
                seconds = ready + flight["seconds"] + _NEVER * (flight["there"] > arrival["spare"])
                arrival["seconds"] = min(arrival["seconds"], seconds)
    lost = total = 0.0
    for site in range(len(sites)):
        seconds = min(arrivals[site]["seconds"], direct_time(direct, site, arrivals[site]["spare"]))
        if seconds < _NEVER:
            total += sites[site]["weight"] * seconds
        else:
            lost += penalty[site]
    return lost, total, steps


@lean_kernel
def _arrive_by_pairs(cover: Rows, nodes: Records, coverage: Coverage) -> int:
    partners, states, steps = coverage.partners, coverage.states, 0
    for node in range(len(nodes)):
        if nodes[node]["ready"] < math.inf:
            states[nodes[node]["hub"]]["ready"] = 1
    for node in range(len(nodes)):
        hub, ready = nodes[node]["hub"], nodes[node]["ready"]
        if ready < math.inf:
            first, end = partners.start[cover.start[hub]], partners.start[cover.start[hub + 1]]
            steps += FLIGHT_STEPS * (end - first)
            for k in range(first, end):
                pair = partners.entries[k]
                if states[pair["other"]]["ready"]:
                    arrival = coverage.arrivals[pair["to"]]
                    seconds = pair["seconds"] + ready * pair["departs"]
                    arrival["seconds"] = min(arrival["seconds"], seconds)
    for node in range(len(nodes)):
        if nodes[node]["ready"] < math.inf:
            states[nodes[node]["hub"]]["ready"] = 0
    return steps


@lean_kernel
def direct_time(direct: Rows, site: int, spare: float) -> float:
    """The soonest arrival straight from a source, on no more energy than ``spare``."""
    for position in range(direct.start[site], direct.start[site + 1]):
        if direct.entries[position]["there"] <= spare:
            return direct.entries[position]["seconds"]
    return math.inf
